"""What a run of Shor's algorithm measures, and how those results give the answer."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import exp, lgamma, pi
from random import Random
from typing import ClassVar, Self

from crandall.compiler.numbers import decimal
from crandall.grammar.records import record

Sample = Mapping[str, int]
"""The result of each measured register, in one run."""
CountedSamples = Sequence[tuple[Sample, int]]
"""Samples, each with how often it was seen."""
Answer = tuple[int, ...] | int
"""The prime factors in rising order, or the key."""

_RANDOM_BITS = 1 << 16  # so many are drawn in all, to see how often they would give the answer
_FEWEST_RANDOM_SAMPLES = 8
_MOST_RANDOM_SAMPLES = 1 << 16
_RANDOM_FOR_EACH_SAMPLE = 4
_MOST_BITS_TO_ENUMERATE = 12

SIGNIFICANT = 0.001
"""The largest p-value that rules chance out."""


@dataclass(frozen=True, kw_only=True)
class Solution:
    """What the samples gave. A solution is true if it has an answer, which has then been checked."""

    factors: list[int] | None
    """All prime factors, in rising order."""
    key: int | None
    samples: int
    solved_share: float
    """The share of the samples that give the answer on their own."""
    chance_share: float
    """The share of uniformly random bit strings that do."""
    p_value: float
    """The chance that random bits solve as many samples."""
    explanation: str | None = None
    """Order finding tells here the order, and how much of the answer is owed to it."""

    def __bool__(self) -> bool:
        return self.factors is not None or self.key is not None


class Problem(ABC):
    most_bits_to_run: ClassVar[int]
    """The largest `size_bits` that takes minutes to simulate, and not hours."""

    @property
    @abstractmethod
    def size_bits(self) -> int:
        """The bits of a bound on the order. A simulation follows so many states."""

    @property
    @abstractmethod
    def registers(self) -> dict[str, int]:
        """The bits of each register that is measured after a Fourier transform."""

    @property
    @abstractmethod
    def runs(self) -> float:
        """The runs expected until the answer is found, if the circuit is exact and the machine never fails."""

    @property
    @abstractmethod
    def assumptions(self) -> list[str]:
        """What `runs` and the registers' sizes rest on."""

    @abstractmethod
    def answer(self, sample: Sample) -> Answer | None:
        """The answer that one sample gives, if it gives one that passes the check."""

    @abstractmethod
    def in_words(self, solution: Solution) -> str: ...

    def explanation(self, sample: Sample) -> str | None:
        """How a sample gives the answer, where the classical part does some of the work."""
        return None

    def solve(self, readings: Sequence[CountedSamples]) -> Solution:
        """Takes the reading of the samples that solves the most. An answer that chance explains is withheld."""
        samples = sum(count for _, count in readings[0])
        answers, solved = max(map(self._answers_in, readings), key=lambda found: found[1])
        hits, draws = self._noise(_RANDOM_BITS // sum(self.registers.values()))

        def p_value(successes: int) -> float:
            return min(len(readings) * _fisher(successes, samples, hits, draws), 1)

        if solved and p_value(solved) > SIGNIFICANT and draws < _RANDOM_FOR_EACH_SAMPLE * samples:
            hits, draws = self._noise(_RANDOM_FOR_EACH_SAMPLE * samples)
        half_of_a_working_circuit = int(samples / self.runs / 2)
        if p_value(half_of_a_working_circuit) <= SIGNIFICANT < p_value(solved):
            answers = []
        sample, found = answers[0] if answers else (None, None)
        return Solution(
            factors=list(found) if isinstance(found, tuple) else None,
            key=found if isinstance(found, int) else None,
            samples=samples,
            solved_share=solved / samples,
            chance_share=hits / draws,
            p_value=p_value(solved),
            explanation=self.explanation(sample) if sample else None,
        )

    def _answers_in(self, reading: CountedSamples) -> tuple[list[tuple[Sample, Answer]], int]:
        """The distinct samples that give the answer, and how often those were seen."""
        counts: Counter[tuple[int, ...]] = Counter()
        for sample, count in reading:
            counts[tuple(sample[name] for name in self.registers)] += count
        answers, solved = [], 0
        for results, count in counts.items():
            sample = self._sample(results)
            if count and (answer := self.answer(sample)) is not None:
                answers.append((sample, answer))
                solved += count
        return answers, solved

    def _sample(self, results: Iterable[int]) -> Sample:
        return dict(zip(self.registers, results, strict=True))

    def _noise(self, draws: int) -> tuple[int, int]:
        """How many random samples give the answer, and out of how many. Where there are few, all are tried."""
        widths = self.registers.values()
        if sum(widths) <= _MOST_BITS_TO_ENUMERATE:
            every = product(*(range(1 << width) for width in widths))
            noise = [(self._sample(results), _MOST_RANDOM_SAMPLES >> sum(widths)) for results in every]
        else:
            rng = Random(0)
            draws = min(max(draws, _FEWEST_RANDOM_SAMPLES), _MOST_RANDOM_SAMPLES)
            noise = [(self._sample(map(rng.getrandbits, widths)), 1) for _ in range(draws)]
        return self._answers_in(noise)[1], sum(count for _, count in noise)


@record
class ModularProblem(Problem):
    """A problem whose circuit computes a product of powers modulo a number."""

    modulus: int
    base: int

    most_bits_to_run = 24

    @property
    def size_bits(self) -> int:
        return self.modulus.bit_length()

    @property
    @abstractmethod
    def bases(self) -> dict[str, int]:
        """The base of each register's power."""

    @property
    def tradeoffs(self) -> Sequence[Self]:
        """The problem itself, and any variants that take more runs on shorter registers."""
        return [self]

    def in_words(self, solution: Solution) -> str:
        return f"{decimal(self.modulus)} = {' * '.join(map(decimal, solution.factors or ()))}"


def _fisher(solved: int, samples: int, hits: int, draws: int) -> float:
    """Fisher's exact test: the chance that the samples get so many of all successes, if they are like the draws."""
    successes = solved + hits
    shares = range(max(successes - samples, 0), hits + 1)
    whole = _log_choose(samples + draws, successes)
    terms = (exp(_log_choose(draws, share) + _log_choose(samples, successes - share) - whole) for share in shares)
    return sum(terms) if solved else 1


def _log_choose(n: int, k: int) -> float:
    return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)


def nearest_first(radius: int) -> list[int]:
    """The integers from -radius to radius."""
    return sorted(range(-radius, radius + 1), key=abs)


def chance_within(distance: float) -> float:
    """About how often a Fourier transform's result lies this near to its peak: the tails fall as 1 / (π x)²."""
    return 1 - 1 / (pi**2 * distance)
