"""Euclid's walk taken backwards, on the multiples of y modulo q. From (2y, 0) it leads to (±xy, xy).

A residue is held as its odd representative from -q to q - 2, without the last bit and with the sign bit flipped. Then
negating is complementing, doubling takes n ANDs, and adding 3n.
"""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.arithmetic.theorems import Pair
from crandall.compiler.arithmetic.updates.walk import WAS_LARGE, any_pair, is_undone_by, on_ports
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, constant, select, variable


def _held(residue: Word, q: int) -> Word:
    half = residue[1:] + (1 << q.bit_length() - 1)
    return select(residue[0], half - (q + 1) // 2, half)


def _held_zero(q: int) -> int:
    return (1 << q.bit_length() - 1) - (q + 1) // 2


def _multiples(y: Word, pair: Pair, was_large: Word, q: int) -> dict[str, Word]:
    return {port: _held(y * side % q, q) for port, side in zip("uv", on_ports(pair, was_large), strict=True)}


def _widths(q: int) -> dict[str, int]:
    return dict.fromkeys(("u", "v"), q.bit_length())


@lru_cache(maxsize=64)
def _encode(q: int) -> Routine:
    y = variable("y", q)
    draft = Draft("take the odd representative", Contract({"y": y}, {"v": _held(y, q)}, widths=_widths(q)))
    is_odd, half = draft["y"][:1], draft["y"][1:]
    draft.add(half, Either(is_odd, -(q + 1) // 2, 0))
    return draft.finish({"v": join(half, is_odd)})


@lru_cache(maxsize=64)
def _double(q: int) -> Routine:
    """r becomes 2r - q if it is positive, and 2r + q otherwise. The lowest bit that is held then tells which."""
    u = variable("u", q)
    contract = Contract({"u": _held(u, q)}, {"u": _held(2 * u % q, q)}, widths=_widths(q))
    draft = Draft("double a representative", contract)
    rest, is_positive = draft["u"][:-1], draft["u"][-1:]
    if_negative, if_positive = ((1 << len(rest)) + (1 + sign * q) // 2 for sign in (1, -1))
    draft.add(rest, Either(is_positive, if_negative >> 1, if_positive >> 1))
    if if_negative % 2:
        draft.complement(is_positive)
    return draft.finish({"u": join(is_positive, rest)})


@lru_cache(maxsize=64)
def _add(q: int) -> Routine:
    """The sum of two representatives is even, so adding or subtracting q makes it one again."""
    u, v = (variable(name, q) for name in "uv")
    negate = variable("negate", 2)
    before = {"u": _held(u, q), "v": _held(v, q), "negate": negate}
    after = {**before, "v": _held((v + select(negate, u, -u)) % q, q)}
    draft = Draft("add or subtract representatives", Contract(before, after, widths=_widths(q)))
    target, addend = draft["v"], draft["u"]
    middle = 1 << len(target) - 1
    draft.complement(addend, draft["negate"])
    is_positive = draft.take(1)
    draft.add(join(target, is_positive), addend, carry=True)
    draft.add(target, Either(is_positive, middle + (q - 1) // 2, middle - (q + 1) // 2))
    draft.xor_if_less(is_positive, target, addend)
    draft.release(is_positive)
    draft.complement(addend, draft["negate"])
    return draft.finish()


@lru_cache(maxsize=64)
def start_replay(q: int) -> Routine:
    y = variable("y", q)
    pair = any_pair(q)
    contract = Contract(
        before={"y": y, "sign": constant(0), "was_large": WAS_LARGE},
        after={**_multiples(2 * y % q, pair, WAS_LARGE, q), "sign": pair.is_negative, "was_large": WAS_LARGE},
        given=(pair.large.equals(1), pair.small.equals(0)),
        widths={**_widths(q), "sign": 1},
    )
    draft = Draft("start the replay at (2y, 0)", contract)
    v = draft["y"]
    draft.add(v, _held_zero(q))  # which stands for 2y - q
    u = draft.take(len(v), _held_zero(q))
    draft.swap(draft["was_large"], u, v)
    return draft.finish({"u": u, "v": v})


@lru_cache(maxsize=64)
def replay_round(q: int) -> Routine:
    """Takes a round of the walk backwards, on residues. 4n ANDs."""
    y = variable("y", q)
    pair, following = any_pair(q), any_pair(q, "next_")
    large, sign, next_sign = (variable(name, 2) for name in ("large_is_even", "sign", "next_sign"))
    next_a, next_b = (y * side % q for side in on_ports(following, large))
    flip = sign ^ next_sign
    contract = Contract(
        before={**_multiples(y, following, large, q), "sign": next_sign, "flip": flip},
        after={**_multiples(y, pair, large, q), "sign": sign, "flip": flip},
        given=is_undone_by(pair, following, large, sign),
        widths={**_widths(q), "flip": 1},
    )
    draft = Draft("a round of the replay", contract)
    u, v = draft["u"], draft["v"]
    draft.xor(draft["sign"], draft["flip"])
    draft.call(_add(q), {"u": u, "v": v, "negate": draft["sign"]}, ghosts={"u": next_a, "v": next_b})
    draft.call(_double(q), {"u": u}, ghosts={"u": next_a})
    return draft.finish()


@lru_cache(maxsize=64)
def reorder(q: int) -> Routine:
    """Puts the multiple that the earlier round halved on `u`. n ANDs."""
    y, large = variable("y", q), variable("large_is_even", 2)
    flags = {"was_large": WAS_LARGE, "large": large}
    before, after = (_multiples(y, any_pair(q), order, q) | flags for order in (large, WAS_LARGE))
    draft = Draft("reorder the replay's pair", Contract(before, after, widths=_widths(q)))
    draft.xor(draft["was_large"], draft["large"])
    draft.swap(draft["was_large"], draft["u"], draft["v"])
    draft.xor(draft["was_large"], draft["large"])
    return draft.finish()


@lru_cache(maxsize=64)
def end_replay(q: int) -> Routine:
    """The sign is left over, and equals the lowest bit of x."""
    x, y, half, is_odd = variable("x", q), variable("y", q), variable("half", q), variable("is_odd", 2)
    pair = Pair.of_half(half, is_odd, q)
    twin, product = (2 * y % q * side % q for side in pair)
    contract = Contract(
        before={**_multiples(2 * y % q, pair, constant(1), q), "sign": pair.is_negative},
        after={"y": y * x % q, "sign": is_odd},
        given=(x.equals(2 * half + is_odd), pair.is_negative.equals(is_odd)),
        widths={**_widths(q), "y": y.width, "sign": 1},
    )
    draft = Draft("end the replay at (±xy, xy)", contract)
    wires = {"u": draft["v"], "v": draft["u"], "negate": draft["sign"]}
    draft.call(_add(q), wires, ghosts={"u": product, "v": twin, "negate": is_odd})
    draft.release(draft["u"], _held_zero(q))
    decoding = draft.call(_encode(q), {"v": draft["v"]}, undo=True, ghosts={"y": product})
    return draft.finish({"y": decoding.wires["y"]})
