"""A logarithm d that is much shorter than the group's order (Ekerå and Håstad, arXiv:1702.00249).

The circuit computes g^a / h^b, where h = g^d. A Diffie-Hellman secret is such a logarithm, and so is an RSA key's.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property
from itertools import product
from math import isqrt
from typing import Self

from crandall.algorithms.logarithms import key_in_words
from crandall.algorithms.number_theory import rounded
from crandall.algorithms.problem import Answer, ModularProblem, Sample, Solution, chance_within, nearest_first
from crandall.compiler.primes import is_prime, small_factor
from crandall.grammar.records import record

Vector = tuple[int, int]

_FEWEST_BITS = 3
_LARGEST_RADIUS = 32
_JOINT_SUCCESS = 0.99  # of the lattice for several runs

# For a logarithm of m bits, the good runs that give it with that chance, for s = 2, 3 and so on.
# They are Martin Ekerå's simulations, from parameterizations/ in github.com/Strilanc/quantum-factor-2025-code.
_GOOD_RUNS = {
    160: (3, 4, 6, 7, 9, 12, 14, 18, 23),
    224: (3, 4, 5, 7, 8, 10, 12, 14, 16, 19, 22),
    255: (3, 4, 5, 6, 8, 9, 11, 13, 15, 17, 20, 23),
    304: (3, 4, 5, 6, 8, 9, 11, 12, 14, 16, 18, 20, 24),
    352: (3, 4, 5, 6, 7, 9, 10, 12, 13, 16, 17, 19, 21),
    383: (3, 4, 5, 6, 7, 9, 10, 12, 13, 15, 17, 18, 20),
    400: (3, 4, 5, 6, 7, 9, 10, 11, 13, 15, 16, 18, 20),
    511: (3, 4, 5, 6, 7, 8, 10, 11, 12, 14, 15, 17, 19),
    767: (3, 4, 5, 6, 7, 8, 9, 10, 12, 13, 14, 16, 17),
    1023: (3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16),
    1535: (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16),
    2047: (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
}


@record
class ShortLogarithm(ModularProblem):
    tradeoff: int = field(default=1, kw_only=True)
    """Ekerå and Håstad's s. Each run tells 1/s of the logarithm, on shorter registers. Only s = 1 is solved here."""

    @property
    @abstractmethod
    def _logarithm_bits(self) -> int: ...

    @abstractmethod
    def _checked(self, logarithm: int) -> Answer | None:
        """The answer, if this is the logarithm."""

    @property
    def registers(self) -> dict[str, int]:
        told = -(-self._logarithm_bits // self.tradeoff)
        return {"a": self._logarithm_bits + told, "b": told}

    @property
    def tradeoffs(self) -> Sequence[Self]:
        return [self, *(replace(self, tradeoff=tradeoff) for tradeoff in self._good_runs)]

    @property
    def runs(self) -> float:
        if self.tradeoff > 1:
            return self._good_runs[self.tradeoff] / _JOINT_SUCCESS
        return 1 / chance_within(self._radius + 0.25)

    @property
    def assumptions(self) -> list[str]:
        if self.tradeoff == 1:
            return []
        return [
            f"Each run tells 1/{self.tradeoff} of a logarithm of {self._logarithm_bits:,} bits. That"
            f" {self._good_runs[self.tradeoff]} good runs give it is cited from Ekerå's simulations, and not simulated."
        ]

    def answer(self, sample: Sample) -> Answer | None:
        """Results j and k have d*j + 2^m * k near a multiple of 4^m. So d is a coordinate of a lattice point."""
        assert self.tradeoff == 1
        m = self._logarithm_bits
        short, long = _reduced((sample["a"], 1), (1 << 2 * m, 0))
        target = (-sample["b"] << m, 1 << m - 1)
        row = rounded(_cross(short, target), _cross(short, long))
        for across, along in product(nearest_first(self._radius), repeat=2):
            start = _times(row + across, long)
            column = rounded(_dot(short, target) - _dot(short, start), _dot(short, short))
            if answer := self._checked(start[1] + (column + along) * short[1]):
                return answer
        return None

    @property
    def _good_runs(self) -> dict[int, int]:
        """The runs that suffice for each s above 1. Between two sizes they are those of the smaller."""
        size = max((bits for bits in _GOOD_RUNS if bits <= self._logarithm_bits), default=0)
        return dict(enumerate(_GOOD_RUNS.get(size, ()), 2))

    @property
    def _radius(self) -> int:
        """How far the lattice is searched. Up to 7 bits only the nearest point is tried, as more would fit noise."""
        return min((1 << self._logarithm_bits // 4) // 4, _LARGEST_RADIUS)


@record
class RsaFactoring(ShortLogarithm):
    """For N = pq with primes of l bits, d = (p + q)/2 - 1 - 2^(l - 1) has only l - 1 bits.

    Since g^((p - 1)(q - 1)/2) = 1, d is the logarithm of h = g^((N - 1)/2 - 2^(l - 1)), which anyone can compute.
    """

    @cached_property
    def bases(self) -> dict[str, int]:
        return {"a": self.base, "b": pow(self.base, self._least_prime - self.modulus // 2, self.modulus)}

    @property
    def assumptions(self) -> list[str]:
        shape = "The number is taken to be a product of two primes of equal length, as Ekerå and Håstad need."
        return [shape, *super().assumptions]

    @property
    def refuting_factor(self) -> int | None:
        """A small factor which shows that the number is no product of two primes of equal length."""
        factor = small_factor(self.modulus)
        if factor is None:
            return None
        other = self.modulus // factor
        return None if other.bit_length() == factor.bit_length() and is_prime(other) else factor

    def _checked(self, logarithm: int) -> Answer | None:
        mean = logarithm + 1 + self._least_prime
        gap = isqrt(max(mean * mean - self.modulus, 0))
        factors = (mean - gap, mean + gap)
        return factors if factors[0] * factors[1] == self.modulus and all(map(is_prime, factors)) else None

    @property
    def _least_prime(self) -> int:
        """The power of two below both primes."""
        return 1 << (self.modulus.bit_length() - 1) // 2

    @property
    def _logarithm_bits(self) -> int:
        return max(self._least_prime.bit_length() - 1, _FEWEST_BITS)


@record
class ShortExponent(ShortLogarithm):
    """The secret of a Diffie-Hellman key modulo a prime."""

    point: int
    exponent_bits: int

    @property
    def bases(self) -> dict[str, int]:
        return {"a": self.base, "b": pow(self.point, -1, self.modulus)}

    @property
    def assumptions(self) -> list[str]:
        length = f"The secret is taken to have at most {self.exponent_bits:,} bits, which a public key does not show."
        return [f"{length} --exponent-bits sets that.", *super().assumptions]

    def in_words(self, solution: Solution) -> str:
        return key_in_words(self, self.point, solution)

    def _checked(self, logarithm: int) -> Answer | None:
        is_short = 0 < logarithm < 1 << self.exponent_bits
        return logarithm if is_short and pow(self.base, logarithm, self.modulus) == self.point else None

    @property
    def _logarithm_bits(self) -> int:
        return self.exponent_bits


def _reduced(first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """The shortest basis of the same lattice, by Lagrange's method."""
    short, long = sorted((first, second), key=lambda vector: _dot(vector, vector))
    while True:
        step = _times(rounded(_dot(short, long), _dot(short, short)), short)
        long = (long[0] - step[0], long[1] - step[1])
        if _dot(long, long) >= _dot(short, short):
            return short, long
        short, long = long, short


def _dot(first: Vector, second: Vector) -> int:
    return first[0] * second[0] + first[1] * second[1]


def _cross(first: Vector, second: Vector) -> int:
    return first[0] * second[1] - first[1] * second[0]


def _times(factor: int, vector: Vector) -> Vector:
    return factor * vector[0], factor * vector[1]
