"""`y *= x`, `y /= x` and `inverse(x, q)`, for a quantum x and an odd prime q.

Record Euclid's algorithm on x, replay it on y, and undo the record (Khattar et al., arXiv:2510.10967). That takes
16n^2 ANDs on 7n qubits, or on 5.3n with the transcript packed and few carries held.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.primitives import Prepare
from crandall.compiler.arithmetic.steps import Call, Choice, Routine, Step, Wires
from crandall.compiler.arithmetic.theorems import InverseCancels, Pair, WalkEnds, walk_widths
from crandall.compiler.arithmetic.updates import packing, replay, walk
from crandall.compiler.ir.operations import Inverse
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.statements import or_one
from crandall.compiler.semantics.word import Word, apply, variable


class _Round(NamedTuple):
    pair: Pair
    following: Pair
    call: Call


@lru_cache(maxsize=16)
def multiply(q: int) -> Routine:
    """y *= x (mod q). A factor of 0 counts as 1."""
    x, y = (variable(name, q) for name in "xy")
    draft = Draft(f"y *= x mod {brief(q)}", changing([x, y], {"y": y * or_one(x) % q}))
    factor = draft["x"]
    is_zero = draft.take(1)
    draft.xor_if_less(is_zero, factor, 1)
    draft.xor(factor[:1], is_zero)
    draft.call(_multiply_by_a_unit(q), {"x": factor, "y": draft["y"]}, ghosts={"x": or_one(x)})
    draft.xor(factor[:1], is_zero)
    draft.xor_if_less(is_zero, factor, 1)
    draft.release(is_zero)
    return draft.finish()


@lru_cache(maxsize=16)
def divide(q: int) -> Routine:
    return backwards(multiply(q), q)


def backwards(product: Step, q: int) -> Routine:
    """y /= x (mod q), from a step for y *= x."""
    x, y = (variable(name, q) for name in "xy")
    quotient = y * apply(Inverse(q), or_one(x)) % q
    draft = Draft(f"y /= x mod {brief(q)}", changing([x, y], {"y": quotient}))
    draft.call(InverseCancels(q), {}, ghosts={"x": x, "y": y})
    draft.call(product, {"x": draft["x"], "y": draft["y"]}, undo=True, ghosts={"y": quotient})
    return draft.finish()


@lru_cache(maxsize=16)
def write_inverse(q: int) -> Routine:
    x = variable("x", q)
    draft = Draft(f"result = 1/x mod {brief(q)}", changing([x], {"result": apply(Inverse(q), x)}, {"result": x.width}))
    draft.call(InverseCancels(q), {}, ghosts={"x": x, "y": 0})
    result = draft.take(x.width, 1)
    draft.xor_if_less(result[:1], draft["x"], 1)
    draft.call(divide(q), {"x": draft["x"], "y": result})
    return draft.finish({"result": result})


def _multiply_by_a_unit(q: int) -> Step:
    x, y = (variable(name, q) for name in "xy")
    contract = Contract({"x": x, "y": y}, {"x": x, "y": y * x % q}, given=(x >= 1,))
    forms = [_record_and_replay(contract, q, is_packed) for is_packed in (False, True)]
    return Choice(forms[0].name, contract, lambda planner, budget: forms)


def _record_and_replay(contract: Contract, q: int, is_packed: bool) -> Routine:
    x, y = contract.before.values()
    method = "binary GCD" + " with a compressed transcript" * is_packed
    draft = Draft("y *= x, for an x other than 0", contract, method)
    draft.call(WalkEnds(q), {}, ghosts={"x": x})
    sign = draft.take(1)  # this early, so that a round and its undoing share one plan, and one proof
    recording = [draft.call(walk.start_walk(q), {"x": draft["x"]})]
    state = dict(recording[0].wires)
    del state["x"]

    rounds: list[_Round] = []
    packings: dict[int, Call] = {}
    pair = Pair.first(x, q)
    for index, widths in enumerate(pairwise(walk_widths(q))):
        call = draft.call(walk.walk_round(q, *widths), state, ghosts=pair._asdict())
        recording.append(call)
        rounds.append(_Round(pair, pair.next(), call))
        pair = rounds[-1].following
        state = {"a": call.wires["next_a"], "b": call.wires["next_b"], "was_large": call.wires["large"]}
        if is_packed and index and index % packing.ROUNDS == 0:  # no later round reads those before this one
            packings[index] = draft.call(packing.pack_rounds(), _records(rounds[-1 - packing.ROUNDS : -1]))
            recording.append(packings[index])
    recording.append(draft.call(walk.end_walk(q), state, ghosts=pair._asdict()))
    first_order = rounds[0].call.wires["was_large"]
    spared = draft.call(Prepare(1, 1), {"x": first_order}, undo=True)  # a qubit more for the replay's carries

    ghosts: dict[str, Word] = pair._asdict()
    wires = {"y": draft["y"], "sign": sign, "was_large": state["was_large"]}
    start = draft.call(replay.start_replay(q), wires, ghosts=ghosts)
    multiples = {port: start.wires[port] for port in "uv"}
    unpackings: dict[int, Call] = {}
    for index, (pair, following, call) in reversed(list(enumerate(rounds))):
        ghosts = {**pair._asdict(), "large_is_even": pair.large_is_even, "y": 2 * y % q}
        later = {"next_large": following.large, "next_small": following.small, "sign": pair.is_negative}
        wires = {**multiples, "sign": sign, "flip": call.wires["flip"]}
        draft.call(replay.replay_round(q), wires, ghosts=ghosts | later)
        if index in packings:
            unpackings[index - packing.ROUNDS] = draft.undo(packings[index])
        if index == 0:
            draft.undo(spared)
        orders = {port: call.wires[port] for port in ("was_large", "large")}
        draft.call(replay.reorder(q), multiples | orders, ghosts=ghosts)
        if index in unpackings:
            draft.undo(unpackings[index])
    wires = {**multiples, "sign": sign, "y": draft["y"]}
    draft.call(replay.end_replay(q), wires, ghosts={"x": x, "y": y, "half": x[1:], "is_odd": x[0]})

    for call in reversed(recording):
        draft.undo(call)
    draft.xor(sign, draft["x"][:1])
    draft.release(sign)
    return draft.finish()


def _records(rounds: list[_Round]) -> dict[str, Wires]:
    return {f"{port}{index}": step.call.wires[port] for index, step in enumerate(rounds) for port in ("large", "flip")}
