"""The paper's surface-code model (its section 5 and appendix C), worked in logarithms."""

from dataclasses import dataclass, replace
from math import ceil, expm1, log, log1p, log10
from sys import float_info

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import DECODER_RATES, LEAST_DISTANCE, Hardware, as_written, distance_for

_CYCLES_PER_LAYER = 6.5  # times the distance


@dataclass(frozen=True)
class Workload:
    """What the paper's model needs to know of a circuit, or of a formula for one."""

    qubits: int
    t_count: int
    t_depth: float
    cnots_before_t: int
    hadamards_before_t: int

    @property
    def and_count(self) -> int:
        return -(-self.t_count // 4)

    @property
    def demand(self) -> Demand:
        """What a formula asks of a machine."""
        return replace(Demand.from_counts(self.qubits, self.and_count), layers=ceil(self.t_depth))


@dataclass(frozen=True, kw_only=True)
class SurfaceCode:
    """Backlogs are in syndrome bits. A logarithm of zero is None, and so is a run time that exceeds a double."""

    decoder: str
    allowed_logical_error_rate: float
    code_distance: int
    factory_time_s: float
    backlog_growth: float
    initial_backlog: int
    log10_final_backlog: float | None
    log10_cumulative_backlog: float | None
    runtime_s: float | None
    log10_runtime_s: float | None
    notes: tuple[str, ...]


def surface_code(load: Workload, hardware: Hardware) -> SurfaceCode:
    notes = []
    layers = float(load.t_depth)
    rate = hardware.decoder_rate or DECODER_RATES[hardware.decoder]
    allowed = as_written(hardware.p_fail) / (load.qubits * as_written(max(load.t_depth, 1)))
    distance = distance_for(hardware.p_phys, allowed)
    if distance < LEAST_DISTANCE:
        notes.append(f"The formula gives a distance below {LEAST_DISTANCE}, which corrects nothing, so 3 is used.")
        distance = LEAST_DISTANCE
    factory_time = _CYCLES_PER_LAYER * distance * hardware.cycle_time * layers
    growth = hardware.syndrome_rate / rate
    initial = (6 * load.cnots_before_t + 4 * load.hadamards_before_t) * (distance**3 - distance) if layers else 0

    final = cumulative = None
    runtime = log10(factory_time) if layers else None
    if not layers:
        notes.append("There is no T gate. The model charges only for T layers, so its run time is zero.")
    if initial and runtime is not None:
        final = log10(initial) + (layers - 1) * log10(growth)
        cumulative = log10(initial) + _log10_geometric_sum(growth, layers)
        runtime = _log10_sum(runtime, final - log10(rate))
    if growth > 1 and layers:
        notes.append(f"The decoder cannot keep up: its backlog grows by a factor of {growth:.4g} with every T layer.")
    return SurfaceCode(
        decoder="custom" if hardware.decoder_rate else hardware.decoder,
        allowed_logical_error_rate=float(allowed),
        code_distance=distance,
        factory_time_s=factory_time,
        backlog_growth=growth,
        initial_backlog=initial,
        log10_final_backlog=final,
        log10_cumulative_backlog=cumulative,
        runtime_s=0.0 if runtime is None else 10**runtime if runtime < log10(float_info.max) else None,
        log10_runtime_s=runtime,
        notes=tuple(notes),
    )


def _log10_sum(x: float, y: float) -> float:
    return max(x, y) + log1p(10 ** -abs(x - y)) / log(10)


def _log10_geometric_sum(ratio: float, terms: float) -> float:
    """The logarithm of 1 + ratio + ratio^2 + ..., with the largest term taken out so that nothing overflows."""
    if ratio == 1:
        return log10(terms)
    decay = -abs(log(ratio))
    return max(0.0, (terms - 1) * log10(ratio)) + log10(expm1(terms * decay) / expm1(decay))
