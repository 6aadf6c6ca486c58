"""A reduction under way: a weighted sum, not yet added up, that is congruent to the value to be reduced."""

from collections.abc import Sequence
from copy import copy

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.analysis.ranges import bounds
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, Term
from crandall.compiler.reduction.estimate import sum_ands, sum_depth, sum_space
from crandall.compiler.synthesis.lookup import most_ands


class Draft:
    """The estimates cover the nodes made so far, and not the pending sum."""

    def __init__(self, build: Builder, modulus: int, terms: list[Term], offset: int, *, timed: bool) -> None:
        self.build, self.modulus, self.terms, self.offset = build, modulus, terms, offset
        self.n = modulus.bit_length()
        self.c = (1 << self.n) - modulus
        self.story: tuple[str, ...] = ()
        self.ands = 0
        self.space = 0
        self.scratch = 0
        """The most qubits that any one look-up borrows."""
        self.fields: dict[tuple[Node, int, int | None], Node] = {}
        self.depths: dict[Node, int] | None = {} if timed else None

    def then(self, step: str | None = None) -> "Draft":
        """A copy to take the next step on."""
        draft = copy(self)
        draft.story += (step,) if step else ()
        return draft

    def reach(self) -> Interval:
        return bounds(self.terms, self.offset, substitutions=self.build.substitutions)

    def depth_of(self, node: Node) -> int:
        return self.depths.get(node, 0) if self.depths else 0

    def add(self, terms: Sequence[Term], offset: int = 0) -> Node:
        """Make a sum, and pay for it."""
        node = self.build.sum(terms, offset)
        if not any(node is operand for _, operand in terms):
            depth = self.pay(terms, offset, node.width)
            if self.depths is not None:
                self.depths[node] = depth
        return node

    def pay(self, terms: Sequence[Term], offset: int, width: int) -> int:
        """Pay for a sum, and return its depth."""
        self.ands += sum_ands(terms, offset, width)
        self.space += sum_space(terms, width)
        return 0 if self.depths is None else sum_depth(terms, width, self.depth_of)

    def field(self, word: Node, start: int, stop: int | None = None) -> Node:
        if (word, start, stop) not in self.fields:
            self.fields[word, start, stop] = self._after(self.build.field(word, start, stop), word, 0)
        return self.fields[word, start, stop]

    def look_up(self, table: Sequence[int], index: Node) -> Node:
        node, ands = self.build.lookup(table, index), most_ands(table)
        self.ands += ands
        self.scratch = max(self.scratch, ands + node.width)
        return self._after(node, index, ands.bit_length().bit_length() if ands else 0)

    def _after(self, node: Node, operand: Node, layers: int) -> Node:
        if self.depths is not None:
            self.depths.setdefault(node, self.depth_of(operand) + layers)
        return node
