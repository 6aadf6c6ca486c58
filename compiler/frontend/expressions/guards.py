"""The conditions under which an expression is evaluated, and what they allow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.semantics.narrowing import narrowed_range
from crandall.compiler.semantics.word import Word, select, word_for, words_of
from crandall.grammar.records import record


@record
class Guards:
    outcomes: tuple[tuple[Node, int], ...] = ()
    """Each condition, with its value here."""
    recall: Callable[[list[Word]], list[Word]] = list
    """Replaces registers by what they are known to hold."""
    has_assumptions: bool = False

    def where(self, condition: Node | int, outcome: int) -> Guards:
        return self if isinstance(condition, int) else replace(self, outcomes=(*self.outcomes, (condition, outcome)))

    def range(self, value: Node, *, recalling: bool = False) -> Interval:
        """Returns the value's range under these conditions. If no input meets them, any range is true."""
        nodes = [value, *(condition for condition, _ in self.outcomes)]
        words = list(map(words_of(nodes).__getitem__, nodes))
        spellings = [words, self.recall(words)] if recalling else [words]
        outcomes = [outcome for _, outcome in self.outcomes]
        conditions = [pair for spelling in spellings for pair in zip(spelling[1:], outcomes, strict=True)]
        reach = value.range
        for word in dict.fromkeys(spelling[0] for spelling in spellings):
            narrower = narrowed_range(word, conditions)
            if narrower is None:
                return Interval(0, 0)
            reach = reach.meet(narrower)
        return reach if reach.low <= reach.high else Interval(0, 0)

    def range_to_fit(self, value: Node, low: int, high: int) -> Interval:
        """What registers hold is the last resort, so that a call and its `undo` differ as seldom as they can."""
        reach = self.range(value)
        return reach if reach.within(low, high) else self.range(value, recalling=True)

    def masked(self, value: Word) -> Word:
        """The value here, and 0 elsewhere."""
        for condition, outcome in self.outcomes:
            flag = word_for(condition)
            value = select(flag, 0, value) if outcome else select(flag, value, 0)
        return value

    def fitted(self, value: Node, low: int, high: int) -> Node:
        """Cuts a value to the bits that it needs under these conditions, if it then lies from `low` to `high`."""
        if value.range.within(low, high):
            return value
        reach = self.range_to_fit(value, low, high)
        return cut_to(value, reach) if reach.within(low, high) else value


UNGUARDED = Guards()


def cut_to(value: Node, reach: Interval) -> Node:
    """The low bits that hold `reach`, which take no gates. Elsewhere the value wraps around."""
    build = Builder(value.origin)
    if reach.is_point:
        return build.constant(reach.low)
    if (reach.signed, reach.width) == (value.range.signed, value.width):
        return value
    bias = reach.signed << reach.width - 1
    return build.sum([(1, build.slice(build.sum([(1, value)], bias), 0, reach.width))], -bias)
