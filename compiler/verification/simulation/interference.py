"""What a run of gates between two Hadamards does to basis states, worked out by trying each local input."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

from crandall.compiler.verification.simulation.listing import FLIP_GATES, PHASE_GATES

Shape = tuple[tuple[str, tuple[int, ...]], ...]
"""Gates on qubits numbered from 0, of which the first and the last are Hadamards and no other is."""
Function = tuple[int, ...]
"""A Boolean function of the qubits, as the XOR of products. Each product is a mask of qubits."""


class Effect(NamedTuple):
    flips: tuple[tuple[int, Function], ...]
    """The qubits that change, and where."""
    turns: tuple[Function, ...]
    """The three bits of the phase that is added, in eighths of a turn."""
    escapes: Function
    """Where the result is not a basis state, so that the other fields mean nothing."""


@lru_cache(maxsize=4096)
def effect_of(shape: Shape, known: tuple[int | None, ...]) -> Effect:
    """What the gates do to basis states. `known` gives each qubit's value if that is a constant."""
    free = [qubit for qubit, value in enumerate(known) if value is None]
    fixed = sum(1 << qubit for qubit, value in enumerate(known) if value)
    # One table for all functions: the flips, then three bits of phase, then the escape.
    table = {}
    for values in product((0, 1), repeat=len(free)):
        mask = sum(value << qubit for qubit, value in zip(free, values, strict=True))
        result = _run(shape, fixed | mask)
        table[mask] = result[0] ^ (fixed | mask) | result[1] << len(known) if result else 8 << len(known)
    for qubit in free:  # the Möbius transform turns values into coefficients
        for mask in table:
            if mask >> qubit & 1:
                table[mask] ^= table[mask ^ 1 << qubit]
    *flips, low, middle, high, escapes = (
        tuple(mask for mask, bits in table.items() if bits >> position & 1) for position in range(len(known) + 4)
    )
    return Effect(tuple((qubit, where) for qubit, where in enumerate(flips) if where), (low, middle, high), escapes)


def _run(shape: Shape, state: int) -> tuple[int, int] | None:
    """The final basis state and its phase, or None if the two branches do not interfere into one."""
    opening, closing = 1 << shape[0][1][0], 1 << shape[-1][1][0]
    branches = [
        _follow(shape[1:-1], state & ~opening, 0),
        _follow(shape[1:-1], state | opening, 4 * bool(state & opening)),
    ]
    (clear, clear_phase), (other, other_phase) = sorted(branches, key=lambda branch: branch[0] & closing)
    difference = (other_phase - clear_phase) % 8
    if clear ^ other != closing or difference % 4:
        return None
    return other if difference else clear, clear_phase % 8


def _follow(gates: Shape, state: int, phase: int) -> tuple[int, int]:
    for name, qubits in gates:
        if name in FLIP_GATES:
            state ^= all(state >> qubit & 1 for qubit in qubits[:-1]) << qubits[-1]
        else:
            phase += PHASE_GATES[name] * all(state >> qubit & 1 for qubit in qubits)
    return state, phase
