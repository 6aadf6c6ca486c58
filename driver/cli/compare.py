"""`crc compare`."""

from dataclasses import replace
from typing import Any

import click

from crandall.backends.circuit_files.loading import CircuitFile
from crandall.backends.files import is_a_circuit
from crandall.backends.reports.comparing import compare_all
from crandall.backends.reports.plots import plot_comparison
from crandall.backends.reports.sweeps import Sweep
from crandall.cli import flags as shared
from crandall.cli.sheets import Destination
from crandall.cli.terminal import complain, progress_line


@click.command()
@click.argument("files", type=shared.FILE, nargs=-1, metavar="[FILE]...")
@click.option("--n", "bits", metavar="LIST", help="For q, the largest prime of so many bits: 8,16,32 or 4..20.")
@click.option("--sweep", multiple=True, metavar="NAME=LIST", help="Values of any `param`, such as w=2..8.")
@shared.sheet_flags
@click.option(
    "--plot", type=shared.FILE, is_flag=False, flag_value="compare.png", help="Also draw: .png, .svg or .pdf."
)
@shared.compiler_flags
@shared.hardware_flags
def compare(files: tuple[str, ...], form: str | None, output: str, plot: str | None, **flags: Any) -> int:
    """Set programs side by side, for one modulus or over a sweep.

    -O1 is the default here, which keeps each program's own steps. A reduction also gets the paper's formulas,
    and a row `crc` for the best that -O2 finds.

    A FILE that ends in .qasm or .kmx is counted as it is.

    Without a FILE, it compares the paper's designs, for --q or for --n 4..20.
    """
    destination = Destination(form, output, plot, *files)
    hardware = shared.hardware_from(flags)
    sweep = Sweep(flags["bits"], shared.assignments(flags["sweep"], "a sweep"))
    arguments = shared.arguments_from(flags)
    options = shared.options_from(flags)
    if not shared.is_given("level"):
        options = replace(options, level=1)
    sources = [CircuitFile(file) if is_a_circuit(file) else shared.source_from(file) for file in files]
    with progress_line():
        comparison = compare_all(sources, arguments, sweep, options, hardware)
    if plot:
        plot_comparison(destination.figure, comparison)
    for warning in comparison.warnings:
        complain("warning", warning)
    destination.write(comparison.sheet())
    return 1 if all(row.error for row in comparison.rows) else 0
