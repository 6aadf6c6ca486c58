"""`crc ir`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from crandall.backends.files import require_distinct, require_suffix, write_files
from crandall.backends.graphs.describe import described_graph
from crandall.backends.graphs.pictures import as_dot, as_mermaid, as_svg, mermaid_warning
from crandall.backends.graphs.text import as_listing, as_node_link_json
from crandall.cli import flags as shared
from crandall.cli.terminal import complain, stream
from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.compilation import check_assertion
from crandall.compiler.formulas.recipes import STAGES
from crandall.grammar.errors import ProgramError, UsageError

_GRAPH_FORMATS = {"text": as_listing, "dot": as_dot, "mermaid": as_mermaid, "json": as_node_link_json, "svg": as_svg}
_GRAPH_SUFFIXES = {".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".json": "json", ".svg": "svg"}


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
@shared.output_flag
@shared.compiler_flags
def ir(file: str, stage: str | None, form: str | None, output: str, **flags: Any) -> None:
    """Show FILE's graph of word-level operations. A false assertion is only a warning here."""
    form = form or _GRAPH_SUFFIXES.get(Path(output).suffix.lower(), "text")
    require_suffix(output, form, _GRAPH_FORMATS)
    if stage == "all" and form != "text":
        raise UsageError(f"--stage all needs --format text: a {form} file holds one graph")
    require_distinct(file, output)
    default = ["source", "schedule"] if form == "text" else ["source"]
    stages = [*STAGES, "schedule"] if stage == "all" else [stage] if stage else default
    module, algebra = shared.module_from(file, flags), Algebra()
    for assertion in module.assertions:
        try:
            check_assertion(assertion, algebra)
        except ProgramError as error:
            complain("warning", str(error))
    if stages == ["source"]:
        graphs = [described_graph(module.procedure, "source")]
    else:
        compiled = shared.compiled_from(replace(module, assertions=[]), flags, only_to_estimate=True)
        graphs = list(map(compiled.ir, stages))
    text = ["\n".join(map(_GRAPH_FORMATS[form], graphs))]
    if form == "mermaid" and (warning := mermaid_warning(text[0])):
        complain("warning", warning)
    if output == "-":
        stream(text)
    else:
        write_files({Path(output): text})
