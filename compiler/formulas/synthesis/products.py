"""Products and exact quotients, as heaps of bits."""

from collections.abc import Sequence

from crandall.compiler.formulas.synthesis.heap import WeightedBits
from crandall.compiler.formulas.synthesis.logic import Logic
from crandall.compiler.formulas.synthesis.netlist import ONE, Bit, wires_of
from crandall.compiler.formulas.synthesis.parallel import compressed
from crandall.compiler.numbers import binary_digits, powers_of, signed_digits

Places = Sequence[tuple[int, Bit]]
"""The bits of a word, each after its place value."""


def twice_the_product(left: Places, right: Places, width: int) -> WeightedBits:
    """The heap of twice the product, on `width + 1` columns.

    For bits 2xy = x + y - (x XOR y), so no partial product needs an AND (Litinski 2024, by rows).
    """
    pile = WeightedBits(width + 1)
    is_square = left == right
    xors_differ = _are_independent([bit for _, bit in (left if is_square else [*left, *right])])
    for row, (right_place, right_bit) in enumerate(right):
        # In a square the XORs pair up, and those on the diagonal vanish.
        first = row + 1 if is_square else 0
        weight = -2 * right_place if is_square else -right_place
        partners = left[first : width + 1 - row]
        if xors_differ and partners:
            *lower, (left_place, left_bit) = partners  # only the last may be a sign bit
            row_bit = right_bit ^ ONE if weight < 0 else right_bit
            pile.add_new_row(row + first + is_square, [bit ^ row_bit for _, bit in lower], subtracted=weight < 0)
            pile.add(weight * left_place, left_bit ^ right_bit)
        else:
            pile.add_word(weight, [(left_place, left_bit ^ right_bit) for left_place, left_bit in partners])
    pile.add_word(sum(place for place, _ in right), left)
    pile.add_word(sum(place for place, _ in left), right)
    return pile


def _are_independent(bits: list[Bit]) -> bool:
    """Whether each has wires of its own, so that no two of their XORs are equal."""
    wires = [wire for bit in bits for wire in bit if wire]
    return all(map(wires_of, bits)) and len(set(wires)) == len(wires)


def divide_exactly(logic: Logic, dividend: Sequence[tuple[int, Bit]], divisor: int, width: int) -> list[Bit]:
    """Divides a multiple of an odd constant by it, from the lowest bit up.

    Each bit of the quotient goes back into the higher columns of its own sum. A row takes one AND a bit.
    """
    # The quotient h of x is sign * x + feedback * h, and the feedback is a multiple of 4.
    sign = 1 if divisor % 4 == 1 else -1
    feedback = 1 - sign * divisor
    rows = min(powers_of(binary_digits(feedback)), powers_of(signed_digits(feedback)), key=len)
    # A subtracted row enters negated, since -h = (not h) + 1.
    pile = WeightedBits(width, sum(1 << shift for shift, direction in rows if direction < 0))
    pile.add_word(sign, dividend)
    heap = pile.heap()
    quotient = []
    for column, (first, second) in enumerate(compressed(logic, heap, height=1, shape={})):
        (bit,) = logic.load([first ^ second])
        quotient.append(bit)
        for shift, direction in rows:
            if column + shift < width:
                heap.columns[column + shift].append(bit if direction > 0 else bit ^ ONE)
    return quotient
