"""The flags that several commands share, and what they turn into."""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from typing import Any, TypeVar, get_args

import click

from crandall.backends.estimates.hardware import DECODER_RATES, Hardware
from crandall.backends.files import is_a_circuit, load_source, sample_for
from crandall.cli.terminal import complain, progress_line
from crandall.compiled import Compiled
from crandall.compiler.compilation import compile_module
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.typed.parameters import read_modulus
from crandall.compiler.options import Budget, Gates, Objective, Options
from crandall.compiler.verification.verdict import DEFAULT_TIMEOUT
from crandall.grammar.errors import Source, UsageError, printable
from crandall.grammar.limits import DEFAULT_MAX_ANDS, DEFAULT_MAX_STATES, MAX_SOURCE_BYTES, MAX_STATES
from crandall.grammar.source import read_source

Command = TypeVar("Command", bound=Callable[..., Any])
Flags = dict[str, Any]
FILE = click.Path(allow_dash=True, readable=False)


def _all_of(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _choice(flag: str, choices: tuple[str, ...], meaning: str) -> Callable[[Any], Any]:
    return click.option(flag, type=click.Choice(choices), default=choices[0], show_default=True, help=meaning)


def _figure(flag: str, meaning: str) -> Callable[[Any], Any]:
    default = getattr(Hardware, flag[2:].replace("-", "_"))
    return click.option(flag, type=type(default or 0.0), default=default, show_default=True, help=meaning)


def _read_budget(written: str) -> Budget:
    if written == "least":
        return "least"
    with suppress(ValueError):
        if int(written) >= 1:
            return int(written)
    raise ValueError(f"{printable(written)!r} is neither a number from 1 up nor `least`.")


compiler_flags = _all_of(
    click.option(
        "--q", metavar="E", help="The modulus: 2^16-3, 0xFFFD, a name from `crc moduli`, ... Short for -D q=E."
    ),
    click.option("-D", "defines", metavar="NAME=E", multiple=True, help="Set a `param` of the program."),
    _choice("--optimize", get_args(Objective), "What to minimise; balanced is Toffolis times qubits."),
    click.option("--max-qubits", type=_read_budget, metavar="N|least", help="The best circuit within so many qubits."),
    click.option(
        "-O",
        "level",
        type=click.IntRange(0, 2),
        default=2,
        metavar="0|1|2",
        help="0: steps as written. 1: the same steps, built cheaply. 2 (the usual default): anything proved equal.",
    ),
    _choice("--gates", get_args(Gates), "With toffoli, each Toffoli is written as one ccx, and not as T gates."),
    click.option("--unitary", is_flag=True, help="No measurement, reset or if."),
    click.option("--keep-garbage", is_flag=True, help="Leave intermediate values for --inverse to uncompute."),
    click.option("--error", metavar="EPS", help="Let this share of the inputs go wrong: 1e-6, 2^-20, ..."),
    click.option("--inverse", is_flag=True, help="The circuit that undoes this one."),
    click.option(
        "--max-ands",
        type=click.IntRange(1),
        default=DEFAULT_MAX_ANDS,
        metavar="N",
        help=f"Refuse a circuit of more Toffolis ({DEFAULT_MAX_ANDS:,} by default).",
    ),
)

details_flag = click.option(
    "--details", is_flag=True, help="Print the whole report: each line's cost, and the models in full."
)

timeout_flag = click.option(
    "--timeout",
    type=click.FloatRange(0),
    default=DEFAULT_TIMEOUT,
    metavar="SECONDS",
    help=f"When to give a proof up as undecided ({DEFAULT_TIMEOUT:g} by default).",
)

max_states_flag = click.option(
    "--max-states",
    type=click.IntRange(1, MAX_STATES),
    default=DEFAULT_MAX_STATES,
    metavar="N",
    help=f"Refuse to simulate more basis states at once ({DEFAULT_MAX_STATES:,} by default).",
)

hardware_flags = _all_of(
    _figure("--p-fail", "The failure probability allowed for the whole circuit."),
    _figure("--p-phys", "The physical error rate."),
    _figure("--cycle-time", "Of the surface code, in seconds."),
    _figure("--syndrome-rate", "In bits a second."),
    _figure("--reaction-time", "From a measurement to the gate that depends on it, in seconds."),
    click.option("--factories", type=int, help="CCZ factories.  [default: the best count for each machine]"),
)

decoder_flags = _all_of(
    _choice("--decoder", tuple(DECODER_RATES), "One of the paper's two decoders."),
    _figure("--decoder-rate", "Your own decoder's rate, in bits a second."),
)

output_flag = click.option("-o", "--output", type=FILE, default="-", help="Where to write.  [default: standard output]")

sheet_flags = _all_of(
    click.option(
        "--format",
        "form",
        type=click.Choice(["table", "csv", "json", "md", "latex"]),
        help="[default: by the suffix of -o, else table]",
    ),
    click.option("--json", "form", flag_value="json", help="Short for --format json."),
    output_flag,
)


def is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE


def hardware_from(flags: Flags) -> Hardware:
    return Hardware(**{field.name: flags[field.name] for field in fields(Hardware) if field.name in flags})


def options_from(flags: Flags) -> Options:
    return Options(**{field.name: flags[field.name] for field in fields(Options)})


def assignments(pairs: tuple[str, ...], what: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise UsageError(f"{what} is written NAME=VALUE, not `{printable(pair)}`")
        if values.setdefault(name.strip(), value) != value:
            raise UsageError(f"`{printable(name.strip())}` is given two values")
    return values


def arguments_from(flags: Flags) -> dict[str, int | str]:
    arguments: dict[str, int | str] = {**assignments(flags["defines"], "a parameter")}
    if flags["q"] is not None:
        if "q" in arguments:
            raise UsageError("`q` is given twice, by --q and by -D")
        arguments["q"] = flags["q"]
    if "q" in arguments:
        read_modulus(arguments["q"])  # a bad value is reported before standard input is waited for
    return arguments


def source_from(file: str) -> Source:
    if is_a_circuit(file):
        hint = "try: crc verify PROGRAM.crd --qasm FILE"
        raise UsageError(f"{printable(file)} is a circuit, not a program", hint=hint)
    if sample := sample_for(file):
        complain("note", f"there is no file {file} here, so the bundled sample {sample.name} is used")
    return read_source(sys.stdin.buffer.read(MAX_SOURCE_BYTES + 1), "<stdin>") if file == "-" else load_source(file)


def module_from(file: str, flags: Flags) -> Module:
    arguments = arguments_from(flags)
    source = source_from(file)
    with progress_line():
        module = elaborate(source, arguments)
    for warning in module.warnings:  # before the compilation, which may fail for their cause
        complain("warning", warning)
    return module


def compiled_from(module: Module, flags: Flags, *, only_to_estimate: bool = False, quiet: bool = False) -> Compiled:
    """A command that goes on to check the assertions itself is `quiet` about those that are only tested."""
    with progress_line():
        compiled = Compiled(compile_module(module, options_from(flags)), only_to_estimate=only_to_estimate)
    for warning in [] if quiet else compiled.warnings[len(module.warnings) :]:
        complain("warning", warning)
    return compiled
