"""Dead-node removal."""

import networkx as nx

from crandall.compiler.ir.program import Program


def prune(program: Program) -> Program:
    """Drop what no output depends on. Inputs stay: they are part of the circuit's interface."""
    upstream = nx.bfs_layers(program.graph.reverse(copy=False), program.ports)
    return Program(node for layer in upstream for node in layer)
