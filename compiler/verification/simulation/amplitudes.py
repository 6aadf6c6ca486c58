"""A plain sparse state-vector simulator. It is slow, but assumes nothing about the circuit, so it confirms failures."""

from cmath import exp, pi
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from math import sqrt
from random import Random

from crandall.compiler.analysis.assertions import assignment
from crandall.compiler.numbers import decimal
from crandall.compiler.verification.simulation.listing import (
    FLIP_GATES,
    PHASE_GATES,
    Listing,
    Specification,
    UnsupportedError,
)

SparseState = dict[int, complex]

_MOST_TERMS = 1 << 12
_NOISE = 1e-6
_RANDOM_SHOTS = 3


def evolve(listing: Listing, state: SparseState, choose: Callable[[], int], tick: Callable[[int], None]) -> SparseState:
    """The final state. `choose` gives each measurement's outcome where both are possible."""
    bits: dict[str | None, int] = {}
    for index, (name, qubits, bit, angle) in enumerate(listing.instructions):
        target = 1 << qubits[-1]
        if name == "measure":
            bits[bit], state = _measure(state, target, choose)
        elif bit is not None and not bits.get(bit):
            continue
        elif name in FLIP_GATES:
            controls = sum(1 << qubit for qubit in qubits[:-1])
            state = {basis ^ target if basis & controls == controls else basis: z for basis, z in state.items()}
        elif name in PHASE_GATES or name == "p":
            mask = sum(1 << qubit for qubit in qubits)
            turn = exp(1j * (angle if name == "p" else pi / 4 * PHASE_GATES[name]))
            state = {basis: z * turn if basis & mask == mask else z for basis, z in state.items()}
        elif name == "reset":
            state = {basis & ~target: z for basis, z in _measure(state, target, choose)[1].items()}
        else:
            tick(index)
            mixed: SparseState = defaultdict(complex)
            for basis, z in state.items():
                mixed[basis & ~target] += z / sqrt(2)
                mixed[basis | target] += (-z if basis & target else z) / sqrt(2)
            state = {basis: z for basis, z in mixed.items() if abs(z) > _NOISE}
            if len(state) > _MOST_TERMS:
                raise UnsupportedError(f"the superposition at {listing.place(index)} is too large to follow")
    return state


def _measure(state: SparseState, qubit: int, choose: Callable[[], int]) -> tuple[int, SparseState]:
    possible = {bool(basis & qubit) for basis in state}
    outcome = choose() if len(possible) == 2 else possible.pop()
    kept = {basis: z for basis, z in state.items() if bool(basis & qubit) == outcome}
    norm = sqrt(sum(abs(z) ** 2 for z in kept.values()))
    return outcome, {basis: z / norm for basis, z in kept.items()}


def encode(ports: Mapping[str, Sequence[int]], values: Mapping[str, int]) -> int:
    return sum((values[name] >> i & 1) << qubit for name, port in ports.items() for i, qubit in enumerate(port))


def decode(ports: Mapping[str, Sequence[int]], basis: int) -> dict[str, int]:
    return {name: sum((basis >> qubit & 1) << i for i, qubit in enumerate(port)) for name, port in ports.items()}


def find_fault(
    listing: Listing, contract: Specification, cases: Sequence[Mapping[str, int]], tick: Callable[[int], None]
) -> tuple[dict[str, int], str] | None:
    """Run the cases in superposition, under several sets of outcomes. Returns one that fails, and how."""
    size, rng = len(listing.qubits), Random(0)
    # Bits beyond the circuit's own label each term, as a register entangled with the input would.
    starts = [encode(contract.inputs, case) | label << size for label, case in enumerate(cases)]
    for choose in (lambda: 1, lambda: 0, *[lambda: rng.getrandbits(1)] * _RANDOM_SHOTS):
        final = evolve(listing, dict.fromkeys(starts, 1 / sqrt(len(starts))), choose, tick)
        for case, start in zip(cases, starts, strict=True):
            terms = {basis: z for basis, z in final.items() if basis >> size == start >> size}
            fault = _fault(listing, contract, case, start, list(terms))
            if not fault and abs(sum(terms.values()) - final[min(final)]) > _NOISE:
                fault = f"its phase or weight differs from that for {assignment(cases[0])}"
            if fault:
                return dict(case), fault
    return None


def _fault(
    listing: Listing, contract: Specification, case: Mapping[str, int], start: int, ends: list[int]
) -> str | None:
    if len(ends) != 1:
        return "the circuit ends in a superposition" if ends else "a measurement tells it from other inputs"
    wanted = contract.program.run(case)
    for name, value in decode(contract.outputs, ends[0]).items():
        if value != wanted[name]:
            return f"{name} is {decimal(value)} but should be {decimal(wanted[name])}"
    for qubit in contract.restored(len(listing.qubits)):
        if (ends[0] ^ start) >> qubit & 1:
            return f"{listing.qubits[qubit]} does not end as it began"
    return None
