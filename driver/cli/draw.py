"""`crc draw`."""

from typing import Any, Literal

import click

from crandall.backends.files import require_distinct
from crandall.cli import flags as shared
from crandall.cli.terminal import progress_line, stream
from crandall.compiler.progress import progress


def _read_depth(written: str) -> int | Literal["all"]:
    if written == "all":
        return "all"
    if not written.isdecimal():
        raise ValueError(f"{written!r} is neither a number from 0 up nor `all`.")
    return int(written)


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("-o", "--output", type=shared.FILE, default="-", help="A .svg, .png, .pdf or .tex file.  [default: text]")
@click.option(
    "--expand", type=_read_depth, default="0", metavar="N|all", help="Open the boxes N times, or to the gates."
)
@shared.compiler_flags
def draw(file: str, output: str, expand: int | Literal["all"], **flags: Any) -> None:
    """Draw FILE's circuit: a wire for each register, and a box for each statement, with its Toffolis.

    A dot marks a wire that a box only reads. Give -O1 or -O0 to see a reduction's own steps.
    """
    require_distinct(file, output)
    compiled = shared.compiled_from(shared.module_from(file, flags), flags, only_to_estimate=True)
    with progress_line():
        progress("drawing")
        diagram = compiled.draw(None if output == "-" else output, expand)
    if output == "-":
        stream([f"{diagram}\n"])
