"""Errors for spellings that a paper reads one way and a programming language another. Each hint gives both ways."""

import re
from dataclasses import replace
from math import gcd
from typing import NamedTuple, TypeGuard

from crandall.compiler.frontend.expressions.lists import Evaluation
from crandall.compiler.frontend.expressions.operators import Value
from crandall.compiler.frontend.typed.moduli import prime_named
from crandall.compiler.numbers import brief, decimal
from crandall.grammar.errors import ProgramError
from crandall.grammar.syntax import RELATIONS, Binary, Expression, Name, Number

_MORE_CONSTANTS = re.compile(r"( *[-+*]+ *\d[\w^]*)*")
_HYPHENATED = re.compile(r"\w+-\w+")
_LEAST_LIKELY_MASK = 8


class Modulus(NamedTuple):
    """The modulus under which an expression stands."""

    value: int
    is_spelled: bool
    """Whether the word `mod` gives it, as on paper. `%` and the width of a `uint` are a programmer's."""
    reduces: bool = True
    """Whether only the expression's residue matters. An argument, or a value in a list, must stay exact."""


def refuse_an_unclear_mod(expression: Binary, value: Value, outer: Modulus | None, evaluation: Evaluation) -> None:
    """Raises an error if a paper would let a `mod` in this operation reach further. `outer` is a modulus around it."""
    last = _mod_on_the_left(expression)
    if last and (evaluation.only_bounds or isinstance(evaluation.value(expression.right), int)):
        raise _constant_after_the_modulus(expression, last)
    last = _mod_on_the_right(expression)
    if not last:
        return
    modulus, guards = evaluation.constant(last.right, "a modulus"), evaluation.guards_of(expression)

    def is_reduced(value: Value) -> bool:
        if isinstance(value, int):
            return 0 <= value < modulus
        is_plainly_so = value.range.within(0, modulus - 1)
        return is_plainly_so or (
            guards is not None and guards.range_to_fit(value, 0, modulus - 1).within(0, modulus - 1)
        )

    if expression.operator in RELATIONS:
        if evaluation.step != "assert" and not is_reduced(evaluation.value(expression.left)):
            raise _unreduced_side(expression, last)
        return
    is_a_sum = expression.operator in ("+", "-")
    is_reduced_later = is_a_sum and outer is not None and outer.reduces and outer.value == modulus
    keeps_residues = is_a_sum or (expression.operator in ("&", "|", "xor") and modulus.bit_count() == 1)
    if not is_reduced_later and not (keeps_residues and is_reduced(value)):
        raise _unreduced_sum(expression, last)


def _mod_on_the_left(expression: Binary) -> Binary | None:
    """The `a mod 2^16` of `a mod 2^16 + 1`, where a paper would take all that follows as the modulus."""
    if expression.operator not in ("+", "-", "*", "/", "<<", ">>") or _is_a_multiple_of_a_residue(expression.right):
        return None
    last = expression.left
    while isinstance(last, Binary) and last.operator != "mod" and not last.is_bracketed:
        last = last.right
    return last if _is_a_bare_mod(last) else None


def _mod_on_the_right(expression: Binary) -> Binary | None:
    """The `b mod q` of `a + b mod q` or `a == b mod q`, where a paper would reduce the left side too."""
    left, last = expression.left, expression.right
    if not _is_a_bare_mod(last):
        return None
    if expression.operator in ("==", "!="):
        return last
    rounds_down = expression.operator == "-" and left.span.text == last.left.span.text
    while isinstance(left, Binary) and left.operator in ("+", "-"):
        left = left.right
    is_a_sum = expression.operator in ("+", "-", "<<", ">>", "&", "|", "xor")
    return last if is_a_sum and not rounds_down and not _is_a_residue(left) else None


def _is_a_residue(expression: Expression) -> TypeGuard[Binary]:
    return isinstance(expression, Binary) and expression.operator == "mod"


def _is_a_multiple_of_a_residue(expression: Expression) -> bool:
    """Whether it is like the last term of `u mod q + q * (v mod q)`, which nobody takes for part of a modulus."""
    if isinstance(expression, Binary) and expression.operator == "*":
        return _is_a_residue(expression.left) or _is_a_residue(expression.right)
    return _is_a_residue(expression)


def _is_a_bare_mod(expression: Expression) -> TypeGuard[Binary]:
    return _is_a_residue(expression) and expression.spelling == "mod" and not expression.is_bracketed


def _constant_after_the_modulus(expression: Binary, last: Binary) -> ProgramError:
    more = _MORE_CONSTANTS.match(expression.span.source.text, expression.right.span.end)
    assert more
    value = replace(expression.left.span, end=last.left.span.end).code
    modulus = replace(last.right.span, end=more.end()).code
    rest = replace(expression.right.span, end=more.end()).code
    reduced_first = f"({expression.left.span.code}) {expression.spelling} {rest}"
    hint = f"write `{value} mod ({modulus})` for that modulus, or `{reduced_first}` to reduce first"
    message = f"it is unclear whether the modulus ends at `{last.right.span.brief(30)}`"
    return ProgramError(message, expression.span, hint=hint)


def _unreduced_sum(expression: Binary, last: Binary) -> ProgramError:
    left, term, q = (part.span.code for part in (expression.left, last.left, last.right))
    whole = f"({left} {expression.operator} {term}) mod {q}"
    part = f"{left} {expression.operator} ({term} mod {q})"
    message = f"it is unclear whether `mod` reduces all of this, or only `{last.left.span.brief(30)}`"
    return ProgramError(message, expression.span, hint=f"write `{whole}` for all of it, or `{part}` for that part")


def _unreduced_side(expression: Binary, last: Binary) -> ProgramError:
    side, relation = expression.left.span.code, expression.operator
    both = f"({side}) mod {last.right.span.code} {relation} {last.span.code}"
    hint = f"write `{both}` for a congruence, or `{side} {relation} ({last.span.code})` for the right side alone"
    return ProgramError("it is unclear whether `mod` reduces both sides of this comparison", expression.span, hint=hint)


def refuse_an_unclear_division(division: Binary, modulus: Modulus | None, evaluation: Evaluation) -> None:
    """Raises an error if a `/` may stand for a modular inverse, or the `//` of `3329 // kyber` for a comment."""
    numerator, divisor = evaluation.value(division.left), evaluation.constant(division.right, "a divisor")
    is_a_prime = isinstance(division.right, Name) and division.right.name not in evaluation.scope
    if division.spelling == "//" and is_a_prime and isinstance(numerator, int) and abs(numerator) <= divisor:
        hint = "start a comment with `#`, or divide with `/`"
        raise ProgramError("it is unclear whether this `//` divides or starts a comment", division.span, hint=hint)
    is_exact = isinstance(numerator, int) and numerator % divisor == 0
    is_literal = isinstance(division.left, Number) and isinstance(division.right, Number)
    if division.spelling == "/" and modulus and not is_exact and (modulus.is_spelled or is_literal):
        raise _unclear_fraction(division, divisor, modulus.value)


def _unclear_fraction(division: Binary, divisor: int, modulus: int) -> ProgramError:
    numerator, denominator = division.left.span.code, division.right.span.code
    product = f"{numerator} * inverse({denominator}, {decimal(modulus)})".removeprefix("1 * ")
    inverting = f"or `{product}` for the modular inverse"
    if gcd(divisor, modulus) > 1:
        inverting = f"since {brief(divisor)} has no `inverse` here"
    message = f"modulo {brief(modulus)}, it is unclear whether `/` rounds down or multiplies by an inverse"
    return ProgramError(message, division.span, hint=f"write `{numerator} // {denominator}` to round down, {inverting}")


def refuse_a_hyphenated_prime(name: Name) -> None:
    """Raises an error for `Kyber-768`, which would subtract."""
    found = _HYPHENATED.match(name.span.source.text, name.span.start)
    if found and prime_named(text := found[0]):
        hint = f"write `{text.replace('-', '_')}` for the prime, or `{text.replace('-', ' - ')}` to subtract"
        span = replace(name.span, end=found.end())
        raise ProgramError(f"it is unclear whether `{text}` is a name or a difference", span, hint=hint)


def refuse_a_caret_for_xor(power: Binary, base: Value, exponent: Value, modulus: int | None) -> None:
    """Raises an error if a power has two of the marks of an XOR: a mask, spaces around it, and a plain register."""
    if power.spelling != "^":
        return
    constant = power.right if isinstance(exponent, int) else power.left
    has_a_mask = isinstance(constant, Number) and bool(re.match(r"\(*0[xXbB]", constant.span.text))
    is_spaced = power.right.span.start - power.left.span.end > 1
    is_unlikely = isinstance(constant, Number) and (constant.value == 1 or constant.value >= _LEAST_LIKELY_MASK)
    is_on_bits = has_a_mask or is_unlikely if modulus is None else modulus.bit_count() == 1
    is_a_usual_power = not has_a_mask and (isinstance(base, int) or exponent in (2, 3))
    if not is_a_usual_power and has_a_mask + is_spaced + is_on_bits >= 2:
        left, right = power.left.span.code, power.right.span.code
        hint = f"write `({left} xor {right})` for XOR, or `{left} ** {right}` for the power"
        raise ProgramError("it is unclear whether this `^` is a power or XOR", power.span, hint=hint)


def hiding_counter(counter: Name) -> ProgramError:
    message = f"this counter hides the quantum value `{counter.name}`, which the term could not read"
    hint = f"give the counter another name, such as {counter.span.unused_name('k')}"
    return ProgramError(message, counter.span, hint=hint)
