"""Rotating a register by a quantum amount from 0 to 3."""

from functools import cached_property

from crandall.compiler.arithmetic.kernels import controlled
from crandall.compiler.arithmetic.kernels.tape import Tape
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.tree import Places
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, select, variable
from crandall.grammar.records import record

_AXES = (0, 1, 3)


@record
class Rotate(Primitive):
    """Moves the bits of x down by `by_one + 2 * by_two` places, and the lowest ones to the top. 1.5 ANDs a bit.

    Two reflections make a rotation by the distance of their axes, and a reflection takes one swap for two bits. Any two
    of the axes 0, 1 and 3, or none, give the four amounts.
    """

    width: int
    switches = ("by_one", "by_two")

    @property
    def name(self) -> str:
        return f"rotate x by 0 to 3 places on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)
        by_one, by_two = (variable(name, 2) for name in self.switches)

        def by(places: int) -> Word:
            return x[places:] + x[:places] * (1 << self.width - places) if places else x

        rotated = select(by_two, select(by_one, by(0), by(1)), select(by_one, by(2), by(3)))
        return changing([x, by_one, by_two], {"x": rotated})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        swaps = [len(self._pairs(axis)) for axis in _AXES]
        per_lane = 2 + goal.has_helpers
        most_lanes = max((budget - self._port_qubits + 1) // per_lane, 1)
        lanes = min(most_lanes, max(swaps)) if goal.counts_layers else 1

        def write(tape: Tape, places: Places) -> None:
            self._reflect_thrice(tape, places, lanes, goal.has_helpers)

        depth = sum(-(-count // lanes) for count in swaps)
        return self._leaf(budget, goal, write, work=lanes * per_lane - 1, ands=sum(swaps), layers=depth)

    def _pairs(self, axis: int) -> list[tuple[int, int]]:
        mirrors = ((place, (-axis - place) % self.width) for place in range(self.width))
        return [(place, mirror) for place, mirror in mirrors if place < mirror]

    def _reflect_thrice(self, tape: Tape, places: Places, lanes: int, has_helpers: bool) -> None:
        x, (by_one,), (by_two,) = places["x"], places["by_one"], places["by_two"]

        def reflect(control: int, axis: int) -> None:
            left, right = ([x[pair[side]] for pair in self._pairs(axis)] for side in (0, 1))
            controlled.swap(tape, control, left, right, lanes, has_helpers)
            tape.release(*range(self._port_qubits, tape.size))  # the swap leaves its work qubits at 0

        reflect(by_one, _AXES[0])
        tape.cx(by_two, by_one)
        reflect(by_one, _AXES[1])
        tape.cx(by_two, by_one)
        reflect(by_two, _AXES[2])
