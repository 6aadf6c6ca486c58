"""A program as a plain NetworkX graph, with all that is worth showing in its attributes.

A statement is a node, with an edge for each register that it reads. One that is a whole formula shows its operations.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import networkx as nx

from crandall.backends.estimates.census import Census
from crandall.backends.graphs.operations import detail_of, expression_of, kind_of, roles_of
from crandall.compiler.circuit.events import Measure, Spread
from crandall.compiler.circuit.tree import Part, Use
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import brief, exact, ones, stretches_of
from crandall.compiler.options import error_in_words
from crandall.compiler.semantics.blocks import Repeat, Rewritten
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.statements import Allocate, Define, Erase, Release, Statement, Swap, Update
from crandall.compiler.semantics.word import Word
from crandall.grammar.errors import Span

_MOST_STEPS_SHOWN = 8
_MOST_STATEMENTS_SHOWN = 6


def described_graph(procedure: Procedure, stage: str, census: Census | None = None) -> nx.DiGraph[str]:
    """With a census, each node also has its cost, and says whether it is on the critical path.

    Nodes are strings, in topological order. Bounds are strings too, since JSON readers round large numbers.
    """
    describer = _Describer(procedure, stage, census)
    for index, statement in enumerate(procedure.statements):
        match statement:
            case Define(formula=Program() as formula):
                describer.add_operations(formula)
            case _:
                describer.add_statement(statement, index)
    for measure in procedure.measurements:
        describer.add_measurement(measure, procedure.registers[measure.register].variable)
    if census:
        describer.mark_critical_path()
    if census and census.own_error:
        describer.graph.graph["error"] = census.own_error
    return describer.graph


def caveat_of(graph: nx.DiGraph[str]) -> str:
    """The words that a title adds for an approximate circuit."""
    return f", approximate with error {error_in_words(graph.graph['error'])}" if "error" in graph.graph else ""


class _Describer:
    def __init__(self, procedure: Procedure, stage: str, census: Census | None) -> None:
        source = next(iter(procedure.registers.values())).origin.span.source
        self.graph: nx.DiGraph[str] = nx.DiGraph(stage=stage, source=source.name)
        self._census = census
        self._uses = {id(use.origin): use for use in census.circuit.root.uses} if census else {}
        """The root's uses, by the identity of their origins, since the rounds of a loop have equal ones."""
        self._latest: dict[str, str] = {}
        """The node that last wrote each register."""
        self._ready: Counter[str] = Counter()
        """The layer in which a node's value is ready, where its depth does not tell."""
        self._leaves_of: Callable[[Part], Counter[str]] = cache(self._count_leaves)
        uniform = {event.register for event in procedure.events if isinstance(event, Spread)}
        for name, register in procedure.registers.items():
            if register.direction != "out":
                kind = "uniform" if name in uniform else "input" if register.direction == "in" else "inout"
                width, reach = register.variable.width, Interval(0, procedure.first_values(register).bound - 1)
                self._add(name, kind, "", f"{kind} uint[{width}]", width, reach, register.origin.span)
                self._latest[name] = name

    def add_operations(self, formula: Program) -> None:
        names = _names(formula)
        for node, name in names.items():
            expression = expression_of(node, [names[operand] for operand in node.operands])
            self._add(name, kind_of(node), detail_of(node), expression, node.width, node.range, node.origin.span)
            if node.method:
                self.graph.nodes[name]["strategy"] = node.method
            roles: dict[str, list[str]] = {}
            for operand, role in zip(node.operands, roles_of(node), strict=True):
                roles.setdefault(names[operand], []).append(role)
            for source, parts in roles.items():
                self.graph.add_edge(source, name, role=", ".join(filter(None, parts)))
            if self._census and (timeline := self._census.timeline):
                layers = sorted(timeline.layers_of_node[node])
                ands = self._census.ands_of_node[node]
                spans = [[stretch[0], stretch[-1]] for stretch in stretches_of(layers)]
                self.graph.nodes[name].update(ands=ands, depth=len(layers), layers=spans)
                self._ready[name] = timeline.ready_in[node]

    def add_statement(self, statement: Statement, index: int) -> None:
        written = [*statement.changes(), *statement.gives_up]
        if not (shown := [*written, *statement.needs]):
            return
        name = f"{shown[0].name}.{index + 1}"
        text = _text(statement)
        kind = statement.kind if isinstance(statement, Update) else type(statement).__name__.lower()
        kind = kind.removeprefix("function")
        self._add(name, kind, text, text, shown[0].width, shown[0].range, statement.origin.span)
        self.graph.nodes[name]["statement"] = text
        if self._census and (use := self._uses.get(id(statement.origin))):  # the flag of a plain bit has no step
            self.graph.nodes[name].update(self._cost_of(use, self._census))
        for register in statement.needs:
            self.graph.add_edge(self._latest[register.name], name, role=register.name)
        self._latest |= {register.name: name for register in written}

    def add_measurement(self, measure: Measure, register: Word) -> None:
        name, text = f"{register.name}.result", f"{measure.keywords} {register.name}"
        reach = Interval(0, ones(measure.width)) if measure.is_fourier else register.range
        self._add(name, "measure", text, text, measure.width, reach, measure.origin.span)
        self.graph.nodes[name]["statement"] = text
        self.graph.add_edge(self._latest[register.name], name, role=register.name)

    def mark_critical_path(self) -> None:
        """The deepest chain of nodes that wait for each other."""
        graph = self.graph
        done: dict[str, int] = {}
        for name, node in graph.nodes.items():
            node.update({"ands": 0, "depth": 0, "layers": []} | node, critical=False)
            start = max(map(done.__getitem__, graph.predecessors(name)), default=0)
            done[name] = max(start, self._ready[name]) if name in self._ready else start + node["depth"]
        ends = [name for name in reversed(done) if not graph.out_degree(name)]
        latest = max(ends, key=done.__getitem__, default=None)
        while latest:
            graph.nodes[latest]["critical"] = True
            latest = max(graph.predecessors(latest), key=done.__getitem__, default=None)

    def _add(self, name: str, kind: str, detail: str, expression: str, width: int, reach: Interval, span: Span) -> None:
        self.graph.add_node(
            name,
            operation=kind,
            detail=detail,
            expression=expression,
            width=width,
            range=f"{brief(reach.low)} .. {brief(reach.high)}",
            low=exact(reach.low),
            high=exact(reach.high),
            **span.place.json_keys,
        )

    def _cost_of(self, use: Use, census: Census) -> dict[str, Any]:
        cost = census.of_use(use)
        leaves = self._leaves_of(use.part)
        steps = [f"{use.times * count:,} × {name}" for name, count in leaves.most_common(_MOST_STEPS_SHOWN)]
        if len(leaves) > len(steps):
            steps.append(f"and {len(leaves) - len(steps):,} more")
        strategy = "; ".join(dict.fromkeys(method for _, method in use.part.methods))
        attributes = {"ands": cost.and_count, "depth": cost.t_depth, "steps": steps}
        return attributes | {"strategy": strategy} if strategy else attributes

    def _count_leaves(self, part: Part) -> Counter[str]:
        """How often each step that has ANDs is done or undone."""
        assert self._census
        leaves = Counter({part.name: 1} if not part.uses and self._census.has_ands(part) else {})
        for use in part.uses:
            leaves.update({name: use.times * count for name, count in self._leaves_of(use.part).items()})
        return leaves


def cost_in_words(attributes: dict[str, Any]) -> str:
    if not attributes.get("ands"):
        return ""
    spans = [f"{first}-{last}" if last > first else str(first) for first, last in attributes["layers"]]
    shown = ", ".join(spans if len(spans) <= 3 else [spans[0], "...", spans[-1]])
    ands, depth = attributes["ands"], attributes["depth"]
    if not spans:
        return f"{ands:,} Toffoli{'s' * (ands > 1)}, depth at most {depth:,}"
    return f"{ands:,} Toffoli{'s' * (ands > 1)}, depth {depth:,} (layer{'s' * (depth > 1)} {shown})"


def _names(program: Program) -> dict[Node, str]:
    """The user's names where they are unique, and numbers elsewhere."""
    uses, ports = Counter(node.name for node in program.nodes), set(program.ports)
    return {
        node: node.name if node.name and (uses[node.name] == 1 or node in ports) else f"%{index}"
        for index, node in enumerate(program.nodes)
    }


def _text(statement: Statement) -> str:
    match statement:
        case Repeat():
            return f"{statement.times:,} times {{ {_texts(statement.body)} }}"
        case Erase() | Release():
            return f"end {statement.origin.step}"
        case Rewritten():
            return f"{statement.origin.step}, or {statement.method}"
        case Allocate():
            return f"local {statement.origin.step}"
        case Update(control=Word() as control) | Swap(control=Word() as control):
            return f"{statement.origin.step}, under `{control.name}`"
    return statement.origin.step


def _texts(statements: Sequence[Statement]) -> str:
    shown = list(map(_text, statements[:_MOST_STATEMENTS_SHOWN]))
    return "; ".join(shown + ["..."] * (len(statements) > len(shown)))
