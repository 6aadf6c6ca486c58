"""Primes, roots, orders and logarithms, all classical."""

from collections.abc import Callable
from itertools import compress, count
from math import isqrt, prod
from random import Random
from typing import Any

from crandall.compiler.numbers import brief
from crandall.compiler.primes import is_prime, small_factor
from crandall.compiler.progress import progress
from crandall.grammar.errors import UsageError

_WIDEST_SAFE_PRIME = 256


def rounded(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


def primes_below(bound: int) -> list[int]:
    sieve = bytearray([0, 0]) + bytearray([1]) * (bound - 2)
    for number in range(2, isqrt(bound) + 1):
        if sieve[number]:
            sieve[number * number :: number] = bytes(len(range(number * number, bound, number)))
    return list(compress(range(bound), sieve))


def root_of(number: int) -> list[int]:
    """The number as a product of as many equal factors as possible.

    >>> root_of(729), root_of(12)
    ([3, 3, 3, 3, 3, 3], [12])
    """
    from gmpy2 import iroot  # slow to import

    for degree in primes_below(number.bit_length() + 1):
        root, is_exact = iroot(number, degree)
        if is_exact:
            return root_of(int(root)) * degree
    return [number]


def small_prime_factors(number: int) -> list[int]:
    """The distinct prime factors below a million, and what remains if that is prime."""
    factors = []
    while factor := small_factor(number):
        factors.append(factor)
        number //= factor
    return sorted({*factors, number} if is_prime(number) else set(factors))


def is_fully_factored(number: int) -> bool:
    return pow(prod(small_prime_factors(number)), number.bit_length(), number) == 0


def order_modulo(prime: int, element: int, multiple: int) -> int:
    """The element's order, from what a user gives as that order or as a multiple of it."""
    from gmpy2 import powmod  # slow to import

    if not 1 < multiple < prime or powmod(element, multiple, prime) != 1:
        message = f"{brief(multiple)} is not the order of the generator {brief(element)}"
        raise UsageError(message, hint="leave --order out, and it is worked out from P - 1")
    return order_dividing(multiple, lambda exponent: powmod(element, exponent, prime) == 1)


def order_dividing(multiple: int, is_a_period: Callable[[int], bool]) -> int:
    """The least period, as far as small primes can be divided out of a multiple of it."""
    order = multiple
    for prime in small_prime_factors(multiple):
        while order % prime == 0 and is_a_period(order // prime):
            order //= prime
    return order


def share_with_gcd_up_to(most: int, order: int) -> float:
    """The share of the numbers from 1 to the order whose gcd with it is at most `most`, and is not the order itself."""
    primes = small_prime_factors(order)
    divisors = [divisor for divisor in range(1, min(most, order - 1) + 1) if order % divisor == 0]
    return sum(prod(1 - 1 / prime for prime in primes if order // gcd % prime == 0) / gcd for gcd in divisors)


def primitive_root(prime: int) -> int:
    cofactors = [(prime - 1) // factor for factor in small_prime_factors(prime - 1)]
    return next(root for root in count(2) if all(pow(root, cofactor, prime) != 1 for cofactor in cofactors))


def logarithms(root: int, prime: int) -> Any:
    """An array with the logarithm of each residue but 0, to the base of a primitive root."""
    import numpy as np  # slow to import

    powers = np.ones(1, np.int64)
    while len(powers) < prime - 1:
        powers = np.concatenate([powers, powers[: prime - 1 - len(powers)] * pow(root, len(powers), prime) % prime])
    table = np.zeros(prime, np.int32)
    table[powers] = np.arange(prime - 1)
    return table


def random_modulus(bits: int, rng: Random) -> int:
    """A product of two primes of equal length. They are forgotten."""
    progress(f"drawing a modulus of {bits:,} bits")
    length = (bits + 1) // 2
    first = second = _random_prime(isqrt(1 << bits - 1), isqrt((1 << bits) - 1) + 1, rng)
    while second == first:
        second = _random_prime(
            max((1 << bits - 1) // first, 1 << length - 1), min((1 << bits) // first, 1 << length), rng
        )
    return first * second


def random_safe_prime(bits: int, rng: Random) -> int:
    """A prime 2r + 1 for a prime r. A long one would take too long to find, so any prime stands in for it."""
    progress(f"drawing a prime of {bits:,} bits")
    while True:
        prime = _random_prime(1 << bits - 1, 1 << bits, rng)
        if bits > _WIDEST_SAFE_PRIME or is_prime(prime // 2):
            return prime


def _random_prime(low: int, high: int, rng: Random) -> int:
    """A prime strictly between the two bounds."""
    from gmpy2 import next_prime  # slow to import

    prime = high
    while prime >= high:
        prime = int(next_prime(rng.randrange(low, high)))
    return prime
