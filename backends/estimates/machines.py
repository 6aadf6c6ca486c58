"""The machines that could run a circuit: so many physical qubits, for so long."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from crandall.backends.estimates.cultivation import cultivation
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.distillation import distillation
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machine import Machine, volume
from crandall.backends.estimates.qldpc import qldpc

_LARGEST_COUNT = 1e30  # so that no product with the hardware's figures overflows
_OVER_BUDGET = "That uses up p-fail, so the budget is not met. The machine is sized for p-fail alone."
CCZ_ASSUMPTION = (
    "The figures assume one CCZ state for each Toffoli, as --gates toffoli would use, and not four T states."
)


@dataclass(frozen=True)
class Machines:
    distillation: Machine
    cultivation: Machine
    qldpc: Machine

    @property
    def by_name(self) -> dict[str, Machine]:
        return {"distillation": self.distillation, "cultivation": self.cultivation, "qldpc": self.qldpc}

    @property
    def best_name(self) -> str | None:
        """The surface-code machine with the least qubits × time, or None if neither has figures."""
        name = min(("distillation", "cultivation"), key=lambda name: volume(self.by_name[name]))
        return None if self.by_name[name].physical_qubits is None else name

    @property
    def best(self) -> Machine | None:
        return self.by_name[self.best_name] if self.best_name else None


@dataclass(frozen=True, kw_only=True)
class Physical:
    """The distillation machine with one factory, or with the hardware's count. `notes` says why a figure is None."""

    factories: int | None
    factory_distances: tuple[int, int] | None
    ccz_states: int
    code_distance: int | None
    physical_qubits: int | None
    runtime_s: float | None
    failure_probability: float | None
    meets_budget: bool
    notes: tuple[str, ...]


def machines(demand: Demand, hardware: Hardware) -> Machines:
    return Machines(*(_sized(model, demand, hardware) for model in (distillation, cultivation, qldpc)))


def physical(demand: Demand, hardware: Hardware) -> Physical:
    machine = _sized(distillation, demand, replace(hardware, factories=hardware.factories or 1))
    notes = [CCZ_ASSUMPTION] if machine.factories else []
    if machine.physical_qubits is None:
        notes.append(f"Nothing meets the budget: the machine is limited by {machine.limited_by}.")
    return Physical(
        factories=machine.factories,
        factory_distances=machine.factory_distances,
        ccz_states=demand.ccz_states,
        code_distance=machine.code_distance,
        physical_qubits=machine.physical_qubits,
        runtime_s=machine.runtime_s,
        failure_probability=machine.failure_probability,
        meets_budget=machine.meets_budget,
        notes=(*notes, *machine.notes),
    )


def _sized(model: Callable[[Demand, Hardware], Machine], demand: Demand, hardware: Hardware) -> Machine:
    """The model's machine, with the notes that hold for any model."""
    if max(demand.qubits, demand.toffolis, hardware.factories or 0) > _LARGEST_COUNT:
        return Machine(limited_by=f"a count above {_LARGEST_COUNT:g}", would_help="smaller counts")
    notes = list(demand.notes)
    if demand.own_error:
        notes.append(f"The circuit's own error may fail a run with probability {demand.own_failure:.2g}.")
    if demand.own_failure >= hardware.p_fail:
        notes.append(_OVER_BUDGET)
    machine = model(demand, hardware)
    return replace(machine, notes=(*notes, *machine.notes))
