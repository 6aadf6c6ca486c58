"""A program's tables of constants."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from math import prod
from typing import NamedTuple

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.guards import Guards, cut_to
from crandall.compiler.frontend.expressions.operators import Value, node_of
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Lookup, Table
from crandall.compiler.numbers import brief
from crandall.grammar.errors import ProgramError, Span

_MOST_ENTRIES_IN_A_FORMULA = 32
_MOST_ENTRIES_TO_SURVEY = 256


class EntryBounds(NamedTuple):
    """Bounds on some entries, found without working them out."""

    reach: Interval
    is_certain: bool
    """Uncertain bounds may miss an entry. They still count, since `below =` counts its repeats from ranges."""


@dataclass(eq=False)
class ConstantTable:
    """`bound_entries` bounds the entries at a range of indices, if it can without working them out."""

    name: str
    shape: tuple[int, ...]
    """The length of the table, of its rows, and so on."""
    entry: Callable[[int], int]
    """Counts through all entries, row by row."""
    bound_entries: Callable[[Interval], EntryBounds | None] = lambda indices: None
    depth: int = 0
    """How deeply the tables that an entry reads nest."""

    def __post_init__(self) -> None:
        self.entry = cache(self.entry)
        self.size = prod(self.shape)
        self._operations: dict[tuple[Interval, Interval, Interval], Table] = {}
        self._sections: dict[tuple[range, ...], ConstantTable] = {}
        self._parts: dict[tuple[int, tuple[int, ...]], ConstantTable] = {}

    @property
    def entries(self) -> tuple[int, ...]:
        return tuple(map(self.entry, range(self.size)))

    @property
    def large_look_ups(self) -> list[Table]:
        return [*self._operations.values(), *(x for part in self._parts.values() for x in part.large_look_ups)]

    def look_up(
        self, positions: list[tuple[Value, Span]], build: Builder, guards: Guards | None
    ) -> "Value | ConstantTable":
        """The entry at these positions or, for fewer that are all constants, the row."""
        if all(isinstance(position, int) for position, _ in positions):
            first = 0
            for axis, (position, place) in enumerate(positions):
                first += self._indices(position, self.shape[axis], place, guards).low * prod(self.shape[axis + 1 :])
            shape = self.shape[len(positions) :]
            return self.part(first, shape) if shape else self.entry(first)
        if len(positions) > 1:
            return self._look_up_in_rows(positions, build, guards)
        return self._look_up(*positions[0], build, guards)

    def part(self, first: int, shape: tuple[int, ...]) -> "ConstantTable":
        """The entries from `first` on, as a table of this shape."""
        if (first, shape) not in self._parts:
            part = ConstantTable(self.name, shape, lambda index: self.entry(first + index), depth=self.depth)
            self._parts[first, shape] = part
        return self._parts[first, shape]

    def _look_up(self, index: Value, place: Span, build: Builder, guards: Guards | None) -> Value:
        if isinstance(index, int):
            return self.entry(index)
        if index.range.within(0, self.size - 1):
            try:
                asked = guards.range(index) if guards and guards.outcomes else index.range
                return self._entry_at(index, index.range, asked, build)
            except ProgramError:  # the conditions may rule out the entry that is at fault
                if not guards:
                    raise
        asked = self._indices(index, self.size, place, guards)
        return self._entry_at(cut_to(index, asked), asked, asked, build)

    def _look_up_in_rows(self, positions: list[tuple[Value, Span]], build: Builder, guards: Guards | None) -> Value:
        """Only the rows and columns that the indices can reach make up the look-up."""
        reached: list[range] = []
        index: Value = 0
        for (position, place), length in zip(positions, self.shape, strict=True):
            reach = self._indices(position, length, place, guards)
            reached.append(range(reach.low, reach.high + 1))
            if isinstance(position, Node) and not reach.is_point:
                digit = cut_to(build.sum([(1, position)], -reach.low), Interval(0, reach.high - reach.low))
                index = build.sum([(_padded(reached[-1]), node_of(index, build)), (1, digit)])
        return self._section(tuple(reached))._look_up(index, build.origin.span, build, None)

    def _section(self, reached: tuple[range, ...]) -> "ConstantTable":
        """Makes a table whose index has a field of bits for each of the ranges, and so takes no arithmetic."""

        def entry(index: int) -> int:
            place, stride = 0, 1
            for positions, length in zip(reversed(reached), reversed(self.shape), strict=True):
                index, digit = divmod(index, _padded(positions))
                place += stride * positions[min(digit, len(positions) - 1)]
                stride *= length
            return self.entry(place)

        if reached not in self._sections:
            self._sections[reached] = ConstantTable(self.name, (prod(map(_padded, reached)),), entry)
        return self._sections[reached]

    def _indices(self, index: Value, length: int, place: Span, guards: Guards | None) -> Interval:
        return indices_reached(index, length, f"`{self.name}` has entries", place, guards)

    def _entry_at(self, index: Node, counted: Interval, asked: Interval, build: Builder) -> Node:
        """The range covers the entries that are `counted`. Those that cannot be `asked` for need not exist."""
        if counted.is_point:
            return build.constant(self.entry(counted.low))
        size = index.range.high + 1
        if size <= _MOST_ENTRIES_IN_A_FORMULA:
            return build.make(Lookup(tuple(map(self._entry_among(counted), range(size)))), index)
        asked = asked if asked.within(*counted) else counted
        key = index.range, counted, asked
        if key not in self._operations:
            self._operations[key] = Table(self.name, size, self._entry_among(asked), self._bounds(counted))
        return build.make(self._operations[key], index)

    def _entry_among(self, indices: Interval) -> Callable[[int], int]:
        return lambda index: self.entry(min(max(index, indices.low), indices.high))

    def _bounds(self, indices: Interval) -> Interval:
        bounds = self.bound_entries(indices) if indices.high >= _MOST_ENTRIES_TO_SURVEY else None
        if bounds and bounds.is_certain:
            return bounds.reach
        entries = list(map(self.entry, range(indices.low, indices.high + 1)))
        surveyed = Interval(min(entries), max(entries))
        return surveyed.hull(bounds.reach) if bounds else surveyed


@lru_cache(maxsize=256)  # so that a call and its `undo` read the same table
def listed_table(name: str, entries: tuple[int, ...], shape: tuple[int, ...]) -> ConstantTable:
    return ConstantTable(name, shape, entries.__getitem__)


def _padded(positions: range) -> int:
    return 1 << (len(positions) - 1).bit_length()


def indices_reached(index: Value, length: int, subject: str, place: Span, guards: Guards | None) -> Interval:
    """Returns the range of an index into a table or an array, which must be below `length`."""
    if isinstance(index, int):
        reach = Interval(index, index)
    else:
        reach = guards.range_to_fit(index, 0, length - 1) if guards else index.range
    if reach.within(0, length - 1):
        return reach
    if not length:
        raise ProgramError(f"this index finds nothing, as {subject.replace(' has ', ' has no ')}", place)
    worst = brief(reach.low if reach.signed else reach.high)
    message = f"this index {'is' if isinstance(index, int) else 'may be'} {worst}, but {subject} 0 to {length - 1}"
    hint = f"indices count from 0; lengthen it, bound the index's register, or write `({place.code}) mod {length}`"
    raise ProgramError(message, place, hint=hint)
