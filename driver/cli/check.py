"""`crc run` and `crc verify`."""

import sys
from typing import Any
from warnings import catch_warnings

import click

from crandall.backends.reports.sheets import Sheet
from crandall.cli import flags as shared
from crandall.cli.terminal import complain, progress_line, stream, styled
from crandall.compiler.analysis.assertions import require_true
from crandall.compiler.frontend.module import Module
from crandall.compiler.numbers import decimal
from crandall.compiler.progress import progress
from crandall.compiler.verification.running import WrongResultWarning, input_bits, require_a_measurement
from crandall.grammar.errors import SourceLine, UsageError
from crandall.grammar.limits import DEFAULT_MAX_STATES, MAX_SHOTS

EXIT_STATUSES = {"proved": 0, "conditional": 0, "tested": 0, "refuted": 1, "undecided": 3}
_COLOURS = {0: "green", 1: "red", 3: "yellow"}


@click.command()
@click.argument("file", type=shared.FILE)
@click.argument("inputs", nargs=-1, metavar="NAME=VALUE...")
@click.option("--trace", is_flag=True, help="First print each let, update and assertion, with its value.")
@click.option("--shots", type=click.IntRange(1, MAX_SHOTS), metavar="N", help="Sample what the program measures.")
@click.option("--seed", type=click.IntRange(0), metavar="S", help="The same seed gives the same shots.")
@shared.max_states_flag
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", type=shared.FILE, help="Also draw the shots: .png, .svg or .pdf.")
@shared.compiler_flags
def run(file: str, inputs: tuple[str, ...], shots: int | None, as_json: bool, **flags: Any) -> None:
    """Simulate FILE's gates on one input, and print the outputs.

    With --shots, simulate a program that measures, with amplitudes, and print its commonest results.
    """
    values = shared.assignments(inputs, "an input")
    if as_json:
        sys.set_int_max_str_digits(0)  # a register may have more digits than Python would print
    if shots and flags["trace"]:
        raise UsageError("--trace follows one input, so it does not go with --shots")
    if shots:
        _sample(file, values, shots, as_json, flags)
        return
    if flags["seed"] is not None or flags["plot"] or flags["max_states"] != DEFAULT_MAX_STATES:
        raise UsageError("--seed, --plot and --max-states need --shots")
    module = shared.module_from(file, flags)
    document: dict[str, Any] = {"outputs": None}
    if flags["trace"]:
        document["trace"] = _trace(module, values, is_printed=not as_json)
    try:
        document["outputs"] = _outputs(module, values, flags)
    finally:  # a trace is of most use where the program turns out to be wrong
        if as_json and any(value is not None for value in document.values()):
            stream([Sheet([], document).text("json")])
    for name, value in {} if as_json else document["outputs"].items():
        click.echo(f"{name} = {_in_words(value)}")


def _outputs(module: Module, values: dict[str, str], flags: shared.Flags) -> dict[str, Any]:
    if flags["trace"]:  # so that the error is about this input, and not about the first that the compiler finds
        require_true(module.assertions, input_bits(module.procedure, values))
    compiled = shared.compiled_from(module, flags, quiet=True)
    with progress_line(), catch_warnings(record=True, action="always", category=WrongResultWarning) as caught:
        progress("simulating")
        outputs = compiled.run(**values)
    for warning in caught:
        complain("warning", str(warning.message))
    return outputs


def _trace(module: Module, values: dict[str, str], *, is_printed: bool) -> list[dict[str, Any]]:
    from crandall.compiler.frontend.trace import trace

    with progress_line():
        entries = trace(module, input_bits(module.procedure, values))
    for entry in entries if is_printed else ():
        if "sides" not in entry:
            outcome = f" = {_in_words(entry['value'])}"
        elif entry["value"]:
            outcome = ": true"
        else:
            outcome = f": false, with sides {' and '.join(map(decimal, entry['sides']))}"
        click.echo(f"{SourceLine.from_json_keys(entry)}: {entry['name']}{outcome}")
    return entries


def _in_words(value: int | list[Any]) -> str:
    return decimal(value) if isinstance(value, int) else f"[{', '.join(map(_in_words, value))}]"


def _sample(file: str, values: dict[str, str], shots: int, as_json: bool, flags: shared.Flags) -> None:
    from crandall.backends.reports import plots, samples
    from crandall.cli.sheets import Destination

    destination = Destination("json" if as_json else "table", "-", flags["plot"], file)
    module = shared.module_from(file, flags)
    require_a_measurement(module)
    compiled = shared.compiled_from(module, flags)
    with progress_line():
        results = compiled.sample(shots, flags["seed"], max_states=flags["max_states"], inputs=values)
    if destination.figure:
        plots.plot_samples(destination.figure, results, module)
    destination.write(samples.samples_sheet(results, module.source.name))


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("--prove", is_flag=True, help="Cover all inputs, at any size.")
@click.option("--qasm", type=click.Path(readable=False), help="Check this circuit: OpenQASM 2 or 3, or kickmix.")
@click.option("--port", multiple=True, metavar="NAME=QUBITS", help="Where it has a port, lowest bit first: q[0:8].")
@click.option("--forward", type=click.Path(readable=False), help="With --inverse: the file that it should undo.")
@shared.timeout_flag
@shared.compiler_flags
def verify(file: str, prove: bool, qasm: str | None, forward: str | None, timeout: float, **flags: Any) -> int:
    """Check the emitted gates, or any circuit, against FILE: outputs, phases and ancillas.

    Up to 24 input bits, all inputs are simulated. Beyond that, inputs aimed at rare carries are,
    unless --prove is given.
    """
    ports = shared.assignments(flags["port"], "a port")
    compiled = shared.compiled_from(shared.module_from(file, flags), flags, quiet=True)
    with progress_line():
        result = compiled.verify(prove=prove, qasm=qasm, ports=ports, forward=forward, timeout=timeout)
    status = EXIT_STATUSES[result.verdict]
    click.echo(f"{styled(f'{result.verdict}:', _COLOURS[status])} {result.message}")
    return status
