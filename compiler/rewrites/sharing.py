"""A value that several statements use is computed once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from crandall.compiler.ir.operations import Lookup, Mod, Opaque, Product, Select, Sum
from crandall.compiler.rewrites.offer import LOOKAHEAD, Offer, origin_of, written_by
from crandall.compiler.semantics.blocks import Held, LookedUp
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.statements import Define, Erase, Statement, Swap, Update
from crandall.compiler.semantics.word import Word, parts_of, variable


def share_a_value(statements: Sequence[Statement], start: int) -> Offer | None:
    for value in reversed(read_by(statements[start])):
        if value.operands and not value.range.signed and _takes_ands(value):
            users = [at for at in while_unchanged(statements, start, value) if value in read_by(statements[at])]
            if len(users) > 1:
                return holding(statements, start, users[-1], [value], "compute the shared value once")
    return None


def keep_a_condition(statements: Sequence[Statement], start: int) -> Offer | None:
    """A condition is held with its garbage, so that erasing it is free."""
    definition = statements[start]
    if not isinstance(definition, Define) or definition.is_lasting:
        return None
    register, value = definition.values[0]
    if register.width != value.width or not _takes_ands(value):  # the value's own qubits stand for the register
        return None
    for index in range(start + 1, min(start + LOOKAHEAD, len(statements))):
        statement = statements[index]
        if isinstance(statement, Erase) and statement.definition == definition:
            held = Held(definition.origin, tuple(statements[start : index + 1]))
            return Offer(range(start, index + 1), "compute the condition once", [held])
        if not set(definition.needs).isdisjoint(statement.needs):
            break
    return None


def read_by(statement: Statement) -> list[Word]:
    return parts_of([statement.value]) if isinstance(statement, Update) and "scale" not in statement.kind else []


def _takes_ands(value: Word) -> bool:
    def does(word: Word) -> bool:
        if isinstance(word.operation, Sum):
            return word.width > 1 and bool(word.operands)
        return isinstance(word.operation, Product | Mod | Opaque | Lookup | Select)

    return any(map(does, parts_of([value])))


def while_unchanged(statements: Sequence[Statement], start: int, value: Word) -> Iterator[int]:
    """A quantum factor needs all the qubits that there are, so nothing is held across one."""
    read = set(value.variables())
    for index in range(start, min(start + LOOKAHEAD, len(statements))):
        statement = statements[index]
        is_heavy = isinstance(statement, Update) and statement.kind in ("multiply", "divide")
        is_light = isinstance(statement, Swap | Update) and not is_heavy
        if not is_light or not read.isdisjoint(written_by(statement)):
            return
        yield index


def holding(
    statements: Sequence[Statement], start: int, last: int, values: list[Word], method: str, index: Word | None = None
) -> Offer:
    """Offers to hold the values in registers. Functions of an `index` are looked up."""
    originals = statements[start : last + 1]
    origin = origin_of(originals)
    registers = {value: variable(f"shared {at}", value.range.high + 1) for at, value in enumerate(values)}
    definition = Define(origin, tuple((register, value) for value, register in registers.items()), is_lasting=False)
    body = [_reading(statement, registers) for statement in originals]
    whole = (definition, *body, definition.inverse())
    is_left_alone = all(set(definition.needs).isdisjoint(statement.needs) for statement in body)
    has_no_garbage = index is not None and is_plain(index)
    held = Held(origin, whole) if index is None else LookedUp(origin, whole, index)
    return Offer(range(start, last + 1), method, [held] if is_left_alone or has_no_garbage else whole)


def _reading(statement: Statement, registers: dict[Word, Word]) -> Statement:
    if isinstance(statement, Update) and read_by(statement):
        return replace(statement, value=statement.value.substituted(registers))
    return statement
