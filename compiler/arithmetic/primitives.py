"""The steps that work in place. Each is a bijection, and has its gates written by a kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from math import gcd
from typing import ClassVar

from crandall.compiler.arithmetic.kernels import controlled
from crandall.compiler.arithmetic.kernels.tape import SET, Signal, Tape
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.plans import Leaf, Plan, Price, in_a_row
from crandall.compiler.arithmetic.steps import Goal, Step
from crandall.compiler.circuit.gates import GateBlock, undone
from crandall.compiler.circuit.tree import Places
from crandall.compiler.numbers import brief, ones, set_bits
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import constant, select, variable, weighted_sum
from crandall.grammar.records import record


class Primitive(Step):
    switches: ClassVar[tuple[str, ...]] = ()
    """For the prover: short ports whose values it is to take one at a time."""

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        """Its best form on at most `budget` qubits, if there is one."""
        return self._leaf(budget, goal, self._write)

    def _write(self, tape: Tape, places: Places) -> None:
        raise NotImplementedError

    @cached_property
    def _places(self) -> dict[str, range]:
        return in_a_row(self.contract.takes | self.contract.gives)

    @cached_property
    def _port_qubits(self) -> int:
        return sum(map(len, self._places.values()))

    def _tape(self, *, has_helper: bool) -> Tape:
        return Tape(self._port_qubits, has_helper=has_helper)

    def _leaf(
        self,
        budget: int,
        goal: Goal,
        write: Callable[[Tape, Places], None],
        *,
        work: int = 0,
        ands: int = 0,
        is_mask: bool = False,
        toffolis: int = 0,
        layers: int | None = None,
        shares_a_helper: bool = False,
        unwrite: Callable[[Tape, Places], None] | None = None,
    ) -> Leaf | None:
        """A leaf whose `ands` are erased again, unless it `is_mask`. Without `unwrite`, its mirror image undoes it."""
        qubits = self._port_qubits + work + shares_a_helper

        @cache
        def blocks(undo: bool) -> list[GateBlock]:
            if undo and not unwrite:
                return undone(blocks(False))
            tape = self._tape(has_helper=shares_a_helper)
            (unwrite if undo and unwrite else write)(tape, self._places)
            assert tape.size <= qubits
            return [tape.flush()] if tape.gates else []

        erasures = 0 if is_mask else ands
        counts = (ands + erasures,) * 2 if goal.unitary else (ands, erasures)
        toffolis *= 2 if goal.unitary and goal.has_helpers else 1  # as an AND and its erasure
        doing, undoing = (Price(n + toffolis, n * layers // ands if layers else n + toffolis) for n in counts)
        return Leaf(self, qubits, doing, undoing, blocks) if qubits <= budget else None


@record
class Prepare(Primitive):
    """Takes qubits, and sets them to a constant. Undoing it releases them."""

    width: int
    value: int

    @property
    def name(self) -> str:
        return f"x = {brief(self.value)} on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        return Contract({}, {"x": constant(self.value)}, widths={"x": self.width})

    def _write(self, tape: Tape, places: Places) -> None:
        for bit in set_bits(self.value):
            tape.xor(places["x"][bit], SET)


@record
class Toggle(Primitive):
    width: int
    operand: Operand

    @property
    def name(self) -> str:
        return f"x xor= {self.operand} on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)
        return changing([x, *self.operand.variables], {"x": x ^ self.operand.word})

    def _write(self, tape: Tape, places: Places) -> None:
        for target, signal in zip(places["x"], self.operand.signals(places.get("y", ()), self.width), strict=True):
            tape.xor(target, signal)


@record
class Complement(Primitive):
    width: int
    is_controlled: bool

    @property
    def name(self) -> str:
        return f"{'if c: ' * self.is_controlled}flip all {self.width} bits of x"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)
        if not self.is_controlled:
            return changing([x], {"x": ones(self.width) - x})
        c = variable("c", 2)
        return changing([x, c], {"x": select(c, x, ones(self.width) - x)})

    def _write(self, tape: Tape, places: Places) -> None:
        tape.xor_all(places["x"], Signal(places["c"][0]) if self.is_controlled else SET)


def _batch_size(width: int, spare: int, per_lane: int, goal: Goal) -> int:
    """How many ANDs on one control run at once. Each but the first needs a copy of the control."""
    most = max(min(width, (spare + 1) // per_lane), 1) if goal.counts_layers else 1
    layers = -(-width // most)
    return -(-width // layers)


@record
class Mask(Primitive):
    """`masked = x if c else 0`. One AND a bit, and free to undo."""

    width: int

    @property
    def name(self) -> str:
        return f"masked = x if c else 0 on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)
        c = variable("c", 2)
        return changing([x, c], {"masked": select(c, 0, x)}, {"masked": self.width})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        per_lane = 1 + goal.has_helpers
        batch = _batch_size(self.width, budget - self._port_qubits, per_lane, goal)

        def write(tape: Tape, places: Places) -> None:
            controlled.mask(tape, places["c"][0], places["x"], places["masked"], batch, goal.has_helpers)

        work = batch * per_lane - 1
        return self._leaf(budget, goal, write, work=work, ands=self.width, is_mask=True, layers=-(-self.width // batch))


@record
class Exchange(Primitive):
    width: int

    @property
    def name(self) -> str:
        return f"swap x, y on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x, y = (variable(name, 1 << self.width) for name in "xy")
        return changing([x, y], {"x": y, "y": x})

    def _write(self, tape: Tape, places: Places) -> None:
        for left, right in zip(places["x"], places["y"], strict=True):
            tape.cx(left, right)
            tape.cx(right, left)
            tape.cx(left, right)


@record
class ControlledSwap(Primitive):
    """Swaps x and y where c is 1, for one AND a bit."""

    width: int

    @property
    def name(self) -> str:
        return f"if c: swap x, y on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x, y = (variable(name, 1 << self.width) for name in "xy")
        c = variable("c", 2)
        return changing([x, y, c], {"x": select(c, x, y), "y": select(c, y, x)})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        width = self.width
        if goal.borrows and not goal.has_helpers:  # a Toffoli on each pair needs no other qubit
            return self._leaf(budget, goal, self._write, toffolis=width)
        per_lane = 2 + goal.has_helpers
        batch = _batch_size(width, budget - self._port_qubits, per_lane, goal)

        def write(tape: Tape, places: Places) -> None:
            controlled.swap(tape, places["c"][0], places["x"], places["y"], batch, goal.has_helpers)

        work = batch * per_lane - 1
        return self._leaf(budget, goal, write, work=work, ands=width, layers=-(-width // batch))

    def _write(self, tape: Tape, places: Places) -> None:
        for left, right in zip(places["x"], places["y"], strict=True):
            tape.swap_if(places["c"][0], left, right)


@record
class ControlledRotation(Primitive):
    """Moves the bits of x up by so many places, in a circle, where c is 1. A cycle of m bits takes m - 1 swaps."""

    width: int
    places: int

    switches = ("c",)

    @property
    def name(self) -> str:
        return f"if c: rotate x by {self.places} on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x, c = variable("x", 1 << self.width), variable("c", 2)
        cut = self.width - self.places
        return changing([x, c], {"x": select(c, x, weighted_sum([(1, x[cut:]), (1 << self.places, x[:cut])]))})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        swaps = self.width - gcd(self.width, self.places)
        has_helper = goal.has_helpers
        return self._leaf(budget, goal, self._write, work=has_helper, toffolis=swaps, shares_a_helper=has_helper)

    def _write(self, tape: Tape, places: Places) -> None:
        bits, cycles = places["x"], gcd(self.width, self.places)
        for first in range(cycles):
            for step in range(1, self.width // cycles):
                tape.swap_if(places["c"][0], bits[first], bits[(first + step * self.places) % self.width])
