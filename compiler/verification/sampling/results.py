"""The results of the shots so far, and the drawing of the next ones.

After a round's gates the state is the sum of A(x, y) |x>|y>, where x goes into the Fourier transform and y is the rest.
A shot first draws y, with the chance sum_x |A(x, y)|^2. Measuring y cannot change the chances of x's results, and it
leaves only the few terms A(., y) to interfere. Then each qubit of x in turn is turned by an angle t, which the earlier
results give, and measured after a Hadamard. With x' for the qubits still to come, the result m leaves the terms

    A'(x') = A(0 x') + (-1)^m e^(it) A(1 x'),    and its chance is in proportion to sum_x' |A'(x')|^2.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.circuit.events import Measure, Readout
from crandall.compiler.verification.sampling.branching import Branches
from crandall.compiler.verification.sampling.rounds import Round
from crandall.compiler.verification.sampling.states import Octets, Positions, chunks

Amplitudes = NDArray[np.complex64]
"""A row for each basis state, and a column for each run of results that some shot has had."""

_TERMS_AT_ONCE = 1 << 20
_TURNS_ABOVE_ROUNDING = 54


class Results:
    def __init__(self, shots: int, seed: int | None) -> None:
        self._rng = np.random.default_rng(seed)
        self.bits: defaultdict[tuple[str | int, int], Octets] = defaultdict(lambda: np.zeros(shots, np.uint8))
        """Each shot's result, by register and bit. What the environment saw goes by round and qubit."""
        self.rounds_done = np.zeros(shots, np.int32)

    def values(self, measure: Measure) -> list[int]:
        bits = np.stack([self.bits[measure.register, bit] for bit in range(measure.width)], axis=1)
        return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits, axis=1, bitorder="little")]

    def angles(self, measure: Measure, readout: Readout, shots: Positions) -> NDArray[np.float64]:
        angles = np.zeros(len(shots))
        for bit, halvings in readout.turns[-_TURNS_ABOVE_ROUNDING:]:
            angles -= np.pi * 0.5**halvings * self.bits[measure.register, bit][shots]
        return angles

    def draw(
        self, round: Round, branches: Branches, amplitudes: Amplitudes, shots: Positions, columns: Positions
    ) -> None:
        """Draws y for each of these shots, and then the results of the transform."""
        sources = self._by_weight(amplitudes, columns)
        choices = self._rng.integers(1 << round.hadamards, size=len(shots))
        drawn = branches.positions[choices * len(amplitudes) + sources]
        for measure, qubits in round.measured(by_fourier=False):
            for readout in measure.readouts():
                self.bits[measure.register, readout.result][shots] = branches.others.bit(qubits[readout.qubit], drawn)
        for qubit in branches.environment:
            self.bits[int(self.rounds_done[shots[0]]), qubit][shots] = branches.others.bit(qubit, drawn)
        self.rounds_done[shots] += 1

        if round.fourier_steps:
            self._transform(round, branches, amplitudes, shots, columns, drawn)

    def _transform(
        self,
        round: Round,
        branches: Branches,
        amplitudes: Amplitudes,
        shots: Positions,
        columns: Positions,
        drawn: Positions,
    ) -> None:
        """The terms of many shots stand in one array, and `owners` has the shot of each."""
        steps = round.fourier_steps
        members, bits = _in_order_of_meeting(branches, drawn, [qubit for _, _, qubit in steps])
        firsts, lasts = (np.searchsorted(branches.positions[members], drawn, side) for side in ("left", "right"))
        meets_at = np.zeros(len(members), np.int32)  # the step in which each joins the one before it
        for step, row in enumerate(bits):
            meets_at[1:][row[1:] != row[:-1]] = step
        meets_at[firsts] = len(steps)
        for chunk in chunks(len(shots), max(_TERMS_AT_ONCE // int(max(lasts - firsts)), 1)):
            counts = (lasts - firsts)[chunk]
            owners = np.repeat(np.arange(len(counts)), counts)
            at = np.arange(len(owners)) + (lasts[chunk] - np.cumsum(counts))[owners]
            terms = amplitudes[members[at] % len(amplitudes), columns[chunk][owners]].astype(complex)
            for step, (measure, readout, _) in enumerate(steps):
                turns = np.exp(1j * self.angles(measure, readout, shots[chunk]))
                is_set = bits[step][at]
                pairs = np.flatnonzero(meets_at[at] > step)  # the first term of each x'
                if_clear = np.add.reduceat(terms * (1 - is_set), pairs)  # A(0 x')
                owners, at = owners[pairs], at[pairs]
                if_set = np.add.reduceat(terms * is_set, pairs) * turns[owners]  # e^(it) A(1 x')
                results, terms = self._after_a_hadamard(if_clear, if_set, owners)
                self.bits[measure.register, readout.result][shots[chunk]] = results

    def _after_a_hadamard(
        self, if_clear: NDArray[np.complex128], if_set: NDArray[np.complex128], owners: Positions
    ) -> tuple[NDArray[np.bool_], NDArray[np.complex128]]:
        """Measures the qubit. Gives each shot's result, and the terms that are left."""
        outcomes = (if_clear + if_set, if_clear - if_set)
        zero, one = (np.bincount(owners, terms.real**2 + terms.imag**2) for terms in outcomes)
        results = self._rng.random(len(zero)) * (zero + one) >= zero
        norms = np.sqrt(np.where(results, one, zero))
        left = np.where(results[owners], outcomes[1], outcomes[0])
        left /= norms[owners]
        return results, left

    def _by_weight(self, amplitudes: Amplitudes, columns: Positions) -> Positions:
        """A state for each of these columns, by the squares of its amplitudes."""
        weights = np.abs(amplitudes.T, order="C")
        weights *= weights
        sums = np.cumsum(weights, dtype=float)
        size = len(amplitudes)
        ends = np.append(0, sums[size - 1 :: size])
        goals = ends[columns] + self._rng.random(len(columns)) * np.diff(ends)[columns]
        states: Positions = np.searchsorted(sums, goals, "right") - columns * size
        return states.clip(max=size - 1)


def _in_order_of_meeting(branches: Branches, drawn: Positions, qubits: Sequence[int]) -> tuple[Positions, list[Octets]]:
    """The branches that end in a drawn state, and their bits. Those that differ only in the first qubits adjoin."""
    is_drawn = np.zeros(branches.others.size, bool)
    is_drawn[drawn] = True
    positions = branches.positions
    found = [chunk.start + np.flatnonzero(is_drawn.take(positions[chunk])) for chunk in chunks(len(positions))]
    members = np.concatenate(found)
    bits = [branches.transformed.bit(qubit, members) for qubit in qubits]
    order = np.lexsort([*np.packbits(bits, axis=0, bitorder="little"), positions[members]])
    return members[order], [row[order] for row in bits]
