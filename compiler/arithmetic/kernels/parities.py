"""The entries of a table, read bit by bit, with no register to hold them.

Expand the index into the products of its bits. Each bit of an entry is then a parity of those, however wide the table.
For N entries on w bits that takes N - w - 1 ANDs on as many qubits, and they are erased for free.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from crandall.compiler.arithmetic.kernels.tape import CLEAR, Signal, Tape
from crandall.compiler.formulas.synthesis.lookup import algebraic_normal_form, transposed
from crandall.compiler.numbers import set_bits

_FEW_ENTRIES = 4  # whose parities are short enough to gather anew each time


def products_for(size: int) -> int:
    return max(size - 1 - (size - 1).bit_length(), 0)


def work_qubits(size: int) -> int:
    return products_for(size) + (size > _FEW_ENTRIES)


class ParityTape(Tape):
    """A signal whose qubit is the negative number ~m stands for the parity of the products in the mask m.

    One qubit, the cursor, moves from parity to parity. An adder reads each several times in a row.
    """

    _cursor: int | None = None

    @contextmanager
    def reading(self, index: Sequence[int], entries: Sequence[int], width: int) -> Iterator[list[Signal]]:
        """Gives the bits of `entries[index]`."""
        self._products = {1 << place: qubit for place, qubit in enumerate(index)}
        conjunctions = []
        for mask in range(1, len(entries)):
            if lower := mask & mask - 1:
                self._products[mask] = self.take()
                conjunctions.append((self._products[lower], self._products[mask ^ lower], self._products[mask]))
                self.conjoin(*conjunctions[-1])
        self._cursor = self.take() if len(entries) > _FEW_ENTRIES else None
        self._held = 0
        masks = transposed(algebraic_normal_form(entries), width)
        yield [Signal(~(mask & ~1) if mask > 1 else None, bool(mask & 1)) for mask in masks]
        if self._cursor is not None:
            self._gather(self._held, self._cursor)
        for conjunction in reversed(conjunctions):
            self.erase(*conjunction)

    def xor(self, target: int, first: Signal, second: Signal = CLEAR) -> None:
        masks = [~signal.qubit for signal in (first, second) if signal.qubit is not None and signal.qubit < 0]
        if self._cursor is None:
            self._gather(masks[0] ^ masks[1] if len(masks) == 2 else sum(masks), target)
        else:
            for mask in sorted(masks, key=self._held.__ne__):
                self._gather(self._held ^ mask, self._cursor)
                self._held = mask
                self.cx(self._cursor, target)
        super().xor(target, _plain_part(first), _plain_part(second))

    def _gather(self, mask: int, target: int) -> None:
        for product in set_bits(mask):
            self.cx(self._products[product], target)


def _plain_part(signal: Signal) -> Signal:
    return signal if signal.qubit is None or signal.qubit >= 0 else Signal(None, signal.is_flipped)
