"""What a candidate circuit will cost, and how each objective ranks that."""

from collections.abc import Callable
from typing import NamedTuple

from crandall.compiler.options import Objective
from crandall.compiler.scheduling.circuit import Circuit


class Cost(NamedTuple):
    qubits: int
    ands: int
    depth: int

    @property
    def volume(self) -> int:
        return self.ands * self.qubits

    def rank(self, objective: Objective) -> tuple[int, ...]:
        """Lower is better."""
        return {
            "balanced": (self.volume, self.ands, self.qubits, self.depth),
            "t-count": (self.ands, self.qubits, self.depth),
            "t-depth": (self.depth, self.ands, self.qubits),
            "qubits": (self.qubits, self.ands, self.depth),
        }[objective]


class Schedule(NamedTuple):
    """A way to run a netlist, whose cost is known before its gates are written."""

    cost: Cost
    build: Callable[[], Circuit]
