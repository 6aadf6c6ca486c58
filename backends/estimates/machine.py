"""The search for the machine of least qubits × time, among the designs that a model offers.

A run is a row of steps. Each takes the longest of d cycles, the reaction time, and the time between two magic states.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil, floor, inf
from typing import NamedTuple

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware, as_written

_MOST_DISTANCE = 299


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Where the model has no answer the figures are None, and `limited_by` says why."""

    physical_qubits: int | None = None
    runtime_s: float | None = None
    code_distance: int | None = None
    factories: int | None = None
    hot_qubits: int | None = None
    """The logical qubits in full patches. The others are in yoked storage."""
    lanes: int | None = None
    """Always 0, since no work is done out of storage."""
    failure_probability: float | None = None
    """Of one run, with an approximate circuit's own failures."""
    meets_budget: bool = False
    limited_by: str
    would_help: str
    notes: tuple[str, ...] = ()


class Footprint(NamedTuple):
    physical_qubits: int
    error_per_cycle: float


@dataclass(frozen=True)
class MachineDesign(ABC):
    """A machine, but for its code distance and its number of factories."""

    hot_qubits: int
    least_distance: int
    state_error: float

    @abstractmethod
    def state_cycles(self, distance: int) -> float:
        """How long one factory takes for a CCZ state."""

    @abstractmethod
    def footprint(self, distance: int, factories: int) -> Footprint: ...


def cheapest(designs: Iterable[MachineDesign], demand: Demand, hardware: Hardware) -> Machine:
    found = (machine for design in designs for machine in _within_budget(design, demand, hardware))
    none = Machine(limited_by=f"the error of patches at distance {_MOST_DISTANCE}", would_help="a larger p-fail")
    return min(found, key=volume, default=none)


def volume(machine: Machine) -> float:
    if machine.physical_qubits is None or machine.runtime_s is None:
        return inf
    return machine.physical_qubits * machine.runtime_s


def failure_budget(demand: Demand, hardware: Hardware) -> float:
    """What the circuit's own failures leave of p-fail, or all of it if they leave nothing."""
    left = hardware.p_fail - demand.own_failure
    return left if left > 0 else hardware.p_fail


def _within_budget(design: MachineDesign, demand: Demand, hardware: Hardware) -> Iterator[Machine]:
    """By rising distance, until a larger one can only cost more."""
    budget = failure_budget(demand, hardware)
    reaction = ceil(as_written(hardware.reaction_time) / as_written(hardware.cycle_time)) if demand.toffolis else 0
    for distance in range(design.least_distance, _MOST_DISTANCE + 1, 2):
        state_cycles = design.state_cycles(distance)
        is_any_over_budget = False
        for factories in _factory_counts(state_cycles / max(distance, reaction), demand, hardware):
            waits = {
                "lattice surgery": distance,
                "the reaction time": reaction,
                "the factories": state_cycles / factories if factories else 0,
            }
            limit = max(waits, key=waits.__getitem__)  # in a tie more factories would not help, so they come last
            cycles = max(demand.steps, 1) * waits[limit]
            footprint = design.footprint(distance, factories)
            failure = demand.toffolis * design.state_error + cycles * footprint.error_per_cycle
            if failure > budget:
                is_any_over_budget = True
                continue
            yield Machine(
                physical_qubits=footprint.physical_qubits,
                runtime_s=cycles * hardware.cycle_time,
                code_distance=distance,
                factories=factories,
                hot_qubits=design.hot_qubits,
                lanes=0,
                failure_probability=min(1.0, demand.own_failure + failure),
                meets_budget=demand.own_failure < hardware.p_fail,
                limited_by=limit,
                would_help=_remedy(limit, hardware),
            )
        if not is_any_over_budget:
            return


def _factory_counts(keeping_up: float, demand: Demand, hardware: Hardware) -> list[int]:
    """Qubits × time falls with each factory until they keep up with the steps, and then rises."""
    if not demand.toffolis:
        return [0]
    if hardware.given_factories is not None:
        return [hardware.given_factories]
    useful = min(max(keeping_up, 1), demand.toffolis)
    return sorted({floor(useful), ceil(useful)})


def _remedy(limit: str, hardware: Hardware) -> str:
    if limit == "the reaction time":
        return "a faster reaction"
    if limit == "the factories" and hardware.given_factories is not None:
        return "more factories"
    return "a shorter cycle"
