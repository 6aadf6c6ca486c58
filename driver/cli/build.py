"""`crc compile`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from crandall.backends.files import is_standard_output, require_distinct, require_suffix, write_files
from crandall.backends.qasm.dialects import KICKMIX, NESTED, Format
from crandall.backends.qasm.writer import FORMATS, renamed_ports
from crandall.cli import flags as shared
from crandall.cli.check import EXIT_STATUSES
from crandall.cli.terminal import complain, progress_line, show, stream
from crandall.compiled import ReportFormat
from crandall.compiler.progress import progress
from crandall.grammar.errors import UsageError, printable

_LARGE_FILE = 100_000_000
_REPORT_FORMATS: dict[str, ReportFormat] = {".json": "json", ".md": "md", ".html": "html"}


@click.command()
@click.argument("file", type=shared.FILE)
@click.option(
    "-o", "--output", type=shared.FILE, help="Where to write; - is standard output.  [default: FILE's stem + .qasm]"
)
@click.option(
    "--format", "dialect", type=click.Choice(FORMATS), help="[default: kickmix if -o ends in .kmx, else qasm3]"
)
@click.option(
    "--report", "reports", type=shared.FILE, multiple=True, help="Also write the report: .json, .md or .html."
)
@shared.details_flag
@click.option("--prove", is_flag=True, help="Write the files only once the gates are proved for all inputs.")
@shared.timeout_flag
@shared.compiler_flags
@shared.hardware_flags
@shared.decoder_flags
def compile(
    file: str,
    output: str | None,
    dialect: Format | None,
    reports: tuple[str, ...],
    prove: bool,
    timeout: float,
    **flags: Any,
) -> int:
    """Write FILE's circuit, and print its cost.

    FILE is a .crd program, the name of a bundled sample, or - for standard input.
    """
    dialect = dialect or ("kickmix" if (output or "").lower().endswith(".kmx") else "qasm3")
    output = output or ("-" if file == "-" else Path(file).stem + (".kmx" if dialect == KICKMIX else ".qasm"))
    if dialect == KICKMIX:
        if shared.is_given("gates") and flags["gates"] != "toffoli":
            raise UsageError("the kickmix format has no T gates", hint="leave --gates out")
        flags["gates"] = "toffoli"
    formats = {Path(path): report_format(path) for path in reports}
    hardware, module = shared.hardware_from(flags), shared.module_from(file, flags)
    require_distinct(file, output, *reports)
    require_suffix(output, dialect)
    compiled = shared.compiled_from(module, flags, only_to_estimate=dialect == NESTED, quiet=prove)
    text = compiled.stream(dialect)  # which refuses a circuit that is too large
    for name, spelled in renamed_ports(compiled.ports, dialect).items():
        complain("note", f"kickmix takes only ASCII, so the port `{name}` is the register `{spelled}` there")
    if prove:
        with progress_line():
            result = compiled.verify(prove=True, timeout=timeout)
        if result.verdict not in ("proved", "conditional"):
            complain(result.verdict, f"{result.message}\n  note: nothing was written")
            return EXIT_STATUSES[result.verdict]
    with progress_line():
        chunks = counted(text, dialect)
        progress("counting gates")
        report_as = partial(compiled.report, hardware=hardware, circuit_format=dialect)
        tables = report_as("text", details=flags["details"])
        contents: dict[Path, Iterable[str]] = {path: [report_as(form)] for path, form in formats.items()}
        if output == "-":
            stream(chunks)
        else:
            contents[Path(output)] = chunks
        write_files(contents)
    keep_off_the_output = any(map(is_standard_output, [output, *reports]))
    show(tables, err=keep_off_the_output)
    if contents:
        click.echo(f"\nWrote {', '.join(printable(str(path)) for path in reversed(contents))}", err=keep_off_the_output)
    return 0


def report_format(path: str) -> ReportFormat:
    if (suffix := Path(path).suffix.lower()) not in _REPORT_FORMATS:
        raise UsageError(f"the report {printable(path)} must end in {', '.join(_REPORT_FORMATS)}")
    return _REPORT_FORMATS[suffix]


def counted(chunks: Iterable[str], dialect: Format) -> Iterator[str]:
    written = 0
    for chunk in chunks:
        written += len(chunk)
        progress(f"writing, {written >> 20} MB so far")
        yield chunk
    if written > _LARGE_FILE and dialect not in (NESTED, KICKMIX):
        complain("note", f"few tools load {written >> 20:,} MB of flat text; --format {NESTED} writes each step once")
