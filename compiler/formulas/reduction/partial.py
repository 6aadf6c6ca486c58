"""A reduction under way: a weighted sum, not yet added up, that is congruent to the value to be reduced."""

from collections.abc import Sequence
from copy import copy

from crandall.compiler.analysis.builder import Builder, collected
from crandall.compiler.analysis.ranges import bounds
from crandall.compiler.formulas.reduction.prices import sum_ands, sum_depth, sum_space
from crandall.compiler.formulas.synthesis.lookup import most_ands
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.numbers import trailing_zeros


def fold_point(modulus: int) -> tuple[int, int]:
    """The column k above which to fold, and c = 2^k - q. Just above a power of two, c is small and negative."""
    n = modulus.bit_length()
    place = n - 1 if modulus > 1 and 4 * (modulus - (1 << n - 1)).bit_length() <= 3 * (n - 1) else n
    return place, (1 << place) - modulus


class PartialReduction:
    """The estimates cover the nodes made so far, and not the pending sum."""

    def __init__(
        self, build: Builder, modulus: int, terms: list[WeightedNode], offset: int, *, timed: bool, serial: bool
    ) -> None:
        self.build = build
        self.modulus = modulus
        self.terms = terms
        self.offset = offset
        self.n = modulus.bit_length()
        self.place, self.c = fold_point(modulus)
        self.story: tuple[str, ...] = ()
        self.ands = 0
        self.space = 0
        self.scratch = 0
        """The most qubits that any one look-up borrows."""
        self.is_frugal = False
        """Whether it has spent ANDs to save qubits."""
        self.fields: dict[tuple[Node, int, int | None], Node] = {}
        self.timed = timed
        """Whether depth is the goal."""
        self.serial = serial
        """Whether tables may also be added one at a time."""
        self.depths: dict[Node, int] = {}

    def then(self, step: str | None = None) -> "PartialReduction":
        """A copy to take the next step on."""
        draft = copy(self)
        draft.story += (step,) if step else ()
        return draft

    def reach(self) -> Interval:
        """The range that the pending sum would get as a node."""
        weights, offset = collected(self.terms, self.offset)
        return bounds(zip(weights.values(), weights, strict=True), offset, substitutions=self.build.substitutions)

    def depth_of(self, node: Node) -> int:
        return self.depths.get(node, 0)

    def add(self, terms: Sequence[WeightedNode], offset: int = 0) -> Node:
        """Make a sum, and pay for it."""
        node = self.build.sum(terms, offset)
        if not any(node is operand for _, operand in terms):
            self.depths[node] = self.pay_for_sum(terms, offset, node.width)
        return node

    def pay_for_sum(self, terms: Sequence[WeightedNode], offset: int, width: int) -> int:
        """Pay for a sum, and return its depth."""
        self.ands += sum_ands(terms, offset, width)
        self.space += sum_space(terms, width)
        return sum_depth(terms, width, self.depth_of) if self.timed else 0

    def field(self, word: Node, start: int, stop: int | None = None) -> Node:
        if (word, start, stop) not in self.fields:
            self.fields[word, start, stop] = self._after(self.build.field(word, start, stop), word, 0)
        return self.fields[word, start, stop]

    def look_up(self, table: Sequence[int], index: Node) -> Node:
        node, ands = self.build.lookup(table, index), most_ands(table)
        self.ands += ands
        self.scratch = max(self.scratch, ands + node.width)
        return self._after(node, index, ands.bit_length().bit_length() if ands else 0)

    def settle(self, rows: list[WeightedNode], column: int) -> Node:
        """Move the bits of `rows` from `column` on into a new word, and leave the others as the terms."""
        upper, self.terms = [], []
        for weight, node in rows:
            cut = column - trailing_zeros(weight)
            if cut <= 0:
                upper.append((weight >> column, node))
            elif cut >= node.width:
                self.terms.append((weight, node))
            else:
                upper.append((1 if weight > 0 else -1, self.field(node, cut)))
                self.terms.append((weight, self.field(node, 0, cut)))
        if column >= self.place:
            moved = sum(-weight * node.range.high for weight, node in upper if weight < 0)
        else:  # what stays behind starts just above zero
            least = sum(weight * node.range[weight < 0] for weight, node in self.terms)
            if abs(self.offset) >= self.modulus:
                self.offset %= self.modulus
            moved = self.offset + least >> column
        self.offset -= moved << column
        return self.add(upper, moved)

    def keep_below(self, word: Node, column: int, cut: int) -> Node:
        """Put the bits of `word`, at `column`, that lie below column `cut` among the terms, and return the others."""
        self.terms = [*self.terms, *([(1 << column, self.field(word, 0, cut - column))] if cut > column else [])]
        return self.field(word, cut - column)

    def unsigned(self, weight: int, word: Node) -> Node:
        """`word`, raised so that it can index a table. The offset makes up for that, at this weight."""
        bias = word.range.signed << word.width >> 1
        self.offset -= weight * bias
        return self.add([(1, word)], bias)

    def _after(self, node: Node, operand: Node, layers: int) -> Node:
        self.depths.setdefault(node, self.depth_of(operand) + layers)
        return node
