"""`y *= x` and `y /= x` for an odd prime q, on a walk that is only as wide and as long as it usually needs to be.

The walk leads from (q, 2x - q) to (±1, ±1). Its transcript, replayed backwards on (±y/2, ±y/2), gives (0, xy). Undoing
the walk then erases the transcript. That is the plan of the exact division, at about 6n^2 ANDs in place of 16n^2.
"""

from functools import lru_cache
from itertools import pairwise
from math import exp2, floor, log2
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate import leapfrog
from crandall.compiler.arithmetic.approximate.choices import PORTS
from crandall.compiler.arithmetic.approximate.conditions import assume, most_failures, share_of
from crandall.compiler.arithmetic.approximate.multiples import offset
from crandall.compiler.arithmetic.approximate.replay import (
    Precision,
    multiple_of,
    precision_for,
    replay_round,
    with_offset,
)
from crandall.compiler.arithmetic.approximate.shifts import any_half, biased, fits
from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.steps import Call, Routine
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.contract import Contract, changing, in_range
from crandall.compiler.semantics.statements import or_one
from crandall.compiler.semantics.word import Word, constant, select, variable

METHOD = "approximate binary GCD"

_SHARE_TO_WALK, _SHARE_TO_REPLAY, _SHARE_FOR_A_ZERO = 0.62, 0.37, 0.004  # x or y
_NARROW = 0.6  # of the bits of q
_GRID = 16
_LARGEST_ERROR = 0.25  # the widths are not fitted beyond this


class _WalkedRound(NamedTuple):
    halves: dict[str, Word]
    call: Call


def multiply(q: int, error: float, *, cuts_everywhere: bool = False) -> Routine | None:
    """The error is rounded down to a grid. Each step of that widens the walk by more than a formula's cost may vary.

    With `cuts_everywhere` it has the conditions of all its layouts at once, and is good only for measuring them.
    """
    return _multiply(q, exp2(floor(log2(min(error, _LARGEST_ERROR)) * _GRID) / _GRID), cuts_everywhere)


@lru_cache(maxsize=16)
def _multiply(q: int, error: float, cuts_everywhere: bool) -> Routine | None:
    if not most_failures(error * _SHARE_FOR_A_ZERO, q):
        return None
    chance = error * _SHARE_TO_WALK
    widths = leapfrog.widths_for(q, chance)
    precision = precision_for(q, error * _SHARE_TO_REPLAY / len(widths))
    if precision is None:
        return None
    x, y = (variable(name, q) for name in "xy")
    draft = Draft(f"y *= x mod {brief(q)}", changing([x, y], {"y": y * or_one(x) % q}), METHOD)
    assume(draft, "the factor is not 0", x >= 1, chance=share_of(1, q))
    product = _record_and_replay(precision._replace(cuts_everywhere=cuts_everywhere), widths, chance)
    draft.call(product, {"x": draft["x"], "y": draft["y"]}, ghosts={"x": or_one(x)})
    return draft.finish()


def _record_and_replay(precision: Precision, widths: list[int], chance: float) -> Routine:
    """A narrow round is undone once it is replayed, which leaves more qubits for the next.

    The wide rounds wait until the replay has released its second register, which then holds their carries.
    """
    q = precision.q
    x, y = (variable(name, q) for name in "xy")
    contract = changing([x, y], {"y": y * x % q})
    draft = Draft("y *= x, by a truncated GCD", contract)
    halves = [constant((q - 1) // 2), x - (q + 1) // 2]
    windows = leapfrog.windows_for(widths)
    for width, window in zip(widths, windows, strict=False):
        (*_, c), _ = leapfrog.following(halves[-2], halves[-1], width, window)
        halves.append(c)
    bounds = [fit for width, pair in zip(widths, pairwise(halves), strict=True) for h in pair for fit in fits(h, width)]
    assume(draft, "the binary GCD stays within its widths, and ends", *bounds, chance=chance, is_modelled=True)

    start = draft.call(_start_walk(q), {"x": draft["x"]})
    state = {port: start.wires[port] for port in "ab"}
    rounds = []
    for index, (width, next_width) in enumerate(pairwise(widths)):
        ghosts = dict(zip("abc", halves[index : index + 3], strict=True))
        call = draft.call(leapfrog.walk_round(q, width, next_width, windows[index]), state, ghosts=ghosts)
        rounds.append(_WalkedRound(ghosts, call))
        state = {port: call.wires[f"next_{port}"] for port in "ab"}

    half_of_y = y * ((q + 1) // 2) % q
    signs = {f"{port}_sign": wires for port, wires in state.items()}
    ghosts = {"y": half_of_y, "a": halves[-2], "b": halves[-1]}
    residues = draft.call(_start_replay(q), {"twice": draft["y"], **signs}, ghosts=ghosts).wires
    a, b = residues["a"], residues["b"]
    to_undo = [walked.call for walked in rounds]
    for index, walked in reversed(list(enumerate(rounds))):
        a, b = b, a
        wires = {"a": a, "b": b} | {port: walked.call.wires[port] for port in PORTS}
        step = replay_round(precision, from_zero=index == 0)
        draft.call(step, wires, undo=True, ghosts={**walked.halves, "y": half_of_y})
        if widths[index] <= _NARROW * q.bit_length():
            draft.undo(to_undo.pop())
    draft.release(a, offset(q))
    for call in reversed(to_undo):
        draft.undo(call)
    draft.undo(start)
    draft.call(_add_the_offset(q), {"x": b}, undo=True, ghosts={"x": contract.after["y"]})
    return draft.finish({"y": b})


@lru_cache(maxsize=64)
def _add_the_offset(q: int) -> Routine:
    x = variable("x", q)
    draft = Draft("add the offset to a residue", changing([x], {"x": with_offset(x, q)}))
    draft.add(draft["x"], offset(q))
    return draft.finish()


@lru_cache(maxsize=64)
def _start_walk(q: int) -> Routine:
    x, n = variable("x", q), q.bit_length()
    a, b = constant((q - 1) // 2), x - (q + 1) // 2
    after = {"a": biased(a, n), "b": biased(b, n)}
    ensures = in_range(any_half("b", q), b)
    draft = Draft("start the GCD at (q, 2x - q)", Contract({"x": x}, after, (), ensures, dict.fromkeys("ab", n)))
    draft.call(_add_the_offset(q), {"x": draft["x"]})
    return draft.finish({"a": draft.take(n, q + (1 << n) >> 1), "b": draft["x"]})


@lru_cache(maxsize=64)
def _start_replay(q: int) -> Routine:
    """Turns 2y into y times the walk's last pair, which is (±1, ±1)."""
    y = variable("y", q)
    halves = {port: any_half(port, q) for port in "ab"}
    signs = {f"{port}_sign": variable(f"{port}_sign", 2) for port in halves}
    contract = Contract(
        before={"twice": 2 * y % q, **signs},
        after={port: with_offset(multiple_of(y, half, q), q) for port, half in halves.items()} | signs,
        given=tuple(half.equals(signs[f"{port}_sign"] - 1) for port, half in halves.items()),
        widths=dict.fromkeys(("twice", *halves), y.width),
    )
    draft = Draft("start the replay at (±y, ±y)", contract)
    assume(draft, "the target is not 0", y >= 1, chance=share_of(1, q))
    copies = {"a": draft.call(_halve(q), {"twice": draft["twice"]}, ghosts={"y": y}).wires["y"]}
    copies["b"] = draft.take(y.width)
    draft.xor(copies["b"], copies["a"])
    for port, wires in copies.items():
        draft.call(_give_a_sign(q), {"y": wires, "is_positive": draft[f"{port}_sign"]}, ghosts={"y": y})
    return draft.finish(copies)


def _halve(q: int) -> Routine:
    y = variable("y", q)
    contract = Contract({"twice": 2 * y % q}, {"y": with_offset(y, q)}, widths=dict.fromkeys(("twice", "y"), y.width))
    draft = Draft("halve a residue, and add the offset", contract)
    is_odd, half = draft["twice"][:1], draft["twice"][1:]
    draft.add(half, Either(is_odd, offset(q), 0))
    return draft.finish({"y": join(half, is_odd)})


@lru_cache(maxsize=64)
def _give_a_sign(q: int) -> Routine:
    y, is_positive = variable("y", q), variable("is_positive", 2)
    before = {"y": with_offset(y, q), "is_positive": is_positive}
    after = {**before, "y": with_offset(select(is_positive, -y, y) % q, q)}
    draft = Draft("give a residue a sign", Contract(before, after, (y >= 1,), widths={"y": y.width}))
    draft.complement(draft["y"])
    draft.complement(draft["y"], draft["is_positive"])
    return draft.finish()
