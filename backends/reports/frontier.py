"""The circuits of `crc tradeoff`, as a table, CSV and JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from crandall.backends.estimates.machines import Machines
from crandall.backends.estimates.physical import CCZ_ASSUMPTION, Physical
from crandall.backends.estimates.surface_code import Workload
from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import TextTable, count, in_its_unit
from crandall.compiler.options import error_in_words


@dataclass(frozen=True, kw_only=True)
class TradeoffPoint:
    """One circuit of a trade-off. `crandall.compile(..., **point.options)` gives it, as `flags` do for the command."""

    qubits: int
    and_count: int
    t_count: int
    t_depth: int
    t_depth_is_bound: bool
    physical: Physical
    machines: Machines | None = None
    is_cheapest: bool
    """Whether it takes the least qubits × time of them all, by `physical`."""
    flags: str
    options: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Frontier:
    title: str
    contract: str
    error: float
    """That which is allowed, if any of the circuits is approximate."""
    points: Sequence[TradeoffPoint]
    """By rising qubits."""
    paper: tuple[str, Workload] | None
    """The paper's design for the same job, which leaves garbage."""

    def _notes(self) -> list[str]:
        notes = [CCZ_ASSUMPTION]
        if self.error:
            notes.append(f"Approximate: up to {error_in_words(self.error)} of the inputs may go wrong.")
        if not all(point.physical.meets_budget for point in self.points):
            notes.append("(!) The factories of this circuit fail more often than p-fail allows.")
        return notes

    def _table(self) -> TextTable:
        header = ("", "flags", "qubits", "Toffolis", "T-depth", "physical qubits", "run time", "best machine")
        rows = [
            (
                "*" * point.is_cheapest + "!" * (not point.physical.meets_budget),
                point.flags,
                count(point.qubits),
                count(point.and_count),
                "<= " * point.t_depth_is_bound + count(point.t_depth),
                count(point.physical.physical_qubits),
                in_its_unit(point.physical.runtime_s),
                _best_machine(point.machines),
            )
            for point in self.points
        ]
        notes = [f"(*) The least physical qubits × time. Each row is counted on its circuit ({self.contract})."]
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


def _best_machine(machines: Machines | None) -> str:
    best = machines.best if machines else None
    return f"{count(best.physical_qubits)} for {in_its_unit(best.runtime_s)}" if best else "no figure"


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
            for name, machine in (point.machines.by_name if point.machines else {}).items()
            for figure in ("physical_qubits", "runtime_s", "failure_probability")
        },
    }


def _flat_formula(design: str, bound: Workload) -> dict[str, object]:
    counts = {"qubits": bound.qubits, "and_count": bound.and_count, "t_depth": bound.t_depth}
    return {"kind": "formula", "contract": "garbage", "design": design, **counts}
