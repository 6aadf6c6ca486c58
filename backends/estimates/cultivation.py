"""Gidney's machine (arXiv:2505.15917, section 3.2): hot patches, yoked storage, and factories of cultivated states."""

from dataclasses import dataclass, replace
from math import ceil

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import LEAST_DISTANCE, Hardware
from crandall.backends.estimates.machine import (
    MOST_DISTANCE,
    Footprint,
    Machine,
    MachineDesign,
    cheapest,
    failure_budget,
)

_MEASURED_P_PHYS = 1e-3  # the constants below hold at no other
_QUBITS_PER_STORED = 430
_STORAGE_ERROR = 1e-15  # for a qubit and a cycle
_FACTORY_PATCHES = 12
_ROUTING_PER_FACTORY = 9
_ROUTING_PER_QUBIT = 0.5  # as in Litinski's compact block (arXiv:1808.02892)
_FACTORY_CYCLES = 150  # for a state, at distance 25
_FACTORY_STEPS = 6  # of d cycles, which take longer than that at larger distances
_STATE_ERROR = 28 * 1e-7**2  # 8T-to-CCZ, on cultivated T states
_CULTIVATED_DISTANCE = 15  # of the patch that a T state ends in (arXiv:2409.17595)

_ALL_HOT = "With cultivation no idle qubit is put in denser storage here: that would fail too often, or save nothing."


@dataclass(frozen=True, kw_only=True)
class _Cultivating(MachineDesign):
    cold_qubits: int

    def state_cycles(self, distance: int) -> float:
        return max(_FACTORY_CYCLES, _FACTORY_STEPS * distance)

    def footprint(self, distance: int, factories: int) -> Footprint:
        routing = max(_ROUTING_PER_FACTORY * factories, ceil(_ROUTING_PER_QUBIT * self.hot_qubits))
        patches = self.hot_qubits + _FACTORY_PATCHES * factories + routing
        return Footprint(
            physical_qubits=patches * 2 * (distance + 1) ** 2 + self.cold_qubits * _QUBITS_PER_STORED,
            error_per_cycle=patches * 3.5**-distance / 40 + self.cold_qubits * _STORAGE_ERROR,
        )


def cultivation(demand: Demand, hardware: Hardware) -> Machine:
    if hardware.p_phys != _MEASURED_P_PHYS:
        cause = f"constants for p-phys {_MEASURED_P_PHYS:g} only"
        return Machine(limited_by=cause, would_help="measurements at this p-phys")
    state_failure = demand.ccz_states * _STATE_ERROR
    if state_failure >= failure_budget(demand, hardware):
        return Machine(limited_by="the error of cultivated states", would_help="a larger p-fail, or fewer Toffolis")
    steps = demand.steps + demand.t_gates
    designs = [
        _Cultivating(
            hot_qubits=demand.qubits - cold_qubits,
            cold_qubits=cold_qubits,
            distances=range(_CULTIVATED_DISTANCE if steps else LEAST_DISTANCE, MOST_DISTANCE + 1, 2),
            steps=steps,
            states=steps,  # none is stored, so the factories must be able to serve every step
            state_failure=state_failure,
            factories=hardware.factories,
        )
        for cold_qubits in {demand.cold_qubits, 0}
    ]
    best = cheapest(designs, demand, hardware)
    if demand.cold_qubits and best.hot_qubits == demand.qubits:
        return replace(best, notes=(_ALL_HOT,))
    return best
