"""`crc samples`, `crc moduli` and `crc completion`."""

from pathlib import Path
from textwrap import wrap

import click
from click.shell_completion import get_completion_class

from crandall.backends.reports.tables import TextTable, as_text
from crandall.cli.terminal import show, stream
from crandall.compiler.frontend.typed.moduli import PRIMES
from crandall.compiler.numbers import exact
from crandall.grammar.errors import UsageError, did_you_mean, printable
from crandall.samples import bundled, libraries


@click.command()
@click.argument(
    "name",
    required=False,
    shell_complete=lambda _, __, typed: [n for n in (*bundled(), *libraries()) if n.startswith(typed)],
)
def samples(name: str | None) -> None:
    """List the bundled programs and libraries, or print the one called NAME."""
    groups = {"Bundled samples": bundled(), "Libraries, for `import NAME`": libraries()}
    texts = {own: path.read_text(encoding="utf-8") for paths in groups.values() for own, path in paths.items()}
    if name is None:
        summaries = {own: text.partition("\n")[0].removeprefix("# ") for own, text in texts.items()}
        rows = {title: [(own, summaries[own]) for own in paths] for title, paths in groups.items()}
        show(as_text([TextTable(title, (), rows[title], labels=2) for title in groups]))
    elif text := texts.get(f"{name}.crd") or texts.get(name) or texts.get(Path(name).stem):
        stream([text])
    else:
        hint = did_you_mean(name, texts) or "`crc samples` lists them"
        raise UsageError(f"there is no sample `{printable(name)}`", hint=hint)


@click.command()
def moduli() -> None:
    """List the primes that have names, for --q, -D and programs."""
    lines = ["Named moduli"]
    for prime in PRIMES:
        lines.append(f"  {prime.name} = {exact(prime.value)}")
        if prime.aliases:
            aliases = f"also {', '.join(prime.aliases)}"
            lines += wrap(aliases, 100, initial_indent=" " * 6, subsequent_indent=" " * 6, break_on_hyphens=False)
    lines.append("  Letter case does not matter. In a program, write _ for each hyphen or leave it out.")
    show("\n".join(lines))


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes crc's commands and flags in SHELL.

    For bash, add to ~/.bashrc:  eval "$(crc completion bash)"
    """
    script = get_completion_class(shell)
    assert script
    click.echo(script(context.find_root().command, {}, "crc", "_CRC_COMPLETE").source())
