"""`x += E (mod q)` term by term, so that no register has to hold E."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft, plain_bits
from crandall.compiler.arithmetic.operands import Entry, Index, Operand
from crandall.compiler.arithmetic.steps import Routine, Step, Wires
from crandall.compiler.arithmetic.updates import windows
from crandall.compiler.arithmetic.updates.addition import add_modulo, least_ands_to_add
from crandall.compiler.arithmetic.updates.horner import add_product, can_add_product
from crandall.compiler.ir.operations import Lookup, Modular, MulConst, Product, Slice, Sum, Table
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import Word, apply, constant, select, variable

_MOST_PARTS = 64
_FEW_ENTRIES = 4


class Term(NamedTuple):
    make: Callable[[], Step]
    """A step that adds the term to its port `x`."""
    ports: Mapping[str, Word]
    """The registers or slices on its other ports."""
    least_ands: float


def terms_of(value: Word, q: int, control: Word | None) -> list[Term] | None:
    """The terms of a sum of multiples of registers, products of two, and entries of small tables, or else None."""
    weights = _weights(value, q)
    if weights is None or control in value.variables():
        return None
    terms = [_term(word, weight % q, q, control) for word, weight in weights.items() if weight % q]
    return None if None in terms else list(filter(None, terms))


def accumulate(draft: Draft, target: Wires, terms: list[Term]) -> None:
    """Adds the terms to the target. They read the draft's own ports."""
    for term in terms:
        registers = {word: draft[word.name] for part in term.ports.values() for word in part.variables()}
        wires = {port: plain_bits(part, registers) or () for port, part in term.ports.items()}
        draft.call(term.make(), {"x": target, **wires})


def _weights(value: Word, q: int) -> dict[Word, int] | None:
    """The weight of each term of a sum. The offset is that of the constant 1."""
    weights = {constant(1): 0}
    pending = [(1, value)]
    for weight, word in pending:
        match word.operation:
            case Sum(inner, offset):
                pending += [(weight * own, operand) for own, operand in zip(inner, word.operands, strict=True)]
                weights[constant(1)] += weight * offset
            case MulConst(factor):
                pending.append((weight * factor, word.operands[0]))
            case Modular(modulus) if modulus % q == 0:
                pending.append((weight, word.operands[0]))
            case Slice(0, int(stop)) if (1 << stop) % q == 0 and not is_plain(word):
                pending.append((weight, word.operands[0]))
            case _:
                weights[word] = weights.get(word, 0) + weight
        if len(pending) > _MOST_PARTS:
            return None
    return weights


def _term(word: Word, weight: int, q: int, control: Word | None) -> Term | None:
    if word.value is not None:
        operand = Operand(constants=(0, weight) if control else (weight,))
        return Term(partial(add_modulo, q, operand), {"y": control} if control else {}, 0)
    parts = [word] if is_plain(word) else word.operands
    if not all(is_plain(part) and not part.range.is_point for part in parts):
        return None
    controls = {CONTROL.name: control} if control else {}
    bounds = [part.range.high + 1 for part in parts]
    n = (q - 1).bit_length()
    least = least_ands_to_add(q)

    def signed(make: Callable[[], Step]) -> Callable[[], Step]:
        return make if weight == 1 else lambda: _subtracting(make(), q)

    if is_plain(word) and weight in (1, q - 1) and bounds[0] <= q and n > 1:
        make = partial(add_modulo, q, Operand(bound=bounds[0]), bool(control))
        return Term(signed(make), {"y": word, **controls}, least_ands_to_add(q, reads_a_register=True))
    if is_plain(word):
        factor = select(CONTROL, 0, weight) if control else constant(weight)
        least = min(windows.least_ands_to_add_multiple(factor, q, bounds[0]).values())
        return Term(partial(windows.add_multiple, factor, q, bounds[0]), {"y": word, **controls}, least)
    if isinstance(word.operation, Lookup | Table) and bounds[0] <= min(_size_of(word.operation), max(n, _FEW_ENTRIES)):
        index = variable("index", bounds[0])
        entry = weight * apply(word.operation, index) % q
        added = Entry(select(CONTROL, 0, entry), Index((CONTROL, index))) if control else Entry(entry, Index((index,)))
        return Term(partial(add_modulo, q, added), {"index": word.operands[0], **controls}, least)
    if isinstance(word.operation, Product) and weight in (1, q - 1):
        y, z = sorted(parts, key=lambda part: (part.range.high < q, part.width))
        is_square = y is z
        if (is_square or y.variables() != z.variables()) and can_add_product(q, is_square=is_square):
            make = partial(add_product, q, y.range.high + 1, None if is_square else z.range.high + 1, bool(control))
            return Term(signed(make), {"y": y, **({} if is_square else {"z": z}), **controls}, y.width * least)
    return None


def _size_of(table: Lookup | Table) -> int:
    return len(table.table) if isinstance(table, Lookup) else table.size


@lru_cache(maxsize=256)
def _subtracting(addition: Step, q: int) -> Routine:
    x = addition.contract.before["x"]
    difference = (x - addition.contract.after["x"].substituted({x: constant(0)})) % q
    contract = changing(addition.contract.before.values(), {"x": difference})
    draft = Draft(f"undo {addition.name}", contract)
    draft.call(addition, {port: draft[port] for port in contract.before}, undo=True, ghosts={"x": difference})
    return draft.finish()
