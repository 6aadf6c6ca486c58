"""Summing a heap with the fewest ANDs, as a series of ripple-carry adders."""

from collections import Counter, deque
from collections.abc import Iterator
from functools import reduce
from operator import xor

from crandall.compiler.synthesis.heap import Heap
from crandall.compiler.synthesis.logic import Logic
from crandall.compiler.synthesis.netlist import ONE, ZERO, Bit, Cell, Ripple, only_wire, wires_of


def sum_by_ripples(logic: Logic, heap: Heap, last_used: set[int]) -> list[Bit]:
    """The bits of the sum. Adders prefer as their target the wires in `last_used`, which they can overwrite."""
    uses = Counter(wire for bits in heap.columns for bit in bits for wire in bit if wire in last_used)
    columns = [_Column(bits, uses, heap.constant >> index & 1) for index, bits in enumerate(heap.columns)]
    new_wire = logic.netlist.new_wire
    for first, last in list(_adder_spans(columns, logic)):
        cells, previous = [], None
        for index in range(first, last + 1):
            target, addend, previous = columns[index].take(previous)
            total, carry = new_wire(), new_wire()
            cells.append(Cell(target, addend, previous, total, carry))
            logic.evidence.full_adders.append((index, target, addend, previous))
            columns[index].spare.appendleft(frozenset({total}))
            previous = frozenset({carry})
        assert previous
        following = columns[last + 1]
        if following is columns[-1] and (following.spare or following.fixed):
            # Nothing carries out of the top column, so XOR is enough and the last carry need not be kept.
            total = new_wire()
            cells.append(Cell(following.take_target(), following.take_all(), previous, total, None))
            previous = frozenset({total})
        following.spare.append(previous)
        logic.netlist.steps.append(Ripple(logic.node, cells))
    return [column.take_all() for column in columns]


class _Column:
    def __init__(self, bits: list[Bit], uses: Counter[int], plus_one: int) -> None:
        self.spare: deque[Bit] = deque()
        self.fixed: deque[Bit] = deque()
        for bit in bits:
            (self.spare if uses.get(only_wire(bit) or 0) == 1 else self.fixed).append(bit)
        self.plus_one = bool(plus_one)
        self.has_half_adder = False

    def __len__(self) -> int:
        return len(self.spare) + len(self.fixed) + self.plus_one

    def take(self, carry: Bit | None) -> tuple[Bit, Bit, Bit]:
        """The target, addend and carry of the next cell. An adder's first cell takes any bit as its carry."""
        plus_one, self.plus_one = self.plus_one, False
        if plus_one and self.has_half_adder:
            return ZERO, ONE, carry or self._take_addend()
        target = self.take_target()
        carry = carry or self._take_addend()
        return target, ONE if plus_one else self._take_addend(), carry

    def absorb_one(self, following: "_Column") -> Bit | None:
        """x + 1 = (not x) + 2x takes the place of a half adder, at no cost. Returns the x that it used, if any."""
        present = set(map(wires_of, [*following.spare, *following.fixed]))
        for bits in (self.fixed, self.spare):
            if bit := next((bit for bit in reversed(bits) if wires_of(bit) not in present), None):
                bits.remove(bit)
                self.fixed.append(bit ^ ONE)
                following.fixed.append(bit)
                self.plus_one = False
                return bit
        return None

    def take_target(self) -> Bit:
        return (self.spare or self.fixed).popleft()

    def take_all(self) -> Bit:
        parity = reduce(xor, [*self.spare, *self.fixed], ONE if self.plus_one else ZERO)
        self.spare, self.fixed, self.plus_one = deque(), deque(), False
        return parity

    def _take_addend(self) -> Bit:
        return self.fixed.popleft() if self.fixed else self.spare.pop() if self.spare else ZERO


def _adder_spans(columns: list[_Column], logic: Logic) -> Iterator[tuple[int, int]]:
    """The first and last column of each adder, in an order in which each finds the carries that it needs.

    A column of h bits, carries included, needs h // 2 cells, so that many adders cross it. Ending the oldest
    adder first keeps the longest one short, and with it the number of carries that are alive at once.
    """
    running: deque[int] = deque()
    for index, column in enumerate(columns):
        is_even = (len(column) + len(running)) % 2 == 0
        if is_even and column.plus_one and column is not columns[-1] and (bit := column.absorb_one(columns[index + 1])):
            logic.evidence.full_adders.append((index, bit, ONE, ZERO))
        height = len(column) + len(running)
        column.has_half_adder = height % 2 == 0
        cells = 0 if column is columns[-1] else height // 2
        while len(running) > cells:
            yield running.popleft(), index - 1
        running += [index] * (cells - len(running))
