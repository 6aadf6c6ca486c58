"""The machines, as a line to quote and as tables."""

from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machine import Machine
from crandall.backends.estimates.machines import Machines
from crandall.backends.reports.tables import TextTable, count, in_its_unit

_LABELS = (
    "physical qubits",
    "run time",
    "failure probability",
    "code distance",
    "magic state factories",
    "logical qubits not in storage",
    "limited by",
    "would help",
)


def size_and_time(machine: Machine | None) -> str:
    if machine is None or machine.physical_qubits is None:
        return "no figure"
    return f"{count(machine.physical_qubits)} for {in_its_unit(machine.runtime_s)}"


def headline(machines: Machines) -> str:
    best = machines.best
    if best is None:
        causes = dict.fromkeys(machine.limited_by for machine in machines.by_name.values())
        return f"No figure for either machine: {'; '.join(causes)}"
    over_budget = "" if best.meets_budget else ", more than --p-fail allows"
    return (
        f"{count(best.physical_qubits)} physical qubits for {in_its_unit(best.runtime_s)}"
        f" (by {machines.best_name}; fails with probability {best.failure_probability:.2g}{over_budget})"
    )


def in_words(hardware: Hardware) -> str:
    cycle = in_its_unit(hardware.cycle_time)
    return f"physical error rate {hardware.p_phys:g}, cycle {cycle}, failure budget {hardware.p_fail:g}"


def machine_table(machines: Machines) -> TextTable:
    rows = list(zip(_LABELS, *map(_column, machines.by_name.values()), strict=True))
    title = "Surface code, modelled with factories that make one CCZ state for each Toffoli"
    return TextTable(title, ("magic states by", *machines.by_name), rows, _notes(machines))


def short_table(machines: Machines, hardware: Hardware) -> TextTable:
    """The table with a row for each machine."""
    title = f"Surface code, modelled ({in_words(hardware)})"
    rows = [(f"magic state {name}", *_column(machine)[:4]) for name, machine in machines.by_name.items()]
    gaps = [
        f"There is no figure for {name}, which is limited by {machine.limited_by}."
        for name, machine in machines.by_name.items()
        if machine.physical_qubits is None
    ]
    return TextTable(title, ("model", *_LABELS[:4]), rows, gaps + _notes(machines))


def _notes(machines: Machines) -> list[str]:
    return list(dict.fromkeys(note for machine in machines.by_name.values() for note in machine.notes))


def _column(machine: Machine) -> tuple[str, ...]:
    """The machine's cell for each of the labels."""
    qubits = "no figure" if machine.physical_qubits is None else count(machine.physical_qubits)
    time = "-" if machine.runtime_s is None else in_its_unit(machine.runtime_s)
    failure = "-" if machine.failure_probability is None else f"{machine.failure_probability:.2g}"
    layout = map(count, (machine.code_distance, machine.factories, machine.hot_qubits))
    return (qubits, time, failure, *layout, machine.limited_by, machine.would_help)
