"""Step 3: run the gates on forms, and compare the result with the reference."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from math import prod
from time import monotonic
from typing import NamedTuple

from crandall.compiler.formulas.synthesis.netlist import Netlist
from crandall.compiler.ir.program import Program
from crandall.compiler.progress import progress
from crandall.compiler.verification.proof.claims import block_of, check_claims
from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError
from crandall.compiler.verification.proof.reference import Reference
from crandall.compiler.verification.simulation.listing import Listing, Specification, UnsupportedError
from crandall.compiler.verification.simulation.simulator import Obligation, Simulator
from crandall.compiler.verification.simulation.testing import check_on_inputs, confirm, require_results
from crandall.compiler.verification.verdict import OutOfTimeError, Verification, out_of_time, proved

# Other adders than the hinted ones defeat the solver. Up to this size, trying every input takes only minutes.
_SLOW_EXHAUSTIVE_BITS = 32
_SOLVER_SHARE = 0.02


class Twin(NamedTuple):
    """A circuit with the same ports that is proved to meet the contract. Whatever it needs to hold, does."""

    listing: Listing
    contract: Specification
    trusted: tuple[str, ...]


Hints = tuple[Program, Netlist] | Twin


def prove(
    listing: Listing,
    contract: Specification,
    hints: Hints,
    timeout: float,
    *,
    simulate_first: bool = True,
) -> Verification:
    """Proved, refuted or undecided. Where forms differ, `simulate_first` tries inputs before it asks the solver."""
    prover = _Prover(listing, contract, timeout)
    try:
        try:
            obligations = prover.beyond(hints) if isinstance(hints, Twin) else prover.obligations(*hints)
        except (UnprovedError, UnsupportedError) as reason:
            tested = check_on_inputs(listing, contract, prover.at_instruction)
            return Verification("undecided", str(reason)) if tested.verdict == "tested" else tested
        if obligations and simulate_first:
            tested = check_on_inputs(listing, contract, prover.at_instruction)
            if tested.verdict in ("proved", "refuted"):
                return tested
            if prod(port.bound for port in contract.program.inputs) <= 1 << _SLOW_EXHAUSTIVE_BITS:
                with suppress(OutOfTimeError, UnprovedError), prover.for_at_most(timeout * _SOLVER_SHARE):
                    return prover.discharge(obligations)
                return check_on_inputs(listing, contract, prover.at_instruction, _SLOW_EXHAUSTIVE_BITS)
        return prover.discharge(obligations)
    except OutOfTimeError:
        return out_of_time(timeout, prover.place)
    except UnprovedError as reason:
        return Verification("undecided", f"{reason}; the proof stopped at {prover.place}")


class _Prover:
    def __init__(self, listing: Listing, contract: Specification, timeout: float) -> None:
        self.listing, self.contract = listing, contract
        self.deadline, self.place = monotonic() + timeout, "its start"
        self.forms = Forms()
        self._trusted: tuple[str, ...] = ()
        self.inputs = {name: [self.forms.new_input() for _ in port] for name, port in contract.inputs.items()}

    def at(self, place: str) -> None:
        self.place = place
        progress(f"proving: {place}")
        if monotonic() > self.deadline:
            raise OutOfTimeError

    @contextmanager
    def for_at_most(self, seconds: float) -> Iterator[None]:
        deadline = self.deadline
        self.deadline = min(deadline, monotonic() + seconds)
        try:
            yield
        finally:
            self.deadline = deadline

    def at_instruction(self, index: int) -> None:
        self.at(self.listing.place(index))

    def obligations(self, lowered: Program, netlist: Netlist) -> list[Obligation]:
        """What is left to show once equal forms have cancelled. For a file as the compiler wrote it, nothing."""
        contract, reference = self.contract, Reference(self.forms, self.inputs, netlist)
        if contract.outputs:
            check_claims(contract.program, lowered)
            reference.check(lowered, lambda node: self.at(block_of(node)))
        wanted = {}
        for name, port in contract.outputs.items():
            width = max(len(port), contract.program.outputs[name].width)
            wanted[name] = reference.bits(lowered.outputs[name], 0, width)
        return self._obligations_for(wanted)

    def beyond(self, twin: Twin) -> list[Obligation]:
        """What the circuit needs to hold, and its twin does not."""
        self._trusted = twin.trusted
        machine, start = self._run(twin.listing, twin.contract)
        ends = {name: [machine.values[qubit] for qubit in port] for name, port in twin.contract.outputs.items()}
        require_results(machine, twin.contract, start, ends)
        known = {(value, may_be_one) for value, _, may_be_one in machine.obligations}
        outputs = self.contract.outputs
        wanted = {name: ends[name] + [0] * (len(port) - len(ends[name])) for name, port in outputs.items()}
        obligations = self._obligations_for(wanted)
        new = [obligation for obligation in obligations if (obligation.value, obligation.may_be_one) not in known]
        # What the twin has for the same fault is 0, and leaving it out spares the solver most of the circuit.
        zeros = {fault: value for value, fault, may_be_one in machine.obligations if not may_be_one}
        return [obligation._replace(value=obligation.value ^ zeros.get(obligation.fault, 0)) for obligation in new]

    def _obligations_for(self, wanted: dict[str, list[int]]) -> list[Obligation]:
        machine, start = self._run(self.listing, self.contract)
        require_results(machine, self.contract, start, wanted)
        return machine.obligations

    def _run(self, listing: Listing, contract: Specification) -> tuple[Simulator, list[int]]:
        """The machine at the end, and the forms at the start."""
        start = [0] * len(listing.qubits)
        for name, port in contract.inputs.items():
            for qubit, form in zip(port, self.inputs[name], strict=True):
                start[qubit] = form
        machine = Simulator(listing, start.copy(), ONE, self.forms.conjoin)
        machine.run(self.at_instruction)
        return machine, start

    def discharge(self, obligations: list[Obligation]) -> Verification:
        if obligations:
            from crandall.compiler.verification.proof.solver import Oracle

            bounds = [self.forms.below(self.inputs[port.name], port.bound) for port in self.contract.program.inputs]
            promise = reduce(self.forms.conjoin, bounds, ONE)
            oracle = Oracle(self.forms, lambda: self.at(self.place))
            for value, fault, may_be_one in obligations:
                self.at(f"whether {fault}")
                # A value that may be constant is at fault only if it is 0 on one input and 1 on another.
                questions = [value ^ ONE, value] if may_be_one else [value]
                cases = []
                for form in questions:
                    if not oracle.is_possible(promise, form):
                        break
                    cases.append({name: oracle.number(bits) for name, bits in self.inputs.items()})
                else:
                    return confirm(self.listing, self.contract, cases, fault, self.at_instruction)
        return proved(self._trusted)
