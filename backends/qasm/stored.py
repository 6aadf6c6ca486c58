"""Verifying a circuit, or a file that some release wrote for its program."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TextIO

from crandall.backends.files import reporting
from crandall.backends.qasm.dialects import DIALECTS
from crandall.backends.qasm.header import Header, read_header
from crandall.backends.qasm.layout import Layout
from crandall.backends.qasm.reader import read_file
from crandall.backends.qasm.texts import FlatText, NestedText, contract_of, parameter_notes, reading_of
from crandall.backends.qasm.writer import circuit_text
from crandall.compiler.compilation import Compilation, compile_module
from crandall.compiler.options import Options, error_in_words
from crandall.compiler.progress import progress
from crandall.compiler.verification.checker import Checker, Reading
from crandall.compiler.verification.proof.assertions import with_assertions
from crandall.compiler.verification.simulation.subroutines import Subroutine, leaves_for
from crandall.compiler.verification.verdict import Deadline, Verification
from crandall.grammar.errors import CrandallError, UsageError, printable

_EVENTS = (
    "the Hadamards, rotations and measurements do what `uniform` and `measure` say; only the arithmetic is checked"
)
_TOP_CHARACTERS = 1 << 20  # within which the header must begin
_BYTES_QUICK_TO_READ = 1 << 22
_STATEMENTS_QUICK_TO_UNROLL = 1 << 20


def verify(asked: Compilation, path: Path | None, forward: Path | None, timeout: float | None) -> Verification:
    """The verdict on a circuit. A `timeout` asks for a proof. `forward` is what an inverse should undo."""
    deadline = None if timeout is None else Deadline(timeout)
    result = with_assertions(_verdict_on(asked.arithmetic(), path, forward, deadline), asked, deadline)
    if not result or not asked.module.procedure.events:
        return result
    return replace(result, trusted=(*result.trusted, _EVENTS)).noting(f"trusted: {_EVENTS}")


def _verdict_on(asked: Compilation, path: Path | None, forward: Path | None, deadline: Deadline | None) -> Verification:
    if forward and not asked.options.inverse:
        raise UsageError("--forward names the circuit that an inverse undoes, so it needs --inverse")
    progress("reading the gates")
    undone = _StoredFile(forward, asked.inverse(), "the forward file") if forward else None
    if path:
        return _StoredFile(path, asked, "the file").verify(undone, deadline)
    checker = Checker(asked, FlatText(), deadline)
    return checker.undoes(FlatText().whole(asked), undone.reading) if undone else checker.as_written()


@dataclass
class _StoredFile:
    path: Path
    asked: Compilation
    role: str

    def verify(self, undone: "_StoredFile | None", deadline: Deadline | None) -> Verification:
        self._require_a_true_error()
        result = self._verdict(undone, deadline)
        return result.noting(*parameter_notes(self.asked, self.header)) if result.verdict == "refuted" else result

    def _require_a_true_error(self) -> None:
        """Like the rest of the contract, the error is the caller's."""
        error = self.header.options.get("error", 0)
        if error > self.asked.options.error and (self.own is self.asked or self.own.planned_error):
            message = f"{self.role} is approximate: it was compiled with --error {error_in_words(error)}"
            raise UsageError(message, hint="verify it the same way")

    def _verdict(self, undone: "_StoredFile | None", deadline: Deadline | None) -> Verification:
        is_inverse = self.asked.options.inverse
        is_worth_comparing = self.path.is_file() and (deadline or self._is_large())
        if not undone and is_worth_comparing and self._is_our_text():
            return Checker(self.own, FlatText(), deadline).as_written()
        if not undone and (nested := self._as_our_tree()):
            result = Checker(self.own, nested, deadline).as_written()
            is_slow_to_unroll = self._contents[1].statements > _STATEMENTS_QUICK_TO_UNROLL
            if result.verdict != "undecided" or result.is_out_of_time or is_slow_to_unroll:
                return result
        checker = Checker(self.own if is_inverse or deadline else self.asked, FlatText(), deadline)
        if not is_inverse:
            return checker.check(self.reading)
        return checker.undoes(self.reading, undone.reading if undone else None)

    @cached_property
    def header(self) -> Header:
        if not self.path.is_file():  # a pipe can be read only once
            return self._contents[0]
        with _opened(self.path) as file:
            return self._header_in(_top_of(file))

    @cached_property
    def own(self) -> Compilation:
        """Under the file's flags. That is the likeliest to have its adders and garbage."""
        options = replace(self.asked.options, **self.header.options)
        if options != self.asked.options:
            with suppress(CrandallError):  # another release may have met a budget that this one cannot
                return compile_module(self.asked.module, options).arithmetic()
        return self.asked

    @cached_property
    def reading(self) -> Reading:
        header, file = self._contents
        is_laid_out_like_own = not header.ports or self.asked.is_arithmetic_alone
        return reading_of(self.own if is_laid_out_like_own else self.asked, file.unrolled(), header)

    @cached_property
    def _contents(self) -> tuple[Header, Subroutine]:
        with _opened(self.path) as file:
            top = _top_of(file)
            return self._header_in(top), read_file(chain(top, file), str(self.path))

    def _header_in(self, top: list[str]) -> Header:
        if top and top[0].startswith("# crc "):
            message = f"{printable(str(self.path))} is in the kickmix format, which crc does not read back"
            raise UsageError(message, hint="prove it while writing it: crc compile --prove --format kickmix")
        header = read_header(top, str(self.path))
        _require_same_contract(header, self.asked.options, self.role)
        return header

    def _as_our_tree(self) -> NestedText | None:
        header, file = self._contents
        if not file.calls or self.asked.is_arithmetic_alone:
            return None
        own = self.own
        own.size.require_few_tables()
        layout = Layout(own.circuit)
        declared = [layout.names[qubit] for qubits in layout.registers.values() for qubit in qubits]
        if file.listing.qubits != declared or contract_of(own, file.listing, header) != contract_of(own, file.listing):
            return None
        leaves = leaves_for(own.circuit, file, layout.positions)
        return NestedText(own, file, leaves) if leaves else None

    def _is_large(self) -> bool:
        return self.path.stat().st_size > _BYTES_QUICK_TO_READ

    def _is_our_text(self) -> bool:
        """Whether it is just what this release writes, in any dialect. Then it need not be held."""
        for format in DIALECTS if self.own.size.is_writable else ():
            with _opened(self.path) as file:
                ours = circuit_text(self.own.whole(), format)
                if all(file.read(len(chunk)) == chunk for chunk in ours) and not file.read(1):
                    return True
        return False


def _require_same_contract(header: Header, asked: Options, role: str) -> None:
    """The contract is the caller's: a header may not weaken it."""
    for name in ("keep_garbage", "inverse"):
        if header.options and header.options[name] != getattr(asked, name):
            flag = f"--{name.replace('_', '-')}"
            message = f"{role} was compiled {'with' if header.options[name] else 'without'} {flag}"
            raise UsageError(message, hint="verify it the same way")


def _top_of(file: TextIO) -> list[str]:
    top = file.readlines(_TOP_CHARACTERS)
    while top and top[-1].startswith("//") and (following := file.readline()):
        top.append(following)
    return top


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    # A lone carriage return must reach the reader, since tools disagree on whether it ends a comment.
    with reporting("read", path), path.open(encoding="utf-8", errors="replace", newline="\n") as file:
        yield file
