"""Telling primes from composites."""

from functools import lru_cache
from math import isqrt

from crandall.compiler.progress import progress


@lru_cache(maxsize=256)
def is_prime(number: int) -> bool:
    """Whether the number passes GMP's test, which no known composite does."""
    import gmpy2  # slow to import

    progress(f"testing that a {number.bit_length():,}-bit number is prime")
    return bool(gmpy2.is_prime(number))


@lru_cache(maxsize=256)
def small_factor(number: int) -> int | None:
    """The least proper factor of the number, if that is below a million."""
    return next((factor for factor in range(2, min(isqrt(max(number, 0)) + 1, 10**6)) if number % factor == 0), None)
