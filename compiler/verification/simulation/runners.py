"""Testing a circuit in a simulator that gives each input a final state, under one set of outcomes at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.analysis.trials import Batch
from crandall.compiler.verification.simulation.amplitudes import TOLERANCE, refuted, wrong_phase, wrong_state
from crandall.compiler.verification.simulation.inputs import TRIALS, Inputs, bit_rows, case_of, wanted_rows
from crandall.compiler.verification.simulation.listing import Specification
from crandall.compiler.verification.verdict import Verification

Flags = NDArray[np.bool_]

_AMPLITUDES_IN_A_SAMPLE = 1 << 22
_FEWEST_TRIALS = 16


class Endings(NamedTuple):
    """Where some inputs end. Each array has a column or an entry for each input."""

    bits: Flags
    """A row for each qubit."""
    amplitudes: NDArray[np.complex128]
    """The amplitude of that basis state, over what the first input gets under the same outcomes."""
    is_superposed: Flags


class Runner:
    """A circuit with its simulator. A run may change what is known of `superposed`, `shots` and `samples_outcomes`."""

    qubits: list[str]
    method: str
    superposed = 0
    """The most qubits that have been in superposition at once."""
    shots = 1
    samples_outcomes = False

    def run(self, start: Flags, shot: int) -> Endings:
        """`start` has a row for each qubit, and a column for each input."""
        raise NotImplementedError


def check_by(runner: Runner, contract: Specification, exhaustive_bits: int, count: int = TRIALS) -> Verification:
    """A few inputs come first, which show how large the state gets. Each qubit in superposition halves the rest."""
    if failure := _first_failure(runner, contract, Inputs(contract, 0, _FEWEST_TRIALS // 2)):
        return failure()
    count = max(min(count, _AMPLITUDES_IN_A_SAMPLE >> runner.superposed), _FEWEST_TRIALS)
    inputs = Inputs(contract, max(exhaustive_bits - runner.superposed, 0), count)
    if failure := _first_failure(runner, contract, inputs):
        return failure()
    method = runner.method + ", under some measurement outcomes" * runner.samples_outcomes
    return inputs.passed(method, samples_outcomes=runner.samples_outcomes)


def _first_failure(runner: Runner, contract: Specification, inputs: Inputs) -> Callable[[], Verification] | None:
    for size, batch in inputs:
        shot = 0
        while shot < runner.shots:
            wrong, refutation = failures_of(runner, contract, size, batch, shot)
            if wrong:
                return refutation
            shot += 1
    return None


def failures_of(
    runner: Runner, contract: Specification, size: int, batch: Batch, shot: int = 0
) -> tuple[int, Callable[[], Verification]]:
    """How many of these inputs go wrong, and a function that explains the first of them."""
    start = np.zeros((len(runner.qubits), size), bool)
    for name, port in contract.inputs.items():
        start[list(port)] = list(bit_rows(batch[name], len(port)))
    ends, amplitudes, is_superposed = runner.run(start, shot)
    restored = contract.restored(len(runner.qubits))
    is_wrong = is_superposed | (ends[restored] != start[restored]).any(axis=0) | ~(abs(amplitudes - 1) < TOLERANCE)
    for name, rows in wanted_rows(contract, size, batch).items():
        port = contract.outputs[name]
        for place, row in enumerate(rows):
            is_wrong |= row != (ends[port[place]] if place < len(port) else 0)

    def refutation() -> Verification:
        lane = int(is_wrong.argmax())
        case = case_of(batch, lane)
        basis = sum(1 << int(qubit) for qubit in np.flatnonzero(ends[:, lane]))
        terms = 2 if is_superposed[lane] else int(abs(amplitudes[lane]) > TOLERANCE)
        fault = wrong_state(runner.qubits, contract, case, [basis] * terms)
        return refuted(contract, case, fault or wrong_phase(contract, case_of(batch, 0), amplitudes[lane]))

    return int(is_wrong.sum()), refutation
