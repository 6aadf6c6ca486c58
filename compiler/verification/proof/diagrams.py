"""Boolean functions as ordered binary decision diagrams (Bryant), so that equal functions are always equal numbers.

Forms cannot see that a borrowed qubit cancels out of a product. Diagrams can, and those of an adder stay small as long
as the bits of each column are neighbours in the order.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce

from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError

_INDEX_LEVEL = 1 << 30
_MOST_NODES = 6_000_000
_MOST_RESULTS = 1_000_000


@contextmanager
def deep_recursion(levels: int) -> Iterator[None]:
    """Raises Python's limit on recursion, since a diagram has a level for each variable."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


class Diagrams(Forms):
    """A function is the number of its root, in a subclass of `int` whose `^` is that of the functions."""

    def __init__(self, tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called every second or so, and may raise to give up."""
        super().__init__()
        self._tick = tick
        self._nodes = [(-1, 0, 0), (-1, 1, 1)]
        """The level, and the functions where its variable is 0 and 1. Higher levels are nearer to the root."""
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._results: dict[tuple[bool, int, int], int] = {}
        self._levels = 0
        diagrams = self

        class Function(int):
            __slots__ = ()

            def __xor__(self, other: int) -> int:
                return Function(diagrams._applied(False, int(self), int(other)))

            __rxor__ = __xor__

        self._function = Function

    def new_input(self) -> int:
        """A new variable, which comes above all earlier ones in the order."""
        self._levels += 1
        return self._function(self._node(self._levels, 0, 1))

    def new_cases(self, count: int) -> None:
        self._cases = count

    def by_cases(self, values: int) -> int:
        """Variables above all others choose the case. The last one stands for all that are left over."""
        bits = (self._cases - 1).bit_length()
        nodes = [values >> min(case, self._cases - 1) & 1 for case in range(1 << bits)]
        for bit in range(bits):
            nodes = [self._node(_INDEX_LEVEL + bit, *pair) for pair in zip(nodes[::2], nodes[1::2], strict=True)]
        return self._function(nodes[0])

    def conjoin(self, left: int, right: int) -> int:
        return self._function(self._applied(True, int(left), int(right)))

    def example(self, functions: Sequence[int], numbers: Sequence[Sequence[int]]) -> list[int] | None:
        """The values of numbers, given as their variables, on some input where all the functions are 1."""
        node = int(reduce(self.conjoin, functions))
        if not node:
            return None
        set_levels = set()
        while node != ONE:
            level, low, high = self._nodes[node]
            if not low:
                set_levels.add(level)
            node = low or high
        return [sum((self._nodes[bit][0] in set_levels) << i for i, bit in enumerate(bits)) for bits in numbers]

    def _applied(self, is_and: bool, left: int, right: int) -> int:
        if left > right:
            left, right = right, left
        if left == 0:
            return 0 if is_and else right
        if left == right:
            return left if is_and else 0
        if left == ONE and is_and:
            return right
        result = self._results.get((is_and, left, right))
        if result is None:
            left_level, left_low, left_high = self._nodes[left]
            right_level, right_low, right_high = self._nodes[right]
            if left_level < right_level:
                left_low = left_high = left
            elif right_level < left_level:
                right_low = right_high = right
            low = self._applied(is_and, left_low, right_low)
            high = self._applied(is_and, left_high, right_high)
            if len(self._results) == _MOST_RESULTS:
                self._results.clear()
                self._tick()
            result = self._results[is_and, left, right] = self._node(max(left_level, right_level), low, high)
        return result

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = level, low, high
        if node not in self._numbers:
            if len(self._nodes) == _MOST_NODES:
                raise UnprovedError("the decision diagrams grow too large")
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]
