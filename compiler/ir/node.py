"""One value of the word IR."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import field
from itertools import count
from typing import Any

from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.operations import Input, Operation
from crandall.grammar.errors import Source, Span
from crandall.grammar.records import entity, record

_serials = count()


@record
class Origin:
    """Where a node comes from: an expression, and the name that its statement binds."""

    span: Span
    step: str
    merged: tuple["Origin", ...] = ()
    """A rewrite has an origin for each line that it stands for."""
    caller: Span | None = None
    """For an expression in an imported function, the call in the program's own file that led there."""

    @property
    def sharers(self) -> tuple["Origin", ...]:
        return self.merged or (self,)


NOWHERE = Origin(Span(Source("<step>", ""), 0, 0, 1), "step")


@entity
class Node:
    operation: Operation
    operands: tuple["Node", ...]
    range: Interval
    origin: Origin
    name: str | None = None
    method: str | None = None
    """How the optimiser chose to compute this value, in words."""
    replaces: "Node | None" = None
    """A claim to equal that node, whose range this one takes over. The prover checks each claim."""
    serial: int = field(init=False, default_factory=lambda: next(_serials))
    """Rises with every node made, so it orders any set of nodes topologically."""

    def __repr__(self) -> str:
        return f"<{type(self.operation).__name__} {self.name or self.serial}>"

    @property
    def width(self) -> int:
        return self.range.width


WeightedNode = tuple[int, Node]
"""A weight, and the value that it multiplies."""


def ancestry(roots: Iterable[Node], known: Container[Node] = (), *, with_claims: bool = False) -> list[Node]:
    """The roots and all that they depend on, operands first, short of the nodes in `known`."""
    found: set[Node] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node not in found and node not in known:
            found.add(node)
            pending += node.operands
            if with_claims and node.replaces:
                pending.append(node.replaces)
    return sorted(found, key=lambda node: node.serial)


def evaluate(nodes: Iterable[Node], inputs: Mapping[str, Any]) -> dict[Node, Any]:
    """The value of each node, given in topological order."""
    values: dict[Node, Any] = {}
    for node in nodes:
        if isinstance(node.operation, Input):
            values[node] = inputs[node.operation.name]
        else:
            values[node] = node.operation.evaluate(*[values[operand] for operand in node.operands])
    return values
