"""The key k with k·G = P in a group of known order, from the Fourier transforms of a and b in a·G + b·P.

That is Shor's algorithm (quant-ph/9508027). Modulo a prime the group's sum is a product, so that G^k = H.
"""

from abc import abstractmethod
from functools import cached_property
from itertools import accumulate, repeat
from math import gcd, isqrt, log2
from typing import Generic, TypeVar

from crandall.algorithms.curves import Coordinates, Group, in_words
from crandall.algorithms.number_theory import rounded, share_with_gcd_up_to
from crandall.algorithms.problem import Answer, ModularProblem, Problem, Sample, Solution, chance_within, nearest_first
from crandall.compiler.frontend.expressions.curves import Point
from crandall.compiler.numbers import brief, decimal
from crandall.grammar.errors import UsageError
from crandall.grammar.records import record

Element = TypeVar("Element")

_LARGEST_RADIUS = 32
_LARGEST_COFACTOR = 4096
_MOST_STEPS = 1 << 18


class Logarithm(Problem, Generic[Element]):
    """The results are near s/r and k·s/r, for a random s and the generator's order r."""

    order: int
    skip: int
    """b has so many bits fewer, which the search makes up for."""

    @abstractmethod
    def _of_generator(self, times: int) -> Element:
        """A multiple of G."""

    @abstractmethod
    def _of_point(self, times: int) -> Element:
        """A multiple of P."""

    @abstractmethod
    def _sum(self, first: Element, second: Element) -> Element: ...

    @property
    def size_bits(self) -> int:
        return self.order.bit_length()

    @property
    def registers(self) -> dict[str, int]:
        bits = self.size_bits + (self._radius == 0)  # one more bit does the work of a search
        return {"a": bits, "b": bits - self.skip}

    @cached_property
    def runs(self) -> float:
        is_near = chance_within((self._radius + 0.5) * ((1 << self.registers["a"]) / self.order))
        return 1 / (is_near**2 * share_with_gcd_up_to(self._cofactor, self.order))

    @property
    def assumptions(self) -> list[str]:
        steps = f"about 2^{log2(2 * self._stride):.0f} group operations"
        return [f"{self.skip} bits of the key are left to a classical search, of {steps}."] if self.skip else []

    def answer(self, sample: Sample) -> Answer | None:
        """Looks for s and t near the rounded results with s·P = t·G, by baby steps and giant steps for t."""
        babies = self._baby_steps
        near_s, near_t = (rounded(sample[name] * self.order, 1 << bits) for name, bits in self.registers.items())
        least_t = near_t - self._reach
        origin, giant_step = self._of_generator(-least_t), self._of_generator(-self._stride)
        for s in (near_s + offset for offset in nearest_first(self._radius)):
            if gcd(s, self.order) > self._cofactor:
                continue
            gap = self._sum(self._of_point(s), origin)
            for passed in range(0, 2 * self._reach + 1, self._stride):
                if gap in babies and passed + babies[gap] <= 2 * self._reach:
                    return self._key(s, least_t + passed + babies[gap])
                gap = self._sum(gap, giant_step)
        return None

    def _key(self, s: int, t: int) -> int | None:
        """k·s = t has as many solutions as s shares with the order, and each is tried."""
        shared = gcd(s, self.order)
        period = self.order // shared
        least = t // shared * pow(s // shared, -1, period) % period
        keys = range(least, self.order, period)
        return next((key for key in keys if self._of_generator(key) == self._of_point(1)), None)

    @property
    def _cofactor(self) -> int:
        """The most that s may share with the order. The run must still tell three quarters of the key's bits."""
        return min(1 << self.size_bits // 4, _LARGEST_COFACTOR)

    @property
    def _radius(self) -> int:
        """How far the search for s reaches. Below 2^11 there is none, as it would find the key in noise."""
        return min((1 << self.size_bits // 4) // 8, _LARGEST_RADIUS)

    @property
    def _reach(self) -> int:
        """How far the search for t reaches."""
        return (2 * self._radius + 1 << self.skip) // 2

    @property
    def _stride(self) -> int:
        return isqrt((2 * self._radius + 1) * (2 * self._reach + 1))

    @cached_property
    def _baby_steps(self) -> dict[Element, int]:
        if self._stride > _MOST_STEPS:
            message = f"the classical search for {self.skip} bits of the key is too long for crc"
            raise UsageError(message, hint="write and run the circuit with --skip 0")
        multiples = accumulate(repeat(self._of_generator(1), self._stride - 1), self._sum)
        return {self._of_generator(0): 0} | {multiple: times for times, multiple in enumerate(multiples, 1)}


@record
class CurveLogarithm(Logarithm[Point]):
    group: Group
    point: Coordinates
    skip: int

    most_bits_to_run = 20

    @property
    def order(self) -> int:  # type: ignore[override]
        return self.group.order

    def in_words(self, solution: Solution) -> str:
        return f"k = {decimal(solution.key or 0)}, for k * {in_words(self.group.generator)} = {in_words(self.point)}"

    def _of_generator(self, times: int) -> Point:
        return self.group.curve.times(times, self.group.generator)

    def _of_point(self, times: int) -> Point:
        return self.group.curve.times(times, self.point)

    def _sum(self, first: Point, second: Point) -> Point:
        return self.group.curve.add(first, second)


@record
class PrimeLogarithm(Logarithm[int], ModularProblem):
    point: int
    order: int
    skip: int

    @property
    def bases(self) -> dict[str, int]:
        return {"a": self.base, "b": self.point}

    def in_words(self, solution: Solution) -> str:
        return key_in_words(self, self.point, solution)

    def _of_generator(self, times: int) -> int:
        return pow(self.base, times, self.modulus)

    def _of_point(self, times: int) -> int:
        return pow(self.point, times, self.modulus)

    def _sum(self, first: int, second: int) -> int:
        return first * second % self.modulus


def key_in_words(problem: ModularProblem, point: int, solution: Solution) -> str:
    return (
        f"k = {decimal(solution.key or 0)}, for {brief(problem.base)}^k = {brief(point)} mod {brief(problem.modulus)}"
    )
