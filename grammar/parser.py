"""Parsing with Lark's LALR parser, which needs no recursion however long the program is."""

import os
import re
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

from lark import Lark, Token, UnexpectedToken
from lark.exceptions import VisitError

from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, Span, did_you_mean
from crandall.grammar.syntax import Expression
from crandall.grammar.tokens import STATEMENT_WORDS, TYPOGRAPHY, BadTokenError, TokenFilter
from crandall.grammar.trees import TreeBuilder, span_of

# What to say was expected, most telling first.
_EXPECTED = {
    "NUMBER": "a value",
    "NAME": "a name",
    "UINT": "`uint[WIDTH]`, `int[WIDTH]` or `mod Q`",
    "UPDATE": "`+=`, `-=`, `*=`, `/=` or `xor=`",
    "_OPEN_BLOCK": "`{`",
    "IN": "`in`",
    "_DOTS": "`..`",
    "CLOSE_ROUND": "`)`",
    "CLOSE_CURLY": "`}`",
    "COLON": "`:`",
    "CLOSE_SQUARE": "`]`",
    "EQUAL": "`=`",
    "_END": "the end of the line",
    "ELSE": "`else`",
    "COMMA": "`,`",
    "LESS": "`<`",
    "OPEN_SQUARE": "`[`",
}


def parse_program(source: Source) -> list[syntax.Statement]:
    return _parse(source, "program")


def parse_expression(source: Source) -> Expression:
    expression: Expression = _parse(source, "formula")[0]
    return expression


@cache
def _lark() -> Lark:
    grammar = Path(__file__).with_name("crandall.lark").read_text(encoding="utf-8")
    options = {"parser": "lalr", "lexer": "basic", "start": ["program", "formula"], "postlex": TokenFilter()}
    try:
        return Lark(grammar, cache=str(_cache_file(grammar)), **options)
    except (OSError, RuntimeError):  # there is no home folder, or it cannot be written
        return Lark(grammar, **options)


def _cache_file(grammar: str) -> Path:
    """Building the tables takes as long as a small compilation, so they are kept in the user's cache folder."""
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual) / "crandall"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder / f"parser-{crc32(grammar.encode()):08x}-{sys.implementation.cache_tag}.cache"


def _parse(source: Source, start: str) -> list[Any]:
    try:
        tree = _lark().parse(source.text.translate(TYPOGRAPHY), start=start)
        return list(TreeBuilder(source).transform(tree).children)
    except UnexpectedToken as error:
        raise _unexpected(error, source) from None
    except BadTokenError as error:
        raise ProgramError(error.message, span_of(error.token, source), hint=error.hint) from None
    except VisitError as error:
        raise error.orig_exc from None


def _unexpected(error: UnexpectedToken, source: Source) -> ProgramError:
    span = span_of(error.token, source)
    accepted = set(error.accepts or error.expected)
    if error.token.type == "$END":
        span = replace(span, start=span.end)
    found = "the end of the line" if error.token.type in ("$END", "_END") else f"`{span.brief()}`"
    if "NAME" in accepted and "LET" not in accepted and error.token.type != "NAME" and error.token.isidentifier():
        hint = "a value is missing before it; as a name, it needs another spelling" if "NUMBER" in accepted else None
        message = f"{found} is a keyword, so it cannot be a name"
        return ProgramError(message, span, hint=hint or f"call it `{span.unused_name(span.text + '_')}`")
    if "LET" in accepted:
        return _no_statement(span, found)
    if error.token.type == "QUALIFIED_NAME" and "NAME" in accepted:
        hint = 'a name has no dot, and a path stands in quotes: `import "field.crd"`'
        return ProgramError(f"expected a name, found {found}", span, hint=hint)
    if "UPDATE" in accepted:
        return _no_update(error.token, span, source)
    expected = next((words for terminal, words in _EXPECTED.items() if terminal in accepted), "the end of the line")
    if error.token.type in ("NAME", "NUMBER", "OPEN_ROUND") and "TIMES" in accepted and "_OPEN_BLOCK" not in accepted:
        return ProgramError(f"expected an operator or {expected}, found {found}", span, hint="a product needs `*`")
    return ProgramError(f"expected {expected}, found {found}", span, hint=_habit(error.token, accepted))


def _no_statement(span: Span, found: str) -> ProgramError:
    listed = f"a statement is an update such as `x += 1`, or starts with one of: {', '.join(STATEMENT_WORDS)}"
    hint = did_you_mean(span.text, STATEMENT_WORDS) or listed
    return ProgramError(f"expected a statement, found {found}", span, hint=hint)


def _no_update(token: Token, span: Span, source: Source) -> ProgramError:
    """Makes the error for a statement that starts with a name, and goes on with `token`."""
    hints = {
        "=": "a new value is `let x = E`; a register changes by `+=`, `-=`, `*=`, `/=` or `xor=`",
        "^": "`^` is a power; write `x xor= E`",
    }
    if token.type not in ("NAME", "NUMBER", "_END", "$END"):
        return ProgramError(f"expected {_EXPECTED['UPDATE']}, found `{token}`", span, hint=hints.get(token))
    before = source.text[: span.end if token.type == "$END" else span.start]
    line_start = before.rfind("\n") + 1
    word = list(re.finditer(r"\w+", before[line_start:].partition("#")[0].partition("//")[0]))[-1]
    span = replace(span, start=line_start + word.start(), end=line_start + word.end())
    return _no_statement(span, f"`{span.brief()}`")


def _habit(token: Token, accepted: set[str]) -> str | None:
    """Advice on what other languages would take here."""
    if token == "," and accepted <= {"COLON", "EQUAL", "OPEN_SQUARE"}:
        return "declare each register on a line of its own"
    if token.type in ("LESS", "RELATION") and "AND" in accepted:
        return "make one comparison at a time, and join them with `and`"
    if token.type in ("LESS", "RELATION"):
        return "only `input` and `uniform` take a bound, as `< E`"
    if token.type in ("AMPERSAND", "BAR"):
        return "join conditions with `and` and `or`"
    if token == "=" and accepted & {"RELATION", "_END", "_OPEN_BLOCK"}:
        return "compare with `==`"
    if "_OPEN_BLOCK" in accepted:
        return "a block stands in braces: `if c { x += 1 }`"
    if accepted == {"EQUAL", "COLON", "OPEN_SQUARE"} and token.type in ("_END", "$END"):
        return "an output is a new name for a value, `output r = x`, or a register that starts at 0, `output r: mod q`"
    return None
