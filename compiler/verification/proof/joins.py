"""The calls of a routine add up to its contract, if each of them meets its own.

This follows the qubits as they were placed. Each holds a bit of some word, or is known to be 0.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from crandall.compiler.arithmetic.primitives import Exchange
from crandall.compiler.arithmetic.steps import Call
from crandall.compiler.circuit.tree import Places
from crandall.compiler.ir.operations import Input
from crandall.compiler.planning.placement import Composite, Placed
from crandall.compiler.semantics.contract import Contract, in_range
from crandall.compiler.semantics.loops import repeated
from crandall.compiler.semantics.word import Equal, Streamed, Word, substitute, variable, weighted_sum
from crandall.compiler.verification.proof.forms import UnprovedError
from crandall.compiler.verification.proof.reasoning import Reasoner

_BORROWED = "the borrowed qubits"

Bit = tuple[Word, int, int]
"""A word, which is known to fit so many bits, and which of those this is."""


def prove_joins(plan: Composite, tick: Callable[[], None]) -> None:
    """Shows that a routine's calls meet its contract, or raises `UnprovedError`."""
    contract = plan.step.contract
    placement = plan.placement
    defined = _definitions(contract)
    run = _SymbolicRun(plan.qubits, Reasoner(tick), defined)
    run.reasoner.assume(substitute(contract.given, defined))
    before = dict(zip(contract.before, substitute(contract.before.values(), defined), strict=True))
    for port, word in before.items():
        run.require(word >= 0, f"its port `{port}` holds its value")
        run.require(word < 1 << len(placement.inputs[port]), f"its port `{port}` holds its value")
    lent = {_BORROWED: range(plan.own_qubits, plan.qubits)} if plan.borrowed else {}
    unknown = {port: variable(port, 1 << plan.borrowed) for port in lent}
    run.write({**placement.inputs, **lent}, range(plan.qubits), before | unknown)

    for placed in placement.calls:
        tick()
        run.call(placed)

    after = dict(zip(contract.after, substitute(contract.after.values(), defined), strict=True))
    run.consume({**placement.outputs, **lent}, range(plan.qubits), after | unknown, "at its end")
    for fact in substitute(contract.ensures, defined):
        run.require(fact, "what it promises holds")


def _definitions(contract: Contract) -> dict[Word, Word]:
    """The variables that the contract takes to equal other words. Algebra can use that only by substitution."""
    equations = [fact.operands for fact in contract.given if isinstance(fact.operation, Equal)]
    return {left: right for left, right in equations if isinstance(left.operation, Input)}


class _SymbolicRun:
    def __init__(self, qubits: int, reasoner: Reasoner, defined: Mapping[Word, Word]) -> None:
        self.reasoner = reasoner
        self._defined = defined
        self._bits: list[Bit | None] = [None] * qubits
        self._images: dict[Call, dict[Word, Word]] = {}

    def require(self, fact: Word, what: str) -> None:
        if not self.reasoner.proves(fact):
            raise UnprovedError(f"it is not shown that {what}")

    def call(self, placed: Placed) -> None:
        plan, qubits, times = placed.part, placed.qubits, placed.times
        name = plan.step.name
        if len(set(qubits)) != len(qubits) or len(qubits) != plan.qubits or min(qubits, default=0) < 0:
            raise UnprovedError(f"`{name}` does not get distinct qubits")
        starts, ends = plan.ends(placed.undo)
        if isinstance(plan.step, Exchange) and times == 1 and starts == ends:
            for left, right in zip(starts["x"], starts["y"], strict=True):
                first, second = qubits[left], qubits[right]
                self._bits[first], self._bits[second] = self._bits[second], self._bits[first]
            return

        contract = plan.step.contract if times == 1 else _repeated(plan.step.contract, times, starts, ends)
        taken, given = (contract.after, contract.before) if placed.undo else (contract.before, contract.after)
        images = self._images[placed.call] = self._instance(placed, contract, taken, starts)
        words = substitute([*taken.values(), *given.values(), *contract.given, *contract.ensures], images)
        rest = iter(words)
        taken, given = ({port: next(rest) for port in side} for side in (taken, given))
        for _ in contract.given:
            self.require(next(rest), f"`{name}` may be called")
        # A port that is only read keeps the bits that it had. Otherwise slices of a register would nest ever deeper.
        only_read = {
            qubits[end]: self._bits[qubits[start]]
            for port, word in taken.items()
            if given.get(port) is word and self._read([qubits[place] for place in starts[port]]) is word
            for start, end in zip(starts[port], ends[port], strict=True)
        }
        self.consume(starts, qubits[: plan.own_qubits], taken, f"before `{name}`")  # the others end as they begin
        self.write(ends, qubits, given)
        for qubit, bit in only_read.items():
            self._bits[qubit] = bit
        self.reasoner.assume(rest)

    def _instance(
        self, placed: Placed, contract: Contract, taken: Mapping[str, Word], starts: Places
    ) -> dict[Word, Word]:
        """A word for each variable of the contract. Any will do, as long as it is in the variable's range."""
        call = placed.call
        earlier = self._images.get(call.same_as, {}) if call.same_as else {}
        ports = {word: port for port, word in taken.items()}
        images = {}
        for word in contract.variables:
            if isinstance(word.operation, Streamed) and not word.operation.is_a_window:
                images[word] = word  # the program's register, which is the same in every contract
                continue
            if word in earlier:
                images[word] = earlier[word]
                continue
            if word.name in call.ghosts:
                ghost = call.ghosts[word.name]  # which may hold a whole walk, and is then slow to go through
                images[word] = ghost.substituted(self._defined) if self._defined else ghost
            elif word in ports:
                places = starts[ports[word]]
                images[word] = self._read([placed.qubits[place] for place in places])
                if word.range.low <= 0 and word.range.high + 1 >> len(places):
                    continue
            else:
                raise UnprovedError(f"nothing says what `{word.name}` is in `{placed.part.name}`")
            for fact in in_range(word, images[word]):
                self.require(fact, f"`{word.name}` is in range for `{placed.part.name}`")
        return images

    def consume(self, places: Places, qubits: Sequence[int], words: Mapping[str, Word], when: str) -> None:
        """The ports must hold these words, and the other qubits 0."""
        if places.keys() != words.keys():
            raise UnprovedError(f"the ports {when} are not those of the contract")
        for port, word in words.items():
            outer = [qubits[place] for place in places[port]]
            if not self.reasoner.proves_equal(word, self._read(outer)):
                raise UnprovedError(f"`{port}` is not shown to be right {when}")
            for qubit in outer:
                self._bits[qubit] = None
        if any(map(self._bits.__getitem__, qubits)):
            raise UnprovedError(f"an ancilla is not shown to be 0 {when}")

    def write(self, places: Places, qubits: Sequence[int], words: Mapping[str, Word]) -> None:
        for port, word in words.items():
            width = len(places[port])
            for index, place in enumerate(places[port]):
                if self._bits[qubits[place]]:
                    raise UnprovedError("two ports share a qubit")
                self._bits[qubits[place]] = word, width, index

    def _read(self, qubits: Sequence[int]) -> Word:
        bits = [self._bits[qubit] for qubit in qubits]
        if None in bits or len(set(qubits)) < len(qubits):
            raise UnprovedError("a port lies on a qubit that is not in use")
        terms = []
        place = 0
        # Within a run of one word's bits, the index stays the same distance from the place.
        runs = groupby((word, width, index - at) for at, (word, width, index) in enumerate(filter(None, bits)))
        for (word, width, shift), run in runs:
            start, length = place + shift, sum(1 for _ in run)
            terms.append((1 << place, word[start : None if start + length == width else start + length]))
            place += length
        return weighted_sum(terms)


def _repeated(round: Contract, times: int, starts: Places, ends: Places) -> Contract:
    """A round must leave each port where it found it, and with a value that the next round can take."""
    is_in_place = {port: list(qubits) for port, qubits in starts.items()} == {port: list(q) for port, q in ends.items()}
    are_variables = all(isinstance(word.operation, Input) and word.name == port for port, word in round.before.items())
    if not is_in_place or not are_variables or round.given or len(round.variables) > len(round.before):
        raise UnprovedError("a loop's round does not end as it begins")
    if any(not round.after[port].range.within(*word.range) for port, word in round.before.items()):
        raise UnprovedError("a loop's round is not shown to keep its registers in range")
    changes = {register.name: value for register, value in repeated(round, times).items()}
    return Contract(round.before, {**round.before, **changes})
