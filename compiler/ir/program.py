"""A whole program as a DAG, and the one way in which passes rewrite it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx

from crandall.compiler.ir.node import Node, ancestry, evaluate
from crandall.compiler.ir.operations import Input, Modular, Output

Rule = Callable[[Node, Node], Node]
"""From a node, and the same node on its rewritten operands, to the node that stands for both."""


class Program:
    """Edges run from an operand to its user, and the graph holds its nodes in topological order."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.graph: nx.DiGraph[Node] = nx.DiGraph()
        self.graph.add_nodes_from(ancestry(nodes))
        self.graph.add_edges_from([(operand, node) for node in self.graph for operand in node.operands])
        declared = sorted(self.graph, key=lambda node: node.origin.span.start)
        self.inputs = {node.operation: node for node in declared if isinstance(node.operation, Input)}
        self.outputs = {node.operation.name: node for node in declared if isinstance(node.operation, Output)}

    @property
    def nodes(self) -> list[Node]:
        return list(self.graph)

    @property
    def ports(self) -> list[Node]:
        return [*self.inputs.values(), *self.outputs.values()]

    def users(self, node: Node) -> list[Node]:
        return list(self.graph.successors(node))

    def moduli(self) -> list[int]:
        return sorted({node.operation.modulus for node in self.graph if isinstance(node.operation, Modular)})

    def run(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        values = evaluate(self.graph, inputs)
        return {name: values[node] for name, node in self.outputs.items()}

    def rewritten(self, rule: Rule, images: dict[Node, Node] | None = None) -> Program:
        """The program with `rule` applied to each node in turn. What no port needs is left behind.

        Each new node claims to equal the one that it replaces. A rule that needs the replacements of
        earlier nodes passes in `images` to be filled.
        """
        images = {} if images is None else images
        for old in self.graph:
            operands = tuple(images[operand] for operand in old.operands)
            moved = replace(old, operands=operands, replaces=old)
            current = old if operands == old.operands else moved
            image = rule(old, current)
            if image.serial > moved.serial:
                method = image.method or old.method
                image = replace(image, range=old.range, name=old.name, method=method, replaces=old)
            images[old] = image
        return Program(images[port] for port in self.ports)
