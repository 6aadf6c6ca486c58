"""A program as steps on single bits, before any qubit is chosen. Each wire is written once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from crandall.compiler.ir.node import Node
from crandall.compiler.numbers import set_bits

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


@dataclass(eq=False, slots=True)
class Ripple:
    """A ripple-carry adder, from `column` up. Cell i writes wire `first_wire + 2i`, and carries on the next wire.

    A cell with no target adds 1 to a lone bit. That carries the bit itself, and needs no AND.
    """

    node: Node
    column: int
    first_wire: int
    carry_in: Bit
    targets: list[Bit]
    addends: list[Bit]
    carries_out: bool

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def totals(self) -> range:
        return range(self.first_wire, self.first_wire + 2 * len(self), 2)

    def ands_below(self, stop: int) -> int:
        """The ANDs in the cells before `stop`."""
        carrying = self.targets[: min(stop, len(self) - (not self.carries_out))]
        return len(carrying) - carrying.count(ZERO)

    def cells(self) -> Iterator[Cell]:
        previous = self.carry_in
        for target, addend, total in zip(self.targets, self.addends, self.totals, strict=True):
            has_carry = self.carries_out or total + 2 < self.first_wire + 2 * len(self.targets)
            yield Cell(target, addend, previous, total, total + 1 if has_carry else None)
            previous = frozenset((total + 1,))

    def reads(self) -> Iterable[int]:
        """A wire comes as often as it is read."""
        return chain(self.carry_in, *self.targets, *self.addends)

    def writes(self) -> list[int]:
        totals = self.totals
        return [*totals, totals[-1] + 1] if self.carries_out else list(totals)


@dataclass(eq=False, slots=True)
class Conjunction:
    """`wire = (left AND right) XOR plus`."""

    node: Node
    wire: int
    left: Bit
    right: Bit
    plus: Bit

    def reads(self) -> Iterable[int]:
        return self.left | self.right | self.plus

    def writes(self) -> list[int]:
        return [self.wire]


@dataclass(eq=False, slots=True)
class Load:
    """Gives some XORs wires of their own. Bit i of a wire's mask says whether its XOR includes source i."""

    node: Node
    sources: Sequence[int]
    masks: dict[int, int]

    @staticmethod
    def of(node: Node, wire: int, value: Bit) -> "Load":
        return Load(node, sorted(value), {wire: (1 << len(value)) - 1})

    def value(self, wire: int) -> Bit:
        mask = self.masks[wire]
        if mask.bit_count() == len(self.sources):
            return frozenset(self.sources)
        return frozenset(map(self.sources.__getitem__, set_bits(mask)))

    def reads(self) -> Iterable[int]:
        return self.sources

    def writes(self) -> list[int]:
        return list(self.masks)


NetlistStep = Ripple | Conjunction | Load


@dataclass
class Evidence:
    """How a word was built. The prover takes this as a hint, and checks it."""

    full_adders: list[tuple[int, Bit, Bit, Bit]] = field(default_factory=list)
    """Each with its column. Those of ripple adders are not repeated here."""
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
    steps: list[NetlistStep] = field(default_factory=list)
    words: dict[Node, list[Bit]] = field(default_factory=dict)
    """The low bits of each node, as many as are needed."""
    evidence: dict[Node, Evidence] = field(default_factory=dict)
    depth: list[int] = field(default_factory=lambda: [0])
    """For each wire, the longest chain of ANDs that leads to it. Ripple adders do not keep it up."""

    def new_wire(self, depth: int = 0) -> int:
        self.depth.append(depth)
        return len(self.depth) - 1

    def new_wires(self, count: int) -> int:
        """Returns the first."""
        self.depth += [0] * count
        return len(self.depth) - count
