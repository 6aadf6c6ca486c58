"""Writing a circuit as flat OpenQASM, a block at a time."""

from collections.abc import Iterator

from crandall.backends.qasm.dialects import DIALECTS, Dialect
from crandall.backends.qasm.gadgets import Gadget, gadgets
from crandall.backends.qasm.layout import BITS, Layout
from crandall.backends.version import VERSION
from crandall.compiler.compilation import Compilation
from crandall.compiler.numbers import exact
from crandall.compiler.options import Options, require_choice
from crandall.compiler.scheduling.circuit import CX, ERASE, X

_SLOTS = "abth"


def contract_in_words(options: Options) -> str:
    words = (
        "inputs and work qubits may hold garbage until the inverse circuit undoes it"
        if options.keep_garbage
        else "inputs are unchanged and work qubits return to |0>"
    )
    return f"{options.contract}: {words}" + ("; this is the inverse circuit" if options.inverse else "")


def qasm_chunks(compilation: Compilation, dialect_name: str) -> Iterator[str]:
    require_choice("format", dialect_name, tuple(DIALECTS))
    dialect, circuit, options = DIALECTS[dialect_name], compilation.circuit, compilation.options
    layout = Layout(circuit)
    yield dialect.preamble
    yield from (f"// {_ascii(line)}\n" for line in _header(compilation, layout))
    yield from (dialect.qubits.format(name=name, size=len(qubits)) for name, qubits in layout.registers.items())

    # A bit for each measured qubit: one shared bit would chain measurements that are independent.
    erased = (
        () if options.unitary else {gate[3] for block in circuit.blocks for gate in block.gates if gate[0] == ERASE}
    )
    bits = {qubit: index for index, qubit in enumerate(sorted(erased))}
    if not dialect.one_bit_register:
        yield "".join(dialect.bits.format(name=f"m{index}", size=1) for index in bits.values())
    elif bits:  # with room for the user to read the outputs into
        outputs = sum(len(port.qubits) for port in circuit.ports.values() if port.direction == "out")
        yield dialect.bits.format(name=BITS, size=max(len(bits), outputs))

    names, cx = layout.names, dialect.gate_names.get("cx", "cx")
    templates = [_template(gadget, dialect).format for gadget in gadgets(options)]
    previous = None
    for block in circuit.blocks:
        origin = block.node.origin
        comment = f"// {'undo ' * block.undoes}line {origin.span.line}: {_ascii(origin.step)}\n"
        lines = [comment] if comment != previous else []
        for gate in block.gates:
            if gate[0] == CX:
                lines.append(f"{cx} {names[gate[1]]}, {names[gate[2]]};\n")
            elif gate[0] == X:
                lines.append(f"x {names[gate[1]]};\n")
            else:
                kind, a, b, t, h = gate
                lines.append(templates[kind == ERASE](names[a], names[b], names[t], names[h], bits.get(t)))
        previous = comment
        yield "".join(lines)


def _header(compilation: Compilation, layout: Layout) -> Iterator[str]:
    yield f"crc {VERSION}"
    for name, value in compilation.module.parameters.items():
        yield f"parameter {name} = {exact(value)}"
    yield f"flags: {compilation.options.flags()}"
    yield f"contract {contract_in_words(compilation.options)}"
    yield "bit order: the first qubit of a port is its least significant bit"
    promises = {port.name: port.bound for port in compilation.module.program.inputs if port.bound < 1 << port.width}
    for name, port in compilation.circuit.ports.items():
        promise = f", promised to be below {exact(promises[name])}" if name in promises else ""
        yield f"{port.direction}put {name}: {layout.describe(port.qubits)}{promise}"


def _ascii(text: str) -> str:
    """Some consumers refuse other characters, even in comments."""
    return text.encode("ascii", "backslashreplace").decode()


def _template(gadget: Gadget, dialect: Dialect) -> str:
    """A format string, whose arguments are the qubits a, b, t and h, and the number of a bit."""
    bit = f"{BITS}[{{4}}]" if dialect.one_bit_register else "m{4}[0]"
    lines = []
    for name, slots in gadget:
        qubits = ", ".join(f"{{{_SLOTS.index(slot)}}}" for slot in slots)
        if name == "measure":
            lines.append(dialect.measure.format(bit=bit, qubit=qubits))
        else:
            gate = name.removeprefix("if ")
            condition = dialect.condition.format(register="m{4}", bit=bit) if gate != name else ""
            lines.append(f"{condition}{dialect.gate_names.get(gate, gate)} {qubits};\n")
    return "".join(lines)
