"""The IR as DOT, Mermaid and SVG. A slice costs nothing, so an unnamed one is drawn as a label on an edge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

import networkx as nx

from crandall.backends.graphs.describe import caveat_of, cost_in_words
from crandall.backends.optional_imports import import_extra
from crandall.grammar.errors import SourceLine, UsageError, printable

Edges = dict[tuple[int, int], list[str]]
"""For the numbers of an operand and its user, the labels between them."""

_PORT, _COSTLY, _FREE, _CRITICAL = "#dbeafe", "#fff4d6", "#f3f4f6", "#c2410c"
# Mermaid's defaults for maxEdges and maxTextSize.
_MERMAID_EDGES = 500
_MERMAID_CHARACTERS = 50_000
# Graphviz routes an edge through every row that it crosses, and its time grows faster than their number.
_MOST_CROSSED_ROWS = 1000
_LONG_EDGE_ROWS = 6
_MOST_SVG_PARTS = 2500


def as_dot(graph: nx.DiGraph[str]) -> str:
    numbers = _drawn(graph)
    lines = [
        "digraph ir {",
        f'  graph [label={_quoted(_caption(graph))}, labelloc=t, fontname="Helvetica", nodesep=0.35, ranksep=0.3];',
        '  node [shape=box, style="rounded,filled", fontname="Helvetica", fontsize=11, margin="0.15,0.07"];',
        '  edge [fontname="Helvetica", fontsize=10, color="#64748b", arrowsize=0.7];',
    ]
    for name, number in numbers.items():
        node = graph.nodes[name]
        outline = f', color="{_CRITICAL}", penwidth=2' if node.get("critical") else ""
        lines.append(f'  n{number} [label={_quoted(_label(name, node))}, fillcolor="{_fill(node)}"{outline}];')
    edges = _edges(graph, numbers)
    names = list(numbers)
    cut = _edges_to_cut(edges)
    for (tail, head), labels in edges.items():
        start = f"n{tail}"
        if (tail, head) in cut:
            start = f"n{tail}_{head}"
            fill = _fill(graph.nodes[names[tail]])
            lines.append(f'  {start} [label={_quoted([names[tail]])}, shape=oval, height=0.3, fillcolor="{fill}"];')
        lines.append(f"  {start} -> n{head} [label={_quoted(labels)}];")
    return "\n".join([*lines, "}\n"])


def as_mermaid(graph: nx.DiGraph[str]) -> str:
    numbers, lines = _drawn(graph), ["flowchart TD"]
    for name, number in numbers.items():
        node = graph.nodes[name]
        outline = f",stroke:{_CRITICAL},stroke-width:2px" if node.get("critical") else ""
        lines += [
            f"  n{number}({_entities(_label(name, node))})",
            f"  style n{number} fill:{_fill(node)},color:#000{outline}",
        ]
    for (tail, head), labels in _edges(graph, numbers).items():
        lines.append(f"  n{tail} -->{f'|{_entities(labels)}|' if labels else ''} n{head}")
    return "\n".join(lines) + "\n"


def mermaid_warning(text: str) -> str | None:
    edges = text.count(" -->")
    advice = "--format dot and --format text have no limit"
    if edges > _MERMAID_EDGES:
        return f"by default Mermaid refuses more than {_MERMAID_EDGES} edges, and this graph has {edges:,}; {advice}"
    if len(text) > _MERMAID_CHARACTERS:
        size = f"more than {_MERMAID_CHARACTERS:,} characters, and this graph has {len(text):,}"
        return f"by default Mermaid refuses {size}; {advice}"
    return None


def is_quick_to_draw(graph: nx.DiGraph[str]) -> bool:
    numbers = _drawn(graph)
    edges = _edges(graph, numbers)
    cut = _edges_to_cut(edges)
    routed = sum(2 if edge in cut else length for edge, length in _lengths(edges).items())
    return len(numbers) + routed <= _MOST_SVG_PARTS


def as_svg(graph: nx.DiGraph[str]) -> str:
    if not is_quick_to_draw(graph):
        message = f"this graph of {len(graph):,} nodes is too large to lay out as SVG"
        raise UsageError(message, hint="--format text, json and dot work at any size")
    pygraphviz = import_extra("pygraphviz", "svg", "SVG")
    drawing: bytes = pygraphviz.AGraph(string=as_dot(graph)).draw(format="svg", prog="dot")
    return drawing.decode()


def _lengths(edges: Edges) -> dict[tuple[int, int], int]:
    """How many rows each edge spans, if each node stands just below its operands. Heads come in topological order."""
    rows: defaultdict[int, int] = defaultdict(int)
    for tail, head in edges:
        rows[head] = max(rows[head], rows[tail] + 1)
    return {(tail, head): rows[head] - rows[tail] for tail, head in edges}


def _edges_to_cut(edges: Edges) -> set[tuple[int, int]]:
    """In a large drawing, a long edge starts at a tag with its operand's name, beside its user."""
    lengths = _lengths(edges)
    if sum(lengths.values()) <= _MOST_CROSSED_ROWS:
        return set()
    return {edge for edge, length in lengths.items() if length > _LONG_EDGE_ROWS}


def _drawn(graph: nx.DiGraph[str]) -> dict[str, int]:
    names = [
        name
        for name, node in graph.nodes.items()
        if node["operation"] != "slice" or name[0] != "%" or "strategy" in node
    ]
    return {name: number for number, name in enumerate(names)}


def _edges(graph: nx.DiGraph[str], numbers: dict[str, int]) -> Edges:
    edges: Edges = {}
    for head in numbers:
        for tail in graph.predecessors(head):
            label = f" {graph.edges[tail, head]['role']}"
            while tail not in numbers:
                label, tail = graph.nodes[tail]["detail"].replace("[:]", "") + label, next(graph.predecessors(tail))
            edges.setdefault((numbers[tail], numbers[head]), []).append(label.strip() or "[:]")
    return {ends: [] if labels == ["[:]"] else labels for ends, labels in edges.items()}


def _caption(graph: nx.DiGraph[str]) -> list[str]:
    legend = ", critical path in orange" if graph.graph["stage"] == "schedule" else ""
    return [f"{graph.graph['source']}: {graph.graph['stage']}{caveat_of(graph)}{legend}"]


def _label(name: str, node: dict[str, Any]) -> Iterator[str]:
    yield node.get("statement") or f"{name} = {node['operation']} {node['detail']}".rstrip()
    yield f"{node['width']} bit{'s' * (node['width'] != 1)}, {SourceLine.from_json_keys(node)}"
    yield node["range"]
    yield from filter(None, [cost_in_words(node), *wrap(node.get("strategy", ""), 44)])


def _fill(node: dict[str, Any]) -> str:
    is_a_port = node["operation"] in ("input", "inout", "output", "uniform", "measure")
    return _PORT if is_a_port else _COSTLY if node.get("ands") else _FREE


def _quoted(lines: Iterator[str] | list[str]) -> str:
    escaped = (printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def _entities(lines: Iterator[str] | list[str]) -> str:
    """Mermaid reads quotes, HTML and Markdown inside a label, so all but plain characters go by number.

    So does the colon: in a line with `style` or `classDef` and then a colon, Mermaid drops the last semicolon.
    """
    escaped = ("".join(c if c.isalnum() or c in " ,.=+-^" else f"#{ord(c)};" for c in line) for line in lines)
    return '"' + "<br>".join(escaped) + '"'
