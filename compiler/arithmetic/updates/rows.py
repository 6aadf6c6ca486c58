"""Sums of products in the qubits of their result, a row of the schoolbook method at a time.

For a bit b, 2bz = z + (z if b else -z). So each bit of a multiplier only chooses whether a row is added or subtracted,
which takes no AND beyond the adder's (Litinski, arXiv:2410.00899). A product of n bits by m takes nm + n + 2m ANDs,
and a square or a product modulo 2^n half as many.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import lru_cache, reduce
from operator import mul
from typing import NamedTuple

from crandall.compiler.arithmetic.carrying import Add
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.kernels.parities import products_for
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.monomials import Monomials
from crandall.compiler.arithmetic.operands import Entry, Index
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.numbers import ones, powers_of, signed_digits, signed_weight, trailing_zeros
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.streams import Window
from crandall.compiler.semantics.word import Word, constant, select, variable

MOST_DIGITS_IN_ROWS = 4  # each digit of a weight repeats its rows
_MOST_CONTROLLED_ROWS = 2  # each takes two adders' ANDs, but spares the rows that make up for the signs


class ProductRow(NamedTuple):
    """Adds some bits at a column, times `if_set` where all the flags are 1 and times `if_clear` elsewhere.

    Without flags, `if_set` may be any odd number. Then the few bits choose their multiple from a table.
    """

    column: int
    addend: Window
    flags: tuple[Window, ...] = ()
    if_clear: int = 0
    if_set: int = 1
    is_diagonal: bool = False
    """Whether it is a square's row. Then its flag is the addend's lowest bit, which counts twice."""

    @property
    def stop(self) -> int:
        return self.column + len(self.addend.bits) + (max(abs(self.if_set), 1) - 1).bit_length()

    @property
    def reach(self) -> tuple[int, int]:
        """The least and the most that it adds."""
        most = ones(len(self.addend.bits)) + self.is_diagonal << self.column
        return most * min(self.if_clear, self.if_set, 0), most * max(self.if_clear, self.if_set, 0)

    @property
    def amount(self) -> Word:
        """What it adds, in units of its column."""
        flag = reduce(mul, (flag.word for flag in self.flags), constant(1))
        register, bits = self.addend
        bits = bits[self.is_diagonal :]
        addend = Window(register, bits).word if bits else constant(0)
        return _amount(flag, addend, self.if_clear, self.if_set, self.is_diagonal)


def _amount(flag: Word, addend: Word, if_clear: int, if_set: int, is_diagonal: bool) -> Word:
    chosen = select(flag, if_clear * addend, if_set * addend)
    # Spelled with a square, so that algebra can sum the rows without knowing that a bit equals its square.
    return 2 * chosen + if_set * (flag * flag + flag) if is_diagonal else chosen


def rows_of(monomials: Monomials, width: int, *, keeps_rows_short: bool) -> list[ProductRow]:
    """Rows that sum to the monomials modulo 2^width, but for the constant. They are either few or short."""
    rows: list[ProductRow] = []
    multipliers: dict[Window, dict[tuple[Window, ...], int]] = defaultdict(lambda: defaultdict(int))
    for factors, weight in monomials.items():
        match [_window_of(factor) for factor in factors]:
            case [z] if windows := _rows_of_windows(z, lightest(weight, 1 << width), width, is_new=keeps_rows_short):
                rows += windows
            case [z]:
                multipliers[z][()] += weight
            case [y, z] if y == z and len(z.bits) > 1:
                multipliers[z][()] -= weight
                rows += _diagonal_rows(z, lightest(weight, 1 << width))
            case [*flags, y, z]:
                if keeps_rows_short and _MOST_CONTROLLED_ROWS < len(y.bits) < len(z.bits):
                    y, z = z, y
                for place, bit in enumerate(_bits_of(y)):
                    multipliers[z][_in_order([*flags, bit])] += weight << place
    for z, multiplier in multipliers.items():
        rows += _rows_of_a_multiple(z, multiplier, 1 << width)
    return between(rows, 0, width)


def between(rows: Iterable[ProductRow], low: int, high: int) -> list[ProductRow]:
    """The parts of the rows in these columns, moved down to column 0. Those that end lowest come first."""
    parts = []
    for row in rows:
        register, bits = row.addend
        if bits := bits[max(low - row.column, 0) : max(high - row.column, 0)]:
            is_diagonal = row.is_diagonal and row.column >= low
            column = max(row.column - low, 0)
            parts.append(row._replace(column=column, addend=Window(register, bits), is_diagonal=is_diagonal))
    return sorted(parts, key=lambda row: (row.stop, row.column, row.if_clear * row.if_set < 0))


def _window_of(factor: Word) -> Window:
    register, bits = Window.of(factor)
    return Window(register, bits[: factor.range.width])


def _bits_of(window: Window) -> list[Window]:
    return [Window(window.register, range(bit, bit + 1)) for bit in window.bits]


def _in_order(flags: Iterable[Window]) -> tuple[Window, ...]:
    return tuple(sorted(flags, key=lambda flag: (flag.register.name, flag.bits.start)))


def _diagonal_rows(z: Window, weight: int) -> Iterator[ProductRow]:
    """The rows of z² + z. Bit i adds or subtracts the bits from i up, at column 2i."""
    for shift, sign in powers_of(signed_digits(weight)):
        for place, bit in enumerate(_bits_of(z)):
            yield ProductRow(
                shift + 2 * place, Window(z.register, z.bits[place:]), (bit,), -sign, sign, is_diagonal=True
            )


def _rows_of_windows(z: Window, weight: int, width: int, *, is_new: bool) -> list[ProductRow]:
    """One row for each window of z (Gidney, arXiv:1905.07682), unless one for each digit of the weight is cheaper."""
    if signed_weight(weight) <= MOST_DIGITS_IN_ROWS:
        return []
    twos, count = trailing_zeros(weight), len(z.bits)
    to_the_top = max(width - twos - count // 2, 1)
    length = min(weight.bit_length() - twos, to_the_top) if is_new else to_the_top

    def price(size: int) -> int:
        return -(-count // size) * (length + size * is_new + products_for(1 << size))

    size = min(range(1, min(count, length.bit_length()) + 1), key=price)
    if price(size) >= signed_weight(weight) * (max(count, length // 4) if is_new else to_the_top):
        return []
    windows = ((start, Window(z.register, z.bits[start : start + size])) for start in range(0, count, size))
    return [ProductRow(twos + start, window, if_set=weight >> twos) for start, window in windows]


def _rows_of_a_multiple(z: Window, multiplier: dict[tuple[Window, ...], int], modulus: int) -> Iterator[ProductRow]:
    """The rows of z times a weighted sum of flags. The weight of no flags is its constant part."""
    fixed = multiplier.pop((), 0)
    digits = [
        (column, sign, flags)
        for flags, weight in multiplier.items()
        for column, sign in powers_of(signed_digits(lightest(weight, modulus)))
    ]
    for column, sign, flags in reversed(digits):
        if len(digits) > _MOST_CONTROLLED_ROWS and column:
            yield ProductRow(column - 1, z, flags, -sign, sign)
            fixed += sign << column - 1
        elif signed_weight(fixed + (sign << column)) < signed_weight(fixed):
            yield ProductRow(column, z, flags, -sign, 0)
            fixed += sign << column
        else:
            yield ProductRow(column, z, flags, 0, sign)
    for column, sign in powers_of(signed_digits(lightest(fixed, modulus))):
        yield ProductRow(column, z, if_set=sign)


class Growth:
    """How a sum that starts at 0 widens, up to a width at which it wraps.

    It is raised by a `bias`, which doubles whenever a row could take it below 0. That changes only the top two bits.
    """

    def __init__(self, rows: Iterable[ProductRow], most_bits: int) -> None:
        self.additions: list[tuple[ProductRow | int, int]] = []
        """Each row, or the column of a 1 that raises the bias, and the width of the sum after it."""
        self.bias = 0
        self.high = 0
        self._low = 0
        self._most_bits = most_bits
        for row in rows:
            least, most = row.reach
            while self._low + least < 0 and max(self.width, row.stop) < most_bits:
                column = self.bias.bit_length() - 1 if self.bias else row.stop
                self.bias += 1 << column
                self._add(column, column, 1 << column, 1 << column)
            if self._low + least < 0:
                self.high = ones(most_bits)
            self._add(row, row.column, least, most)

    @property
    def width(self) -> int:
        return min(self.high.bit_length(), self._most_bits)

    def _add(self, addition: ProductRow | int, column: int, least: int, most: int) -> None:
        """The bounds take the bits below the column as unknown, as the prover does."""
        self._low = (self._low >> column << column) + least
        self.high = (self.high | ones(min(column, self.width))) + most
        self.additions.append((addition, self.width))


def summing(title: str, contract: Contract, rows: Sequence[ProductRow], offset: int) -> Routine:
    """Adds the rows and the offset to the port `x`. If the contract creates that port, it grows with the sum."""
    draft = Draft(title, contract, "sum rows in place")
    width = contract.gives["x"]
    if "x" in contract.before:
        for row in rows:
            _add_row(draft, draft["x"], row)
        total = draft["x"]
    else:
        growth = Growth(rows, width)
        total = _grown(draft, growth)
        total = join(total, draft.take(width - len(total)))
        offset -= growth.bias
    if offset % (1 << width):
        draft.add(total, offset)
    return draft.finish({"x": total})


def _grown(draft: Draft, growth: Growth) -> Wires:
    total: Wires = ()
    for addition, width in growth.additions:
        if not total and isinstance(addition, ProductRow) and addition.if_set > 1 and not addition.column:
            entry = _entry_of(addition, width)
            looking_up = LookUp(entry.word, entry.index.variables, width)
            total = draft.call(looking_up, {"digit": _wires_of(draft, addition.addend)}).wires["entry"]
            continue
        is_above_the_sum = isinstance(addition, ProductRow) and addition.column >= len(total)
        total = join(total, draft.take(width - len(total)))
        if isinstance(addition, int):
            draft.add(total[addition:], 1)
        elif is_above_the_sum and not addition.flags and addition.if_set == 1:
            draft.xor(total[addition.column : addition.stop], _wires_of(draft, addition.addend))
        else:
            _add_row(draft, total, addition)
    return total


def _wires_of(draft: Draft, window: Window) -> Wires:
    return draft[window.register.name][window.bits.start : window.bits.stop]


def _entry_of(row: ProductRow, width: int) -> Entry:
    digit = variable("digit", 1 << len(row.addend.bits))
    share = abs(row.if_set) * digit
    return Entry(share[:width] if share.width > width else share, Index((digit,)))


def _add_row(draft: Draft, total: Wires, row: ProductRow) -> None:
    target = total[row.column :]
    addend = _wires_of(draft, row.addend)[row.is_diagonal :]
    if abs(row.if_set) > 1:
        draft.call(
            Add(len(target), _entry_of(row, len(target)), subtracts=row.if_set < 0), {"x": target, "digit": addend}
        )
        return
    if not row.flags:
        (draft.add if row.if_set > 0 else draft.subtract)(target, addend)
        return
    step = _flagged_row(len(target), len(addend), row.if_clear, row.if_set, row.is_diagonal)
    with _conjunction(draft, [_wires_of(draft, flag) for flag in row.flags], addend) as flag:
        draft.call(step, {"x": target, "flag": flag} | ({"y": addend} if addend else {}))


@contextmanager
def _conjunction(draft: Draft, flags: list[Wires], addend: Wires) -> Iterator[Wires]:
    """The AND of the flags, on a wire that is not the addend's."""
    flag, *others = flags
    with ExitStack() as undoing:
        if flag[0] in (join(*others) or addend):
            copy = draft.take(1)
            draft.xor(copy, flag)
            undoing.callback(draft.release, copy)
            undoing.callback(draft.xor, copy, flag)
            flag = copy
        for other in others:
            masking = draft.mask(flag, other)
            undoing.callback(draft.undo, masking)
            flag = masking.wires["masked"]
        yield flag


@lru_cache(maxsize=4096)
def _flagged_row(width: int, length: int, if_clear: int, if_set: int, is_diagonal: bool) -> Routine:
    x, flag = variable("x", 1 << width), variable("flag", 2)
    y = variable("y", 1 << length) if length else constant(0)
    total = x + _amount(flag, y, if_clear, if_set, is_diagonal)
    title = f"x += y * ({if_set} if flag else {if_clear}) on {width} bits"
    draft = Draft(title, changing([x, flag, *y.variables()], {"x": total[:width]}))
    target, addend = draft["x"], draft["y"] if length else ()
    if is_diagonal:
        add_or_subtract(draft, target[1:], addend, draft["flag"], if_set, carry=draft["flag"])
    elif if_clear and if_set:
        add_or_subtract(draft, target, addend, draft["flag"], if_set)
    else:
        draft.xor(draft["flag"], abs(if_clear))
        (draft.add if if_clear + if_set > 0 else draft.subtract)(target, addend, control=draft["flag"])
        draft.xor(draft["flag"], abs(if_clear))
    return draft.finish()


def add_or_subtract(draft: Draft, target: Wires, addend: Wires, flag: Wires, sign: int, carry: Wires = ()) -> None:
    """Adds sign * (addend + carry) where the flag is 1, and subtracts it elsewhere, since ~(~x - y) = x + y."""
    if not target:
        return
    below = draft.take(len(carry), int(sign < 0))  # a column that passes the carry on
    draft.complement(target, flag)
    (draft.subtract if sign > 0 else draft.add)(join(below, target), join(carry, addend))
    draft.complement(target, flag)
    if carry:
        draft.xor(below, carry)
        draft.release(below, int(sign < 0))
