"""Following basis states through a circuit's own gates, with no text in between."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import or_

from crandall.compiler.circuit.gates import AND, CX, CZ_IF, ERASE, TOFFOLI, Z_IF, GateBlock, X
from crandall.compiler.circuit.tree import Circuit, Places
from crandall.compiler.numbers import ones


class Lanes:
    """Many basis states at once. Each qubit is an integer, with one bit for each state."""

    def __init__(self, qubits: int, states: int) -> None:
        self.qubits = [0] * qubits
        self.failed_erasures = 0
        self.measurements = 0
        self._all = ones(states)

    def run(self, blocks: Iterable[GateBlock], qubits: Sequence[int]) -> None:
        """`qubits` says which of ours each qubit of the gates is."""
        bits = list(map(self.qubits.__getitem__, qubits))
        owed: dict[int, int] = {}  # for each outcome that is kept, where it has flipped the sign
        for block in blocks:
            firsts, lasts, rights, targets = block.gates.columns()
            for kind, first, last in zip(block.gates.kinds, firsts, lasts, strict=True):
                if kind == CX:
                    if control := bits[first]:
                        bits[last] = bits[last] ^ control if bits[last] else control
                    continue
                if kind == X:
                    bits[first] ^= self._all
                    continue
                both = bits[first] & bits[next(rights)]
                target = next(targets)
                if kind in (AND, TOFFOLI):
                    bits[target] = bits[target] ^ both if bits[target] else both
                elif kind == ERASE:
                    self.measurements += 1
                    if bits[target] != both:
                        self.fail_to_erase(bits[target] ^ both)
                    bits[target] = 0
                elif kind in (CZ_IF, Z_IF):
                    owed[target] = owed.get(target, 0) ^ both
                else:
                    self._settle(owed.pop(target, 0))
                    owed[target] = bits[first]
                    bits[first] = 0
        for residue in owed.values():
            self._settle(residue)
        for qubit, bit in zip(qubits, bits, strict=True):
            self.qubits[qubit] = bit

    def fail_to_erase(self, residue: int) -> None:
        self.failed_erasures |= residue

    def leak(self, residue: int) -> None:
        """If its outcome is 1, the latest of the `measurements` leaves the sign of these states flipped."""

    def _settle(self, residue: int) -> None:
        self.measurements += 1
        if residue:
            self.leak(residue)


class BasisStates(Lanes):
    """A state for each case, which gives the values of some of the places. All other qubits start at 0."""

    def __init__(self, qubits: int, places: Places, cases: Sequence[Mapping[str, int]]) -> None:
        super().__init__(qubits, len(cases))
        self._count = len(cases)
        for name in cases[0]:
            lanes = _transposed([case[name] for case in cases], len(places[name]))
            for qubit, lane in zip(places[name], lanes, strict=True):
                self.qubits[qubit] = lane

    def follow(self, circuit: Circuit) -> None:
        for visit in circuit.visits():
            self.run(visit.part.blocks(visit.undo), visit.qubits)

    def values(self, places: Places) -> list[dict[str, int]]:
        columns = {name: _transposed([self.qubits[q] for q in port], self._count) for name, port in places.items()}
        return [{name: column[case] for name, column in columns.items()} for case in range(self._count)]

    def unclean(self, places: Places) -> int:
        """A bit for each state in which an erasure failed, or in which any other qubit is not 0."""
        held = {qubit for port in places.values() for qubit in port}
        return reduce(or_, (lane for qubit, lane in enumerate(self.qubits) if qubit not in held), self.failed_erasures)


def _transposed(rows: Sequence[int], width: int) -> list[int]:
    """Bit j of entry i is bit i of row j."""
    digits = "".join(f"{row & ones(width):0{width}b}" for row in reversed(rows))
    return [int(digits[width - 1 - place :: width] or "0", 2) for place in range(width)]
