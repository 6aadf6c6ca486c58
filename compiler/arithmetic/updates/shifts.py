"""`x *= ±2^j` modulo q, for any j: by doubling or, for q = 2^n - c with a sparse or short c, by folding."""

from collections.abc import Iterator
from functools import lru_cache, partial
from math import gcd

from crandall.compiler.arithmetic.approximate import forms
from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.primitives import ControlledRotation
from crandall.compiler.arithmetic.steps import Routine, Step
from crandall.compiler.arithmetic.updates.products import SumOfProducts, write_products
from crandall.compiler.arithmetic.updates.windows import scaling_contract
from crandall.compiler.arithmetic.updates.wrapping_factors import scale_wrapping
from crandall.compiler.numbers import brief, ones, signed_weight, trailing_zeros
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import constant, select, variable

FOLDING = "shift and fold"
_FEWEST_PLACES_TO_FOLD = 3  # fewer are cheaper as doublings
_METHODS = {-1: "halve", 0: None, 1: "double"}


def shifts_for(k: int, q: int, error: float) -> list[Routine]:
    """The routines for `x *= k`, if k is ±2^j and j is small enough for them to pay."""
    n = q.bit_length()
    most_doublings = n // 3 + 1 if q % 2 else 0
    most_in_a_fold = longest_fold(q) if q % 2 else 0
    found = _as_a_power_of_two(k, q, 2 * n if most_in_a_fold else most_doublings)
    if found is None:
        return []
    places, is_negated = found
    count = abs(places)
    in_steps = partial(_in_steps, k, q, undo=places < 0, is_negated=is_negated)
    if count and q == ones(n):
        return [in_steps([(count, _rotate(n, count, is_controlled=False))], "rotate", error)]
    routines = []
    if count <= most_doublings:
        share = error / max(count + is_negated, 1)
        routines.append(
            in_steps([(1, forms.double(q, share)) for _ in range(count)], _METHODS[(places > 0) - (places < 0)], share)
        )
    if most_in_a_fold and count >= _FEWEST_PLACES_TO_FOLD:
        rounds = -(-count // most_in_a_fold)
        sizes = [(count + index) // rounds for index in range(rounds)]
        routines.append(in_steps([(size, _fold(q, size)) for size in sizes], FOLDING, error))
    return routines


def short_factor_beside_a_shift(k: int, q: int, limit: int) -> int | None:
    """Finds an odd a from 3 up to the limit with k = ±a * 2^j, for a j that folds can shift by."""
    if q % 2 == 0 or not longest_fold(q):
        return None
    magnitudes = (min(rest, q - rest) for _, rest in _unshifted(k, q, 2 * q.bit_length()))
    least = min(magnitudes)
    return least if 1 < least < limit and least % 2 and gcd(least, q) == 1 else None


def controlled_rotation(k: int, q: int) -> Routine | None:
    """The routine for `if control: x *= k`, if k is a power of two and q is 2^n - 1."""
    is_a_rotation = q == ones(q.bit_length()) and k.bit_count() == 1
    return _rotate(q.bit_length(), trailing_zeros(k), is_controlled=True) if is_a_rotation else None


def longest_fold(q: int) -> int:
    """Gives the most places that one step can shift by, or 0 if q is too dense to fold."""
    n = q.bit_length()
    c = (1 << n) - q
    places = n - 1 - c.bit_length()
    is_worth_it = signed_weight(c) <= max(n // 8, 3) or 4 * places >= n
    return places if places >= _FEWEST_PLACES_TO_FOLD and is_worth_it else 0


def _as_a_power_of_two(k: int, q: int, most: int) -> tuple[int, bool] | None:
    """Finds the cheapest j within ±`most` with k = ±2^j, and whether the sign is minus."""
    found = [(places, rest != 1) for places, rest in _unshifted(k, q, most) if rest in (1, q - 1)]
    return min(found, key=lambda power: 2 * abs(power[0]) + 3 * power[1], default=None)


def _unshifted(k: int, q: int, most: int) -> Iterator[tuple[int, int]]:
    """Yields each j within ±`most`, with k / 2^j modulo q."""
    rest = (k << most) % q
    for places in range(-most, most + 1):
        yield places, rest
        rest = (rest + q * (rest & 1)) >> 1


def _in_steps(
    k: int, q: int, steps: list[tuple[int, Step]], method: str | None, error: float, *, undo: bool, is_negated: bool
) -> Routine:
    """Each step shifts by so many places. To divide, they are undone."""
    contract = scaling_contract(constant(k), q)
    draft = Draft(f"x *= {brief(k)} mod {brief(q)}", contract, method)
    value = contract.before["x"]
    for places, step in steps:
        value = value * pow(2, -places, q) % q
        draft.call(step, {"x": draft["x"]}, undo=undo, ghosts={"x": value} if undo else None)
    if is_negated:
        draft.call(forms.reflect(q, 0, error), {"x": draft["x"]})
    return draft.finish()


@lru_cache(maxsize=256)
def _rotate(n: int, places: int, *, is_controlled: bool) -> Routine:
    """x *= 2^places (mod 2^n - 1) only renames the wires, unless it is controlled."""
    factor = select(CONTROL, 1, 1 << places) if is_controlled else constant(1 << places)
    draft = Draft(f"x *= 2^{places} mod 2^{n}-1", scaling_contract(factor, ones(n)), "rotate")
    if is_controlled:
        draft.call(ControlledRotation(n, places), {"x": draft["x"], "c": draft[CONTROL.name]})
        return draft.finish()
    return draft.finish({"x": join(draft["x"][n - places :], draft["x"][: n - places])})


@lru_cache(maxsize=256)
def _fold(q: int, places: int) -> Routine:
    """x *= 2^places (mod q = 2^n - c). About 3n ANDs, and 3 for each place and each signed digit of c.

    The quotient by q is the top bits of x, or one more. The result is the other bits, shifted, plus c times that
    quotient. So the quotient becomes the result's low bits, and the rest of its product is added above them.
    """
    n = q.bit_length()
    c = (1 << n) - q
    x = variable("x", q)
    low, high = x[: n - places], x[n - places :]
    folded = low * (1 << places) + c * high
    draft = Draft(f"x *= 2^{places} mod {brief(q)}", changing([x], {"x": folded % q}))
    rest, quotient = draft["x"][: n - places], draft["x"][n - places :]
    multiplying = write_products(SumOfProducts((((variable("y", 1 << places),), c),)), places + c.bit_length())
    product = draft.call(multiplying, {"y": quotient}).wires["x"]

    is_one_more = draft.take(1)
    ports = {"rest": rest, "product": product, "flag": is_one_more}
    draft.add(product, c)
    draft.call(_overflow(n, places, len(product), adds=False), ports)
    draft.add(product, Either(is_one_more, -c, 0))
    draft.add(quotient, is_one_more)

    whole = high + (folded >= q)
    draft.call(_overflow(n, places, len(product), adds=True), ports, ghosts={"product": c * whole})
    draft.release(is_one_more)
    draft.call(multiplying, {"y": quotient, "x": product}, undo=True, ghosts={"y": whole})
    draft.call(scale_wrapping(constant(c), places), {"x": quotient})
    return draft.finish({"x": join(quotient, rest)})


def _overflow(n: int, places: int, width: int, *, adds: bool) -> Routine:
    """Flips the flag where `rest * 2^places + product` takes over n bits. If it `adds`, rest gets the sum's bits."""
    rest, product, flag = variable("rest", 1 << n - places), variable("product", 1 << width), variable("flag", 2)
    changes = {"flag": flag ^ (rest * (1 << places) + product >= 1 << n)}
    changes |= {"rest": (rest + product[places:])[: n - places]} if adds else {}
    draft = Draft("find the overflow of a fold", changing([rest, product, flag], changes))
    addend = draft["product"][places:]
    if adds:
        draft.add(draft["rest"], addend)
    else:
        draft.complement(draft["rest"])
    draft.xor_if_less(draft["flag"], draft["rest"], addend)
    if not adds:
        draft.complement(draft["rest"])
    return draft.finish()
