"""The trade-off of a program: its best circuits, budget by budget."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple
from weakref import WeakKeyDictionary

from crandall.backends.estimates import paper
from crandall.backends.estimates.census import Census
from crandall.backends.estimates.counts import Resources
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machines import machines
from crandall.backends.estimates.models import demand_of
from crandall.backends.estimates.physical import Physical, physical
from crandall.backends.estimates.surface_code import Workload
from crandall.backends.reports.frontier import Frontier, TradeoffPoint
from crandall.compiler.circuit.tree import Part
from crandall.compiler.compilation import Compilation, Compiler
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.numbers import in_short
from crandall.compiler.options import Budget, Objective, Options
from crandall.compiler.progress import progress

# Each circuit is built to be counted, so the budgets of a large one lie further apart.
_ANDS_FOR_A_WHOLE_STRIDE = 100_000
_WIDEST_STRIDE = 0.2
_SWEPT: tuple[Objective, ...] = ("t-count", "t-depth")


class Counted(NamedTuple):
    resources: Resources
    demand: Demand
    options: Options


def frontier_of(compiler: Compiler, max_qubits: Budget, hardware: Hardware) -> Frontier:
    budget = compiler.least_qubits if max_qubits == "least" else max_qubits
    smallest = compiler.compile("qubits", budget)
    unbeaten = _unbeaten(list(_counted_circuits(compiler, smallest, budget)))
    costs = [physical(Workload(cost.qubits, cost.t_count, cost.t_depth, 0, 0), hardware) for cost, _, _ in unbeaten]
    cheapest = min(costs, key=_spacetime)
    points = [
        TradeoffPoint(
            qubits=resources.qubits,
            and_count=resources.and_count,
            t_count=resources.t_count,
            t_depth=resources.t_depth,
            t_depth_is_bound=resources.t_depth_is_bound,
            physical=cost,
            machines=machines(demand, hardware),
            is_cheapest=cost is cheapest,
            flags=options.flags(),
            options=asdict(options),
        )
        for (resources, demand, options), cost in zip(unbeaten, costs, strict=True)
    ]
    module = smallest.module
    parameters = [f"{name} = {in_short(value)}" for name, value in module.parameters.items()]
    title = ", ".join([module.source.name, *parameters])
    error = smallest.options.error if any(circuit.demand.own_error for circuit in unbeaten) else 0
    contract = smallest.options.contract
    return Frontier(title=title, contract=contract, error=error, points=points, paper=paper.design_for(smallest))


def _counted_circuits(compiler: Compiler, narrow: Compilation, max_qubits: int | None) -> Iterator[Counted]:
    """Those of each objective, the smallest, and those of fewest ANDs and least depth under ever smaller budgets."""
    known: WeakKeyDictionary[Part, tuple[Resources, Demand]] = WeakKeyDictionary()

    def counted(compilation: Compilation) -> Counted:
        progress(compilation.options.flags())
        if compilation.plan not in known:
            census = Census(compilation, is_quick=True)
            known[compilation.plan] = census.total, demand_of(census)
        return Counted(*known[compilation.plan], compilation.options)

    yield counted(narrow)
    yield counted(compiler.compile("balanced", max_qubits))
    yield counted(compiler.compile("t-count", "least"))
    for objective in _SWEPT:
        budget = max_qubits
        while budget is None or budget > compiler.least_qubits:
            compilation = compiler.with_its_plainest_budget(compiler.compile(objective, budget))
            circuit = counted(compilation)
            yield circuit
            resources = circuit.resources
            stride = max(resources.and_count / _ANDS_FOR_A_WHOLE_STRIDE, compilation.plan.least_stride)
            budget = resources.qubits - 1 - int(resources.qubits * min(stride, _WIDEST_STRIDE))
            if objective == "t-count":  # just above the least, each qubit saves many Toffolis
                spare = resources.qubits - compiler.least_qubits
                budget = max(budget, compiler.least_qubits + spare // 3)


def _unbeaten(circuits: list[Counted]) -> list[Counted]:
    """Of those that cost the same, the first stays."""
    kept: dict[Cost, Counted] = {}
    for circuit in sorted(circuits, key=lambda circuit: _cost_of(circuit.resources)):
        cost = _cost_of(circuit.resources)
        if not any(other.is_within(cost) for other in kept):
            kept[cost] = circuit
    return list(kept.values())


def _cost_of(resources: Resources) -> Cost:
    return Cost(qubits=resources.qubits, ands=resources.and_count, depth=resources.t_depth)


def _spacetime(cost: Physical) -> tuple[bool, float]:
    return not cost.meets_budget, cost.physical_qubits * cost.runtime_s
