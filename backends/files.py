"""Finding a program, and writing results so that a failure leaves the old files as they were."""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from crandall.grammar.errors import Source, UsageError, did_you_mean, printable
from crandall.grammar.limits import MAX_SOURCE_BYTES
from crandall.grammar.source import read_source
from crandall.samples import bundled

_MOST_LINKS = 40
_CIRCUIT_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".kmx", ".kmb")
_FORMATS_BY_SUFFIX = {
    ".qasm": ("qasm3", "qasm2", "braket", "qasm3-nested"),
    ".qasm2": ("qasm2",),
    ".qasm3": ("qasm3", "braket", "qasm3-nested"),
    ".kmx": ("kickmix",),
    ".crd": ("program",),
    ".mmd": ("mermaid",),
    ".md": ("md", "mermaid"),
    ".tex": ("latex",),
    ".gv": ("dot",),
    ".htm": ("html",),
}
_SUFFIXES_OF_ONE_FORMAT = """
    csv docx dot eps gif graphml gz html ipynb jpeg jpg json pdf png py qpy qs quil stim svg tsv xlsx xml yaml zip
"""
_FORMATS_BY_SUFFIX |= {f".{name}": (name,) for name in _SUFFIXES_OF_ONE_FORMAT.split()}


@contextmanager
def reporting(action: str, path: Path) -> Iterator[None]:
    """Turn a failure of the file system into a `UsageError`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot {action} {printable(str(path))}: {error.strerror or error}") from None


def sample_for(path: str | os.PathLike[str]) -> Path | None:
    """The bundled sample that a bare name stands for, if no file has that name."""
    name = os.fspath(path)
    return None if os.path.exists(name) else bundled().get(name) or bundled().get(f"{name}.crd")


def is_a_circuit(source: object) -> bool:
    """Whether this is a `QuantumCircuit` or the path of a circuit, and not a program."""
    if isinstance(source, str | os.PathLike):
        return "\n" not in str(source) and Path(source).suffix.lower() in _CIRCUIT_SUFFIXES
    return is_a_quantum_circuit(source)


def is_a_quantum_circuit(source: object) -> bool:
    return "qiskit" in sys.modules and isinstance(source, sys.modules["qiskit"].QuantumCircuit)


def load_source(path: str | os.PathLike[str]) -> Source:
    name, sample = os.fspath(path), sample_for(path)
    if not sample and not os.path.exists(name):
        raise UsageError(f"there is no file {printable(name)}", hint=did_you_mean(name, bundled()))
    with reporting("read", Path(name)), open(sample or name, "rb") as file:
        return read_source(file.read(MAX_SOURCE_BYTES + 1), sample.name if sample else name)


def require_distinct(*paths: str) -> None:
    seen: set[str] = set()
    for path in paths:
        if path == "-":
            continue
        if os.path.realpath(path) in seen:
            raise UsageError(f"{printable(path)} is named twice, so one file would overwrite the other")
        seen.add(os.path.realpath(path))


def require_suffix(path: str | os.PathLike[str], format: str, others: Iterable[str] = ()) -> None:
    """Refuses a file whose suffix names another format. A suffix that names none, such as `.txt`, takes any.

    The hint also offers the `others`, which are formats that their own suffix chooses.
    """
    suffix = Path(path).suffix.lower()
    if format not in _FORMATS_BY_SUFFIX.get(suffix, (format,)):
        message = f"{printable(os.fspath(path))} ends in {suffix}, but the format to write is {format}"
        fitting = dict.fromkeys(map(_suffix_of, [format, *others]))
        raise UsageError(message, hint=f"end the name in {' or '.join(fitting)}")


def _suffix_of(format: str) -> str:
    return next((suffix for suffix, formats in _FORMATS_BY_SUFFIX.items() if format in formats), ".txt")


def is_standard_output(path: str) -> bool:
    return path == "-" or _descriptor(Path(path)) == 1


def write_files(contents: Mapping[Path, Iterable[str] | bytes]) -> None:
    """Write each to a temporary file, and put them in place only once all are complete."""
    # What goes to a stream cannot be taken back, so streams come last.
    in_order = sorted(contents, key=lambda path: _descriptor(path) is not None)
    with ExitStack() as cleanup:
        moves = []
        for path in in_order:
            content = contents[path]
            with reporting("write", path):
                target = Path(os.path.realpath(path))
                destination: Path | int
                if (descriptor := _descriptor(path)) is not None:
                    destination = os.dup(descriptor)  # opening it anew would lose its position, and truncate it
                elif path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
                    destination = path
                else:
                    destination = target.with_name(f".crc-{os.urandom(6).hex()}.tmp")
                    cleanup.callback(_discard, destination)
                    moves.append((path, destination, target))
                with open(destination, "wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else map(encoded, content))
        for path, temporary, target in moves:
            with reporting("write", path):
                if target.exists():
                    shutil.copymode(target, temporary)
                temporary.replace(target)


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for, directly or by links."""
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        folder = os.path.realpath(folder)
        if re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder) and re.fullmatch("[0-9]{1,9}", last):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def encoded(text: str) -> bytes:
    return text.encode(errors="replace")  # a file name need not be valid Unicode


def _discard(path: Path) -> None:
    if os.path.exists(path):
        path.unlink()
