"""The entries of a table as parities of products of the index bits, at about the square root of the table's size.

With all products of the index bits on qubits, each bit of an entry is a parity of those, however wide the table. For
fewer, cut the table into rows, and take products only among the bits that choose a column, and among those that choose
a row. A bit of the entry is then a sum of terms H·P, for each product H of row bits and a parity P of the others.
Two terms take one AND, as H·P + H'·P' = (H + P')(H' + P) + H·H' + P·P', and the last two are parities again.

So N entries of b bits take about √(2Nb) ANDs, whatever the entries are, and those are erased for free.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from operator import and_, xor
from typing import NamedTuple

from crandall.compiler.arithmetic.kernels.tape import CLEAR, SET, Signal, Tape
from crandall.compiler.formulas.synthesis.lookup import algebraic_normal_form, transposed
from crandall.compiler.numbers import ones, set_bits
from crandall.grammar.records import record

_FEW_ENTRIES = 4  # whose parities are short enough to gather anew each time

Factors = tuple[int, int]
"""The two parities of an AND. A parity is a mask of terms: the products of column bits, then those of row bits."""


class EntryBit(NamedTuple):
    """One bit of a table's entry is the XOR of a parity and of some ANDs."""

    parity: int
    ands: list[Factors]


@record
class Expansion:
    """How a table is cut into rows. The lowest bits of the index choose the column."""

    size: int
    column_bits: int

    @cached_property
    def columns(self) -> int:
        return min(self.size, 1 << self.column_bits)

    @cached_property
    def rows(self) -> int:
        return -(-self.size >> self.column_bits)

    @cached_property
    def products(self) -> int:
        return products_for(self.columns) + products_for(self.rows)

    @property
    def ands_per_bit(self) -> int:
        return self.rows // 2

    def ands(self, width: int) -> int:
        return self.products + width * self.ands_per_bit

    @property
    def cursors(self) -> int:
        """The qubits on which an adder gathers parities."""
        return 2 if self.rows > 1 else self.size > _FEW_ENTRIES

    @cached_property
    def rounds(self) -> list[list[tuple[int, int, int]]]:
        """Each product's term follows those of its two factors. The products of a round need only earlier rounds."""
        rounds: dict[int, list[tuple[int, int, int]]] = {}
        for first, count in ((0, self.columns), (self.columns, self.rows)):
            for mask in range(count):
                if len(bits := set_bits(mask)) > 1:
                    lower = mask & ones(bits[len(bits) // 2])
                    product = first + lower, first + mask - lower, first + mask
                    rounds.setdefault((len(bits) - 1).bit_length(), []).append(product)
        return [rounds[level] for level in sorted(rounds)]

    def bits_of(self, entries: Sequence[int], width: int) -> list[EntryBit]:
        columns = self.columns
        coefficients = algebraic_normal_form([*entries, *[0] * (self.rows * columns - len(entries))]) + [0] * columns
        parity = coefficients[:columns]
        of_rows = 0
        ands: list[list[Factors]] = [[] for _ in range(width)]
        for row in range(1, self.rows, 2):
            first, second = (coefficients[at * columns : (at + 1) * columns] for at in (row, row + 1))
            both = list(map(and_, algebraic_normal_form(first), algebraic_normal_form(second)))
            parity = list(map(xor, parity, algebraic_normal_form(both)))
            of_rows ^= self._row_term(row | row + 1)
            for own, left, right in zip(ands, transposed(second, width), transposed(first, width), strict=True):
                own.append((self._row_term(row) | left, self._row_term(row + 1) | right))
        return [EntryBit(mask | of_rows, own) for mask, own in zip(transposed(parity, width), ands, strict=True)]

    def _row_term(self, product: int) -> int:
        """A product of row bits is 0 for all indices if it would take a row past the last."""
        return 1 << self.columns + product if product < self.rows else 0


def products_for(size: int) -> int:
    return max(size - 1 - (size - 1).bit_length(), 0)


@lru_cache(maxsize=1024)
def cheapest_expansion(size: int, width: int) -> Expansion:
    """Each AND stays on a qubit while an adder reads the entry, so this one also takes the fewest qubits."""
    expansions = (Expansion(size, bits) for bits in reversed(range((size - 1).bit_length() + 1)))
    return min(expansions, key=lambda expansion: expansion.ands(width) + expansion.cursors)


class ParityTape(Tape):
    """A signal whose qubit is the negative number ~m stands for the parity of the terms in the mask m.

    A cursor is a qubit that moves from parity to parity. An adder reads each several times in a row.
    """

    _cursors: Sequence[int] = ()

    @contextmanager
    def reading(
        self, index: Sequence[int], entries: Sequence[int], width: int, expansion: Expansion
    ) -> Iterator[list[Signal]]:
        """Gives the bits of `entries[index]`."""
        bits = expansion.bits_of(entries, width)
        ands = [factors for bit in bits for factors in bit.ands]
        with self.expanding(index, expansion, expansion.cursors), self.conjoining(ands) as terms:
            masks = [bit.parity | sum(next(terms) for _ in bit.ands) for bit in bits]
            yield [Signal(~(mask & ~1) if mask > 1 else None, bool(mask & 1)) for mask in masks]

    @contextmanager
    def expanding(self, index: Sequence[int], expansion: Expansion, cursors: int) -> Iterator[None]:
        """Meanwhile the products are on qubits. Each pair of cursors is a lane, in which ANDs run beside the others."""
        terms: dict[int, int] = {}
        for first, bits in ((0, index[: expansion.column_bits]), (expansion.columns, index[expansion.column_bits :])):
            terms |= {first + (1 << place): qubit for place, qubit in enumerate(bits)}
        terms |= {product: self.take() for products in expansion.rounds for _, _, product in products}
        self._terms = terms
        self._next_term = expansion.columns + expansion.rows
        self._cursors = [self.take() for _ in range(cursors)]
        self._held = dict.fromkeys(self._cursors, 0)
        self._helpers = [self._helper, *(self._helper and self.take() for _ in range(cursors // 2 - 1))]

        def run(gate: Callable[..., None], products: list[tuple[int, int, int]]) -> None:
            if cursors > 2:
                self._in_lanes(gate, [((1 << left, 1 << right), terms[term]) for left, right, term in products])
            else:
                for product in products:
                    gate(*map(terms.__getitem__, product))

        for products in expansion.rounds:
            run(self.conjoin, products)
        yield
        self._clear_cursors()
        for products in reversed(expansion.rounds):
            run(self.erase, products)
            self._clear_cursors()

    @contextmanager
    def conjoining(self, ands: Sequence[Factors]) -> Iterator[Iterator[int]]:
        """Meanwhile each AND is one more term. Gives the mask of each."""
        targets = [self.take() for _ in ands]
        terms = range(self._next_term, self._next_term + len(ands))
        self._terms.update(zip(terms, targets, strict=True))
        self._in_lanes(self.conjoin, list(zip(ands, targets, strict=True)))
        yield (1 << term for term in terms)
        self._in_lanes(self.erase, list(zip(ands, targets, strict=True))[::-1])
        self.release(*targets)

    def gather(self, mask: int, target: int) -> None:
        """XORs a parity into the target."""
        for term in set_bits(mask & ~1):
            self.cx(self._terms[term], target)
        super().xor(target, SET if mask & 1 else CLEAR)

    def cursor_at(self, mask: int, number: int = 0) -> int:
        """Gives a qubit that holds this parity until the cursor moves again."""
        cursor = self._cursors[number]
        self.gather(self._held[cursor] ^ mask, cursor)
        self._held[cursor] = mask
        return cursor

    def xor(self, target: int, first: Signal, second: Signal = CLEAR) -> None:
        masks = [~signal.qubit for signal in (first, second) if signal.qubit is not None and signal.qubit < 0]
        if self._cursors:
            for mask in sorted(masks, key=self._held[self._cursors[0]].__ne__):
                self.cx(self.cursor_at(mask), target)
        elif masks:
            self.gather(masks[0] ^ masks[1] if len(masks) == 2 else masks[0], target)
        super().xor(target, _plain_part(first), _plain_part(second))

    def _in_lanes(self, gate: Callable[..., None], ands: Sequence[tuple[Factors, int]]) -> None:
        """All cursors of a layer move before its first AND, which would otherwise delay the others."""
        lanes = len(self._helpers)
        for start in range(0, len(ands), lanes):
            layer = [
                (self.cursor_at(left, 2 * lane), self.cursor_at(right, 2 * lane + 1), target)
                for lane, ((left, right), target) in enumerate(ands[start : start + lanes])
            ]
            for qubits, helper in zip(layer, self._helpers, strict=False):
                gate(*qubits, helper)

    def _clear_cursors(self) -> None:
        for number in range(len(self._cursors)):
            self.cursor_at(0, number)


def _plain_part(signal: Signal) -> Signal:
    return signal if signal.qubit is None or signal.qubit >= 0 else Signal(None, signal.is_flipped)
