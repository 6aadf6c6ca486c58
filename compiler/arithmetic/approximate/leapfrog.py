"""Euclid's algorithm on two odd numbers, as a walk that swaps nothing, and compares only to choose the faster step.

Of a + b and a - b, one is twice an odd number. A round takes that half three times over, on the same a. The third time
it may take the other half, which is even, and drop its zeros. Then a and b change places. The pair shrinks by about two
bits a round, for 4.5 ANDs a bit of its width, and stays put at (±1, ±1).

The single step is the "ping-pong" walk, and the round is a form of "leapfrog". Both come from the ecdsa.fail community.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import count, takewhile
from math import ceil, log2

from crandall.compiler.arithmetic.approximate import choices
from crandall.compiler.arithmetic.approximate.choices import (
    ANY_CHOICES,
    ANY_LAST_CHOICE,
    BITS_READ,
    MINUSES,
    PORTS,
    LastChoice,
    RoundChoices,
)
from crandall.compiler.arithmetic.approximate.shifts import (
    SHIFT,
    any_half,
    biased,
    by_zeros,
    drop_zeros,
    fits,
    narrow,
    signed,
)
from crandall.compiler.arithmetic.approximate.sums import add_signed
from crandall.compiler.arithmetic.draft import Draft, lemma
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.semantics.contract import Contract, in_range
from crandall.compiler.semantics.word import Word, weighted_sum

_LEAST_WIDTH = BITS_READ + 4  # a sign, and a window of one bit at two columns

BITS_LOST_IN_A_ROUND = {
    0.0625: 2.048,
    0.125: 2.036,
    0.1875: 2.023,
    0.25: 2.010,
    0.375: 1.982,
    0.5: 1.954,
    0.75: 1.892,
    1.0: 1.821,
    1.5: 1.640,
    2.0: 1.407,
    3.0: 0.997,
}
"""For each power p, the bits that the p-th root of the mean of size^p loses."""

# Fitted, so that the modelled walks fail about 0.6 times as often as planned.
_SPARE_BITS = 2
_SIZE_AT_THE_END = 4
_LONGEST_FITTED = 256
_LEAST_DEPTH = 5


def widths_for(q: int, chance: float) -> list[int]:
    """Gives the bits of a half before each round, and then 1, which leaves only (±1, ±1). This is a model, no theorem.

    The model takes the low bits of the pair to stay random. The mean of size^p then shrinks by a fixed factor each
    round, and Markov's inequality turns each power into a straight line that few walks cross. The widths follow the
    least of those lines. benchmarks/approximation.py derives the rates, and measures how often the widths fail.
    """
    more_rounds_to_fail_in = max(q.bit_length() / _LONGEST_FITTED, 1)
    rarity = log2(more_rounds_to_fail_in) / 2 - log2(chance)

    def size(rounds: int) -> float:
        return log2(q) + min(rarity / power - rate * rounds for power, rate in BITS_LOST_IN_A_ROUND.items())

    sizes = takewhile(lambda bits: bits > _SIZE_AT_THE_END, map(size, count()))
    return [*(min(max(ceil(bits + _SPARE_BITS), _LEAST_WIDTH), q.bit_length()) for bits in sizes), 1]


def windows_for(widths: list[int]) -> list[int]:
    """Gives the leading bits that each round compares. They reach below the straight line from q to the end.

    A walk that is smaller still guesses blindly. That makes a slow walk likelier, so the more rounds are allowed for
    slow walks, the deeper the windows reach.
    """
    n, rounds = widths[0], len(widths) - 1
    usual_rounds = int(n / max(BITS_LOST_IN_A_ROUND.values()))
    depth = max((rounds - usual_rounds) // 2, _LEAST_DEPTH)
    windows = []
    for index, width in enumerate(widths[:-1]):
        line = n * (rounds - index) // rounds
        windows.append(max(min(width - line + depth, width - _LEAST_WIDTH + 1), 1))
    return windows


def _tops(width: int, window: int) -> tuple[slice, slice]:
    """Gives the columns of a and of b that are compared, below the sign."""
    return slice(width - 1 - window, width - 1), slice(width - 3 - window, width - 3)


def _after_the_last_step(a: Word, b: Word, width: int, window: int) -> tuple[Word, LastChoice]:
    of_a, of_b = _tops(width, window)
    return choices.after_the_last_step(a, b, biased(a, width)[of_a], biased(b, width)[of_b])


def following(a: Word, b: Word, width: int, window: int) -> tuple[list[Word], RoundChoices]:
    """Gives the half that a becomes in each step of a round, and the choices made."""
    first, minus0 = choices.after_a_plain_step(a, b)
    second, minus1 = choices.after_a_plain_step(first, b)
    c, choice = _after_the_last_step(second, b, width, window)
    return [first, second, c], RoundChoices(minus0, minus1, *choice)


def preceding(b: Word, c: Word, chosen: RoundChoices) -> Word:
    """Recovers the half of a from those that follow it."""
    multiples = weighted_sum((1 << step, signed(b, minus)) for step, minus in enumerate(chosen.minuses))
    return by_zeros(lambda zeros: (2 * c + 1) * (4 << zeros), chosen.shift) - multiples - 4


@lru_cache(maxsize=1 << 12)
def walk_round(q: int, width: int, next_width: int, window: int) -> Routine:
    """Turns the ports `a` and `b` into `next_a` and `next_b`, and writes its choices."""
    a, b = any_half("a", q), any_half("b", q)
    (first, second, c), chosen = following(a, b, width, window)
    contract = Contract(
        before={"a": biased(a, width), "b": biased(b, width)},
        after={"next_a": biased(b, next_width), "next_b": biased(c, next_width), **chosen._asdict()},
        given=(*fits(a, width), *fits(b, width), *fits(b, next_width), *fits(c, next_width)),
        ensures=(a.equals(preceding(b, c, chosen)), *in_range(a, c)),
        widths={"a": width, "b": width, "next_a": next_width, "next_b": next_width} | dict.fromkeys(PORTS, 1),
    )
    draft = Draft(f"a round of the approximate GCD on {width} bits", contract)
    target, source = draft["a"], draft["b"]
    record = {}
    for port, half in zip(MINUSES, (a, first), strict=False):
        call = draft.call(_plain_step(q, width), {"a": target, "b": source}, ghosts={"a": half, "b": b})
        target, record[port] = call.wires["c"], call.wires["minus"]
    call = draft.call(_last_step(q, width, window), {"a": target, "b": source}, ghosts={"a": second, "b": b})
    record |= {"minus2": call.wires["minus"]} | {port: call.wires[port] for port in SHIFT}

    halves = {"a": a, "b": b, "first": first, "second": second, "c": c}
    draft.call(_the_steps_add_up(q), {}, ghosts=halves | chosen._asdict())
    next_a = narrow(draft, source, next_width, b)
    next_b = narrow(draft, call.wires["c"], next_width, c)
    return draft.finish({"next_a": next_a, "next_b": next_b, **record})


@lru_cache(maxsize=64)
def _the_steps_add_up(q: int) -> Routine:
    a, b, first, second, c = (any_half(name, q) for name in ("a", "b", "first", "second", "c"))
    chosen = ANY_CHOICES
    given = (
        choices.is_a_plain_step(a, b, first, chosen.minus0),
        choices.is_a_plain_step(first, b, second, chosen.minus1),
        choices.is_a_last_step(second, b, c, LastChoice(chosen.minus2, chosen.by_one, chosen.by_two)),
    )
    return lemma("three steps make a round", given, a.equals(preceding(b, c, chosen)))


def _step_contract(q: int, width: int, c: Word, read: dict[str, Word], written: dict[str, Word]) -> Contract:
    """a becomes c, which fits as well."""
    a, b = any_half("a", q), any_half("b", q)
    return Contract(
        before={"a": biased(a, width), "b": biased(b, width), **read},
        after={"c": biased(c, width), "b": biased(b, width), **read, **written},
        given=(*fits(a, width), *fits(b, width)),
        ensures=(*fits(c, width), *in_range(a, c)),
        widths=dict.fromkeys("abc", width) | dict.fromkeys(written, 1),
    )


@lru_cache(maxsize=1 << 12)
def _plain_step(q: int, width: int) -> Routine:
    a, b = any_half("a", q), any_half("b", q)
    c, minus = choices.after_a_plain_step(a, b)
    contract = _step_contract(q, width, c, {}, {"minus": minus})
    ensures = (*contract.ensures, choices.is_a_plain_step(a, b, c, minus))
    draft = Draft(f"a plain step of the GCD on {width} bits", replace(contract, ensures=ensures))
    ghosts = {"a": a, "b": b}
    flag = draft.call(choices.choose_plainly(q), {port: draft[port][:1] for port in "ab"}, ghosts=ghosts).wires["minus"]
    wires = {"a": draft["a"], "b": draft["b"], "minus": flag}
    call = draft.call(_halve_the_sum(q, width), wires, ghosts=ghosts | {"c": c})
    return draft.finish({"c": call.wires["c"], "minus": flag})


@lru_cache(maxsize=1 << 12)
def _last_step(q: int, width: int, window: int) -> Routine:
    a, b = any_half("a", q), any_half("b", q)
    c, choice = _after_the_last_step(a, b, width, window)
    contract = _step_contract(q, width, c, {}, choice._asdict())
    ensures = (*contract.ensures, choices.is_a_last_step(a, b, c, choice))
    draft = Draft(f"the last step of a round on {width} bits", replace(contract, ensures=ensures))
    ghosts = {"a": a, "b": b}
    read = {port: draft[port][:BITS_READ] for port in "ab"} | {f"{port}_sign": draft[port][-1:] for port in "ab"}
    read |= {f"{port}_top": draft[port][columns] for port, columns in zip("ab", _tops(width, window), strict=True)}
    choosing = draft.call(choices.choose_last(q, window), read, ghosts=ghosts)
    flags = {port: choosing.wires[port] for port in LastChoice._fields}
    call = draft.call(_shorten_the_sum(q, width), {"a": draft["a"], "b": draft["b"], **flags}, ghosts=ghosts | {"c": c})
    return draft.finish({"c": call.wires["c"], **flags})


# These two take the choice as given. That keeps what the prover must show at each width linear, and so quick.


def _halve_the_sum(q: int, width: int) -> Routine:
    a, b, c = (any_half(name, q) for name in "abc")
    contract = _step_contract(q, width, c, {"minus": ANY_LAST_CHOICE.minus}, {})
    given = (*contract.given, choices.is_a_plain_step(a, b, c, ANY_LAST_CHOICE.minus))
    draft = Draft(f"halve a sum on {width} bits", replace(contract, given=given))
    total = _add(draft)
    draft.release(total[:1], 1)
    return draft.finish({"c": total[1:]})


def _shorten_the_sum(q: int, width: int) -> Routine:
    a, b, c = (any_half(name, q) for name in "abc")
    contract = _step_contract(q, width, c, ANY_LAST_CHOICE._asdict(), {})
    given = (*contract.given, choices.is_a_last_step(a, b, c, ANY_LAST_CHOICE))
    draft = Draft(f"drop the zeros of a sum on {width} bits", replace(contract, given=given))
    total = _add(draft)
    return draft.finish({"c": drop_zeros(draft, total, {port: draft[port] for port in SHIFT}, c)})


def _add(draft: Draft) -> Wires:
    wires = {"x": draft["a"], "y": draft["b"], "minus": draft["minus"]}
    return draft.call(add_signed(len(draft["a"]), carry=True), wires).wires["total"]
