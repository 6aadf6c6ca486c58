"""Small primes, roots and logarithms, all classical."""

from array import array
from collections.abc import Callable
from itertools import compress, count
from math import exp2, isqrt, log2, prod

from crandall.compiler.primes import small_factor

_WIDEST_FLOAT_ROOT = 48


def rounded(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


def primes_below(bound: int) -> list[int]:
    sieve = bytearray([0, 0]) + bytearray([1]) * (bound - 2)
    for number in range(2, isqrt(bound) + 1):
        if sieve[number]:
            sieve[number * number :: number] = bytes(len(range(number * number, bound, number)))
    return list(compress(range(bound), sieve))


def root_of(number: int) -> list[int]:
    """As many equal factors as have this product.

    >>> root_of(729), root_of(12)
    ([3, 3, 3, 3, 3, 3], [12])
    """
    for degree in primes_below(number.bit_length() + 1):
        root = _nearest_root(number, degree)
        if root**degree == number:
            return root_of(root) * degree
    return [number]


def _nearest_root(number: int, degree: int) -> int:
    if number.bit_length() <= _WIDEST_FLOAT_ROOT:
        return round(exp2(log2(number) / degree))
    from gmpy2 import iroot  # slow to import

    return int(iroot(number, degree)[0])


def small_prime_factors(number: int) -> list[int]:
    """The distinct ones below a million, and the last one if nothing else is left."""
    factors = []
    while factor := small_factor(number):
        factors.append(factor)
        number //= factor
    return sorted({*factors, number} if 1 < number < 10**12 else set(factors))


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


def logarithms(root: int, prime: int) -> "array[int]":
    """Of each residue but 0."""
    table = array("I", [0]) * prime
    power = 1
    for exponent in range(prime - 1):
        table[power] = exponent
        power = power * root % prime
    return table
