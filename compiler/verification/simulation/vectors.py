"""Running a circuit with rotations on many inputs at once, each with a state vector of its own.

A vector spans only the qubits that are in superposition. Every other qubit has one bit for each input.
"""

from cmath import exp
from collections.abc import Callable
from math import sqrt
from random import Random

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.verification.simulation.amplitudes import TOLERANCE
from crandall.compiler.verification.simulation.listing import (
    FLIP_GATES,
    ROUNDING,
    Instruction,
    Listing,
    UnsupportedError,
    angle_of,
    gates_that_act,
)
from crandall.compiler.verification.simulation.runners import Endings, Flags, Runner

MOST_SUPERPOSED = 18
_AMPLITUDES_AT_ONCE = 1 << 17
_MOST_AMPLITUDES = 1 << 24
_RANDOM_SHOTS = 4


class VectorRunner(Runner):
    method = f"with amplitudes to within {TOLERANCE:g}"

    def __init__(self, listing: Listing, tick: Callable[[int], None]) -> None:
        self.qubits = listing.qubits
        self._listing = listing
        self._tick = tick

    def run(self, start: Flags, shot: int) -> Endings:
        count = start.shape[1]
        endings = Endings(np.empty_like(start), np.empty(count, complex), np.empty(count, bool))
        done = 0
        while done < count:
            # The first input joins every part, so that all have the same outcomes and a phase to compare with.
            part = slice(done, done + (max(_AMPLITUDES_AT_ONCE >> self.superposed, 2) if done else 2))
            vectors = self._evolved(np.hstack([start[:, :1], start[:, part]]), shot)
            bits, amplitudes, is_superposed = vectors.endings()
            endings.bits[:, part] = bits[:, 1:]
            endings.amplitudes[part] = amplitudes[1:] / amplitudes[0]
            endings.is_superposed[part] = is_superposed[1:]
            done = part.stop
        return endings

    def _evolved(self, start: Flags, shot: int) -> "_Vectors":
        vectors, rng = _Vectors(start), Random(shot)
        outcomes: dict[str | None, int] = {}
        for index, instruction in enumerate(self._listing.instructions):
            for gate in gates_that_act([instruction], outcomes):
                if gate.name in ("measure", "reset"):
                    choice = 1 - shot if shot < 2 else rng.getrandbits(1)
                    outcome, is_random = vectors.measure(gate.qubits[0], choice, reset=gate.name == "reset")
                    outcomes[gate.bit if gate.name == "measure" else None] = outcome
                    if is_random:
                        self.shots, self.samples_outcomes = _RANDOM_SHOTS, True
                else:
                    vectors.apply(gate)
                self.superposed = max(self.superposed, vectors.most_axes)
                if self.superposed > MOST_SUPERPOSED or vectors.amplitudes.size > _MOST_AMPLITUDES:
                    place = self._listing.place(index)
                    raise UnsupportedError(f"too many qubits are in superposition at {place}; {MOST_SUPERPOSED} may be")
            if instruction.name in ("h", "gadget"):
                self._tick(index)
        return vectors


class _Vectors:
    def __init__(self, start: Flags) -> None:
        self.amplitudes = np.ones(start.shape[1], complex)
        """An axis for each qubit in superposition, and a last one for the inputs."""
        self.most_axes = 0
        self._axes: list[int] = []
        self._bits = start.copy()

    def apply(self, gate: Instruction) -> None:
        *controls, target = gate.qubits
        if gate.name == "h":
            if_clear, if_set = self._halves(target, [])
            if_clear[:], if_set[:] = (if_clear + if_set) / sqrt(2), (if_clear - if_set) / sqrt(2)
            self._settle(target)
        elif gate.name not in FLIP_GATES:
            turns = np.where(self._all_bits([*controls, target]), exp(1j * angle_of(gate)), 1)
            self.amplitudes[self._index(dict.fromkeys(gate.qubits, 1))] *= turns
        elif set(gate.qubits).isdisjoint(self._axes):
            self._bits[target] ^= self._all_bits(controls)
        else:
            if_clear, if_set = self._halves(target, controls)
            is_on = self._all_bits(controls)
            if_clear[:], if_set[:] = np.where(is_on, if_set, if_clear), np.where(is_on, if_clear, if_set)
            self._settle(target)

    def measure(self, qubit: int, choice: int, *, reset: bool) -> tuple[int, bool]:
        """The outcome, and whether both were possible for the first input. All inputs get that outcome."""
        halves = self._halves(qubit, [])
        norms = [_norms(half)[0] for half in halves]
        is_random = bool(min(norms) > TOLERANCE)
        outcome = choice if is_random else int(norms[1] > norms[0])
        self.amplitudes = halves[outcome] / norms[outcome]
        self._axes.remove(qubit)
        self._bits[qubit] = outcome and not reset
        return outcome, is_random

    def endings(self) -> Endings:
        """For each input its likeliest basis state, the amplitude of that, and whether it has others."""
        terms = self.amplitudes.reshape(-1, self.amplitudes.shape[-1])
        likeliest = np.abs(terms).argmax(axis=0), np.arange(terms.shape[1])
        for place, qubit in enumerate(reversed(self._axes)):
            self._bits[qubit] = likeliest[0] >> place & 1
        amplitudes = terms[likeliest]
        terms[likeliest] = 0
        return Endings(self._bits, amplitudes, _norms(terms) > TOLERANCE)

    def _halves(self, target: int, controls: list[int]) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Views of the amplitudes where the controls that have an axis are 1, and the target is 0 and 1."""
        if target not in self._axes:
            self.amplitudes = np.stack([self.amplitudes * ~self._bits[target], self.amplitudes * self._bits[target]])
            self._axes.insert(0, target)
            self.most_axes = max(self.most_axes, len(self._axes))
        fixed = dict.fromkeys(controls, 1)
        return self.amplitudes[self._index(fixed | {target: 0})], self.amplitudes[self._index(fixed | {target: 1})]

    def _settle(self, qubit: int) -> None:
        """Takes the qubit's axis away, if it is in a basis state for every input."""
        if_clear, if_set = self._halves(qubit, [])
        zero, one = _norms(if_clear), _norms(if_set)
        if (np.minimum(zero, one) < ROUNDING).all():
            self._bits[qubit] = one > zero
            self.amplitudes = np.where(self._bits[qubit], if_set, if_clear)
            self._axes.remove(qubit)

    def _index(self, values: dict[int, int]) -> tuple[int | slice, ...]:
        return tuple(values.get(qubit, slice(None)) for qubit in self._axes)

    def _all_bits(self, qubits: list[int]) -> Flags:
        """For each input, whether all these qubits are 1, apart from those that have an axis."""
        return np.asarray(self._bits[[qubit for qubit in qubits if qubit not in self._axes]].all(axis=0))


def _norms(amplitudes: NDArray[np.complex128]) -> NDArray[np.float64]:
    """The length of each input's vector."""
    squares = amplitudes.real**2 + amplitudes.imag**2
    return np.asarray(np.sqrt(squares.reshape(-1, squares.shape[-1]).sum(axis=0)))
