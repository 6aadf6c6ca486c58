"""Taking shots through the rounds of an experiment, as many at a time as their amplitudes allow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from crandall.compiler.circuit.events import Measure
from crandall.compiler.circuit.tree import Circuit
from crandall.compiler.numbers import brief, set_bits
from crandall.compiler.verification.sampling.branching import Branches, branches_of
from crandall.compiler.verification.sampling.results import Amplitudes, Results
from crandall.compiler.verification.sampling.rounds import Round, rounds_of
from crandall.compiler.verification.sampling.states import Positions, States, chunks
from crandall.grammar.errors import ProgramError

_AMPLITUDES_AT_ONCE = 1 << 24
_TERMS_AT_ONCE = 1 << 16


class _Batch(NamedTuple):
    states: States
    amplitudes: Amplitudes
    shots: Positions
    columns: Positions
    """The column of each shot's amplitudes. Shots share one for as long as their results agree."""


def results_of(
    circuit: Circuit, inputs: Mapping[str, int], shots: int, seed: int | None, max_states: int
) -> dict[str, list[int]]:
    """For each measured register, the bits of its result in each shot."""
    rounds = rounds_of(circuit)
    results = Results(shots, seed)
    ones = frozenset(circuit.registers[name].qubits[bit] for name, value in inputs.items() for bit in set_bits(value))
    start = States(1, {}, [], ones)
    _require_few_states(start, rounds[0], max_states)
    while len(waiting := np.flatnonzero(results.rounds_done < len(rounds))):
        batch = _Batch(start, np.ones((1, 1), np.complex64), waiting, np.zeros_like(waiting))
        for number, round in enumerate(rounds):
            title = f"{len(waiting):,} shot{'s' * (len(waiting) > 1)} to go, round {number + 1} of {len(rounds)}"
            branches = branches_of(batch.states, round, circuit.qubits, title)
            is_new = results.rounds_done[batch.shots] == number  # the others were set aside later on, and catch up
            if is_new.any():
                results.draw(round, branches, batch.amplitudes, batch.shots[is_new], batch.columns[is_new])
            if number + 1 < len(rounds):
                _require_few_states(branches.others, rounds[number + 1], max_states)
                batch = _collapsed(batch, round, number, branches, results)
            del branches
    return {event.register: results.values(event) for event in circuit.events if isinstance(event, Measure)}


def _require_few_states(states: States, round: Round, limit: int) -> None:
    if (needed := states.size << round.hadamards) <= limit:
        return
    message = f"sampling this circuit takes {brief(needed)} basis states or more at once, over the limit of {limit:,}"
    cause = f"{round.hadamards:,} uniform qubit{'s are' if round.hadamards > 1 else ' is'} in superposition together"
    hint = "--max-states raises the limit, at 10 to 40 bytes a state"
    if states.size > 1:
        cause += f", beside {states.size:,} states of the other qubits"
        hint += "; a smaller --max-qubits may give narrower windows" * (round.hadamards > 1)
    spread = next(visit.part.event for visit in round.visits if visit.part.event)
    raise ProgramError(message, spread.origin.span, notes=[cause], hint=hint)


def _collapsed(batch: _Batch, round: Round, number: int, branches: Branches, results: Results) -> _Batch:
    """The state that each shot's results leave. Shots that have no room any longer are set aside."""
    steps = round.fourier_steps
    seen = [(measure.register, readout.result) for measure, readout, _ in steps]
    history = [results.bits[bit][batch.shots] for bit in seen]
    history += [results.bits[number, qubit][batch.shots] for qubit in branches.environment]
    keys = np.column_stack([batch.columns, *np.packbits(history, axis=0)])
    _, examples, columns = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    examples = examples[: max(_AMPLITUDES_AT_ONCE // branches.others.size, 1)]
    shots, columns = batch.shots[examples], columns.ravel()

    angles = [
        results.angles(measure, readout, shots) + np.pi * results.bits[bit][shots]
        for (measure, readout, _), bit in zip(steps, seen, strict=True)
    ]
    before = batch.amplitudes[:, batch.columns[examples]]
    amplitudes = _interfered(before, branches, [qubit for _, _, qubit in steps], np.array(angles))
    states = branches.others
    if branches.environment:
        for qubit in branches.environment:
            amplitudes *= states.bit(qubit, slice(None))[:, None] == results.bits[number, qubit][shots]
        states, amplitudes = _without_the_environment(branches, amplitudes)
    amplitudes /= np.abs(amplitudes).max(axis=0)
    goes_on = columns < len(examples)
    return _Batch(states, amplitudes, batch.shots[goes_on], columns[goes_on])


def _interfered(before: Amplitudes, branches: Branches, qubits: list[int], angles: np.ndarray) -> Amplitudes:
    """Each branch adds to the state that it ends in, turned by the angles of its transformed qubits that are 1."""
    size, columns = before.shape
    values, value_of = branches.transformed.merged()
    bits = np.column_stack([values.bit(qubit, slice(None)) for qubit in qubits])
    factors = np.exp(1j * (bits @ angles)).astype(np.complex64)
    after = np.zeros((branches.others.size, columns), np.complex64)
    for chunk in chunks(len(value_of), max(_TERMS_AT_ONCE // columns, 1)):
        first = chunk.start % size
        sources = slice(first, first + chunk.stop - chunk.start)
        terms = factors.take(value_of[chunk], axis=0)
        terms *= before[sources] if sources.stop <= size else before[np.arange(first, sources.stop) % size]
        cells = branches.positions[chunk, None].astype(np.intp)
        if columns > 1:
            cells = cells * columns + np.arange(columns)
        np.add.at(after.ravel(), cells.ravel(), terms.ravel())
    return after


def _without_the_environment(branches: Branches, amplitudes: Amplitudes) -> tuple[States, Amplitudes]:
    kept = np.flatnonzero(amplitudes.any(axis=1))
    states, positions = branches.others.chosen(kept).without(branches.environment).merged()
    merged = np.zeros((states.size, amplitudes.shape[1]), np.complex64)
    np.add.at(merged, positions, amplitudes[kept])
    return states, merged
