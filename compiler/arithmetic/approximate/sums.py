"""`x + y` or `x - y` on plain integers, whole or in chunks.

A ripple takes one AND for each carry that has a qubit of its own, and two for any other. Chunks take turns on the same
qubits, and the carry between two of them is erased by comparing only the bits just below it. The idea comes from the
ecdsa.fail community.
"""

from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.conditions import assume
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.kernels import ripple
from crandall.compiler.arithmetic.kernels.tape import CLEAR, Columns, Signal, Tape
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Goal, Routine
from crandall.compiler.circuit.tree import Places
from crandall.compiler.numbers import ones
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import select, variable
from crandall.grammar.records import record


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
    carry_in = draft.take(1, int(carry))
    for start, end in pairwise([0, *cuts.columns, width]):
        wires = {"x": draft["x"][start:end], "y": draft["y"][start:end], "carry_in": carry_in}
        carry_out = draft.call(AddChunk(end - start), wires).wires["carry_out"]
        if start:
            first = start - cuts.margin
            ghosts = {"x": x[first:start], "carry_in": (x[:first] + y[:first] + int(carry))[first]}
            low = draft["x"][first:start]
            wires = {"total": join(low, carry_in), "low": low, "y": draft["y"][first:start]}
            draft.call(_erase_the_carry(cuts.margin, cuts.chance), wires, ghosts=ghosts)
        else:
            draft.release(carry_in, int(carry))
        carry_in = carry_out
    return draft.finish({"total": join(draft["x"], carry_in)})


@record
class AddChunk(Primitive):
    """x += y + carry_in, with a new qubit for the carry out. One AND a bit, and one more for each qubit short."""

    width: int
    switches = ("carry_in",)

    @property
    def name(self) -> str:
        return f"add a chunk of {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x, y, carry_in = variable("x", 1 << self.width), variable("y", 1 << self.width), variable("carry_in", 2)
        total = select(carry_in, x + y, x + y + 1)
        return changing([x, y, carry_in], {"x": total[: self.width], "carry_out": total[self.width]}, {"carry_out": 1})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        spare = 1 if goal.objective == "qubits" else max(budget - self._port_qubits - goal.has_helpers, 1)
        plan = ripple.plan_ripple(self.width + 1, 0, self.width - 1, spare + 2)  # the two carries' ports count
        assert plan

        def write(tape: Tape, places: Places) -> None:
            addend = [*map(Signal, places["y"]), CLEAR]
            columns = Columns([*places["x"], *places["carry_out"]], addend, CLEAR, only_top=False)
            tape.release(*places["carry_in"])  # so that the adder keeps its first carry there
            ripple.ChunkAdder(tape, columns, None).run(plan)

        work = max(plan.carry_qubits - 2, 0)
        return self._leaf(budget, goal, write, work=work, ands=plan.ands, shares_a_helper=goal.has_helpers)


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
