"""The `crc` command."""

import gc
import io
import os
import signal
import sys
from importlib import import_module

import click

from crandall.backends.version import VERSION
from crandall.cli.terminal import complain
from crandall.grammar.errors import CrandallError, UsageError, did_you_mean

_CLOSED_PIPE = 141  # as a shell reports SIGPIPE
_MODULES = {
    "compile": "build",
    "run": "check",
    "verify": "check",
    "shor": "shor",
    "draw": "draw",
    "ir": "ir",
    "estimate": "costs",
    "compare": "compare",
    "tradeoff": "costs",
    "samples": "listings",
    "moduli": "listings",
    "completion": "listings",
}


class _LazyGroup(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            if hint := None if ctx.resilient_parsing else did_you_mean(cmd_name, _MODULES):
                ctx.fail(f"No such command {cmd_name!r}: {hint}")
            return None
        command: click.Command = getattr(import_module(f"crandall.cli.{_MODULES[cmd_name]}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except OSError as error:  # those on named files have become usage errors by now
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush would complain
            if isinstance(error, BrokenPipeError):
                ctx.exit(_CLOSED_PIPE)
            raise UsageError(f"cannot use standard input or output: {error.strerror}") from None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="crc", message="%(prog)s %(version)s")
def crc() -> None:
    """Compile reversible modular arithmetic to exact Clifford+T circuits.

    \b
    Try:  crc compile reduce.crd --q 2^16-3

    Exit status: 0 done, 1 the program or circuit is at fault, 2 the command line is, 3 no proof or answer is found.
    """


def main() -> None:
    # A circuit is millions of small tuples with no cycles, and scanning them would take a third of the time.
    gc.set_threshold(2_000_000, 50, 50)
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # so temporary files are removed
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = exit_status(sys.argv[1:])
    gc.freeze()  # spares the full collection at exit
    sys.exit(status)


def exit_status(arguments: list[str]) -> int:
    try:
        status = crc.main(arguments, prog_name="crc", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except CrandallError as error:
        complain("error", str(error))
        return 2 if isinstance(error, UsageError) else 1
    except (click.Abort, KeyboardInterrupt):
        return 128 + signal.SIGINT
    except MemoryError:
        complain("error", "out of memory")
        return 1
    return status or 0
