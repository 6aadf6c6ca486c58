"""Steps that compute an expression into fresh qubits. Their gates come from `formulas`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.arithmetic.plans import FREE, Plan, Price
from crandall.compiler.arithmetic.steps import UNLIMITED, Planning, Step
from crandall.compiler.circuit.gates import GateBlock, undone
from crandall.compiler.circuit.tree import Places
from crandall.compiler.formulas.pipeline import Candidate
from crandall.compiler.formulas.scheduling.cost import Scheduled
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import NOWHERE, Origin
from crandall.compiler.ir.operations import Lookup, Mod, Opaque, Output, Product, Select, Sum, Xor
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import ones
from crandall.compiler.progress import progress
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.word import Word, apply, fresh_nodes, numbered, substitute, variables_of
from crandall.grammar.records import entity, record

GARBAGE = "the garbage"  # which no program can name
_TELLING_OPERATIONS = {Lookup: "look-up", Product: "product", Sum: "sum", Mod: "mod", Select: "choice", Xor: "xor"}


def _name_for(program: Program) -> str:
    kinds = {type(node.operation) for node in program.nodes}
    return " ".join(["formula", *(words for kind, words in _TELLING_OPERATIONS.items() if kind in kinds)])


@record
class Formula(Step):
    """Reads the ports `a0`, `a1`, ..., writes `r0`, `r1`, ..., and leaves nothing else behind."""

    values: tuple[Word, ...]

    @staticmethod
    def of(values: Iterable[Word]) -> tuple[Formula, dict[str, Word]]:
        """The formula, and the variable that each of its inputs stands for. Names do not tell two formulas apart."""
        values = list(values)
        renamed = numbered(variables_of(values), "a")
        return Formula(tuple(substitute(values, renamed))), {port.name: word for word, port in renamed.items()}

    @property
    def name(self) -> str:
        return _name_for(self.program)

    @cached_property
    def contract(self) -> Contract:
        results = {f"r{index}": value for index, value in enumerate(self.values)}
        widths = {port: max(value.range.width, 1) for port, value in results.items()}
        return changing(variables_of(self.values), results, widths)

    @cached_property
    def program(self) -> Program:
        nodes = fresh_nodes(self.values)
        build = Builder(NOWHERE)
        return Program(build.make(Output(f"r{index}"), nodes[value]) for index, value in enumerate(self.values))


def circuits_with_garbage(formula: Formula, planner: Planning, budget: int) -> Iterator[Step]:
    """The formula's best circuit, and those that leave more qubits to the step that uses the value."""
    width = formula.contract.gives["r0"]
    for reserve in (0, width + 2, 2 * width + 4):
        built = planner.with_garbage(formula, budget - reserve)
        if built is None:
            is_needed = not reserve or planner.goal.wants_few_qubits
            if is_needed and (smallest := planner.with_garbage(formula, UNLIMITED, "qubits")):
                yield smallest
            return
        yield built
        if sum(built.contract.gives.values()) + 2 * width + 4 <= budget:
            return


@entity
class Built(Step):
    """A formula with one of the circuits on offer for it.

    If that keeps garbage, it turns its inputs into the results and a port `garbage`, until it is undone.
    """

    formula: Formula | Procedure
    """A procedure is a whole program, which keeps the names and places of its source."""
    candidate: Candidate
    keeps_garbage: bool

    @cached_property
    def name(self) -> str:
        return _name_for(self.formula.program) + ", with garbage" * self.keeps_garbage

    @cached_property
    def contract(self) -> Contract:
        clean = self.formula.contract
        if not self.keeps_garbage:
            return clean
        after = {port: value for port, value in clean.after.items() if port not in clean.before}
        widths = dict(clean.widths)
        if width := self.candidate.schedule.held - sum(widths[port] for port in after):
            after[GARBAGE] = apply(Garbage(self, width), *clean.before.values())
            widths[GARBAGE] = width
        return Contract(clean.before, after, widths=widths)

    @cached_property
    def plan(self) -> FormulaPlan:
        cost = self.candidate.cost
        price = Price(cost.ands, cost.depth)
        # The cost of a circuit with garbage covers its undoing.
        return FormulaPlan(self, cost.qubits, price, FREE if self.keeps_garbage else price)


@dataclass(eq=False)
class FormulaPlan(Plan):
    step: Built

    least_stride = 0  # one search serves all budgets

    def __post_init__(self) -> None:
        self.has_lines = isinstance(self.step.formula, Procedure)

    @cached_property
    def scheduled(self) -> Scheduled:
        progress(f"laying out {self.doing.ands:,} Toffolis")
        return self.step.candidate.schedule.build()

    def blocks(self, undo: bool) -> list[GateBlock]:
        return self._undone if undo else self.scheduled.blocks

    @cached_property
    def _undone(self) -> list[GateBlock]:
        return undone(self.scheduled.blocks)

    @cached_property
    def places(self) -> tuple[Places, Places]:
        _, _, inputs, outputs, garbage = self.scheduled
        if not self.step.keeps_garbage:
            return inputs, {**inputs, **outputs}
        return inputs, {**outputs, GARBAGE: garbage} if garbage else outputs

    @cached_property
    def methods(self) -> list[tuple[Origin | None, str]]:
        nodes = self.step.candidate.stages.last.nodes
        return [(node.origin if self.has_lines else None, node.method) for node in nodes if node.method]


@record
class Garbage(Opaque):
    """Whatever a circuit leaves behind. All that is known is that its inputs determine it."""

    owner: Built
    width: int

    @property
    def reach(self) -> Interval:
        return Interval(0, ones(self.width))
