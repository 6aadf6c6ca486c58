"""The search for the machine of least qubits × time, among the designs that a model offers.

A run lasts as long as its steps take, or as long as the factories need for its magic states if that is longer.
A step takes the code's own cycles, or the reaction time if that is longer.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil, inf
from typing import NamedTuple

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware, as_written

MOST_DISTANCE = 299


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Where the model has no answer the figures are None, and `limited_by` says why."""

    physical_qubits: int | None = None
    runtime_s: float | None = None
    code_distance: int | None = None
    factories: int | None = None
    factory_distances: tuple[int, int] | None = None
    """The code distances of the two levels of a distillation factory."""
    hot_qubits: int | None = None
    """The logical qubits that are not in yoked storage."""
    failure_probability: float | None = None
    """The chance that one run fails, which includes an approximate circuit's own failures."""
    meets_budget: bool = False
    limited_by: str
    would_help: str
    notes: tuple[str, ...] = ()


class Footprint(NamedTuple):
    physical_qubits: int
    error_per_cycle: float


@dataclass(frozen=True, kw_only=True)
class MachineDesign(ABC):
    """A machine for one circuit, with its code distance and its number of factories still open."""

    hot_qubits: int
    distances: range
    steps: int
    """The steps that follow one another."""
    states: int
    """The magic states that the factories must have time for."""
    state_failure: float
    """The chance that any magic state is wrong."""
    factories: int | None
    """Their number, if it is fixed."""
    factory_distances: tuple[int, int] | None = None

    def step_cycles(self, distance: int) -> int:
        return distance

    @abstractmethod
    def state_cycles(self, distance: int) -> float:
        """How long one factory takes for a state."""

    @abstractmethod
    def footprint(self, distance: int, factories: int) -> Footprint: ...


def cheapest(designs: Iterable[MachineDesign], demand: Demand, hardware: Hardware) -> Machine:
    reaction = ceil(as_written(hardware.reaction_time) / as_written(hardware.cycle_time)) if demand.ccz_states else 0
    found = (machine for design in designs for machine in _within_budget(design, reaction, demand, hardware))
    none = Machine(limited_by="the error at the largest code distance", would_help="a larger p-fail")
    return min(found, key=volume, default=none)


def volume(machine: Machine) -> float:
    if machine.physical_qubits is None or machine.runtime_s is None:
        return inf
    return machine.physical_qubits * machine.runtime_s


def failure_budget(demand: Demand, hardware: Hardware) -> float:
    """What the circuit's own failures leave of p-fail, or all of it if they leave nothing."""
    left = hardware.p_fail - demand.own_failure
    return left if left > 0 else hardware.p_fail


def _within_budget(design: MachineDesign, reaction: int, demand: Demand, hardware: Hardware) -> Iterator[Machine]:
    """The machines that fail seldom enough, by rising distance, until a larger one can only cost more."""
    budget = failure_budget(demand, hardware)
    steps = max(design.steps, 1)
    for distance in design.distances:
        state_cycles = design.state_cycles(distance)
        waits = {"lattice surgery": steps * design.step_cycles(distance), "the reaction time": steps * reaction}
        is_any_over_budget = False
        for factories in _factory_counts(design, int(max(waits.values()) / state_cycles)):
            waits["the factories"] = ceil(-(-design.states // factories) * state_cycles) if factories else 0
            limit = max(waits, key=waits.__getitem__)  # in a tie more factories would not help, so they come last
            footprint = design.footprint(distance, factories)
            failure = design.state_failure + waits[limit] * footprint.error_per_cycle
            if failure > budget:
                is_any_over_budget = True
                continue
            yield Machine(
                physical_qubits=footprint.physical_qubits,
                runtime_s=waits[limit] * hardware.cycle_time,
                code_distance=distance,
                factories=factories,
                factory_distances=design.factory_distances if factories else None,
                hot_qubits=design.hot_qubits,
                failure_probability=min(1.0, demand.own_failure + failure),
                meets_budget=demand.own_failure < hardware.p_fail,
                limited_by=limit,
                would_help=_remedy(limit, hardware),
            )
        if not is_any_over_budget:
            return


def _factory_counts(design: MachineDesign, states_each: int) -> list[int]:
    """Qubits × time falls with each factory until they keep up with the steps, and then rises.

    One factory makes `states_each` states while the steps run.
    """
    if not design.states:
        return [0]
    if design.factories:
        return [design.factories]
    enough = -(-design.states // max(states_each, 1))
    if enough == 1:
        return [1]
    states_each_with_fewer = -(-design.states // (enough - 1))
    return [-(-design.states // states_each_with_fewer), enough]


def _remedy(limit: str, hardware: Hardware) -> str:
    if limit == "the reaction time":
        return "a faster reaction"
    if limit == "the factories" and hardware.factories:
        return "more factories"
    return "a shorter cycle"
