"""Showing that some bits are the binary digits of a weighted sum of bits."""

from collections.abc import Sequence

from crandall.compiler.verification.proof.forms import ONE, Forms


class Ledger:
    """An integer sum of weighted forms. Each adder adds an identity, so no choice of adders can change its value."""

    def __init__(self, forms: Forms) -> None:
        self.forms = forms
        self.weights: dict[int, int] = {}

    def add(self, weight: int, form: int) -> None:
        if form & ONE and form != ONE:  # not f = 1 - f
            self.add(weight, ONE)
            weight, form = -weight, form ^ ONE
        # Hashing a wide form takes as long as an XOR, so this looks it up as seldom as it can.
        if total := self.weights.pop(form, 0) + weight:
            self.weights[form] = total

    def full_adder(self, column: int, x: int, y: int, z: int) -> tuple[int, int]:
        """x + y + z = total + 2 * carry. Returns those two."""
        total = x ^ y ^ z
        carry = self.forms.majority(x, y, z)
        for form in (x, y, z):
            self.add(-1 << column, form)
        self.add(1 << column, total)
        self.add(2 << column, carry)
        return total, carry

    def prefix_adder(self, rows: Sequence[tuple[int, int]], joins: Sequence[tuple[int, int, int]]) -> None:
        """Two rows equal their XOR with the carries, plus the last carry. Raises `KeyError` for a missing span."""
        conjoin = self.forms.conjoin
        # The carry out of a span is generate ^ (propagate AND the carry in).
        generate = {(i, i + 1): conjoin(x, y) for i, (x, y) in enumerate(rows)}
        propagate = {(i, i + 1): x ^ y for i, (x, y) in enumerate(rows)}
        for low, middle, high in joins:
            if high == middle + 1:
                generate[low, high] = self.forms.majority(*rows[middle], generate[low, middle])
            else:
                generate[low, high] = generate[middle, high] ^ conjoin(propagate[middle, high], generate[low, middle])
            propagate[low, high] = conjoin(propagate[middle, high], propagate[low, middle])
        start = next((i for i in range(len(rows)) if generate[i, i + 1]), len(rows))  # nothing carries below it
        lowest = min([start, *(low for low, _, _ in joins)])
        carries = [generate[lowest, stop] if stop > start else 0 for stop in range(len(rows) + 1)]
        for column, (x, y) in enumerate(rows):
            self.add(-1 << column, x)
            self.add(-1 << column, y)
            self.add(1 << column, x ^ y ^ carries[column])
        self.add(1 << len(rows), carries[-1])

    def equals(self, bits: Sequence[int]) -> bool:
        """Whether the sum is the number with these bits, modulo 2^len(bits)."""
        for column, form in enumerate(bits):
            self.add(-1 << column, form)
        top, parity = 1 << len(bits) - 1, 0
        for form, weight in self.weights.items():
            if form and weight % top:
                return False
            if weight & top:  # in the top column, addition is XOR
                parity ^= form
        return parity == 0
