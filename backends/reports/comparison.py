"""The rows of `crc compare`, and their tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.machines import CCZ_ASSUMPTION, physical
from crandall.backends.estimates.surface_code import Workload, surface_code
from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import LOG10_LONGEST_TIME, TextTable, count, duration
from crandall.compiler.numbers import brief, decimal, exact

Size = Mapping[str, int]
"""The value of each name that is swept."""

_FIGURES = ("qubits", "Toffolis", "T-count", "T-depth", "d", "sparse-blossom", "neural")
_KINDS = "A formula row is Table 1 of Lee et al. A measured row is counted on a circuit that crc compiles."
_MODEL = (
    "The last three columns are the code distance and each decoder's run time, in the surface-code model of Lee et al."
)
_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True, kw_only=True)
class Row:
    """One design at one size. Where that does not compile the figures are None, and `error` says why."""

    kind: Literal["formula", "measured"]
    design: str
    contract: str
    n: int | None = None
    c: int | None = None
    """2^n - q. A formula holds for any admissible c, so it has none."""
    qubits: int | None = None
    t_count: int | None = None
    t_depth: float | None = None
    code_distance: int | None = None
    log10_runtime_s_sparse_blossom: float | None = None
    log10_runtime_s_neural: float | None = None
    physical_qubits: int | None = None
    physical_runtime_s: float | None = None
    physical_failure_probability: float | None = None
    physical_meets_budget: bool | None = None
    factory_distance_1: int | None = None
    factory_distance_2: int | None = None
    q: int | None = None
    parameters: dict[str, str] = field(default_factory=dict)
    and_count: int | None = None
    t_depth_is_bound: bool = False
    error: str | None = None
    size: Size = field(default_factory=dict)

    def with_figures(self, load: Workload, demand: Demand, hardware: Hardware) -> "Row":
        blossom = surface_code(load, replace(hardware, decoder="sparse-blossom"))
        neural = surface_code(load, replace(hardware, decoder="neural"))
        cost = physical(demand, hardware)
        level_one, level_two = cost.factory_distances or (None, None)
        return replace(
            self,
            qubits=load.qubits,
            and_count=load.and_count,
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

    def document(self) -> dict[str, Any]:
        """Large numbers are strings, since JSON readers round them. A swept name is a key too, unless that is taken."""
        document = asdict(self)
        del document["size"]
        document["c"] = None if self.c is None else exact(self.c)
        document["q"] = None if self.q is None else decimal(self.q)
        return document | {name: value for name, value in self.size.items() if document.get(name) is None}


@dataclass(frozen=True, kw_only=True)
class Comparison:
    title: str
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    """The compiler's warnings on the programs."""
    is_the_papers: bool = False
    """Whether it has the paper's designs, and no programs of the user's."""

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *self._over_budget()]

    def sheet(self) -> Sheet:
        if self.is_the_papers and self.rows[0].size:
            sizes = dict.fromkeys(row.n for row in self.rows)
            groups = {f"n = {n}": [row for row in self.rows if row.n == n] for n in sizes}
        else:
            groups = {self.title: list(self.rows)}
        errors = list(dict.fromkeys(row.error for row in self.rows if row.error))
        tables = [self._table(title, rows, errors) for title, rows in groups.items()]
        tables[-1] = replace(tables[-1], notes=self._footnotes(errors))
        rows = [row.document() for row in self.rows]
        document = {"rows": rows, "notes": [*self.notes, *self._over_budget(), CCZ_ASSUMPTION]}
        return Sheet(tables, document, list(map(_for_a_spreadsheet, rows)))

    def _over_budget(self) -> list[str]:
        over = sum(row.physical_meets_budget is False for row in self.rows)
        warning = (
            f"Nothing meets the budget for {over} of {len(self.rows)} rows: they fail more often than p-fail allows."
        )
        return [warning] if over else []

    def _footnotes(self, errors: Sequence[str]) -> list[str]:
        notes = [f"({number}) {error}" for number, error in enumerate(errors, 1)]
        if any(row.kind == "formula" for row in self.rows):
            notes.append(_KINDS)
        if any((row.log10_runtime_s_neural or 0) >= LOG10_LONGEST_TIME for row in self.rows):
            notes.append("A time that is a power of ten means that the decoder cannot keep up.")
        if any(row.t_depth_is_bound for row in self.rows):
            notes.append("<= marks an upper bound.")
        return [*notes, *self.notes, _MODEL, *(f"(!) {warning}" for warning in self._over_budget())]

    def _table(self, title: str, rows: Sequence[Row], errors: Sequence[str]) -> TextTable:
        """A size, q or the kind gets a column only where the rows differ in it."""
        columns = {name: [brief(row.size[name]) for row in rows] for name in rows[0].size}
        moduli = {row.q for row in rows}
        if self.is_the_papers and rows[0].size:
            columns = {"c": ["-" if row.c is None else exact(row.c) for row in rows]}
        elif len(moduli) > 1:
            columns["q"] = ["-" if row.q is None else brief(row.q) for row in rows]
        header = [*columns, "kind", "design", "contract"]
        cells = [
            [*sizes, row.kind, row.design + " (!)" * (row.physical_meets_budget is False), row.contract, *figures]
            for row, figures, *sizes in zip(
                rows, (_figures(row, errors) for row in rows), *columns.values(), strict=True
            )
        ]
        return TextTable(title, [*header, *_FIGURES], cells, labels=len(header))


def _figures(row: Row, errors: Sequence[str]) -> list[str]:
    if row.error:
        return [f"error ({errors.index(row.error) + 1})", *"-" * (len(_FIGURES) - 1)]
    counts = map(count, (row.qubits, row.and_count, row.t_count))
    depth = "<= " * row.t_depth_is_bound + count(row.t_depth)
    times = map(duration, (row.log10_runtime_s_sparse_blossom, row.log10_runtime_s_neural))
    return [*counts, depth, count(row.code_distance), *times]


def _for_a_spreadsheet(row: Mapping[str, Any]) -> dict[str, Any]:
    """An apostrophe keeps a user's words from being taken for a formula."""
    words = {
        key: f"'{row[key]}" for key in ("design", "error") if (row[key] or "").lstrip().startswith(_FORMULA_STARTS)
    }
    parameters = "; ".join(f"{name}={value}" for name, value in row["parameters"].items())
    return {**row, **words, "parameters": parameters}
