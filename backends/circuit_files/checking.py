"""Verifying the circuit of a compilation, or any other that is meant to compute its program."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from crandall.backends.circuit_files.hints import hint_for
from crandall.backends.circuit_files.loading import CircuitFile
from crandall.backends.circuit_files.ports import PortFinder
from crandall.backends.qasm.dialects import DIALECTS
from crandall.backends.qasm.header import Header, in_ascii, parameter_notes
from crandall.backends.qasm.layout import Layout
from crandall.backends.qasm.texts import FlatText, NestedText, contract_of, reading_of
from crandall.backends.qasm.writer import circuit_text
from crandall.compiler.circuit.tree import Places
from crandall.compiler.compilation import Compilation, compile_module
from crandall.compiler.options import Options, error_in_words
from crandall.compiler.progress import progress
from crandall.compiler.verification.checker import Checker, Reading
from crandall.compiler.verification.proof.assertions import with_assertions
from crandall.compiler.verification.simulation.listing import (
    OPAQUE,
    Instruction,
    Listing,
    Specification,
    UnsupportedError,
)
from crandall.compiler.verification.simulation.regrouping import is_interleaved, regrouped
from crandall.compiler.verification.simulation.runners import Runner
from crandall.compiler.verification.simulation.subroutines import leaves_for
from crandall.compiler.verification.simulation.testing import passes_a_test
from crandall.compiler.verification.verdict import Deadline, Verification
from crandall.grammar.errors import CrandallError, ProgramError, UsageError, printable

_EVENTS = (
    "the Hadamards, rotations and measurements do what `uniform` and `measure` say; only the arithmetic is checked"
)
_BYTES_QUICK_TO_READ = 1 << 22
_INSTRUCTIONS_QUICK_TO_READ = 1 << 18
_STATEMENTS_QUICK_TO_UNROLL = 1 << 20


def verify(
    asked: Compilation,
    file: CircuitFile | None,
    forward: CircuitFile | None,
    ports: Mapping[str, object],
    timeout: float | None,
) -> Verification:
    """The verdict on a file, or on our own gates. A `timeout` asks for a proof. `forward` is what an inverse undoes."""
    if forward and not asked.options.inverse:
        raise UsageError("--forward names the circuit that an inverse undoes, so it needs --inverse")
    if ports and not file and not forward:
        raise UsageError("--port says where a port lies in another circuit, so it needs --qasm")
    progress("reading the gates")
    deadline = None if timeout is None else Deadline(timeout)
    arithmetic = asked.arithmetic()
    undone = _FileCheck(forward, arithmetic.inverse(), ports, "the forward file") if forward else None
    if file:
        result = _FileCheck(file, arithmetic, ports, "the file").verdict(undone, deadline)
    elif undone:
        result = Checker(arithmetic, FlatText(), deadline).undoes(FlatText().whole(arithmetic), undone.reading())
    else:
        result = Checker(arithmetic, FlatText(), deadline).as_written()
    result = with_assertions(result, asked, deadline)
    if not result or not asked.module.procedure.events:
        return result
    return replace(result, trusted=(*result.trusted, _EVENTS)).noting(f"trusted: {_EVENTS}")


class _FileCheck:
    def __init__(self, file: CircuitFile, asked: Compilation, ports: Mapping[str, object], role: str) -> None:
        self._file = file
        self._asked = asked
        self._given = {name: file.positions_of(qubits) for name, qubits in ports.items()}
        self._ports = asked.whole().circuit.ports
        self._clean = not asked.options.keep_garbage and (asked.options.inverse or not asked.compiler.allows_garbage)
        self._notes: list[str] = []
        _require_same_contract(file.header, asked.options, role)
        error = file.header.options.get("error", 0)
        if error > asked.options.error and (self._own is asked or self._own.planned_error):
            message = f"{role} is approximate: it was compiled with --error {error_in_words(error)}"
            raise UsageError(message, hint="verify it the same way")

    def verdict(self, undone: "_FileCheck | None", deadline: Deadline | None) -> Verification:
        result = None if undone or self._given else self._step_by_step(deadline)
        if result is None:
            result = self._gate_by_gate(undone, deadline)
        notes = parameter_notes(self._asked, self._file.header) if result.verdict == "refuted" else []
        return result.noting(*self._notes, *notes)

    def reading(self) -> Reading:
        try:
            return self._reading(self._listing())
        except UnsupportedError as reason:
            raise ProgramError(f"{self._file.name} cannot be joined with another circuit: {reason}") from None

    def _reading(self, listing: Listing) -> Reading:
        return reading_of(self._own, listing, self._contract(self._places(listing), self._clean))

    def _step_by_step(self, deadline: Deadline | None) -> Verification | None:
        """The verdict on a file with just the steps that this release writes, which need not be held or unrolled."""
        path = self._file.path
        if not path or not self._file.header.options or self._file.kickmix:
            return None
        if (deadline or path.stat().st_size > _BYTES_QUICK_TO_READ) and self._is_our_text():
            return Checker(self._own, FlatText(), deadline).as_written()
        if nested := self._as_our_tree():
            result = Checker(self._own, nested, deadline).as_written()
            is_slow_to_unroll = self._file.gates.statements > _STATEMENTS_QUICK_TO_UNROLL
            if result.verdict != "undecided" or result.is_out_of_time or is_slow_to_unroll:
                return result
        return None

    def _gate_by_gate(self, undone: "_FileCheck | None", deadline: Deadline | None) -> Verification:
        runner, is_inverse = self._file.kickmix, self._asked.options.inverse
        is_plain = not is_inverse and not self._asked.is_arithmetic_alone
        if runner and is_plain and not deadline and len(runner.circuit) > _INSTRUCTIONS_QUICK_TO_READ:
            return self._explained(runner, Listing(runner.qubits, registers=runner.registers), None)
        try:
            listing = self._listing()
        except UnsupportedError as reason:
            if not runner or not is_plain:
                return Verification("undecided", str(reason))
            tested = self._explained(runner, Listing(runner.qubits, registers=runner.registers), None)
            if deadline and tested.verdict == "tested":
                return Verification("undecided", str(reason)).noting(f"note: no fault was found; {tested.message}")
            return tested
        if is_plain:
            return self._explained(listing, listing, deadline)
        reading = self._reading(listing)
        checker = self._checker(listing, deadline)
        return checker.undoes(reading, undone.reading() if undone else None) if is_inverse else checker.check(reading)

    def _explained(self, circuit: Listing | Runner, names: Listing, deadline: Deadline | None) -> Verification:
        """The verdict on a forward circuit, with a hint if that is a refutation."""
        places, checker = self._places(names), self._checker(names, deadline)
        contract = self._contract(places, self._clean)
        result = (
            checker.check(Reading(circuit, contract))
            if isinstance(circuit, Listing)
            else checker.test(circuit, contract)
        )
        if result.verdict != "refuted" or (self._file.header.options and not self._given):
            return result

        def passes(places: Places, clean: bool) -> bool:
            progress("looking for a reason")
            return passes_a_test(circuit, self._contract(places, clean))

        hint = hint_for(self._ports, places, self._clean, PortFinder(names, self._ports), passes)
        return result.noting(*filter(None, [hint]))

    def _checker(self, listing: Listing, deadline: Deadline | None) -> Checker:
        return Checker(self._own, FlatText(), deadline, is_like_ours=self._is_like_ours(listing))

    def _is_like_ours(self, listing: Listing) -> bool:
        return bool(self._file.header.options) or listing.qubits == self._declared_qubits()

    def _listing(self) -> Listing:
        listing = self._file.gates.unrolled()
        if not listing.lines:  # a library has read it
            _require_known_gates(listing.instructions, self._file.name)
        if self._asked.is_arithmetic_alone:
            return listing
        listing = _without_final_measurements(listing)
        # In our own order, the gates cancel against those of our own circuit.
        return listing if self._is_like_ours(listing) and not is_interleaved(listing) else regrouped(listing)

    def _places(self, listing: Listing) -> Places:
        """With garbage, an output of ours may have no register. Then the header or our layout names its qubits."""
        elsewhere = {}
        for name, port in self._own.whole().circuit.ports.items() if self._own.options.keep_garbage else ():
            if line := self._file.header.ports.get(in_ascii(name)):
                elsewhere[name] = [] if self._file.kickmix else line.qubits(len(listing.qubits))
            elif listing.qubits == self._declared_qubits():
                elsewhere[name] = [Layout(self._own.circuit).names[qubit] for qubit in port.qubits]
        finder = PortFinder(listing, self._ports)
        try:
            places = finder.places(self._given, elsewhere, clean=self._clean)
        except ProgramError as error:
            error.note(*parameter_notes(self._asked, self._file.header))
            raise
        self._notes = finder.notes
        return places

    def _contract(self, places: Places, clean: bool) -> Specification:
        return replace(contract_of(self._asked.whole(), places), clean=clean)

    @cached_property
    def _own(self) -> Compilation:
        """Our circuit under the file's flags, which is the likeliest to have its adders and garbage."""
        options = replace(self._asked.options, **self._file.header.options)
        if options != self._asked.options:
            with suppress(CrandallError):  # another release may have met a budget that this one cannot
                return compile_module(self._asked.module, options).arithmetic()
        return self._asked

    def _declared_qubits(self) -> list[str]:
        layout = Layout(self._own.whole().circuit)
        return [layout.names[qubit] for qubits in layout.registers.values() for qubit in qubits]

    def _as_our_tree(self) -> NestedText | None:
        own, file = self._own, self._file.gates
        if not file.calls or own.is_arithmetic_alone or file.listing.qubits != self._declared_qubits():
            return None
        own.size.require_few_tables()
        leaves = leaves_for(own.circuit, file, Layout(own.circuit).positions)
        return NestedText(own, file, leaves) if leaves else None

    def _is_our_text(self) -> bool:
        for format in DIALECTS if self._own.size.is_writable else ():
            with self._file.text() as file:
                ours = circuit_text(self._own.whole(), format)
                if all(file.read(len(chunk)) == chunk for chunk in ours) and not file.read(1):
                    return True
        return False


def _require_known_gates(instructions: Sequence[Instruction], file: str) -> None:
    for instruction in instructions:
        if instruction.name.startswith(OPAQUE):
            name = printable(instruction.name.removeprefix(OPAQUE))[:60]
            message = f"{file} uses the gate `{name}`, which has no definition"
            raise ProgramError(message, hint="define it with `gate`; `crc estimate` counts the circuit as it is")
        if instruction.body:
            _require_known_gates(instruction.body, file)


def _without_final_measurements(listing: Listing) -> Listing:
    """Drops each measurement that nothing follows on its qubit or reads."""
    used_qubits: set[int] = set()
    read_bits: set[str] = set()
    final = set()
    for index in reversed(range(len(listing.instructions))):
        instruction = listing.instructions[index]
        if (
            instruction.name == "measure"
            and instruction.bit not in read_bits
            and used_qubits.isdisjoint(instruction.qubits)
        ):
            final.add(index)
        else:
            used_qubits.update(instruction.qubits)
            if instruction.bit is not None:
                read_bits |= instruction.bits()
        if len(used_qubits) == len(listing.qubits):
            break
    kept = (entry for entry in enumerate(listing.instructions) if entry[0] not in final)
    return listing.rewritten(kept) if final else listing


def _require_same_contract(header: Header, asked: Options, role: str) -> None:
    """The contract is the caller's: a header may not weaken it."""
    for name in ("keep_garbage", "inverse"):
        if header.options and header.options[name] != getattr(asked, name):
            flag = f"--{name.replace('_', '-')}"
            message = f"{role} was compiled {'with' if header.options[name] else 'without'} {flag}"
            raise UsageError(message, hint="verify it the same way")
