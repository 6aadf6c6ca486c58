"""Reading flat OpenQASM back, in any of the dialects. Whatever it does not fully understand, it refuses."""

import re
from collections.abc import Iterable

from crandall.backends.qasm.dialects import DIALECTS
from crandall.compiler.simulation.listing import Instruction, Listing
from crandall.grammar.errors import ProgramError, Source, Span, printable

_ARITIES = dict.fromkeys(("x", "h", "z", "s", "sdg", "t", "tdg", "reset"), 1) | {"cx": 2, "cz": 2, "ccx": 3}
_STANDARD_NAMES = {alias: name for dialect in DIALECTS.values() for name, alias in dialect.gate_names.items()}
_SUPPORTED = f"crc reads flat OpenQASM with // comments, measure, if, and these gates: {', '.join(_ARITIES)}"
_MOST_DECLARED = 1 << 24

_IGNORED = re.compile(r'OPENQASM\s+[23](\.0)?|include\s+"(stdgates|qelib1)\.inc"|barrier\b[\w\s,\[\]]*|', re.ASCII)
_DECLARATIONS = (
    re.compile(r"(?P<kind>qubit|bit)\s*\[\s*(?P<size>\d{1,8})\s*\]\s*(?P<name>\w+)", re.ASCII),
    re.compile(r"(?P<kind>qreg|creg)\s+(?P<name>\w+)\s*\[\s*(?P<size>\d{1,8})\s*\]", re.ASCII),
)
_MEASUREMENTS = (
    re.compile(r"(?P<bit>[\w\[\]]+)\s*=\s*measure\s+(?P<qubit>[\w\[\]]+)", re.ASCII),
    re.compile(r"measure\s+(?P<qubit>[\w\[\]]+)\s*->\s*(?P<bit>[\w\[\]]+)", re.ASCII),
)
_GATE = re.compile(
    r"(if\s*\(\s*(?P<bit>[\w\[\]]+)\s*(==\s*(1|true)\s*)?\)\s*)?(?P<name>\w+)\s+(?P<qubits>.+)", re.ASCII
)


def read_qasm(lines: Iterable[str], name: str) -> Listing:
    reader = _Reader()
    listing = reader.listing
    seen: dict[str, list[Instruction]] = {}  # most lines occur many times
    for number, line in enumerate(lines, 1):
        if line not in seen:
            code, _, comment = line.partition("//")
            try:
                instructions = reader.statements(code)
            except ValueError as error:
                span = Span(Source(name, line), 0, len(code.rstrip()), number)
                raise ProgramError(str(error), span, hint=_SUPPORTED) from None
            if not instructions:
                if comment.strip().removeprefix("undo ").startswith("line "):
                    listing.blocks.append((len(listing.lines), printable(comment).strip()[:80]))
                continue
            seen[line] = instructions
        for instruction in seen[line]:
            listing.instructions.append(instruction)
            listing.lines.append(number)
    return listing


class _Reader:
    def __init__(self) -> None:
        self.listing = Listing()
        self.registers: set[str] = set()
        self.qubits: dict[str, int] = {}
        self.bits: dict[str, str] = {}

    def statements(self, code: str) -> list[Instruction]:
        *statements, rest = code.split(";")
        if rest.strip():
            raise ValueError("this is not a whole statement that ends with `;`")
        return [instruction for statement in statements if (instruction := self._statement(statement.strip()))]

    def _statement(self, text: str) -> Instruction | None:
        gate = _GATE.fullmatch(text)
        if gate and (name := _STANDARD_NAMES.get(gate["name"], gate["name"])) in _ARITIES:
            qubits = tuple(self._qubit(operand.strip()) for operand in gate["qubits"].split(","))
            if not len(qubits) == len(set(qubits)) == _ARITIES[name]:
                raise ValueError(f"`{gate['name']}` takes {_ARITIES[name]} distinct qubit(s)")
            return Instruction(name, qubits, gate["bit"] and self._bit(gate["bit"]))
        for pattern in _MEASUREMENTS:
            if found := pattern.fullmatch(text):
                return Instruction("measure", (self._qubit(found["qubit"]),), self._bit(found["bit"]))
        for pattern in _DECLARATIONS:
            if found := pattern.fullmatch(text):
                self._declare(found["kind"] in ("qubit", "qreg"), found["name"], int(found["size"]))
                return None
        if not _IGNORED.fullmatch(text):
            raise ValueError("this statement is not supported")
        return None

    def _declare(self, quantum: bool, name: str, size: int) -> None:
        if name in self.registers:
            raise ValueError(f"`{name}` is declared twice")
        if size + len(self.qubits) + len(self.bits) > _MOST_DECLARED:
            raise ValueError(f"the file declares more than {_MOST_DECLARED:,} qubits and bits")
        self.registers.add(name)
        elements = [f"{name}[{index}]" for index in range(size)]
        if quantum:
            self.qubits |= {element: position for position, element in enumerate(elements, len(self.qubits))}
            self.listing.qubits += elements
        else:
            self.bits |= {element: element for element in elements} | ({name: elements[0]} if size == 1 else {})

    def _qubit(self, name: str) -> int:
        if name not in self.qubits:
            raise ValueError("an operand here is not a single declared qubit")
        return self.qubits[name]

    def _bit(self, name: str) -> str:
        if name not in self.bits:
            raise ValueError(f"`{name[:40]}` is not a single declared bit")
        return self.bits[name]
