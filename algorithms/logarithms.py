"""The key k with k·G = P, from the Fourier transforms of a and b in a·G + b·P (Shor, quant-ph/9508027)."""

from functools import cached_property
from math import gcd, isqrt, log2, prod

from crandall.algorithms.curves import Coordinates, Group, in_words
from crandall.algorithms.number_theory import rounded, small_prime_factors
from crandall.algorithms.problem import Answer, Problem, Sample, Solution, chance_within, nearest_first
from crandall.compiler.frontend.expressions.curves import Point
from crandall.compiler.numbers import decimal
from crandall.grammar.errors import UsageError
from crandall.grammar.records import record

_LARGEST_RADIUS = 32
_MOST_STEPS = 1 << 18


@record
class CurveLogarithm(Problem):
    """The results are near s/r and k·s/r, for a random s and the generator's order r."""

    group: Group
    point: Coordinates
    skip: int
    """b has so many bits fewer, which the search makes up for."""

    most_bits_to_run = 20

    @property
    def size_bits(self) -> int:
        return self.group.order.bit_length()

    @property
    def registers(self) -> dict[str, int]:
        bits = self.group.order.bit_length() + (self._radius == 0)  # one more bit does the work of a search
        return {"a": bits, "b": bits - self.skip}

    @property
    def runs(self) -> float:
        order = self.group.order
        is_near = chance_within((self._radius + 0.5) * ((1 << self.registers["a"]) / order))
        is_a_unit = prod(1 - 1 / prime for prime in small_prime_factors(order))
        return 1 / (is_near**2 * is_a_unit)

    @property
    def assumptions(self) -> list[str]:
        if not self.skip:
            return []
        return [
            f"{self.skip} bits of the key are left to a classical search, of about 2^{log2(2 * self._stride):.0f}"
            " point additions."
        ]

    def answer(self, sample: Sample) -> Answer | None:
        """Looks for s and t near the rounded results with s·P = t·G, by baby steps and giant steps for t."""
        curve, generator, order = self.group.curve, self.group.generator, self.group.order
        babies = self._baby_steps
        near_s, near_t = (rounded(sample[name] * order, 1 << bits) for name, bits in self.registers.items())
        least_t = near_t - self._reach
        origin, giant_step = curve.times(-least_t, generator), curve.times(-self._stride, generator)
        for s in (near_s + offset for offset in nearest_first(self._radius)):
            if gcd(s, order) > 1:
                continue
            gap = curve.add(curve.times(s, self.point), origin)
            for passed in range(0, 2 * self._reach + 1, self._stride):
                if gap in babies and passed + babies[gap] <= 2 * self._reach:
                    key = (least_t + passed + babies[gap]) * pow(s, -1, order) % order
                    return key if curve.times(key, generator) == self.point else None
                gap = curve.add(gap, giant_step)
        return None

    def in_words(self, solution: Solution) -> str:
        return f"k = {decimal(solution.key or 0)}, for k * {in_words(self.group.generator)} = {in_words(self.point)}"

    @property
    def _radius(self) -> int:
        """How far the search for s reaches. Below 2^11 there is none, as it would find the key in noise."""
        return min((1 << self.group.order.bit_length() // 4) // 8, _LARGEST_RADIUS)

    @property
    def _reach(self) -> int:
        """How far the search for t reaches."""
        return (2 * self._radius + 1 << self.skip) // 2

    @property
    def _stride(self) -> int:
        return isqrt((2 * self._radius + 1) * (2 * self._reach + 1))

    @cached_property
    def _baby_steps(self) -> dict[Point, int]:
        if self._stride > _MOST_STEPS:
            message = f"the classical search for {self.skip} bits of the key is too long for crc"
            raise UsageError(message, hint="write and run the circuit with --skip 0")
        multiples = zip(self.group.curve.multiples(self.group.generator), range(1, self._stride), strict=False)
        return {None: 0, **dict(multiples)}
