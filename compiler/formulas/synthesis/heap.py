"""Sums as bit heaps: every addend's bits are poured into columns, and adders then take them in any order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crandall.compiler.formulas.synthesis.netlist import ONE, Bit
from crandall.compiler.numbers import binary_digits, ones, set_bits, signed_digits

Digits = tuple[int, int]
"""Masks of the columns in which a bit is added, and of those in which it is subtracted."""


class HeapOutline(NamedTuple):
    """Just enough of a heap of `width` columns to count its ANDs."""

    width: int
    constant: int
    bits: int = 0
    all_set: int = 0
    """The heap's value if each bit below its top column is 1."""

    def with_rows(self, rows: Iterable[Digits]) -> "HeapOutline":
        """A subtracted bit enters negated, since -x = (not x) - 1."""
        width, constant, bits, all_set = self
        below_top = ones(max(width - 1, 0))
        for plus, minus in rows:
            occupied = (plus | minus) & below_top
            constant, bits, all_set = constant - minus, bits + occupied.bit_count(), all_set + occupied
        return HeapOutline(width, constant, bits, all_set)

    def ands(self) -> int:
        """The ANDs of ripple adders. With all bits set, each cell lowers the number of ones by one."""
        top = max(self.width - 1, 0)
        constant = self.constant & ones(top)
        total = self.all_set + constant
        cells = self.bits + constant.bit_count() - (total & ones(top)).bit_count() - (total >> top)
        return cells - (constant & ~total).bit_count()  # a half adder with the constant 1 needs no AND


@dataclass
class Heap:
    """The sum of `2^i * bit` over the bits of each column i, plus `constant`, modulo 2^len(columns)."""

    columns: list[list[Bit]]
    constant: int


class WeightedBits:
    """A sum of bits with any integer weights, on its way to a heap. No column gets the same bit twice."""

    def __init__(self, width: int, constant: int = 0) -> None:
        self.width, self.constant = width, constant
        self.digits: dict[Bit, Digits] = {}
        self.new_rows: list[tuple[int, list[Bit]]] = []

    def add_new_row(self, column: int, bits: list[Bit], *, subtracted: bool) -> None:
        """Bits that occur nowhere else, and so need no entry each. If `subtracted`, they come negated already."""
        self.new_rows.append((column, bits))
        if subtracted:
            self.constant -= ones(len(bits)) << column

    def add(self, weight: int, bit: Bit) -> None:
        if 0 in bit:
            self.constant, weight, bit = self.constant + weight, -weight, bit ^ ONE
        if bit:
            plus, minus = self.digits.get(bit, (0, 0))
            if abs(weight) & (plus | minus):
                self.digits[bit] = binary_digits(plus - minus + weight)
            else:
                self.digits[bit] = (plus + weight, minus) if weight > 0 else (plus, minus - weight)

    def add_word(self, weight: int, word: Sequence[tuple[int, Bit]]) -> None:
        for place, bit in word:
            self.add(weight * place, bit)

    def recode(self, shifts: Sequence[int] = (0,)) -> None:
        """Rewrite the weights in whichever digits need the fewest ANDs, over the sums with the constant so shifted."""
        dense = {bit: digits for bit, digits in self.digits.items() if (digits[0] | digits[1]).bit_count() > 1}
        if not dense:
            return
        rest = HeapOutline(self.width, self.constant).with_rows(
            row for bit, row in self.digits.items() if bit not in dense
        )
        rest = rest.with_rows((ones(len(bits)) << column, 0) for column, bits in self.new_rows)
        choices = [list(dense.values())]
        choices += [[code(plus - minus) for plus, minus in choices[0]] for code in (binary_digits, signed_digits)]
        choices += [_absorbing(rows, rest) for rows in choices]
        sums = [rest._replace(constant=rest.constant + shift) for shift in shifts]
        best = min(choices, key=lambda rows: sum(tally.with_rows(rows).ands() for tally in sums))
        self.digits.update(zip(dense, best, strict=True))

    def heap(self) -> Heap:
        columns: list[list[Bit]] = [[] for _ in range(self.width)]
        for first, bits in self.new_rows:
            for column, bit in zip(columns[first:], bits, strict=False):
                column.append(bit)
        constant = self.constant
        mask = ones(self.width)
        for bit, (plus, minus) in self.digits.items():
            for index in set_bits(plus & mask):
                columns[index].append(bit)
            negated = bit ^ ONE if minus else bit
            for index in set_bits(minus & mask):
                columns[index].append(negated)
            constant -= minus
        return Heap(columns, constant & mask)


def _absorbing(rows: list[Digits], rest: HeapOutline) -> list[Digits]:
    """Let the heaviest bit choose between two constants, which puts it and the constant in a single row."""
    heaviest = max(range(len(rows)), key=lambda index: abs(rows[index][0] - rows[index][1]).bit_count())
    before, (plus, minus), after = rows[:heaviest], rows[heaviest], rows[heaviest + 1 :]
    if_clear = rest.constant - sum(subtracted for _, subtracted in before + after) & ones(rest.width)
    if_set = if_clear + plus - minus & ones(rest.width)
    return [*before, (if_set & ~if_clear, if_clear & ~if_set), *after]
