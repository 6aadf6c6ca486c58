"""Factoring any odd number from the order of one base (Shor, quant-ph/9508027; Ekerå, arXiv:2007.10044)."""

from fractions import Fraction
from functools import cached_property, lru_cache
from math import gcd, inf, lcm, pi, prod, sin
from random import Random

from crandall.algorithms.number_theory import (
    order_dividing,
    primes_below,
    root_of,
    share_with_gcd_up_to,
    small_prime_factors,
)
from crandall.algorithms.problem import Answer, ModularProblem, Sample, chance_within, nearest_first
from crandall.compiler.numbers import brief, trailing_zeros
from crandall.compiler.primes import is_prime
from crandall.grammar.records import record

_LARGEST_COFACTOR = 4096
_MOST_BITS_TO_FACTOR = 32
_MOST_NEIGHBOURS = 32
_SMOOTH_FOR_EACH_BIT = 4
_WITNESSES = 64  # each parts two primes with a chance of at least a half
_SEARCH = "Ekerå's classical search, which for a small number often succeeds even without the order."


@record
class OrderFinding(ModularProblem):
    """A result j of m bits is near a multiple of 2^m / r, where r is the order of the base."""

    @property
    def registers(self) -> dict[str, int]:
        return {"e": 2 * self.modulus.bit_length()}

    @property
    def bases(self) -> dict[str, int]:
        return {"e": self.base}

    @cached_property
    def runs(self) -> float:
        """A run must end near a peak s/r, and s must share no more with r than the cofactors that are tried."""
        is_near = chance_within(self._neighbours + 0.5)
        order = self._true_order
        if order is None:
            return 1 / (is_near * (1 - 1 / self._cofactor))
        if not split(self.modulus, order):
            return inf
        if self._neighbours:
            return 1 / (is_near * share_with_gcd_up_to(self._cofactor, order))
        size = 1 << self.registers["e"]
        peaks = [s * size / order for s in range(1, order) if gcd(s, order) <= self._cofactor]
        return order / sum(_sinc(peak - round(peak)) ** 2 for peak in peaks)

    @property
    def assumptions(self) -> list[str]:
        if self._true_order is None:
            return ["The runs are modelled: they assume that the base's order is large, as nearly all are."]
        if self.runs == inf:
            return ["The order of this base does not split the number, so no run can succeed. Try another base."]
        return ["The runs are worked out from the base's order, found classically. The circuit does not use it."]

    @cached_property
    def _true_order(self) -> int | None:
        """The order of the base, where the number is small enough to factor classically."""
        if self.modulus.bit_length() > _MOST_BITS_TO_FACTOR:
            return None
        primes = small_prime_factors(self.modulus)
        totient = self.modulus // prod(primes) * prod(prime - 1 for prime in primes)
        return order_dividing(totient, self._is_a_period)

    def _is_a_period(self, exponent: int) -> bool:
        return pow(self.base, exponent, self.modulus) == 1

    def answer(self, sample: Sample) -> Answer | None:
        order = self.order(sample["e"])
        return split(self.modulus, order) if order else None

    def explanation(self, sample: Sample) -> str:
        multiple = self.order(sample["e"])
        assert multiple
        order = order_dividing(multiple, self._is_a_period)
        found = f"The samples give the order of the base, {brief(order)}"
        for exponent in (order // prime for prime in small_prime_factors(order)):
            factor = gcd(pow(self.base, exponent, self.modulus) - 1, self.modulus)
            if factor > 1:
                found += f", and gcd({brief(self.base)}^{brief(exponent)} - 1, N) = {brief(factor)}."
                is_all = is_prime(factor) and is_prime(self.modulus // factor)
                return found if is_all else f"{found} The other factors come from {_SEARCH}"
        return f"{found}, which alone gives no factor. They come from {_SEARCH}"

    def order(self, result: int) -> int | None:
        """The order or a multiple of it, by the continued fractions of the result and its neighbours."""
        size = 1 << self.registers["e"]
        for neighbour in nearest_first(self._neighbours):
            phase = Fraction(result + neighbour, size)
            nearest = phase.limit_denominator(self.modulus // 2)
            is_a_peak = nearest.denominator > 1 and 2 * size * abs(phase - nearest) <= 1
            if is_a_peak and (order := self._with_its_cofactor(nearest.denominator)):
                return order
        return None

    def _with_its_cofactor(self, denominator: int) -> int | None:
        """A fraction in lowest terms has lost what its numerator shared with the order."""
        step = power = pow(self.base, denominator, self.modulus)
        for cofactor in range(1, min(self._cofactor, self.modulus // denominator) + 1):
            if power == 1:
                return denominator * cofactor
            power = power * step % self.modulus
        return None

    @property
    def _cofactor(self) -> int:
        """The largest cofactor that is tried. Up to 10 bits it is 1, as more would find the order in noise."""
        return min(1 << max(self.modulus.bit_length() - 10, 0), _LARGEST_COFACTOR)

    @property
    def _neighbours(self) -> int:
        return min(self._cofactor // 4, _MOST_NEIGHBOURS)


@lru_cache(maxsize=64)
def split(number: int, order: int) -> Answer | None:
    """All prime factors. With small primes restored, one base's order is nearly always a multiple of all orders."""
    bits = number.bit_length()
    exponent = order * lcm(*range(1, bits), *primes_below(_SMOOTH_FOR_EACH_BIT * bits)) << bits
    twos = trailing_zeros(exponent)
    rng = Random(0)
    parts = [number]
    for _ in range(_WITNESSES):
        witness = rng.randrange(2, number)
        if gcd(witness, number) > 1:  # a lucky guess, which would owe nothing to the order
            continue
        power = pow(witness, exponent >> twos, number)
        for _ in range(twos + 1):
            parts = _refined(parts, power - 1)
            power = power * power % number
        factors = sorted(factor for part in parts for factor in root_of(part))
        if all(map(is_prime, factors)):
            assert prod(factors) == number
            return tuple(factors)
    return None


def _sinc(x: float) -> float:
    return sin(pi * x) / (pi * x) if x else 1


def _refined(parts: list[int], multiple: int) -> list[int]:
    """Each part, split into what it shares with the multiple and the rest."""
    shared = [gcd(part, multiple) for part in parts]
    return [piece for part, own in zip(parts, shared, strict=True) for piece in (own, part // own) if piece > 1]
