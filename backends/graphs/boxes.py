"""What a circuit diagram shows: named wires, and boxes on them in order. The costs are counted on the gates."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, cycle
from typing import Literal, NamedTuple

from crandall.backends.estimates.census import Census
from crandall.backends.estimates.counts import resources_of
from crandall.backends.graphs.operations import expression_of
from crandall.compiler.circuit.events import Event, Spread
from crandall.compiler.circuit.gates import AND, CX, CZ_IF, ERASE, MEASURE, TOFFOLI, Z_IF, X
from crandall.compiler.circuit.tree import Part, Use, runs_of
from crandall.compiler.compilation import Compilation
from crandall.compiler.ir.node import Node, ancestry
from crandall.compiler.ir.operations import Input, Output, Slice
from crandall.compiler.ir.program import Program
from crandall.grammar import syntax
from crandall.grammar.errors import UsageError
from crandall.grammar.parser import parse_program

Depth = int | Literal["all"]

_MOST_BOXES = 80
_MOST_GATES = 600
_MOST_WIRES = 48
_LONGEST_LABEL = 44
_FEW_STEPS = 12  # more steps than this, with names that recur, are taken for a loop
_GATE_LABELS = {ERASE: "unAND", MEASURE: "MX", CZ_IF: "Z if", Z_IF: "Z if"}
_ANCILLA = "ancilla"
FLIP = "X"


@dataclass
class Box:
    """A step, which changes some wires and only reads others. A label alone marks the start or the end of a loop."""

    label: str
    reads: list[str] = field(default_factory=list)
    writes: list[str] = field(default_factory=list)
    toffolis: int | None = None
    """The Toffolis of all its runs, unless it is a gate or an event."""
    runs: int = 1


class Sketch(NamedTuple):
    wires: dict[str, int | None]
    """The width of each wire that stands for a register or a value."""
    boxes: list[Box]


def sketch_of(compilation: Compilation, census: Census, depth: Depth) -> Sketch:
    if depth == "all":
        return _of_the_gates(census)
    ports = compilation.module.procedure.ports
    wires: dict[str, int | None] = {name: sum(each.variable.width for each in port) for name, port in ports.items()}
    labels = _definitions(compilation)
    if formula := compilation.stage("schedule").formula:
        labels |= _with_merged_values(compilation.module.procedure.program, formula, labels)
        boxes = _of_a_formula(formula, census, wires, labels, by_operation=depth > 0)
    else:
        boxes = _StepSketcher(census, wires, labels).of_the_root(depth)
    _limit(len(boxes), _MOST_BOXES, "boxes", depth)
    _limit(len(wires), _MOST_WIRES, "wires", depth)
    outputs = [name for name, port in ports.items() if port[0].direction == "out"]
    return Sketch({name: wires[name] for name in sorted(wires, key=outputs.__contains__)}, boxes)


def _limit(count: int, most: int, what: str, depth: Depth) -> None:
    if count > most:
        way = (
            "a lower --expand, or smaller parameters"
            if depth
            else "a loop or a function for statements that belong together"
        )
        message = f"this diagram would have {count:,} {what}, and more than {most} cannot be read"
        raise UsageError(message, hint=f"try {way}; `crc ir` lists a program of any size")


def _definitions(compilation: Compilation) -> dict[str, str]:
    """The label of each `let` and output, by its name."""
    labels = {}
    for statement in syntax.all_statements(parse_program(compilation.module.source)):
        if isinstance(statement, syntax.Binding | syntax.RegisterDeclaration) and statement.value:
            name, span = statement.target.name, statement.value.span
            labels[name] = (
                f"{name}, as -O2 rewrote it" if span.line in compilation.replaced else f"{name} = {span.code}"
            )
    return labels


def _with_merged_values(source: Program, formula: Program, labels: dict[str, str]) -> dict[str, str]:
    """New labels for the values whose gates also compute an earlier `let`, which then has no box of its own."""
    steps = {node.origin.step for node in formula.nodes}
    boxed = {node: node.name for node in source.nodes if node.name and node.name in steps}
    longer = {}
    for value, name in boxed.items():
        merged = [node.name for node in ancestry(value.operands, boxed) if not isinstance(node.operation, Slice)]
        if any(merged) and labels.get(name, "").startswith(f"{name} ="):
            longer[name] = f"{', '.join(filter(None, merged))} and {labels[name]}"
    return longer


def _port_of(register: str) -> str:
    """The elements of an array share one wire."""
    return register.partition("[")[0]


def _toffolis(gates: Counter[int], census: Census) -> int:
    return resources_of(gates, 0, 0, census.circuit.gate_set).and_count


def _labelled(label: str, undo: bool) -> str:
    plain = label.removeprefix("undo ")
    text = "undo " * undo + plain
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def _of_a_formula(
    formula: Program, census: Census, wires: dict[str, int | None], labels: dict[str, str], *, by_operation: bool
) -> list[Box]:
    """Each value that takes gates gets a wire and a box. A clean circuit then undoes all but the outputs."""
    circuit = census.circuit
    is_clean = not circuit.garbage
    outputs = set(map(_port_of, formula.outputs))
    names = {node: _port_of(node.origin.step) for node in formula.nodes}
    if by_operation:
        names = _numbered(formula, {block.node for block in circuit.root.blocks(False)})
    toffolis: Counter[tuple[str, bool]] = Counter()
    for block in circuit.root.blocks(circuit.undo):
        assert block.node
        name = names[block.node]
        toffolis[name, block.undoes if is_clean and name not in outputs else circuit.undo] += _toffolis(
            Counter(block.gates.kinds), census
        )

    boxes: dict[str, Box] = {}
    sources: dict[Node, list[str]] = {}
    codes: dict[Node, str] = {}
    for node in formula.nodes:
        name = names[node]
        reads = [wire for operand in node.operands for wire in sources[operand]]
        code = expression_of(node, [codes[operand] for operand in node.operands]).removeprefix("output ")
        if isinstance(node.operation, Input):
            sources[node], codes[node] = [name], node.operation.name
        elif name in outputs or (name, False) in toffolis or (name, True) in toffolis:
            sources[node], codes[node] = [name], name
            earlier = boxes.pop(name).reads if name in boxes else []
            boxes[name] = Box(f"{name} = {code}" if by_operation else labels.get(name, name), earlier + reads, [name])
        else:
            sources[node], codes[node] = list(dict.fromkeys(reads)), code[:_LONGEST_LABEL]
            if not isinstance(node.operation, Slice):
                codes[node] = f"({codes[node]})"

    widths: Counter[str] = Counter()
    for node, users in formula.users.items():
        widths[names[node]] += node.width * any(names[user] != names[node] for user in users)
    wires |= {name: widths[name] for name in boxes if name not in wires}

    order = [(name, False) for name in boxes]
    order += [(name, True) for name in reversed(boxes) if is_clean and name not in outputs]
    if circuit.undo:
        order = [(name, not undo) for name, undo in reversed(order)]
    return [
        replace(boxes[name], label=_labelled(boxes[name].label, undo), toffolis=toffolis[name, undo])
        for name, undo in order
    ]


def _numbered(formula: Program, with_gates: set[Node | None]) -> dict[Node, str]:
    """A name for each operation: that of its value, or that of its statement with a number."""
    names = {}
    counts: Counter[str] = Counter()
    outputs = set(map(_port_of, formula.outputs))
    for node in formula.nodes:
        step = _port_of(node.origin.step)
        is_named = isinstance(node.operation, Input | Output) or (node.name == step and step not in outputs)
        counts[step] += node in with_gates and not is_named
        names[node] = step if is_named else f"{step}.{counts[step]}" if node in with_gates else ""
    return names


class _WiredUse(NamedTuple):
    """One use of a part, with the wire on each of the part's qubits at its start and at its end."""

    use: Use
    undo: bool
    before: dict[int, str]
    after: dict[int, str]

    def renamed(self, old: str, new: str) -> _WiredUse:
        before, after = (
            {qubit: new if wire == old else wire for qubit, wire in side.items()} for side in (self.before, self.after)
        )
        return self._replace(before=before, after=after)


class _StepSketcher:
    """Follows the registers through the tree of parts, by the qubits that they lie on."""

    def __init__(self, census: Census, wires: dict[str, int | None], labels: dict[str, str]) -> None:
        self._census = census
        self._wires = wires
        self._labels = labels
        self._streamed_by = cache(self._streamed_registers)

    def of_the_root(self, depth: int) -> list[Box]:
        circuit = self._census.circuit
        before, after = (
            {qubit: _port_of(port) for port, qubits in places.items() for qubit in qubits}
            for places in circuit.root.ends(circuit.undo)
        )
        starts = [_box_for(event) for event in circuit.events if isinstance(event, Spread)]
        ends = list(map(_box_for, circuit.measurements))
        return [*_merged(starts), *self._opened(circuit.root, circuit.undo, before, after, depth), *_merged(ends)]

    def _opened(self, part: Part, undo: bool, before: dict[int, str], after: dict[int, str], depth: int) -> list[Box]:
        """A statement that runs again belongs to a loop. It is drawn once, where it first runs."""
        visits: dict[object, list[_WiredUse]] = {}
        loops: list[range] = []
        for index, visit in enumerate(self._visits(part, undo, before, after)):
            origin = visit.use.origin
            key = origin.span if origin else (visit.use.part.name, index * (len(part.placed) <= _FEW_STEPS)), visit.undo
            if key in visits:
                start = list(visits).index(key)
                start = min([start, *(loop.start for loop in loops if loop.stop > start)])
                loops = [*(loop for loop in loops if loop.stop <= start), range(start, len(visits))]
            visits.setdefault(key, []).append(visit)

        groups = [self._boxes_for(same, depth) for same in visits.values()]
        for loop in loops:
            if len(loop) > 1:
                groups[loop[0]].insert(0, Box("loop"))
                groups[loop[-1]].append(Box("end"))
        return [box for group in groups for box in group]

    def _boxes_for(self, visits: Sequence[_WiredUse], depth: int) -> list[Box]:
        """A box for the runs of one statement or, if it is to be opened, the boxes of its first run."""
        use, undo, before, after = visits[0]
        runs = sum(visit.use.times for visit in visits)
        if depth and use.part.uses:
            inner = self._opened(use.part, undo, before, after, depth - (len(use.part.uses) > 1))
            return [Box(f"{runs:,} times"), *inner, Box("end")] if runs > 1 else inner
        box = Box(_labelled(self._label(use), undo), toffolis=0, runs=runs)
        for use, undo, before, after in visits:
            starts, ends = use.part.ends(undo)
            for places, wire_on in ((starts, before), (ends, after)):
                for port, qubits in places.items():
                    touched = box.reads if use.part.only_reads(port) else box.writes
                    touched += dict.fromkeys(map(wire_on.__getitem__, qubits))
            box.reads += self._streamed_by(use.part)
            box.toffolis = (box.toffolis or 0) + use.times * _toffolis(
                self._census.tally(use.part, undo).gates, self._census
            )
        for wire, width in (Counter(before.values()) | Counter(after.values())).items():
            if wire not in self._census.procedure.ports:
                self._wires[wire] = max(self._wires.get(wire) or 0, width)
        return [box]

    def _label(self, use: Use) -> str:
        if not use.origin:
            return use.part.name
        return self._labels.get(use.origin.step) or "; ".join(origin.span.code for origin in use.origin.sharers)

    def _visits(self, part: Part, undo: bool, before: dict[int, str], after: dict[int, str]) -> list[_WiredUse]:
        """Its uses in order, without the events, and without those that only take or release qubits."""
        wire_on = dict(before)
        given_up: dict[tuple[Part, str], list[str]] = {}
        visits: list[_WiredUse] = []
        births: dict[str, int] = {}
        for use, backwards in part.in_order(undo):
            starts, ends = use.part.ends(backwards)
            has_gates = any(self._census.tally(use.part, backwards).gates.values())
            own_before = {}
            for qubit in chain(*starts.values()):  # a swap that puts a register back may find its home empty
                own_before[qubit] = wire_on.pop(use.qubits[qubit], after.get(use.qubits[qubit], _ANCILLA))
            wires = {port: [own_before[qubit] for qubit in qubits] for port, qubits in starts.items() if qubits}
            given_up |= {(use.part, port): wires[port] for port in wires.keys() - ends.keys()}
            own_after: dict[int, str] = {}
            for port, qubits in ends.items():
                if port not in wires and backwards and (use.part, port) in given_up:
                    wires[port] = given_up[use.part, port]
                elif port not in wires:
                    wire = _new_wire(use, port if has_gates else _ANCILLA, {*wire_on.values(), *chain(*wires.values())})
                    wires[port], births[wire] = [wire], len(visits)
                own_after.update(zip(qubits, cycle(wires[port]), strict=False))
            wire_on |= {use.qubits[qubit]: wire for qubit, wire in own_after.items()}
            if not use.part.event and (has_gates or starts.keys() == ends.keys()):
                visits.append(_WiredUse(use, backwards, own_before, own_after))

        results = {wire_on.get(qubit, wire): wire for qubit, wire in after.items() if wire not in before.values()}
        for wire in results.keys() & births.keys():
            visits[births[wire] :] = [visit.renamed(wire, results[wire]) for visit in visits[births[wire] :]]
        return visits

    def _streamed_registers(self, part: Part) -> list[str]:
        events = (
            (inner.event for inner, _ in runs_of(part, False, placed=False)) if self._census.circuit.streamed else ()
        )
        return list(dict.fromkeys(_port_of(event.register) for event in events if event))


def _new_wire(use: Use, port: str, taken: set[str]) -> str:
    """A new value is named by its register or its statement, or else by its port."""
    if use.part.event:
        return _port_of(use.part.event.register)
    name = use.origin.step if use.origin and use.origin.step.isidentifier() else port
    while name in taken:
        name += "'"
    return name


def _box_for(event: Event) -> Box:
    return Box("H" if isinstance(event, Spread) else event.keywords, writes=[_port_of(event.register)])


def _merged(boxes: Iterable[Box]) -> Iterable[Box]:
    """One box for each wire, since each element of an array has an event of its own."""
    return {box.writes[0]: box for box in boxes}.values()


def _of_the_gates(census: Census) -> Sketch:
    """A wire for each qubit. An AND is drawn as a Toffoli, and not as its T gates."""
    circuit = census.circuit
    _limit(sum(census.tally(circuit.root, circuit.undo).gates.values()), _MOST_GATES, "gates", "all")
    names: defaultdict[int, list[str]] = defaultdict(list)
    for register, port in circuit.registers.items():
        for place, qubit in enumerate(port.qubits):
            names[qubit].append(f"{register}[{place}]")
    work = (qubit for qubit in range(circuit.qubits) if qubit not in names)
    wire_on = {qubit: ", ".join(own) for qubit, own in names.items()}
    wire_on |= {qubit: f"{_ANCILLA} {place}" for place, qubit in enumerate(work)}

    boxes = []
    for visit in circuit.experiment():
        on = [wire_on[qubit] for qubit in visit.qubits]
        if event := visit.part.event:
            qubits = event.hadamards if isinstance(event, Spread) else range(len(event.bits))
            boxes += [replace(_box_for(event), writes=[on[qubit]]) for qubit in qubits]
        for kind, *operands in (gate for block in visit.part.blocks(visit.undo) for gate in block.gates):
            *controls, target = operands[: {X: 1, CX: 2, AND: 3, ERASE: 3, TOFFOLI: 3, CZ_IF: 2}.get(kind, 1)]
            boxes.append(Box(_GATE_LABELS.get(kind, FLIP), [on[qubit] for qubit in controls], [on[target]]))
    used = {wire for box in boxes for wire in box.reads + box.writes}
    wires: dict[str, int | None] = {wire: None for qubit, wire in wire_on.items() if qubit in names or wire in used}
    _limit(len(wires), _MOST_WIRES, "wires", "all")
    return Sketch(wires, boxes)
