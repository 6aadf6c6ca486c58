"""Having Qiskit read OpenQASM, once the text is known to be within our limits. Importing this module imports Qiskit."""

import re
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from typing import Any

from qiskit import qasm2, qasm3

from crandall.backends.files import reporting
from crandall.backends.optional_imports import import_extra
from crandall.grammar.errors import ProgramError, Source, Span, printable
from crandall.grammar.limits import MAX_ARRAY_QUBITS, MAX_SOURCE_BYTES, MAX_SUBROUTINE_NESTING, MAX_UNROLLED_STATEMENTS
from crandall.grammar.source import read_source

_MOST_IN_A_DEFINITION_OF_VERSION_3 = 100_000  # Qiskit's importer copies a definition for each use
_LIBRARIES = ("qelib1.inc", "stdgates.inc")

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']\s*;""")
_VERSION_2 = re.compile(r"\bOPENQASM\s+2|qelib1\.inc")
_DECLARATION = re.compile(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d+)\s*\]")
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{;]*\{([^{}]*)\}")
_DEFINED = re.compile(r"\b(?:gate|opaque)\s+(\w+)")
_CALLEE = re.compile(r"(?:^|[;@])\s*(\w+)")
_PLACE = re.compile(r"(?:<input>:|line )?(\d+)[,:]\d+:? (.*)")


def loaded_by_qiskit(text: str, path: Path) -> Any:
    """The `QuantumCircuit` of the text of the file at this path."""
    code = _with_includes(text, path, set())
    is_version_2 = bool(_VERSION_2.search(code))
    _require_a_small_expansion(code, MAX_UNROLLED_STATEMENTS if is_version_2 else _MOST_IN_A_DEFINITION_OF_VERSION_3)
    if not is_version_2:
        import_extra("qiskit_qasm3_import", "qiskit", "reading OpenQASM 3 that is not plain Clifford+T")
    # Qiskit's exporter takes these gates for granted. It would ignore a file's own definition of one.
    defined = set(_DEFINED.findall(code))
    known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    complaints = StringIO()
    try:
        if is_version_2:
            return qasm2.loads(code, include_path=(), custom_instructions=known)
        with redirect_stderr(complaints):
            return qasm3.loads(code)
    except MemoryError:
        raise
    except Exception as error:  # the importer of version 3 lets errors of any class through
        raise _refusal(str(error).strip("\"'") or complaints.getvalue() or _syntax_error(error), text, path) from None


def _with_includes(text: str, path: Path, included: set[str]) -> str:
    """The text without its comments, and with each included file on the line of its `include`."""

    def content_of(include: re.Match[str]) -> str:
        name = include[1]
        if name in _LIBRARIES:
            return include[0]
        other = path.parent / name
        shown = f"{printable(path.name)} includes `{printable(name)[:80]}`"
        if "\0" in name or other.resolve().parent != path.parent.resolve() or not other.is_file():
            raise ProgramError(f"{shown}, which is not a file beside it", hint="copy it into the circuit's folder")
        if other.resolve().name in included or len(included) == MAX_SUBROUTINE_NESTING:
            raise ProgramError(f"{shown} a second time, or too many files", hint="include each file once")
        included.add(other.resolve().name)
        with reporting("read", other), other.open("rb") as file:
            source = read_source(file.read(MAX_SOURCE_BYTES + 1), str(other))
        return " ".join(_with_includes(source.text, other, included).split())

    return _INCLUDE.sub(content_of, _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text))


def _require_a_small_expansion(code: str, most_in_a_definition: int) -> None:
    if sum(int(size[:18]) for size in _DECLARATION.findall(code)) > MAX_ARRAY_QUBITS:
        raise ProgramError(f"the file declares more than the limit of {MAX_ARRAY_QUBITS:,} qubits and bits")
    sizes: dict[str, int] = {}
    for name, body in _DEFINITION.findall(code):
        sizes[name] = 1 + sum(sizes.get(callee, 1) for callee in _CALLEE.findall(body))
        if sizes[name] > most_in_a_definition:
            message = f"the gate `{name[:60]}` expands to more than the limit of {most_in_a_definition:,} statements"
            raise ProgramError(message, hint="check a smaller instance of the circuit")


def _syntax_error(error: BaseException) -> str:
    """The parser of version 3 raises an error with no words, whose cause has the token that stopped it."""
    cause = error.__cause__
    token = getattr(cause.args[0] if cause and cause.args else None, "offendingToken", None)
    return f"{token.line},{token.column}: `{token.text}` cannot stand here" if token else "its syntax is wrong"


def _refusal(reason: str, text: str, path: Path) -> ProgramError:
    lines, span = text.rstrip().split("\n"), None
    if (found := _PLACE.match(reason)) and (number := min(int(found[1]), len(lines))):
        line = lines[number - 1].rstrip()
        reason, span = found[2], Span(Source(str(path), line), 0, len(line), number)
    hint = "define the gate with `gate`, or include the file that does" if "not defined" in reason else None
    return ProgramError(f"Qiskit cannot read {printable(str(path))}: {printable(reason)[:200]}", span, hint=hint)
