"""Bringing the value of an expression onto qubits, to keep it or to use it for a while."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache

from crandall.compiler.arithmetic.computing import Formula, circuits_with_garbage
from crandall.compiler.arithmetic.draft import Draft, join, plain_bits
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.steps import Call, Choice, Planning, Routine, Step, Wires
from crandall.compiler.arithmetic.updates import pebbling, powers
from crandall.compiler.arithmetic.updates.division import write_inverse
from crandall.compiler.arithmetic.updates.scaling import scale
from crandall.compiler.arithmetic.updates.writing import in_any_way, readings_for
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.operations import (
    Inverse,
    Lookup,
    Mod,
    MulConst,
    Opaque,
    Operation,
    Power,
    Product,
    Select,
    Sum,
    Table,
)
from crandall.compiler.semantics.cases import count_cases, plain_parts
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, apply, constant, parts_of, substitute, variable, variables_of

Consumer = Callable[[Draft, Wires], Mapping[str, Wires] | None]
"""Adds the calls that read a value from these wires. Returns the ports that it has created, if any."""

_FEWEST_CHOICES = 4
_MOST_ENTRIES = 1 << 12
_NARROWEST_COSTLY_PRODUCT = 100


def with_value(title: str, contract: Contract, value: Word, use: Consumer, *, in_place: bool = False) -> Step:
    """A step that computes a value from the ports that its variables name, uses it, and erases it.

    The value is not negative, and `use` does not touch the ports that it reads.
    """

    @cache
    def routine(computation: Step | None) -> Routine:
        draft = Draft(title, contract)
        with _holding_opaque_parts(draft, [value]) as ([rest], wires):
            if computation is None:
                created = use(draft, plain_bits(rest, wires) or ())
            else:
                inputs = Formula.of([rest])[1]
                computing = draft.call(computation, {port: wires[word] for port, word in inputs.items()})
                created = use(draft, computing.wires["r0"])
                draft.undo(computing)
        return draft.finish(created, in_place=in_place)

    def ways(planner: Planning, budget: int) -> Iterator[Step]:
        held = _stand_ins([value])
        rest = value.substituted({part: image for part, (_, image) in held.items()})
        if plain_bits(rest, {word: range(word.width) for word in rest.variables()}):
            yield routine(None)
            return
        formula, _ = Formula.of([rest])
        live = sum(contract.takes.values()) + sum(register.width for register, _ in held.values())
        spectators = live - sum(formula.contract.takes.values())
        yield from map(routine, circuits_with_garbage(formula, planner, budget - spectators))
        if pebbling.is_worth_trying(formula, planner.goal) or readings_for(formula, planner.goal):
            yield routine(writing(formula.contract))
        if not held and (table := _as_a_table(formula)):
            yield routine(table)

    return Choice(title, contract, ways)


@lru_cache(maxsize=256)
def _as_a_table(formula: Formula) -> Step | None:
    """A look-up of the value, if a few bits choose it among many wide constants."""
    (value,) = formula.values
    choices = sum(isinstance(part.operation, Select | Lookup) for part in parts_of([value]))
    parts = plain_parts(value)
    if choices < _FEWEST_CHOICES or count_cases(parts) > _MOST_ENTRIES:
        return None
    draft = Draft("look a value up", formula.contract, "look the value up")
    bits = [plain_bits(part, {word: draft[word.name] for word in part.variables()}) or () for part in parts]
    if not all(bits) or len(set(join(*bits))) < max(len(join(*bits)), 2):
        return None
    indices = {part: variable(f"index {at}", part.range.high + 1, len(bits[at])) for at, part in enumerate(parts)}
    table = LookUp(value.substituted(indices), tuple(indices.values()), formula.contract.gives["r0"])
    call = draft.call(table, {index.name: wires for index, wires in zip(indices.values(), bits, strict=True)})
    return draft.finish({"r0": call.wires["entry"]})


@lru_cache(maxsize=1024)
def writing(contract: Contract, lasting: bool = False, what: str | None = None) -> Step:
    """A step for a contract that only reads its variables, and writes new ports. `lasting` ones are never erased."""
    values = {port: value for port, value in contract.after.items() if port not in contract.before}
    draft = Draft(f"write {what or ', '.join(values)}", contract)
    written: dict[str, Wires] = {}
    kept = {value: port for port, value in values.items() if isinstance(value.operation, Opaque)}
    with _holding_opaque_parts(draft, list(values.values()), kept, lasting) as (rests, wires):
        pending: dict[str, Word] = {}
        for (port, value), rest in zip(values.items(), rests, strict=True):
            if kept.get(value) == port:
                written[port] = wires[rest]
            elif rest.value is not None:
                written[port] = draft.take(contract.gives[port], rest.value)
            elif bits := plain_bits(rest, wires):
                written[port] = draft.take(len(bits))
                draft.xor(written[port], bits)
            else:
                width = contract.gives[port]
                pending[port] = rest if rest.range.within(0, 2**width - 1) else rest[:width]
        if pending:
            formula, inputs = Formula.of(pending.values())
            call = draft.call(in_any_way(formula), {port: wires[word] for port, word in inputs.items()})
            written |= {port: call.wires[f"r{index}"] for index, port in enumerate(pending)}
    padded = {port: join(bits, draft.take(contract.gives[port] - len(bits))) for port, bits in written.items()}
    return draft.finish(padded, in_place=True)


def _stand_ins(values: list[Word]) -> dict[Word, tuple[Word, Word]]:
    """For each part that no formula can compute: a register to hold it, and its value in terms of that register."""
    stand_ins: dict[Word, tuple[Word, Word]] = {}
    parts = parts_of(values)
    # A costly formula is built once for all tables, so it reads their entries from a register of full range.
    is_costly = any(isinstance(part.operation, Product) and part.width >= _NARROWEST_COSTLY_PRODUCT for part in parts)
    is_costly &= all(
        isinstance(top := value.operation, Mod) and value.range == (0, top.modulus - 1) for value in values
    )
    readers = {operand for part in parts if not isinstance(part.operation, Sum | MulConst) for operand in part.operands}
    for part in parts:
        is_a_wide_table = isinstance(part.operation, Lookup | Table) and 2 * part.width >= _NARROWEST_COSTLY_PRODUCT
        is_general = is_costly and is_a_wide_table and part not in readers
        if is_general or isinstance(part.operation, Opaque):
            floor = min(part.range.low, 0)
            bound = part.range.high - floor + 1
            register = variable(f"held {len(stand_ins)}", 1 << (bound - 1).bit_length() if is_general else bound)
            stand_ins[part] = register, register + floor
    return stand_ins


@contextmanager
def _holding_opaque_parts(
    draft: Draft, values: list[Word], kept: Container[Word] = (), lasting: bool = False
) -> Iterator[tuple[list[Word], dict[Word, Wires]]]:
    """Gives what is left of the values to compute, and the wires of each variable. Parts in `kept` are not erased."""
    wires = {word: draft[word.name] for word in variables_of(values)}
    images: dict[Word, Word] = {}
    calls: list[Call] = []
    for part, (register, image) in _stand_ins(values).items():
        operand, inputs = Formula.of(substitute(part.operands, images))
        is_lasting = lasting and part in kept
        step = _write_opaque(part.operation, operand.values[0], part.operands[0].range, part.range, is_lasting)
        call = draft.call(step, {port: wires[word] for port, word in inputs.items()})
        wires[register] = call.wires["result"]
        images[part] = image
        if part not in kept:
            calls.append(call)
    yield substitute(values, images), wires
    for call in reversed(calls):
        draft.undo(call)


@lru_cache(maxsize=1024)
def _write_opaque(operation: Operation, operand: Word, reach: Interval, results: Interval, lasting: bool) -> Step:
    """Writes a power, an inverse or an entry, raised so that it is not negative. `reach` bounds the operand."""
    floor = min(results.low, 0)
    width = max((results.high - floor).bit_length(), 1)
    contract = changing(operand.variables(), {"result": apply(operation, operand) - floor}, {"result": width})
    lowest = min(reach[0], 0)
    index = variable("index", reach[1] - lowest + 1)

    def use(draft: Draft, bits: Wires) -> dict[str, Wires]:
        if isinstance(operation, Inverse):
            padding = draft.take(width - len(bits))
            result = draft.call(write_inverse(operation.modulus), {"x": join(bits, padding)}).wires["result"]
            draft.release(padding)
        elif isinstance(operation, Power):
            step = powers.write_power(operation.base, operation.modulus, len(bits), lasting)
            result = draft.call(step, {"e": bits}).wires["result"]
            if lowest:  # an exponent that may be negative is held less its lower bound
                factor = constant(pow(operation.base, lowest, operation.modulus))
                draft.call(scale(factor, operation.modulus), {"x": result})
        else:
            entry = LookUp(apply(operation, index) - floor, (index,), width, lasting)
            result = draft.call(entry, {"index": bits}).wires["entry"]
        return {"result": result}

    raised = operand - lowest
    name = getattr(operation, "name", type(operation).__name__.lower())
    return with_value(name, contract, raised if raised.range.within(*index.range) else raised[: index.width], use)
