"""`x += y * z (mod q)` by doubling and adding, on a few qubits beside the registers. About 22n² Toffolis there.

Each bit of y controls an addition of z. Between two of them x is halved, and at the end it is doubled as often. An even
q has no half, so its factors of two go first: adding a multiple of 2^j is adding to x[j:] modulo q / 2^j.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.arithmetic.updates.addition import add_modulo, double
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.numbers import brief, trailing_zeros
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import select, variable


def can_double_and_add(q: int, *, is_square: bool) -> bool:
    """For an even q, z is reduced further than y may be, so they must differ."""
    return q % 2 == 1 or not is_square


def product_contract(q: int, weight: int, y_bound: int, z_bound: int | None, is_controlled: bool) -> Contract:
    """x += weight * y*z (mod q). With no bound for z there is no such port, and y is squared."""
    x, y = variable("x", q), variable("y", y_bound)
    z = variable("z", z_bound) if z_bound else y
    amount = select(CONTROL, 0, y * z) if is_controlled else y * z
    return changing([x, *amount.variables()], {"x": (x + weight * amount) % q})


@lru_cache(maxsize=64)
def by_doubling(q: int, y_bound: int, z_bound: int | None, is_controlled: bool) -> Routine:
    """x += y*z (mod q), for a q that is no power of two."""
    contract = product_contract(q, 1, y_bound, z_bound, is_controlled)
    y = contract.before["y"]
    z = contract.before.get("z", y)
    draft = Draft(f"x += y*{z.name} mod {brief(q)}", contract, "double and add")
    controls = {CONTROL.name: draft[CONTROL.name]} if is_controlled else {}
    addend, bound = draft[z.name], z.range.high + 1
    if q % 2 and bound <= q:
        _by_halving(draft, q, addend, bound, controls.get(CONTROL.name))
        return draft.finish()

    twos = trailing_zeros(q)
    with ExitStack() as reductions:
        for place in range(min(twos + 1, y.width)):
            addend = reductions.enter_context(_reduced(draft, addend, bound, q >> place))
            bound = min(bound, q >> place)
            target = draft["x"][place:]
            if place < twos:
                _add_if(draft, draft["y"][place], controls.get(CONTROL.name), target, addend, bound, q >> place)
            elif z is y:
                draft.call(by_doubling(q, bound, None, is_controlled), {"x": target, "y": addend, **controls})
            else:
                rest = by_doubling(q >> twos, (y_bound - 1 >> twos) + 1, bound, is_controlled)
                draft.call(rest, {"x": target, "y": draft["y"][twos:], "z": addend, **controls})
    return draft.finish()


@contextmanager
def _reduced(draft: Draft, wires: Wires, bound: int, q: int) -> Iterator[Wires]:
    """Divides a register in place for a while, and gives the wires of its residue."""
    n = (q - 1).bit_length()
    if bound <= q:
        yield wires[:n]
        return
    digits = ((bound - 1) // q).bit_length()
    padding = draft.take(n + digits - len(wires))
    division = draft.call(long_division(q, digits), {"x": join(wires, padding)})
    yield division.wires["remainder"]
    draft.undo(division)
    draft.release(padding)


def _by_halving(draft: Draft, q: int, addend: Wires, bound: int, control: Wires | None) -> None:
    target = draft["x"]
    for place, bit in enumerate(draft["y"]):
        if place:
            draft.call(_halve(q), {"x": target})
        _add_if(draft, bit, control, target, addend, bound, q)
    for _ in draft["y"][1:]:
        draft.call(double(q), {"x": target})


def _add_if(draft: Draft, bit: int, control: Wires | None, target: Wires, addend: Wires, bound: int, q: int) -> None:
    """Adds modulo q where the bit is 1. The bit is copied, as it may be one of the addend's."""
    if control:
        copying = draft.mask(control, [bit])
        flag = copying.wires["masked"]
    else:
        flag = draft.take(1)
        draft.xor(flag, [bit])
    draft.call(add_modulo(q, Operand(bound=bound), True), {"x": target, "y": addend, CONTROL.name: flag})
    if control:
        draft.undo(copying)
    else:
        draft.xor(flag, [bit])
        draft.release(flag)


@lru_cache(maxsize=64)
def _halve(q: int) -> Routine:
    x = variable("x", q)
    half = x * pow(2, -1, q) % q
    draft = Draft(f"x /= 2 mod {brief(q)}", changing([x], {"x": half}))
    draft.call(double(q), {"x": draft["x"]}, undo=True, ghosts={"x": half})
    return draft.finish()
