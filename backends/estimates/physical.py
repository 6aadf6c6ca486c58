"""Physical cost with the CCZ factories of Gidney and Fowler (arXiv:1812.01238), in Qualtran's constants."""

from dataclasses import dataclass
from math import ceil

from crandall.backends.estimates.hardware import LEAST_DISTANCE, Hardware, as_written, distance_for, logical_error_rate
from crandall.backends.estimates.surface_code import Workload

_LEVEL_ONE, _LEVEL_TWO = 15, 31  # the code distances of a factory's two levels
_FACTORY_QUBITS = 4 * 8 * 2 * (6 * _LEVEL_ONE**2 + _LEVEL_TWO**2)  # six and one blocks of 4 x 8 tiles
_CYCLES_PER_STATE = 5.5 * max(2 * _LEVEL_ONE + 1, _LEVEL_TWO)
_TILES_PER_QUBIT = 1.5


@dataclass(frozen=True, kw_only=True)
class Physical:
    factories: int
    ccz_states: int
    code_distance: int
    physical_qubits: int
    runtime_s: float
    failure_probability: float
    notes: tuple[str, ...]


def physical(load: Workload, hardware: Hardware) -> Physical:
    """Each AND takes one CCZ state. A T layer takes at least d cycles, however many factories there are."""
    states, tiles, notes = ceil(load.t_count / 4), ceil(_TILES_PER_QUBIT * load.qubits), []
    factories = hardware.factories if states else 0
    factory_failure = states * _state_error(hardware.p_phys)
    budget = hardware.p_fail - factory_failure
    if budget <= 0:
        notes.append(f"Factories at distances ({_LEVEL_ONE}, {_LEVEL_TWO}) alone fail more often than p-fail allows.")
        budget = hardware.p_fail

    distance, needed = 0, LEAST_DISTANCE
    while needed > distance:  # a larger distance makes the layers longer, which may need a larger one still
        distance = needed
        cycles = max(ceil(ceil(states / hardware.factories) * _CYCLES_PER_STATE), ceil(max(load.t_depth, 1)) * distance)
        needed = distance_for(hardware.p_phys, as_written(budget) / (tiles * cycles))
    return Physical(
        factories=factories,
        ccz_states=states,
        code_distance=distance,
        physical_qubits=factories * _FACTORY_QUBITS + tiles * 2 * distance**2,
        runtime_s=cycles * hardware.cycle_time,
        failure_probability=min(1.0, factory_failure + tiles * cycles * logical_error_rate(hardware.p_phys, distance)),
        notes=tuple(notes),
    )


def _state_error(p_phys: float) -> float:
    """Injection, 15-to-1 distillation, then 8T-to-CCZ; each with the lattice cells that it occupies."""
    injected = p_phys + 100 * logical_error_rate(p_phys, _LEVEL_ONE // 2)
    distilled = 35 * injected**3 + 1100 * logical_error_rate(p_phys, _LEVEL_ONE)
    return 28 * distilled**2 + 1000 * logical_error_rate(p_phys, _LEVEL_TWO)
