"""Declarations of tables."""

from functools import lru_cache

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.definitions import depth_over
from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.expressions.findings import Findings
from crandall.compiler.frontend.expressions.notation import LoopDirections
from crandall.compiler.frontend.expressions.scope import Meaning, Quantum, Scope
from crandall.compiler.frontend.expressions.tables import ConstantTable, EntryBounds
from crandall.compiler.frontend.typed.lists import Matrix, with_shape
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError
from crandall.grammar.limits import MAX_TABLE_ENTRIES


def entries_of(entries: syntax.List, evaluator: Evaluator) -> tuple[int, ...]:
    return with_shape((evaluator.constant(entry, "a table's entry") for entry in entries.entries), entries.shape)


def listed_table(name: syntax.Name, entries: tuple[int, ...]) -> ConstantTable:
    shape = entries.shape if isinstance(entries, Matrix) else (len(entries),)
    if shape is None:
        hint = "fill them up with zeros, or join them into one list"
        raise ProgramError(f"the rows of `{name.name}` differ in length", name.span, hint=hint)
    return _listed_table(name.name, tuple(entries), shape)


@lru_cache(maxsize=64)  # so that a call and its `undo` read the same table
def _listed_table(name: str, entries: tuple[int, ...], shape: tuple[int, ...]) -> ConstantTable:
    return ConstantTable(name, shape, entries.__getitem__)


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
