"""The gates of look-ups into a register, and their undoing by measurement.

Each form writes `result ^= entries[index]`, or clears such a result. Its ANDs do not depend on the entries.
"""

from collections.abc import Iterator, Sequence

from crandall.compiler.arithmetic.kernels.parities import Expansion, ParityTape
from crandall.compiler.arithmetic.kernels.tape import SET, Tape
from crandall.compiler.circuit.gates import CZ_IF, MEASURE, GateBlock
from crandall.compiler.numbers import set_bits
from crandall.grammar.records import record

_GATES_IN_A_BLOCK = 1 << 13


@record
class TableForm:
    size: int
    width: int

    @property
    def ands(self) -> int:
        raise NotImplementedError

    @property
    def layers(self) -> int:
        return self.ands

    @property
    def work(self) -> int:
        """The clean qubits that it takes, apart from helpers."""
        raise NotImplementedError

    @property
    def helpers(self) -> int:
        return self.ands > 0

    def write(self, tape: ParityTape, index: Sequence[int], entries: Sequence[int], result: range) -> Iterator[None]:
        """Yields wherever its gates may be cut into blocks."""
        raise NotImplementedError

    def blocks(self, index_bits: int, entries: Sequence[int], *, has_helper: bool) -> Iterator[GateBlock]:
        result = range(index_bits, index_bits + self.width)
        tape = ParityTape(result.stop, has_helper=has_helper and self.helpers > 0)
        for _ in self.write(tape, range(index_bits), entries, result):
            if len(tape.gates) > _GATES_IN_A_BLOCK:
                yield tape.flush()
        yield tape.flush()


@record
class UnaryIteration(TableForm):
    """Visits each entry. N - 2 ANDs on log N qubits (Babbush et al., arXiv:1805.03662)."""

    @property
    def ands(self) -> int:
        return self.size - 2

    @property
    def work(self) -> int:
        return _levels(self.size)

    def write(self, tape: ParityTape, index: Sequence[int], entries: Sequence[int], result: range) -> Iterator[None]:
        for position, is_here in _iterate(tape, index, self.size):
            tape.fan_out(is_here, [result[bit] for bit in set_bits(entries[position])])
            yield


@record
class AsParities(TableForm):
    """Expands the whole index, and takes the ANDs of the entry's bits so many at a time."""

    expansion: Expansion
    lanes: int = 1

    @property
    def ands(self) -> int:
        return self.expansion.ands(self.width)

    @property
    def layers(self) -> int:
        if self.lanes == 1:
            return self.ands
        rounds = [*map(len, self.expansion.rounds), self.width * self.expansion.ands_per_bit]
        return sum(-(-ands // self.lanes) for ands in rounds)

    @property
    def work(self) -> int:
        return self.expansion.products + self._cursors + min(self.lanes, self.width * self.expansion.ands_per_bit)

    @property
    def helpers(self) -> int:
        return self.lanes if self.ands else 0

    @property
    def _cursors(self) -> int:
        return 2 * self.lanes if self.expansion.rows > 1 or self.lanes > 1 else 0

    def write(self, tape: ParityTape, index: Sequence[int], entries: Sequence[int], result: range) -> Iterator[None]:
        bits = list(zip(result, self.expansion.bits_of(entries, self.width), strict=True))
        ands = [(target, factors) for target, bit in bits for factors in bit.ands]
        with tape.expanding(index, self.expansion, self._cursors):
            for target, bit in bits:
                tape.gather(bit.parity, target)
                yield
            for start in range(0, len(ands), self.lanes):
                targets, layer = zip(*ands[start : start + self.lanes], strict=True)
                with tape.conjoining(layer) as terms:
                    for target, term in zip(targets, terms, strict=True):
                        tape.gather(term, target)
                yield


@record
class InPages(TableForm):
    """Expands the low bits of the index once, and visits each page of entries that the high bits can choose."""

    page: Expansion

    @property
    def ands(self) -> int:
        return self.page.products + self._pages - 2 + self._pages * self.width * (self.page.ands_per_bit + 1)

    @property
    def work(self) -> int:
        return self.page.products + self.page.cursors + _levels(self._pages) + self.page.ands_per_bit + 1

    @property
    def _pages(self) -> int:
        return -(-self.size // self.page.size)

    def write(self, tape: ParityTape, index: Sequence[int], entries: Sequence[int], result: range) -> Iterator[None]:
        size = self.page.size
        low_bits = (size - 1).bit_length()
        with tape.expanding(index[:low_bits], self.page, self.page.cursors):
            for number, is_here in _iterate(tape, index[low_bits:], self._pages):
                bits = self.page.bits_of(entries[number * size : (number + 1) * size], self.width)
                for target, bit in zip(result, bits, strict=True):
                    with tape.conjoining(bit.ands) as terms:
                        tape.toffoli(is_here, tape.cursor_at(bit.parity | sum(terms)), target)
                    yield


@record
class MeasuringAway(TableForm):
    """Clears the result by measuring it, in about 2√N ANDs (Gidney, arXiv:1905.07682).

    Each outcome of 1 has flipped the sign of the indices whose entry has that bit. A CZ for each flips it back.
    """

    low_bits: int
    """So many bits of the index are made one-hot, and the others are iterated."""

    @property
    def ands(self) -> int:
        return (1 << self.low_bits) + self._rows - 4

    @property
    def work(self) -> int:
        return self._fresh + _levels(self._rows)

    @property
    def _rows(self) -> int:
        return -(-self.size >> self.low_bits)

    @property
    def _fresh(self) -> int:
        """The measured qubits are free again, and serve as the other one-hot ones."""
        return max(self.low_bits, (1 << self.low_bits) - self.width)

    def write(self, tape: ParityTape, index: Sequence[int], entries: Sequence[int], result: range) -> Iterator[None]:
        low_bits = self.low_bits
        tape.gates += [(MEASURE, qubit, qubit, qubit, qubit) for qubit in result]
        one_hot = [*(tape.take() for _ in range(self._fresh)), *result][: 1 << low_bits]
        _spread(tape, index[:low_bits], one_hot, undo=False)
        for row, is_here in _iterate(tape, index[low_bits:], self._rows):
            for entry, column in zip(entries[row << low_bits : row + 1 << low_bits], one_hot, strict=False):
                tape.gates += [(CZ_IF, is_here, column, result[bit], result[bit]) for bit in set_bits(entry)]
            yield
        _spread(tape, index[:low_bits], one_hot, undo=True)


def _levels(size: int) -> int:
    """Gives the qubits that an iteration over so many values takes."""
    return (size - 1).bit_length() - 1


def _iterate(tape: Tape, index: Sequence[int], size: int) -> Iterator[tuple[int, int]]:
    """Yields each value of the index, with a qubit that is then 1 just for that value."""

    def descend(bits: int, first: int, is_here: int) -> Iterator[tuple[int, int]]:
        if bits == 0:
            yield first, is_here
        elif first + (half := 1 << bits - 1) >= size:
            yield from descend(bits - 1, first, is_here)
        else:
            branch = tape.take()
            tape.conjoin(is_here, index[bits - 1], branch)
            tape.cx(is_here, branch)
            yield from descend(bits - 1, first, branch)
            tape.cx(is_here, branch)
            yield from descend(bits - 1, first + half, branch)
            tape.erase(is_here, index[bits - 1], branch)
            tape.release(branch)

    top = (size - 1).bit_length() - 1
    for first in (0, 1 << top):
        tape.xor(index[top], SET)
        yield from descend(top, first, index[top])


def _spread(tape: Tape, bits: Sequence[int], one_hot: Sequence[int], *, undo: bool) -> None:
    """Makes qubit k of `one_hot` 1 where the bits spell k."""
    splits = [(level, lower) for level in range(1, len(bits)) for lower in range(1 << level)]
    if not undo:
        _spread_first(tape, bits[0], one_hot)
    for level, lower in reversed(splits) if undo else splits:
        upper = one_hot[lower + (1 << level)]
        if undo:
            tape.cx(upper, one_hot[lower])
            tape.erase(one_hot[lower], bits[level], upper)
        else:
            tape.conjoin(one_hot[lower], bits[level], upper)
            tape.cx(upper, one_hot[lower])
    if undo:
        _spread_first(tape, bits[0], one_hot)


def _spread_first(tape: Tape, bit: int, one_hot: Sequence[int]) -> None:
    tape.fan_out(bit, one_hot[:2])
    tape.xor(one_hot[0], SET)
