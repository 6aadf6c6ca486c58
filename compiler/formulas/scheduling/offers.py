"""Candidates that are worked out only if they may win: branch and bound, best first."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from heapq import heappop, heappush

from crandall.compiler.formulas.scheduling.cost import Cost, Schedule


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
