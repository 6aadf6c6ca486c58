"""What a candidate circuit will cost, and how each objective ranks that."""

from collections.abc import Callable
from typing import NamedTuple

from crandall.compiler.circuit.gates import GateBlock
from crandall.compiler.circuit.tree import Places
from crandall.compiler.formulas.scheduling.outline import Outline
from crandall.compiler.options import Objective


class Cost(NamedTuple):
    qubits: int
    ands: int
    depth: int
    """Exact for measured Clifford+T circuits. Others may come out shallower."""

    def rank(self, objective: Objective) -> tuple[int, ...]:
        """Lower is better."""
        match objective:
            case "balanced":
                return self.ands * self.qubits, self.ands, self.qubits, self.depth
            case "t-count":
                return self.ands, self.qubits, self.depth
            case "t-depth":
                return self.depth, self.ands, self.qubits
            case "qubits":
                return self.qubits, self.ands, self.depth

    def is_within(self, other: "Cost") -> bool:
        return self.qubits <= other.qubits and self.ands <= other.ands and self.depth <= other.depth


class Scheduled(NamedTuple):
    """A formula's gates, and where they leave things."""

    blocks: list[GateBlock]
    qubits: int
    inputs: Places
    outputs: Places
    garbage: tuple[int, ...] = ()


class Schedule(NamedTuple):
    """A way to run a netlist, whose cost is known before its gates are written."""

    outline: Outline
    cost: Cost
    build: Callable[[], Scheduled]
    held: int
    """With garbage, the qubits that are still in use at the end."""
