"""Lark's parse tree becomes the syntax tree here."""

import re
from dataclasses import replace
from decimal import Decimal
from pathlib import PurePath
from typing import Any

from lark import Token, Transformer_NonRecursive, v_args

from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, Span
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.syntax import Block, Expression

_LITERAL = re.compile(r"0[xX](_?[0-9a-fA-F])+|0[bB](_?[01])+|(?P<decimal>[0-9](_?[0-9])*)")
_SPELLINGS = {"**": "^", "%": "mod", "≠": "!=", "≤": "<=", "≥": ">=", "//": "/"}

Register = tuple[syntax.Name, Expression | None]
"""A register's name and, for an array, its length."""


def span_of(token: Token, source: Source) -> Span:
    return Span(source, token.start_pos or 0, token.end_pos or 0, token.line or 1)


@v_args(inline=True)
class TreeBuilder(Transformer_NonRecursive[Token, Any]):
    def __init__(self, source: Source) -> None:
        super().__init__(visit_tokens=False)
        self.source = source

    def number(self, token: Token) -> Expression:
        span, too_large = span_of(token, self.source), f"this number exceeds the limit of {MAX_CONSTANT_BITS:,} bits"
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
        return syntax.Name(span_of(token, self.source), str(token))

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        spelling = str(operator)
        return syntax.Binary(left.span.to(right.span), _SPELLINGS.get(spelling, spelling), left, right, spelling)

    def negation(self, minus: Token, value: Expression) -> Expression:
        return self.binary(syntax.Number(span_of(minus, self.source), 0), minus, value)

    def bracketed(self, opening: Token, value: Expression, closing: Token) -> Expression:
        return replace(value, span=span_of(opening, self.source).to(span_of(closing, self.source)))

    def slice(self, value: Expression, start: Expression | None, stop: Expression | None, closing: Token) -> Expression:
        return syntax.Subscript(value.span.to(span_of(closing, self.source)), value, start, stop)

    def index(self, value: Expression, *rest: Any) -> Expression:
        span = value.span.to(span_of(rest[-1], self.source))
        for count, position in enumerate(rest[:-1]):
            value = syntax.IndexExpression(span, value, position, follows_a_comma=count > 0)
        return value

    def conditional(self, if_true: Expression, _if: Token, condition: Expression, if_false: Expression) -> Expression:
        return syntax.Conditional(if_true.span.to(if_false.span), condition, if_true, if_false)

    def denial(self, keyword: Token, condition: Expression) -> Expression:
        span = span_of(keyword, self.source).to(condition.span)
        return syntax.Conditional(span, condition, syntax.Number(span, 0), syntax.Number(span, 1))

    def argument(self, keyword: Token | None, value: Expression) -> syntax.Argument:
        return syntax.Argument(self.name(keyword) if keyword else None, value)

    def call(self, token: Token, *rest: Any) -> Expression:
        function, arguments = self.name(token), tuple(argument for argument in rest[:-1] if argument)
        return syntax.CallExpression(function.span.to(span_of(rest[-1], self.source)), function, arguments)

    def param(self, name: Token, default: Expression | None) -> syntax.Statement:
        return syntax.Param(self.name(name), default)

    def uint(self, width: Expression, _closing: Token) -> syntax.Type:
        return syntax.Type("uint", width)

    def residue(self, _mod: Token, modulus: Expression) -> syntax.Type:
        return syntax.Type("mod", modulus)

    def signed_int(self, width: Expression, _closing: Token) -> syntax.Type:
        return syntax.Type("int", width)

    def register(self, name: Token, length: Expression | None, _closing: Token | None) -> Register:
        return self.name(name), length

    def list(self, opening: Token, *rest: Any) -> Expression:
        return syntax.List(span_of(opening, self.source).to(span_of(rest[-1], self.source)), rest[:-1])

    def numpy_array(self, entries: Expression, *_rest: Token) -> Expression:
        return entries

    def list_comprehension(self, opening: Token, *rest: Any) -> Expression:
        return replace(self.comprehension(opening, *rest), function=None)

    def importing(self, keyword: Token, what: Token, alias: Token | None) -> syntax.Statement:
        written = span_of(what, self.source)
        path = written.text[1:-1] if what.type == "TEXT" else written.text
        target = self.name(alias) if alias else syntax.Name(written, PurePath(path).stem)
        if not target.name.isidentifier():
            hint = f"give it one: `import {written.code} as {written.unused_name('lib')}`"
            raise ProgramError("this file's stem is no name", written, hint=hint)
        return syntax.Import(span_of(keyword, self.source).to(target.span), target, path, what.type == "NAME")

    def assumption(self, keyword: Token, condition: Expression) -> syntax.Statement:
        return syntax.AssumeStatement(span_of(keyword, self.source).to(condition.span), condition)

    def bounded_register(
        self, keyword: Token, register: Register, kind: syntax.Type, _less: Token | None, bound: Expression | None
    ) -> syntax.Statement:
        return syntax.RegisterDeclaration(keyword.value, *register, kind, bound)

    def warning(self, keyword: Token, text: Token) -> syntax.Statement:
        return syntax.Warn(span_of(keyword, self.source), span_of(text, self.source).text[1:-1])

    def measure(self, keyword: Token, fourier: Token | None, name: Token) -> syntax.Statement:
        target = self.name(name)
        return syntax.MeasureStatement(span_of(keyword, self.source).to(target.span), target, bool(fourier))

    def plain_register(self, keyword: Token, register: Register, kind: syntax.Type) -> syntax.Statement:
        return syntax.RegisterDeclaration(keyword.value, *register, kind)

    def typed_output(self, _: Token, named: Register, kind: syntax.Type, value: Expression | None) -> syntax.Statement:
        return syntax.RegisterDeclaration("output", *named, kind, value=value)

    def untyped_output(self, _: Token, register: Register, value: Expression) -> syntax.Statement:
        return syntax.Binding("output", register[0], value, length=register[1])

    def function(self, name: Token, *rest: Any) -> syntax.Statement:
        parameters = tuple(self.name(token) for token in rest[:-2] if token)
        value, body = (rest[-1], ()) if isinstance(rest[-1], Expression) else (None, rest[-1])
        return syntax.FunctionDefinition(self.name(name), parameters, value, body)

    def invocation(self, undo: Token | None, call: syntax.CallExpression) -> syntax.Statement:
        return syntax.CallStatement(span_of(undo, self.source).to(call.span) if undo else call.span, call, bool(undo))

    def comprehension(
        self,
        name: Token,
        term: Expression,
        _for: Token,
        counter: Token,
        start: Expression,
        stop: Expression,
        end: Token,
    ) -> syntax.Comprehension:
        span = span_of(name, self.source).to(span_of(end, self.source))
        return syntax.Comprehension(span, self.name(name), term, self.name(counter), start, stop)

    def binding(self, keyword: Token, name: Token, value: Expression) -> syntax.Statement:
        return syntax.Binding(keyword.value, self.name(name), value)

    def listed_table(self, name: Token, entries: Expression) -> syntax.Statement:
        return syntax.ListedTable(self.name(name), entries)

    def computed_table(
        self, name: Token, index: Token, _less: Token, size: Expression, _closing: Token, entry: Expression
    ) -> syntax.Statement:
        return syntax.ComputedTable(self.name(name), self.name(index), size, entry)

    def assertion(self, claim: Expression, text: Token | None) -> syntax.Statement:
        message = text and span_of(text, self.source).text[1:-1]
        if isinstance(claim, syntax.Binary) and claim.operator in syntax.RELATIONS:
            return syntax.Assert(claim.left, claim.operator, claim.right, message)
        return syntax.Assert(claim, "==", syntax.Number(replace(claim.span, start=claim.span.end), 1), message)

    def update(self, target: Expression, operator: Token, value: Expression) -> syntax.Statement:
        symbol = "xor=" if operator == "xor" else str(operator)
        return syntax.UpdateStatement(target.span.to(value.span), target, symbol, value)

    def swap(self, keyword: Token, first: Expression, second: Expression) -> syntax.Statement:
        return syntax.SwapStatement(span_of(keyword, self.source).to(second.span), first, second)

    def block(self, *statements: syntax.Statement) -> Block:
        return statements

    def branch(
        self, keyword: Token, condition: Expression, if_true: Block, if_false: Block | syntax.Branch | None
    ) -> syntax.Statement:
        otherwise = (if_false,) if isinstance(if_false, syntax.Branch) else if_false or ()
        return syntax.Branch(span_of(keyword, self.source).to(condition.span), condition, if_true, otherwise)

    def loop(
        self, keyword: Token, counter: Token, start: Expression, stop: Expression, body: Block
    ) -> syntax.Statement:
        return syntax.Loop(span_of(keyword, self.source).to(stop.span), self.name(counter), start, stop, body)
