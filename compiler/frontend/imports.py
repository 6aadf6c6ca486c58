"""Finding and parsing the files that a program imports."""

import os
from collections.abc import Sequence
from pathlib import Path

from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, did_you_mean, printable
from crandall.grammar.limits import MAX_IMPORT_NESTING, MAX_SOURCE_BYTES
from crandall.grammar.parser import parse_program
from crandall.grammar.source import read_source
from crandall.samples import libraries


class ImportedFiles:
    """All the files that a program imports, directly or not. Each is read once, however many import it."""

    def __init__(self, program: Sequence[syntax.Statement]) -> None:
        self.blocks: dict[Source, list[syntax.Statement]] = {}
        self._by_path: dict[str, Source] = {}
        self._load(program, ())

    def _load(self, block: Sequence[syntax.Statement], importers: tuple[Source, ...]) -> None:
        for statement in block:
            if not isinstance(statement, syntax.Import):
                continue
            importer = statement.span.source
            chain = (*importers, importer)
            self._by_path.setdefault(os.path.realpath(chain[0].name), chain[0])
            if statement.path not in importer.imports:
                importer.imports[statement.path] = self._read(statement)
            source = importer.imports[statement.path]
            if source in chain:
                circle = " imports ".join(printable(file.name) for file in (*chain[chain.index(source) :], source))
                hint = "move what they share to a file of its own"
                raise ProgramError(f"the imports form a cycle: {circle}", statement.span, hint=hint)
            if source not in self.blocks:
                self._require_limits(statement, source, chain)
                self.blocks[source] = parse_program(source)
                _require_only_definitions(self.blocks[source], statement)
                self._load(self.blocks[source], chain)

    def _read(self, statement: syntax.Import) -> Source:
        if statement.is_bundled:
            path = _library(statement)
            name = f"library/{path.name}"
        else:
            path = Path(statement.span.source.name).parent / statement.path
            name = str(path)
        try:
            real_path = os.path.realpath(path)
            if real_path not in self._by_path:
                self._by_path[real_path] = Source(name, _text_of(path, statement), is_imported=True)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise ProgramError(f"cannot read {printable(name)}: {reason}", statement.span) from None
        return self._by_path[real_path]

    def _require_limits(self, statement: syntax.Import, source: Source, chain: tuple[Source, ...]) -> None:
        if len(chain) > MAX_IMPORT_NESTING:
            raise ProgramError(f"imports nest deeper than the limit of {MAX_IMPORT_NESTING}", statement.span)
        if sum(len(file.text) for file in (chain[0], *self.blocks, source)) > MAX_SOURCE_BYTES:
            message = "with this file, the program is larger than the limit of 1 MB for all its sources"
            raise ProgramError(message, statement.span, hint="pass large tables as parameters")


def _library(statement: syntax.Import) -> Path:
    name = statement.path
    if name not in libraries():
        listed = f'the libraries are {", ".join(libraries())}; for a file of your own, write `import "{name}.crd"`'
        hint = did_you_mean(name, libraries()) or listed
        raise ProgramError(f"there is no bundled library `{name[:60]}`", statement.span, hint=hint)
    return libraries()[name]


def _text_of(path: Path, statement: syntax.Import) -> str:
    if not path.is_file():
        hint = "a path is relative to the file that imports it, and includes the `.crd`"
        if path.stem in libraries():
            hint += f"; for the bundled library, write `import {path.stem}`"
        raise ProgramError(f"there is no file {printable(str(path))}", statement.span, hint=hint)
    if statement.is_bundled:
        return path.read_text(encoding="utf-8")
    with path.open("rb") as file:
        return read_source(file.read(MAX_SOURCE_BYTES + 1), str(path)).text


def _require_only_definitions(block: Sequence[syntax.Statement], importing: syntax.Import) -> None:
    for line in block:
        if isinstance(line, syntax.Declaration) and syntax.is_a_port_or_a_parameter(line):
            message = f"`{line.target.span.brief()}` is a port or a parameter, so it cannot stand in an imported file"
            hint = "declare it in the main program, and pass it to a function as an argument"
            notes = [f"imported on {importing.span.place}"]
            raise ProgramError(message, line.target.span, notes=notes, hint=hint)
    outside_functions = (line for line in block if not isinstance(line, syntax.FunctionDefinition))
    for line in syntax.all_statements(outside_functions):
        if isinstance(line, syntax.RegisterDeclaration) and line.keyword == "local":
            message = "in an imported file, a `local` must stand in a function"
            raise ProgramError(message, line.target.span, hint="move it into the `def` that uses it")
