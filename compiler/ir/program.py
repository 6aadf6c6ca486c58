"""A whole program as a DAG, and the one way in which passes rewrite it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from crandall.compiler.ir.node import Node, ancestry, evaluate
from crandall.compiler.ir.operations import Input, Modular, Output
from crandall.compiler.numbers import twos_complement

Rule = Callable[[Node, Node], Node]
"""Takes a node, and the same node on its rewritten operands, and gives the node that stands for both."""


class Program:
    def __init__(self, nodes: Iterable[Node]) -> None:
        self.nodes = ancestry(nodes)
        """All nodes, in topological order."""
        ports = [node for node in self.nodes if isinstance(node.operation, Input | Output)]
        ports.sort(key=lambda node: node.origin.span.start)
        self.inputs = {node.operation: node for node in ports if isinstance(node.operation, Input)}
        self.outputs = {node.operation.name: node for node in ports if isinstance(node.operation, Output)}

    @cached_property
    def users(self) -> dict[Node, list[Node]]:
        users: dict[Node, list[Node]] = {node: [] for node in self.nodes}
        for node in self.nodes:
            for operand in dict.fromkeys(node.operands):
                users[operand].append(node)
        return users

    @property
    def ports(self) -> list[Node]:
        return [*self.inputs.values(), *self.outputs.values()]

    def as_users_read(self, inputs: Mapping[str, int]) -> dict[str, int]:
        """The inputs, with each signed one read in two's complement."""
        widths = {port.name: port.width for port in self.inputs if port.signed}
        return {name: twos_complement(bits, widths[name]) if name in widths else bits for name, bits in inputs.items()}

    def moduli(self) -> list[int]:
        return sorted({node.operation.modulus for node in self.nodes if isinstance(node.operation, Modular)})

    def run(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        values = evaluate(self.nodes, inputs)
        return {name: values[node] for name, node in self.outputs.items()}

    def rewritten(self, rule: Rule, images: dict[Node, Node] | None = None) -> Program:
        """The program with `rule` applied to each node in turn, less what no port needs. Itself, if nothing changes.

        Each new node claims to equal the one that it replaces. A rule that needs the replacements of
        earlier nodes passes in `images` to be filled.
        """
        images = {} if images is None else images
        for old in self.nodes:
            moved = moved_onto(old, images)
            image = rule(old, old if moved.operands == old.operands else moved)
            if image.serial > moved.serial:
                method = image.method or old.method
                image = Node(image.operation, image.operands, old.range, image.origin, old.name, method, old)
            images[old] = image
        if all(images[port] is port for port in self.ports):
            return self
        return Program(images[port] for port in self.ports)


def moved_onto(node: Node, images: Mapping[Node, Node]) -> Node:
    """The same operation on the images of its operands, which claims to equal `node`."""
    operands = tuple([images[operand] for operand in node.operands])
    return Node(node.operation, operands, node.range, node.origin, node.name, node.method, node)
