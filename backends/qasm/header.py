"""The comments at the top of a file, which say how it was compiled and where its ports are."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crandall.backends.qasm.layout import Layout
from crandall.backends.version import VERSION
from crandall.compiler.circuit.events import Measure, Spread
from crandall.compiler.circuit.tree import Circuit, Port
from crandall.compiler.compilation import Compilation
from crandall.compiler.numbers import as_a_parameter, exact
from crandall.compiler.options import error_in_words, read_error
from crandall.grammar.errors import ProgramError, Source, Span, printable

PORT_KEYWORDS = {"in": "input", "out": "output", "inout": "inout"}

_LAST_LINE_TO_BEGIN = 1000
_START = re.compile(r"// (crc \d|flags: )")
_PARAMETER = re.compile(r"// parameter (\S+) = (.*)")
_FLAGS = re.compile(
    r"// flags: --optimize (balanced|t-count|t-depth|qubits) -O([012])(?: --max-qubits ([1-9]\d{0,8}))?"
    r" --gates (clifford\+t|toffoli)( --unitary)?( --keep-garbage)?( --inverse)?"
    r"(?: --error (\S+))?"
)
_PORT = re.compile(r"// (input|output|inout) (\S+):(.*?)(?:, promised .*)?")
_RUN = re.compile(r"(\w+)\[(\d{1,8})(?:\.\.(\d{1,8}))?\]", re.ASCII)


class PortLine(NamedTuple):
    text: str
    span: Span

    def qubits(self, most: int) -> list[str]:
        """The names of the port's qubits, least significant first. It reads what `Layout.describe` writes."""
        names: list[str] = []
        for piece in self.text.split(","):
            found = _RUN.fullmatch(piece.strip())
            indices = range(int(found[2]), int(found[3] or found[2]) + 1) if found else range(0)
            if not found or not 0 < len(indices) <= most - len(names):
                raise ProgramError("the header's list of qubits cannot be read", self.span, hint="give it with --port")
            names += [f"{found[1]}[{index}]" for index in indices]
        return names


@dataclass
class Header:
    """What a file's first comments say, if it has any. Names are as `in_ascii` spells them."""

    parameters: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    """Fields of `Options`."""
    ports: dict[str, PortLine] = field(default_factory=dict)


def contract_in_words(compilation: Compilation) -> str:
    options = compilation.options
    words = "inputs are unchanged and ancillas return to |0>"
    if options.keep_garbage:
        words = "inputs and ancillas may hold garbage until the inverse circuit undoes it"
    if compilation.module.procedure.assumptions:
        words += "; promised only where the assumptions hold"
    if compilation.planned_error:
        words += f"; approximate: up to {error_in_words(options.error)} of the inputs may go wrong"
    return f"{options.contract}: {words}" + ("; this is the inverse circuit" if options.inverse else "")


def shape_in_words(port: Port) -> str:
    elements = [f"{port.length} elements of {len(port.qubits) // port.length} qubits"] if port.length else []
    return ", ".join(elements + ["in two's complement"] * port.signed)


def experiment_in_words(circuit: Circuit, results: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    """A label and a phrase for each uniform register, and for each result with its classical bits."""
    for event in circuit.events:
        if isinstance(event, Spread):
            how = "streamed through ancillas" if event.register in circuit.streamed else "starts at |0>"
            yield f"uniform {event.register}", f"{how}; Hadamards spread it over 2^{event.uniform_bits} values"
        elif isinstance(event, Measure):
            first, *others = results[event.register]
            bits = f"{first} to {others[-1]}, lowest first" if others else first
            yield f"result {event.register}", bits + ", after the inverse Fourier transform" * event.is_fourier


def in_ascii(text: str) -> str:
    """The text with other characters escaped, since some consumers refuse them even in comments."""
    return text.encode("ascii", "backslashreplace").decode()


def header_lines(
    compilation: Compilation, layout: Layout, results: Mapping[str, list[str]], *, numbers_qubits: bool = False
) -> list[str]:
    """The header's comments. A format that `numbers_qubits` lists the qubits of its ports in its own way."""
    lines = [f"crc {VERSION}"]
    for name, value in compilation.module.parameters.items():
        lines.append(f"parameter {name} = {as_a_parameter(value)}")
    lines.append(f"flags: {compilation.options.flags()}")
    lines.append(f"contract {contract_in_words(compilation)}")
    lines.append("bit order: the first qubit of a port is its least significant bit")
    inputs = compilation.module.procedure.inputs
    promises = {port.name.partition("[")[0]: port.bound for port in inputs if port.bound < 1 << port.width}
    for name, port in compilation.circuit.ports.items():
        promise = f", promised to be below {exact(promises[name])}" if name in promises else ""
        where = f"the register of {len(port.qubits)} qubits" if numbers_qubits else layout.describe(port.qubits)
        lines.append(f"{PORT_KEYWORDS[port.direction]} {name}: {where}{promise}")
        if shape := shape_in_words(port):
            lines.append(f"shape of {name}: {shape}")
    lines += [f"{label}: {words}" for label, words in experiment_in_words(compilation.circuit, results)]
    return list(map(in_ascii, lines))


def read_header(lines: Iterable[str], name: str) -> Header:
    """The header among these lines, which are read no further than its end."""
    header = Header()
    has_begun = False
    for number, raw_line in enumerate(lines, 1):
        line = re.sub("^#", "//", raw_line.strip())  # as kickmix spells a comment
        has_begun = has_begun or bool(_START.match(line))
        if not has_begun and number > _LAST_LINE_TO_BEGIN:
            break
        if not has_begun or not line:
            continue
        if not line.startswith("//"):
            break
        if found := _PARAMETER.fullmatch(line):
            header.parameters[found[1]] = found[2]
        elif found := _FLAGS.fullmatch(line):
            header.options = _options(found)
        elif found := _PORT.fullmatch(line):
            header.ports[found[2]] = PortLine(found[3], Span(Source(name, line), 0, len(line), number))
    return header


def _options(flags: re.Match[str]) -> dict[str, Any]:
    optimize, level, max_qubits, gates, unitary, keep_garbage, inverse, error = flags.groups()
    return {
        "optimize": optimize,
        "level": int(level),
        "max_qubits": int(max_qubits) if max_qubits else None,
        "gates": gates,
        "unitary": bool(unitary),
        "keep_garbage": bool(keep_garbage),
        "inverse": bool(inverse),
        "error": read_error(error),
    }


def parameter_notes(compilation: Compilation, header: Header) -> list[str]:
    """A note for each parameter that the file was compiled with another value of."""
    notes = []
    for name, value in compilation.module.parameters.items():
        noted = header.parameters.get(in_ascii(name))
        given = as_a_parameter(value)
        if noted is not None and noted != given:
            notes.append(f"note: the file was compiled with {name} = {printable(noted)[:80]}, not {given[:80]}")
    return notes
