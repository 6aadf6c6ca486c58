"""The stage between Lark's lexer and its parser: brackets, blocks, line ends, superscripts and nesting."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from lark import Token
from lark.lark import PostLex

from crandall.grammar.limits import MAX_NESTING
from crandall.grammar.lists import with_commas

DECLARATIONS = ("param", "const", "input", "let", "output")
_OTHER_STARTS = ("assert", "inout", "table", "swap", "if", "for", "def", "undo", "local", "uniform", "measure", "warn")
STATEMENT_WORDS = DECLARATIONS + _OTHER_STARTS
# Released programs may use these as names, so a program may declare them.
SOFT_KEYWORDS = ("inout", "table", "swap", "xor", "if", "else", "for", "in", "not", "and", "or")

# One character for one, so that positions still point into the text as it was typed.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("\u200b\u2060\ufeff\x1a", " ")
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_KEYWORDS_BY_PLACE = {
    "def": "_DEF",
    "undo": "UNDO",
    "local": "LOCAL",
    "int": "_INT",
    "array": "_ARRAY",
    "uniform": "UNIFORM",
    "measure": "MEASURE",
    "fourier": "FOURIER",
    "warn": "WARN",
}
_FOREIGN_SIGNS = {
    "!": "negate a condition with `not`",
    "~": "flip the low k bits of x with `x xor 2^k - 1`",
    "?": "write `a if c else b`",
    ".": "numbers are whole, a loop runs over `A..B`, and a list is written `[1, 2]`",
}
_OPENING, _CLOSING = frozenset("([{"), frozenset(")]}")  # comparing a token is slow, and hashing it is not
_ENDS_A_VALUE = ("NAME", "NUMBER", "CLOSE_ROUND", "CLOSE_CURLY", "CLOSE_SQUARE")


class BadTokenError(Exception):
    """Raised where the source is not at hand; the parser turns it into a `ProgramError`."""

    def __init__(self, token: Token, message: str, hint: str | None = None) -> None:
        self.token, self.message, self.hint = token, message, hint


class TokenFilter(PostLex):
    always_accept = ("SUPERSCRIPT", "STRAY")

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        tokens = _with_declared_keywords_as_names(list(_spell_out_superscripts(stream)))
        return _limit_nesting(_mark_new_keywords(with_commas(_mark_blocks(tokens))))


def _with_declared_keywords_as_names(tokens: list[Token]) -> list[Token]:
    declared = {
        str(name) for keyword, name in pairwise(tokens) if keyword.value in DECLARATIONS and name in SOFT_KEYWORDS
    }
    return [token.update("NAME") if token in declared else token for token in tokens]


def _mark_blocks(tokens: list[Token]) -> list[Token]:
    """Tell the braces of blocks from brackets, and keep only the line ends that end a statement."""
    marked: list[Token] = []
    brackets: list[Token] = []
    blocks: list[Token] = []
    is_in_a_comment = False
    for token in tokens:
        previous = marked[-1].type if marked else "_END"
        is_in_a_comment |= token.value == "//" and previous not in _ENDS_A_VALUE
        is_in_a_comment &= "\n" not in token.value
        if is_in_a_comment:
            continue
        if token.type == "STRAY":
            raise BadTokenError(token, f"unexpected character {token.value!r}", _FOREIGN_SIGNS.get(token.value))
        if token.type == "_END" and (brackets or previous in ("_END", "_OPEN_BLOCK")):
            continue
        if brackets and (token.value in DECLARATIONS or token.type in ("ASSERT", "UPDATE")):
            break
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


def _mark_new_keywords(tokens: list[Token]) -> list[Token]:
    """Only where no name could stand, so that a program may use these words as names too."""
    depth = 0
    for index, token in enumerate(tokens):
        depth += (token in _OPENING) - (token in _CLOSING) if not token.type.endswith("_BLOCK") else 0
        if token.type == "NAME" and token in _KEYWORDS_BY_PLACE:
            previous = tokens[index - 1].type if index else "_END"
            following = [later.type for later in tokens[index + 1 : index + 3]]
            if token == "int":
                is_a_keyword = previous == "COLON" and not depth
            elif token == "array":
                is_a_keyword = following == ["OPEN_ROUND", "LSQB"]
            elif token == "fourier":
                is_a_keyword = previous == "MEASURE" and following[:1] == ["NAME"]
            elif token == "warn":
                is_a_keyword = following[:1] == ["TEXT"]
            else:
                is_a_keyword = previous in ("_END", "_OPEN_BLOCK") and following[:1] == ["NAME"]
            if is_a_keyword:
                tokens[index] = token.update(_KEYWORDS_BY_PLACE[token])
    return tokens


def _expects_a_block(before: list[Token]) -> bool:
    kinds = [token.type for token in before[-2:]]
    return kinds == ["_CLOSE_BLOCK", "ELSE"] or any(kind in _ENDS_A_VALUE for kind in kinds[-1:])


def _limit_nesting(tokens: list[Token]) -> Iterator[Token]:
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
