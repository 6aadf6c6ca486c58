"""A plain sparse state-vector simulator. It is slow, but assumes nothing about the circuit, so it confirms failures."""

from cmath import exp, phase
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from math import pi, sqrt
from random import Random

from crandall.compiler.analysis.assertions import assignment
from crandall.compiler.ir.operations import Output
from crandall.compiler.numbers import decimal, twos_complement
from crandall.compiler.verification.simulation.listing import (
    FLIP_GATES,
    ROUNDING,
    Listing,
    Specification,
    UnsupportedError,
    angle_of,
    gates_that_act,
)
from crandall.compiler.verification.verdict import Verification

SparseState = dict[int, complex]

_MOST_TERMS = 1 << 12
TOLERANCE = 1e-6
"""How far a final amplitude may be from the right one."""
_RANDOM_SHOTS = 8  # a wrong phase may show under only half of the outcomes


def evolve(listing: Listing, state: SparseState, choose: Callable[[], int], tick: Callable[[int], None]) -> SparseState:
    """The final state. `choose` gives each measurement's outcome where both are possible."""
    bits: dict[str | None, int] = {}
    steps = enumerate(listing.instructions)
    for index, gate in ((index, gate) for index, step in steps for gate in gates_that_act([step], bits)):
        name, qubits, bit, _, _ = gate
        target = 1 << qubits[-1]
        if name == "measure":
            bits[bit], state = _measure(state, target, choose)
        elif name in FLIP_GATES:
            controls = sum(1 << qubit for qubit in qubits[:-1])
            state = {basis ^ target if basis & controls == controls else basis: z for basis, z in state.items()}
        elif name == "reset":
            state = {basis & ~target: z for basis, z in _measure(state, target, choose)[1].items()}
        elif name == "h":
            tick(index)
            mixed: SparseState = defaultdict(complex)
            for basis, z in state.items():
                mixed[basis & ~target] += z / sqrt(2)
                mixed[basis | target] += (-z if basis & target else z) / sqrt(2)
            state = {basis: z for basis, z in mixed.items() if abs(z) > ROUNDING}
            if len(state) > _MOST_TERMS:
                raise UnsupportedError(f"the superposition at {listing.place(index)} is too large to follow")
        else:
            mask, turn = sum(1 << qubit for qubit in qubits), exp(1j * angle_of(gate))
            state = {basis: z * turn if basis & mask == mask else z for basis, z in state.items()}
    return state


def _measure(state: SparseState, qubit: int, choose: Callable[[], int]) -> tuple[int, SparseState]:
    possible = {bool(basis & qubit) for basis, z in state.items() if abs(z) > TOLERANCE}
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
    is_random = any(gate.bit is not None or gate.name == "reset" for gate in listing.instructions)
    for choose in (lambda: 1, *[lambda: 0, *[lambda: rng.getrandbits(1)] * _RANDOM_SHOTS] * is_random):
        final = evolve(listing, dict.fromkeys(starts, 1 / sqrt(len(starts))), choose, tick)
        final = {basis: z for basis, z in final.items() if abs(z) > TOLERANCE}
        for case, start in zip(cases, starts, strict=True):
            terms = {basis: z for basis, z in final.items() if basis >> size == start >> size}
            fault = wrong_state(listing.qubits, contract, case, list(terms))
            if not fault and abs((ratio := sum(terms.values()) / final[min(final)]) - 1) > TOLERANCE:
                fault = wrong_phase(contract, cases[0], ratio)
            if fault:
                return dict(case), fault
    return None


def refuted(contract: Specification, case: Mapping[str, int], fault: str) -> Verification:
    shown = contract.program.as_users_read(case)
    return Verification("refuted", f"for {assignment(shown) or 'no input'}, {fault}", shown)


def wrong_state(names: Sequence[str], contract: Specification, case: Mapping[str, int], ends: list[int]) -> str | None:
    """What is wrong with the basis states that an input ends in, if anything."""
    results = contract.program.run(case)
    wanted = {name: int(results[name]) for name in contract.outputs}
    if not ends:
        return "a measurement tells it from other inputs"
    if len(ends) > 1:
        right = {name: _as_users_read(contract, name, value) for name, value in wanted.items()}
        return "the circuit ends in a superposition" + f", but should give just {assignment(right)}" * bool(right)
    for name, value in decode(contract.outputs, ends[0]).items():
        if value != wanted[name]:
            found, right_one = (decimal(_as_users_read(contract, name, x)) for x in (value, wanted[name]))
            return f"{name} is {found} but should be {right_one}"
    changed = ends[0] ^ encode(contract.inputs, case)
    for qubit in contract.restored(len(names)):
        if changed >> qubit & 1:
            bit = ends[0] >> qubit & 1
            return f"{names[qubit]} does not end as it began: it is {bit} but should be {1 - bit}"
    return None


def wrong_phase(contract: Specification, other: Mapping[str, int], ratio: complex) -> str:
    """The fault of an input whose amplitude is `ratio` times that of another."""
    beside = assignment(contract.program.as_users_read(other))
    if abs(abs(ratio) - 1) > TOLERANCE:
        return f"a measurement makes it more or less likely than {beside}"
    return f"its phase differs by {abs(phase(ratio)) / pi:.3g} pi from that for {beside}, but should be the same"


def _as_users_read(contract: Specification, name: str, bits: int) -> int:
    is_signed = contract.program.outputs[name].operation == Output(name, signed=True)
    is_signed |= any(port.name == name and port.signed for port in contract.program.inputs)
    return twos_complement(bits, len(contract.outputs[name])) if is_signed else bits
