"""The report on a circuit that comes from outside."""

from dataclasses import asdict, dataclass

from crandall.backends.circuit_files.counting import count_gates
from crandall.backends.circuit_files.loading import CircuitFile
from crandall.backends.estimates.counts import Resources
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.models import Estimate, estimate
from crandall.backends.estimates.surface_code import Workload
from crandall.backends.reports.models import estimate_tables
from crandall.backends.reports.report import COLUMNS, figures
from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import TextTable, plural
from crandall.backends.version import VERSION
from crandall.grammar.errors import printable

_TOFFOLIS = "A ccx counts as 4 T gates in one layer. Four to seven T gates between Hadamards count as one Toffoli."


@dataclass(frozen=True)
class CircuitEstimate(Estimate):
    """The cost of anyone's circuit: its counts in `resources`, and the machines as in any `Estimate`."""

    resources: Resources


def estimate_of(file: CircuitFile, hardware: Hardware) -> tuple[CircuitEstimate, Workload]:
    counted = count_gates(file)
    result = estimate(counted.workload, counted.demand, hardware)
    return CircuitEstimate(**vars(result), resources=counted.resources), counted.workload


def circuit_sheet(file: CircuitFile, hardware: Hardware, *, details: bool) -> Sheet:
    result, load = estimate_of(file, hardware)
    notes = [_TOFFOLIS, *left_out(result.resources)]
    table = TextTable(
        "Resources, counted on the circuit", ("", *COLUMNS), [(file.name, *figures(result.resources))], notes
    )
    document = {"version": VERSION, "source": file.name, **asdict(result)}
    return Sheet([table, *estimate_tables(load, result, details=details)], document)


def left_out(resources: Resources) -> list[str]:
    """A sentence for each kind of gate that the counts do not cover."""
    others = ", ".join(f"{count:,} {printable(name)[:40]}" for name, count in resources.other_gates.items())
    notes = [f"The T-count leaves out {plural(resources.rotations, 'rotation')}."] * bool(resources.rotations)
    return notes + [f"The counts and the machines leave out these gates, so they are too low: {others}."] * bool(others)
