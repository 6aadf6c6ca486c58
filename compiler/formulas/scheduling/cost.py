"""Candidate schedules and their costs. One is worked out only if it may win: branch and bound, best first."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from heapq import heappop, heappush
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
    """The qubits that are still in use at the end, if the circuit leaves garbage."""


class Subtree:
    """Schedules and further offers, none of which costs less than `cost` in any respect."""

    def __init__(self, cost: Cost, work_out: Callable[[], Iterable["Schedule | Subtree"]]) -> None:
        self.cost = cost
        self._work_out = work_out

    @cached_property
    def contents(self) -> list["Schedule | Subtree"]:
        return list(self._work_out())


def best_first(
    offers: Iterable[Subtree], rank: Callable[[Cost], tuple[int, ...]], wanted: Callable[[Cost], bool]
) -> Iterator[Schedule]:
    """The wanted schedules, best first, and in the order of the offers where they tie.

    Both functions must never favour a cost over one that is lower in every respect.
    """
    queue: list[tuple[tuple[int, ...], tuple[int, ...], Schedule | Subtree]] = []

    def enqueue(entries: Iterable[Schedule | Subtree], path: tuple[int, ...]) -> None:
        for index, entry in enumerate(entries):
            if wanted(entry.cost):
                heappush(queue, (rank(entry.cost), (*path, index), entry))

    enqueue(offers, ())
    while queue:
        _, path, entry = heappop(queue)
        if isinstance(entry, Subtree):
            enqueue(entry.contents, path)
        else:
            yield entry
