"""The gates of a reversible circuit: X, CX, the temporary AND, and the measurements that erase."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from operator import itemgetter
from typing import NamedTuple

from crandall.compiler.ir.node import NOWHERE, Node, Origin

Gate = tuple[int, ...]
"""A kind and its qubits, as a plain tuple because a circuit may hold millions.

    (X, target)
    (CX, control, target)
    (AND, left, right, target, helper)      the target is 0 before, and left AND right after
    (ERASE, left, right, target, helper)    the inverse
    (MEASURE, qubit, qubit, key, key)       in the X basis, which leaves the qubit at 0
    (CZ_IF, left, right, key, key)          a CZ if the last measurement with that key gave 1
    (Z_IF, qubit, qubit, key, key)          likewise a Z
    (TOFFOLI, left, right, target, target)  on a target that may hold anything; only for `--gates toffoli`

A key is a qubit, in whose classical bit the outcome is kept. Gates with keys have no mirror image.

The helper is 0 before and after. It lets all four T gates act at once, so `--gates toffoli` needs none and
names the target in its place.
"""
X, CX, AND, ERASE, MEASURE, CZ_IF, Z_IF, TOFFOLI = KINDS = range(8)

_IS_CONJUNCTION = bytes(kind >= AND for kind in range(256))
_MEASURES = bytes(kind in (ERASE, MEASURE) for kind in range(256))
_MIRRORED = bytes.maketrans(bytes((AND, ERASE)), bytes((ERASE, AND)))


class PackedGates:
    """Gates in a tenth of the memory of their tuples. They share their qubits' arrays with their mirror image."""

    __slots__ = ("_backwards", "_columns", "kinds")

    def __init__(self, kinds: bytes, columns: "list[array[int]]", *, backwards: bool) -> None:
        self.kinds = kinds
        self._columns = columns
        self._backwards = backwards

    @staticmethod
    def of(gates: list[Gate]) -> "PackedGates":
        kinds = bytes(map(itemgetter(0), gates))
        conjunctions = list(compress(gates, kinds.translate(_IS_CONJUNCTION)))
        columns = [
            _packed([gate[1] for gate in gates]),
            _packed([gate[-1] for gate in gates]),
            _packed([gate[2] for gate in conjunctions]),
            _packed([gate[3] for gate in conjunctions]),
        ]
        return PackedGates(kinds, columns, backwards=False)

    @property
    def identity(self) -> int:
        """Shared with the mirror image, and with no other gates that exist at the same time."""
        return id(self._columns)

    def __len__(self) -> int:
        return len(self.kinds)

    def __iter__(self) -> Iterator[Gate]:
        # Each kind has its own iterator over the shared columns, so that no Python code runs for a gate.
        firsts, lasts, rights, targets = self.columns()
        readers: list[Iterator[Gate]] = [
            map(itemgetter(0, 1), zip(repeat(X), firsts, lasts)),
            zip(repeat(CX), firsts, lasts),
            *(zip(repeat(kind), firsts, rights, targets, lasts) for kind in KINDS[AND:]),
        ]
        return map(next, map(readers.__getitem__, self.kinds))

    def columns(self) -> list[Iterator[int]]:
        """The first and the last qubit of each gate, and the second and the third of each that has four."""
        return [reversed(column) if self._backwards else iter(column) for column in self._columns]

    def mirrored(self) -> "PackedGates":
        return PackedGates(self.kinds[::-1].translate(_MIRRORED), self._columns, backwards=not self._backwards)

    def qubits(self) -> set[int]:
        return set().union(*self._columns)

    def measured(self) -> Iterator[int]:
        """The targets of erasures, and the keys of measurements."""
        return compress(self.columns()[3], self.kinds.translate(_MEASURES, bytes((X, CX))))


def _packed(qubits: list[int]) -> "array[int]":
    try:
        return array("H", qubits)
    except OverflowError:
        return array("I", qubits)


class GateBlock(NamedTuple):
    """Consecutive gates. In a formula, they stem from one node."""

    gates: PackedGates
    node: Node | None = None
    live: int = 0
    """The most qubits in use at once, where that is known."""
    undoes: bool = False

    @property
    def origin(self) -> Origin | None:
        """The block's place in the source, unless the compiler made its node up."""
        return None if self.node is None or self.node.origin is NOWHERE else self.node.origin

    def inverse(self) -> "GateBlock":
        return GateBlock(self.gates.mirrored(), self.node, self.live, not self.undoes)


class GateSet(NamedTuple):
    """What stands for an AND, and for its erasure."""

    has_toffolis: bool
    unitary: bool


def undone(blocks: Sequence[GateBlock]) -> list[GateBlock]:
    return [block.inverse() for block in reversed(blocks)]
