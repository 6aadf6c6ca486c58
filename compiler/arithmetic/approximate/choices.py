"""The signs and the shift that a round of the approximate GCD chooses, and leaves in the transcript.

These steps read only the lowest and the leading bits, so they serve many widths.
"""

from functools import lru_cache
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.shifts import MOST_ZEROS, SHIFT, any_half, by_zeros, signed
from crandall.compiler.arithmetic.draft import Draft, lemma
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.semantics.contract import Contract, in_range
from crandall.compiler.semantics.word import Word, select, variable

STEPS = 3
BITS_READ = MOST_ZEROS + 1
MINUSES = tuple(f"minus{step}" for step in range(STEPS))
PORTS = (*MINUSES, *SHIFT)


class RoundChoices(NamedTuple):
    """A round takes (a, b) to (b, c), with a ± b ± 2b ± 4b = 2^(3 + zeros) c. These five bits say which."""

    minus0: Word
    minus1: Word
    minus2: Word
    by_one: Word
    by_two: Word

    @property
    def minuses(self) -> tuple[Word, ...]:
        return self[:STEPS]

    @property
    def shift(self) -> tuple[Word, ...]:
        return self[STEPS:]


class LastChoice(NamedTuple):
    minus: Word
    by_one: Word
    by_two: Word

    @property
    def shift(self) -> tuple[Word, ...]:
        return self[1:]


ANY_CHOICES = RoundChoices(*(variable(port, 2) for port in PORTS))
ANY_LAST_CHOICE = LastChoice(*(variable(port, 2) for port in LastChoice._fields))


def after_a_plain_step(a: Word, b: Word) -> tuple[Word, Word]:
    """Gives the half of (a ± b) / 2, and the sign that makes that odd."""
    minus = a[0] ^ b[0]
    return (a + signed(b, minus))[1:], minus


def after_the_last_step(a: Word, b: Word, a_top: Word, b_top: Word) -> tuple[Word, LastChoice]:
    """Gives the half that a becomes, and the choice. The tops are leading bits of a and of 4b."""
    choice = _last_choice(a[:BITS_READ], b[:BITS_READ], a >= 0, b >= 0, _is_smaller(a_top, b_top, a >= 0, b >= 0))
    return _without_zeros(a, b, choice), choice


def is_a_plain_step(a: Word, b: Word, c: Word, minus: Word) -> Word:
    return (a + signed(b, minus)).equals(2 * c)


def is_a_last_step(a: Word, b: Word, c: Word, choice: LastChoice) -> Word:
    with_zeros = by_zeros(lambda zeros: (2 * c + 1) * (1 << zeros), choice.shift)
    return _half_sum(a, b, choice).equals(with_zeros)


def _half_sum(a: Word, b: Word, choice: LastChoice) -> Word:
    return a + signed(b, choice.minus) + 1


def _without_zeros(a: Word, b: Word, choice: LastChoice) -> Word:
    return by_zeros(lambda zeros: _half_sum(a, b, choice)[zeros + 1 :], choice.shift)


def _is_smaller(a_top: Word, b_top: Word, a_sign: Word, b_sign: Word) -> Word:
    """Guesses whether |a| < 4|b|. A wrong guess only slows the walk, since the transcript has the choice."""
    most = a_top.range.high
    return select(a_sign, most - a_top, a_top) <= select(b_sign, most - b_top, b_top)


def _last_choice(a: Word, b: Word, a_sign: Word, b_sign: Word, is_smaller: Word) -> LastChoice:
    """Takes the even result if it has two or three zeros, or has one and the odd result is unlikely to be small.

    That is likely to be small where it is a difference of magnitudes, and a is not much larger than b.
    """
    odd_minus = a[0] ^ b[0]
    first, second, third = (a[place] ^ b[place] ^ odd_minus for place in range(1, BITS_READ))
    odd_is_small = (a_sign ^ b_sign ^ odd_minus) * is_smaller
    has_one = first * (odd_is_small ^ 1)
    has_two = (first ^ 1) * second
    has_three = (first ^ 1 ^ has_two) * third
    return LastChoice(odd_minus ^ has_one ^ has_two ^ has_three, has_one ^ has_three, has_two ^ has_three)


@lru_cache(maxsize=64)
def choose_plainly(q: int) -> Routine:
    a, b = any_half("a", q), any_half("b", q)
    c, minus = after_a_plain_step(a, b)
    before = {"a": a[0], "b": b[0]}
    ensures = (is_a_plain_step(a, b, c, minus), *in_range(a, c))
    contract = Contract(before, {**before, "minus": minus}, (), ensures, dict.fromkeys(("a", "b", "minus"), 1))
    draft = Draft("choose the sign that leaves an odd number", contract)
    flag = draft.take(1)
    draft.xor(flag, draft["a"])
    draft.xor(flag, draft["b"])
    return draft.finish({"minus": flag})


@lru_cache(maxsize=256)
def choose_last(q: int, window: int) -> Routine:
    """Writes the last sign and the shift. 4 ANDs, and one for each of the leading bits that it compares."""
    a, b = any_half("a", q), any_half("b", q)
    tops = {port: variable(port, 1 << window) for port in ("a_top", "b_top")}
    c, choice = after_the_last_step(a, b, *tops.values())
    signs = {"a_sign": a >= 0, "b_sign": b >= 0}
    before = {"a": a[:BITS_READ], "b": b[:BITS_READ], **tops, **signs}
    after = before | choice._asdict()
    widths = dict.fromkeys(after, 1) | dict.fromkeys("ab", BITS_READ) | dict.fromkeys(tops, window)
    ensures = (is_a_last_step(a, b, c, choice), *in_range(a, c))
    draft = Draft("choose the last sign and the zeros", Contract(before, after, (), ensures, widths))
    wires = {variable(port, 1 << widths[port]): draft[port] for port in before}
    a_low, b_low, a_top, b_top, a_sign, b_sign = wires
    call = draft.compute(_last_choice(a_low, b_low, a_sign, b_sign, _is_smaller(a_top, b_top, a_sign, b_sign)), wires)
    is_smaller = _is_smaller(*tops.values(), *signs.values())
    draft.call(_the_zeros_are_counted(), {}, ghosts={**before, "is_smaller": is_smaller})
    for step in (_the_low_bits_decide(q), _the_zeros_divide(q)):
        draft.call(step, {}, ghosts={"a": a, "b": b, **choice._asdict()})
    return draft.finish({port: call.wires[f"r{index}"] for index, port in enumerate(LastChoice._fields)})


def _misfit(total: Word, choice: LastChoice) -> Word:
    """The result is 0 just where the total ends in as many zeros as the choice says."""
    return by_zeros(lambda zeros: total[: zeros + 1] - (1 << zeros), choice.shift)


@lru_cache(maxsize=1)
def _the_zeros_are_counted() -> Routine:
    a, b = (variable(name, 1 << BITS_READ) for name in "ab")
    choice = _last_choice(a, b, *(variable(name, 2) for name in ("a_sign", "b_sign", "is_smaller")))
    return lemma("the zeros are counted rightly", (), _misfit(_half_sum(a, b, choice), choice).equals(0))


def _the_low_bits_decide(q: int) -> Routine:
    a, b = any_half("a", q), any_half("b", q)
    whole = _misfit(_half_sum(a, b, ANY_LAST_CHOICE), ANY_LAST_CHOICE)
    low = _misfit(_half_sum(a[:BITS_READ], b[:BITS_READ], ANY_LAST_CHOICE), ANY_LAST_CHOICE)
    return lemma("the low bits decide the zeros", (), whole.equals(low))


def _the_zeros_divide(q: int) -> Routine:
    a, b = any_half("a", q), any_half("b", q)
    c = _without_zeros(a, b, ANY_LAST_CHOICE)
    given = [_misfit(_half_sum(a, b, ANY_LAST_CHOICE), ANY_LAST_CHOICE).equals(0)]
    return lemma("the zeros can be dropped", given, is_a_last_step(a, b, c, ANY_LAST_CHOICE), *in_range(a, c))
