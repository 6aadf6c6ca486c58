"""The machine with the tiles and the factories of `physical`. Every logical qubit is hot."""

from dataclasses import dataclass
from itertools import islice

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import LEAST_DISTANCE, Hardware
from crandall.backends.estimates.machine import Footprint, Machine, MachineDesign, cheapest, failure_budget
from crandall.backends.estimates.physical import Factory, data_footprint, good_factories

_SHARES_FOR_STATES = (1, 0.5, 0.25, 0.1)  # of the budget; better states leave more of it to the data
_FIRST_LEVELS_TRIED = 4  # beyond the least that will do, a larger one can only spare some of the second level


@dataclass(frozen=True)
class _Distilling(MachineDesign):
    factory: Factory
    p_phys: float

    def state_cycles(self, distance: int) -> float:
        return self.factory.state_cycles

    def footprint(self, distance: int, factories: int) -> Footprint:
        data = data_footprint(self.hot_qubits, distance, self.p_phys)
        return Footprint(data.physical_qubits + factories * self.factory.qubits, data.error_per_cycle)


def distillation(demand: Demand, hardware: Hardware) -> Machine:
    p_phys = hardware.p_phys
    budget = failure_budget(demand, hardware)
    designs = []
    for share in _SHARES_FOR_STATES:
        rows = islice(good_factories(demand.toffolis, p_phys, share * budget), _FIRST_LEVELS_TRIED)
        if factories := [row[0] for row in rows]:
            factory = min(factories, key=lambda factory: factory.qubits * factory.state_cycles)
            designs.append(_Distilling(demand.qubits, LEAST_DISTANCE, factory.state_error(p_phys), factory, p_phys))
    if not designs:
        return Machine(limited_by="the error of distilled states", would_help="a lower p-phys, or fewer Toffolis")
    return cheapest(designs, demand, hardware)
