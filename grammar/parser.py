"""Parsing with Lark's LALR parser, which needs no recursion however long the program is."""

import re
from dataclasses import replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer_NonRecursive, UnexpectedCharacters, UnexpectedToken, v_args
from lark.exceptions import VisitError

from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, Span, did_you_mean
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.syntax import Expression
from crandall.grammar.tokens import KEYWORDS, TYPOGRAPHY, BadTokenError, TokenFilter

_LITERAL = re.compile(r"0[xX](_?[0-9a-fA-F])+|0[bB](_?[01])+|(?P<decimal>[0-9](_?[0-9])*)")
_SPELLINGS = {"**": "^", "%": "mod"}
_HABITS = {"&": "the low k bits of x are x[:k]", "|": "join bit fields with `<<` and `+`", "!": "there is no `!=`"}
# What to say was expected, most telling first.
_EXPECTED = {
    "NUMBER": "a value",
    "NAME": "a name",
    "UINT": "`uint[WIDTH]`",
    "CLOSE_ROUND": "`)`",
    "CLOSE_CURLY": "`}`",
    "COLON": "`:`",
    "CLOSE_SQUARE": "`]`",
    "EQUAL": "`=`",
    "RELATION": "`==`, `<` or `<=`",
    "_END": "the end of the line",
    "LSQB": "`[`",
}


def parse_program(source: Source) -> list[syntax.Statement]:
    return _parse(source, "program")


def parse_expression(source: Source) -> Expression:
    expression: Expression = _parse(source, "formula")[0]
    return expression


@cache
def _lark() -> Lark:
    grammar = Path(__file__).with_name("crandall.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", start=["program", "formula"], postlex=TokenFilter())


def _parse(source: Source, start: str) -> list[Any]:
    try:
        tree = _lark().parse(source.text.translate(TYPOGRAPHY), start=start)
        return list(_TreeBuilder(source).transform(tree).children)
    except UnexpectedCharacters as error:
        position = error.pos_in_stream or 0
        span = Span(source, position, position + 1, error.line)
        raise ProgramError(f"unexpected character {span.text!r}", span, hint=_HABITS.get(span.text)) from None
    except UnexpectedToken as error:
        raise _unexpected(error, source) from None
    except BadTokenError as error:
        raise ProgramError(error.message, _span(error.token, source), hint=error.hint) from None
    except VisitError as error:
        raise error.orig_exc from None


def _span(token: Token, source: Source) -> Span:
    return Span(source, token.start_pos or 0, token.end_pos or 0, token.line or 1)


def _unexpected(error: UnexpectedToken, source: Source) -> ProgramError:
    span, accepted = _span(error.token, source), set(error.accepts or error.expected)
    if error.token.type == "$END":
        span = replace(span, start=span.end)
    found = "the end of the line" if error.token.type in ("$END", "_END") else f"`{span.brief()}`"
    if "LET" in accepted:
        hint = did_you_mean(error.token, KEYWORDS) or f"a statement starts with one of: {', '.join(KEYWORDS)}"
        return ProgramError(f"expected a statement, found {found}", span, hint=hint)
    expected = next(words for terminal, words in _EXPECTED.items() if terminal in accepted)
    if error.token.type in ("NAME", "NUMBER", "OPEN_ROUND") and "TIMES" in accepted:
        return ProgramError(f"expected an operator or {expected}, found {found}", span, hint="a product needs `*`")
    return ProgramError(f"expected {expected}, found {found}", span, hint=_habit(error.token, accepted))


def _habit(token: Token, accepted: set[str]) -> str | None:
    """Advice on what other languages would take here."""
    if token == "]" and "COLON" in accepted:
        return "bit i of x is x[i:i+1]"
    if token == "," and accepted == {"COLON"}:
        return "declare each input on a line of its own"
    if token.type in ("LESS", "RELATION") and "_END" in accepted:
        return "an input's bound is written `< E`, and an assertion makes one comparison"
    if accepted == {"EQUAL"} and token.type in ("_END", "$END"):
        return "an output is a new name for a value: `output r = x`"
    return None


@v_args(inline=True)
class _TreeBuilder(Transformer_NonRecursive[Token, Any]):
    def __init__(self, source: Source) -> None:
        super().__init__(visit_tokens=False)
        self.source = source

    def number(self, token: Token) -> Expression:
        span, too_large = _span(token, self.source), f"this number exceeds the limit of {MAX_CONSTANT_BITS:,} bits"
        if len(token) > 2 * MAX_CONSTANT_BITS:
            raise ProgramError(too_large, span)
        literal = _LITERAL.fullmatch(token)
        if not literal:
            hint = "write 1_000, 0xFFFD or 0b101; a product needs `*`"
            raise ProgramError(f"`{span.brief()}` is not a number", span, hint=hint)
        # Decimal is not subject to Python's limit on the digits of an integer.
        value = int(Decimal(token)) if literal["decimal"] else int(token, 0)
        if value.bit_length() > MAX_CONSTANT_BITS:
            raise ProgramError(too_large, span)
        return syntax.Number(span, value)

    def name(self, token: Token) -> syntax.Name:
        return syntax.Name(_span(token, self.source), str(token))

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return syntax.Binary(left.span.to(right.span), _SPELLINGS.get(operator, str(operator)), left, right)

    def negation(self, minus: Token, value: Expression) -> Expression:
        return self.binary(syntax.Number(_span(minus, self.source), 0), minus, value)

    def bracketed(self, opening: Token, value: Expression, closing: Token) -> Expression:
        return replace(value, span=_span(opening, self.source).to(_span(closing, self.source)))

    def slice(self, value: Expression, start: Expression | None, stop: Expression | None, closing: Token) -> Expression:
        return syntax.Subscript(value.span.to(_span(closing, self.source)), value, start, stop)

    def argument(self, keyword: Token | None, value: Expression) -> syntax.Argument:
        return syntax.Argument(self.name(keyword) if keyword else None, value)

    def call(self, token: Token, *rest: Any) -> Expression:
        function, arguments = self.name(token), tuple(argument for argument in rest[:-1] if argument)
        return syntax.Call(function.span.to(_span(rest[-1], self.source)), function, arguments)

    def param(self, name: Token, default: Expression | None) -> syntax.Statement:
        return syntax.Param(self.name(name), default)

    def input(self, name: Token, width: Expression, _less: Token | None, bound: Expression | None) -> syntax.Statement:
        return syntax.InputDeclaration(self.name(name), width, bound)

    def const(self, name: Token, value: Expression) -> syntax.Statement:
        return syntax.Binding("const", self.name(name), value)

    def let(self, name: Token, value: Expression) -> syntax.Statement:
        return syntax.Binding("let", self.name(name), value)

    def output(self, name: Token, value: Expression) -> syntax.Statement:
        return syntax.Binding("output", self.name(name), value)

    def assertion(self, left: Expression, relation: Token, right: Expression) -> syntax.Statement:
        return syntax.Assert(left, str(relation), right)
