"""The paper's figures with this compiler's curves added, and the trade-offs for one modulus."""

from collections import Counter
from collections.abc import Callable, Sequence
from io import BytesIO
from itertools import accumulate
from typing import Any

from crandall.backends.optional_imports import import_extra
from crandall.backends.reports.comparison import Comparison, Row
from crandall.backends.reports.samples import Samples, title_of
from crandall.backends.reports.tradeoff import Frontier
from crandall.compiler.frontend.module import Module
from crandall.compiler.numbers import brief
from crandall.grammar.errors import printable

FORMATS = ("png", "svg", "pdf")

_MOST_HISTOGRAMS = 8
_BITS_OF_A_BIN = 10
_MARKERS = "osD^vP*X"
_PLOTTED_CIRCUITS = ("crandall-1", "optimize t-count", "optimize t-depth")  # more would hide each other
_FRONTIER_PANELS = {"Toffolis": "and_count", "T-depth": "t_depth"}
_PANELS: dict[str, Callable[[Row], float | None]] = {
    "T-count": lambda row: row.t_count,
    "T-depth": lambda row: row.t_depth,
    "qubits": lambda row: row.qubits,
    "qubits × Toffolis": lambda row: (row.qubits or 0) * (row.and_count or 0),
    "run time in ms, Sparse Blossom decoder": lambda row: _milliseconds(row.log10_runtime_s_sparse_blossom),
    "log10 of run time in s, neural decoder": lambda row: row.log10_runtime_s_neural,
}


def new_figure() -> Any:
    return import_extra("matplotlib.figure", "plot", "plotting").Figure(layout="constrained")


def plot_comparison(figure: Any, comparison: Comparison) -> None:
    rows = [row for row in comparison.rows if not row.error]
    if not rows or not rows[0].size:
        _plot_trade_offs(figure, rows)
    elif comparison.is_the_papers:
        _plot_sizes(figure, [row for row in rows if row.kind == "formula" or row.design in _PLOTTED_CIRCUITS])
    else:
        _plot_sizes(figure, rows)
    _finish(figure, comparison.title)


def _plot_sizes(figure: Any, rows: Sequence[Row]) -> None:
    """The first name that is swept runs along the axis. Each value of the others has its own curve."""
    name = next(iter(rows[0].size))
    is_in_bits = max(abs(row.size[name]) for row in rows) > 1 << 32
    curves: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row.size[name]):
        curves.setdefault(_label(row), []).append(row)
    figure.set_size_inches(11, 11.5)
    for axes, (title, value) in zip(figure.subplots(3, 2).flat, _PANELS.items(), strict=True):
        for curve in curves.values():
            places = [row.size[name].bit_length() if is_in_bits else row.size[name] for row in curve]
            axes.plot(places, list(map(value, curve)), **_style(curve[0], rows))
        is_logarithmic = not title.startswith("log10") and all(map(value, rows))
        axes.set(title=title, xlabel=f"bits of {name}" if is_in_bits else name)
        axes.set(yscale="log" if is_logarithmic else "linear")
        axes.xaxis.get_major_locator().set_params(integer=True)
        if not is_in_bits and _scale_for([row.size[name] for row in rows]) == "log":
            axes.set_xscale("log", base=2)
        axes.grid(alpha=0.25)


def _plot_trade_offs(figure: Any, rows: Sequence[Row]) -> None:
    figure.set_size_inches(11, 6.5)
    for axes, title in zip(figure.subplots(1, 2), ("T-count", "T-depth"), strict=True):
        for row in rows:
            axes.plot(row.qubits, _PANELS[title](row), **_style(row, rows) | {"linestyle": "", "markersize": 9})
        axes.set(xlabel="qubits", ylabel=title, yscale="log" if all(row.t_count for row in rows) else "linear")
        axes.grid(alpha=0.25)


def plot_frontier(figure: Any, frontier: Frontier) -> None:
    figure.set_size_inches(14, 5.2)
    points = frontier.points
    cheapest = [point for point in points if point.is_cheapest]
    ours = f"crc, counted ({frontier.contract}{', approximate' * bool(frontier.error)})"
    *panels, last = figure.subplots(1, 3)
    _plot_machines(last, frontier)
    for axes, (title, field) in zip(panels, _FRONTIER_PANELS.items(), strict=True):
        qubits = [point.qubits for point in points]
        values = [getattr(point, field) for point in points]
        best = list(accumulate(values, min))
        axes.step(qubits, best, where="post", color="C0", alpha=0.4, label="best within budget")
        axes.plot(qubits, values, "o", color="C0", markersize=4, label=ours)
        mark = {"color": "C1", "markersize": 16, "label": "least qubits × time on a surface code"}
        axes.plot([point.qubits for point in cheapest], [getattr(point, field) for point in cheapest], "*", **mark)
        if frontier.paper:
            design, bound = frontier.paper
            label = f"the paper's formula for {design} (garbage)"
            axes.plot(bound.qubits, getattr(bound, field), "s", color="C3", markerfacecolor="none", label=label)
            qubits.append(bound.qubits)
            values.append(getattr(bound, field))
        axes.set(xlabel="qubits", ylabel=title, xscale=_scale_for(qubits), yscale=_scale_for(values))
        axes.grid(alpha=0.25)
    _finish(figure, frontier.title, columns=4)


def _plot_machines(axes: Any, frontier: Frontier) -> None:
    for name, colour in (("distillation", "C4"), ("cultivation", "C2"), ("qldpc", "C5")):
        machines = [point.machines.by_name[name] for point in frontier.points]
        if figures := [(machine.runtime_s, machine.physical_qubits) for machine in machines if machine.runtime_s]:
            axes.loglog(*zip(*figures, strict=True), "o", color=colour, markersize=4, label=name)
            axes.legend(fontsize=8, frameon=False)
    axes.set(xlabel="run time in s", ylabel="physical qubits")
    axes.grid(alpha=0.25)


def plot_samples(figure: Any, samples: Samples, module: Module) -> None:
    """A histogram for each register. One of many values is drawn as a share of its range, in bins."""
    measurements = module.procedure.measurements[:_MOST_HISTOGRAMS]
    figure.set_size_inches(9, 1 + 2.6 * len(measurements))
    for (axes,), measure in zip(figure.subplots(len(measurements), squeeze=False), measurements, strict=True):
        name, dropped = measure.register, max(measure.width - _BITS_OF_A_BIN, 0)
        counts = Counter(sample[name] >> dropped for sample in samples)
        size = 1 if dropped else 1 << measure.width
        places = [value * size / (1 << measure.width - dropped) for value in counts]
        axes.vlines(places, 0, list(counts.values()), linewidth=min(max(200 >> measure.width, 1.5), 20))
        is_signed = module.procedure.registers[name].declared.signed and not measure.is_fourier
        lowest = -size / 2 if is_signed else 0
        axes.update_datalim([(lowest, 0), (lowest + size - (not dropped), 0)])
        axes.set(xlabel=f"{name} / 2^{measure.width}" if dropped else name, ylabel="shots", ylim=(0, None))
        axes.xaxis.get_major_locator().set_params(integer=not dropped)
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.25)
    figure.suptitle(as_plain_text(title_of(samples, module.source.name)))


def rendered(figure: Any, file_format: str) -> bytes:
    from matplotlib import rc_context

    image = BytesIO()
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):  # words stay text, in fonts that publishers accept
        figure.savefig(image, format=file_format, dpi=110, bbox_inches="tight")
    return image.getvalue()


def as_plain_text(text: str) -> str:
    """Matplotlib would read what stands between two dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


def _scale_for(values: Sequence[int]) -> str:
    return "log" if 0 < 20 * min(values) < max(values) else "linear"


def _milliseconds(log10_seconds: float | None) -> float | None:
    return None if log10_seconds is None or log10_seconds > 300 else 10 ** (log10_seconds + 3)


def _variant(row: Row) -> str:
    """The design, with its values of all swept names but the first."""
    return ", ".join([row.design, *(f"{name} = {brief(value)}" for name, value in list(row.size.items())[1:])])


def _label(row: Row) -> str:
    source = "paper's formula" if row.kind == "formula" else "counted"
    return as_plain_text(f"{source}: {_variant(row)} ({row.contract})")


def _style(row: Row, rows: Sequence[Row]) -> dict[str, object]:
    """A design has one colour and one marker, so that equal curves both show. Formulas are dashed and hollow."""
    index = list(dict.fromkeys(map(_variant, rows))).index(_variant(row))
    is_formula, is_clean = row.kind == "formula", row.contract == "clean"
    return {
        "label": _label(row),
        "color": f"C{index}",
        "linestyle": "--" if is_formula else "-",
        "linewidth": 2.2 if is_clean else 1.1,
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 6,
        "markerfacecolor": "none" if is_formula else (f"C{index}", 0.4),
    }


def _finish(figure: Any, title: str, columns: int = 3) -> None:
    figure.suptitle(as_plain_text(title))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize=8, frameon=False)
