"""`crc tradeoff`: the best circuits of a program, budget by budget."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from math import inf
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from crandall.backends.estimates import paper
from crandall.backends.estimates.census import Census
from crandall.backends.estimates.counts import Resources
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machine import volume
from crandall.backends.estimates.machines import CCZ_ASSUMPTION, Machines, Physical, machines, physical
from crandall.backends.estimates.models import demand_of
from crandall.backends.estimates.qldpc import QLDPC_ASSUMPTION
from crandall.backends.estimates.surface_code import Workload
from crandall.backends.reports.machines import size_and_time
from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import TextTable, count
from crandall.compiler.circuit.tree import Part
from crandall.compiler.compilation import Compilation, Compiler
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.numbers import in_short
from crandall.compiler.options import Budget, Objective, Options, error_in_words
from crandall.compiler.progress import progress

# Each circuit is built to be counted, so the budgets of a large one lie further apart.
_ANDS_FOR_A_WHOLE_STRIDE = 100_000
_WIDEST_STRIDE = 0.2
_SWEPT: tuple[Objective, ...] = ("t-count", "t-depth")


@dataclass(frozen=True, kw_only=True)
class TradeoffPoint:
    """One circuit of a trade-off. `crandall.compile(..., **point.options)` gives it, as `flags` do for the command."""

    qubits: int
    and_count: int
    t_count: int
    t_depth: int
    t_depth_is_bound: bool
    physical: Physical
    machines: Machines
    is_cheapest: bool
    """Whether it takes the least qubits × time of them all, on its best machine."""
    flags: str
    options: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Frontier:
    title: str
    contract: str
    error: float
    """The allowed error, or 0 if all the circuits are exact."""
    points: Sequence[TradeoffPoint]
    """The circuits, by rising qubits."""
    paper: tuple[str, Workload] | None
    """The paper's design for the same job, which leaves garbage."""

    def _notes(self) -> list[str]:
        notes = [CCZ_ASSUMPTION, QLDPC_ASSUMPTION]
        if self.error:
            notes.append(f"Approximate: up to {error_in_words(self.error)} of the inputs may go wrong.")
        if not all(point.machines.best and point.machines.best.meets_budget for point in self.points):
            notes.append("Some of these circuits fail more often than p-fail allows, on either machine.")
        return notes

    def _table(self) -> TextTable:
        header = ("", "flags", "qubits", "Toffolis", "T-depth", "surface code", "by", "qubit-seconds", "qLDPC")
        rows = [
            (
                "*" if point.is_cheapest else "",
                point.flags,
                count(point.qubits),
                count(point.and_count),
                "<= " * point.t_depth_is_bound + count(point.t_depth),
                size_and_time(point.machines.best),
                point.machines.best_name or "-",
                count(float(f"{_qubit_seconds(point.machines):.4g}")) if point.machines.best else "-",
                size_and_time(point.machines.qldpc),
            )
            for point in self.points
        ]
        notes = [
            "(*) The least physical qubits × time on a surface code. Each row has the better of its two machines.",
            f"Each row is counted on its circuit ({self.contract}).",
        ]
        if self.paper:
            design, bound = self.paper
            figures = f"{bound.qubits:,} qubits, {bound.and_count:,} Toffolis and T-depth {bound.t_depth:,}"
            notes.append(f"The paper's formula for {design} (garbage) gives {figures}.")
        return TextTable(self.title, header, rows, notes + self._notes(), labels=2)

    def sheet(self) -> Sheet:
        document = {
            "contract": self.contract,
            "error": self.error,
            "rows": list(map(_flat, self.points)),
            "paper": self.paper and _flat_formula(*self.paper),
            "notes": self._notes(),
        }
        return Sheet([self._table()], document)


def _flat(point: TradeoffPoint) -> dict[str, object]:
    return {
        "qubits": point.qubits,
        "and_count": point.and_count,
        "t_count": point.t_count,
        "t_depth": point.t_depth,
        "t_depth_is_bound": point.t_depth_is_bound,
        "physical_qubits": point.physical.physical_qubits,
        "physical_runtime_s": point.physical.runtime_s,
        "physical_failure_probability": point.physical.failure_probability,
        "physical_meets_budget": point.physical.meets_budget,
        "is_cheapest": point.is_cheapest,
        "flags": point.flags,
        **{
            f"{name}_{figure}": getattr(machine, figure)
            for name, machine in point.machines.by_name.items()
            for figure in ("physical_qubits", "runtime_s", "failure_probability")
        },
    }


def _flat_formula(design: str, bound: Workload) -> dict[str, object]:
    counts = {"qubits": bound.qubits, "and_count": bound.and_count, "t_depth": bound.t_depth}
    return {"kind": "formula", "contract": "garbage", "design": design, **counts}


class _Counted(NamedTuple):
    resources: Resources
    demand: Demand
    options: Options


def frontier_of(compiler: Compiler, max_qubits: Budget, hardware: Hardware) -> Frontier:
    budget = compiler.least_qubits if max_qubits == "least" else max_qubits
    smallest = compiler.compile("qubits", budget)
    unbeaten = _unbeaten(list(_counted_circuits(compiler, smallest, budget)))
    found = [machines(circuit.demand, hardware) for circuit in unbeaten]
    cheapest = min(found, key=_qubit_seconds)
    points = [
        TradeoffPoint(
            qubits=resources.qubits,
            and_count=resources.and_count,
            t_count=resources.t_count,
            t_depth=resources.t_depth,
            t_depth_is_bound=resources.t_depth_is_bound,
            physical=physical(demand, hardware),
            machines=own,
            is_cheapest=own is cheapest and own.best is not None,
            flags=options.flags(),
            options=asdict(options),
        )
        for (resources, demand, options), own in zip(unbeaten, found, strict=True)
    ]
    module = smallest.module
    parameters = [f"{name} = {in_short(value)}" for name, value in module.parameters.items()]
    title = ", ".join([module.source.name, *parameters])
    error = smallest.options.error if any(circuit.demand.own_error for circuit in unbeaten) else 0
    contract = smallest.options.contract
    return Frontier(title=title, contract=contract, error=error, points=points, paper=paper.design_for(smallest))


def _counted_circuits(compiler: Compiler, narrow: Compilation, max_qubits: int | None) -> Iterator[_Counted]:
    """The circuit of each objective, and those of fewest ANDs and least depth under ever smaller budgets."""
    known: WeakKeyDictionary[Part, tuple[Resources, Demand]] = WeakKeyDictionary()

    def counted(compilation: Compilation) -> _Counted:
        progress(compilation.options.flags())
        if compilation.plan not in known:
            census = Census(compilation, is_quick=True)
            known[compilation.plan] = census.total, demand_of(census)
        return _Counted(*known[compilation.plan], compilation.options)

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


def _unbeaten(circuits: list[_Counted]) -> list[_Counted]:
    """The circuits that no other beats. Of those that cost the same, the first stays."""
    kept: dict[Cost, _Counted] = {}
    for circuit in sorted(circuits, key=lambda circuit: _cost_of(circuit.resources)):
        cost = _cost_of(circuit.resources)
        if not any(other.is_within(cost) for other in kept):
            kept[cost] = circuit
    return list(kept.values())


def _cost_of(resources: Resources) -> Cost:
    return Cost(qubits=resources.qubits, ands=resources.and_count, depth=resources.t_depth)


def _qubit_seconds(found: Machines) -> float:
    return volume(found.best) if found.best else inf
