"""Working out, from an inverse circuit alone, the circuit that it undoes."""

from array import array

from crandall.compiler.verification.simulation.interference import effect_of
from crandall.compiler.verification.simulation.listing import FLIP_GATES, PHASE_GATES, Instruction, Listing

_LONGEST_AND = 16


def mirror_image(listing: Listing) -> Listing:
    """The bit flips in reverse order, with each AND or erasure as a Toffoli. It is a guess, which must be checked.

    It has no phase, so that a stray one in `listing` is not cancelled.
    """
    flips: list[tuple[Instruction, int]] = []
    index = 0
    while index < len(listing.instructions):
        instruction = listing.instructions[index]
        length = 1
        if instruction.bit is None and instruction.name in FLIP_GATES:
            flips.append((instruction, listing.lines[index]))
        elif instruction.bit is not None or instruction.name not in PHASE_GATES:
            run = listing.instructions[index : index + _LONGEST_AND]
            found = _measured_erasure(run) or _unitary_and(run)
            if not found:
                raise listing.unsupported(index)
            qubits, length = found
            flips.append((Instruction("ccx", qubits), listing.lines[index]))
        index += length
    flips.reverse()
    return Listing(listing.qubits, [flip for flip, _ in flips], array("I", [line for _, line in flips]))


def _measured_erasure(run: list[Instruction]) -> tuple[tuple[int, ...], int] | None:
    """The Toffoli's qubits, and the number of instructions that it stands for."""
    if [instruction.name for instruction in run[:4]] != ["h", "measure", "cz", "reset"]:
        return None
    qubits = (*run[2].qubits, *run[0].qubits)
    return (qubits, 4) if len(set(qubits)) == 3 else None


def _unitary_and(run: list[Instruction]) -> tuple[tuple[int, ...], int] | None:
    hadamards = [index for index, instruction in enumerate(run) if instruction.name == "h"]
    if len(hadamards) < 2 or hadamards[0] != 0:
        return None
    gates = run[: hadamards[1] + 1]
    qubits = list(dict.fromkeys(qubit for gate in gates for qubit in gate.qubits))
    if len(qubits) != 4 or any(gate.bit is not None or gate.name == "reset" for gate in gates):
        return None
    shape = tuple((gate.name, tuple(map(qubits.index, gate.qubits))) for gate in gates)
    # The target comes first. Of the other three, the helper is the one that must be 0.
    for helper in (1, 2, 3):
        left, right = (position for position in (1, 2, 3) if position != helper)
        effect = effect_of(shape, tuple(0 if position == helper else None for position in range(4)))
        if not effect.escapes and effect.flips == ((0, (1 << left | 1 << right,)),):
            return (qubits[left], qubits[right], qubits[0]), len(gates)
    return None
