"""What a run of gates from one Hadamard to another does to basis states, worked out by trying each local input."""

from cmath import exp, phase
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import pi, sqrt
from typing import NamedTuple

from crandall.compiler.verification.simulation.listing import FLIP_GATES, PHASE_GATES, ROUNDING, Instruction, eighths_of

WIDEST_GADGET = 8
LONGEST_GADGET = 128

Shape = tuple[tuple[str, tuple[int, ...], float], ...]
"""The name, the qubits and the angle of each gate. The qubits are numbered from 0."""
Function = tuple[int, ...]
"""A Boolean function of the qubits, as the XOR of products. Each product is a mask of qubits."""


class Effect(NamedTuple):
    flips: tuple[tuple[int, Function], ...]
    """The qubits that change, and where."""
    turns: tuple[Function, ...]
    """The three bits of the phase that is added, in eighths of a turn."""
    escapes: Function
    """Where the result is not a basis state with such a phase, so that the other fields mean nothing."""


def shape_of(gates: Sequence[Instruction]) -> Shape:
    return tuple((gate.name, gate.qubits, gate.angle) for gate in gates)


@lru_cache(maxsize=4096)
def effect_of(shape: Shape, known: tuple[int | None, ...]) -> Effect:
    """What the gates do to basis states. `known` gives each qubit's value if that is a constant."""
    free = [qubit for qubit, value in enumerate(known) if value is None]
    fixed = sum(1 << qubit for qubit, value in enumerate(known) if value)
    # One table for all functions: the flips, then three bits of phase, then the escape.
    table = {}
    reference = 0j  # the phase that all inputs share, which no one can observe
    for values in product((0, 1), repeat=len(free)):
        mask = sum(value << qubit for qubit, value in zip(free, values, strict=True))
        table[mask] = 8 << len(known)
        if len(terms := _run(shape, fixed | mask)) == 1:
            ((end, amplitude),) = terms.items()
            reference = reference or amplitude
            if (eighths := eighths_of(phase(amplitude / reference))) is not None:
                table[mask] = end ^ (fixed | mask) | eighths << len(known)
    for qubit in free:  # the Möbius transform turns values into coefficients
        for mask in table:
            if mask >> qubit & 1:
                table[mask] ^= table[mask ^ 1 << qubit]
    *flips, low, middle, high, escapes = (
        tuple(mask for mask, bits in table.items() if bits >> position & 1) for position in range(len(known) + 4)
    )
    return Effect(tuple((qubit, where) for qubit, where in enumerate(flips) if where), (low, middle, high), escapes)


def _run(shape: Shape, start: int) -> dict[int, complex]:
    """The amplitude of each basis state at the end."""
    terms: dict[int, complex] = {start: 1}
    for name, qubits, angle in shape:
        target = 1 << qubits[-1]
        controls = sum(1 << qubit for qubit in qubits[:-1])
        after: defaultdict[int, complex] = defaultdict(complex)
        for state, amplitude in terms.items():
            is_on = state & controls == controls
            if name in FLIP_GATES:
                after[state ^ target * is_on] = amplitude
            elif name == "h":
                after[state & ~target] += amplitude / sqrt(2)
                after[state | target] += (-amplitude if state & target else amplitude) / sqrt(2)
            else:
                turn = angle if name == "p" else PHASE_GATES[name] * pi / 4
                after[state] = amplitude * exp(1j * turn) if is_on and state & target else amplitude
        terms = {state: amplitude for state, amplitude in after.items() if abs(amplitude) > ROUNDING}
    return terms
