"""A routine whose calls are planned, and the giving of a qubit to each of its wires."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from crandall.compiler.arithmetic.plans import Plan, in_a_row
from crandall.compiler.arithmetic.primitives import Exchange
from crandall.compiler.arithmetic.steps import UNLIMITED, Call, Goal, Routine
from crandall.compiler.circuit.tree import Places, Use
from crandall.compiler.ir.node import Origin
from crandall.compiler.planning.stages import Stage
from crandall.grammar.records import entity


@entity
class Placed(Use):
    part: Plan
    call: Call

    @staticmethod
    def of(call: Call, part: Plan, qubits: Sequence[int], times: int, is_beside: bool = False) -> Placed:
        bystanders = max(call.bystanders - part.borrowed, 0)
        return Placed(part, call.undo, times, call.origin, bystanders, qubits, is_beside, call)


class Placement(NamedTuple):
    calls: list[Placed]
    inputs: Places
    outputs: Places


@dataclass(eq=False)
class Composite(Plan):
    step: Routine
    stages: list[Stage]
    """The routine's calls, in the order in which they run."""
    plan_like: Callable[[Call], Plan]
    """Plans a later call of a series."""

    def __post_init__(self) -> None:
        calls = self.step.calls
        self.function = self.step.function
        self.has_lines = any(call.origin for call in calls)
        self.placing_adds_gates = self.step.in_place or any(call.series for call in calls)

    @cached_property
    def uses(self) -> list[Placed]:
        return [
            Placed.of(call, part, (), call.times, is_beside=lane > 0)
            for stage in self.stages
            for lane, (call, part) in enumerate(zip(*stage, strict=True))
        ]

    @cached_property
    def placement(self) -> Placement:
        return _Placer(self).place()

    @property
    def placed(self) -> list[Placed]:
        return self.placement.calls

    @cached_property
    def places(self) -> tuple[Places, Places]:
        return self.placement.inputs, self.placement.outputs

    @cached_property
    def methods(self) -> list[tuple[Origin | None, str]]:
        own = [(None, self.step.method)] if self.step.method else []
        inner = [(origin or use.origin, method) for use in self.uses for origin, method in use.part.methods]
        return list(dict.fromkeys([*own, *inner]))


class _Placer:
    def __init__(self, plan: Composite) -> None:
        self.plan = plan
        self.inputs = in_a_row({port: len(wires) for port, wires in plan.step.inputs.items()})
        self.qubit_of: dict[int, int] = {}
        for port, wires in plan.step.inputs.items():
            self.qubit_of.update(zip(wires, self.inputs[port], strict=True))
        self.free = list(range(len(self.qubit_of), plan.own_qubits))
        self._busy: list[int] = []
        """Free again once the open stage has ended."""
        self.calls: list[Placed] = []
        self._maps: dict[tuple[int, ...], tuple[int, ...]] = {}

    def place(self) -> Placement:
        routine = self.plan.step
        for use in self.plan.uses:
            call = use.call
            self._place(call, use.part, 1 if call.series else call.times, is_beside=use.is_beside)
            for later in map(call.series, range(1, call.times)) if call.series else ():
                self._place(later, self.plan.plan_like(later), 1)
        outputs = {port: [self.qubit_of[wire] for wire in wires] for port, wires in routine.outputs.items()}
        if routine.in_place:
            outputs = self._settled(outputs)
        return Placement(self.calls, self.inputs, outputs)

    def _place(self, call: Call, part: Plan, times: int, *, is_beside: bool = False) -> None:
        if not is_beside:
            self.free = sorted([*self.free, *self._busy])
            self._busy = []
        starts, ends = part.ends(call.undo)
        taken: dict[int, int] = {}
        for port, places in starts.items():
            taken.update(zip(places, map(self.qubit_of.pop, call.wires[port]), strict=True))
        spare = iter(self.free)
        qubits = tuple([taken[inner] if inner in taken else next(spare) for inner in range(part.own_qubits)])
        left = set(qubits)
        idle = chain(self.qubit_of.values(), range(self.plan.own_qubits, self.plan.qubits))
        qubits += tuple(islice(idle, part.borrowed))
        for port, places in ends.items():
            outer = list(map(qubits.__getitem__, places))
            self.qubit_of.update(zip(call.wires[port], outer, strict=True))
            left.difference_update(outer)
        self.free = list(spare)
        self._busy += left
        self.calls.append(Placed.of(call, part, self._maps.setdefault(qubits, qubits), times, is_beside))

    def _settled(self, outputs: Mapping[str, list[int]]) -> dict[str, list[int]]:
        """Swaps bring each port back to where it began. Two rounds of them make any permutation."""
        moves = {
            now: home
            for port in outputs.keys() & self.inputs.keys()
            for now, home in zip(outputs[port], self.inputs[port], strict=True)
            if now != home
        }
        cycles = _cycles(moves)
        for axis in (0, 1):
            pairs = [
                (cycle[index], cycle[mirror])
                for cycle in cycles
                for index in range(len(cycle))
                if index < (mirror := (axis - index) % len(cycle))
            ]
            if pairs:
                self._exchange(pairs)
        destination = {qubit: cycle[(index + 1) % len(cycle)] for cycle in cycles for index, qubit in enumerate(cycle)}
        return {port: [destination.get(qubit, qubit) for qubit in qubits] for port, qubits in outputs.items()}

    def _exchange(self, pairs: list[tuple[int, int]]) -> None:
        step = Exchange(len(pairs))
        leaf = step.lay_out(UNLIMITED, Goal("t-count", has_helpers=False, unitary=False))
        assert leaf
        left, right = zip(*pairs, strict=True)
        self.calls.append(Placed.of(Call(step, {}, max(len(self.qubit_of) - leaf.qubits, 0)), leaf, left + right, 1))


def _cycles(moves: dict[int, int]) -> list[list[int]]:
    """A chain of moves closes into a cycle: what stood at its end goes to its start."""
    chain_starts = sorted(moves.keys() - moves.values())
    cycles = []
    for start in (*chain_starts, *sorted(moves)):
        if start in moves:
            cycle = [start]
            while (following := moves.pop(cycle[-1], start)) != start:
                cycle.append(following)
            cycles.append(cycle)
    return cycles
