"""The ways into the compiler."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack
from warnings import warn

from crandall.backends.estimates.hardware import Hardware
from crandall.backends.files import is_a_circuit, load_source
from crandall.backends.reports.comparison import Comparison
from crandall.backends.reports.sweeps import Listed, Sweep
from crandall.backends.reports.tradeoff import TradeoffPoint, frontier_of
from crandall.compiled import Compiled
from crandall.compiler.analysis.assertions import doubts_on
from crandall.compiler.compilation import Compiler, compile_module
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.frontend.typed.lists import Written
from crandall.compiler.options import Budget, Gates, Objective, Options, require_choice, require_type
from crandall.compiler.progress import reporting_to
from crandall.grammar.errors import Source, UsageError, did_you_mean
from crandall.grammar.source import read_source

if TYPE_CHECKING:
    from crandall.backends.reports.circuits import CircuitEstimate

_REDUCTION = """\
param q
param bits = 2 * bits(q)
param below = 2^bits
input a: uint[bits] < below
output r = a mod q
"""


class Settings(TypedDict, total=False):
    """Keyword options. Each does what the `crc` flag of that name does, and `level` is `-O`."""

    optimize: Objective
    level: int
    max_qubits: Budget
    gates: Gates
    unitary: bool
    keep_garbage: bool
    inverse: bool
    max_ands: int
    error: float | str | None


def compile(
    source: str | os.PathLike[str],
    params: Mapping[str, Written] | None = None,
    *,
    q: int | str | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Settings],
) -> Compiled:
    """Compile a program: its text, its path, or the name of a bundled sample.

    A string is taken as a path if it is one word, or one line that ends in `.crd`.
    `q=...` is short for `params={"q": ...}`. `progress` is called with a few words on each stage of the work.

    >>> compile("input a: uint[4]; input b: uint[4]; output r = a * b mod 13").run(a=7, b=9)
    {'r': 11}
    """
    arguments, settings = _checked(params, q, progress, {**options})
    with reporting_to(progress):
        compiled = Compiled(compile_module(elaborate(_source(source), arguments), settings))
    for warning in compiled.warnings:
        warn(warning, stacklevel=2)
    return compiled


def tradeoff(
    source: str | os.PathLike[str],
    params: Mapping[str, Written] | None = None,
    *,
    q: int | str | None = None,
    hardware: Hardware | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Settings],
) -> list[TradeoffPoint]:
    """The circuits that no other beats on qubits, Toffolis and T-depth at once, by rising qubits.

    It takes what `compile` takes, except `optimize`. With `max_qubits` it lists only those that fit.

    >>> [point.qubits for point in tradeoff("input a: uint[2]; output r = a + 1", gates="toffoli")]
    [5]
    """
    if "optimize" in options:
        raise UsageError("a trade-off covers every objective, so `optimize` does not apply")
    require_type("hardware", hardware, Hardware | None, "a crandall.Hardware")
    arguments, shared = _checked(params, q, progress, {**options})
    with reporting_to(progress):
        module = elaborate(_source(source), arguments)
        compiler = Compiler(module, shared)
        for warning in [*module.warnings, *doubts_on(compiler.verdicts)]:
            warn(warning, stacklevel=2)
        return list(frontier_of(compiler, shared.max_qubits, hardware or Hardware()).points)


class ComparisonRows(list[dict[str, Any]]):
    """The rows of `compare`. A notebook shows them as a table."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        super().__init__(row.document() for row in comparison.rows)

    def table(self, format: Literal["table", "csv", "json", "md", "latex"] = "table") -> str:
        require_choice("format", format, ("table", "csv", "json", "md", "latex"))
        return self._comparison.sheet().text(format)

    def plot(self) -> Any:
        """A Matplotlib figure, which a notebook shows and `savefig` writes. Needs the `plot` extra."""
        from crandall.backends.reports.plots import new_figure, plot_comparison

        figure = new_figure()
        plot_comparison(figure, self._comparison)
        return figure

    def _repr_html_(self) -> str:
        from crandall.backends.reports.html import html_table

        return "".join(map(html_table, self._comparison.sheet().tables))


def compare(
    sources: Iterable[str | os.PathLike[str]] = (),
    params: Mapping[str, Written] | None = None,
    *,
    n: Listed | None = None,
    sweep: Mapping[str, Listed] | None = None,
    q: int | str | None = None,
    hardware: Hardware | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Settings],
) -> ComparisonRows:
    """A dict for each program and size, as `crc compare --json` has them. `level` is 1 by default.

    >>> [row["q"] for row in compare(["modadd.crd"], n=[4, 8])]
    ['13', '251']
    """
    from crandall.backends.circuit_files.loading import CircuitFile
    from crandall.backends.reports.comparing import compare_all  # which imports multiprocessing

    if not is_a_circuit(sources):
        require_type("sources", sources, Iterable | os.PathLike, "a list of programs")
    require_type("sweep", sweep, Mapping | None, "a mapping from names to values")
    require_type("hardware", hardware, Hardware | None, "a crandall.Hardware")
    arguments, settings = _checked(params, q, progress, {"level": 1, **options})
    listed: Any = [sources] if isinstance(sources, str | os.PathLike) or is_a_circuit(sources) else sources
    programs = [CircuitFile(source) if is_a_circuit(source) else _source(source) for source in listed]
    with reporting_to(progress):
        comparison = compare_all(programs, arguments, Sweep(n, sweep or {}), settings, hardware or Hardware())
    for warning in comparison.warnings:
        warn(warning, stacklevel=2)
    return ComparisonRows(comparison)


def estimate(circuit: Any, hardware: Hardware | None = None) -> "CircuitEstimate":
    """The counts and the machines for anyone's circuit: an OpenQASM or kickmix file, or a `QuantumCircuit`."""
    from crandall.backends.circuit_files.loading import CircuitFile  # which a program does without
    from crandall.backends.reports.circuits import estimate_of

    require_type("hardware", hardware, Hardware | None, "a crandall.Hardware")
    if isinstance(circuit, Compiled) or (isinstance(circuit, str | os.PathLike) and str(circuit).endswith(".crd")):
        raise UsageError("estimate() takes a circuit, not a program", hint="write crandall.compile(...).estimate()")
    return estimate_of(CircuitFile(circuit, "circuit"), hardware or Hardware())[0]


def _source(source: str | os.PathLike[str]) -> Source:
    require_type("source", source, str | os.PathLike, "a program's text or a path")
    if isinstance(source, str) and not re.fullmatch(r".*\.crd|\w+", source):
        return read_source(source, "<text>")
    return load_source(source)


def _checked(
    params: Mapping[str, Written] | None,
    q: int | str | None,
    progress: Callable[[str], None] | None,
    options: dict[str, Any],
) -> tuple[dict[str, Written], Options]:
    for name in options.keys() - Settings.__annotations__.keys():
        hint = did_you_mean(name, Settings.__annotations__) or f"a program's parameters go in params={{'{name}': ...}}"
        raise UsageError(f"there is no option `{name}`", hint=hint)
    require_type("params", params, Mapping | None, "a mapping from names to values")
    if progress is not None and not callable(progress):
        raise UsageError("progress must be a function that takes a string")
    if q is not None and "q" in (params or {}):
        raise UsageError("`q` is given twice, by keyword and in params")
    return {**(params or {}), **({} if q is None else {"q": q})}, Options(**options)


def reduction(
    q: int | str, *, bits: int | None = None, below: int | str | None = None, **options: Unpack[Settings]
) -> Compiled:
    """The circuit for `r = a mod q`. The input has `bits` bits, twice those of q by default.

    `below` is a promise on the input, which makes the circuit cheaper.

    >>> reduction(13, bits=6).run(a=40)
    {'r': 1}
    """
    given = {name: value for name, value in (("bits", bits), ("below", below)) if value is not None}
    return compile(_REDUCTION, {"q": q, **given}, **options)
