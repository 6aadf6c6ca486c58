"""Running the statements of a block side by side, for few layers within the budget."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.steps import UNLIMITED, Call

CallPlanner = Callable[[Call, int], Plan | None]
"""Plans a call, given the budget of its routine."""


class Stage(NamedTuple):
    """Calls on different registers, each with work qubits of its own. Only one that is alone may borrow."""

    calls: Sequence[Call]
    parts: Sequence[Plan]

    @property
    def qubits(self) -> int:
        if len(self.calls) == 1:
            return self.calls[0].bystanders + self.parts[0].own_qubits
        works = [part.qubits - _ports(call) for call, part in zip(self.calls[1:], self.parts[1:], strict=True)]
        return self.calls[0].bystanders + self.parts[0].qubits + sum(works)

    def depth(self, *, undo: bool = False) -> int:
        pairs = zip(self.calls, self.parts, strict=True)
        return max(call.times * part.price(undo=call.undo != undo).depth for call, part in pairs)


def in_stages(calls: Sequence[Call], budget: int, plan: CallPlanner) -> list[Stage] | None:
    """A call that takes or gives up qubits stays where it is, and runs alone."""
    stages: list[Stage] = []
    for may_move, stretch in groupby(calls, _keeps_its_ports):
        for level in _levels(list(stretch)) if may_move else ([call] for call in stretch):
            found = _shallowest(level, budget, plan)
            if found is None:
                return None
            stages += found
    return stages


def _keeps_its_ports(call: Call) -> bool:
    return call.step.contract.takes.keys() == call.step.contract.gives.keys() and not call.streams


def _ports(call: Call) -> int:
    return sum(call.step.contract.takes.values())


def _levels(calls: list[Call]) -> list[list[Call]]:
    """Each call comes one level after the last that touches any of its registers, even only to read it."""
    levels: list[list[Call]] = []
    free_from: dict[int, int] = {}
    for call in calls:
        wires = list(chain(*call.wires.values()))
        level = max((free_from.get(wire, 0) for wire in wires), default=0)
        free_from |= dict.fromkeys(wires, level + 1)
        if level == len(levels):
            levels.append([])
        levels[level].append(call)
    return levels


def _shallowest(calls: list[Call], budget: int, plan: CallPlanner) -> list[Stage] | None:
    """The widest call stands for the others while the number of lanes is chosen."""
    live = calls[0].bystanders + _ports(calls[0])
    widest = max(calls, key=_ports)

    def share(lanes: int) -> int:
        return budget if budget > UNLIMITED // 2 else live + (budget - live) // lanes

    def likely_depth(lanes: int) -> float:
        part = plan(widest, share(lanes))
        return -(-len(calls) // lanes) * part.doing.depth if part else float("inf")

    for lanes in sorted(_numbers_of_lanes(len(calls)), key=likely_depth):
        parts = [part for call in calls if (part := plan(call, share(lanes)))]
        if len(parts) == len(calls):
            return list(_packed(calls, parts, budget))
    return None


def _numbers_of_lanes(calls: int) -> list[int]:
    """How many calls run side by side in 1, 2, 3, 4, 6, 8, 12, ... stages."""
    powers = [1 << bits for bits in range(calls.bit_length() + 1)]
    return sorted({-(-calls // stages) for stages in chain(powers, (3 * power for power in powers))}, reverse=True)


def _packed(calls: list[Call], parts: list[Plan], budget: int) -> Iterator[Stage]:
    """The deepest first, and as many at once as fit."""
    order = sorted(range(len(calls)), key=lambda index: -calls[index].times * parts[index].doing.depth)
    chosen: list[int] = []
    used = 0
    for index in order:
        work = parts[index].qubits - _ports(calls[index])
        if chosen and used + work > budget:
            yield Stage([calls[i] for i in chosen], [parts[i] for i in chosen])
            chosen = []
        used = used + work if chosen else calls[index].bystanders + parts[index].qubits
        chosen.append(index)
    yield Stage([calls[i] for i in chosen], [parts[i] for i in chosen])
