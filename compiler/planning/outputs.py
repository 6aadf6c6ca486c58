"""Writing the outputs of a program that does nothing else.

The ways are those of any formula. But this formula keeps the names and lines of its source, gets the full search, and
may leave garbage, since no later step needs its qubits.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.arithmetic.computing import GARBAGE, Built, Formula
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.steps import UNLIMITED, Choice, Planning, Prospect, Routine, Step
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.arithmetic.updates.writing import ways_to_write
from crandall.compiler.formulas.pipeline import Search
from crandall.compiler.formulas.prediction import as_a_multiple
from crandall.compiler.formulas.recipes import Shortcuts
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.ir.node import Origin, ancestry
from crandall.compiler.ir.operations import Opaque
from crandall.compiler.options import Objective, Options
from crandall.compiler.rewrites.long_expressions import in_pieces
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.word import words_of


def outputs_of(procedure: Procedure, options: Options, algebra: Algebra) -> Outputs | None:
    """The program's outputs as one formula, unless it has an update, a power, an inverse or a large table."""
    formula = procedure.formula
    if not formula or any(isinstance(node.operation, Opaque) for node in ancestry(formula.ports)):
        return None
    return Outputs(procedure, options, algebra)


class Outputs:
    def __init__(self, procedure: Procedure, options: Options, algebra: Algebra) -> None:
        self._procedure = procedure
        self._options = options
        self._search = Search(procedure.program, options, algebra, Shortcuts())
        self._built: dict[Cost, Built] = {}
        outputs = self._search.simplified.outputs
        words = words_of(outputs.values())
        self._names = list(outputs)
        self._formula, self._inputs = Formula.of(words[node] for node in outputs.values())
        self._routine = cache(self._on_the_registers)
        self._dividing = cache(self._dividing_in_place)
        self._own = Choice("the program", procedure.contract, self._own_circuit)
        self.step = self._or_in_pieces(Choice("the program", procedure.contract, self._ways))

    @property
    def replaced(self) -> list[Origin]:
        """The places of the steps that a routine for the outputs has as a `mod`."""
        return self._search.replaced

    def built(self, objective: Objective, max_qubits: int | None = None) -> Built | None:
        """The formula's own best circuit, if any fits. One search serves all objectives and budgets."""
        best = self._search.best(objective, max_qubits)
        if best is None:
            return None
        return self._built.setdefault(best.cost, Built(self._procedure, best, self._options.keep_garbage))

    def _or_in_pieces(self, whole: Step) -> Step:
        (definition,) = self._procedure.statements
        options = self._options
        pieces = in_pieces(definition) if options.level and not options.keep_garbage else None
        if pieces is None:
            return whole
        from crandall.compiler.planning.lowering import routine_of_pieces, whole_or_apart  # few programs need these

        apart = routine_of_pieces(f"write {', '.join(self._names)}", whole.contract, pieces)
        return whole_or_apart(lambda: whole, self._as_the_program(apart), pieces)

    def _own_circuit(self, planner: Planning, budget: int) -> Iterator[Step]:
        """The search finds the least volume by itself, so it is not repeated for each budget that the planner tries."""
        objective = planner.goal.objective
        if built := self.built(objective, None if objective == "balanced" or budget == UNLIMITED else budget):
            yield built

    def _ways(self, planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        """All ways to write the outputs. At `-O0` and with garbage, routines serve only to fit a budget."""
        goal, options = planner.goal, self._options
        if not goal.borrows and (options.level == 0 or options.keep_garbage):
            yield self._own
            return
        for way in ways_to_write(self._formula, self._own, planner, budget, pebbles=goal.wants_few_qubits):
            yield way._replace(make=partial(self._routine_for, way)) if isinstance(way, Prospect) else way
        factor, _, q = as_a_multiple(self._formula.program) or (0, 0, 0)
        if options.keep_garbage and factor == 1 and len(self._procedure.registers) == 2:
            yield self._dividing(q)

    def _routine_for(self, way: Prospect) -> Routine:
        return self._routine(way.make())

    def _on_the_registers(self, way: Step) -> Routine:
        contract = self._procedure.contract
        draft = Draft(f"write {', '.join(self._names)}", contract)
        call = draft.call(way, {port: draft[word.name] for port, word in self._inputs.items()})
        results = {}
        for index, name in enumerate(self._names):
            bits = call.wires[f"r{index}"]
            results[name] = join(bits, draft.take(contract.gives[name] - len(bits)))
        return self._as_the_program(draft.finish(results, in_place=True))

    def _dividing_in_place(self, q: int) -> Routine:
        """Turns a into `a mod q`, and leaves the quotient as garbage."""
        clean = self._procedure.contract
        ((name, dividend),) = clean.before.items()
        (output,) = self._names
        digits = max((dividend.range.high // q).bit_length(), dividend.width - clean.gives[output], 1)
        widths = {output: clean.gives[output], GARBAGE: digits}
        dividing = long_division(q, digits)
        quotient = dividing.contract.after["quotient"].substituted({dividing.contract.before["x"]: dividend})
        contract = Contract(clean.before, {output: clean.after[output], GARBAGE: quotient}, widths=widths)

        draft = Draft(f"{output} = {name} mod q, with garbage", contract, "divide in place")
        padded = join(draft[name], draft.take(sum(widths.values()) - dividend.width))
        ends = draft.call(dividing, {"x": padded}, ghosts={"x": dividend}).wires
        return self._as_the_program(draft.finish({output: ends["remainder"], GARBAGE: ends["quotient"]}))

    def _as_the_program(self, step: Step) -> Routine:
        """Calls the step, so that its cost is charged to the line of the outputs."""
        draft = Draft("the program", step.contract)
        inputs = {port: draft[port] for port in step.contract.before}
        return draft.finish(draft.call(step, inputs, origin=self._procedure.statements[0].origin).wires)
