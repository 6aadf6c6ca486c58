"""Declarations of tables."""

from functools import lru_cache

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.definitions import depth_over
from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.expressions.findings import Findings, LoopDirections
from crandall.compiler.frontend.expressions.scope import Meaning, Quantum, Scope, ValueList
from crandall.compiler.frontend.expressions.tables import ConstantTable, EntryBounds, listed_table
from crandall.compiler.frontend.typed.lists import Matrix
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span
from crandall.grammar.limits import MAX_TABLE_ENTRIES


def table_of(name: str, entries: syntax.Expression, evaluator: Evaluator) -> ConstantTable:
    result = evaluator.result(entries)
    if isinstance(result, ConstantTable):
        return listed_table(name, result.entries, result.shape)
    if not isinstance(result, ValueList):
        hint = f"write `[3, 1, 4]`, or give a formula for the entries: `table {name}[i < N] = E`"
        raise ProgramError(f"the table `{name}` needs a list", entries.span, hint=hint)
    if any(isinstance(leaf, Quantum) for leaf in result.leaves()):
        message = f"a table's entry must be a constant, but `{entries.span.brief()}` has a quantum value"
        raise ProgramError(message, entries.span, hint="name a list of quantum values with `let`")
    raise _ragged(name, entries.span)


def given_table(name: syntax.Name, entries: tuple[int, ...]) -> ConstantTable:
    shape = entries.shape if isinstance(entries, Matrix) else (len(entries),)
    if shape is None:
        raise _ragged(name.name, name.span)
    return listed_table(name.name, tuple(entries), shape)


def _ragged(name: str, span: Span) -> ProgramError:
    hint = "fill them up with zeros, or join them into one list"
    return ProgramError(f"the rows of `{name}` differ in length", span, hint=hint)


def computed_table(statement: syntax.ComputedTable, evaluator: Evaluator, scope: Scope) -> ConstantTable:
    name = statement.target.name
    size = evaluator.constant(statement.size, "a table's size", least=1)
    if size > MAX_TABLE_ENTRIES:
        message = f"a table of {brief(size)} entries exceeds the limit of {MAX_TABLE_ENTRIES:,}"
        raise ProgramError(message, statement.size.span, hint="split the index into windows, with a table for each")
    scope.require_unused(statement.index)
    names = {used: scope[used] for used in syntax.names_in(statement.entry) if used in scope}
    for used, value in names.items():
        if isinstance(value, Quantum):
            message = f"a table's entry must be a constant, but `{used}` is a quantum value"
            raise ProgramError(message, statement.entry.span, hint=f"look the table up by it instead: `{name}[{used}]`")
    depth = depth_over(names, statement.entry.span)
    return _computed_table(statement, size, depth, tuple(sorted(names.items())), evaluator.findings.loops)


@lru_cache(maxsize=256)
def _computed_table(
    statement: syntax.ComputedTable, size: int, depth: int, seen: tuple[tuple[str, Meaning], ...], loops: LoopDirections
) -> ConstantTable:
    name, index = statement.target.name, statement.index.name
    names = dict(seen)

    def entry(position: int) -> int:
        evaluator = Evaluator({**names, index: position}, name, findings=Findings(loops))
        try:
            return evaluator.constant(statement.entry, "a table's entry")
        except ProgramError as error:
            notes = [f"in entry {position} of the table `{name}`"]
            raise ProgramError(error.message, error.span, notes=notes, hint=error.hint) from None

    def bound_entries(indices: Interval) -> EntryBounds | None:
        build = Builder(Origin(statement.index.span, name))
        spread = indices.high - indices.low
        any_index = build.sum([(1, build.make(Input(index, spread.bit_length(), spread + 1)))], indices.low)
        bounding = Evaluator({**names, index: any_index}, name, only_bounds=True, findings=Findings(loops))
        try:
            return EntryBounds(bounding.node(statement.entry).range, bounding.findings.follows_constants)
        except ProgramError:  # it does with its index what only a constant can
            return None

    return ConstantTable(name, (size,), entry, bound_entries, depth)
