"""Running a round's gates on every basis state, and for every choice of its Hadamards."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from random import Random
from typing import Any, NamedTuple

import numpy as np

from crandall.compiler.circuit.events import Spread
from crandall.compiler.circuit.gates import GateBlock
from crandall.compiler.circuit.tree import Part
from crandall.compiler.numbers import ones, set_bits
from crandall.compiler.progress import progress
from crandall.compiler.verification.sampling.rounds import Round
from crandall.compiler.verification.sampling.states import Positions, States, StateTable, as_lanes, chunks
from crandall.compiler.verification.sampling.tracing import Trace
from crandall.compiler.verification.simulation.following import Lanes

_LANES_AT_ONCE = 1 << 16  # 9 kB a qubit, so that all of them stay in the second-level cache
_STRETCHES_WORTH_A_TRACE = 6
_MOST_GATES_IN_A_TRACE = 500_000
_ENVIRONMENT_QUBITS = 32


class Branches(NamedTuple):
    """The states after a round's gates. Branch i comes from state i modulo the number of states before."""

    transformed: States
    """The qubits that go into the Fourier transform."""
    others: States
    """The distinct states of all other qubits, and of the environment, whose qubits are numbered below 0."""
    positions: Positions
    """The position of each branch among the `others`."""

    @property
    def environment(self) -> list[int]:
        return sorted(qubit for qubit in {*self.others.places, *self.others.flipped} if qubit < 0)


class _Ending(NamedTuple):
    """Lanes at the end of a round."""

    qubits: dict[int, Any]
    residues: dict[int, Any]
    """For each erasure by its number, the states whose sign its outcome flips, and no repair flips back."""


def branches_of(states: States, round: Round, qubits: int, title: str) -> Branches:
    transformed_qubits = [qubit for _, _, qubit in round.fourier_steps]
    count = states.size << round.hadamards
    transformed, others = StateTable(count), StateTable(count)
    for chunk, ending in _endings(states, _Gates(round, qubits)):
        progress(f"{title}: {count:,} states, {chunk.start / count:.0%} done")
        ends = ending.qubits | _environment(ending.residues)
        transformed.write(chunk, {qubit: ends.pop(qubit, 0) for qubit in transformed_qubits})
        others.write(chunk, ends)
    progress(f"{title}: merging {count:,} states")
    return Branches(transformed.states(), *others.states().merged())


def _environment(residues: Mapping[int, int]) -> dict[int, int]:
    """What the erasures have revealed about the state.

    Nobody keeps an outcome, and a random sign is the same as a copy of the residue in the environment: states that
    differ in it no longer interfere. An approximate circuit has thousands of residues, so this is their linear hash.
    """
    lanes: dict[int, int] = {}
    for erasure, residue in residues.items():
        for qubit in _witnesses(erasure) if residue else ():
            lanes[qubit] = lanes.get(qubit, 0) ^ residue
    return lanes


@cache
def _witnesses(erasure: int) -> list[int]:
    return [-1 - bit for bit in set_bits(Random(erasure).randrange(1, 1 << _ENVIRONMENT_QUBITS))]


def _blocks_of(part: Part, undo: bool) -> list[GateBlock]:
    return list(part.blocks(undo))


class _Gates:
    def __init__(self, round: Round, qubits: int) -> None:
        self.hadamards = round.hadamards
        self._qubits = qubits
        blocks_of = cache(_blocks_of)
        self._visits = [(visit, blocks_of(visit.part, visit.undo)) for visit in round.visits]
        self.count = sum(len(block.gates) for _, blocks in self._visits for block in blocks)

    def run(self, start: Mapping[int, Any], choices: Iterable[Any], one: Any) -> _Ending:
        """Runs the gates on integers or on symbols. `choices` has the lanes that each Hadamard gives its qubit."""
        lanes = _LeakRecorder(self._qubits, one)
        for qubit, value in start.items():
            lanes.qubits[qubit] = value
        choice = iter(choices)
        for visit, blocks in self._visits:
            if isinstance(visit.part.event, Spread):
                for qubit in visit.part.event.hadamards:
                    lanes.spread(visit.qubits[qubit], next(choice))
            elif blocks:
                lanes.run(blocks, visit.qubits)
        return _Ending({qubit: value for qubit, value in enumerate(lanes.qubits) if value}, lanes.residues)

    def for_one_choice(self, choice: int, start: Mapping[int, Any], one: Any) -> _Ending:
        return self.run(start, (one if choice >> bit & 1 else 0 for bit in range(self.hadamards)), one)

    def traced(self, choice: int, qubits: Sequence[int]) -> Callable[[Mapping[int, int], int], _Ending]:
        """A quicker `for_one_choice`, for states in which all other qubits are 0."""
        trace = Trace()
        inputs = {qubit: trace.new_input() for qubit in qubits}
        ends, residues = self.for_one_choice(choice, inputs, trace.one)
        function = trace.function([trace.one, *inputs.values()], [*ends.values(), *residues.values()])

        def run(start: Mapping[int, int], one: int) -> _Ending:
            results = iter(function([one, *map(start.__getitem__, qubits)]))
            return _Ending({qubit: next(results) for qubit in ends}, {erasure: next(results) for erasure in residues})

        return run


def _endings(states: States, gates: _Gates) -> Iterator[tuple[slice, _Ending]]:
    """Where the states are many, a stretch has one choice throughout, and a gate that this turns off costs nothing."""
    if 4 * states.size < _LANES_AT_ONCE:
        for chunk in chunks(states.size << gates.hadamards, _LANES_AT_ONCE):
            choices, sources = np.divmod(np.arange(chunk.start, chunk.stop), states.size)
            chosen = [as_lanes(choices >> bit & 1) for bit in range(gates.hadamards)]
            yield chunk, gates.run(states.lanes(sources), chosen, ones(len(sources)))
        return
    starts = [(chunk, states.lanes(chunk)) for chunk in chunks(states.size, _LANES_AT_ONCE)]
    is_worth_a_trace = len(starts) >= _STRETCHES_WORTH_A_TRACE and gates.count <= _MOST_GATES_IN_A_TRACE
    for choice in range(1 << gates.hadamards):
        run = gates.traced(choice, list(starts[0][1])) if is_worth_a_trace else partial(gates.for_one_choice, choice)
        first = choice * states.size
        for chunk, start in starts:
            yield slice(first + chunk.start, first + chunk.stop), run(start, ones(chunk.stop - chunk.start))


class _LeakRecorder(Lanes):
    def __init__(self, qubits: int, one: Any) -> None:
        super().__init__(qubits, states=0)
        self._all = one
        self.residues: dict[int, Any] = {}

    def spread(self, qubit: int, choice: Any) -> None:
        """Only an approximate circuit can have left the qubit dirty, and that counts as one more failed erasure."""
        self._settle(self.qubits[qubit])
        self.qubits[qubit] = choice

    def fail_to_erase(self, residue: Any) -> None:
        self.leak(residue)

    def leak(self, residue: Any) -> None:
        self.residues[self.measurements] = residue
