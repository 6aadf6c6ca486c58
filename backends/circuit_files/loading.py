"""Opening a circuit in any format. Our own reader is quick, so Qiskit gets only the OpenQASM that it refuses."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from io import BytesIO, StringIO, TextIOWrapper
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TextIO

from crandall.backends.files import is_a_quantum_circuit, reporting
from crandall.backends.optional_imports import import_extra
from crandall.backends.qasm.header import Header, read_header
from crandall.backends.qasm.reader import read_file
from crandall.compiler.verification.simulation.subroutines import Subroutine
from crandall.grammar.errors import ProgramError, UsageError, printable
from crandall.grammar.source import decoded

if TYPE_CHECKING:
    from crandall.backends.circuit_files.from_kickmix import KickmixCircuit

_KICKMIX_START = re.compile(r"\s*(#(?!pragma)|[A-Z_]+ [qbr]\d+\s)")
# Qiskit reads neither subroutines nor Braket's gates, and tools disagree on whether a lone CR ends a comment.
_NOT_FOR_QISKIT = re.compile(r"^\s*def\s|\r(?!\n)|\A(?![\s\S]*\b(include|gate)\b)[\s\S]*\bc?cnot\b", re.MULTILINE)


class CircuitFile:
    """A path to OpenQASM or kickmix, or a `qiskit.QuantumCircuit`. Nothing is read before it is needed."""

    def __init__(self, source: Any, argument: str = "qasm") -> None:
        self.path: Path | None = None
        self._source = source
        if isinstance(source, str | os.PathLike):
            if "\n" in str(source):
                raise UsageError(f"{argument} is the path of a file, not its text")
            self.path = Path(source)
        elif not is_a_quantum_circuit(source):
            raise UsageError(f"{argument} must be a path or a QuantumCircuit, not {type(source).__name__}")
        self.name = printable(str(self.path or source.name))

    @cached_property
    def header(self) -> Header:
        if not self.path:
            return Header()
        with self.text() as file:
            return read_header(file, self.name)

    @cached_property
    def kickmix(self) -> "KickmixCircuit | None":
        """The circuit as the library `kickmix` holds it, if the file is in that format."""
        if not self.path:
            return None
        with self.text() as file:
            if self.path.suffix.lower() not in (".kmx", ".kmb") and not _KICKMIX_START.match(file.read(1000)):
                return None
        import_extra("kickmix", "kickmix", f"reading {self.name}")
        from crandall.backends.circuit_files.from_kickmix import KickmixCircuit

        with self._bytes() as content:
            return KickmixCircuit(content, self.name)

    @cached_property
    def gates(self) -> Subroutine:
        if self.kickmix:
            return Subroutine(listing=self.kickmix.listing())
        if not self.path:
            from crandall.backends.circuit_files.from_qiskit import gates_of

            return gates_of(self._source, self.name)
        try:
            with self.text() as file:
                return read_file(file, self.name)
        except ProgramError:
            with self._bytes() as content:
                text = decoded(content.read(), self.name)
        if _NOT_FOR_QISKIT.search(text):
            return read_file(StringIO(text, newline="\n"), self.name)
        import_extra("qiskit", "qiskit", f"reading {self.name}, which is not plain Clifford+T,")
        from crandall.backends.circuit_files.from_qasm import loaded_by_qiskit
        from crandall.backends.circuit_files.from_qiskit import gates_of

        return gates_of(loaded_by_qiskit(text, self.path), self.name, names_are_unique=True)

    def positions_of(self, qubits: Any) -> object:
        """The indices of a `QuantumCircuit`'s register or qubits. Anything else stays as it is."""
        if not self.path:
            positions = {qubit: position for position, qubit in enumerate(self._source.qubits)}
            with suppress(KeyError, TypeError):
                return [positions[qubit] for qubit in qubits]
        return qubits

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        # A lone carriage return must reach the reader, since tools disagree on whether it ends a comment.
        with self._bytes() as content, TextIOWrapper(content, "utf-8-sig", errors="replace", newline="\n") as file:
            yield file

    @contextmanager
    def _bytes(self) -> Iterator[BinaryIO]:
        assert self.path
        with (
            reporting("read", self.path),
            self.path.open("rb") if self.path.is_file() else BytesIO(self._piped) as file,
        ):
            yield file

    @cached_property
    def _piped(self) -> bytes:
        """The whole content, since a pipe can be read only once."""
        assert self.path
        return self.path.read_bytes()
