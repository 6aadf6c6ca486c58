"""A compilation's text, read back: its gates, and where its ports are."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from io import StringIO
from itertools import chain

from crandall.backends.qasm.header import PORT_KEYWORDS, Header, in_ascii
from crandall.backends.qasm.layout import Layout
from crandall.backends.qasm.reader import read_qasm
from crandall.backends.qasm.stripping import arithmetic_of
from crandall.backends.qasm.writer import circuit_text, step_text
from crandall.compiler.circuit.tree import Part, Run, registers_of
from crandall.compiler.compilation import Compilation
from crandall.compiler.numbers import as_a_parameter
from crandall.compiler.verification.checker import Reading
from crandall.compiler.verification.simulation.listing import Listing, Specification
from crandall.compiler.verification.simulation.subroutines import Subroutine
from crandall.grammar.errors import ProgramError, Span, printable


class FlatText:
    """Reads back the flat text that this release writes."""

    def whole(self, compilation: Compilation) -> Reading:
        return reading_of(compilation, _read(circuit_text(compilation.whole(), "qasm3"), "<circuit>"))

    def step(self, compilation: Compilation, part: Part, undo: bool) -> Listing:
        return _read(step_text(part, undo, compilation.circuit.gate_set), f"<{part.name}>")

    def qubit_names(self, compilation: Compilation) -> list[str]:
        return Layout(compilation.circuit).names


class NestedText(FlatText):
    """A nested file whose calls are those of a compilation. Its leaves stand for ours, whatever their gates."""

    def __init__(self, own: Compilation, file: Subroutine, leaves: Mapping[Run, Subroutine]) -> None:
        self._undo = own.options.inverse
        self._file = file
        self._leaves = leaves

    def whole(self, compilation: Compilation) -> Reading:
        if compilation.options.inverse != self._undo:
            return super().whole(compilation)
        listing = self._file.unrolled()
        return Reading(listing, contract_of(compilation, listing))

    def step(self, compilation: Compilation, part: Part, undo: bool) -> Listing:
        if compilation.options.inverse != self._undo or (part, undo) not in self._leaves:
            return super().step(compilation, part, undo)
        return self._leaves[part, undo].unrolled()


def _read(chunks: Iterable[str], name: str) -> Listing:
    return read_qasm(chain.from_iterable(map(StringIO, chunks)), name)


def reading_of(compilation: Compilation, listing: Listing, header: Header | None = None) -> Reading:
    """A file's gates and their contract. Of an experiment, that is the arithmetic."""
    contract = contract_of(compilation.whole(), listing, header)
    if not compilation.is_arithmetic_alone:
        return Reading(listing, contract)
    listing, streamed = arithmetic_of(listing, compilation.whole().circuit, {**contract.inputs, **contract.outputs})
    return Reading(listing, replace(contract, inputs={**contract.inputs, **streamed}))


def contract_of(compilation: Compilation, listing: Listing, header: Header | None = None) -> Specification:
    """The ports are where the header says. Without one, they have the names that `compilation` gives their qubits."""
    header = header or Header()
    notes = parameter_notes(compilation, header)
    program, ports = compilation.module.program, compilation.circuit.ports
    names = Layout(compilation.circuit).names
    positions = {name: index for index, name in enumerate(listing.qubits)}
    clean = not compilation.options.keep_garbage
    inputs: dict[str, list[int]] = {}
    outputs: dict[str, list[int]] = {}
    taken: set[int] = set()

    def fault(message: str, span: Span | None) -> ProgramError:
        return ProgramError(message, span, notes=notes, hint="give the program and the parameters that made the file")

    for name, port in ports.items():
        line = header.ports.get(in_ascii(name))
        span = line.span if line else None
        if header.ports and (not line or line.direction != port.direction):
            raise fault(f"the file's header has no `{PORT_KEYWORDS[port.direction]} {name}`", span)
        qubits = []
        for qubit in line.qubits() if line else map(names.__getitem__, port.qubits):
            if qubit not in positions:
                raise fault(f"the file has no qubit {qubit}, which `{name}` needs", span)
            qubits.append(positions[qubit])
        if (port.direction != "out" or port.length or port.signed) and len(qubits) != len(port.qubits):
            raise fault(f"`{name}` has {len(qubits)} qubits in the file, but {len(port.qubits)} in the program", span)
        if clean or port.direction != "out":  # only with garbage may an output lie on another port
            if len(set(qubits) - taken) < len(qubits):
                raise fault(f"the header gives `{name}` a qubit that is already in use", span)
            taken.update(qubits)
        for element, register in registers_of(name, replace(port, qubits=tuple(qubits))).items():
            if port.direction != "out":
                inputs[element] = list(register.qubits)
            if port.direction != "in":
                outputs[element] = list(register.qubits)
    for name in sorted(header.ports.keys() - set(map(in_ascii, ports))):
        raise fault(f"the program has no port `{printable(name)[:60]}`", header.ports[name].span)
    return Specification(program, inputs, outputs, clean)


def parameter_notes(compilation: Compilation, header: Header) -> list[str]:
    """A note for each parameter that the file was compiled with another value of."""
    notes = []
    for name, value in compilation.module.parameters.items():
        noted = header.parameters.get(in_ascii(name))
        given = as_a_parameter(value)
        if noted is not None and noted != given:
            notes.append(f"note: the file was compiled with {name} = {printable(noted)[:80]}, not {given[:80]}")
    return notes
