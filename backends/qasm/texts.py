"""A compilation's text, read back: its gates, and where its ports are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from io import StringIO
from itertools import chain

from crandall.backends.qasm.layout import Layout
from crandall.backends.qasm.reader import read_qasm
from crandall.backends.qasm.stripping import arithmetic_of
from crandall.backends.qasm.writer import circuit_text, step_text
from crandall.compiler.circuit.tree import Part, Places, Run, registers_of
from crandall.compiler.compilation import Compilation
from crandall.compiler.verification.checker import Reading, specification_of
from crandall.compiler.verification.simulation.listing import Listing, Specification
from crandall.compiler.verification.simulation.subroutines import Subroutine


class FlatText:
    """Reads back the flat text that this release writes."""

    def whole(self, compilation: Compilation) -> Reading:
        listing = _read(circuit_text(compilation.whole(), "qasm3"), "<circuit>")
        return reading_of(compilation, listing, contract_of(compilation.whole()))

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
        return Reading(self._file.unrolled(), contract_of(compilation))

    def step(self, compilation: Compilation, part: Part, undo: bool) -> Listing:
        if compilation.options.inverse != self._undo or (part, undo) not in self._leaves:
            return super().step(compilation, part, undo)
        return self._leaves[part, undo].unrolled()


def _read(chunks: Iterable[str], name: str) -> Listing:
    return read_qasm(chain.from_iterable(map(StringIO, chunks)), name)


def reading_of(compilation: Compilation, listing: Listing, contract: Specification) -> Reading:
    """A file's gates and their contract. Of an experiment, that is the arithmetic."""
    if not compilation.is_arithmetic_alone:
        return Reading(listing, contract)
    listing, streamed = arithmetic_of(listing, compilation.whole().circuit, {**contract.inputs, **contract.outputs})
    return Reading(listing, replace(contract, inputs={**contract.inputs, **streamed}))


def contract_of(compilation: Compilation, places: Places | None = None) -> Specification:
    """What a circuit must do whose ports have these places. By default they are those of the compilation's own text."""
    inputs: dict[str, Sequence[int]] = {}
    outputs: dict[str, Sequence[int]] = {}
    for name, port in Layout(compilation.circuit).ports.items():
        placed = replace(port, qubits=tuple(places[name])) if places else port
        for element, register in registers_of(name, placed).items():
            if port.direction != "out":
                inputs[element] = register.qubits
            if port.direction != "in":
                outputs[element] = register.qubits
    return specification_of(compilation.module.procedure, inputs, outputs, not compilation.options.keep_garbage)
