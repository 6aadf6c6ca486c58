"""Array reads, comparisons and quotients, written straight into a register on few other qubits.

A formula would hold a qubit for each of their ANDs. What else it computes can read them from those registers.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

from crandall.compiler.arithmetic.choosing import Multiplex, choices_in, is_a_choice
from crandall.compiler.arithmetic.computing import Formula
from crandall.compiler.arithmetic.draft import Draft, Value, join, plain_bits
from crandall.compiler.arithmetic.steps import Goal, Prospect, Routine, Step
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.ir.operations import Input, Quotient, Slice, Sum
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.word import Word, parts_of, substitute, variable

_FEWEST_ELEMENTS = 4  # a formula suits fewer, unless qubits are scarce

Writer = Callable[[Formula], Step]
"""Gives a step with a formula's contract."""


def reading_first(formula: Formula, goal: Goal, write: Writer) -> Iterator[Prospect]:
    """Yields the way to write a formula that has array reads or, where qubits count, comparisons or quotients."""
    fewest = 2 if goal.wants_few_qubits else _FEWEST_ELEMENTS
    reads = {tree: size for tree, size in _array_reads(formula).items() if size >= fewest}
    if reads and (goal.wants_few_qubits or not goal.counts_layers):
        least = sum((size - 1) * tree.width for tree, size in reads.items())
        yield Prospect(least, partial(_holding, formula, tuple(reads), write))
        return
    parts = _comparisons(formula) if goal.wants_few_qubits else ()
    parts += _quotients(formula) if goal.wants_few_qubits or goal.objective == "balanced" else ()
    if parts:
        least = sum(max(word.width for word in part.variables()) for part in parts) // 2
        yield Prospect(least, partial(_holding, formula, parts, write))


@lru_cache(maxsize=64)
def _holding(formula: Formula, parts: tuple[Word, ...], write: Writer) -> Routine:
    """Writes each part to a register. That is a result itself, or is erased once the rest is computed from it."""
    draft = Draft(formula.name, formula.contract)
    wires = {word: draft[port] for port, word in formula.contract.before.items()}
    images: dict[Word, Word] = {}
    calls = {}
    for number, part in enumerate(parts):
        bits = part[: part.width] if part.range.signed else part
        own, inputs = Formula.of([bits])
        register = variable(f"read {number}", bits.range.high + 1)
        step = _read(own, write) if is_a_choice(part) else _divide(own) if _is_a_quotient(part) else _compare(own)
        calls[register] = draft.call(step, {port: wires[word] for port, word in inputs.items()})
        wires[register] = calls[register].wires["r0"]
        images |= {part: _as_signed(register), bits: register}

    results, pending = {}, {}
    for index, rest in enumerate(substitute(formula.values, images)):
        port = f"r{index}"
        if rest.variables()[:1] and (register := rest.variables()[0]) in calls and _is_all_of(rest, register):
            results[port] = calls.pop(register).wires["r0"]
        else:
            width = formula.contract.gives[port]
            pending[port] = rest if rest.range.within(0, (1 << width) - 1) else rest[:width]
    if pending:
        rest_of_it, inputs = Formula.of(pending.values())
        call = draft.call(write(rest_of_it), {port: wires[word] for port, word in inputs.items()})
        results |= {port: call.wires[f"r{index}"] for index, port in enumerate(pending)}
    for call in reversed(calls.values()):
        draft.undo(call)
    widths = formula.contract.gives
    return draft.finish({port: join(bits, draft.take(widths[port] - len(bits))) for port, bits in results.items()})


def _is_all_of(word: Word, register: Word) -> bool:
    cut = word.operation
    return word is register or (
        is_plain(word) and isinstance(cut, Slice) and not cut.start and word.range == register.range
    )


def _as_signed(register: Word) -> Word:
    return register - register[register.width - 1 :] * (1 << register.width)


class _Number(NamedTuple):
    """A register or a slice, read as an unsigned number or in two's complement."""

    bits: Word
    is_signed: bool

    @property
    def bias(self) -> int:
        """What flipping the sign bit adds to it."""
        return self.is_signed << self.bits.width - 1


def _number_of(terms: dict[Word, int]) -> _Number | None:
    """Finds the number whose weighted sum this is, if any."""
    match list(terms.items()):
        case [(bits, 1)] if is_plain(bits) and not bits.range.is_point:
            return _Number(bits, is_signed=False)
        case [_, _]:
            bits = max(terms, key=terms.__getitem__)
            if isinstance(bits.operation, Input) and terms == {bits: 1, bits[bits.width - 1 :]: -1 << bits.width}:
                return _Number(bits, is_signed=True)
    return None


class _Elements(NamedTuple):
    """Choices among distinct registers of one type. No flag comes twice on the way to a register."""

    kind: tuple[int, bool]
    registers: frozenset[Word]
    flags: frozenset[Word]


@lru_cache(maxsize=256)
def _array_reads(formula: Formula) -> dict[Word, int]:
    """The largest trees of choices among registers, each with the number of those."""
    trees: dict[Word, _Elements] = {}
    for word in parts_of(formula.values):
        if is_a_choice(word):
            flag, left, right = word.operands[0], *map(trees.get, word.operands[1:])
            if left and right and left.kind == right.kind and left.registers.isdisjoint(right.registers):
                tree = _Elements(left.kind, left.registers | right.registers, left.flags | right.flags | {flag})
                is_full = 1 << len(tree.flags) <= 2 * len(tree.registers)  # the prover takes each case of the flags
                if is_full and flag not in left.flags | right.flags:
                    trees[word] = tree
        elif element := _element_of(word):
            trees[word] = _Elements((element.bits.width, element.is_signed), frozenset([element.bits]), frozenset())
    branches = {branch for word in trees if is_a_choice(word) for branch in word.operands[1:]}
    return {word: len(tree.registers) for word, tree in trees.items() if is_a_choice(word) and word not in branches}


def _element_of(word: Word) -> _Number | None:
    if isinstance(total := word.operation, Sum) and not total.offset and len(word.operands) == 2:
        return _number_of(dict(zip(word.operands, total.weights, strict=True)))
    return _Number(word, is_signed=False) if isinstance(word.operation, Input) else None


@lru_cache(maxsize=64)
def _read(formula: Formula, write: Writer) -> Routine:
    """Flags that are no bits of an index of their own are computed first."""
    draft = Draft(formula.name, formula.contract, "visit each element")
    (value,) = formula.values
    tree = value if is_a_choice(value) else value.operands[0]
    wires = {word: draft[port] for port, word in formula.contract.before.items()}
    flags = dict.fromkeys(choice.operands[0] for choice in choices_in(tree))
    names = {flag: variable(f"flag {number}", 2) for number, flag in enumerate(flags)}
    branches = (branch for choice in choices_in(tree) for branch in choice.operands[1:])
    elements = {word: number.bits for word in branches if (number := _element_of(word))}
    step = Multiplex(tree.substituted(elements | names), formula.contract.gives["r0"])
    ports = {port: draft[port] for port in step.contract.before if port in formula.contract.before}

    in_use = set(join(*ports.values()))
    computed = []
    for flag, name in names.items():
        bit = plain_bits(flag, wires)
        if bit and bit[0] not in in_use:
            ports[name.name] = bit
            in_use.add(bit[0])
        else:
            computed.append(flag)
    if computed:
        of_the_flags, inputs = Formula.of(computed)
        computing = draft.call(write(of_the_flags), {port: wires[word] for port, word in inputs.items()})
        ports |= {names[flag].name: computing.wires[f"r{index}"] for index, flag in enumerate(computed)}
    chosen = draft.call(step, ports).wires["chosen"]
    if computed:
        draft.undo(computing)
    return draft.finish({"r0": chosen})


class _LessThan(NamedTuple):
    """`left < right`, or its negation."""

    left: _Number
    right: _Number | int
    is_negated: bool


@lru_cache(maxsize=256)
def _comparisons(formula: Formula) -> tuple[Word, ...]:
    """The flags that compare a register with another or with a constant. A negated one counts once."""
    flags = [word for word in parts_of(formula.values) if isinstance(word.operation, Sum) and _comparison_of(word)]
    negated = {operand for flag in flags for operand in flag.operands}
    return tuple(flag for flag in flags if flag not in negated)


def _comparison_of(flag: Word) -> _LessThan | None:
    """A comparison is spelled as the sign of a difference, which is 0 or -1."""
    if len(flag.operands) != 1 or flag.range != (0, 1):
        return None
    terms, own_offset = _flattened(flag)
    sign, *others = terms
    if others or not isinstance(cut := sign.operation, Slice) or cut.stop is not None or sign.range != (-1, 0):
        return None
    is_negated = own_offset == 1
    terms, offset = _flattened(sign.operands[0])
    if not all(map(is_plain, terms)):
        return None
    sides: dict[int, dict[Word, int]] = {1: {}, -1: {}}
    for word, weight in terms.items():
        side = terms.get(word.variables()[0], weight)  # a sign bit goes with its register
        sides[1 if side > 0 else -1][word] = weight if side > 0 else -weight
    left, right = map(_number_of, sides.values())
    if left and right and offset in (0, -1) and left.bits.variables() != right.bits.variables():
        return _LessThan(right, left, not is_negated) if offset else _LessThan(left, right, is_negated)
    number, bound = (left, -offset) if sides[1] else (right, offset + 1)
    if not number or all(sides.values()) or not 0 < bound + number.bias < 1 << number.bits.range.width:
        return None
    return _LessThan(number, bound, is_negated == bool(sides[1]))


@lru_cache(maxsize=256)
def _flattened(word: Word) -> tuple[dict[Word, int], int]:
    """Gives the weights and the offset of a sum of sums."""
    if not isinstance(total := word.operation, Sum):
        return {word: 1}, 0
    terms: dict[Word, int] = {}
    offset = total.offset
    for weight, (inner, own_offset) in zip(total.weights, map(_flattened, word.operands), strict=True):
        terms |= {term: terms.get(term, 0) + weight * own for term, own in inner.items()}
        offset += weight * own_offset
    return terms, offset


@lru_cache(maxsize=256)
def _compare(formula: Formula) -> Routine:
    """Signed numbers get one width, and compare as unsigned ones while their top bits are flipped."""
    draft = Draft(formula.name, formula.contract, "compare in place")
    comparison = _comparison_of(formula.values[0])
    assert comparison
    left, right, is_negated = comparison
    wires = {word: draft[port] for port, word in formula.contract.before.items()}
    numbers = {side: plain_bits(side.bits, wires) or () for side in (left, right) if isinstance(side, _Number)}
    has_signs = any(number.is_signed for number in numbers)
    width = max(len(bits) + (has_signs and not number.is_signed) for number, bits in numbers.items())
    padding = {side: draft.take((width - len(bits)) * (has_signs or side is left)) for side, bits in numbers.items()}
    padded = {side: join(bits, padding[side]) for side, bits in numbers.items()}

    def extend_the_signs() -> None:
        for side, bits in numbers.items():
            if side.is_signed and padding[side]:
                draft.complement(padding[side], bits[-1:])

    def flip_the_top_bits() -> None:
        for bits in padded.values() if has_signs else ():
            draft.complement(bits[-1:])

    flag = draft.take(1, int(is_negated))
    bound: Value = padded[right] if isinstance(right, _Number) else right + left.bias
    extend_the_signs()
    flip_the_top_bits()
    draft.xor_if_less(flag, padded[left], bound)
    flip_the_top_bits()
    extend_the_signs()
    for bits in padding.values():
        draft.release(bits)
    return draft.finish({"r0": flag})


def _quotients(formula: Formula) -> tuple[Word, ...]:
    return tuple(filter(_is_a_quotient, parts_of(formula.values)))


def _is_a_quotient(word: Word) -> bool:
    return isinstance(word.operation, Quotient) and is_plain(word.operands[0]) and word.range.high > 0


@lru_cache(maxsize=64)
def _divide(formula: Formula) -> Routine:
    """Divides the register in place, copies the quotient, and multiplies back."""
    draft = Draft(formula.name, formula.contract, "divide in place")
    (value,) = formula.values
    assert isinstance(value.operation, Quotient)
    dividing = long_division(value.operation.divisor, value.width)
    dividend = (
        plain_bits(value.operands[0], {word: draft[port] for port, word in formula.contract.before.items()}) or ()
    )
    padding = draft.take(dividing.contract.takes["x"] - len(dividend))
    division = draft.call(dividing, {"x": join(dividend, padding)}, ghosts={"x": value.operands[0]})
    quotient = draft.take(value.width)
    draft.xor(quotient, division.wires["quotient"])
    draft.undo(division)
    draft.release(padding)
    return draft.finish({"r0": quotient})
