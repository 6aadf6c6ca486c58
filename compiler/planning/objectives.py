"""The choice of a whole program's plan, by objective and budget."""

from itertools import pairwise

from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.steps import UNLIMITED, Step
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.options import Objective
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.planner import Planner

_STRIDE = 1.3
_AMPLE = 1.2  # a plan that leaves so much of its budget unused has no need of more
_MOST_BISECTIONS = 7
_WORTH_TRYING = 0.95  # of the best volume so far, if fewer qubits were to cost no more ANDs


def _rank(plan: Plan, objective: Objective) -> tuple[int, ...]:
    """The depth is a bound, since steps may overlap."""
    return Cost(plan.qubits, plan.doing.ands, plan.doing.depth).rank(objective)


def _volume(plan: Plan) -> int:
    return plan.qubits * plan.doing.ands


class PlanSearch:
    def __init__(self, program: Step, circuits: FormulaCircuits) -> None:
        self._program = program
        self._circuits = circuits
        self._within_a_budget = Planner("t-count", circuits, wants_few_qubits=True, borrows=True)
        circuits.start_over()

    def best(self, objective: Objective, max_qubits: int | None) -> Plan | None:
        """Where the best plan for `balanced` or `qubits` does not fit, that of the fewest ANDs takes its place."""
        budget = max_qubits or UNLIMITED
        if objective == "t-depth":
            return self._shallowest(max_qubits)
        if objective != "t-count":
            plan = self._least_volume() if objective == "balanced" else self._fewest_without_borrowing()
            if plan.qubits <= budget:
                return plan
        return self._cheapest(max_qubits)

    def narrowest(self) -> Plan:
        """Some forms are on offer only under a budget, so smaller budgets are tried until one fails."""
        plan = self._smallest(borrows=True)
        while plan.qubits > 1 and (smaller := self._within_a_budget.plan(self._program, plan.qubits - 1)):
            plan = smaller
        return plan

    def _shallowest(self, max_qubits: int | None) -> Plan | None:
        """Under a budget, the plan of fewest ANDs may be the shallower, or the only one that fits."""
        planner = Planner("t-depth", self._circuits, wants_few_qubits=bool(max_qubits))
        plans = [self._cheapest(max_qubits)] if max_qubits else []
        plans.append(planner.plan(self._program, max_qubits or UNLIMITED))
        return min(filter(None, plans), key=lambda plan: _rank(plan, "t-depth"), default=None)

    def _cheapest(self, max_qubits: int | None) -> Plan | None:
        if max_qubits is None:
            return Planner("t-count", self._circuits).plan(self._program, UNLIMITED)
        if plan := self._within_a_budget.plan(self._program, max_qubits):
            return plan
        narrowest = self.narrowest()  # some forms are on offer only for the fewest qubits
        return narrowest if narrowest.qubits <= max_qubits else None

    def _smallest(self, *, borrows: bool) -> Plan:
        plan = Planner("qubits", self._circuits, wants_few_qubits=True, borrows=borrows).plan(self._program, UNLIMITED)
        assert plan
        return plan

    def _fewest_without_borrowing(self) -> Plan:
        """The fewest qubits without the narrowest forms, unless those lower Toffolis × qubits too.

        Steps but the widest may use these qubits to save ANDs.
        """
        smallest = self._smallest(borrows=False)
        relaxed = self._within_a_budget.plan(self._program, smallest.qubits) or smallest
        best = min(relaxed, smallest, key=lambda plan: _rank(plan, "t-count"))
        narrower = self._within_a_budget.plan(self._program, best.qubits - 1)
        return min(best, narrower or best, key=_volume)

    def _least_volume(self) -> Plan:
        """Budgets rise from that of the registers until one is no gain. Then the most promising gaps are halved."""
        planner = Planner("balanced", self._circuits)
        budget = self._program.held_qubits - 1
        tried: dict[int, Plan | None] = {budget: None}
        best = None
        while not best or budget < _AMPLE * best.qubits:
            budget = int(budget * _STRIDE) + 3
            plan = tried[budget] = planner.plan(self._program, budget)
            if best and plan and _volume(plan) >= _volume(best):
                break
            best = plan or best

        budget, ands = planner.with_more_qubits(best)  # some forms pay only far past a plateau
        if budget > max(tried) and budget * ands < _volume(best):
            plan = tried[budget] = planner.plan(self._program, budget)
            best = min(best, plan or best, key=_volume)

        for _ in range(_MOST_BISECTIONS):
            gaps = [
                (lower * plan.doing.ands, (lower + plan.qubits) // 2)
                for lower, upper in pairwise(sorted(tried))
                if (plan := tried[upper]) and lower + 1 < plan.qubits
            ]
            least_volume, budget = min(gaps, default=(UNLIMITED, 0))
            if least_volume >= _WORTH_TRYING * _volume(best):
                break
            plan = tried[budget] = planner.plan(self._program, budget)
            best = min(best, plan or best, key=_volume)
        return best
