"""The operators of the language, on values that are compile-time integers or nodes of the IR."""

from math import gcd

from crandall.compiler.analysis.assertions import COMPARISONS
from crandall.compiler.analysis.builder import Builder, terms_of
from crandall.compiler.frontend.expressions import constants
from crandall.compiler.frontend.expressions.guards import cut_to
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Inverse, Mod, MulConst, Power, Quotient, Slice, Sum, Xor
from crandall.compiler.numbers import brief, ones, trailing_zeros
from crandall.compiler.primes import is_prime, small_factor
from crandall.grammar.errors import ProgramError, Span

Value = int | Node


def node_of(value: Value, build: Builder) -> Node:
    return build.constant(value) if isinstance(value, int) else value


def ring(symbol: str, left: Value, right: Value, build: Builder) -> Value:
    """A sum, a difference or a product."""
    sign = -1 if symbol == "-" else 1
    match left, right:
        case int(), int():
            return constants.calculate(symbol, left, right, build.origin.span)
        case Node(), Node():
            return build.product(left, right) if symbol == "*" else build.make(Sum((1, sign), 0), left, right)
        case Node(), int():
            return build.make(MulConst(right) if symbol == "*" else Sum((1,), sign * right), left)
        case int(), Node():
            return build.make(MulConst(left) if symbol == "*" else Sum((sign,), left), right)
    raise TypeError(left, right)


def bitwise(symbol: str, left: Value, right: Value, build: Builder) -> Value:
    """`&`, `|` or `xor`, in two's complement. `&` and `|` of two quantum values take a Toffoli for each bit."""
    if isinstance(left, int) and isinstance(right, int):
        return constants.calculate(symbol, left, right, build.origin.span)
    first, second = node_of(left, build), node_of(right, build)
    if symbol == "xor":
        return build.make(Xor(), first, second)
    value, other = (second, first) if first.range.is_point else (first, second)
    if other.range.is_point:
        mask = other.range.low
        return _masked(value, mask, 0, build) if symbol == "&" else _masked(value, ~mask, mask, build)
    both = first.range.hull(second.range)
    settled = build.constant(int(symbol == "|"))
    terms = []
    for place in range(both.width):
        flag, bit = build.field(first, place, place + 1), build.field(second, place, place + 1)
        result = build.select(flag, settled, bit) if symbol == "&" else build.select(flag, bit, settled)
        terms.append((-1 << place if both.signed and place == both.width - 1 else 1 << place, result))
    signs = first.range.signed, second.range.signed
    if symbol == "&" and not all(signs):
        terms = terms[: min(node.width for node in (first, second) if not node.range.signed)]
    return build.sum(terms)


def _masked(value: Node, mask: int, offset: int, build: Builder) -> Node:
    """`(value & mask) + offset`, as a slice for each run of ones in the mask."""
    if not value.range.signed:
        mask &= ones(value.width)
    terms = []
    while mask:
        start = trailing_zeros(mask)
        mask += 1 << start  # which carries to the end of the run, unless that has none
        stop = trailing_zeros(mask) if mask else None
        terms.append((1 << start, bits_of(value, start, stop, build)))
        mask &= mask - 1
    return build.sum(terms, offset)


def residue(value: Node, modulus: int, build: Builder) -> Node:
    if isinstance(value.operation, Power | Inverse) and value.range.high < modulus:
        return value
    if modulus.bit_count() == 1:
        return low_bits(value, trailing_zeros(modulus), build)
    return build.make(Mod(modulus), value)


def quotient(value: Node, divisor: int, build: Builder) -> Node:
    if divisor < 0:
        value = build.make(MulConst(-1), value)
    twos = trailing_zeros(divisor)
    shifted = build.field(value, min(twos, value.width))
    odd_part = abs(divisor) >> twos
    return shifted if odd_part == 1 else build.make(Quotient(odd_part), shifted)


def bits_of(value: Node, start: int, stop: int | None, build: Builder) -> Node:
    return low_bits(value, stop, build) if stop and not start else build.field(value, start, stop)


def low_bits(value: Node, width: int, build: Builder) -> Node:
    """`value[:width]`. Where operands were cut short only because their difference is small, that difference."""
    terms, offset = terms_of(value)
    whole = [(weight, node.operands[0] if _keeps_low_bits(node, width) else node) for weight, node in terms]
    if whole != terms and (uncut := build.sum(whole, offset)).range.within(0, (1 << width) - 1):
        return uncut
    return build.field(value, 0, width)


def _keeps_low_bits(node: Node, width: int) -> bool:
    return isinstance(cut := node.operation, Slice) and cut.start == 0 and (cut.stop or 0) >= width


def comparison(relation: str, left: Value, right: Value, build: Builder) -> Value:
    if isinstance(left, int) and isinstance(right, int):
        return int(COMPARISONS[relation](left, right))
    first, second = node_of(left, build), node_of(right, build)
    if relation in ("==", "!="):
        both = first.range.hull(second.range)
        differing = build.slice(build.make(Xor(), first, second), 0, both.width)
        flag = build.sign(build.sum([(1, differing)], -1))
    else:
        sign = 1 if relation in ("<", ">=") else -1
        flag = build.sign(build.sum([(sign, first), (-sign, second)]))
    return flag if relation in ("==", "<", ">") else build.sum([(-1, flag)], 1)


def extreme(which: str, left: Value, right: Value, build: Builder) -> Value:
    """`min` or `max`."""
    pick = min if which == "min" else max
    if isinstance(left, int) and isinstance(right, int):
        return pick(left, right)
    first, second = node_of(left, build), node_of(right, build)
    takes_first = node_of(comparison("<" if which == "min" else ">", first, second, build), build)
    reach = Interval(pick(first.range.low, second.range.low), pick(first.range.high, second.range.high))
    return cut_to(build.select(takes_first, second, first), reach)


def magnitude(value: Value, build: Builder) -> Value:
    if isinstance(value, int):
        return abs(value)
    if not value.range.signed:
        return value
    sign = build.sign(value)
    flipped = build.make(Xor(), value, build.sum([(-1, sign)]))
    return build.sum([(1, build.slice(flipped, 0, value.width - 1)), (1, sign)])


def inverse(value: Node, modulus: int, build: Builder) -> Node:
    require_odd_prime(modulus, "the inverse of a quantum value", build.origin.span)
    reduced = value if value.range.within(0, modulus - 1) else residue(value, modulus, build)
    return build.make(Inverse(modulus), reduced)


def require_odd_prime(modulus: int, purpose: str, span: Span, hint: str | None = None) -> None:
    if modulus > 2 and is_prime(modulus):
        return
    factor = small_factor(modulus)
    reason = f"is divisible by {factor}" if factor else "is composite" if modulus > 2 else "is not one"
    message = f"{purpose} needs an odd prime modulus, and {brief(modulus)} {reason}"
    notes = ["modulo a composite, some values other than 0 have no inverse"] if modulus > 2 else []
    raise ProgramError(message, span, notes=notes, hint=hint or "choose a prime, or work with a constant")


def constant_to_the(base: int, exponent: Node, modulus: int, build: Builder) -> Value:
    """`base^exponent mod modulus`."""
    if exponent.range.signed:
        constants.inverse(base, modulus, build.origin.span)
    coprime_part = modulus
    while (shared := gcd(base, coprime_part)) > 1:
        coprime_part //= shared
    if coprime_part == modulus:
        return build.make(Power(base % modulus, modulus), exponent) if modulus > 1 else 0
    # Modulo the rest the powers soon reach 0, so a short table has them. Modulo the coprime part, a unit has them.
    rest = modulus // coprime_part
    early = [1]
    while early[-1]:
        early.append(early[-1] * base % rest)
    last = len(early) - 1
    is_late = node_of(comparison(">=", exponent, last, build), build)
    clamped = build.select(is_late, build.slice(exponent, 0, last.bit_length()), build.constant(last))
    share_of_rest = coprime_part * pow(coprime_part, -1, rest)
    table = [(1 + (entry - 1) * share_of_rest) % modulus for entry in early + [0] * last]
    factor = build.lookup(table, clamped)
    if coprime_part == 1:
        return factor
    unit = (base + (1 - base) * share_of_rest) % modulus
    return residue(build.product(factor, build.make(Power(unit, modulus), exponent)), modulus, build)
