"""Writing a circuit as it stands: each distinct step as a `def`, and each repeat as a `for`."""

import re
from collections.abc import Callable, Iterator, Sequence
from hashlib import blake2b

from crandall.backends.qasm.bits import measured_by, one_bit_each
from crandall.backends.qasm.dialects import DIALECTS
from crandall.backends.qasm.experiment import EventSpeller
from crandall.backends.qasm.gadgets import expansions
from crandall.backends.qasm.header import header_lines
from crandall.backends.qasm.layout import RESERVED, Layout, runs_among
from crandall.backends.qasm.naming import Identifiers, label_of, name_of
from crandall.backends.qasm.spelling import Speller, spelling_of
from crandall.compiler.circuit.events import Measure, Spread
from crandall.compiler.circuit.gates import AND, ERASE
from crandall.compiler.circuit.streams import parts_with_events
from crandall.compiler.circuit.tree import Circuit, Part, Run, Visit, runs_of
from crandall.compiler.compilation import Compilation, refuse_an_experiment
from crandall.compiler.options import require_type
from crandall.grammar.errors import UsageError, printable

_DIALECT = DIALECTS["qasm3"]
_GADGET_NAMES = {AND: "put and", ERASE: "erase and"}
_GADGET_QUBITS = {"a": "left", "b": "right", "t": "target", "h": "helper"}

_Arguments = dict[tuple[int, ...], str]
"""The spelling of each array of qubits that has been passed so far."""


def nested_file(compilation: Compilation) -> Iterator[str]:
    layout = Layout(compilation.circuit)
    events = EventSpeller(compilation.circuit, layout, _DIALECT)
    names = Identifiers("", [*layout.registers, *events.registers])
    name = names.spelling(f"crc {name_of(compilation)}")
    yield _DIALECT.preamble
    yield "".join(f"// {line}\n" for line in header_lines(compilation, layout, events.bits))
    definitions = _Definitions(compilation.circuit, layout, names)
    yield from definitions.of_the_steps()
    yield "" if compilation.circuit.events else definitions.entry(name)
    yield from (_DIALECT.qubits.format(name=name, size=len(qubits)) for name, qubits in layout.registers.items())
    if compilation.circuit.events:
        yield events.declarations
        yield from definitions.experiment(events)
    else:
        yield f"{name}({', '.join(layout.registers)});\n"


def definition(compilation: Compilation, name: str) -> str:
    """The `def`s of a circuit alone. All but the one called `name` start with that and two underscores."""
    require_type("name", name, str, "a string")
    if not re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*_?", name) or name in RESERVED:
        hint = "use ASCII letters, digits and single underscores, and no name of a gate or keyword"
        raise UsageError(f"OpenQASM cannot call a subroutine `{printable(name)[:60]}`", hint=hint)
    refuse_an_experiment(compilation.module, "it cannot be a subroutine")
    compilation.size.require_writable_as_a_tree()
    layout = Layout(compilation.circuit)
    comments = "".join(f"// {name}: {line}\n" for line in header_lines(compilation, layout, {}))
    definitions = _Definitions(compilation.circuit, layout, Identifiers(f"{name}__"))
    return comments + "".join(definitions.of_the_steps()) + definitions.entry(name)


class _Definitions:
    def __init__(self, circuit: Circuit, layout: Layout, names: Identifiers) -> None:
        self._circuit = circuit
        self._layout = layout
        self._names = names
        self._spelling = spelling_of(_DIALECT, circuit.gate_set)
        self._name_of: dict[Run, str] = {}
        """The `def` of each run that has any gates."""
        self._unfolded = parts_with_events(circuit.root) if circuit.streamed else set()
        """No `def` can reach the bits of a result, so the parts that measure them stand in the file itself."""

    def of_the_steps(self) -> Iterator[str]:
        yield from self._gadgets()
        by_text: dict[bytes, str] = {}
        for part, undo in runs_of(self._circuit.root, self._circuit.undo):
            if part not in self._unfolded and (body := self._calls(part, undo) or self._gates(part, undo)):
                rest = f"(qubit[{part.qubits}] q) {{\n{body}}}\n"
                digest = blake2b(rest.encode()).digest()
                if digest not in by_text:
                    by_text[digest] = self._names.spelling(label_of(part, undo))
                    yield f"def {by_text[digest]}{rest}"
                self._name_of[part, undo] = by_text[digest]

    def experiment(self, events: EventSpeller) -> Iterator[str]:
        circuit = self._circuit
        yield from map(events.text, circuit.on_the_ports(Spread))
        yield from self._unfold(Visit(circuit.root, False, circuit.positions, 0, None), 1, events, {})
        yield from map(events.text, circuit.on_the_ports(Measure))
        yield events.ending()

    def _unfold(self, visit: Visit, times: int, events: EventSpeller, arguments: _Arguments) -> Iterator[str]:
        if visit.part.event:
            yield events.text(visit)
        elif visit.part in self._unfolded:
            for use, undo in visit.part.in_order(visit.undo):
                qubits = list(map(visit.qubits.__getitem__, use.qubits))
                yield from self._unfold(Visit(use.part, undo, qubits, 0, None), use.times, events, arguments)
        elif name := self._name_of.get((visit.part, visit.undo)):
            yield _call(name, tuple(visit.qubits), times, self._layout.slots.__getitem__, arguments)

    def _gadgets(self) -> Iterator[str]:
        """An AND or an erasure of several gates becomes a call."""
        calls = {}
        for kind, label in _GADGET_NAMES.items():
            gadget = expansions(self._circuit.gate_set)[kind]
            if len(gadget) > 1:
                name = self._names.spelling(label)
                used = [index for index, slot in enumerate(_GADGET_QUBITS) if any(slot in on for _, on in gadget)]
                qubits = list(_GADGET_QUBITS.values())
                bit = _DIALECT.bits.format(name="m0", size=1) * any(gate == "measure" for gate, _ in gadget)
                body = bit + self._spelling.templates[kind].format(*qubits, 0)
                yield f"def {name}({', '.join(f'qubit {qubits[index]}' for index in used)}) {{\n{body}}}\n"
                calls[kind] = f"{name}({', '.join(f'{{{index}}}' for index in used)});\n"
        self._spelling = self._spelling._replace(templates={**self._spelling.templates, **calls})

    def _gates(self, part: Part, undo: bool) -> str:
        holds_outcomes = part.holds_outcomes(undo) and not self._circuit.gate_set.unitary
        bits = one_bit_each(measured_by(part.blank, undo) if holds_outcomes else set())
        qubits = range(part.qubits)
        speller = Speller(self._spelling, [f"q[{qubit}]" for qubit in qubits], bits.of_qubit)
        declarations = [_DIALECT.bits.format(name=f"m{index}", size=1) for index in range(bits.declared)]
        return "".join([*declarations, *(speller.text(block.gates, qubits) for block in part.blocks(undo))])

    def _calls(self, part: Part, undo: bool) -> str:
        lines = []
        arguments = {tuple(range(part.qubits)): "q"}
        for use, backwards in part.in_order(undo):
            if name := self._name_of.get((use.part, backwards)):
                lines.append(_call(name, tuple(use.qubits), use.times, lambda qubit: ("q", qubit), arguments))
        return "".join(lines)

    def entry(self, name: str) -> str:
        """The outermost `def`, which takes the registers of the flat file."""
        layout = self._layout
        parameters = ", ".join(f"qubit[{len(qubits)}] {register}" for register, qubits in layout.registers.items())
        body = ""
        if root := self._name_of.get((self._circuit.root, self._circuit.undo)):
            slices = _slices([layout.slots[position] for position in self._circuit.positions])
            body = f"let _1 = {' ++ '.join(slices)};\n{root}(_1);\n"
        return f"def {name}({parameters}) {{\n{body}}}\n"


def _call(
    name: str, qubits: tuple[int, ...], times: int, slot_of: Callable[[int], tuple[str, int]], arguments: _Arguments
) -> str:
    alias = ""
    if qubits not in arguments:
        slices = _slices(list(map(slot_of, qubits)))
        arguments[qubits] = slices[0] if len(slices) == 1 else f"_{len(arguments)}"
        alias = f"let {arguments[qubits]} = {' ++ '.join(slices)};\n" * (len(slices) > 1)
    call = f"{name}({arguments[qubits]});"
    return alias + (f"{call}\n" if times == 1 else f"for int n in [1:{times}] {{ {call} }}\n")


def _slices(slots: Sequence[tuple[str, int]]) -> list[str]:
    return [f"{register}[{first}:{last}]" for register, first, last in runs_among(slots)]
