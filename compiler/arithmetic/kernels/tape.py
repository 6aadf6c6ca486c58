"""Gates being written for one step, on qubits numbered from 0."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from crandall.compiler.circuit.gates import AND, CX, ERASE, MEASURE, TOFFOLI, Z_IF, Gate, GateBlock, PackedGates, X


class Signal(NamedTuple):
    """A bit to read: a qubit or its negation, or a constant if there is no qubit."""

    qubit: int | None
    is_flipped: bool = False

    def negated(self) -> "Signal":
        return Signal(self.qubit, not self.is_flipped)


CLEAR, SET = Signal(None, False), Signal(None, True)


class Columns(NamedTuple):
    """The columns of a sum in place, lowest first."""

    targets: Sequence[int]
    addend: Sequence[Signal]
    carry_in: Signal
    only_top: bool
    """Whether all other columns end as they began, so that the top one gets a comparison."""

    def below(self, column: int) -> "Columns":
        return self._replace(targets=self.targets[:column], addend=self.addend[:column])

    def above(self, column: int, carry_in: Signal) -> "Columns":
        return Columns(self.targets[column:], self.addend[column:], carry_in, self.only_top)


class Tape:
    """The ports take the first qubits. With `has_helper`, the next one serves all ANDs."""

    def __init__(self, ports: int, *, has_helper: bool) -> None:
        self.gates: list[Gate] = []
        self.size = ports
        self._free: list[int] = []
        self._helper = self.take() if has_helper else None

    def flush(self) -> GateBlock:
        """Gives the gates since the last flush."""
        gates, self.gates = self.gates, []
        return GateBlock(PackedGates.of(gates))

    def take(self) -> int:
        """Gives a qubit at 0."""
        if self._free:
            return self._free.pop()
        self.size += 1
        return self.size - 1

    def release(self, *qubits: int) -> None:
        self._free += qubits

    def cx(self, control: int, target: int) -> None:
        self.gates.append((CX, control, target))

    def fan_out(self, control: int, targets: Iterable[int]) -> None:
        self.gates += [(CX, control, target) for target in targets]

    def xor(self, target: int, first: Signal, second: Signal = CLEAR) -> None:
        if first.qubit != second.qubit:
            if first.qubit is not None:
                self.gates.append((CX, first.qubit, target))
            if second.qubit is not None:
                self.gates.append((CX, second.qubit, target))
        if first.is_flipped != second.is_flipped:
            self.gates.append((X, target))

    def xor_all(self, targets: Iterable[int], signal: Signal) -> None:
        for target in targets:
            self.xor(target, signal)

    def xor_each(self, sources: Sequence[int], targets: Sequence[int]) -> None:
        self.gates += [(CX, source, target) for source, target in zip(sources, targets, strict=True)]

    def conjoin(self, left: int, right: int, target: int, helper: int | None = None) -> None:
        """Writes `left AND right` to a target that is 0."""
        self.gates.append((AND, left, right, target, helper or self._helper or target))

    def erase(self, left: int, right: int, target: int, helper: int | None = None) -> None:
        """Clears a target that holds `left AND right`."""
        self.gates.append((ERASE, left, right, target, helper or self._helper or target))

    def toffoli(self, left: int, right: int, target: int) -> None:
        """XORs `left AND right` into any target, by way of a clean qubit."""
        both = self.take()
        self.conjoin(left, right, both)
        self.cx(both, target)
        self.erase(left, right, both)
        self.release(both)

    def flip(self, left: int, right: int, target: int) -> None:
        """Writes a Toffoli as one gate if the gate set has that, which is when ANDs need no helper."""
        if self._helper is None:
            self.gates.append((TOFFOLI, left, right, target, target))
        else:
            self.toffoli(left, right, target)

    def swap_if(self, control: int, left: int, right: int) -> None:
        self.cx(left, right)
        self.flip(control, right, left)
        self.cx(left, right)

    def measure_carry(self, qubit: int, fixups: int) -> None:
        """Measures a qubit in the X basis, and releases it. The outcome is kept in the bit of the other qubit."""
        self.gates.append((MEASURE, qubit, qubit, fixups, fixups))
        self.release(qubit)

    def fix_phases(self, fixups: Iterable[int]) -> None:
        """Applies a Z to each of these qubits whose kept outcome is 1."""
        self.gates += [(Z_IF, qubit, qubit, qubit, qubit) for qubit in fixups]
