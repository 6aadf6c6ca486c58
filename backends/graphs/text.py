"""The IR as a listing, and as node-link JSON."""

from __future__ import annotations

import json

import networkx as nx

from crandall.backends.graphs.describe import caveat_of, cost_in_words
from crandall.grammar.errors import SourceLine, printable

_WIDEST_COLUMN = 48


def as_listing(graph: nx.DiGraph[str]) -> str:
    rows = [
        (
            f"{'*' if node.get('critical') else ' '} {name}",
            f"= {node['expression']}",
            f"{node['width']} bit{'s' * (node['width'] != 1)}",
            node["range"],
            str(SourceLine.from_json_keys(node)),
            cost_in_words(node),
        )
        for name, node in graph.nodes.items()
    ]
    widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)]
    legend = " (* marks the critical path)" if graph.graph["stage"] == "schedule" else ""
    lines = [f"stage {graph.graph['stage']} of {printable(graph.graph['source'])}{caveat_of(graph)}{legend}"]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += [f"  strategy for {name}: {node['strategy']}" for name, node in graph.nodes.items() if "strategy" in node]
    for name, node in graph.nodes.items():
        lines += [f"  steps of {name}:", *(f"    {step}" for step in node["steps"])] if node.get("steps") else []
    return "\n".join(map(printable, lines)) + "\n"


def as_node_link_json(graph: nx.DiGraph[str]) -> str:
    data = nx.node_link_data(graph, edges="edges")
    data["links"] = data["edges"]  # where NetworkX looks by default before 3.6
    return json.dumps(data, indent=1) + "\n"
