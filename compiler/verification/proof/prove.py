"""Proving a whole file: its gates run on forms, beside those of a circuit that is already proved."""

from contextlib import suppress
from functools import reduce
from math import prod
from typing import NamedTuple

from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError
from crandall.compiler.verification.simulation.listing import Listing, Specification, UnsupportedError
from crandall.compiler.verification.simulation.simulator import Obligation, Simulator
from crandall.compiler.verification.simulation.testing import check_on_inputs, confirm, require_results
from crandall.compiler.verification.verdict import Deadline, OutOfTimeError, Verification, proved

# Adders that differ from the model's defeat the solver. Up to this size, trying every input takes only minutes.
_SLOW_EXHAUSTIVE_BITS = 32
_SOLVER_SHARE = 0.02


class ProvedCircuit(NamedTuple):
    """A circuit with the same ports that is proved to meet the contract. So all its obligations hold."""

    listing: Listing
    contract: Specification
    trusted: tuple[str, ...]


def prove(
    listing: Listing, contract: Specification, model: ProvedCircuit, deadline: Deadline, *, simulate_first: bool = True
) -> Verification:
    """Proved, refuted or undecided. Where forms differ, `simulate_first` tries inputs before it asks the solver."""
    prover = _Prover(listing, contract, deadline)
    try:
        try:
            obligations = prover.beyond(model)
        except UnsupportedError as reason:
            tested = check_on_inputs(listing, contract, prover.at_instruction)
            return Verification("undecided", str(reason)) if tested.verdict == "tested" else tested
        if obligations and simulate_first:
            tested = check_on_inputs(listing, contract, prover.at_instruction)
            if tested.verdict in ("proved", "refuted"):
                return tested
            if prod(port.bound for port in contract.program.inputs) <= 1 << _SLOW_EXHAUSTIVE_BITS:
                with suppress(OutOfTimeError, UnprovedError):
                    return prover.discharge(obligations, deadline.share(_SOLVER_SHARE))
                return check_on_inputs(listing, contract, prover.at_instruction, _SLOW_EXHAUSTIVE_BITS)
        return prover.discharge(obligations, deadline)
    except OutOfTimeError:
        return deadline.missed()
    except UnprovedError as reason:
        return Verification("undecided", f"{reason}; the proof stopped at {deadline.place}")


class _Prover:
    def __init__(self, listing: Listing, contract: Specification, deadline: Deadline) -> None:
        self._listing = listing
        self._contract = contract
        self._deadline = deadline
        self._forms = Forms()
        self._trusted: tuple[str, ...] = ()
        self._inputs = {name: [self._forms.new_input() for _ in port] for name, port in contract.inputs.items()}

    def at_instruction(self, index: int) -> None:
        self._deadline.reach(self._listing.place(index))

    def beyond(self, model: ProvedCircuit) -> list[Obligation]:
        """The obligations that the circuit has, and the model has not."""
        self._trusted = model.trusted
        machine, start = self._run(model.listing, model.contract)
        ends = {name: [machine.values[qubit] for qubit in port] for name, port in model.contract.outputs.items()}
        require_results(machine, model.contract, start, ends)
        known = {(value, may_be_one) for value, _, may_be_one in machine.obligations}
        outputs = self._contract.outputs
        wanted = {name: ends[name] + [0] * (len(port) - len(ends[name])) for name, port in outputs.items()}
        obligations = self._obligations_for(wanted)
        new = [obligation for obligation in obligations if (obligation.value, obligation.may_be_one) not in known]
        # What the model has for the same fault is 0, and leaving it out spares the solver most of the circuit.
        zeros = {fault: value for value, fault, may_be_one in machine.obligations if not may_be_one}
        return [obligation._replace(value=obligation.value ^ zeros.get(obligation.fault, 0)) for obligation in new]

    def _obligations_for(self, wanted: dict[str, list[int]]) -> list[Obligation]:
        machine, start = self._run(self._listing, self._contract)
        require_results(machine, self._contract, start, wanted)
        return machine.obligations

    def _run(self, listing: Listing, contract: Specification) -> tuple[Simulator, list[int]]:
        """The simulator at the end, and the forms at the start."""
        start = [0] * len(listing.qubits)
        for name, port in contract.inputs.items():
            for qubit, form in zip(port, self._inputs[name], strict=True):
                start[qubit] = form
        machine = Simulator(listing, start.copy(), ONE, self._forms.conjoin)
        machine.run(self.at_instruction)
        return machine, start

    def discharge(self, obligations: list[Obligation], deadline: Deadline) -> Verification:
        """Proved, unless the solver finds an input that breaks an obligation."""
        if obligations:
            from crandall.compiler.verification.proof.solver import SatSolver  # which imports Z3

            bounds = [self._forms.below(self._inputs[port.name], port.bound) for port in self._contract.program.inputs]
            promise = reduce(self._forms.conjoin, bounds, ONE)
            solver = SatSolver(self._forms, deadline.tick)
            for value, fault, may_be_one in obligations:
                deadline.reach(f"whether {fault}")
                # A value that may be constant is at fault only if it is 0 on one input and 1 on another.
                questions = [value ^ ONE, value] if may_be_one else [value]
                cases = []
                for form in questions:
                    if not solver.is_possible(promise, form):
                        break
                    cases.append({name: solver.number(bits) for name, bits in self._inputs.items()})
                else:
                    return confirm(self._listing, self._contract, cases, fault, self.at_instruction)
        return proved(self._trusted)
