"""Following basis states through a circuit's own gates, with no text in between."""

from collections.abc import Iterable, Mapping, Sequence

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


class BasisState(Lanes):
    def __init__(self, qubits: int, places: Places, values: Mapping[str, int]) -> None:
        super().__init__(qubits, states=1)
        for name, value in values.items():
            for place, qubit in enumerate(places[name]):
                self.qubits[qubit] = value >> place & 1

    def follow(self, circuit: Circuit) -> None:
        for visit in circuit.visits():
            self.run(visit.part.blocks(visit.undo), visit.qubits)

    def values(self, places: Places) -> dict[str, int]:
        return {name: sum(self.qubits[q] << place for place, q in enumerate(port)) for name, port in places.items()}

    def is_clean(self, places: Places) -> bool:
        """Whether all other qubits are 0."""
        return sum(self.qubits) == sum(value.bit_count() for value in self.values(places).values())
