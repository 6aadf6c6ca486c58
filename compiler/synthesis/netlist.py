"""A program as steps on single bits, before any qubit is chosen. Each wire is written once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from crandall.compiler.ir.node import Node

Bit = frozenset[int]
"""The XOR of some wires. Wire 0 always holds 1, so constants and negation need no cases of their own."""

ZERO: Bit = frozenset()
ONE: Bit = frozenset({0})


def wires_of(bit: Bit) -> Bit:
    return bit - ONE if 0 in bit else bit


def only_wire(bit: Bit) -> int | None:
    """The wire that `bit` equals or negates, if there is one."""
    return max(bit) if len(bit) == 1 + (0 in bit) else None


class Cell(NamedTuple):
    """A full adder: `total + 2 * carry = target + addend + previous`. In the top column of a sum it has no carry."""

    target: Bit
    addend: Bit
    previous: Bit
    total: int
    carry: int | None

    @property
    def needs_and(self) -> bool:
        """Adding 1 to a lone bit carries that bit itself."""
        return self.carry is not None and bool(self.target)


@dataclass(frozen=True, eq=False, slots=True)
class Ripple:
    """A ripple-carry adder: each cell's `previous` is the carry of the cell before."""

    node: Node
    cells: list[Cell]

    def reads(self) -> Iterator[Bit]:
        yield self.cells[0].previous
        for cell in self.cells:
            yield cell.target
            yield cell.addend

    def writes(self) -> list[int]:
        carry_out = self.cells[-1].carry
        return [cell.total for cell in self.cells] + ([carry_out] if carry_out else [])


@dataclass(frozen=True, eq=False, slots=True)
class Conjunction:
    """`wire = (left AND right) XOR plus`."""

    node: Node
    wire: int
    left: Bit
    right: Bit
    plus: Bit

    def reads(self) -> Iterator[Bit]:
        return iter((self.left, self.right, self.plus))

    def writes(self) -> list[int]:
        return [self.wire]


@dataclass(frozen=True, eq=False, slots=True)
class Load:
    """Gives some XORs wires of their own."""

    node: Node
    values: dict[int, Bit]

    def reads(self) -> Iterator[Bit]:
        return iter(self.values.values())

    def writes(self) -> list[int]:
        return list(self.values)


Step = Ripple | Conjunction | Load


@dataclass
class Evidence:
    """How a word was built. The prover takes this as a hint, and checks it."""

    full_adders: list[tuple[int, Bit, Bit, Bit]] = field(default_factory=list)
    """Each with its column."""
    prefix_rows: list[tuple[Bit, Bit]] = field(default_factory=list)
    """The two bits of each column that enter a prefix adder."""
    prefix_spans: list[tuple[int, int, int]] = field(default_factory=list)
    """`(low, middle, high)`: the carry terms of columns low to high come from the two spans that meet at middle."""
    index: list[Bit] = field(default_factory=list)
    """The wires that hold the index of a look-up."""


@dataclass
class Netlist:
    inputs: dict[str, list[int]] = field(default_factory=dict)
    outputs: dict[str, list[Bit]] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    words: dict[Node, list[Bit]] = field(default_factory=dict)
    """The low bits of each node, as many as are needed."""
    evidence: dict[Node, Evidence] = field(default_factory=dict)
    depth: list[int] = field(default_factory=lambda: [0])
    """For each wire, the longest chain of ANDs that leads to it. Ripple adders do not keep it up."""

    def new_wire(self, depth: int = 0) -> int:
        self.depth.append(depth)
        return len(self.depth) - 1
