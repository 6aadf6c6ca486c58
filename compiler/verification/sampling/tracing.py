"""Running gates once on symbols, to leave a shorter list of XORs and ANDs for many stretches of states.

A reversible circuit recomputes much: an adder's way back finds the parities of its way up, and an erasure the AND that
it erases. Equal values are computed once here, and those that nothing needs not at all. That halves the work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import and_, xor
from random import Random

_TAG_BITS = 128  # so that two values share a tag by chance less than once in 2^80 traces

Operator = Callable[[int, int], int]


class Symbol:
    """Stands for the lanes of a qubit, unless those are 0. The tag of an XOR is the XOR of the tags."""

    __slots__ = ("recipe", "tag", "trace")

    def __init__(self, trace: Trace, tag: int, recipe: tuple[Operator, Symbol, Symbol] | None = None) -> None:
        self.trace = trace
        self.tag = tag
        self.recipe = recipe
        trace.symbols[tag] = self

    def __xor__(self, other: Symbol | int) -> Symbol | int:
        if isinstance(other, int):
            return self
        tag = self.tag ^ other.tag
        return tag and (self.trace.symbols.get(tag) or Symbol(self.trace, tag, (xor, self, other)))

    def __and__(self, other: Symbol | int) -> Symbol | int:
        trace = self.trace
        if isinstance(other, int) or self.tag ^ other.tag == trace.one.tag:
            return 0
        if self is other or trace.one in (self, other):
            return other if self is trace.one else self
        operands = frozenset((self, other))
        if operands not in trace.products:
            trace.products[operands] = Symbol(trace, trace.new_tag(), (and_, self, other))
        return trace.products[operands]

    __rxor__ = __xor__
    __rand__ = __and__


class Trace:
    def __init__(self) -> None:
        self._rng = Random(0)
        self.symbols: dict[int, Symbol] = {}
        """The symbols by their tags, each after its operands."""
        self.products: dict[frozenset[Symbol], Symbol] = {}
        self.one = self.new_input()

    def new_tag(self) -> int:
        return self._rng.getrandbits(_TAG_BITS)

    def new_input(self) -> Symbol:
        return Symbol(self, self.new_tag())

    def function(self, inputs: Sequence[Symbol], outputs: Sequence[Symbol]) -> Callable[[Iterable[int]], list[int]]:
        """A function from the lanes of the inputs to those of the outputs. A slot is reused after its last use."""
        slot_of = {symbol: slot for slot, symbol in enumerate(dict.fromkeys([*inputs, *outputs]))}
        results = [slot_of[symbol] for symbol in outputs]
        slots = len(slot_of)
        free: list[int] = []
        steps = []
        for symbol in reversed(self.symbols.values()):
            if symbol.recipe and symbol in slot_of:
                operator, left, right = symbol.recipe
                free.append(slot_of[symbol])
                for operand in (left, right):
                    if operand not in slot_of:
                        slots += not free
                        slot_of[operand] = free.pop() if free else slots - 1
                steps.append((operator, slot_of[symbol], slot_of[left], slot_of[right]))
        steps.reverse()

        def run(starts: Iterable[int]) -> list[int]:
            values = [*starts, *[0] * (slots - len(inputs))]
            for operator, result, left, right in steps:
                values[result] = operator(values[left], values[right])
            return [values[slot] for slot in results]

        return run
