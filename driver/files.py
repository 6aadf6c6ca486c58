"""Finding a program, and writing results so that a failure leaves the old files as they were."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from crandall.grammar.errors import Source, UsageError, did_you_mean, printable
from crandall.grammar.limits import MAX_SOURCE_BYTES
from crandall.grammar.source import read_source
from crandall.samples import bundled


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


def load_source(path: str | os.PathLike[str]) -> Source:
    name, sample = os.fspath(path), sample_for(path)
    if not sample and not os.path.exists(name):
        raise UsageError(f"there is no file {printable(name)}", hint=did_you_mean(name, bundled()))
    with reporting("read", Path(name)), open(sample or name, "rb") as file:
        return read_source(file.read(MAX_SOURCE_BYTES + 1), sample.name if sample else name)


def require_distinct(*paths: str) -> None:
    seen: set[str] = set()
    for path in paths:
        if path != "-" and os.path.realpath(path) in seen:
            raise UsageError(f"{printable(path)} is named twice, so one file would overwrite the other")
        seen.add(os.path.realpath(path))


def write_files(contents: Mapping[Path, Iterable[str] | bytes]) -> None:
    """Write each to a temporary file, and put them in place only once all are complete."""
    with ExitStack() as cleanup:
        moves = []
        for path, content in contents.items():
            with reporting("write", path):
                target = destination = Path(os.path.realpath(path))
                if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
                    destination = path
                else:
                    destination = target.with_name(f".crc-{os.urandom(6).hex()}.tmp")
                    cleanup.callback(_discard, destination)
                    moves.append((path, destination, target))
                with destination.open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else map(encoded, content))
        for path, destination, target in moves:
            with reporting("write", path):
                if target.exists():
                    shutil.copymode(target, destination)
                destination.replace(target)


def encoded(text: str) -> bytes:
    return text.encode(errors="replace")  # a file name need not be valid Unicode


def _discard(path: Path) -> None:
    if os.path.exists(path):
        path.unlink()
