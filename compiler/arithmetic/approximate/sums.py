"""`x + y` or `x - y` on plain integers, whole or in chunks.

A ripple takes one AND for each carry that has a qubit of its own, and two for any other. Chunks take turns on the same
qubits, and the carry between two of them is erased by comparing only the bits just below it. The idea comes from the
ecdsa.fail community.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.conditions import assume
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.numbers import ones
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import select, variable


class Cuts(NamedTuple):
    """The columns at which the chunks of an addition meet."""

    columns: tuple[int, ...] = ()
    margin: int = 0
    chance: float = 0.0
    """For each column, the chance that the `margin` bits of x below it are all ones."""


WHOLE = Cuts()


@lru_cache(maxsize=1 << 12)
def add_signed(width: int, cuts: Cuts = WHOLE, *, carry: bool) -> Routine:
    """Adds y, complemented where `minus` is set. The total is one bit longer. A cut takes a margin of ANDs."""
    x, y, minus = variable("x", 1 << width), variable("y", 1 << width), variable("minus", 2)
    addend = select(minus, y, ones(width) - y)
    after = {"total": x + addend + int(carry), "y": y, "minus": minus}
    contract = Contract({"x": x, "y": y, "minus": minus}, after, widths={"total": width + 1})
    draft = Draft(f"add or subtract on {width} bits", contract)
    draft.complement(draft["y"], draft["minus"])
    if cuts.columns:
        total = draft.call(_in_chunks(width, cuts, carry), {"x": draft["x"], "y": draft["y"]}).wires["total"]
    else:
        total = join(draft["x"], draft.take(1))
        draft.add(total, draft["y"], carry=carry)
    draft.complement(draft["y"], draft["minus"])
    return draft.finish({"total": total})


def _in_chunks(width: int, cuts: Cuts, carry: bool) -> Routine:
    x, y = (variable(name, 1 << width) for name in "xy")
    contract = Contract({"x": x, "y": y}, {"total": x + y + int(carry), "y": y}, widths={"total": width + 1})
    draft = Draft(f"add {width} bits in {len(cuts.columns) + 1} chunks", contract, "add in chunks")
    carries = [draft.take(1, int(carry))]
    for first, end in pairwise([0, *cuts.columns, width]):
        wires = {"x": draft["x"][first:end], "y": draft["y"][first:end], "carry_in": carries[-1]}
        carries.append(draft.call(_add_a_chunk(end - first), wires).wires["carry_out"])
    draft.release(carries[0], int(carry))
    for column, carry_out in zip(cuts.columns, carries[1:], strict=False):
        first = column - cuts.margin
        ghosts = {"x": x[first:column], "carry_in": (x[:first] + y[:first] + int(carry))[first]}
        low = draft["x"][first:column]
        wires = {"total": join(low, carry_out), "low": low, "y": draft["y"][first:column]}
        draft.call(_erase_the_carry(cuts.margin, cuts.chance), wires, ghosts=ghosts)
    return draft.finish({"total": join(draft["x"], carries[-1])})


@lru_cache(maxsize=256)
def _add_a_chunk(width: int) -> Routine:
    """The carry comes in by way of one more column, where it meets a 1."""
    x, y, carry_in = variable("x", 1 << width), variable("y", 1 << width), variable("carry_in", 2)
    total = x + y + carry_in
    contract = changing([x, y, carry_in], {"x": total[:width], "carry_out": total[width]}, {"carry_out": 1})
    draft = Draft(f"add a chunk of {width} bits", contract)
    below, carry_out = draft.take(1, 1), draft.take(1)
    draft.add(join(below, draft["x"], carry_out), join(draft["carry_in"], draft["y"]))
    draft.xor(below, draft["carry_in"])
    draft.release(below, 1)
    return draft.finish({"carry_out": carry_out})


@lru_cache(maxsize=256)
def _erase_the_carry(width: int, chance: float) -> Routine:
    """A sum that has wrapped lies below y, unless x and the carry into it made a whole turn."""
    x, y, carry_in = variable("x", 1 << width), variable("y", 1 << width), variable("carry_in", 2)
    total = x + y + carry_in
    widths = {"total": width + 1, "low": width}
    contract = Contract({"total": total, "y": y}, {"low": total[:width], "y": y}, widths=widths)
    draft = Draft(f"uncompute a carry by {width} bits", contract)
    assume(draft, "the bits below a carry decide it", x < ones(width), chance=chance)
    low, carry_out = draft["total"][:-1], draft["total"][-1:]
    draft.xor_if_less(carry_out, low, draft["y"])
    draft.release(carry_out)
    return draft.finish({"low": low})
