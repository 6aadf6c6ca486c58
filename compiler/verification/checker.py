"""Verifying a circuit. That works on its text, so what is checked is what other tools will load."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial, reduce
from typing import NamedTuple, Protocol

from crandall.compiler.circuit.streams import streams_in_order
from crandall.compiler.circuit.tree import Part, Places
from crandall.compiler.compilation import Compilation
from crandall.compiler.progress import progress
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.verification.proof.prove import ProvedCircuit, prove
from crandall.compiler.verification.proof.routines import prove_steps
from crandall.compiler.verification.simulation.failures import check_on_a_sample
from crandall.compiler.verification.simulation.listing import Listing, PlacedListing, Specification, StepSequence
from crandall.compiler.verification.simulation.testing import Testable, Tick, check_on_inputs
from crandall.compiler.verification.verdict import Deadline, Verification, proved

_WEAKEST_FIRST = ("refuted", "undecided", "tested", "conditional", "proved")


class Reading(NamedTuple):
    """A whole circuit's gates, and what they are to do."""

    listing: Listing
    contract: Specification


class Text(Protocol):
    """Reads back the text of a compilation or of its inverse."""

    def whole(self, compilation: Compilation) -> Reading: ...

    def step(self, compilation: Compilation, part: Part, undo: bool) -> Listing: ...

    def qubit_names(self, compilation: Compilation) -> list[str]: ...


class Checker:
    """Checks gates against the program of `own`. A `deadline` asks for a proof.

    A file that `is_like_ours` is proved beside our own circuit, and may be approximate only if that is.
    """

    def __init__(self, own: Compilation, text: Text, deadline: Deadline | None, *, is_like_ours: bool = True) -> None:
        self._own = own
        self._forward = own.inverse() if own.options.inverse else own
        self._text = text
        self._deadline = deadline
        self._is_like_ours = is_like_ours
        self._error = own.options.error if own.planned_error or not is_like_ours else 0
        if deadline:
            own.size.require_few_tables()
            for table in own.module.tables:
                progress(f"checking the range of the table `{table.name}`")
                table.check_entries()

    def as_written(self) -> Verification:
        """The verdict on the compilation's own text. Each distinct step is read once, so the whole need not be held."""
        own = self._own
        if not streams_in_order(own.whole().circuit):
            message = "the bits of a streamed register are not measured once each, highest first"
            return Verification("undecided", message)
        if not self._deadline:
            return self._simulate_steps()
        proof = self._prove_steps(own, self._deadline)
        if proof.verdict == "proved" or not own.size.is_writable or proof.is_out_of_time:
            return proof
        return _unless_overruled(proof, self._simulate_steps())

    def check(self, reading: Reading) -> Verification:
        """The verdict on any forward circuit. A contract with no outputs is that of a circuit and then its inverse."""
        listing, contract = reading
        if not self._deadline:
            return self.test(listing, contract, lambda at: progress(f"simulating: {listing.place(at)}"))
        if self._is_like_ours:
            proof = self._prove_beside_our_own(reading, self._deadline)
        else:
            proof = prove(listing, contract, None, self._deadline)
        if not self._error or proof.is_out_of_time or (proof and not self._is_like_ours):
            return proof
        if proof.verdict == "refuted":  # by one input, which may be among those that are allowed to go wrong
            proof = Verification("undecided", "the gates are not those of this release, and some input goes wrong")
        sample = self.test(listing, contract)
        return _unless_overruled(proved(proof.trusted, has_conditions=True) if proof else proof, sample)

    def test(self, circuit: Testable, contract: Specification, tick: Tick = lambda index: None) -> Verification:
        if self._error:
            return check_on_a_sample(circuit, contract, self._error, tick)
        return check_on_inputs(circuit, contract, tick)

    def undoes(self, inverse: Reading, forward: Reading | None = None) -> Verification:
        """An inverse is right if it takes what a right circuit leaves back to the start. By default that is ours."""
        placed = _placed(forward or self._text.whole(self._forward), inverse)
        undone = self.check(_there_and_back(placed, inverse))
        if not undone and not forward and not inverse.contract.clean:
            message = "the file is not shown to undo the garbage of the circuit that this release writes"
            return Verification("undecided", message).noting("help: give the circuit that it undoes with --forward")
        if undone.verdict == "refuted":
            return undone
        computed = self.check(Reading(placed, inverse.contract))
        return min(computed, undone, key=lambda result: _WEAKEST_FIRST.index(result.verdict))

    def _prove_steps(self, compilation: Compilation, deadline: Deadline) -> Verification:
        contract = compilation.module.procedure.contract
        read = partial(self._text.step, compilation)
        return prove_steps(compilation.circuit, contract, read, deadline, clean=not compilation.options.keep_garbage)

    def _prove_beside_our_own(self, reading: Reading, deadline: Deadline) -> Verification:
        """Proves our own gates, and then that those of the file do the same."""
        forward = self._forward
        for compilation in [forward] if reading.contract.outputs else [forward, forward.inverse()]:
            if not (proof := self._prove_steps(compilation, deadline)):
                return proof
        model = self._text.whole(forward)
        if not reading.contract.outputs:
            inverse = self._text.whole(forward.inverse())
            model = _there_and_back(_placed(model, inverse), inverse)
        return prove(*reading, ProvedCircuit(*model, proof.trusted), deadline)

    def _simulate_steps(self) -> Verification:
        own = self._own
        own.size.require_writable()
        ports = own.circuit.registers
        inputs = {name: port.qubits for name, port in ports.items() if port.direction != "out"}
        outputs = {name: port.qubits for name, port in ports.items() if port.direction != "in"}
        read = cache(self._text.step)

        def check(in_order: list[Compilation], ends: Places) -> Verification:
            def steps() -> Iterator[PlacedListing]:
                for compilation in in_order:
                    for visit in compilation.circuit.visits():
                        if visit.line:
                            progress(f"simulating line {visit.line[0].span.line}")
                        yield PlacedListing(read(compilation, visit.part, visit.undo), visit.qubits)

            def whole() -> Listing:
                return reduce(Listing.then, (self._text.whole(compilation).listing for compilation in in_order))

            clean = not own.options.keep_garbage or not ends
            sequence = StepSequence(self._text.qubit_names(own), steps, whole)
            return self.test(sequence, specification_of(own.module.procedure, inputs, ends, clean))

        computed = check([self._forward], outputs)
        return check([self._forward, own], {}) if computed and own.options.inverse else computed


def specification_of(procedure: Procedure, inputs: Places, outputs: Places, clean: bool) -> Specification:
    promise = procedure.promise.node if procedure.assumptions else None
    return Specification(procedure.program, inputs, outputs, clean, promise)


def _unless_overruled(proof: Verification, simulation: Verification) -> Verification:
    """A conditional proof says nothing of how often its conditions hold. A sample does."""
    if simulation.verdict != "tested":
        return simulation
    if simulation.measured:
        return replace(proof, measured=simulation.measured).noting(f"sampled, {simulation.message}")
    return proof


def _there_and_back(forward: Listing, inverse: Reading) -> Reading:
    return Reading(forward.then(inverse.listing), replace(inverse.contract, outputs={}, clean=True))


def _placed(forward: Reading, inverse: Reading) -> Listing:
    """The forward circuit on the qubits of its inverse. Clean circuits share only their ports, and others all names."""
    own, contract = forward.contract, inverse.contract
    positions: dict[int, int] = {}
    if contract.clean:
        for own_ports, ports in ((own.inputs, contract.inputs), (own.outputs, contract.outputs)):
            for name, qubits in own_ports.items():
                positions.update(zip(qubits, ports[name], strict=False))
    else:
        by_name = {name: position for position, name in enumerate(inverse.listing.qubits)}
        positions = {qubit: by_name[name] for qubit, name in enumerate(forward.listing.qubits) if name in by_name}
    return forward.listing.placed_on(inverse.listing.qubits, positions)
