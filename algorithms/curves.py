"""Elliptic curves y^2 = x^3 + a*x + b over a prime field, and the checks on those that a user gives."""

import re
from collections.abc import Iterator
from math import isqrt
from typing import Any, Self

from crandall.algorithms.number_theory import order_dividing
from crandall.compiler.frontend.expressions.curves import Point, multiple, sum_of
from crandall.compiler.numbers import brief
from crandall.compiler.primes import is_prime
from crandall.grammar.errors import UsageError
from crandall.grammar.records import record

Coordinates = tuple[int, int]
"""A point other than infinity."""

_MOST_BITS_TO_COUNT = 20
_COORDINATE_BYTES = (14, 16, 20, 24, 28, 32, 40, 48, 64, 66)
_RAW_KEY_BYTES = (32, 56, 57)


@record
class Curve:
    """The circuits work in this form. A subclass takes points in the form that its users know."""

    q: int
    a: int
    b: int

    encodings = "SEC 1 hex, which starts with 02, 03 or 04"

    def __post_init__(self) -> None:
        if (4 * self.a**3 + 27 * self.b**2) % self.q == 0:
            raise UsageError(f"{self} is singular, so it is no elliptic curve", hint="4A^3 + 27B^2 must not be 0 mod Q")

    def __str__(self) -> str:
        linear = {0: "", 1: " + x"}.get(self.a, f" + {brief(self.a)}x")
        constant = f" + {brief(self.b)}" if self.b else ""
        return f"y^2 = x^3{linear}{constant} mod {brief(self.q)}"

    def add(self, first: Point, second: Point) -> Point:
        return sum_of(first, second, self.a, self.q)

    def times(self, k: int, point: Point) -> Point:
        return point and multiple(k, *point, self.a, self.q)

    def multiples(self, point: Coordinates) -> Iterator[Coordinates]:
        """The multiples of the point, from itself to the last before infinity."""
        total: Point = point
        while total:
            yield total
            total = self.add(total, point)

    def point(self, role: str, x: int, y: int) -> Coordinates:
        """The point that users write as (x, y), once it is checked."""
        point = self._moved(x % self.q, y % self.q)
        if not point or (point[1] ** 2 - point[0] ** 3 - self.a * point[0] - self.b) % self.q:
            raise UsageError(f"the {role} {in_words((x, y))} is not on the curve {self}")
        return point

    def decoded(self, role: str, encoding: bytes) -> Coordinates:
        """The coordinates as users write them."""
        from ecdsa import ellipticcurve, errors, numbertheory  # slow to import

        try:
            x, y = self._decoded(ellipticcurve, encoding)
        except (errors.MalformedPointError, numbertheory.Error):
            message = f"the {role}, of {len(encoding)} bytes in hex, encodes no point of this curve"
            raise UsageError(message, hint=f"check the curve, and give X,Y or {self.encodings}") from None
        return int(x), int(y)

    def _decoded(self, library: Any, encoding: bytes) -> Any:
        return library.AbstractPoint.from_bytes(library.CurveFp(self.q, self.a, self.b), encoding)

    def _moved(self, x: int, y: int) -> Point:
        return x, y


@record
class MontgomeryCurve(Curve):
    """v^2 = u^3 + A*u^2 + u, where x = u + A/3."""

    shift: int

    encodings = "the u of RFC 7748 in hex"

    @classmethod
    def of(cls, q: int, coefficient: int) -> Self:
        shift = coefficient * pow(3, -1, q) % q
        return cls(q, (1 - 3 * shift**2) % q, (2 * shift**3 - shift) % q, shift)

    def above(self, u: int) -> Coordinates:
        """The point with this u and the smaller v. The two points have the keys k and -k, which work alike."""
        from ecdsa.numbertheory import square_root_mod_prime

        x = u + self.shift
        v = int(square_root_mod_prime((x**3 + self.a * x + self.b) % self.q, self.q))
        return u, min(v, self.q - v)

    def _decoded(self, library: Any, encoding: bytes) -> Any:
        bits = self.q.bit_length()
        if len(encoding) != (bits + 7) // 8:
            raise library.MalformedPointError
        return self.above(int.from_bytes(encoding, "little") % (1 << bits))

    def _moved(self, x: int, y: int) -> Point:
        return (x + self.shift) % self.q, y


@record
class EdwardsCurve(Curve):
    """A*x^2 + y^2 = 1 + D*x^2*y^2, where (x, y) moves to (w + (A + D)/6, w/x) for w = (A - D)(1 + y) / 4(1 - y)."""

    edwards_a: int
    edwards_d: int

    encodings = "the encoding of RFC 8032 in hex"

    @classmethod
    def of(cls, q: int, a: int, d: int) -> Self:
        scale, shift = (a - d) * pow(4, -1, q), (a + d) * pow(6, -1, q)
        return cls(q, (scale**2 - 3 * shift**2) % q, (2 * shift**3 - shift * scale**2) % q, a, d)

    def _decoded(self, library: Any, encoding: bytes) -> Any:
        return library.AbstractPoint.from_bytes(library.CurveEdTw(self.q, self.edwards_a, self.edwards_d), encoding)

    def _moved(self, x: int, y: int) -> Point:
        q, a, d = self.q, self.edwards_a, self.edwards_d
        if x == 0 or y == 1:
            raise UsageError(f"{in_words((x, y))} is no public key: its order is 1 or 2, if it is on the curve")
        w = (a - d) * (1 + y) * pow(4 * (1 - y), -1, q)
        return (w + (a + d) * pow(6, -1, q)) % q, w * pow(x, -1, q) % q


@record
class Group:
    """The multiples of a generator."""

    curve: Curve
    generator: Coordinates
    order: int

    def member(self, x: int, y: int) -> Coordinates:
        """A large group is taken to hold all the points of its order, as it does unless the order divides q - 1."""
        point = self.curve.point("point", x, y)
        is_member = self.curve.times(self.order, point) is None
        if is_member and self.order.bit_length() <= _MOST_BITS_TO_COUNT + 1:
            is_member = point in self.curve.multiples(self.generator)
        if not is_member:
            message = f"the point {in_words((x, y))} is no multiple of the generator {in_words(self.generator)}"
            raise UsageError(message, hint=f"the generator's order is {brief(self.order)}; try one of a larger order")
        return point


def curve_of(q: int, a: int, b: int) -> Curve:
    if q < 3 or not is_prime(q):
        raise UsageError(f"a curve needs an odd prime Q, and {brief(q)} is none")
    return Curve(q, a % q, b % q)


def group_of(curve: Curve, x: int, y: int, order: int | None) -> Group:
    """The order may be that of the whole curve. Without one, the multiples are counted."""
    generator = curve.point("generator", x, y)
    if order is None:
        if curve.q.bit_length() > _MOST_BITS_TO_COUNT:
            message = f"the points are counted only on curves of up to {_MOST_BITS_TO_COUNT} bits"
            raise UsageError(message, hint="give the generator's order with --order")
        return Group(curve, generator, 1 + sum(1 for _ in curve.multiples(generator)))
    most_points = curve.q + 1 + isqrt(4 * curve.q)
    if not 1 < order <= most_points or curve.times(order, generator):
        hint = "leave --order out, and it is counted" if curve.q.bit_length() <= _MOST_BITS_TO_COUNT else None
        raise UsageError(f"{brief(order)} is not the order of the generator {in_words(generator)}", hint=hint)
    return Group(curve, generator, order_dividing(order, lambda k: not curve.times(k, generator)))


def bytes_in_hex(text: str) -> bytes | None:
    """The bytes, if the text is nothing but pairs of hex digits. OpenSSL puts colons and line breaks between them."""
    digits = re.sub(r"[\s:]", "", text).lower().removeprefix("0x")
    return bytes.fromhex(digits) if re.fullmatch("([0-9a-f]{2})+", digits) else None


def is_an_encoded_point(text: str) -> bool:
    """Whether the text has the length and the start of a public key on some named curve."""
    encoding = bytes_in_hex(text) or b"\0"
    coordinates = {2: 1, 3: 1, 4: 2}.get(encoding[0])
    if coordinates and len(encoding) in (1 + coordinates * size for size in _COORDINATE_BYTES):
        return True
    return len(encoding) in _RAW_KEY_BYTES and not re.fullmatch(r"(?is)\s*(0x.*|[\d\s]+)", text)


def in_words(point: Coordinates) -> str:
    return f"({brief(point[0])}, {brief(point[1])})"
