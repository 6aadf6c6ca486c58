"""Warnings on what the language reads one way, and a paper or another language another way."""

import re
from collections.abc import Container, Iterator, Sequence
from typing import TypeGuard

from crandall.compiler.frontend.expressions.operators import Value
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.frontend.typed.moduli import prime_named
from crandall.compiler.numbers import brief, decimal
from crandall.grammar import syntax
from crandall.grammar.errors import Source, Span, describe

NO_XOR = "for XOR, update a register: `x xor= E`"


def floor_divisions(source: Source, names: Container[str]) -> Iterator[str]:
    """A warning for each `//` comment that reads like Python's division: after a value, and all arithmetic."""
    start = 0
    for number, line in enumerate(source.text.split("\n"), 1):
        code, slashes, comment = line.partition("#")[0].partition("//")
        follows_a_value = re.search(r"[\w)\]]$", code.rstrip())
        words = re.findall(r"\w+", comment)
        is_arithmetic = all(word in names or word.isdigit() or word in ("bits", "mod") for word in words)
        if follows_a_value and words and is_arithmetic:
            span = Span(source, start + len(code), start + len(code + slashes), number)
            yield describe("`//` starts a comment, and does not divide", span, hint="`/` divides and rounds down")
        start += len(line) + 1


def trailing_mod(expression: syntax.Binary) -> syntax.Binary | None:
    """The `b mod q` of `a + b mod q`, where a paper would reduce the whole sum."""
    left, last = expression.left, expression.right
    if expression.operator not in ("+", "-", "<<", ">>") or not _is_a_bare_mod(last):
        return None
    rounds_down = expression.operator == "-" and left.span.text == last.left.span.text
    reduces_term_by_term = _ends_in_mod(left)
    return None if rounds_down or reduces_term_by_term else last


def mod_of_a_congruence(expression: syntax.Binary) -> syntax.Binary | None:
    """The `b mod q` of `a*a == b mod q`, where a paper would reduce both sides."""
    left, last = expression.left, expression.right
    is_arithmetic = isinstance(left, syntax.Binary) and left.operator in ("+", "-", "*", "^")
    return last if expression.operator in ("==", "!=") and is_arithmetic and _is_a_bare_mod(last) else None


def _is_a_bare_mod(expression: syntax.Expression) -> TypeGuard[syntax.Binary]:
    """Spelled as a word, and not in brackets."""
    if not isinstance(expression, syntax.Binary) or expression.operator != "mod":
        return False
    left, right = expression.left.span, expression.right.span
    return expression.span.start == left.start and "mod" in left.source.text[left.end : right.start]


def _ends_in_mod(expression: syntax.Expression) -> bool:
    while isinstance(expression, syntax.Binary) and expression.operator in ("+", "-"):
        expression = expression.right
    return isinstance(expression, syntax.Binary) and expression.operator == "mod"


def unreduced_sum(expression: syntax.Binary, last: syntax.Binary, value: Value, modulus: int) -> str | None:
    is_reduced = 0 <= value < modulus if isinstance(value, int) else value.range.within(0, modulus - 1)
    if is_reduced and expression.operator in ("+", "-"):
        return None
    left, term, q = (part.span.code for part in (expression.left, last.left, last.right))
    whole = f"({left} {expression.operator} {term}) mod {q}"
    part = f"{left} {expression.operator} ({term} mod {q})"
    hint = f"write `{whole}` to reduce all of it, or `{part}` to keep this meaning"
    message = f"`mod` binds as tightly as `*`, so it reduces only `{last.left.span.brief(30)}`"
    return describe(message, expression.span, hint=hint)


def unreduced_side(expression: syntax.Binary, last: syntax.Binary, left: Value, modulus: int) -> str | None:
    if isinstance(left, int) or left.range.within(0, modulus - 1):
        return None
    side, relation = expression.left.span.code, expression.operator
    both = f"({side}) mod {last.right.span.code} {relation} {last.span.code}"
    hint = f"write `{both}` for a congruence, or `{side} {relation} ({last.span.code})` to keep this meaning"
    return describe("`mod` reduces only the right side of this comparison", expression.span, hint=hint)


def rounded_fraction(division: syntax.Binary, modulus: int) -> str:
    numerator, denominator = division.left.span.code, division.right.span.code
    product = f"{numerator} * inverse({denominator}, {decimal(modulus)})".removeprefix("1 * ")
    hint = f"write `{product}` for the modular inverse, or name the rounded quotient with `let` or `const`"
    return describe("`/` rounds down, and does not multiply by an inverse", division.span, hint=hint)


def hyphenated_name(expression: syntax.Binary, declared: Container[str]) -> str | None:
    """A warning for `Kyber-768`, which in a program is a difference."""
    name = expression.left
    if expression.operator != "-" or not isinstance(name, syntax.Name) or name.name in declared:
        return None
    text = expression.span.brief().strip("()")
    if prime_named(text) is None:
        return None
    hint = f"write `{text.replace('-', '_')}` for the prime, or put spaces around the minus"
    return describe(f"`{text}` subtracts here, and is not a name", expression.span, hint=hint)


def caret_for_xor(power: syntax.Binary, base: Value, exponent: Value, modulus: int | None) -> str | None:
    """A warning where a power has two of the marks of an XOR: a mask, spaces around it, and a plain register."""
    symbol = power.span.source.text[power.left.span.end : power.right.span.start]
    if "^" not in symbol:
        return None
    constant = power.right if isinstance(exponent, int) else power.left
    has_a_mask = isinstance(constant, syntax.Number) and bool(re.match(r"\(*0[xXbB]", constant.span.text))
    is_spaced = symbol != symbol.strip()
    is_on_bits = has_a_mask if modulus is None else modulus.bit_count() == 1
    is_a_usual_power = not has_a_mask and (isinstance(base, int) or exponent in (2, 3))
    if is_a_usual_power or has_a_mask + is_spaced + is_on_bits < 2:
        return None
    return describe("`^` is a power, and not XOR", power.span, hint=f"{NO_XOR}; write `**` to keep the power")


def bit_of_an_entry(
    whole: syntax.IndexExpression, positions: list[syntax.Expression], table: ConstantTable
) -> tuple[str, str]:
    """The message and the hint for `A[i][j]`, where A has rows."""
    message = f"`{whole.span.brief()}` is a bit of `{whole.value.span.brief()}`, since the rows of a table are joined"
    if table.shape is None:
        return message, "give all rows one length, and separate the indices by a comma"
    name, last = whole.span.code.lstrip("({ ").partition("[")[0].strip(), whole.position.span.code
    entry = f"{name}[{', '.join(position.span.code for position in positions)}]"
    return message, f"write `{entry}` for the entry, or `({whole.value.span.code} >> ({last}))[0]` to keep this meaning"


def lengths_of_matrices(block: Sequence[syntax.Statement]) -> Iterator[str]:
    """A warning for each `len(A)` in a program that also reads `A[i, j]`."""
    parts = list(syntax.parts_in(syntax.expressions_of(block)))
    matrices = {part.table.span.text for part in parts if isinstance(part, syntax.MatrixIndex)}
    for call in (
        part for part in reversed(parts) if isinstance(part, syntax.CallExpression) and part.function.name == "len"
    ):
        if len(call.arguments) == 1 and (name := call.arguments[0].value.span.text) in matrices:
            hint = f"write `len({name}, 0)` for the rows, and `len({name}, 1)` for the columns"
            yield describe(f"`len({name})` counts the entries of all rows", call.span, hint=hint)


def hiding_counter(counter: syntax.Name) -> str:
    message = f"this counter hides the quantum value `{counter.name}`, which the term cannot read"
    hint = f"give the counter another name, such as {counter.span.unused_name('k')}"
    return describe(message, counter.span, hint=hint)


class Warnings:
    """Each once, however many rounds or calls give it."""

    def __init__(self) -> None:
        self.texts: dict[str, None] = {}
        self._backward: dict[Span, range] = {}
        self._have_run: set[Span] = set()

    def add(self, warning: str | None) -> None:
        if warning:
            self.texts[warning] = None

    def note_a_loop(self, loop: Span, rounds: range) -> None:
        """One whose bounds come from an outer counter may well be empty at times. One that always is gets a warning."""
        if rounds.start < rounds.stop:
            self._have_run.add(loop)
        elif rounds.start > rounds.stop:
            self._backward.setdefault(loop, rounds)

    def __iter__(self) -> Iterator[str]:
        yield from self.texts
        for loop, rounds in self._backward.items():
            if loop not in self._have_run:
                start, stop = brief(rounds.start), brief(rounds.stop)
                hint = (
                    f"a loop counts upwards; to count down, run i over `{stop}..{start}`, and subtract it from {start}"
                )
                yield describe(f"this loop runs no round, as {start} is past {stop}", loop, hint=hint)
