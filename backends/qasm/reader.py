"""Reading OpenQASM back, in the dialect that it declares. Whatever a consumer might read otherwise, it refuses."""

import re
from collections.abc import Iterable
from math import pi

from crandall.backends.qasm.dialects import DIALECTS, Dialect
from crandall.backends.qasm.nesting import Nesting, QasmScope, RefusedError
from crandall.compiler.verification.simulation.listing import Instruction, Listing
from crandall.compiler.verification.simulation.subroutines import Invocation, Subroutine
from crandall.grammar.errors import ProgramError, Source, Span, printable

_ARITIES = dict.fromkeys(("x", "h", "z", "s", "sdg", "t", "tdg", "reset"), 1) | {"cx": 2, "cz": 2, "ccx": 3}

# In a comment, a character that some tool takes for the end of the line. U+FFFD stands for a byte that is not UTF-8.
_BAD_IN_COMMENT = re.compile("[\x00-\x08\x0a-\x1f\x85\u2028\u2029\ufffd]")
_BAD_IN_CODE = re.compile(r"[^\t -~]")
_TERMINATOR = re.compile(r"([;{}])")
_VERSION = re.compile(r"OPENQASM\s+(2\.0|3\.0|3)")
_INCLUDE = re.compile(r'include\s+"(?P<library>[^"]*)"')
_DECLARATION = re.compile(r"(?:qubit|bit|qreg|creg)\b")
_BARRIER = re.compile(r"barrier(?:\s+(?P<operands>.+))?")
_CONDITIONAL = re.compile(r"if\s*\(\s*(?P<condition>[^()]*?)\s*\)\s*(?P<body>.*)")
_ROTATION = re.compile(
    r"(?P<name>\w+)\((?:-pi/(?P<divisor>[1-9]\d{0,17})|(?P<radians>-\d\.\d{1,20}e-\d{1,3}))\)\s+(?P<operands>.+)"
)
_GATE = re.compile(r"(?P<name>\w+)\s+(?P<operands>.+)")


def read_qasm(lines: Iterable[str], name: str) -> Listing:
    return read_file(lines, name).unrolled()


def read_file(lines: Iterable[str], name: str) -> Subroutine:
    """The file's gates and calls. Its lines must be split at line feeds only."""
    reader = _Reader()
    number, line = 1, ""
    try:
        for number, line in enumerate(lines, 1):
            scope = reader.scope
            statements = scope.seen.get(line) if reader.is_plain else None
            if statements is None:
                changes = reader.changes
                statements = reader.line(line)
                if statements and reader.changes == changes and reader.is_plain:
                    scope.seen[line] = statements
            for statement in statements:
                if isinstance(statement, Invocation):
                    scope.subroutine.call(statement)
                else:
                    scope.subroutine.listing.instructions.append(statement)
                    scope.subroutine.listing.lines.append(number)
        reader.finish()
    except RefusedError as error:
        code = line.partition("//")[0].rstrip()
        raise ProgramError(str(error), Span(Source(name, line), 0, len(code), number), hint=reader.hint()) from None
    return reader.scope.subroutine


class _Reader:
    def __init__(self) -> None:
        self.scope = QasmScope()
        self.nesting = Nesting(self.scope)
        self.version: int | None = None
        self.dialect: Dialect | None = None
        self.gates: dict[str, str] = {}
        """For each gate as the dialect spells it, its standard name."""
        self.is_plain = True
        """Whether the reader is outside the braces of any `if` or `for`."""
        self.block_bit: str | None = None
        """The condition of the open `if (...) {`."""
        self.changes = 0
        """Counts the statements that alter how later ones are read."""

    def hint(self) -> str | None:
        if not self.dialect:
            return None
        gates = ", ".join(self.gates)
        return f"the file declares {self.dialect.title}; crc reads its // comments, measure, if, and: {gates}"

    def line(self, text: str) -> list[Instruction | Invocation]:
        if self.is_plain and (gate := self._plain_gate(text)):
            return [gate]
        code, _, comment = text.removesuffix("\n").removesuffix("\r").partition("//")
        if code.startswith("\ufeff"):
            raise RefusedError("other tools refuse a byte-order mark: save the file as plain UTF-8")
        if bad := _BAD_IN_CODE.search(code) or _BAD_IN_COMMENT.search(comment):
            raise RefusedError(f"tools refuse the character {bad[0]!a} here, or disagree on what it means")
        *pieces, rest = _TERMINATOR.split(code)
        if rest.strip():
            raise RefusedError("this is not a whole statement that ends with `;`")
        instructions: list[Instruction | Invocation] = []
        for statement, terminator in zip(pieces[::2], pieces[1::2], strict=True):
            if terminator != ";":
                self._brace(statement.strip(), terminator, is_alone=len(pieces) == 2)
            elif instruction := self._statement(statement.strip()):
                instructions.append(instruction)
        if not instructions and comment.strip().removeprefix("undo ").startswith("line "):
            listing = self.scope.subroutine.listing
            listing.blocks.append((len(listing.lines), printable(comment).strip()[:80]))
        return instructions

    def _plain_gate(self, text: str) -> Instruction | None:
        """Nearly every line is one gate, spelled just so. That needs none of the patterns."""
        spelled, _, operands = text.removesuffix(";\n").partition(" ")
        if spelled not in self.gates or not text.endswith(";\n"):
            return None
        name = self.gates[spelled]
        try:
            qubits = tuple(map(self.scope.qubits.__getitem__, operands.split(", ")))
        except KeyError:
            return None
        return Instruction(name, qubits) if len(qubits) == len(set(qubits)) == _ARITIES[name] else None

    def finish(self) -> None:
        if self.version is None:
            raise RefusedError("the file has no line such as `OPENQASM 3.0;`")
        if not self.is_plain or self.nesting.is_in_a_def:
            raise RefusedError("the file ends inside the braces of an `if`, a `for` or a `def`")

    def _brace(self, text: str, brace: str, *, is_alone: bool) -> None:
        self.changes += 1
        opening = _CONDITIONAL.fullmatch(text)
        if not self.dialect or self.version == 2:
            raise RefusedError("braces need OpenQASM 3 and an `if`")
        if brace == "{" and self.is_plain and opening and not opening["body"]:
            self.block_bit = self._condition(opening["condition"], self.dialect)
        elif brace == "}" and self.block_bit is not None and not text:
            self.block_bit = None
        elif self.block_bit is None and self.dialect.has_subroutines:
            self.scope = self.nesting.brace(text, brace, is_alone=is_alone)
        else:
            raise RefusedError("an `if` takes braces only as `if (...) { gates }`, with no `else` and no nesting")
        self.is_plain = self.block_bit is None and not self.nesting.is_in_a_loop

    def _statement(self, text: str) -> Instruction | Invocation | None:
        dialect = self.dialect or self._preamble(text)
        if not dialect:
            return None
        if self.nesting.is_in_a_loop or (self.is_plain and dialect.has_subroutines and text.endswith(")")):
            return self.nesting.call(text)
        if self.is_plain and dialect.has_subroutines and text.startswith("let "):
            self.changes += 1
            self.nesting.alias(text)
            return None
        if self.block_bit is not None:
            return self._gate(text, self.block_bit)
        if found := _CONDITIONAL.fullmatch(text):
            return self._gate(found["body"], self._condition(found["condition"], dialect))
        if found := _BARRIER.fullmatch(text):
            self._barrier(found["operands"])
            return None
        if _DECLARATION.match(text):
            self._declare(text, dialect)
            return None
        for pattern in dialect.measurements:
            if found := re.fullmatch(pattern, text):
                return Instruction("measure", (self.scope.qubit(found["qubit"]),), self.scope.bit(found["bit"]))
        return self._gate(text, None)

    def _preamble(self, text: str) -> Dialect | None:
        """The version and the `include` after it settle the dialect. Returns it if `text` is no part of them."""
        self.changes += 1
        if self.version is None:
            if not (version := _VERSION.fullmatch(text)):
                raise RefusedError("the first statement must be `OPENQASM 3.0;` or `OPENQASM 2.0;`")
            self.version = int(version[1][0])
            return None
        include = _INCLUDE.fullmatch(text)
        library = include["library"] if include else None
        of_this_version = [dialect for dialect in DIALECTS.values() if dialect.version == self.version]
        for format, dialect in DIALECTS.items():
            if dialect in of_this_version and dialect.library == library:
                self.dialect = dialect
                self.scope.subroutine.listing.format = format
                self.gates = {dialect.gate_names.get(name, name): name for name in _ARITIES}
                return None if include else dialect
        wanted = f'include "{of_this_version[0].library}";'
        raise RefusedError(f"`OPENQASM {self.version}.0;` must be followed by `{wanted}`")

    def _gate(self, text: str, bit: str | None) -> Instruction:
        assert self.dialect
        rotations = {self.dialect.phase: 1, self.dialect.controlled_phase: 2}
        if (found := _ROTATION.fullmatch(text)) and found["name"] in rotations:
            angle = -pi / int(found["divisor"]) if found["divisor"] else float(found["radians"])
            return Instruction("p", self._operands(found, rotations[found["name"]]), bit, angle)
        if (found := _GATE.fullmatch(text)) and found["name"] in self.gates:
            name = self.gates[found["name"]]
            return Instruction(name, self._operands(found, _ARITIES[name]), bit)
        raise RefusedError("this statement is not supported")

    def _operands(self, gate: re.Match[str], count: int) -> tuple[int, ...]:
        qubits = tuple(self.scope.qubit(operand.strip()) for operand in gate["operands"].split(","))
        if not len(qubits) == len(set(qubits)) == count:
            raise RefusedError(f"`{gate['name']}` takes {count} distinct qubit(s)")
        return qubits

    def _condition(self, text: str, dialect: Dialect) -> str:
        for pattern in dialect.conditions:
            if found := re.fullmatch(pattern, text):
                if found.lastgroup == "bit":
                    return self.scope.bit(found["bit"])
                if self.scope.bit_registers.get(found["register"]) == 1:
                    return f"{found['register']}[0]"
        example = dialect.condition.format(register="m0", bit="meas[0]").strip()
        raise RefusedError(f"a condition must test one declared bit, as in `{example}`")

    def _barrier(self, operands: str | None) -> None:
        if operands is None and self.version == 3:
            return
        for operand in (operands or "").split(","):
            if operand.strip() not in self.scope.arrays:
                self.scope.qubit(operand.strip())

    def _declare(self, text: str, dialect: Dialect) -> None:
        self.changes += 1
        found = next(filter(None, (re.fullmatch(pattern, text) for pattern in dialect.declarations)), None)
        if not found:
            example = dialect.qubits.format(name="extra", size=4).strip()
            raise RefusedError(f"a declaration needs a size from 1 up, as in `{example}`")
        name, size = found["name"], int(found["size"])
        self.nesting.declare(name, size, "[a-z]" if self.version == 2 else "[A-Za-z_]")
        if found["kind"] in ("qubit", "qreg"):
            if self.nesting.is_in_a_def:
                raise RefusedError("a `def` cannot declare qubits")
            self.scope.declare_qubits(name, size)
        elif dialect.one_bit_register and self.scope.bit_registers:
            raise RefusedError("Braket allows only one bit register")
        else:
            self.scope.declare_bits(name, size)
