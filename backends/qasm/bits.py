"""The classical bits of a file. A circuit and its inverse declare the same ones, so that they compose.

Each measured qubit has a bit of its own where it can: one shared bit would chain measurements that are independent.
"""

from typing import NamedTuple

from crandall.compiler.circuit.tree import Circuit, Part, Run, runs_of


class Bits(NamedTuple):
    declared: int
    of_qubit: dict[int, int]


def bits_of(circuit: Circuit) -> Bits:
    """The bits to declare: as many as the forward circuit writes, since some consumers refuse an unwritten one.

    The inverse shares them where it measures more qubits. That is safe, as an erasure uses its outcome at once. A
    circuit that holds outcomes for longer, as in undoing a look-up, shares none.
    """
    if circuit.gate_set.unitary:
        return Bits(0, {})
    forward = _measured_in(circuit, undo=False)
    if any(part.holds_outcomes(undo) for part, _ in runs_of(circuit.root, False) for undo in (False, True)):
        return one_bit_each(forward | _measured_in(circuit, undo=True))
    backward = _measured_in(circuit, undo=True) if circuit.undo or not forward else set()
    declared = len(forward or backward)
    measured = sorted(backward if circuit.undo else forward)
    return Bits(declared, {qubit: index % declared for index, qubit in enumerate(measured)})


def one_bit_each(qubits: set[int]) -> Bits:
    return Bits(len(qubits), {qubit: index for index, qubit in enumerate(sorted(qubits))})


def measured_by(part: Part, undo: bool) -> set[int]:
    """The qubits that a part's own gates measure."""
    return {qubit for block in part.blocks(undo) for qubit in block.gates.measured()}


def _measured_in(circuit: Circuit, *, undo: bool) -> set[int]:
    measured: dict[Run, set[int]] = {}
    for part, backwards in runs_of(circuit.root, undo):
        if (part.blank, backwards) not in measured:
            own = measured[part.blank, backwards] = measured_by(part.blank, backwards)
            for use, inner in part.in_order(backwards):
                own.update(map(use.qubits.__getitem__, measured[use.part.blank, inner]))
    return {circuit.positions[qubit] for qubit in measured[circuit.root.blank, undo]}
