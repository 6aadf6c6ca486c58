"""Elliptic curves y^2 = x^3 + a*x + b over a prime field, and the checks on those that a user gives."""

from collections.abc import Iterator
from math import isqrt

from crandall.algorithms.number_theory import order_dividing
from crandall.compiler.frontend.expressions.curves import Point, multiple, sum_of
from crandall.compiler.numbers import brief
from crandall.compiler.primes import is_prime
from crandall.grammar.errors import UsageError
from crandall.grammar.records import record

Coordinates = tuple[int, int]
"""A point other than infinity."""

_MOST_BITS_TO_COUNT = 20


@record
class Curve:
    q: int
    a: int
    b: int
    shift: int = 0
    """What to add to the first coordinate of a point as users know it, if that is on a Montgomery curve."""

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
        point = (x + self.shift) % self.q, y % self.q
        if (point[1] ** 2 - point[0] ** 3 - self.a * point[0] - self.b) % self.q:
            raise UsageError(f"the {role} {in_words((x, y))} is not on the curve {self}")
        return point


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


def in_words(point: Coordinates) -> str:
    return f"({brief(point[0])}, {brief(point[1])})"
