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
_TITLES = {
    "distillation": "surface code, distillation",
    "cultivation": "surface code, cultivation",
    "qldpc": "qLDPC code",
}


def size_and_time(machine: Machine | None) -> str:
    if machine is None or machine.physical_qubits is None:
        return "no figure"
    return f"{count(machine.physical_qubits)} for {in_its_unit(machine.runtime_s)}"


def headline(machines: Machines) -> str:
    """The better surface-code machine, in one line."""
    if machines.best is None:
        causes = dict.fromkeys(machine.limited_by for machine in (machines.distillation, machines.cultivation))
        return f"No figure for either machine: {'; '.join(causes)}"
    return _in_a_line(machines.best, f"by {machines.best_name}")


def machine_rows(machines: Machines) -> list[tuple[str, str]]:
    """A label and a line for each machine, with the better surface-code one first."""
    rows = [("surface code", headline(machines))]
    other = "cultivation" if machines.best_name == "distillation" else "distillation"
    if machines.by_name[other].physical_qubits:
        rows.append(("or", _in_a_line(machines.by_name[other], f"by {other}")))
    return [*rows, ("qLDPC code", _in_a_line(machines.qldpc, "with long-range couplers and an ideal decoder"))]


def _in_a_line(machine: Machine, how: str) -> str:
    if machine.physical_qubits is None:
        return f"No figure: {machine.limited_by}"
    over_budget = "" if machine.meets_budget else ", more than --p-fail allows"
    return (
        f"{count(machine.physical_qubits)} physical qubits for {in_its_unit(machine.runtime_s)}"
        f" ({how}; fails with probability {machine.failure_probability:.2g}{over_budget})"
    )


def in_words(hardware: Hardware) -> str:
    cycle = in_its_unit(hardware.cycle_time)
    return f"physical error rate {hardware.p_phys:g}, cycle {cycle}, failure budget {hardware.p_fail:g}"


def machine_table(machines: Machines) -> TextTable:
    rows = list(zip(_LABELS, *map(_column, machines.by_name.values()), strict=True))
    title = "Machines, modelled: two on a surface code, by how they make magic states, and one on a qLDPC code"
    return TextTable(title, ("", "distillation", "cultivation", "qLDPC"), rows, _notes(machines))


def short_table(machines: Machines, hardware: Hardware) -> TextTable:
    """The table with a row for each machine."""
    title = f"Machines, modelled ({in_words(hardware)})"
    rows = [(_TITLES[name], *_column(machine)[:4]) for name, machine in machines.by_name.items()]
    missing = {name: machine.limited_by for name, machine in machines.by_name.items() if not machine.physical_qubits}
    gaps = [
        f"There is no figure for {' or '.join(name for name in missing if missing[name] == cause)}: {cause}."
        for cause in dict.fromkeys(missing.values())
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
