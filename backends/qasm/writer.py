"""Writing a circuit as text, a block of gates at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from crandall.backends.qasm.bits import Bits, bits_of, measured_by, one_bit_each
from crandall.backends.qasm.dialects import DIALECTS, KICKMIX, NESTED, Dialect
from crandall.backends.qasm.experiment import EventSpeller
from crandall.backends.qasm.header import header_lines, in_ascii
from crandall.backends.qasm.layout import BITS, Layout
from crandall.backends.qasm.nested import nested_file
from crandall.backends.qasm.spelling import Speller, Spelling, spelling_of
from crandall.compiler.circuit.gates import AND, CZ_IF, ERASE, MEASURE, TOFFOLI, Z_IF, GateSet
from crandall.compiler.circuit.tree import Circuit, Part
from crandall.compiler.compilation import Compilation, refuse_an_experiment
from crandall.compiler.options import require_choice
from crandall.grammar.errors import UsageError

FORMATS = (*DIALECTS, NESTED, KICKMIX)


def circuit_text(compilation: Compilation, format: str) -> Iterator[str]:
    """The circuit's text in pieces. Any error is raised at once, and not when the first piece is asked for."""
    require_choice("format", format, FORMATS)
    if format == NESTED:
        compilation.size.require_writable_as_a_tree()
        return nested_file(compilation)
    if format == KICKMIX:
        refuse_an_experiment(compilation.module, "it does not fit kickmix, a format for arithmetic alone")
    compilation.size.require_writable()
    if format != KICKMIX:
        return _qasm(compilation, DIALECTS[format])
    if not compilation.circuit.gate_set.has_toffolis:
        raise UsageError("the kickmix format has no T gates", hint='compile with gates="toffoli"')
    return _kickmix(compilation)


def step_text(part: Part, undo: bool, gate_set: GateSet, format: str = "qasm3") -> Iterator[str]:
    """A part's own gates as a file, spelled as in the whole circuit."""
    dialect = DIALECTS[format]
    bits = one_bit_each(set() if gate_set.unitary else measured_by(part.blank, undo))
    yield dialect.preamble
    yield dialect.qubits.format(name="q", size=max(part.qubits, 1))
    yield "".join(dialect.bits.format(name=f"m{index}", size=1) for index in range(bits.declared))
    qubits = range(part.qubits)
    speller = Speller(spelling_of(dialect, gate_set), [f"q[{qubit}]" for qubit in qubits], bits.of_qubit)
    yield from (speller.text(block.gates, qubits) for block in part.blocks(undo))


def _qasm(compilation: Compilation, dialect: Dialect) -> Iterator[str]:
    circuit = compilation.circuit
    layout = Layout(circuit)
    events = EventSpeller(circuit, layout, dialect)
    yield dialect.preamble
    yield "".join(f"// {line}\n" for line in header_lines(compilation, layout, events.bits))
    yield from (dialect.qubits.format(name=name, size=len(qubits)) for name, qubits in layout.registers.items())
    bits = bits_of(circuit)
    if circuit.measurements and dialect.tests_single_bits:
        # QDK gives every register of bits as a result, and refuses more than about fifty. So erasures share one.
        first = sum(map(len, events.bits.values())) if dialect.one_bit_register else 0
        bits = Bits(first + bits.declared, {qubit: first + bit for qubit, bit in bits.of_qubit.items()})
        yield dialect.bits.format(name=BITS, size=bits.declared) if bits.declared else ""
        dialect = replace(dialect, one_bit_register=True, condition="if ({bit}) ")
    elif not dialect.one_bit_register:
        yield "".join(dialect.bits.format(name=f"m{index}", size=1) for index in range(bits.declared))
    else:  # with room for the user to read the outputs into
        outputs = sum(len(port.qubits) for port in layout.ports.values() if port.direction != "in")
        yield dialect.bits.format(name=BITS, size=max(bits.declared, outputs, 1))
    yield events.declarations
    spelling = spelling_of(dialect, circuit.gate_set)
    yield from _body(circuit, spelling.comment, Speller(spelling, layout.names, bits.of_qubit), events)
    yield events.ending()


def _kickmix(compilation: Compilation) -> Iterator[str]:
    circuit = compilation.circuit
    layout = Layout(circuit)
    yield "".join(f"# {line}\n" for line in header_lines(compilation, layout, {}, numbers_qubits=True))
    yield "# the REGISTER lines need version 2 of the kickmix format\n"
    for number, (name, port) in enumerate(layout.ports.items()):
        yield "".join(f"APPEND_TO_REGISTER q{qubit} r{number}\n" for qubit in port.qubits)
        plain_name = in_ascii(name).replace("\\", r"\B")  # which is how the format spells a backslash
        yield f'REGISTER r{number} "{plain_name}"\n'
    toffoli = "CCX {0} {1} {2}\n"
    correction = "CZ {0} {1} if b{4}\n"
    erasure = toffoli if circuit.gate_set.unitary else "HMR {2} b{4}\n" + correction
    measuring = {MEASURE: "HMR {0} b{4}\n", CZ_IF: correction, Z_IF: "Z {0} if b{4}\n"}
    templates = {AND: toffoli, ERASE: erasure, TOFFOLI: toffoli, **measuring}
    spelling = Spelling("X", "CX", " ", "\n", "#", templates)
    names = [f"q{position}" for position in layout.positions]
    yield from _body(circuit, spelling.comment, Speller(spelling, names, dict(enumerate(layout.positions))))


def renamed_ports(ports: Iterable[str], format: str) -> dict[str, str]:
    """The ports that this format spells otherwise. An OpenQASM file maps its ports in its header."""
    return {name: in_ascii(name) for name in ports if format == KICKMIX and not name.isascii()}


def _body(circuit: Circuit, comment: str, speller: Speller, events: EventSpeller | None = None) -> Iterator[str]:
    previous = None
    for visit in circuit.experiment():
        if events and visit.part.event:
            yield events.text(visit)
            previous = None
        for block in visit.part.blocks(visit.undo):
            line = (block.origin, block.undoes) if block.origin else visit.line
            if line and (label := (line[0].span.place, line[0].step, line[1])) != previous:
                place, step, undoes = previous = label
                yield f"{comment} {'undo ' * undoes}{in_ascii(str(place))}: {in_ascii(step)}\n"
            yield speller.text(block.gates, visit.qubits)
