"""Making nodes, each with its proved range."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from crandall.compiler.analysis.ranges import SUBSTITUTIONS, range_of
from crandall.compiler.ir.node import Node, Origin, WeightedNode
from crandall.compiler.ir.operations import Lookup, Operation, Product, Select, Slice, Sum


class Builder:
    """Makes nodes that all stem from one place in the source. Fewer `substitutions` give looser ranges sooner."""

    def __init__(self, origin: Origin, substitutions: int = SUBSTITUTIONS) -> None:
        self.origin, self.substitutions = origin, substitutions

    def make(self, operation: Operation, *operands: Node) -> Node:
        return Node(operation, operands, range_of(operation, operands, self.substitutions), self.origin)

    def constant(self, value: int) -> Node:
        return self.make(Sum((), value))

    def sum(self, terms: Iterable[WeightedNode], offset: int = 0) -> Node:
        weights, offset = collected(terms, offset)
        if offset == 0 and list(weights.values()) == [1]:
            return next(iter(weights))
        return self.make(Sum(tuple(weights.values()), offset), *weights)

    def slice(self, value: Node, start: int, stop: int | None = None) -> Node:
        if stop is not None and not value.range.signed and stop >= value.width:
            stop = None
        return value if (start, stop) == (0, None) else self.make(Slice(start, stop), value)

    def field(self, value: Node, start: int, stop: int | None = None) -> Node:
        """As `slice`, but a slice of a slice is cut from the word beneath, where the analysis sees its neighbours."""
        if isinstance(outer := value.operation, Slice) and is_transparent(value):
            stops = [end for end in (outer.stop, None if stop is None else outer.start + stop) if end is not None]
            if stop is not None and outer.stop is None and not value.range.signed and stop >= value.width:
                stops = []
            stop = min(stops, default=None)
            value, start = value.operands[0], outer.start + start
        return self.slice(value, start if stop is None else min(start, stop), stop)

    def alias(self, value: Node) -> Node:
        """A new node with the same value, which can carry a claim of its own."""
        return self.make(Slice(0, None), value)

    def sign(self, value: Node) -> Node:
        """1 where `value` is negative."""
        return self.sum([(-1, self.slice(value, value.width))])

    def product(self, left: Node, right: Node) -> Node:
        return self.make(Product(), left, right)

    def select(self, flag: Node, if_clear: Node, if_set: Node) -> Node:
        return self.make(Select(), flag, if_clear, if_set)

    def lookup(self, table: Sequence[int], index: Node) -> Node:
        return self.make(Lookup(tuple(table)), index)


def is_transparent(node: Node) -> bool:
    """Whether the analysis knows this slice only by the word beneath it."""
    return isinstance(node.operation, Slice) and not node.replaces and not node.name


def collected(terms: Iterable[WeightedNode], offset: int) -> tuple[dict[Node, int], int]:
    """The weight of each operand and the offset, with equal operands merged and constant ones folded in."""
    weights: dict[Node, int] = {}
    for weight, node in terms:
        if node.range.is_point:
            offset += weight * node.range.low
        else:
            weights[node] = weights.get(node, 0) + weight
    return {node: weight for node, weight in weights.items() if weight}, offset


def claiming(node: Node, plain: Node) -> Node:
    """`node` with the range of an equal, plainer node. The prover checks that they are equal."""
    return replace(node, range=plain.range, replaces=plain)


def terms_of(node: Node) -> tuple[list[WeightedNode], int]:
    """The terms and offset of a sum; any other node is its own single term."""
    if isinstance(node.operation, Sum):
        return list(zip(node.operation.weights, node.operands, strict=True)), node.operation.offset
    return [(1, node)], 0
