"""Choosing each step's form, for a goal and a number of qubits. A distinct step is planned once for each budget."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from functools import cache

from crandall.compiler.arithmetic.computing import Built, Formula, FormulaPlan
from crandall.compiler.arithmetic.plans import FREE, Leaf, Plan, Price, rank
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.shallow import shallow_forms
from crandall.compiler.arithmetic.steps import UNLIMITED, Call, Choice, Goal, Prospect, Routine, Step
from crandall.compiler.arithmetic.theorems import Theorem
from crandall.compiler.ir.node import NOWHERE
from crandall.compiler.options import Objective
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.placement import Composite
from crandall.compiler.planning.stages import Stage, in_stages
from crandall.compiler.progress import progress
from crandall.grammar.errors import ProgramError

_PLANS_FOR_EACH_BUILT = 2  # some are only considered
_QUICK_TO_PLAN = 1_000_000


class Planner:
    def __init__(
        self, objective: Objective, circuits: FormulaCircuits, *, wants_few_qubits: bool = False, borrows: bool = False
    ) -> None:
        options = circuits.options
        self.goal = Goal(objective, options.gates == "clifford+t", options.unitary, wants_few_qubits, borrows)
        self.circuits = circuits
        self._known: dict[tuple[Step, int], list[tuple[int, Plan | None]]] = {}
        self._to_build = _Bill(options.max_ands)
        self._cheaper: dict[Plan, tuple[int, float]] = {}
        """The qubits and ANDs of a form that would have beaten the plan, but did not fit."""

    def plan(self, step: Step, budget: int) -> Plan | None:
        """The best plan on at most `budget` qubits of its own, those of the step's ports among them."""
        known = self._known.setdefault((step, self.goal.idle), [])
        for earlier_budget, plan in known:
            if budget <= earlier_budget and (plan is None or plan.own_qubits <= budget):
                return plan
        plan = self._plan(step, budget)
        if isinstance(plan, Leaf | FormulaPlan):
            self._to_build.add(plan)
        known.append((budget, plan))
        return plan

    def ands_of(self, step: Step, budget: int) -> int | None:
        plan = self.plan(step, budget)
        return plan.doing.ands if plan else None

    def with_garbage(self, formula: Step, budget: int, objective: Objective | None = None) -> Step | None:
        assert isinstance(formula, Formula)
        goal = self.goal._replace(objective=objective or self.goal.objective)
        return self.circuits.built(formula, goal, budget, keep_garbage=True)

    def with_more_qubits(self, plan: Plan) -> tuple[int, float]:
        """The qubits and ANDs of the plan, if each step took the cheapest form that it is known to have."""

        @cache
        def of(part: Plan) -> tuple[int, float]:
            if part in self._cheaper or not isinstance(part, Composite):
                return self._cheaper.get(part, (part.qubits, part.doing.ands))
            saved = sum(use.times * (use.part.doing.ands - of(use.part)[1]) for use in part.uses if not use.undo)
            return max([0, *(use.bystanders + of(use.part)[0] for use in part.uses)]), part.doing.ands - saved

        return of(plan)

    def _plan(self, step: Step, budget: int) -> Plan | None:
        match step:
            case Routine():
                return self._routine(step, budget)
            case Choice():
                return self._best(None, step.ways(self, budget), budget)
            case Formula():
                built = self.circuits.built(step, self.goal, budget, keep_garbage=False)
                return built.plan if built else None
            case Built():
                return step.plan if step.plan.qubits <= budget else None
            case Theorem():
                return Plan(step, 0, FREE, FREE)
            case Primitive():
                others = shallow_forms(step, self, budget) if self.goal.counts_layers else ()
                leaf = self._best(step.lay_out(budget, self.goal), others, budget)
                if leaf and leaf.is_look_up and (cheapest := step.lay_out(UNLIMITED, self.goal)):
                    self._cheaper[leaf] = cheapest.qubits, cheapest.doing.ands
                return leaf
        raise TypeError(step)

    def _best(self, best: Plan | None, ways: Iterable[Step | Prospect], budget: int) -> Plan | None:
        counts_ands = self.goal.objective in ("t-count", "balanced")
        too_wide = []
        for way in ways:
            if isinstance(way, Prospect) and way.qubits > budget:
                too_wide.append((way.qubits, way.least_ands))
            if isinstance(way, Prospect) and best and counts_ands and best.doing.ands < way.least_ands:
                continue
            plan = self.plan(way.make() if isinstance(way, Prospect) else way, budget)
            if plan and (not best or rank(self.goal, plan) < rank(self.goal, best)):
                best = plan
        if best and (cheaper := [way for way in too_wide if way[1] < best.doing.ands]):
            self._cheaper[best] = min(cheaper)
        return best

    def _routine(self, routine: Routine, budget: int) -> Plan | None:
        if self.goal.counts_layers and all(call.origin for call in routine.calls):
            stages = in_stages(routine.calls, budget, self._part)
        else:
            stages = self._in_a_row(routine.calls, budget)
        if stages is None:
            return None
        calls = [call for stage in stages for call in stage.calls]
        parts = [part for stage in stages for part in stage.parts]
        own = max([sum(map(len, routine.inputs.values())), *(stage.qubits for stage in stages)])
        if own > budget:
            return None

        def price(undo: bool) -> Price:
            pairs = zip(calls, parts, strict=True)
            ands = sum(call.times * part.price(undo=call.undo != undo).ands for call, part in pairs)
            return Price(ands, sum(stage.depth(undo=undo) for stage in stages))

        def plan_like(call: Call) -> Plan:
            plan = self._for(call)._plan(call.step, budget - call.bystanders)  # not remembered, as there may be many
            assert plan
            return plan

        borrowed = max([0, *(part.borrowed - call.bystanders for call, part in zip(calls, parts, strict=True))])
        composite = Composite(routine, own + borrowed, price(False), price(True), stages, plan_like)
        composite.borrowed = borrowed
        return composite

    def _for(self, call: Call) -> Planner:
        """A step may borrow all that its caller may, and all that the caller holds meanwhile.

        None has a use for more qubits than its ports have, so most calls of a step look alike.
        """
        if not self.goal.borrows:
            return self
        contract = call.step.contract
        most = sum((contract.takes | contract.gives).values())
        lending = copy(self)
        lending.goal = self.goal._replace(idle=min(self.goal.idle + call.bystanders, most))
        return lending

    def _in_a_row(self, calls: Iterable[Call], budget: int) -> list[Stage] | None:
        stages = []
        for call in calls:
            part = self._part(call, budget)
            if part is None:
                return None
            stages.append(Stage((call,), (part,)))
        return stages

    def _part(self, call: Call, budget: int) -> Plan | None:
        if call.origin is None:
            return self._for(call).plan(call.step, budget - call.bystanders)
        progress(f"planning {call.origin.span.place}")
        try:
            return self._for(call).plan(call.step, budget - call.bystanders)
        except ProgramError as error:
            if error.span and error.span.source is not NOWHERE.span.source:
                raise
            raise ProgramError(error.message, call.origin.span, hint=error.hint) from None


class _Bill:
    """The ANDs of the distinct steps that are planned, which may have to be built."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._billed: set[Step | int] = set()
        self._ands = 0

    def add(self, leaf: Plan) -> None:
        item = leaf.table_bits or leaf.step  # tables of one size are counted on the same gates
        if item in self._billed:
            return
        self._billed.add(item)
        self._ands += leaf.doing.ands
        if self._ands > max(_PLANS_FOR_EACH_BUILT * self._limit, _QUICK_TO_PLAN):
            message = f"the distinct steps of this circuit would take more Toffolis than the limit of {self._limit:,}"
            raise ProgramError(message, hint="raise the limit with --max-ands")
