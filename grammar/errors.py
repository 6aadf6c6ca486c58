"""Places in a source text, and the errors that point at them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

_EXCERPT_WIDTH = 100


def printable(text: str) -> str:
    """`text` on one line, with nothing that a terminal or a comment would act on."""
    return "".join(character if character.isprintable() else " " for character in text)


@dataclass(frozen=True)
class Source:
    name: str
    text: str = field(repr=False)
    is_imported: bool = False
    imports: dict[str, "Source"] = field(default_factory=dict, compare=False, repr=False)
    """The files that it imports, once they are read. They travel with it, so a pickled program needs no files."""

    @property
    def with_imports(self) -> list["Source"]:
        """This file, and all that it imports, directly or not."""
        files = [self]
        for file in files:
            files += [other for other in file.imports.values() if other not in files]
        return files


class SourceLine(NamedTuple):
    file: str
    """The name of an imported file, or nothing for the program's own."""
    number: int

    @staticmethod
    def from_json_keys(keys: Mapping[str, Any]) -> "SourceLine":
        return SourceLine(keys.get("file", ""), keys["line"])

    @property
    def json_keys(self) -> dict[str, str | int]:
        return {"line": self.number, "file": self.file} if self.file else {"line": self.number}

    def __str__(self) -> str:
        return f"line {self.number} of {printable(self.file)}" if self.file else f"line {self.number}"


@dataclass(frozen=True, slots=True)
class Span:
    """The characters `source.text[start:end]`, which begin on `line` (from 1)."""

    source: Source
    start: int
    end: int
    line: int

    @property
    def place(self) -> SourceLine:
        return SourceLine(self.source.name if self.source.is_imported else "", self.line)

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def brief(self, width: int = 60) -> str:
        """The text, fit to stand inside a sentence."""
        text = " ".join(printable(self.text[: 4 * width]).split())
        return text if len(text) <= width else text[: width - 3] + "..."

    @property
    def code(self) -> str:
        """The whole text on one line and without its comments, for a hint that is to be pasted."""
        return " ".join(printable(re.sub(r"#.*", "", self.text)).split())

    def unused_name(self, stem: str) -> str:
        """Returns a name that the source does not mention, for a hint."""
        taken = set(re.findall(r"\w+", self.source.text))
        return next(name for number in count(1) if (name := f"{stem}{number if number > 1 else ''}") not in taken)

    def to(self, last: "Span") -> "Span":
        return Span(self.source, self.start, last.end, self.line)

    def excerpt(self) -> list[str]:
        """The location, and the source line with carets under this span."""
        indent = min(self.column - 1, _EXCERPT_WIDTH // 2 if self.column > _EXCERPT_WIDTH else _EXCERPT_WIDTH)
        shown = self.source.text[self.start - indent : self.start + _EXCERPT_WIDTH].partition("\n")[0]
        carets = "^" * max(1, min(self.end - self.start, len(shown) - indent))
        gutter = " " * len(str(self.line))
        return [
            f"{gutter}--> {printable(self.source.name)}:{self.line}:{self.column}",
            f"{gutter} |",
            f"{self.line} | {printable(shown)}",
            f"{gutter} | {' ' * indent}{carets}",
        ]


def describe(message: str, span: Span | None, notes: Sequence[str] = (), hint: str | None = None) -> str:
    lines = [message, *(span.excerpt() if span else ()), *(f"  {note}" for note in notes)]
    return "\n".join([*lines, f"  help: {hint}"] if hint else lines)


class CrandallError(Exception):
    """The root of all errors. `path`, `line` and `column` are None where no source text is at fault."""

    def __init__(
        self, message: str, span: Span | None = None, *, notes: Sequence[str] = (), hint: str | None = None
    ) -> None:
        super().__init__(describe(message, span, notes, hint))
        self.message = message
        self.hint = hint
        self.span = span
        self.path = span.source.name if span else None
        self.line = span.line if span else None
        self.column = span.column if span else None

    def note(self, *notes: str) -> None:
        self.args = ("\n  note: ".join([str(self), *notes]),)


class ProgramError(CrandallError):
    """The program or circuit is wrong, or beyond a limit."""


class UsageError(CrandallError):
    """An option, a parameter or a path is wrong, or an optional package is missing."""


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:100], by_case, n=1)
    return f"did you mean `{by_case[matches[0]]}`?" if matches else None
