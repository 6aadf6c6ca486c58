"""Dividing by a constant in place, with remainder. Without restoring, each bit of the quotient takes n ANDs."""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, variable, weighted_sum


@lru_cache(maxsize=256)
def long_division(q: int, digits: int, *, as_garbage: bool = False) -> Routine:
    """Turns x into its remainder and a quotient of so many bits.

    If that is only garbage, the contract spells it digit by digit. A long one is then still quick to prove.
    """
    n = (q - 1).bit_length()
    x = variable("x", q << digits)
    parts = {digits - 1: x[digits - 1 :]}
    for place in reversed(range(digits - 1)):
        parts[place] = 2 * (parts[place + 1] % q) + x[place]
    quotient = weighted_sum((1 << place, 1 - (part - q)[n]) for place, part in parts.items()) if as_garbage else x // q
    results = {"remainder": x % q, "quotient": quotient}
    draft = Draft(f"divide by {brief(q)}", Contract({"x": x}, results, widths={"remainder": n, "quotient": digits}))
    bits = draft["x"]
    draft.subtract(bits[digits - 1 :], q)
    for place in reversed(range(digits - 1)):
        sign = place + n + 1
        wires = {"bit": bits[place : place + 1], "rest": bits[place + 1 : sign], "sign": bits[sign : sign + 1]}
        draft.call(_next_digit(q), {**wires, "next": bits[place:sign]}, ghosts={"part": parts[place + 1]})
    wires = {"rest": bits[:n], "sign": bits[n : n + 1]}
    draft.call(_restore(q), wires, ghosts={"part": parts[0]})
    draft.complement(bits[n:])
    return draft.finish({"remainder": bits[:n], "quotient": bits[n:]})


def _less_q(q: int) -> tuple[Word, dict[str, Word]]:
    """Gives a part of the dividend, and the ports that hold it less q."""
    n = (q - 1).bit_length()
    part = variable("part", 2 * q)
    return part, {"rest": (part - q)[:n], "sign": (part - q)[n]}


@lru_cache(maxsize=256)
def _next_digit(q: int) -> Routine:
    """Takes in one more bit. Where the last difference was negative, q is added in place of subtracted."""
    n = (q - 1).bit_length()
    part, ports = _less_q(q)
    bit = variable("bit", 2)
    after = {"next": (2 * (part % q) + bit - q)[: n + 1], "sign": ports["sign"]}
    contract = Contract({**ports, "bit": bit}, after, widths={"rest": n, "next": n + 1, "sign": 1})
    draft = Draft(f"a digit of a division by {brief(q)}", contract)
    following = join(draft["bit"], draft["rest"])
    draft.add(following, Either(draft["sign"], -q, q))
    return draft.finish({"next": following})


@lru_cache(maxsize=256)
def _restore(q: int) -> Routine:
    part, ports = _less_q(q)
    contract = Contract(ports, {**ports, "rest": part % q}, widths={"rest": (q - 1).bit_length(), "sign": 1})
    draft = Draft(f"end a division by {brief(q)}", contract)
    draft.add(draft["rest"], Either(draft["sign"], 0, q))
    return draft.finish()
