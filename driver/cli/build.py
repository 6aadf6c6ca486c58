"""`crc compile` and `crc ir`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import networkx as nx

from crandall.backends.graphs.describe import described_graph
from crandall.backends.graphs.pictures import as_dot, as_mermaid, as_svg
from crandall.backends.graphs.text import as_listing, as_node_link_json
from crandall.backends.qasm.dialects import DIALECTS, Format
from crandall.cli import flags as shared
from crandall.cli.terminal import complain, progress_line, show, stream
from crandall.compiled import ReportFormat
from crandall.compiler.analysis.assertions import check
from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.pipeline import STAGES, Progress
from crandall.files import write_files
from crandall.grammar.errors import ProgramError, UsageError, printable

_REPORT_FORMATS: dict[str, ReportFormat] = {".json": "json", ".md": "md", ".html": "html"}
_GRAPH_FORMATS = {"text": as_listing, "dot": as_dot, "mermaid": as_mermaid, "json": as_node_link_json, "svg": as_svg}
_GRAPH_SUFFIXES = {".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".json": "json", ".svg": "svg"}


@click.command("compile")
@click.argument("file", type=shared.FILE)
@click.option(
    "-o", "--output", type=shared.FILE, help="Where to write; - is standard output.  [default: FILE's stem + .qasm]"
)
@click.option("--format", "dialect", type=click.Choice(list(DIALECTS)), default="qasm3", show_default=True)
@click.option(
    "--report", "reports", type=shared.FILE, multiple=True, help="Also write the report: .json, .md or .html."
)
@shared.compiler_flags
@shared.hardware_flags
@shared.decoder_flags
def compile_command(file: str, output: str | None, dialect: Format, reports: tuple[str, ...], **flags: Any) -> None:
    """Write FILE's circuit as OpenQASM, and print its cost.

    FILE is a .crd program, the name of a bundled sample, or - for standard input.
    """
    output = output or ("-" if file == "-" else f"{Path(file).stem}.qasm")
    for report in reports:
        if Path(report).suffix.lower() not in _REPORT_FORMATS:
            raise UsageError(f"the report {printable(report)} must end in {', '.join(_REPORT_FORMATS)}")
    _require_distinct(file, output, *reports)
    hardware = shared.hardware_from(flags)
    compiled = shared.compiled_from(shared.module_from(file, flags), flags)
    with progress_line() as progress:
        progress("counting gates")
        tables = compiled.report("text", hardware)
        contents: dict[Path, Iterable[str]] = {
            Path(path): [compiled.report(_REPORT_FORMATS[Path(path).suffix.lower()], hardware)] for path in reports
        }
        chunks = _counted(compiled.stream(dialect), progress)
        if output == "-":
            stream(chunks)
        else:
            contents[Path(output)] = chunks
        write_files(contents)
    show(tables, err=output == "-")
    if contents:
        click.echo(f"\nWrote {', '.join(printable(str(path)) for path in reversed(contents))}", err=output == "-")


def _counted(chunks: Iterable[str], progress: Progress) -> Iterator[str]:
    written = 0
    for chunk in chunks:
        written += len(chunk)
        progress(f"writing, {written >> 20} MB so far")
        yield chunk


def _require_distinct(*paths: str) -> None:
    seen: set[str] = set()
    for path in paths:
        if path != "-" and os.path.realpath(path) in seen:
            raise UsageError(f"{printable(path)} is named twice, so one file would overwrite the other")
        seen.add(os.path.realpath(path))


@click.command()
@click.argument("file", type=shared.FILE)
@click.option(
    "--stage",
    type=click.Choice([*STAGES, "schedule", "all"]),
    help="As written, after a pass, or as scheduled.  [default: source and schedule as text, else source]",
)
@click.option(
    "--format", "form", type=click.Choice(list(_GRAPH_FORMATS)), help="[default: by the suffix of -o, else text]"
)
@click.option("-o", "--output", type=shared.FILE, default="-", help="Where to write.  [default: standard output]")
@shared.compiler_flags
def ir(file: str, stage: str | None, form: str | None, output: str, **flags: Any) -> None:
    """Show FILE's graph of word-level operations. A false assertion is only a warning here."""
    form = form or _GRAPH_SUFFIXES.get(Path(output).suffix.lower(), "text")
    if stage == "all" and form != "text":
        raise UsageError(f"--stage all needs --format text: a {form} file holds one graph")
    _require_distinct(file, output)
    default = ["source", "schedule"] if form == "text" else ["source"]
    stages = [*STAGES, "schedule"] if stage == "all" else [stage] if stage else default
    module, algebra = shared.module_from(file, flags), Algebra()
    for assertion in module.assertions:
        try:
            check(assertion, algebra)
        except ProgramError as error:
            complain("warning", str(error))
    graphs: list[nx.DiGraph[str]] = [described_graph(module.program, "source")]
    if stages != ["source"]:
        graphs = list(map(shared.compiled_from(replace(module, assertions=[]), flags).ir, stages))
    text = ["\n".join(map(_GRAPH_FORMATS[form], graphs))]
    if output == "-":
        stream(text)
    else:
        write_files({Path(output): text})
