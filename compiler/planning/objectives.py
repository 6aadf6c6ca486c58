"""The choice of a whole program's plan, by objective and budget."""

from functools import cached_property
from itertools import pairwise

from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.steps import UNLIMITED, Routine
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.options import Objective
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.planner import Planner

_STRIDE = 1.3
_AMPLE = 1.2  # a plan that leaves so much of its budget unused has no need of more
_MOST_BISECTIONS = 7
_WORTH_TRYING = 0.95  # of the best volume so far, if fewer qubits were to cost no more ANDs


def cost_of(plan: Plan) -> Cost:
    """The depth is a bound, since steps may overlap."""
    return Cost(plan.qubits, plan.doing.ands, plan.doing.depth)


def _volume(plan: Plan) -> int:
    return plan.qubits * plan.doing.ands


class RoutineSearch:
    def __init__(self, routine: Routine, circuits: FormulaCircuits) -> None:
        self._routine = routine
        self._circuits = circuits
        circuits.start_over()

    def best(self, objective: Objective, max_qubits: int | None) -> Plan | None:
        """Where the best plan for `balanced` or `qubits` does not fit, that of the fewest ANDs takes its place."""
        budget = max_qubits or UNLIMITED
        if objective in ("balanced", "qubits"):
            plan = self._least_volume if objective == "balanced" else self._fewest_without_borrowing
            if plan.qubits <= budget:
                return plan
        plans = [self._cheapest(max_qubits)]
        if objective == "t-depth":
            plans.append(
                Planner(objective, self._circuits, wants_few_qubits=bool(max_qubits)).plan(self._routine, budget)
            )
        return min(filter(None, plans), key=lambda plan: cost_of(plan).rank(objective), default=None)

    def least_qubits(self) -> int:
        return self._smallest(borrows=True).qubits

    def _cheapest(self, max_qubits: int | None) -> Plan | None:
        has_budget = max_qubits is not None
        planner = Planner("t-count", self._circuits, wants_few_qubits=has_budget, borrows=has_budget)
        if plan := planner.plan(self._routine, max_qubits or UNLIMITED):
            return plan
        smallest = self._smallest(borrows=True)  # some forms are on offer only for the fewest qubits
        return smallest if max_qubits and smallest.qubits <= max_qubits else None

    def _smallest(self, *, borrows: bool) -> Plan:
        plan = Planner("qubits", self._circuits, wants_few_qubits=True, borrows=borrows).plan(self._routine, UNLIMITED)
        assert plan
        return plan

    @cached_property
    def _fewest_without_borrowing(self) -> Plan:
        """The fewest qubits without the narrowest forms. Steps but the widest may use that room to save ANDs."""
        smallest = self._smallest(borrows=False)
        relaxed = self._cheapest(smallest.qubits) or smallest
        return min(relaxed, smallest, key=lambda plan: cost_of(plan).rank("t-count"))

    @cached_property
    def _least_volume(self) -> Plan:
        """Budgets rise from that of the registers until one is no gain. Then the most promising gaps are halved."""
        planner = Planner("balanced", self._circuits)
        budget = self._routine.held_qubits - 1
        tried: dict[int, Plan | None] = {budget: None}
        best = None
        while not best or budget < _AMPLE * best.qubits:
            budget = int(budget * _STRIDE) + 3
            plan = tried[budget] = planner.plan(self._routine, budget)
            if best and plan and _volume(plan) >= _volume(best):
                break
            best = plan or best

        for _ in range(_MOST_BISECTIONS):
            gaps = [
                (lower * plan.doing.ands, (lower + plan.qubits) // 2)
                for lower, upper in pairwise(sorted(tried))
                if (plan := tried[upper]) and lower + 1 < plan.qubits
            ]
            least_volume, budget = min(gaps, default=(UNLIMITED, 0))
            if least_volume >= _WORTH_TRYING * _volume(best):
                break
            plan = tried[budget] = planner.plan(self._routine, budget)
            best = min(best, plan or best, key=_volume)
        return best
