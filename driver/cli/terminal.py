"""Colour and progress, both only on a terminal."""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread
from time import monotonic

import click

from crandall.backends.files import encoded
from crandall.compiler.progress import reporting_to

_STARTED = monotonic()
_QUIET_SECONDS = 2.0
_REFRESH_SECONDS = 0.25


def styled(text: str, colour: str | None = None) -> str:
    """`click.echo` strips the style again where the output is not a terminal."""
    return text if os.environ.get("NO_COLOR") else click.style(text, fg=colour, bold=True)


def complain(kind: str, message: str) -> None:
    click.echo(f"{styled(f'{kind}:', {'error': 'red', 'warning': 'yellow'}.get(kind))} {message}", err=True)


def show(report: str, *, err: bool = False) -> None:
    """Print tables, with their titles in bold."""
    for line in report.splitlines():
        click.echo(styled(line) if line[:1].strip() else line, err=err)


def stream(chunks: Iterable[str]) -> None:
    """Print the same bytes as a file would get."""
    sys.stdout.buffer.writelines(map(encoded, chunks))
    sys.stdout.buffer.flush()


@contextmanager
def progress_line() -> Iterator[None]:
    """Once the command has gone on for a while, keep one line on standard error that says what it is."""
    stage, done = ["reading the program"], Event()

    def draw() -> None:
        if not done.wait(_STARTED + _QUIET_SECONDS - monotonic()):
            while not done.wait(_REFRESH_SECONDS):
                line = f"{monotonic() - _STARTED:.0f} s: {stage[0]}"[: shutil.get_terminal_size().columns - 1]
                click.echo(f"\r{line}\x1b[K", nl=False, err=True)
            click.echo("\r\x1b[K", nl=False, err=True)

    painter = Thread(target=draw if sys.stderr.isatty() else None, daemon=True)
    painter.start()
    try:
        with reporting_to(partial(stage.__setitem__, 0)):
            yield
    finally:
        done.set()
        painter.join()
