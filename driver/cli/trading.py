"""`crc tradeoff`."""

from typing import Any

import click

from crandall.backends.reports.plots import plot_frontier
from crandall.backends.reports.trading import frontier_of
from crandall.cli import flags as shared
from crandall.cli.sheets import Destination
from crandall.cli.terminal import complain, progress_line
from crandall.compiler.analysis.assertions import doubts_on
from crandall.compiler.compilation import Compiler


@click.command()
@click.argument("file", type=shared.FILE)
@shared.sheet_flags
@click.option("--plot", type=shared.FILE, help="Also draw: .png, .svg or .pdf.")
@shared.compiler_flags
@shared.hardware_flags
def tradeoff(file: str, form: str | None, output: str, plot: str | None, **flags: Any) -> None:
    """List FILE's circuits that no other beats on qubits, Toffolis and T-depth at once.

    Each comes with its physical cost, and with the flags for which `crc compile` writes it.
    """
    destination = Destination(form, output, plot, source=file)
    hardware = shared.hardware_from(flags)
    options = shared.options_from(flags | {"optimize": "qubits"})
    module = shared.module_from(file, flags)
    with progress_line():
        compiler = Compiler(module, options)
        frontier = frontier_of(compiler, options.max_qubits, hardware)
    for warning in doubts_on(compiler.verdicts):
        complain("warning", warning)
    if plot:
        plot_frontier(destination.figure, frontier)
    destination.write(frontier.sheet())


tradeoff.params = [parameter for parameter in tradeoff.params if parameter.name != "optimize"]  # it covers them all
