"""`crc estimate` and `crc tradeoff`."""

from typing import Any

import click

from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.paper import DESIGNS, WIDEST_MODULUS
from crandall.backends.files import is_a_circuit
from crandall.backends.reports.models import counts_sheet, formula_sheet
from crandall.cli import flags as shared
from crandall.cli.terminal import complain, progress_line, show, stream
from crandall.compiled import ReportFormat
from crandall.compiler.analysis.assertions import doubts_on
from crandall.compiler.compilation import Compiler
from crandall.compiler.options import Options
from crandall.grammar.errors import UsageError


@click.command()
@click.argument("file", type=shared.FILE, required=False)
@click.option("--design", type=click.Choice(DESIGNS), help="One of the paper's formulas, in place of FILE.")
@click.option("--n", type=click.IntRange(2, WIDEST_MODULUS), help="The bits of the modulus, for --design.")
@click.option("--qubits", type=int, metavar="N", help="Logical qubits, counted elsewhere, in place of FILE.")
@click.option("--toffolis", type=float, metavar="T", help="For --qubits, such as 7.15e8.")
@click.option("--hot-qubits", type=int, metavar="H", help="For --qubits: those that are not idle.")
@shared.details_flag
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@shared.compiler_flags
@shared.hardware_flags
@shared.decoder_flags
def estimate(file: str | None, design: str | None, n: int | None, as_json: bool, details: bool, **flags: Any) -> None:
    """Print the gates and the machines of FILE, of one of the paper's designs, or of counts from elsewhere.

    FILE is a program, or anyone's circuit: .qasm or .kmx.
    """
    hardware = shared.hardware_from(flags)
    form: ReportFormat = "json" if as_json else "text"
    qubits, toffolis, hot_qubits = counts = [flags[name] for name in ("qubits", "toffolis", "hot_qubits")]
    if counts != [None] * 3:
        if file is not None or design or n or qubits is None or toffolis is None:
            raise UsageError("--qubits and --toffolis go together, in place of FILE or --design")
        _refuse_compiler_flags(flags, "the counts are given", "--qubits")
        text = counts_sheet(Demand.from_counts(qubits, toffolis, hot_qubits), hardware, details=details).text(form)
    elif file is not None and not design and not n and is_a_circuit(file):
        from crandall.backends.circuit_files.loading import CircuitFile  # which a program does without
        from crandall.backends.reports.circuits import circuit_sheet

        _refuse_compiler_flags(flags, "its gates are given", "a circuit")
        text = circuit_sheet(CircuitFile(file), hardware, details=details).text(form)
    elif file is not None and not design and not n:
        compiled = shared.compiled_from(shared.module_from(file, flags), flags, only_to_estimate=True)
        text = compiled.report(form, hardware, details=details)
    elif file is None and design and n:
        _refuse_compiler_flags(flags, "a formula depends only on --n", "--design")
        text = formula_sheet(design, n, hardware, details=details).text(form)
    else:
        message = "give either FILE, or --design and --n, or --qubits and --toffolis"
        raise UsageError(message, hint="try: crc estimate --design crandall-1 --n 20")
    if as_json:
        stream([text])
    else:
        show(text)


def _refuse_compiler_flags(flags: shared.Flags, reason: str, flag: str) -> None:
    if flags["q"] is not None or flags["defines"] or shared.options_from(flags) != Options():
        raise UsageError(f"{reason}, so --q and the compiler's flags do not apply to {flag}")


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
    from crandall.backends.reports.plots import plot_frontier
    from crandall.backends.reports.tradeoff import frontier_of
    from crandall.cli.sheets import Destination

    destination = Destination(form, output, plot, file)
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
