"""Circuit diagrams as text, pictures and LaTeX, by Qiskit's drawers."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib import pyplot
from pylatexenc.latexencode import unicode_to_latex
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import ControlledGate, Gate
from qiskit.circuit.library import MCXGate, XGate

from crandall.backends.files import require_suffix, write_files
from crandall.backends.graphs.boxes import FLIP, Box, Sketch
from crandall.backends.reports.plots import FORMATS, as_plain_text, rendered
from crandall.backends.reports.tables import latex_text, plural

_TEXT_COLUMNS = 140
_PICTURE_COLUMNS = 30
_LATEX_CHARACTERS = 220
_COLOURS = {"name": "bw", "gatefacecolor": "#fff4d6", "fontsize": 12, "subfontsize": 10}
_LATEX_START = r"""\documentclass[border=4pt]{standalone}
\usepackage[braket, qm]{qcircuit}
\usepackage{graphicx}
\begin{document}
\begin{tabular}{l}
"""
_LATEX_END = "\\end{tabular}\n\\end{document}\n"


class _Step(Gate):  # type: ignore[misc]
    """The drawers write a gate's parameters under its name, so this one's parameter is its cost in words."""

    def validate_parameter(self, parameter: str) -> str:
        return parameter


class Diagram:
    """A circuit diagram. It prints as text, and a notebook shows it as a picture."""

    def __init__(self, sketch: Sketch) -> None:
        self._sketch = sketch

    def write(self, path: Path) -> None:
        suffix = path.suffix.lower()[1:]
        content: bytes | list[str]
        if suffix in FORMATS:
            content = _as_picture(self._sketch, suffix)
        elif suffix == "tex":
            content = [_as_latex(self._sketch)]
        else:
            require_suffix(path, "text", (*FORMATS, "latex"))
            content = [f"{self}\n"]
        write_files({path: content})

    def __repr__(self) -> str:
        circuit = _circuit(self._sketch, self._sketch.boxes, "{} ".format)
        drawing = circuit.draw("text", fold=_TEXT_COLUMNS, justify=_justify(self._sketch))
        return "\n".join(line.rstrip() for line in drawing.lines())

    def _repr_svg_(self) -> str:
        return _as_picture(self._sketch, "svg").decode()


def _as_picture(sketch: Sketch, file_format: str) -> bytes:
    circuit = _circuit(sketch, sketch.boxes, _for_matplotlib)
    figure = circuit.draw("mpl", style=dict(_COLOURS), fold=_PICTURE_COLUMNS, justify=_justify(sketch))
    pyplot.close(figure)
    return rendered(figure, file_format)


def _for_matplotlib(words: str) -> str:
    """Qiskit measures a label as LaTeX, where a bare % would hide the rest."""
    return as_plain_text(words).replace("%", r"$\%$")


def _as_latex(sketch: Sketch) -> str:
    """Qiskit does not fold this drawing, so each row of it is drawn apart."""
    rows = "\\\\\n".join(_latex_row(sketch, boxes) for boxes in _rows(sketch.boxes))
    return f"{_LATEX_START}{rows}{_LATEX_END}"


def _latex_row(sketch: Sketch, boxes: Sequence[Box]) -> str:
    """Qiskit would set the labels as mathematics. So it gets numbered marks, and the words go in afterwards."""
    texts: list[str] = []

    def mark(words: str) -> str:
        texts.append(unicode_to_latex(latex_text(words), non_ascii_only=True, unknown_char_policy="unihex"))
        return f"CRC{len(texts) - 1}CRC"

    source = _circuit(sketch, boxes, mark, mark).draw("latex_source", justify=_justify(sketch))
    row = source[source.index(r"\scalebox") : source.index(r"\end{document}")]
    row = row.replace(r"\cds{0}{", r"\cds{0}{\rule[-2em]{0pt}{0pt}")  # lifts a loop's label off the wire
    return re.sub(r"CRC(\d+)CRC", lambda found: rf"\mbox{{{texts[int(found[1])]}}}", row)


def _rows(boxes: Sequence[Box]) -> Iterator[list[Box]]:
    row: list[Box] = []
    for box in boxes:
        if row and sum(len(each.label + _cost(each)) + 3 for each in [*row, box]) > _LATEX_CHARACTERS:
            yield row
            row = []
        row.append(box)
    yield row


def _justify(sketch: Sketch) -> str:
    """Gates move as far left as they can. Boxes keep the order of the program."""
    return "none" if any(sketch.wires.values()) else "left"


def _circuit(
    sketch: Sketch, boxes: Sequence[Box], words: Callable[[str], str], names: Callable[[str], str] = str
) -> Any:
    """`words` and `names` prepare the labels of the boxes and of the wires for one of the drawers."""
    registers = {
        wire: QuantumRegister(1, names(f"{wire} ({width})" if width else wire)) for wire, width in sketch.wires.items()
    }
    circuit = QuantumCircuit(*registers.values())
    for box in boxes:
        if not box.writes and not box.reads:
            circuit.barrier(label=words(box.label))
            continue
        reads, writes = _dots_and_operands(box, list(sketch.wires))
        if box.label == FLIP and box.toffolis is None:
            gate = MCXGate(len(reads)) if reads else XGate()
        else:
            cost = [words(_cost(box)).strip()] if _cost(box) else []
            gate = _Step("step", len(writes), cost, label=words(box.label))
            if reads:
                gate = ControlledGate("step", len(reads + writes), cost, num_ctrl_qubits=len(reads), base_gate=gate)
        circuit.append(gate, [registers[wire][0] for wire in reads + writes])
    return circuit


def _dots_and_operands(box: Box, wires: list[str]) -> tuple[list[str], list[str]]:
    """A wire that is only read gets a dot, unless the box would hide that."""
    rows = [row for row, wire in enumerate(wires) if wire in (box.writes or box.reads)]
    covered = wires[rows[0] : rows[-1] + 1]
    dots = [wire for wire in wires if wire in box.reads and wire not in covered]
    return dots, [wire for wire in covered if wire in box.reads or wire in box.writes]


def _cost(box: Box) -> str:
    if box.toffolis is None:
        return ""
    toffolis = plural(box.toffolis, "Toffoli")
    return f"{box.runs:,} runs, {toffolis} in all" if box.runs > 1 else toffolis
