"""The stage between Lark's lexer and its parser: brackets, line ends, superscripts and the nesting limit."""

from collections.abc import Iterable, Iterator

from lark import Token
from lark.lark import PostLex

from crandall.grammar.limits import MAX_NESTING

KEYWORDS = ("param", "const", "input", "let", "output", "assert")

# One character for one, so that positions still point into the text as it was typed.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("\u200b\u2060\ufeff\x1a", " ")
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_ENDS_A_VALUE = ("NAME", "NUMBER", "CLOSE_ROUND", "CLOSE_CURLY", "CLOSE_SQUARE")


class BadTokenError(Exception):
    """Raised where the source is not at hand; the parser turns it into a `ProgramError`."""

    def __init__(self, token: Token, message: str, hint: str | None = None) -> None:
        self.token, self.message, self.hint = token, message, hint


class TokenFilter(PostLex):
    always_accept = ("SUPERSCRIPT",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        brackets: list[tuple[Token, int]] = []  # each open bracket, with the depth outside it
        depth, previous = 0, "_END"
        for token in _spell_out_superscripts(stream):
            if token.type == "_END" and (brackets or previous == "_END"):
                continue
            if brackets and token in KEYWORDS:
                break
            if token in _OPENING:
                brackets.append((token, depth))
                depth += 1
            elif token in _CLOSING and brackets:
                depth = brackets.pop()[1]
            elif token.type == "POWER" or (token.type == "MINUS" and previous not in _ENDS_A_VALUE):
                depth += 1
            elif token.type not in _ENDS_A_VALUE:
                depth = brackets[-1][1] + 1 if brackets else 0
            if depth > MAX_NESTING:
                message = f"this expression nests deeper than the limit of {MAX_NESTING}"
                raise BadTokenError(token, message, "name its parts with `let` or `const`")
            previous = token.type
            yield token
        if brackets:
            raise BadTokenError(brackets[-1][0], f"this `{brackets[-1][0]}` is never closed")


def _spell_out_superscripts(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        if token.type == "SUPERSCRIPT":
            yield token.update("POWER", "^")
            yield token.update("NUMBER", token.translate(_SUPERSCRIPTS))
        else:
            yield token
