"""Dividing by a constant in place, with remainder. Without restoring, each bit of the quotient takes n ANDs."""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, variable, weighted_sum


@lru_cache(maxsize=256)
def long_division(q: int, digits: int) -> Routine:
    """Turns x into its remainder and a quotient of so many bits."""
    n = (q - 1).bit_length()
    x = variable("x", q << digits)
    parts = {digits - 1: x[digits - 1 :]}
    for place in reversed(range(digits - 1)):
        parts[place] = 2 * (parts[place + 1] % q) + x[place]
    results = {"remainder": x % q, "quotient": x // q}
    draft = Draft(f"divide by {brief(q)}", Contract({"x": x}, results, widths={"remainder": n, "quotient": digits}))
    bits = draft["x"]
    draft.subtract(bits[digits - 1 :], q)
    for place in reversed(range(digits - 1)):
        sign = place + n + 1
        wires = {"bit": bits[place : place + 1], "rest": bits[place + 1 : sign], "sign": bits[sign : sign + 1]}
        wires |= {"next_rest": bits[place : sign - 1], "next_sign": bits[sign - 1 : sign]}
        draft.call(_next_digit(q), wires, ghosts={"part": parts[place + 1]})
    wires = {"rest": bits[:n], "sign": bits[n : n + 1]}
    draft.call(_restore(q), wires, ghosts={"part": parts[0]})
    draft.complement(bits[n:])
    quotient = weighted_sum((1 << place, part // q) for place, part in parts.items())
    draft.call(_as_a_quotient(q, digits), {"digits": bits[n:]}, ghosts={"digits": quotient, "rest": parts[0] % q})
    return draft.finish({"remainder": bits[:n], "quotient": bits[n:]})


def _as_a_quotient(q: int, width: int) -> Routine:
    """A step with no gates, which lets the prover check the digits by algebra alone, however many they are."""
    digits, rest = variable("digits", 1 << width), variable("rest", q)
    return Draft(
        "lemma: the digits are the quotient", changing([digits], {"digits": (q * digits + rest) // q})
    ).finish()


def _less_q(q: int) -> tuple[Word, dict[str, Word]]:
    """Gives a part of the dividend, and the ports that hold it less q."""
    n = (q - 1).bit_length()
    part = variable("part", 2 * q)
    return part, {"rest": (part - q)[:n], "sign": 1 - part // q}


@lru_cache(maxsize=256)
def _next_digit(q: int) -> Routine:
    """Takes in one more bit. Where the last difference was negative, q is added in place of subtracted."""
    n = (q - 1).bit_length()
    part, ports = _less_q(q)
    bit = variable("bit", 2)
    following = {f"next_{port}": word.substituted({part: 2 * (part % q) + bit}) for port, word in ports.items()}
    widths = {"rest": n, "sign": 1, "next_rest": n, "next_sign": 1}
    contract = Contract({**ports, "bit": bit}, {**following, "sign": ports["sign"]}, widths=widths)
    draft = Draft(f"a digit of a division by {brief(q)}", contract)
    bits = join(draft["bit"], draft["rest"])
    draft.add(bits, Either(draft["sign"], -q, q))
    return draft.finish({"next_rest": bits[:n], "next_sign": bits[n:]})


@lru_cache(maxsize=256)
def _restore(q: int) -> Routine:
    part, ports = _less_q(q)
    contract = Contract(ports, {**ports, "rest": part % q}, widths={"rest": (q - 1).bit_length(), "sign": 1})
    draft = Draft(f"end a division by {brief(q)}", contract)
    draft.add(draft["rest"], Either(draft["sign"], 0, q))
    return draft.finish()
