"""Verifying a circuit. That works on its text, so what is checked is what other tools will load."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial, reduce
from time import monotonic
from typing import NamedTuple, Protocol

from crandall.compiler.circuit.streams import streams_in_order
from crandall.compiler.circuit.tree import Part, Places
from crandall.compiler.compilation import Compilation
from crandall.compiler.progress import progress
from crandall.compiler.verification.proof.prove import Twin, prove
from crandall.compiler.verification.proof.routines import prove_steps
from crandall.compiler.verification.simulation.failures import check_on_a_sample
from crandall.compiler.verification.simulation.listing import Listing, Sequel, Specification, Stretch, UnsupportedError
from crandall.compiler.verification.simulation.mirror import mirror_image
from crandall.compiler.verification.simulation.testing import Tick, check_on_inputs
from crandall.compiler.verification.verdict import Verification, proved
from crandall.grammar.errors import ProgramError

_MIRROR_NOTE = (
    "note: this release does not write the circuit that the file undoes, so the file's mirror image stood for it;"
    " to check the file against a stored circuit, give that with --forward"
)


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
    """A `timeout` asks for a proof, which takes its hints from `own`."""

    def __init__(self, own: Compilation, text: Text, timeout: float | None) -> None:
        self._own = own
        self._forward = own.inverse() if own.options.inverse else own
        self._text = text
        self._timeout = timeout
        self._error = own.options.error if own.planned_error else 0
        if timeout is not None:
            own.size.require_few_tables()
            for table in own.module.tables:
                progress(f"checking the range of the table `{table.name}`")
                table.check_entries()

    def as_written(self) -> Verification:
        """Of the compilation's own text. Each distinct step is read once, so the whole need not be held."""
        own = self._own
        if not streams_in_order(own.whole().circuit):
            message = "the bits of a streamed register are not measured once each, highest first"
            return Verification("undecided", message)
        if not own.plan.uses:
            whole = self._text.whole(own)
            return self.undoes(whole) if own.options.inverse else self.check(whole)
        if self._timeout is None:
            return self._simulate_steps()
        proof = self._prove_steps(own, self._timeout)
        if proof.verdict == "proved" or not own.size.is_writable or proof.is_out_of_time:
            return proof
        return _unless_overruled(proof, self._simulate_steps())

    def check(self, reading: Reading) -> Verification:
        """Of any forward circuit. A contract with no outputs is that of a circuit followed by its inverse."""
        listing, contract = reading
        if self._timeout is None:
            return self._simulate(listing, contract, lambda at: progress(f"simulating: {listing.place(at)}"))
        formula = self._own.as_one_formula()  # which an earlier release may have chosen where this one does not
        if formula and (formula is self._own.plan or len(listing.qubits) == formula.qubits):
            candidate = formula.step.candidate
            return prove(listing, contract, (candidate.stages.last, candidate.netlist), self._timeout)
        proof = self._prove_beside_our_own(reading, self._timeout)
        if not self._error or proof.is_out_of_time:
            return proof
        if proof.verdict == "refuted":  # by one input, which may be among those that are allowed to go wrong
            proof = Verification("undecided", "the gates are not those of this release, and some input goes wrong")
        sample = self._simulate(listing, contract, lambda index: None)
        return _unless_overruled(proved(proof.trusted, has_conditions=True) if proof else proof, sample)

    def undoes(self, inverse: Reading, forward: Reading | None = None) -> Verification:
        """An inverse is right if it takes what a right circuit leaves back to the start. By default that is ours."""
        placed = _placed(*(forward or self._text.whole(self._forward)), *inverse)
        return self._check_pair(placed, inverse)

    def undoes_its_mirror_image(self, inverse: Reading) -> Verification:
        try:
            forward = mirror_image(inverse.listing)
        except UnsupportedError as reason:
            message = f"this release does not write the circuit that the file undoes, and {reason}"
            return Verification("undecided", message).noting("note: give that circuit with --forward")
        return self._check_pair(forward, inverse).noting(_MIRROR_NOTE)

    def _check_pair(self, forward: Listing, inverse: Reading) -> Verification:
        undone = self.check(Reading(forward.then(inverse.listing), replace(inverse.contract, outputs={}, clean=True)))
        if undone.verdict == "refuted":
            return undone
        computed = self.check(Reading(forward, inverse.contract))
        return computed if undone or computed.verdict == "refuted" else undone

    def _prove_steps(self, compilation: Compilation, timeout: float) -> Verification:
        contract = compilation.module.procedure.contract
        return prove_steps(compilation.circuit, contract, partial(self._text.step, compilation), timeout)

    def _prove_beside_our_own(self, reading: Reading, timeout: float) -> Verification:
        """For gates that are not quite ours: prove our own, and then that the others do the same."""
        deadline = monotonic() + timeout
        forward = self._forward
        for compilation in [forward] if reading.contract.outputs else [forward, forward.inverse()]:
            if not (proof := self._prove_steps(compilation, deadline - monotonic())):
                return proof
        listing, contract = self._text.whole(forward)
        if not reading.contract.outputs:  # as with the file, the two share only their ports
            inverse = self._text.whole(forward.inverse())
            listing = _placed(listing, contract, *inverse).then(inverse.listing)
            contract = replace(contract, outputs={})
        return prove(*reading, Twin(listing, contract, proof.trusted), deadline - monotonic())

    def _simulate(self, listing: Listing | Sequel, contract: Specification, tick: Tick) -> Verification:
        if self._error:
            return check_on_a_sample(listing, contract, self._error, tick)
        return check_on_inputs(listing, contract, tick)

    def _simulate_steps(self) -> Verification:
        own = self._own
        own.size.require_writable()
        ports = own.circuit.registers
        inputs = {name: port.qubits for name, port in ports.items() if port.direction != "out"}
        outputs = {name: port.qubits for name, port in ports.items() if port.direction != "in"}
        read = cache(self._text.step)

        def check(in_order: list[Compilation], ends: Places) -> Verification:
            def stretches() -> Iterator[Stretch]:
                for compilation in in_order:
                    for visit in compilation.circuit.visits():
                        if visit.line:
                            progress(f"simulating line {visit.line[0].span.line}")
                        yield Stretch(read(compilation, visit.part, visit.undo), visit.qubits)

            def whole() -> Listing:
                return reduce(Listing.then, (self._text.whole(compilation).listing for compilation in in_order))

            clean = not own.options.keep_garbage or not ends
            sequel = Sequel(self._text.qubit_names(own), stretches, whole)
            return self._simulate(sequel, Specification(own.module.program, inputs, ends, clean), lambda index: None)

        computed = check([self._forward], outputs)
        return check([self._forward, own], {}) if computed and own.options.inverse else computed


def _unless_overruled(proof: Verification, simulation: Verification) -> Verification:
    """A conditional proof says nothing of how often its conditions hold. A sample does."""
    if simulation.verdict != "tested":
        return simulation
    if simulation.measured:
        return replace(proof, measured=simulation.measured).noting(f"sampled, {simulation.message}")
    return proof


def _placed(forward: Listing, own: Specification, inverse: Listing, contract: Specification) -> Listing:
    """The forward circuit on the qubits of its inverse. Clean circuits need to share only their ports."""
    if contract.clean:
        positions: dict[int, int] = {}
        for own_ports, ports in ((own.inputs, contract.inputs), (own.outputs, contract.outputs)):
            for name, qubits in own_ports.items():
                positions.update(zip(qubits, ports[name], strict=False))
        return forward.placed_on(inverse.qubits, positions)
    by_name = {name: position for position, name in enumerate(inverse.qubits)}
    for name in forward.qubits:
        if name not in by_name:
            raise ProgramError(f"the file has no qubit {name}, which the circuit that it should undo has")
    return forward.placed_on(inverse.qubits, {qubit: by_name[name] for qubit, name in enumerate(forward.qubits)})
