"""Euclid's algorithm on x and a prime q, as a walk that leaves a transcript of two bits a round.

The pair is held in two's complement on the ports `a` and `b`, with the one that was halved last on `a`. A round
records `large`, whether the larger one was even, and `flip`, whether the smaller one changed its sign. The walk is
"Skywalk", from the repository VerifiedQC/ECDSAAdd.
"""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, Either, join, lemma
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.arithmetic.theorems import Pair, fits, walk_widths
from crandall.compiler.semantics.contract import Contract, in_range
from crandall.compiler.semantics.word import Word, constant, select, signed_variable, variable

WAS_LARGE = variable("was_large", 2)
"""The last round's `large`."""


def any_pair(q: int, prefix: str = "") -> Pair:
    return Pair(variable(f"{prefix}large", 2 * q), signed_variable(f"{prefix}small", 2 * q))


def on_ports(pair: Pair, was_large: Word) -> tuple[Word, Word]:
    return select(was_large, pair.small, pair.large), select(was_large, pair.large, pair.small)


def is_undone_by(pair: Pair, following: Pair, large: Word, is_negative: Word) -> tuple[Word, Word]:
    """States that a round taken backwards gives the pair again."""
    halved, moved = on_ports(following, large)
    odd = moved + select(is_negative, halved, -halved)
    return pair.large.equals(select(large, odd, 2 * halved)), pair.small.equals(select(large, 2 * halved, odd))


def _ports(pair: Pair, was_large: Word, width: int, prefix: str = "") -> dict[str, Word]:
    a, b = on_ports(pair, was_large)
    return {f"{prefix}a": a[:width], f"{prefix}b": b[:width]}


def _invariant(pair: Pair) -> tuple[Word, ...]:
    one_is_odd = (pair.large[0] + pair.small[0]).equals(1)
    return one_is_odd, pair.small < pair.large, -pair.small < pair.large


def _may_go_on(pair: Pair, q: int) -> tuple[Word, ...]:
    model = any_pair(q)
    return *_invariant(pair), *in_range(model.large, pair.large), *in_range(model.small, pair.small)


@lru_cache(maxsize=64)
def start_walk(q: int) -> Routine:
    x = variable("x", q)
    pair = Pair.first(x, q)
    width = walk_widths(q)[0]
    after = {**_ports(pair, constant(1), width), "was_large": constant(1)}
    ensures = (*_may_go_on(pair, q), fits(pair, width), pair.is_negative.equals(x[0]))
    contract = Contract({"x": x}, after, (x >= 1,), ensures, widths={"a": width, "b": width, "was_large": 1})
    draft = Draft("start the GCD from x/2 and q", contract)
    is_odd, half = draft["x"][:1], draft["x"][1:]
    draft.add(half, Either(is_odd, 0, -(q // 2)))
    small = join(half, is_odd, draft.take(1))
    draft.xor(small[-1:], is_odd)
    large = draft.take(width)
    draft.xor(large, small)
    draft.complement(large)
    draft.complement(large, is_odd)
    draft.add(large, Either(is_odd, q + 1, q))
    return draft.finish({"a": large, "b": small, "was_large": draft.take(1, 1)})


def _record(pair: Pair) -> tuple[Word, Word]:
    return pair.large_is_even, pair.is_negative ^ pair.next().is_negative


@lru_cache(maxsize=64)
def _a_round_keeps_the_invariant(q: int) -> Routine:
    pair = any_pair(q)
    large, flip = _record(pair)
    is_reversible = is_undone_by(pair, pair.next(), large, pair.is_negative)
    claims = (*_may_go_on(pair.next(), q), flip <= large, *is_reversible)
    return lemma("a round keeps the invariant", _invariant(pair), *claims)


@lru_cache(maxsize=1 << 15)
def walk_round(q: int, width: int, next_width: int) -> Routine:
    """One round takes 2 * width ANDs. The width stays, or shrinks by one."""
    pair = any_pair(q)
    following = pair.next()
    large, flip = _record(pair)
    at_any_width = _a_round_keeps_the_invariant(q)
    contract = Contract(
        before={**_ports(pair, WAS_LARGE, width), "was_large": WAS_LARGE},
        after={**_ports(following, large, next_width, "next_"), "was_large": WAS_LARGE, "large": large, "flip": flip},
        given=(*_invariant(pair), fits(pair, width), fits(following, next_width)),
        ensures=at_any_width.contract.ensures,
        widths={"a": width, "b": width, "next_a": next_width, "next_b": next_width, "large": 1, "flip": 1},
    )
    draft = Draft(f"a round of the GCD on {width} bits", contract)
    is_odd, half = draft["a"][:1], draft["a"][1:]
    other = draft["b"]
    draft.swap(is_odd, half, other[1:])
    draft.xor(other[:1], is_odd)
    draft.xor(is_odd, draft["was_large"])
    if next_width == width:
        half = join(half, draft.take(1))
        other = join(other, draft.take(1))
        draft.xor(half[-1:], half[-2:-1])
        draft.xor(other[-1:], other[-2:-1])
    other, signs_differ = other[:-1], other[-1:]
    draft.xor(signs_differ, half[-1:])

    draft.complement(other, signs_differ)
    draft.subtract(other, half)
    draft.complement(other, signs_differ)
    draft.xor(signs_differ, half[-1:])
    draft.xor(signs_differ, other[-1:])
    draft.call(at_any_width, {}, ghosts={word.name: word for word in pair})
    return draft.finish({"next_a": half, "next_b": other, "large": is_odd, "flip": signs_differ})


@lru_cache(maxsize=64)
def end_walk(q: int) -> Routine:
    pair = any_pair(q)
    width = walk_widths(q)[-1]
    contract = Contract(
        before={**_ports(pair, WAS_LARGE, width), "was_large": WAS_LARGE},
        after={"was_large": WAS_LARGE},
        given=(pair.large.equals(1), pair.small.equals(0)),
        widths={"a": width, "b": width},
    )
    draft = Draft("end the GCD at (1, 0)", contract)
    for port, rest in (("a", 0), ("b", 1)):
        draft.xor(draft[port][:1], draft["was_large"])
        draft.release(draft[port], rest)
    return draft.finish()
