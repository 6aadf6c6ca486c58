"""Euclid's walk taken backwards, on the multiples of y modulo q. From (y, 0) it leads to (xy, xy).

A residue is held as its odd representative from -q to q - 2, without the last bit and with the sign bit flipped. Then
negating is complementing, doubling takes n ANDs, and adding 3n.
"""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.arithmetic.updates.walk import WAS_LARGE, any_pair, is_undone_by, on_ports
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, constant, select, variable


def _held(residue: Word, q: int) -> Word:
    half = residue[1:] + (1 << q.bit_length() - 1)
    return select(residue[0], half - (q + 1) // 2, half)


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
    a, b = on_ports(pair, WAS_LARGE)
    contract = Contract(
        before={"y": y, "was_large": WAS_LARGE},
        after={"u": _held(y * a % q, q), "v": _held(y * b % q, q), "sign": pair.is_negative, "was_large": WAS_LARGE},
        given=(pair.large.equals(1), pair.small.equals(0)),
        widths={**_widths(q), "sign": 1},
    )
    draft = Draft("start the replay at (y, 0)", contract)
    v = draft.call(_encode(q), {"y": draft["y"]}).wires["v"]
    u = draft.take(len(v), _held(constant(0), q).value or 0)
    draft.swap(draft["was_large"], u, v)
    return draft.finish({"u": u, "v": v, "sign": draft.take(1)})


@lru_cache(maxsize=64)
def replay_round(q: int) -> Routine:
    """Takes a round of the walk backwards, on residues. 5n ANDs."""
    y = variable("y", q)
    pair, following = any_pair(q), any_pair(q, "next_")
    large, sign, next_sign = (variable(name, 2) for name in ("large_is_even", "sign", "next_sign"))
    a, b = (y * side % q for side in on_ports(pair, WAS_LARGE))
    next_a, next_b = (y * side % q for side in on_ports(following, large))
    record = {"was_large": WAS_LARGE, "large": large, "flip": sign ^ next_sign}
    contract = Contract(
        before={"u": _held(next_a, q), "v": _held(next_b, q), "sign": next_sign, **record},
        after={"u": _held(a, q), "v": _held(b, q), "sign": sign, **record},
        given=is_undone_by(pair, following, large, sign),
        widths={**_widths(q), "flip": 1},
    )
    draft = Draft("a round of the replay", contract)
    u, v = draft["u"], draft["v"]
    draft.xor(draft["sign"], draft["flip"])
    draft.call(_add(q), {"u": u, "v": v, "negate": draft["sign"]}, ghosts={"u": next_a, "v": next_b})
    draft.call(_double(q), {"u": u}, ghosts={"u": next_a})
    draft.xor(draft["was_large"], draft["large"])
    draft.swap(draft["was_large"], u, v)
    draft.xor(draft["was_large"], draft["large"])
    return draft.finish()


@lru_cache(maxsize=64)
def end_replay(q: int) -> Routine:
    product = variable("product", q)
    before = {"u": _held(product, q), "v": _held(product, q), "sign": constant(0)}
    contract = Contract(before, {"y": product}, widths={**_widths(q), "y": product.width})
    draft = Draft("end the replay at (xy, xy)", contract)
    draft.release(draft["sign"])
    draft.xor(draft["u"], draft["v"])
    draft.release(draft["u"])
    decoding = draft.call(_encode(q), {"v": draft["v"]}, undo=True, ghosts={"y": product})
    return draft.finish({"y": decoding.wires["y"]})
