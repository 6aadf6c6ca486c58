"""The stage between Lark's lexer and its parser: brackets, blocks, line ends, superscripts and nesting."""

from collections.abc import Iterable, Iterator

from lark import Token
from lark.lark import PostLex

from crandall.grammar.limits import MAX_NESTING

STATEMENT_WORDS = (
    *("import", "param", "const", "input", "inout", "output", "local", "uniform", "let", "table", "def"),
    *("swap", "undo", "if", "for", "assert", "assume", "warn", "measure"),
)

# One character for one, so that positions still point into the text as it was typed.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("\u200b\u2060\ufeff\x1a", " ")
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_FOREIGN_SIGNS = {
    "!": "negate a condition with `not`",
    "~": "flip the low k bits of x with `x xor 2^k - 1`",
    "?": "write `a if c else b`",
    ".": "numbers are whole, a loop runs over `A..B`, and a list is written `[1, 2]`",
}
_OPENING, _CLOSING = frozenset("([{"), frozenset(")]}")  # comparing a token is slow, and hashing it is not
_ENDS_A_VALUE = ("NAME", "QUALIFIED_NAME", "NUMBER", "CLOSE_ROUND", "CLOSE_CURLY", "CLOSE_SQUARE")


class BadTokenError(Exception):
    """Raised where the source is not at hand; the parser turns it into a `ProgramError`."""

    def __init__(self, token: Token, message: str, hint: str | None = None) -> None:
        self.token, self.message, self.hint = token, message, hint


class TokenFilter(PostLex):
    always_accept = ("SUPERSCRIPT", "STRAY")

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return _limit_nesting(_with_commas(_mark_blocks(_spell_out_superscripts(stream))))


def _mark_blocks(tokens: Iterable[Token]) -> list[Token]:
    """Tell the braces of blocks from brackets, and keep only the line ends that end a statement."""
    marked: list[Token] = []
    brackets: list[Token] = []
    blocks: list[Token] = []
    is_in_a_comment = is_on_a_new_line = False
    for token in tokens:
        previous = marked[-1].type if marked else "_END"
        is_in_a_comment |= token.value == "//" and previous not in _ENDS_A_VALUE
        is_in_a_comment &= "\n" not in token.value
        if is_in_a_comment:
            continue
        if token.type == "STRAY":
            raise BadTokenError(token, f"unexpected character {token.value!r}", _FOREIGN_SIGNS.get(token.value))
        starts_a_statement = is_on_a_new_line and token.value in STATEMENT_WORDS and token.value not in ("if", "for")
        if brackets and (starts_a_statement or token.type == "UPDATE"):
            break
        is_on_a_new_line = token.type == "_END"
        if is_on_a_new_line and (brackets or previous in ("_END", "_OPEN_BLOCK")):
            continue
        if marked and previous == "_END" and token.type in ("ELSE", "OPEN_CURLY"):
            marked.pop()  # the statement goes on in the next line
        if token.value == "{" and not brackets and _expects_a_block(marked):
            token = token.update("_OPEN_BLOCK")
            blocks.append(token)
        elif token.value == "}" and not brackets and blocks:
            token = token.update("_CLOSE_BLOCK")
            blocks.pop()
        elif token in _OPENING:
            brackets.append(token)
        elif token in _CLOSING and brackets:
            brackets.pop()
        marked.append(token)
    if unclosed := brackets or blocks:
        raise BadTokenError(unclosed[-1], f"this `{unclosed[-1]}` is never closed")
    return marked


def _with_commas(tokens: list[Token]) -> Iterator[Token]:
    """Puts commas into lists as NumPy prints them: `[[ 3 -1] [ 4  1]]`."""
    end = 0
    for index, token in enumerate(tokens):
        previous = tokens[index - 1].type if index else "_END"
        if index >= end and token.type == "OPEN_SQUARE" and previous not in _ENDS_A_VALUE:
            end = _end_of_a_printed_list(tokens, index)
        elif index < end and previous in _ENDS_A_VALUE and token.type != "CLOSE_SQUARE":
            yield token.update("COMMA", ",")
        yield token


def _end_of_a_printed_list(tokens: list[Token], start: int) -> int:
    """Returns the index after the list, or 0 if it has anything but rows and numbers with their signs."""
    depth = 0
    for index in range(start, len(tokens)):
        token = tokens[index]
        if token.type == "MINUS":
            before, after = tokens[index - 1], tokens[index + 1]
            if token.end_pos != after.start_pos or (before.type == "NUMBER" and before.end_pos == token.start_pos):
                return 0
        elif token.type not in ("NUMBER", "OPEN_SQUARE", "CLOSE_SQUARE"):
            return 0
        depth += (token.type == "OPEN_SQUARE") - (token.type == "CLOSE_SQUARE")
        if not depth or depth > MAX_NESTING:
            return index + 1
    return 0


def _expects_a_block(before: list[Token]) -> bool:
    kinds = [token.type for token in before[-2:]]
    return kinds == ["_CLOSE_BLOCK", "ELSE"] or any(kind in _ENDS_A_VALUE for kind in kinds[-1:])


def _limit_nesting(tokens: Iterable[Token]) -> Iterator[Token]:
    outer_depths: list[int] = []
    depth = 0
    previous = "_END"
    for token in tokens:
        if token.type.endswith("_BLOCK"):
            depth = 0
        elif token in _OPENING:
            outer_depths.append(depth)
            depth += 1
        elif token in _CLOSING and outer_depths:
            depth = outer_depths.pop()
        elif token.type == "POWER" or (token.type == "MINUS" and previous not in _ENDS_A_VALUE):
            depth += 1
        elif token.type not in _ENDS_A_VALUE:
            depth = outer_depths[-1] + 1 if outer_depths else 0
        if depth > MAX_NESTING:
            message = f"this expression nests deeper than the limit of {MAX_NESTING}"
            raise BadTokenError(token, message, "name its parts with `let` or `const`")
        previous = token.type
        yield token


def _spell_out_superscripts(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        if token.type == "SUPERSCRIPT":
            yield token.update("POWER", "^")
            yield token.update("NUMBER", token.translate(_SUPERSCRIPTS))
        else:
            yield token
