"""The names in an OpenQASM file, and the statements that only nested files have: `def`, `let`, `for` and calls."""

import re
from collections.abc import Sequence
from itertools import chain

from crandall.backends.qasm.layout import RESERVED
from crandall.compiler.verification.simulation.listing import Instruction
from crandall.compiler.verification.simulation.subroutines import Invocation, Subroutine
from crandall.grammar.limits import MAX_SUBROUTINE_NESTING

_MOST_DECLARED = 1 << 24
_MOST_PASSED = 1 << 26

_DEF = re.compile(r"def\s+(?P<name>\w+)\s*\((?P<parameters>[^()]*)\)")
_PARAMETER = re.compile(r"qubit(?:\s*\[(?P<size>[1-9]\d{0,7})\]\s*|\s+)(?P<name>\w+)")
_LOOP = re.compile(r"for\s+int\s+(?P<name>\w+)\s+in\s*\[(?P<first>\d{1,9}):(?P<last>\d{1,9})\]")
_ALIAS = re.compile(r"let\s+(?P<name>\w+)\s*=(?P<pieces>.+)")
_CALL = re.compile(r"(?P<name>\w+)\s*\((?P<arguments>[^()]*)\)")
_SLICE = re.compile(r"(?P<name>\w+)\[(?P<first>\d{1,8}):(?P<last>\d{1,8})\]")


class RefusedError(Exception):
    """A statement cannot be read. The reader adds its place."""


class QasmScope:
    """The names that a statement can see: those of the file, or those of the `def` that it is in."""

    def __init__(self) -> None:
        self.subroutine = Subroutine()
        self.arrays: dict[str, Sequence[int]] = {}
        """Registers of qubits, and aliases."""
        self.bit_registers: dict[str, int] = {}
        self.qubits: dict[str, int] = {}
        self.bits: set[str] = set()
        self.seen: dict[str, list[Instruction | Invocation]] = {}
        """What each line came to. Most occur many times."""

    def __contains__(self, name: str) -> bool:
        return name in self.arrays or name in self.bit_registers or name in self.qubits

    def declare_qubits(self, name: str, size: int | None) -> None:
        """Declares an array of qubits or, with no size, a single one."""
        elements = [name] if size is None else [f"{name}[{index}]" for index in range(size)]
        places = range(len(self.qubits), len(self.qubits) + len(elements))
        self.qubits.update(zip(elements, places, strict=True))
        self.subroutine.listing.qubits += elements
        if size is not None:
            self.arrays[name] = self.subroutine.listing.registers[name] = places

    def declare_bits(self, name: str, size: int) -> None:
        self.bit_registers[name] = size
        self.bits.update(f"{name}[{index}]" for index in range(size))

    def qubit(self, name: str) -> int:
        if name not in self.qubits:
            raise RefusedError("an operand here is not a single declared qubit")
        return self.qubits[name]

    def bit(self, name: str) -> str:
        if name not in self.bits:
            raise RefusedError(f"`{name[:40]}` is not a single declared bit")
        return name

    def array(self, text: str) -> Sequence[int]:
        """The qubits of a whole array, or of a slice with both its ends."""
        if text in self.arrays:
            return self.arrays[text]
        found = _SLICE.fullmatch(text)
        whole = self.arrays.get(found["name"], ()) if found else ()
        if not found or not int(found["first"]) <= int(found["last"]) < len(whole):
            raise RefusedError(f"`{text[:40]}` is not an array of qubits, or a slice such as `q[0:3]` within one")
        return whole[int(found["first"]) : int(found["last"]) + 1]


class Nesting:
    def __init__(self, file: QasmScope) -> None:
        self._file = self._scope = file
        self._subroutines: dict[str, Subroutine] = {}
        self._open_name = ""
        self._rounds: int | None = None
        self._calls_in_the_loop = 0
        self._declared = 0
        self._passed = 0

    @property
    def is_in_a_def(self) -> bool:
        return self._scope is not self._file

    @property
    def is_in_a_loop(self) -> bool:
        return self._rounds is not None

    def declare(self, name: str, size: int, pattern: str = "[A-Za-z_]") -> None:
        """Checks a name that is to be declared in the open scope."""
        if name in RESERVED or not re.match(pattern, name):
            raise RefusedError(f"some toolchains refuse a register named `{name[:40]}`")
        if name in self._scope or name in self._subroutines:
            raise RefusedError(f"`{name[:40]}` is declared twice")
        self._declared += size
        if self._declared > _MOST_DECLARED:
            raise RefusedError(f"the file declares more than {_MOST_DECLARED:,} qubits and bits")

    def brace(self, text: str, brace: str, *, is_alone: bool) -> QasmScope:
        """Returns the scope that is open afterwards. The braces of a `def` must be alone on their lines."""
        opens = brace == "{" and not self.is_in_a_loop
        if opens and (found := _LOOP.fullmatch(text)):
            self.declare(found["name"], 0)
            self._rounds = max(int(found["last"]) - int(found["first"]) + 1, 0)
            self._calls_in_the_loop = 0
        elif opens and is_alone and not self.is_in_a_def and (found := _DEF.fullmatch(text)):
            self._open(found["name"], found["parameters"])
        elif (brace, text) == ("}", "") and self.is_in_a_loop:
            self._rounds = None
        elif (brace, text) == ("}", "") and is_alone and self.is_in_a_def:
            self._subroutines[self._open_name] = self._scope.subroutine
            self._scope = self._file
        else:
            raise RefusedError("braces are supported only after `if (...)`, `for int n in [1:N]` and `def f(...)`")
        return self._scope

    def alias(self, text: str) -> None:
        found = _ALIAS.fullmatch(text)
        if not found:
            raise RefusedError("an alias is written `let a = q[0:3] ++ q[8:9]`")
        self.declare(found["name"], 0)
        pieces = [self._scope.array(piece.strip()) for piece in found["pieces"].split("++")]
        self._count(sum(map(len, pieces)))
        self._scope.arrays[found["name"]] = tuple(chain(*pieces))

    def call(self, text: str) -> Invocation:
        found = _CALL.fullmatch(text)
        self._calls_in_the_loop += 1
        if self.is_in_a_loop and (not found or self._calls_in_the_loop > 1):
            raise RefusedError("a `for` may hold only one statement, which is a call")
        if not found or found["name"] not in self._subroutines or found["name"] in self._scope:
            raise RefusedError("this statement is not supported, nor is it a call of an earlier `def`")
        callee = self._subroutines[found["name"]]
        arguments = [argument.strip() for argument in found["arguments"].split(",")]
        if len(arguments) != len(callee.parameters):
            raise RefusedError(f"`{found['name'][:60]}` takes {len(callee.parameters)} argument(s)")
        if callee.depth >= MAX_SUBROUTINE_NESTING:
            raise RefusedError(f"calls nest deeper than the limit of {MAX_SUBROUTINE_NESTING}")
        qubits: list[int] = []
        for argument, size in zip(arguments, callee.parameters, strict=True):
            given = [self._scope.qubit(argument)] if size is None else self._scope.array(argument)
            if len(given) != (size or 1):
                raise RefusedError(f"`{argument[:40]}` has {len(given)} qubits, where {size} are wanted")
            qubits += given
        self._count(len(qubits))
        if len(set(qubits)) < len(qubits):
            raise RefusedError("this call passes a qubit twice")
        return Invocation(callee, tuple(qubits), 1 if self._rounds is None else self._rounds)

    def _open(self, name: str, parameters: str) -> None:
        self.declare(name, 0)
        self._open_name = name
        self._scope = QasmScope()
        for parameter in parameters.split(","):
            found = _PARAMETER.fullmatch(parameter.strip())
            if not found:
                raise RefusedError("a `def` takes only qubits, as in `qubit[4] q` or `qubit target`")
            size = int(found["size"]) if found["size"] else None
            self.declare(found["name"], size or 1)
            self._scope.declare_qubits(found["name"], size)
            self._scope.subroutine.parameters.append(size)

    def _count(self, qubits: int) -> None:
        self._passed += qubits
        if self._passed > _MOST_PASSED:
            raise RefusedError(f"the file's aliases and calls name more than {_MOST_PASSED:,} qubits in all")
