"""The rows of `crc compare`, as tables, CSV and JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machines import CCZ_ASSUMPTION, physical
from crandall.backends.estimates.surface_code import Workload, surface_code
from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import TextTable, count, duration
from crandall.compiler.numbers import exact

_HEADER = ("kind", "design", "contract", "c", "qubits", "T-count", "T-depth", "d", "sparse-blossom", "neural")
_NOTES = (
    "A formula row is the paper's Table 1. A measured row is counted on a circuit that crc compiles.",
    "The last two columns are run times under each decoder.",
)


@dataclass(frozen=True)
class Row:
    kind: Literal["formula", "measured"]
    """The paper's formula, or counted on a circuit of this compiler."""
    design: str
    contract: str
    n: int
    c: str | None
    qubits: int
    t_count: int
    t_depth: float
    code_distance: int
    log10_runtime_s_sparse_blossom: float | None
    log10_runtime_s_neural: float | None
    physical_qubits: int | None
    physical_runtime_s: float | None
    physical_failure_probability: float | None
    physical_meets_budget: bool
    factory_distance_1: int | None
    factory_distance_2: int | None


def row(design: str, contract: str, n: int, c: int | None, load: Workload, hardware: Hardware) -> Row:
    """A formula holds for any admissible c, so it has none."""
    blossom = surface_code(load, replace(hardware, decoder="sparse-blossom"))
    neural, cost = surface_code(load, replace(hardware, decoder="neural")), physical(load.demand, hardware)
    level_one, level_two = cost.factory_distances or (None, None)
    return Row(
        kind="formula" if c is None else "measured",
        design=design,
        contract=contract,
        n=n,
        c=None if c is None else exact(c),
        qubits=load.qubits,
        t_count=load.t_count,
        t_depth=load.t_depth,
        code_distance=blossom.code_distance,
        log10_runtime_s_sparse_blossom=blossom.log10_runtime_s,
        log10_runtime_s_neural=neural.log10_runtime_s,
        physical_qubits=cost.physical_qubits,
        physical_runtime_s=cost.runtime_s,
        physical_failure_probability=cost.failure_probability,
        physical_meets_budget=cost.meets_budget,
        factory_distance_1=level_one,
        factory_distance_2=level_two,
    )


def budget_warning(rows: Sequence[Row]) -> str | None:
    over = sum(not row.physical_meets_budget for row in rows)
    if not over:
        return None
    return f"Nothing meets the budget for {over} of {len(rows)} rows: the factories fail more often than p-fail allows."


def comparison_sheet(rows: Sequence[Row], modulus: str | None) -> Sheet:
    tables = []
    for n in dict.fromkeys(row.n for row in rows):
        cells = [_cells(row, shows_c=not modulus) for row in rows if row.n == n]
        tables.append(TextTable(f"q = {modulus}, n = {n}" if modulus else f"n = {n}", _HEADER, cells, labels=3))
    warnings = list(filter(None, [budget_warning(rows)]))
    tables[-1] = replace(tables[-1], notes=[*_NOTES, *(f"(!) {warning}" for warning in warnings)])
    return Sheet(tables, {"rows": list(map(asdict, rows)), "notes": [*warnings, CCZ_ASSUMPTION]})


def _cells(row: Row, *, shows_c: bool) -> list[str]:
    design = row.design if row.physical_meets_budget else f"{row.design} (!)"
    counts = map(count, (row.qubits, row.t_count, row.t_depth, row.code_distance))
    times = map(duration, (row.log10_runtime_s_sparse_blossom, row.log10_runtime_s_neural))
    return [row.kind, design, row.contract, row.c if shows_c and row.c else "-", *counts, *times]
