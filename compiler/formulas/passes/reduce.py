"""Replacing each `mod` by a derivation from the search."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from crandall.compiler.analysis.builder import Builder, terms_of
from crandall.compiler.formulas.reduction.search import Criterion, Derivation, Reducer
from crandall.compiler.ir.node import Node, ancestry
from crandall.compiler.ir.operations import Mod, Sum
from crandall.compiler.ir.program import Program, moved_onto

_MOST_THOROUGH_SEARCHES = 32

Reducers = dict[object, Reducer]
"""The searches so far. Other goals, and other forms of the program, take them up again."""


def reductions(
    program: Program, goal: Criterion, count: int, reducers: Reducers, *, is_greedy: bool
) -> Iterator[Program]:
    """Up to `count` programs with no `mod`. The k-th takes the k-th best derivation of every `mod`."""
    moduli = {node: node.operation.modulus for node in program.nodes if isinstance(node.operation, Mod)}
    thorough = not is_greedy and len(moduli) <= _MOST_THOROUGH_SEARCHES
    found: dict[Node, list[Derivation]] = {}
    for node, modulus in moduli.items():
        (value,) = node.operands
        is_private_sum = isinstance(value.operation, Sum) and len(program.users[value]) == 1
        terms, offset = terms_of(value) if is_private_sum else ([(1, value)], 0)
        key = node.origin.span.start, tuple(terms), offset, modulus, thorough
        if key not in reducers:
            reducers[key] = Reducer(node.origin, terms, offset, modulus, thorough=thorough)
        found[node] = reducers[key].derivations(goal, count)
    for rank in range(max(map(len, found.values()), default=1)):
        chosen = {node: ways[min(rank, len(ways) - 1)] for node, ways in found.items()}
        images: dict[Node, Node] = {}
        yield program.rewritten(partial(_derived, chosen, images), images)


def _derived(chosen: dict[Node, Derivation], images: dict[Node, Node], old: Node, node: Node) -> Node:
    if old not in chosen:
        return node
    result, method = chosen[old]
    moved = result not in images and _copied(result, images)
    if moved and node is old:
        return replace(moved, method=method)
    # Its range may rest on a `mod` that has been replaced since, so it keeps its claim to the original.
    return replace(Builder(node.origin).alias(moved or images[result]), method=method if moved else None)


def _copied(result: Node, images: dict[Node, Node]) -> Node:
    """A derivation on the images of its operands."""
    copies = ChainMap[Node, Node]({}, images)
    for node in ancestry([result], images):
        copies[node] = moved_onto(node, copies)
    return copies[result]
