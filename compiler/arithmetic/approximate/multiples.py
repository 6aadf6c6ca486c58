"""The multiple kq that makes a round's total z divisible: z + kq = 2^(2 + zeros) (2c - q), for a residue c.

It is found from the ends of z, added, and erased from the leading bits of the sum and of the round's other operand.
k lies within ±35, and is stored with a bias of 64. The two comparisons read q rounded to its leading bits, so
for a q just below a power of two they need no division.
"""

from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise

from crandall.compiler.arithmetic.approximate.carries import Field, adding_to_a_field
from crandall.compiler.arithmetic.approximate.choices import ANY_CHOICES, MINUSES
from crandall.compiler.arithmetic.approximate.conditions import assume, most_failures, share_of
from crandall.compiler.arithmetic.approximate.quotients import Rounded
from crandall.compiler.arithmetic.approximate.shifts import SHIFT, biased, by_zeros
from crandall.compiler.arithmetic.computing import Formula, circuits_with_garbage
from crandall.compiler.arithmetic.draft import Draft, lemma
from crandall.compiler.arithmetic.operands import Entry, Index
from crandall.compiler.arithmetic.steps import Choice, Planning, Routine, Step, one_of
from crandall.compiler.arithmetic.updates.entries import add_entry
from crandall.compiler.numbers import ones, signed_weight, trailing_zeros
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, select, signed_variable, variable, weighted_sum

LARGEST = 35
BITS = 7
BIAS = 1 << BITS - 1
BIASED_K = variable("k", BIAS + LARGEST + 1)
_LOW_BITS = BITS - 1
_MOST_DIGITS_TO_MULTIPLY_BY = 12  # beyond this, a table is cheaper
_WINDOWS = ((0, BITS), (0, 3, BITS), (0, 2, 4, BITS))
_COARSE_BITS = 10
FEWEST_BITS = _LOW_BITS + _COARSE_BITS


def offset(q: int) -> int:
    """A residue is stored with this offset, so that complementing the bits negates it."""
    return (ones(q.bit_length()) - q) // 2


def shifted(c: Word, q: int) -> Word:
    return by_zeros(lambda zeros: (2 * c - q) * (1 << zeros))


def rounding_to_find(q: int, error: float) -> Rounded | None:
    allowed = most_failures(error, q)
    return next((rounded for rounded in _roundings(q) if rounded.distance + 1 <= allowed), None)


def rounding_to_erase(q: int, error: float) -> Rounded | None:
    allowed = most_failures(error, q)
    return next((rounded for rounded in _roundings(q) if _unsafe(rounded) <= allowed), None)


def _roundings(q: int) -> list[Rounded]:
    """Lists the roundings of q, from the coarsest."""
    return [Rounded(q, cut) for cut in reversed(range(_LOW_BITS, q.bit_length()))]


@lru_cache(maxsize=64)
def find(rounded: Rounded) -> Routine:
    """The low bits of z leave two values of k, which put c at a distance of q. The leading bits pick the one."""
    q, n = rounded.q, rounded.q.bit_length()
    c = variable("c", q)
    total = 4 * shifted(c, q) - (BIASED_K - BIAS) * q
    before = {"total": biased(total, n + 3), "by_one": ANY_CHOICES.by_one, "by_two": ANY_CHOICES.by_two}
    given = (total >= -4 * q, total <= 4 * q)
    contract = Contract(before, {**before, "k": BIASED_K}, given, (c >= 1,), {"total": n + 3, "k": BITS})
    draft = Draft("find the multiple of q", contract)
    edge = (rounded.distance + 1) // 2
    title = "the leading bits tell a residue from one that is out of range"
    assume(draft, title, c >= edge, c <= q - edge, chance=share_of(2 * edge, q))

    zeros = trailing_zeros(rounded.leading)
    rounded = Rounded(q, rounded.cut + zeros)
    low, top = variable("low", 1 << _LOW_BITS), variable("top", 1 << n + 3 - rounded.cut)
    wires = {low: draft["total"][:_LOW_BITS], top: draft["total"][rounded.cut :]}
    wires |= {variable(port, 2): draft[port] for port in SHIFT}
    cancelling = (low * pow(-q, -1, BIAS))[:_LOW_BITS]
    quotient = rounded.quotient(top - (4 << n - rounded.cut))
    ends = {low: before["total"][:_LOW_BITS], top: before["total"][rounded.cut :]}
    ghosts = {"cancelling": cancelling.substituted(ends), "quotient": quotient.substituted(ends), "k": BIASED_K}
    draft.call(_the_ends_decide(), {}, ghosts=ghosts | {port: before[port] for port in SHIFT})
    return draft.finish({"k": draft.compute([_from_the_ends(cancelling, quotient)], wires).wires["r0"]})


@lru_cache(maxsize=1)
def _the_ends_decide() -> Routine:
    cancelling, quotient = variable("cancelling", BIAS), signed_variable("quotient", BIAS)
    k, half = BIASED_K - BIAS, by_zeros(lambda zeros: 4 << zeros)
    given = (
        by_zeros(lambda zeros: (cancelling - k - (4 << zeros))[: 3 + zeros]).equals(0),
        k >= -2 * half,
        k < 2 * half,
        select(k < 0, quotient + k - half < 0, quotient + k + half >= 0),
    )
    return lemma("the ends of a total give its multiple", given, BIASED_K.equals(_from_the_ends(cancelling, quotient)))


def _from_the_ends(cancelling: Word, quotient: Word) -> Word:
    """z + `cancelling` q is a multiple of 64, and `quotient` is z / q.

    Take `cancelling` modulo 2^(3 + zeros), and as near to 0 as it goes. k is half of that modulus away from it.
    """
    by_one, by_two = ANY_CHOICES.by_one, ANY_CHOICES.by_two
    is_three = by_one * by_two
    are_exactly = [by_one ^ by_two ^ is_three ^ 1, by_one ^ is_three, by_two ^ is_three, is_three]
    are_at_least = [are_exactly[0] ^ 1, by_two, is_three]
    upper = [cancelling[place] for place in range(2, _LOW_BITS)]

    sign = by_zeros(upper.__getitem__)
    nearest = [select(is_kept, sign, bit) for is_kept, bit in zip(are_at_least, upper, strict=False)]
    is_positive = quotient + _number(cancelling, nearest) - 32 * sign < 0

    flipped = [bit ^ is_top for bit, is_top in zip(upper, are_exactly, strict=True)]
    rest = [select(is_kept, is_positive ^ 1, bit) for is_kept, bit in zip(are_at_least, flipped[1:], strict=True)]
    return _number(cancelling, [flipped[0], *rest, is_positive])


def _number(lowest: Word, upper: list[Word]) -> Word:
    """Joins the two lowest bits of a word with more bits above them."""
    return weighted_sum([(1, lowest[:2]), *((4 << place, bit) for place, bit in enumerate(upper))])


@lru_cache(maxsize=256)
def add_part(width: int, field: Field) -> Step:
    """Adds k times a field's part of q to x. A formula writes that, or the adder reads it from small tables."""
    by_windows = [_add_by_windows(width, field, edges) for edges in _WINDOWS]
    if signed_weight(field.part) > _MOST_DIGITS_TO_MULTIPLY_BY:
        return one_of(*by_windows)
    change = (BIASED_K - BIAS) * field.part
    formula, _ = Formula.of([change[: field.width]])

    @cache
    def through_a_register(writer: Step) -> Routine:
        draft = adding_to_a_field(width, field, change)
        writing = draft.call(writer, {"a0": draft["k"]})
        draft.add(field.of(draft["x"]), writing.wires["r0"])
        draft.undo(writing)
        return draft.finish()

    def ways(planner: Planning, budget: int) -> list[Step]:
        writers = [formula, *circuits_with_garbage(formula, planner, budget - width)]
        return [*map(through_a_register, writers), *by_windows]

    return Choice(by_windows[0].name, by_windows[0].contract, ways)


def _add_by_windows(width: int, field: Field, edges: tuple[int, ...]) -> Routine:
    draft = adding_to_a_field(width, field, (BIASED_K - BIAS) * field.part)
    for low, high in pairwise(edges):
        digit = variable("digit", BIASED_K[low:high].range.high + 1)
        share = (digit * (1 << low) - (BIAS if high == BITS else 0)) * field.part
        entry = Entry(share[: field.width], Index((digit,)))
        wires = {"x": field.of(draft["x"]), "digit": draft["k"][low:high]}
        draft.call(add_entry(field.width, field.width, entry), wires)
    return draft.finish()


def _estimate(q: int) -> int:
    """Four times the biased sum, the three complemented addends and this constant add up to kq + a."""
    return 3 - offset(q) - (LARGEST << q.bit_length())


def _bias(rounded: Rounded, shift: int) -> int:
    """Each of the four terms loses up to one unit with its low bits."""
    return (_estimate(rounded.q) >> rounded.cut) + 2 + shift


def _safe_residues(rounded: Rounded, shift: int) -> range:
    """Gives the residues a for which the leading bits give k."""
    q, cut = rounded
    slack = (_bias(rounded, shift) << cut) - _estimate(q)
    drift = LARGEST * rounded.distance
    return range(max((4 << cut) + drift - slack, 0), min((rounded.leading << cut) - drift - slack, q))


def _unsafe(rounded: Rounded) -> int:
    safe = _safe_residues(rounded, 0)
    return rounded.q - (safe.stop - safe.start)


@lru_cache(maxsize=64)
def erase(rounded: Rounded, *, from_zero: bool) -> Routine:
    """The round's a is a residue, so k is a quotient. If a is known to be 0, it is rounded to the nearest instead."""
    q, n = rounded.q, rounded.q.bit_length()
    rounded = Rounded(q, n - _COARSE_BITS) if from_zero else rounded
    shift = rounded.leading // 2 if from_zero else 0
    a, b, total = variable("a", q), variable("b", 1 << n), variable("total", 16 << n)
    negated = [_negated(b, minus) for minus in ANY_CHOICES.minuses]
    whole = weighted_sum([(4, total), *((1 << step, term) for step, term in enumerate(negated))], _estimate(q))
    after = {"total": total, "b": b, **dict(zip(MINUSES, ANY_CHOICES.minuses, strict=True))}
    given = (whole.equals((BIASED_K - BIAS) * q + a), BIASED_K >= BIAS - LARGEST)
    contract = Contract({**after, "k": BIASED_K}, after, given)
    if from_zero:
        contract = replace(contract, given=(*given, a < 1))
    draft = Draft("uncompute the multiple of q", contract)
    if not from_zero:
        safe = _safe_residues(rounded, shift)
        title = "the leading bits give the quotient of a sum"
        assume(draft, title, a >= safe.start, a < safe.stop, chance=share_of(_unsafe(rounded), q))

    top, leading = variable("top", 1 << n + 6 - rounded.cut), variable("leading", 1 << n + 2 - rounded.cut)
    wires = {top: draft["total"][rounded.cut - 2 :], leading: draft["b"][rounded.cut - 2 :]}
    wires |= {minus: draft[minus.name] for minus in ANY_CHOICES.minuses}
    addends = (_negated(leading[2 - step :], minus) for step, minus in enumerate(ANY_CHOICES.minuses))
    estimate = sum(addends, top + _bias(rounded, shift) + BIAS * rounded.leading)
    draft.compute([rounded.quotient(estimate)[:BITS]], wires, erasing=draft["k"])
    return draft.finish()


def _negated(addend: Word, minus: Word) -> Word:
    """Takes back an addend that was added, or subtracted where `minus` is set."""
    return select(minus, ones(addend.width) - addend, addend)
