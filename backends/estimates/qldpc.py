"""The Pinnacle machine of Webster et al. (arXiv:2602.11457): blocks of a qLDPC code, and one magic engine."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machine import Footprint, Machine, MachineDesign, cheapest, failure_budget


class _CodeBlock(NamedTuple):
    logical_qubits: int
    distance: int
    physical_qubits: int


class _Engine(NamedTuple):
    physical_qubits: int
    state_error: float


_BLOCKS = (
    _CodeBlock(8, 4, 140),
    _CodeBlock(10, 6, 244),
    _CodeBlock(12, 10, 452),
    _CodeBlock(14, 16, 860),
    _CodeBlock(16, 24, 1620),
)
_ENGINES = (_Engine(4410, 6e-10), _Engine(5430, 1.2e-11))
_ENGINE_P_PHYS = 1e-3  # the engines' figures hold at no other
_ENGINE_CYCLES = 26  # for a T state
_STEPS_PER_TOFFOLI = 6  # four T gates and two measurements

QLDPC_ASSUMPTION = "The qLDPC machine assumes couplers beyond nearest neighbours, and an ideal decoder."


@dataclass(frozen=True, kw_only=True)
class _Pinnacle(MachineDesign):
    block: _CodeBlock
    engine: _Engine

    def step_cycles(self, distance: int) -> int:
        return distance + 2

    def state_cycles(self, distance: int) -> float:
        return _ENGINE_CYCLES

    def footprint(self, distance: int, factories: int) -> Footprint:
        blocks = -(-self.hot_qubits // self.block.logical_qubits)
        error_per_step = 6.2 * (_ENGINE_P_PHYS / 0.0158) ** (distance / 2 + 0.47)
        return Footprint(
            physical_qubits=blocks * self.block.physical_qubits + factories * self.engine.physical_qubits,
            error_per_cycle=blocks * error_per_step / self.step_cycles(distance),
        )


def qldpc(demand: Demand, hardware: Hardware) -> Machine:
    if hardware.p_phys != _ENGINE_P_PHYS:
        cause = f"constants for p-phys {_ENGINE_P_PHYS:g} only"
        return Machine(limited_by=cause, would_help="measurements at this p-phys")
    states = 4 * demand.toffolis + demand.t_gates
    designs = [
        _Pinnacle(
            hot_qubits=demand.qubits,
            distances=range(block.distance, block.distance + 1),
            steps=_STEPS_PER_TOFFOLI * demand.toffolis + demand.t_gates,
            states=states,
            state_failure=states * engine.state_error,
            factories=1,
            block=block,
            engine=engine,
        )
        for engine in _ENGINES
        for block in _BLOCKS
        if states * engine.state_error < failure_budget(demand, hardware)
    ]
    if not designs:
        return Machine(limited_by="the error of the magic engine", would_help="a larger p-fail, or fewer Toffolis")
    best = cheapest(designs, demand, replace(hardware, factories=None))
    return replace(best, notes=(QLDPC_ASSUMPTION,)) if best.physical_qubits else best
