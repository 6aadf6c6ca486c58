"""A prefix adder shaped by when each column's bits are ready.

A span of columns generates a carry, or propagates one, and two adjacent spans join in one layer. A tree over all
columns sets the deadline. A carry with time to spare then extends a nearby one, as in Brent and Kung's adder,
and only the others take Sklansky's dearer paths.
"""

from heapq import heapify, heappop, heappush
from itertools import pairwise
from typing import Literal

from crandall.compiler.formulas.synthesis.logic import Logic
from crandall.compiler.formulas.synthesis.netlist import ZERO, Bit

ColumnSpan = tuple[int, int]
"""The columns from the first up to, but not including, the second."""
Lookahead = Literal["prefix", "blocks", "upper blocks"]
"""`prefix` takes the fewest layers. `blocks` ripples within short blocks and joins those the cheap way, for about
three ANDs a column. `upper blocks` lets the lower half ripple, for about two."""


def prefix_carries(logic: Logic, rows: list[tuple[Bit, Bit]], lookahead: Lookahead) -> list[Bit]:
    """The carry into each column, and out of the last."""
    generates = {(i, i + 1): logic.conjoin(first, second) for i, (first, second) in enumerate(rows)}
    propagates = {(i, i + 1): first ^ second for i, (first, second) in enumerate(rows)}
    start = next((low for (low, _), bit in generates.items() if bit), len(rows))
    ready = [logic.depth(bit | propagates[span]) for span, bit in generates.items()]
    middles = _splits(ready, start, lookahead) if start < len(rows) else {}

    for low, high in sorted(middles, key=lambda span: span[1] - span[0]):
        middle = middles[low, high]
        lower = low, middle
        upper = middle, high
        logic.evidence.prefix_spans.append((low, middle, high))
        if high == middle + 1:  # a majority spares the column's own AND
            pivot = min(rows[middle], key=len)
            generate = logic.conjoin(propagates[upper], generates[lower] ^ pivot, pivot)
        else:
            generate = logic.conjoin(propagates[upper], generates[lower], generates[upper])
        generates[low, high] = logic.shorten(generate)
        if low != start:  # nothing carries into the lowest span
            propagates[low, high] = logic.conjoin(propagates[upper], propagates[lower])
    return [generates[start, stop] if stop > start else ZERO for stop in range(len(rows) + 1)]


def _splits(ready: list[int], start: int, lookahead: Lookahead) -> dict[ColumnSpan, int]:
    """Where to split each span that the carries need, given when each column is ready."""
    width = len(ready)
    size = 1 if lookahead == "prefix" else max(2, (width - start).bit_length() // 2)
    rippled = (start + width) // 2 if lookahead == "upper blocks" else start
    blocks = list(pairwise([start, *reversed(range(width, rippled, -size))]))
    tree = _Tree({(low, high): max(ready[i] + high - 1 - i for i in range(low, high)) for low, high in blocks})
    middles = _plan(tree, blocks, slack=0 if lookahead == "prefix" else len(blocks).bit_length())
    for low, high in blocks:
        for column in range(low + 1, high):
            middles[low, column + 1] = column
            if low != start:
                middles[start, column] = low
    return middles


class _Tree:
    """Pairs, layer by layer, the neighbours that are ready.

    Pairing from the top gives two sums that differ only in their low columns the same tree above those.
    """

    def __init__(self, ready: dict[ColumnSpan, int]) -> None:
        self.ready = dict(ready)
        self.middles: dict[ColumnSpan, int] = {}
        waiting, now = list(ready), min(ready.values())
        while len(waiting) > 1:
            joined = []
            while waiting:
                span = waiting.pop()
                if waiting and max(self.ready[waiting[-1]], self.ready[span]) <= now:
                    lower, upper = waiting.pop(), span
                    span = lower[0], upper[1]
                    self.middles[span], self.ready[span] = upper[0], max(self.ready[lower], self.ready[upper]) + 1
                joined.append(span)
            waiting, now = joined[::-1], now + 1
        self.root = waiting[0]

    def subtrees(self, low: int, stop: int) -> list[ColumnSpan]:
        """The fewest subtrees that make up a span, for a `low` at which those from the first column on have a cut."""
        found, (start, high) = [], self.root
        while high != stop:
            middle = self.middles[start, high]
            if stop <= middle:
                high = middle
            else:
                found.append((start, middle))
                start = middle
        return [span for span in (*found, (start, stop)) if span[0] >= low]

    def earliest(self, spans: list[ColumnSpan]) -> int:
        time = self.ready[spans[-1]]
        for span in reversed(spans[:-1]):
            time = max(time, self.ready[span]) + 1
        return time


def _plan(tree: _Tree, blocks: list[ColumnSpan], slack: int) -> dict[ColumnSpan, int]:
    """The splits for the carries out of these blocks. Longer spans go first, and set their parts' deadlines."""
    deadlines = {(tree.root[0], stop): tree.ready[tree.root] + slack for _, stop in blocks}
    leaves = set(blocks)
    pending = [(low - high, low, high) for low, high in deadlines]
    heapify(pending)
    middles: dict[ColumnSpan, int] = {}
    while pending:
        _, low, high = heappop(pending)
        if (low, high) in leaves:
            continue
        due, middle = deadlines[low, high] - 1, tree.middles.get((low, high))
        if middle is None:
            spans = tree.subtrees(low, high)
            cuts = reversed(range(1, len(spans)))
            cut = next((i for i in cuts if max(tree.earliest(spans[:i]), tree.earliest(spans[i:])) <= due), 1)
            middle = spans[cut][0]
        middles[low, high] = middle
        for part in ((low, middle), (middle, high)):
            if part not in deadlines:
                heappush(pending, (part[0] - part[1], *part))
            deadlines[part] = min(due, deadlines.get(part, due))
    return middles
