"""Compile-time arithmetic, with each result's size checked before it is computed."""

from collections.abc import Callable
from math import gcd

from crandall.compiler.numbers import brief
from crandall.grammar.errors import ProgramError, Span
from crandall.grammar.limits import MAX_CONSTANT_BITS


def calculate(operator: str, left: int, right: int, span: Span) -> int:
    """`left operator right`, where the caller has checked that a divisor, shift or exponent is in range."""
    least_bits = 0
    if operator == "^":
        least_bits = (abs(left).bit_length() - 1) * right if left else 0
    elif operator == "<<" and left:
        least_bits = right
    if least_bits <= MAX_CONSTANT_BITS:
        result = _OPERATORS[operator](left, right)
        if result.bit_length() <= MAX_CONSTANT_BITS:
            return result
    raise ProgramError(f"this constant exceeds the limit of {MAX_CONSTANT_BITS:,} bits", span)


def inverse(value: int, modulus: int, span: Span) -> int:
    if (factor := gcd(value, modulus)) != 1:
        message = f"{brief(value)} has no inverse modulo {brief(modulus)}: they share the factor {brief(factor)}"
        raise ProgramError(message, span)
    return pow(value, -1, modulus)


def power(base: int, exponent: int, modulus: int | None, span: Span) -> int:
    """With a modulus, the result is congruent to the power, and equal to it while that is short."""
    is_short = exponent >= 0 and (abs(base).bit_length() - 1) * exponent <= 2 * (modulus or 0).bit_length()
    if modulus is None or is_short:
        return calculate("^", base, exponent, span)
    return pow(base if exponent >= 0 else inverse(base, modulus, span), abs(exponent), modulus)


_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": int.__add__,
    "-": int.__sub__,
    "*": int.__mul__,
    "/": int.__floordiv__,
    "mod": int.__mod__,
    "^": pow,
    "<<": int.__lshift__,
    ">>": int.__rshift__,
    "&": int.__and__,
    "|": int.__or__,
    "xor": int.__xor__,
}
