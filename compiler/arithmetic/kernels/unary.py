"""Large look-ups, by unary iteration, and their undoing by measurement (Gidney, arXiv:1905.07682).

A table of N entries takes N - 2 ANDs, and about 2 sqrt(N) to undo. Neither depends on the entries.
"""

from collections.abc import Iterator, Sequence

from crandall.compiler.arithmetic.kernels.tape import SET, Tape
from crandall.compiler.circuit.gates import CZ_IF, MEASURE, GateBlock
from crandall.compiler.numbers import set_bits

_GATES_IN_A_BLOCK = 1 << 13


def look_up(tape: Tape, index: Sequence[int], entries: Sequence[int], result: Sequence[int]) -> Iterator[GateBlock]:
    """`result ^= entries[index]`."""
    for position, is_here in _iterate(tape, index, len(entries)):
        tape.fan_out(is_here, [result[bit] for bit in set_bits(entries[position])])
        yield from _when_full(tape)
    yield tape.flush()


def measure_away(
    tape: Tape, index: Sequence[int], entries: Sequence[int], result: Sequence[int], low_bits: int
) -> Iterator[GateBlock]:
    """Each outcome of 1 has flipped the sign of the indices whose entry has that bit. A CZ for each flips it back."""
    tape.gates += [(MEASURE, qubit, qubit, qubit, qubit) for qubit in result]
    # The measured qubits are free again, and their outcomes are kept until the last CZ.
    fresh = [tape.take() for _ in range(fresh_for_one_hot(low_bits, len(result)))]
    one_hot = [*fresh, *result][: 1 << low_bits]
    _spread(tape, index[:low_bits], one_hot, undo=False)
    for row, is_here in _iterate(tape, index[low_bits:], rows_of(len(entries), low_bits)):
        for entry, column in zip(entries[row << low_bits : row + 1 << low_bits], one_hot, strict=False):
            tape.gates += [(CZ_IF, is_here, column, result[bit], result[bit]) for bit in set_bits(entry)]
        yield from _when_full(tape)
    _spread(tape, index[:low_bits], one_hot, undo=True)
    yield tape.flush()


def _when_full(tape: Tape) -> Iterator[GateBlock]:
    if len(tape.gates) > _GATES_IN_A_BLOCK:
        yield tape.flush()


def fresh_for_one_hot(low_bits: int, width: int) -> int:
    """The work qubits among those that spread out the low bits. Each such bit spares one of the iteration's."""
    return max(low_bits, (1 << low_bits) - width)


def rows_of(size: int, low_bits: int) -> int:
    return (size - 1 >> low_bits) + 1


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
