"""A machine with the CCZ factories of Gidney and Fowler (arXiv:1812.01238), in Qualtran's constants.

Every logical qubit is hot, and the Toffolis of a T layer run at once, in one step.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import ceil
from typing import NamedTuple

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import LEAST_DISTANCE, Hardware, logical_error_rate
from crandall.backends.estimates.machine import (
    MOST_DISTANCE,
    Footprint,
    Machine,
    MachineDesign,
    cheapest,
    failure_budget,
)

_LEVEL_ONE_DISTANCES = range(5, 100, 2)  # its injected states are stored at half the distance
_MOST_LEVEL_TWO = 199
_DISTANCES_TRIED = 4  # from the least that will do; better states leave more of the budget to the data
_TILES_PER_QUBIT = 1.5


class Factory(NamedTuple):
    level_one: int
    level_two: int

    @property
    def qubits(self) -> int:
        """A factory has six blocks of 4 × 8 tiles at level one, and one at level two."""
        return 4 * 8 * 2 * (6 * self.level_one**2 + self.level_two**2)

    def state_error(self, p_phys: float) -> float:
        """The errors of injection, 15-to-1 distillation and 8T-to-CCZ, each with the lattice cells that it occupies."""
        injected = p_phys + 100 * logical_error_rate(p_phys, self.level_one // 2)
        distilled = 35 * injected**3 + 1100 * logical_error_rate(p_phys, self.level_one)
        return 28 * distilled**2 + 1000 * logical_error_rate(p_phys, self.level_two)


@dataclass(frozen=True, kw_only=True)
class _Distilling(MachineDesign):
    factory: Factory
    p_phys: float

    def state_cycles(self, distance: int) -> float:
        return 5.5 * max(2 * self.factory.level_one + 1, self.factory.level_two)

    def footprint(self, distance: int, factories: int) -> Footprint:
        tiles = ceil(_TILES_PER_QUBIT * self.hot_qubits)
        return Footprint(
            physical_qubits=tiles * 2 * distance**2 + factories * self.factory.qubits,
            error_per_cycle=tiles * logical_error_rate(self.p_phys, distance),
        )


def distillation(demand: Demand, hardware: Hardware) -> Machine:
    designs = [
        _Distilling(
            hot_qubits=demand.qubits,
            distances=range(LEAST_DISTANCE, MOST_DISTANCE + 1, 2),
            steps=(demand.steps if demand.layers is None else demand.layers) + demand.t_gates,
            states=demand.ccz_states,
            state_failure=demand.ccz_states * factory.state_error(hardware.p_phys),
            factories=hardware.factories,
            factory_distances=(factory.level_one, factory.level_two),
            factory=factory,
            p_phys=hardware.p_phys,
        )
        for factories in islice(_good_factories(demand, hardware), _DISTANCES_TRIED)
        for factory in factories
    ]
    if not designs:
        return Machine(limited_by="the error of distilled states", would_help="a lower p-phys, or fewer Toffolis")
    return cheapest(designs, demand, hardware)


def _good_factories(demand: Demand, hardware: Hardware) -> Iterator[list[Factory]]:
    """For each distance of the first level, the smallest factories whose states together fail within the budget."""
    budget = failure_budget(demand, hardware)

    def is_good(level_one: int, level_two: int) -> bool:
        return demand.ccz_states * Factory(level_one, level_two).state_error(hardware.p_phys) < budget

    for level_one in _LEVEL_ONE_DISTANCES:
        distances = range(level_one + 2, _MOST_LEVEL_TWO + 1, 2)
        if is_good(level_one, distances[-1]):
            first = bisect_left(distances, True, key=partial(is_good, level_one))
            yield [Factory(level_one, level_two) for level_two in distances[first:][:_DISTANCES_TRIED]]
