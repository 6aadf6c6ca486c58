"""`crc shor`."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from crandall.algorithms.design import MODULAR_METHODS
from crandall.algorithms.targets import NoCircuitNeededError
from crandall.backends.files import is_standard_output, reporting, require_distinct, require_suffix, write_files
from crandall.backends.qasm.dialects import KICKMIX, Format
from crandall.backends.qasm.writer import FORMATS
from crandall.backends.reports.sheets import as_json
from crandall.cli import flags as shared
from crandall.cli.build import counted, report_format
from crandall.cli.terminal import complain, progress_line, show, stream
from crandall.compiled import ReportFormat
from crandall.compiled_shor import Choices, Shor, uncompiled
from crandall.compiler.numbers import decimal
from crandall.grammar.errors import UsageError, printable
from crandall.grammar.limits import MAX_SHOTS

_NO_ANSWER = 3
_NOT_FOR_EXPERIMENTS = ("q", "defines", "keep_garbage", "inverse")


@click.command()
@click.argument("target", required=False)
@click.option("--curve", metavar="Q,A,B", help="y^2 = x^3 + Ax + B modulo Q, in place of TARGET.")
@click.option("--prime", metavar="P", help="Find a logarithm modulo P, in place of TARGET.")
@click.option("--generator", metavar="G", help="For --curve, where it is a point X,Y, or for --prime.")
@click.option("--point", metavar="H", help="The public key: k*G or G^k. On a curve it is X,Y, or its encoding in hex.")
@click.option("--order", metavar="N", help="The order of G.  [default: worked out, where that is easy]")
@click.option("--exponent-bits", type=int, metavar="BITS", help="The length of a short secret modulo a prime.")
@click.option(
    "--skip", type=int, metavar="BITS", help="Key bits left to a classical search.  [default: 52, or 0 for a small key]"
)
@click.option("--method", type=click.Choice(MODULAR_METHODS), help="Not for curves.  [default: one that suits]")
@click.option("--base", metavar="G", help="The number whose order is found.  [default: drawn from the seed]")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="S", help="For the base, stand-ins and shots.")
@click.option("--run", is_flag=True, help="Simulate the gates, and work the answer out.")
@click.option("--shots", type=click.IntRange(1, MAX_SHOTS), metavar="N", help="[default: until there is an answer]")
@shared.max_states_flag
@click.option("--samples", type=shared.FILE, help="Work the answer out from results in this JSON file.")
@click.option("-o", "--output", type=shared.FILE, help="Write the circuit; or the program, if this ends in .crd.")
@click.option("--format", "dialect", type=click.Choice(FORMATS), default="qasm3", help="The circuit's file format.")
@click.option("--report", "reports", type=shared.FILE, multiple=True, help="Write a whole report: .json, .md or .html.")
@shared.details_flag
@click.option("--json", "prints_json", is_flag=True, help="Print JSON.")
@shared.compiler_flags
@shared.hardware_flags
@shared.decoder_flags
def shor(
    run: bool, samples: str | None, output: str | None, dialect: Format, reports: tuple[str, ...], **flags: Any
) -> int:
    """Shor's algorithm for TARGET: its cost, its circuit, and for small cases its answer.

    \b
    TARGET is one of:
      a key or certificate file, in PEM, DER or OpenSSH's format
      a number to factor, or rsa-BITS
      a curve's name, such as secp256k1, P-256 or Ed25519
      ffdhe2048 to ffdhe8192, or dh-BITS
    Try:  crc shor 3233 --run

    Without --optimize, --max-qubits and --error, it looks for the least physical qubits times expected time.
    The exit status is 3 if --run or --samples finds no answer.
    """
    _check(run, samples, output, dialect)
    formats = {Path(path): report_format(path) for path in reports}
    require_distinct(flags["target"] or "-", samples or "-", output or "-", *reports)
    results = None if samples is None else _read_json(samples)
    try:
        with progress_line():
            algorithm = uncompiled(_choices(run, flags))
    except NoCircuitNeededError as reason:
        _say_why(reason, flags["prints_json"])
        return 0

    with progress_line():
        contents = {} if output is None else {Path(output): _written(algorithm, output, dialect)}
        is_unsolved = run and not algorithm.run(flags["shots"], max_states=flags["max_states"])
        is_unsolved |= samples is not None and not algorithm.solve(results, circuit_format=dialect)
        printed: ReportFormat = "json" if flags["prints_json"] else "text"
        text = algorithm.report(printed, circuit_format=dialect, details=flags["details"])
        contents |= {path: [algorithm.report(form, circuit_format=dialect)] for path, form in formats.items()}
        if output == "-":
            stream(contents.pop(Path(output)))
        write_files(contents)
    keep_off_the_output = any(map(is_standard_output, [output or "", *reports]))
    if flags["prints_json"]:
        click.echo(text, nl=False, err=keep_off_the_output)
    else:
        show(text, err=keep_off_the_output)
        if contents:
            click.echo(f"\nWrote {', '.join(printable(str(path)) for path in contents)}", err=keep_off_the_output)
    return _NO_ANSWER if is_unsolved else 0


shor.params = [parameter for parameter in shor.params if parameter.name not in _NOT_FOR_EXPERIMENTS]


def _check(run: bool, samples: str | None, output: str | None, dialect: Format) -> None:
    if run and samples is not None:
        raise UsageError("give either --run or --samples")
    if not run and (shared.is_given("shots") or shared.is_given("max_states")):
        raise UsageError("--shots and --max-states need --run")
    if dialect == KICKMIX or (output or "").endswith(".kmx"):
        raise UsageError("kickmix is a format for arithmetic alone, and has no Fourier transform")
    if output is not None and not output.lower().endswith(".crd"):
        require_suffix(output, dialect)


def _choices(run: bool, flags: shared.Flags) -> dict[str, Any]:
    names = [name for name in ("target", *Choices.__annotations__) if name in flags]
    choices = {name: flags[name] for name in names if shared.is_given(name)}
    return {**choices, "hardware": shared.hardware_from(flags), "max_states": flags["max_states"] if run else None}


def _read_json(path: str) -> object:
    with reporting("read", Path(path)):
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        hint = "write it with `crc run --shots N --json`, or with json.dump(result.get_counts(), file)"
        raise UsageError(f"{printable(path)} is not JSON: {error}", hint=hint) from None


def _written(algorithm: Shor, output: str, dialect: Format) -> Iterable[str]:
    algorithm.require_whole()
    if output.lower().endswith(".crd"):
        return [algorithm.program]
    return counted(algorithm.circuit.stream(dialect), dialect)


def _say_why(reason: NoCircuitNeededError, prints_json: bool) -> None:
    if prints_json:
        factors = list(map(decimal, reason.factors)) if reason.factors else None
        key = None if reason.key is None else decimal(reason.key)
        stream([as_json({"shor": {"method": None, "factors": factors, "key": key, "message": reason.message}})])
    else:
        click.echo(reason.message)
    if reason.hint:
        complain("note", reason.hint)
