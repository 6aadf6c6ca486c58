"""Adding and comparing in place on three clean qubits or fewer, and on borrowed ones.

A borrowed qubit may be in any state, and ends as it began. Each kernel takes the columns of a sum, lowest first. With
`only_top` the others end as they began, so that the top one gets a comparison. As in the ripple, a target holds its
XOR with the addend while it is worked on, since `carry out = ((target ^ addend) AND (carry in ^ addend)) ^ addend`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from crandall.compiler.arithmetic.kernels.tape import CLEAR, SET, Columns, Signal, Tape


class Needs(NamedTuple):
    toffolis: int
    """Toffolis act on targets that may hold anything."""
    ands: int = 0
    """ANDs act on clean qubits, which are then erased or measured."""
    clean: int = 0
    held: int = 0
    """So many of the clean qubits are in use during a Toffoli."""
    borrowed: int = 0


class Kernel:
    measures = False
    """The gates of a kernel that measures have no mirror image."""
    pairs_the_halves = False
    """Whether each column of the lower half works together with one of the upper half."""

    def needs(self, count: int, *, only_top: bool) -> Needs:
        raise NotImplementedError

    def write(self, tape: Tape, columns: Columns, borrowed: Sequence[int]) -> None:
        raise NotImplementedError


class OnTheAddend(Kernel):
    """Each carry lies on the addend's qubit of its column. 2n Toffolis (Takahashi et al., arXiv:0910.2530)."""

    def needs(self, count: int, *, only_top: bool) -> Needs:
        return Needs(toffolis=2 * count - 3)

    def write(self, tape: Tape, columns: Columns, borrowed: Sequence[int]) -> None:
        targets, addend, carry_in, only_top = columns
        top = len(targets) - 1
        hosts = [bit.qubit for bit in addend[:top] if bit.qubit is not None]

        def toggle_host(column: int) -> None:
            tape.xor(hosts[column], addend[column - 1] if column else carry_in, Signal(None, addend[column].is_flipped))

        with _xored_with_the_addend(tape, columns.below(top)):
            tape.xor(targets[top], addend[top], addend[top - 1])
            for column in reversed(range(top)):
                toggle_host(column)
            for target, host, following in zip(targets, hosts, [*hosts[1:], targets[top]], strict=False):
                tape.flip(target, host, following)
            for column in reversed(range(top)):
                if column < top - 1:
                    tape.flip(targets[column], hosts[column], hosts[column + 1])
                if not only_top:
                    tape.cx(hosts[column], targets[column])
            for column in range(top):
                toggle_host(column)


class Halving(Kernel):
    """Adds the lower half's carry to the upper half, and goes on in both (Häner et al., arXiv:1611.07995).

    About 4n log n Toffolis, or 4n for a comparison. It only reads the addend, and needs no clean qubit.
    """

    def needs(self, count: int, *, only_top: bool) -> Needs:
        return Needs(4 * count - 6 if only_top else _halving_toffolis(count), borrowed=max(count - 2, 1))

    def write(self, tape: Tape, columns: Columns, borrowed: Sequence[int]) -> None:
        targets, addend, carry_in, only_top = columns
        half = len(targets) - 1 if only_top else len(targets) // 2
        lower, upper = columns.below(half), columns.above(half, CLEAR)
        if not half:
            tape.xor(targets[0], addend[0], carry_in)
            return
        if len(upper.targets) == 1:
            _carry_into(tape, lower, targets[-1], borrowed)
        else:
            _add_the_carry(tape, lower, upper.targets, borrowed)
        if not only_top:
            self.write(tape, lower, borrowed)
        self.write(tape, upper, borrowed[half:] or borrowed[-1:])


def _add_the_carry(tape: Tape, lower: Columns, upper: Sequence[int], borrowed: Sequence[int]) -> None:
    """The carry can only be XORed into a borrowed qubit. So subtract that qubit before, and add it after.

    Where it held 1, that subtracts the carry, so there the upper half is complemented meanwhile. The adder wants an
    addend, and any will do that is the same both times.
    """
    half = len(lower.targets)
    carry = Signal(borrowed[half - 1])
    addend = [*map(Signal, [lower.targets[-1], *borrowed[half:]][: len(upper) - 1]), CLEAR]
    with _xored_with_the_addend(tape, lower):
        for flips in (carry.negated(), SET):
            tape.xor_all(upper, flips)
            OnTheAddend().write(tape, Columns(upper, addend, carry, only_top=False), ())
            _xor_carries(tape, lower, borrowed[:half], spare=upper[0])
        tape.xor_all(upper, carry)


@cache
def _halving_toffolis(count: int) -> int:
    if count <= 2:
        return 2 * (count - 1)
    half = count // 2
    return 4 * half + 2 * (2 * (count - half) - 3) + _halving_toffolis(half) + _halving_toffolis(count - half)


class MeasuredCarries(Kernel):
    """Ripples on two clean qubits, and measures each spent carry in the X basis (Gidney, arXiv:2507.23079).

    The sum still determines those carries, so they can be XORed into borrowed qubits. A Z on each, before and after,
    fixes the phase that the measurement left. 3n Toffolis.
    """

    measures = True

    def needs(self, count: int, *, only_top: bool) -> Needs:
        return Needs(2 * (count - 2), clean=2, borrowed=count - 2, ands=count - 1)

    def write(self, tape: Tape, columns: Columns, borrowed: Sequence[int]) -> None:
        top = len(columns.targets) - 1
        fixups = borrowed[: top - 1]
        _ripple_and_measure(tape, columns.below(top), fixups, marks=True, top=columns.targets[top])
        tape.xor(columns.targets[top], columns.addend[top])
        with _as_before_the_sum(tape, columns.below(top - 1)):
            _xor_carries(tape, columns.below(top - 1), fixups, spare=columns.targets[top])
        tape.fix_phases(fixups)


class MeasuredCarriesInHalves(Kernel):
    """Each half borrows the other. 4n Toffolis on three clean qubits (the same source)."""

    measures = True
    pairs_the_halves = True

    def needs(self, count: int, *, only_top: bool) -> Needs:
        half = count // 2
        upper = MeasuredCarries().needs(count - half, only_top=only_top)
        return Needs(4 * half + upper.toffolis, clean=3, held=1, ands=half + upper.ands)

    def write(self, tape: Tape, columns: Columns, borrowed: Sequence[int]) -> None:
        half = len(columns.targets) // 2
        lower = columns.below(half)
        fixups = columns.targets[half : 2 * half]
        carry = _ripple_and_measure(tape, lower, fixups, marks=False, top=None)
        MeasuredCarries().write(tape, columns.above(half, Signal(carry)), lower.targets)
        tape.measure_carry(carry, fixups[-1])
        with _as_before_the_sum(tape, lower):
            for _ in ("in", "out"):
                tape.fix_phases(fixups)
                _xor_carries(tape, lower, fixups, spare=lower.targets[-1])


class HalvingInHalves(Kernel):
    """Each half borrows the other for `Halving`, and one clean qubit holds the carry between them."""

    pairs_the_halves = True

    def needs(self, count: int, *, only_top: bool) -> Needs:
        half = count // 2
        upper = Halving().needs(count - half, only_top=only_top)
        lower = 0 if only_top else _halving_toffolis(half)
        return Needs(2 * (4 * half - 2) + upper.toffolis + lower, clean=1, held=1)

    def write(self, tape: Tape, columns: Columns, borrowed: Sequence[int]) -> None:
        half = len(columns.targets) // 2
        carry = tape.take()
        lower, upper = columns.below(half), columns.above(half, Signal(carry))
        _carry_into(tape, lower, carry, upper.targets)
        Halving().write(tape, upper, lower.targets)
        _carry_into(tape, lower, carry, upper.targets)
        tape.release(carry)
        if not columns.only_top:
            Halving().write(tape, lower, upper.targets)


def kernels_for(count: int, *, has_hosts: bool, unitary: bool) -> Iterator[Kernel]:
    """With `has_hosts`, each bit of the addend but the top one is a qubit of its own."""
    if has_hosts:
        yield OnTheAddend()
        return
    yield Halving()
    if count >= 4:
        yield HalvingInHalves()
        yield from () if unitary else (MeasuredCarries(), MeasuredCarriesInHalves())


def _xor_carries(tape: Tape, columns: Columns, into: Sequence[int], spare: int) -> None:
    """XORs the carry out of each column into one of these qubits, whatever they hold. 2n Toffolis.

    Each takes its product with the one before twice, once before and once after that has got its own carry.
    The targets must hold their XORs with the addend. The `spare` qubit is neither of the first column, nor its carry's.
    """
    targets, addend, carry_in, _ = columns
    if not into:
        return
    for column in reversed(range(1, len(into))):
        tape.flip(targets[column], into[column - 1], into[column])
    for _ in ("before", "after"):
        tape.flip(targets[0], spare, into[0])
        tape.xor(spare, carry_in, addend[0])
    tape.xor(into[0], addend[0])
    for column in range(1, len(into)):
        tape.xor(into[column - 1], addend[column])
        tape.flip(targets[column], into[column - 1], into[column])
        tape.xor(into[column - 1], addend[column])
        tape.xor(into[column], addend[column])


def _carry_into(tape: Tape, columns: Columns, target: int, borrowed: Sequence[int]) -> None:
    """XORs the carry out of the last column into the target. 4n Toffolis."""
    between = borrowed[: len(columns.targets) - 1]
    spare = columns.targets[1] if between else borrowed[0]
    with _xored_with_the_addend(tape, columns):
        _xor_carries(tape, columns, [*between, target], spare)
        _xor_carries(tape, columns, between, spare)


def _ripple_and_measure(tape: Tape, columns: Columns, fixups: Sequence[int], *, marks: bool, top: int | None) -> int:
    """Adds, and leaves the outcome of each carry between the columns with one of the `fixups`.

    With `marks`, that qubit gets the carry, and its first Z. The last carry goes into `top`, or else stays.
    """
    targets, addend, carry_in, only_top = columns
    carry = tape.take()
    tape.xor(carry, carry_in)
    for column, (target, bit) in enumerate(zip(targets, addend, strict=True)):
        following = tape.take()
        tape.xor(target, bit)
        tape.xor(carry, bit)
        tape.conjoin(target, carry, following)
        if top is not None and column == len(targets) - 1:
            tape.xor(top, Signal(following), bit)
            tape.erase(target, carry, following)
            tape.release(following)
        else:
            tape.xor(following, bit)
        tape.xor(carry, bit)
        tape.xor(target, bit if only_top else Signal(carry))
        if column == 0:
            tape.xor(carry, carry_in)
            tape.release(carry)
        else:
            tape.fan_out(carry, fixups[column - 1 : column] if marks else ())
            tape.measure_carry(carry, fixups[column - 1])
            tape.fix_phases(fixups[column - 1 : column] if marks else ())
        carry = following
    return carry


@contextmanager
def _as_before_the_sum(tape: Tape, columns: Columns) -> Iterator[None]:
    """The complement of a sum has the same carries as the targets had."""
    tape.xor_all(columns.targets, CLEAR if columns.only_top else SET)
    with _xored_with_the_addend(tape, columns):
        yield
    tape.xor_all(columns.targets, CLEAR if columns.only_top else SET)


@contextmanager
def _xored_with_the_addend(tape: Tape, columns: Columns) -> Iterator[None]:
    pairs = list(zip(columns.targets, columns.addend, strict=True))
    for target, bit in pairs:
        tape.xor(target, bit)
    yield
    for target, bit in reversed(pairs):
        tape.xor(target, bit)
