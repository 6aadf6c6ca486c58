"""Proving a whole file: its gates run on Boolean functions of the input, and must end as the program's bits.

A file that is much like ours runs on forms beside a circuit that is already proved, so that nearly all cancels. Any
other runs on decision diagrams, which stay small for adders and comparators. What is left goes to Z3.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import prod
from typing import NamedTuple

from crandall.compiler.ir.node import Node
from crandall.compiler.semantics.word import Word, variables_of, word_for
from crandall.compiler.verification.proof.blasting import bits_of, bits_of_all
from crandall.compiler.verification.proof.diagrams import Diagrams, deep_recursion
from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError
from crandall.compiler.verification.simulation.listing import Listing, Specification, UnsupportedError
from crandall.compiler.verification.simulation.simulator import Obligation, Simulator
from crandall.compiler.verification.simulation.testing import check_on_inputs, confirm, require_results
from crandall.compiler.verification.verdict import Deadline, OutOfTimeError, Verification, proved

# Up to this size, trying every input takes only minutes.
_SLOW_EXHAUSTIVE_BITS = 32
_SOLVER_SHARE = 0.02

Search = Callable[[Sequence[int], Sequence[Sequence[int]]], list[int] | None]
"""Finds the values of the inputs, given as their variables, on which some functions are all 1."""


class ProvedCircuit(NamedTuple):
    """A circuit with the same ports that is proved to meet the contract. So all its obligations hold."""

    listing: Listing
    contract: Specification
    trusted: tuple[str, ...]


def prove(listing: Listing, contract: Specification, model: ProvedCircuit | None, deadline: Deadline) -> Verification:
    """Proved, refuted or undecided. The cheaper ways come first."""
    prover = FileProver(listing, contract, Forms(), deadline)
    try:
        obligations = None
        with suppress(UnsupportedError):
            obligations = prover.beside(model) if model else None
        if obligations == []:
            return prover.discharge(obligations, deadline)
        tested = check_on_inputs(listing, contract, prover.at_instruction)
        if tested.verdict != "tested":
            return tested
        if obligations:
            with suppress(OutOfTimeError, UnprovedError):
                return prover.discharge(obligations, deadline.share(_SOLVER_SHARE))
        with suppress(UnprovedError, UnsupportedError), deep_recursion(sum(map(len, contract.inputs.values()))):
            return FileProver(listing, contract, Diagrams(deadline.tick), deadline).against_the_program()
        if prod(port.bound for port in contract.program.inputs) <= 1 << _SLOW_EXHAUSTIVE_BITS:
            tested = check_on_inputs(listing, contract, prover.at_instruction, _SLOW_EXHAUSTIVE_BITS)
            if tested.verdict != "tested":
                return tested
        try:
            return prover.discharge(obligations, deadline) if obligations else prover.against_the_program()
        except (UnprovedError, UnsupportedError) as reason:
            return Verification("undecided", str(reason)).noting(f"note: no fault was found; {tested.message}")
    except OutOfTimeError:
        return deadline.missed()


class FileProver:
    def __init__(self, listing: Listing, contract: Specification, forms: Forms, deadline: Deadline) -> None:
        self._listing = listing
        self._contract = contract
        self._deadline = deadline
        self._forms = forms
        self._trusted: tuple[str, ...] = ()
        self._known: dict[Word, list[int]] = {}
        self._inputs: dict[str, list[int]] = {name: [] for name in contract.inputs}
        # Diagrams need the bits of each column as neighbours.
        for column in range(max(map(len, contract.inputs.values()), default=0)):
            for name, port in contract.inputs.items():
                if column < len(port):
                    self._inputs[name].append(forms.new_input())

    def at_instruction(self, index: int) -> None:
        self._deadline.reach(self._listing.place(index))

    def against_the_program(self) -> Verification:
        """Compares the gates' results with bits that are worked out from the program itself."""
        machine, start = self._run(self._listing, self._contract)
        outputs = self._contract.program.outputs
        widths = {name: max(len(port), outputs[name].width) for name, port in self._contract.outputs.items()}
        wanted = {name: self._bits_of(outputs[name], width) for name, width in widths.items()}
        require_results(machine, self._contract, start, wanted)
        return self.discharge(machine.obligations, self._deadline)

    def beside(self, model: ProvedCircuit) -> list[Obligation]:
        """The obligations that the circuit has, and the model has not."""
        self._trusted = model.trusted
        proven, start = self._run(model.listing, model.contract)
        ends = {name: [proven.values[qubit] for qubit in port] for name, port in model.contract.outputs.items()}
        require_results(proven, model.contract, start, ends)
        machine, start = self._run(self._listing, self._contract)
        outputs = self._contract.outputs
        wanted = {name: ends[name] + [0] * (len(port) - len(ends[name])) for name, port in outputs.items()}
        require_results(machine, self._contract, start, wanted)
        known = {(value, may_be_one) for value, _, may_be_one in proven.obligations}
        new = [each for each in machine.obligations if (each.value, each.may_be_one) not in known]
        # What the model has for the same fault is 0, and leaving it out spares the solver most of the circuit.
        zeros = {fault: value for value, fault, may_be_one in proven.obligations if not may_be_one}
        return [obligation._replace(value=obligation.value ^ zeros.get(obligation.fault, 0)) for obligation in new]

    def discharge(self, obligations: list[Obligation], deadline: Deadline) -> Verification:
        """Proved, unless some input that the contract covers breaks an obligation."""
        if not obligations:
            return proved(self._trusted)
        search, promise = self._search(deadline), self._promise()
        for value, fault, may_be_one in obligations:
            deadline.reach(f"whether {fault}")
            cases = []
            # A value that may be constant is at fault only if it is 1 on one input and 0 on another.
            for form in [value, value ^ ONE] if may_be_one else [value]:
                if (numbers := search([promise, form], list(self._inputs.values()))) is None:
                    break
                cases.append(dict(zip(self._inputs, numbers, strict=True)))
            else:
                return confirm(self._listing, self._contract, cases[::-1], fault, self.at_instruction)
        return proved(self._trusted)

    def _run(self, listing: Listing, contract: Specification) -> tuple[Simulator, list[int]]:
        """The simulator at the end, and the functions at the start."""
        start = [0] * len(listing.qubits)
        for name, port in contract.inputs.items():
            for qubit, form in zip(port, self._inputs[name], strict=True):
                start[qubit] = form
        machine = Simulator(listing, start.copy(), ONE, self._forms.conjoin)
        machine.run(self.at_instruction, contract.garbage(len(start)))
        return machine, start

    def _bits_of(self, node: Node, width: int) -> list[int]:
        word = word_for(node)
        inputs = {variable: self._inputs[variable.name] for variable in variables_of([word])}
        self._known |= bits_of_all([word], inputs | self._known, self._forms, self._deadline.tick)
        return bits_of(word, width, self._known, self._forms)

    def _promise(self) -> int:
        """The function that is 1 on the inputs that the contract covers."""
        promise = self._bits_of(self._contract.promise, 1)[0] if self._contract.promise else ONE
        for port in self._contract.program.inputs:
            promise = self._forms.conjoin(promise, self._forms.below(self._inputs[port.name], port.bound))
        return promise

    def _search(self, deadline: Deadline) -> Search:
        if isinstance(self._forms, Diagrams):
            return self._forms.example
        from crandall.compiler.verification.proof.solver import SatSolver  # which imports Z3

        return SatSolver(self._forms, deadline.tick).example
