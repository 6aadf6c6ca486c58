"""Lists of values. One whose values are all constants is a table."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.findings import Findings
from crandall.compiler.frontend.expressions.guards import Guards
from crandall.compiler.frontend.expressions.operators import Value, node_of
from crandall.compiler.frontend.expressions.scope import Array, Indexable, Meaning, Result, ValueList
from crandall.compiler.frontend.expressions.tables import ConstantTable, listed_table
from crandall.compiler.ir.node import Node
from crandall.grammar.errors import ProgramError, Span
from crandall.grammar.limits import MAX_NESTING, MAX_TABLE_ENTRIES
from crandall.grammar.syntax import Expression


class Evaluation(Protocol):
    """What lists, square brackets and built-in functions ask of the evaluator."""

    step: str
    only_bounds: bool
    findings: Findings

    @property
    def scope(self) -> Mapping[str, Meaning]: ...

    def meaning(self, root: Expression) -> Meaning: ...

    def value(self, expression: Expression) -> Value: ...

    def read(self, meaning: Meaning, expression: Expression) -> Value: ...

    def constant(self, expression: Expression, role: str, *, least: int | None = None) -> int: ...

    def guards_of(self, expression: Expression) -> Guards | None: ...

    def builder(self, expression: Expression) -> Builder: ...


def list_of(elements: Sequence[Meaning], span: Span) -> ConstantTable | ValueList:
    values = ValueList(tuple(elements))
    if values.size > MAX_TABLE_ENTRIES:
        raise ProgramError(f"this list exceeds the limit of {MAX_TABLE_ENTRIES:,} values", span)
    numbers = [element for element in elements if isinstance(element, int)]
    rows = [element for element in elements if isinstance(element, ConstantTable)]
    if max([values.depth, *(len(row.shape) for row in rows)]) >= MAX_NESTING:
        raise ProgramError(f"this list nests deeper than the limit of {MAX_NESTING}", span)
    if len(numbers) == len(elements):
        return listed_table("list", tuple(numbers), (len(numbers),))
    if len(rows) == len(elements) and all(row.shape == rows[0].shape for row in rows):
        return listed_table("list", tuple(entry for row in rows for entry in row.entries), (len(rows), *rows[0].shape))
    return values


def result_of(meaning: Meaning, expression: Expression, evaluation: Evaluation) -> Result:
    """Reads a register, or all the registers of an array, so that only values are left."""
    if isinstance(meaning, Array | ValueList):
        return list_of([result_of(element, expression, evaluation) for element in meaning.elements], expression.span)
    return meaning if isinstance(meaning, ConstantTable) else evaluation.read(meaning, expression)


def length_of(whole: Indexable) -> int:
    return whole.shape[0] if isinstance(whole, ConstantTable) else len(whole.elements)


def elements_of(whole: ConstantTable | ValueList) -> Sequence[Meaning]:
    if isinstance(whole, ValueList):
        return whole.elements
    length, *row = whole.shape
    return [whole.part(at * whole.size // length, tuple(row)) for at in range(length)] if row else whole.entries


def all_values(whole: Meaning, expression: Expression, evaluation: Evaluation) -> list[Value]:
    """Returns the values of an array, a table or a list, through all its rows."""
    if isinstance(whole, ConstantTable):
        return list(whole.entries)
    if isinstance(whole, Array | ValueList):
        return [value for element in whole.elements for value in all_values(element, expression, evaluation)]
    return [evaluation.read(whole, expression)]


def either(flag: Node, if_clear: Meaning, if_set: Meaning, build: Builder) -> Result:
    """Chooses between two values, or between two lists value by value."""
    if isinstance(if_clear, Value) and isinstance(if_set, Value):
        return build.select(flag, node_of(if_clear, build), node_of(if_set, build))
    lists = [elements_of(choice) for choice in (if_clear, if_set) if isinstance(choice, ConstantTable | ValueList)]
    if len(lists) < 2 or len(lists[0]) != len(lists[1]):
        hint = "a quantum value can choose between two values, or two lists of one length"
        raise ProgramError("these choices differ in length", build.origin.span, hint=hint)
    return ValueList(tuple(either(flag, first, second, build) for first, second in zip(*lists, strict=True)))
