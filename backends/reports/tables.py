"""Tables of text, and how they look in a terminal and in Markdown."""

import re
from collections.abc import Sequence
from math import log10
from textwrap import wrap

from crandall.grammar.errors import printable
from crandall.grammar.records import record

LOG10_LONGEST_TIME = 15
"""A time of more seconds than this is shown as a power of ten."""

_WIDTH = 110
_LEAST_WRAPPED = 40
# Each unit with its seconds, and the least number of it that is shown.
_UNITS = {
    "years": (365.25 * 86_400, 2),
    "days": (86_400, 2),
    "hours": (3_600, 2),
    "min": (60, 2),
    "s": (1, 1),
    "ms": (1e-3, 1),
    "us": (1e-6, 0),
}
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {character: f"{{{character}}}" for character in "[]*-"}  # they could extend a row's end, or form a dash
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "×": r"\texttimes{}", "`": r"\textasciigrave{}"}
)


@record
class TextTable:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    labels: int = 1
    """This many columns at the left hold words; the others hold figures."""


def count(value: float | None) -> str:
    return "-" if value is None else f"{int(value):,}" if value == int(value) else f"{value:,}"


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def power_of_ten(exponent: float | None) -> str:
    if exponent is None:
        return "0"
    return f"{10**exponent:.3g}" if abs(exponent) < 15 else f"10^{exponent:.2f}"


def in_its_unit(seconds: float | None) -> str:
    return duration(log10(seconds) if seconds else None)


def duration(log10_seconds: float | None) -> str:
    if log10_seconds is None or not -9 < log10_seconds < LOG10_LONGEST_TIME:
        return f"{power_of_ten(log10_seconds)} s"
    seconds = 10**log10_seconds
    unit, length = next((unit, length) for unit, (length, least) in _UNITS.items() if seconds >= least * length)
    return f"{seconds / length:,.2f} {unit}"


def as_text(tables: Sequence[TextTable]) -> str:
    return "\n".join(map(_text, tables))


def _text(table: TextTable) -> str:
    rows = [list(map(printable, row)) for row in ([table.header] if table.header else []) + list(table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [printable(table.title)]
    for row in rows:
        padded = [cell.ljust(widths[i]) if i < table.labels else cell.rjust(widths[i]) for i, cell in enumerate(row)]
        *cells, last = padded
        start = "  ".join(["", *cells, ""])
        lines += _wrapped(start, last) if table.labels >= len(row) else [(start + last).rstrip()]
    lines += [line for note in table.notes for line in _wrapped("  ", note)]
    return "\n".join(lines) + "\n"


def _wrapped(start: str, words: str) -> list[str]:
    width = max(_WIDTH, len(start) + _LEAST_WRAPPED)
    return wrap(
        words,
        width,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    ) or [start.rstrip()]


def as_markdown(tables: Sequence[TextTable]) -> str:
    return "\n".join(f"## {_escape(table.title)}\n\n{markdown_table(table)}" for table in tables)


def markdown_table(table: TextTable) -> str:
    header = table.header or [""] * len(table.rows[0])
    rule = ["---" if i < table.labels else "--:" for i in range(len(header))]
    rows = [map(_escape, header), rule, *(map(_escape, row) for row in table.rows)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + "".join(f"\n{_escape(note)}\n" for note in table.notes)


def _escape(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_|\[\]~$]", r"\\\g<0>", text)


def as_latex(tables: Sequence[TextTable]) -> str:
    return "% Needs \\usepackage{booktabs, graphicx}\n" + "\n".join(map(_latex_table, tables))


def latex_text(text: str) -> str:
    return printable(text).translate(_LATEX)


def _latex_table(table: TextTable) -> str:
    """A table that is wider than the text shrinks to fit."""

    def row(cells: Sequence[str]) -> str:
        return " & ".join(_latex_power(cell) or latex_text(cell) for cell in cells) + r" \\"

    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{latex_text(table.title)}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{('l' * table.labels).ljust(len(table.header), 'r')}}}",
        r"\toprule",
        row(table.header),
        r"\midrule",
        *map(row, table.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        rf"\par\smallskip\raggedright\footnotesize {' '.join(map(latex_text, table.notes))}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_power(cell: str) -> str | None:
    """A cell such as `2^64-59` or `10^521.03 s`, as mathematics."""
    found = re.fullmatch(r"((?:2|10)\^[-+^.0-9]+)( s)?", cell)
    return found and "$" + re.sub(r"\^(-?[.0-9]*)", r"^{\1}", found[1]) + "$" + (found[2] or "")
