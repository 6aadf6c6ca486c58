"""Constant multiples of a point on the curve y^2 = x^3 + a*x + b. The point itself fixes b."""

from functools import lru_cache

Point = tuple[int, int] | None
"""None is the point at infinity."""


_SHARED_BITS = 20


def multiple(k: int, x: int, y: int, a: int, q: int) -> Point:
    """k times (x, y), over the field of the odd prime q.

    >>> multiple(2, 5, 1, 2, 17)
    (6, 3)
    """
    return _multiple(abs(k), (x % q, (y if k > 0 else -y) % q), a, q, _SHARED_BITS)


@lru_cache(maxsize=1 << 17)
def _multiple(k: int, point: Point, a: int, q: int, shared_bits: int) -> Point:
    """The entries of a table differ in their low bits, so they share all but their last few steps."""
    if k and shared_bits:
        return _step(_multiple(k >> 1, point, a, q, shared_bits - 1), k & 1, point, a, q)
    total: Point = None
    for digit in f"{k:b}":
        total = _step(total, int(digit), point, a, q)
    return total


def _step(total: Point, digit: int, point: Point, a: int, q: int) -> Point:
    doubled = sum_of(total, total, a, q)
    return sum_of(doubled, point, a, q) if digit else doubled


def sum_of(first: Point, second: Point, a: int, q: int) -> Point:
    if first is None or second is None:
        return first or second
    (x1, y1), (x2, y2) = first, second
    if x1 != x2:
        slope = (y2 - y1) * _inverse(x2 - x1, q)
    elif (y1 + y2) % q:
        slope = (3 * x1 * x1 + a) * _inverse(2 * y1, q)
    else:
        return None
    x3 = (slope * slope - x1 - x2) % q
    return x3, (slope * (x1 - x3) - y1) % q


def _inverse(value: int, q: int) -> int:
    from gmpy2 import invert  # slow to import

    return int(invert(value, q))
