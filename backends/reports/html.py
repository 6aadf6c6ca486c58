"""The report as one page that needs no network and runs no script."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from importlib.util import find_spec
from pathlib import Path

from crandall.backends.estimates.census import Census
from crandall.backends.graphs.describe import described_graph
from crandall.backends.graphs.pictures import as_svg, is_quick_to_draw
from crandall.backends.graphs.text import as_listing
from crandall.backends.reports.report import COLUMNS, Report, figures
from crandall.backends.reports.tables import TextTable, count
from crandall.backends.version import VERSION
from crandall.compiler.compilation import Compilation
from crandall.grammar.errors import SourceLine, printable

_CHART_POINTS = 400
_MOST_CHARTED_ANDS = 5_000_000
_UNCHECKED = "This report has not checked the gates against the program."


def html_table(table: TextTable, css_class: str = "") -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        styles = ["" if index < table.labels else ' class="figure"' for index in range(len(cells))]
        return "".join(f"<{tag}{style}>{_text(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))

    rows = ([row(table.header, "th")] if table.header else []) + [row(cells, "td") for cells in table.rows]
    body = "".join(f"<tr>{cells}</tr>\n" for cells in rows)
    notes = "".join(f"<p>{_text(note)}</p>\n" for note in table.notes)
    title = f"<h2>{_text(table.title)}</h2>\n" if table.title else ""
    return f'{title}<div class="scroll"><table class="{css_class}">\n{body}</table></div>\n{notes}'


def as_html(report: Report) -> str:
    first, *others = report.tables(details=True)
    title = _text(first.title)
    charts = _charts(report.census)
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return "".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n',
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n',
            f"<title>{title}: crc report</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n",
            html_table(replace(first, title="")),
            *map(html_table, others),
            "" if report.proof else f"<p>{_text(_unchecked(report.compilation))}</p>\n",
            html_table(_source(report), "source"),
            f'<h2>Over time</h2>\n<div class="charts">{charts}</div>\n' if charts else "",
            f'<h2>The IR, as scheduled</h2>\n<div class="scroll graph">{_graph(report)}</div>\n',
            f"<p>Made by crc {VERSION}.</p>\n</body>\n</html>\n",
        ]
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _unchecked(compilation: Compilation) -> str:
    can_be_proved = compilation.size.has_few_tables
    return f"{_UNCHECKED} crc verify --prove does{'' if can_be_proved else ', given a larger --max-ands'}."


def _source(report: Report) -> TextTable:
    by_line, rows = report.census.by_line, []
    for file in report.compilation.module.source.with_imports:
        for number, line in enumerate(file.text.rstrip("\n").split("\n"), 1):
            place = SourceLine(file.name if file.is_imported else "", number)
            costs = figures(by_line[place])[2:4] if place in by_line else [""] * 2
            if place in by_line or not place.file:
                rows.append((*costs, str(place).removeprefix("line "), line.expandtabs(4)))
    return TextTable("Source", (*COLUMNS[2:4], "line", ""), rows, labels=4)


def _graph(report: Report) -> str:
    graph = described_graph(report.compilation.stage("schedule"), "schedule", report.census)
    if find_spec("pygraphviz") and is_quick_to_draw(graph):
        drawing = as_svg(graph)
        return drawing[drawing.index("<svg") :]
    return f"<pre>{escape(as_listing(graph))}</pre>"


def _charts(census: Census) -> str:
    if not census.timeline or not 0 < census.total.and_count <= _MOST_CHARTED_ANDS:
        return ""
    layers = range(1, census.timeline.depth + 1)
    live = _chart("Live qubits", [census.timeline.live_in_layer[layer] for layer in layers])
    return live + _chart("T gates", [4 * census.timeline.ands_in_layer[layer] for layer in layers])


def _chart(title: str, values: list[int]) -> str:
    """A step chart over the T-layers. Where there are many, each step shows the largest of several."""
    stride = len(values) // _CHART_POINTS + 1
    steps = [max(values[start : start + stride]) for start in range(0, len(values), stride)]
    left, right, top, bottom, peak = 60, 450, 30, 170, max(values, default=1)
    path = "".join(
        f"V{bottom - (bottom - top) * value / peak:.1f}H{left + (right - left) * index / len(steps):.1f}"
        for index, value in enumerate(steps, 1)
    )
    labels = [
        (left, 16, "start", f"{title} in each T-layer"),
        (left - 6, top + 5, "end", count(peak)),
        (left - 6, bottom, "end", "0"),
        (left, bottom + 18, "start", "layer 1"),
        (right, bottom + 18, "end", count(len(values))),
    ]
    texts = "".join(f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>' for x, y, anchor, words in labels)
    area = f'<path class="area" d="M{left},{bottom}{path}V{bottom}Z"/>'
    return f'<svg viewBox="0 0 460 200" role="img" aria-label="{title} in each T-layer">{area}{texts}</svg>'
