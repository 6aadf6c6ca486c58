"""Steps once every choice is made: each is a part of the circuit, and has a price."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from crandall.compiler.arithmetic.steps import Goal, Step
from crandall.compiler.circuit.gates import GateBlock
from crandall.compiler.circuit.tree import Part, Places


class Price(NamedTuple):
    """What the planner expects a plan to cost. Reports count the gates instead."""

    ands: int
    depth: int


FREE = Price(0, 0)


@dataclass(eq=False)
class Plan(Part):
    step: Step
    qubits: int
    doing: Price
    undoing: Price

    least_stride = 0.05
    """The share by which the budgets of a trade-off should differ near it, as each is planned anew."""

    @property
    def name(self) -> str:
        return self.step.name

    @property
    def own_qubits(self) -> int:
        """The qubits of its ports, and its clean ancillas."""
        return self.qubits - self.borrowed

    @property
    def is_serial(self) -> bool:
        return 0 < self.doing.ands == self.doing.depth

    def price(self, *, undo: bool = False) -> Price:
        return self.undoing if undo else self.doing

    def only_reads(self, port: str) -> bool:
        contract = self.step.contract
        return contract.before.get(port) is contract.after.get(port)

    def ends(self, undo: bool) -> tuple[Places, Places]:
        inputs, outputs = self.places
        return (outputs, inputs) if undo else (inputs, outputs)

    @cached_property
    def places(self) -> tuple[Places, Places]:
        """The qubits of the ports, at the start and at the end. Unless a plan says otherwise, they lie in a row."""
        contract = self.step.contract
        places = in_a_row(contract.takes | contract.gives)
        return {port: places[port] for port in contract.before}, {port: places[port] for port in contract.after}


def rank(goal: Goal, plan: Plan) -> tuple[int, ...]:
    """A key that sorts the best plan for the goal first."""
    ands, depth = plan.doing
    if goal.objective == "qubits":
        return plan.own_qubits, ands, plan.borrowed
    return depth * goal.counts_layers, ands, plan.own_qubits, plan.borrowed


@dataclass(eq=False)
class Leaf(Plan):
    """A step whose gates a kernel writes."""

    write: Callable[[bool], Iterable[GateBlock]]
    pattern: Part | None = None
    """The same leaf with entries of 0, if it has a table."""
    order: Callable[[], Sequence[int]] | None = None
    """Lists the qubits column by column for the prover, if the carries lie on qubits that hold something else."""

    @property
    def blank(self) -> Part:
        return self.pattern or self

    def blocks(self, undo: bool) -> Iterable[GateBlock]:
        return self.write(undo)


def in_a_row(widths: Mapping[str, int], start: int = 0) -> dict[str, range]:
    """Places for ports, one after another."""
    places = {}
    for port, width in widths.items():
        places[port] = range(start, start + width)
        start += width
    return places
