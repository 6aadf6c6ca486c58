"""The sizes of `shor_residues.crd`, and rough prices by which to choose them. Reports count the built gates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from math import ceil, log2, sqrt

from crandall.algorithms.design import Request
from crandall.algorithms.problem import ModularProblem
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.machine import volume
from crandall.backends.estimates.machines import machines
from crandall.grammar.limits import MAX_TABLE_ENTRIES
from crandall.grammar.records import record

SPARE_BITS = 2
"""For each window, as a factor that a prime divides gets a multiple of N added."""

_MOST_BITS_SURE_TO_BE_WHOLE = 64
_MOST_ENTRIES_TO_BE_WHOLE = 110_000  # about 0.8 MB of source
_WINDOWS = range(6, 10)  # smaller tables are formulas, which take long to compile
_PIECE_BITS = (6, 7, 8, 12)
_MARGINS = range(15, 19)  # the bits of `total` beyond those of the number of rounds
_MOST_PRIMES_IN_A_BATCH = 6
_AS_GOOD = 1.25  # qubits × time is flat near its least, and only modelled. Within this, the fewest qubits win
_SPOILED = 3  # times the root of the deviation, with a mask as wide as that root; the usual estimates are 2 to 3


@record
class Sizes:
    problem: ModularProblem
    window: int
    prime_bits: int
    batch: int
    pieces: int
    """Of a product, each of which is one addition to `total`."""
    total_bits: int
    spare_qubits: int = 0
    """For carries, beyond the least that works."""

    @cached_property
    def windows(self) -> int:
        return sum(ceil(bits / self.window) for bits in self.problem.registers.values())

    @property
    def product_bits(self) -> int:
        """Of the unreduced power."""
        return self.windows * (self.problem.modulus.bit_length() + SPARE_BITS)

    @cached_property
    def rough_rounds(self) -> int:
        """The primes below x have about 1.44x bits in all, and they are taken from the top."""
        used = self.product_bits / (1.44 * 2**self.prime_bits)
        return ceil(self.product_bits / (self.prime_bits + log2(1 - used / 2)))

    def is_whole(self, rounds: int) -> bool:
        return self.problem.size_bits <= _MOST_BITS_SURE_TO_BE_WHOLE or self.has_few_entries(rounds)

    def has_few_entries(self, rounds: int) -> bool:
        return rounds * self.windows << self.window <= _MOST_ENTRIES_TO_BE_WHOLE

    @property
    def top(self) -> int:
        """The leading bits of N."""
        return self.problem.modulus >> self.problem.modulus.bit_length() - self.total_bits

    def deviation(self, rounds: int) -> float:
        """Each addition is rounded by up to a half. The leading bits of N, and the reduction, cost one unit each."""
        return (rounds * self.pieces / 2 + 2) / self.top

    def mask_bits(self, deviation: float) -> int:
        return min(round(log2(self.top * sqrt(deviation))), self.top.bit_length() - 1)

    @property
    def qubits(self) -> int:
        work = max(self._work_to_sum, self._work_to_multiply, self._work_to_add)
        return self._held + work + self.spare_qubits + 1  # Clifford+T takes one more

    @cached_property
    def rough_toffolis(self) -> float:
        n, budget = self.prime_bits, self.qubits - self._held
        summing = _look_up(self.window) / self.batch + _addition(self._sum_bits, budget - self._work_to_sum)
        raising = 2 * (_look_up(n // 2) + _look_up(n - n // 2)) + 4 * n * (self._sum_bits - n)
        multiplying = 4 * n * _addition(n, (budget - self._work_to_multiply) // 2 + n // 3)
        adding = 4 * _addition(self.total_bits, budget - self._work_to_add + self.total_bits // 3)
        sharing = self.pieces * (_look_up(2 * n / self.pieces) + adding)
        return self.rough_rounds * (self.windows * summing + raising + multiplying + sharing)

    @cached_property
    def rough_runs(self) -> float:
        return self.problem.runs / (1 - spoiled_share(self.deviation(self.rough_rounds)))

    @property
    def exponent_bits(self) -> int:
        return sum(self.problem.registers.values())

    @property
    def _sum_bits(self) -> int:
        return ((self.windows << self.prime_bits) - 1).bit_length()

    @cached_property
    def _held(self) -> int:
        return self.exponent_bits + self.total_bits + self.batch * self._sum_bits

    @property
    def _work_to_sum(self) -> int:
        return self.batch * self._sum_bits + self.window

    @property
    def _work_to_multiply(self) -> int:
        return 6 * self.prime_bits + 8

    @property
    def _work_to_add(self) -> int:
        return 4 * self.prime_bits + self.total_bits + 8


def spoiled_share(deviation: float) -> float:
    """The chance that the deviation spoils a run. Past nine in ten the bound says nothing."""
    return min(_SPOILED * sqrt(deviation), 0.9)


def smallest_sizes(problem: ModularProblem) -> Sizes:
    return min(_all_sizes(problem), key=lambda sizes: (sizes.qubits, _toffolis(sizes)))


def best_sizes(problem: ModularProblem, request: Request) -> Sizes | None:
    """Of those that seem to fit the budget."""
    fitting = [sizes for sizes in _all_sizes(problem) if sizes.qubits <= (request.budget or sizes.qubits)]
    if not fitting:
        return None
    if request.objective == "balanced":
        return min(fitting, key=lambda sizes: sizes.qubits * _toffolis(sizes))
    if request.objective:
        return min(fitting, key=_toffolis)
    cheapest = {sizes.qubits: sizes for sizes in sorted(fitting, key=_toffolis, reverse=True)}
    volumes = {sizes: _volume(sizes, request) for sizes in cheapest.values()}
    least = min(volumes.values())
    near_the_least = [sizes for sizes in volumes if volumes[sizes] <= _AS_GOOD * least]
    return min(near_the_least, key=lambda sizes: sizes.qubits)


def _all_sizes(problem: ModularProblem) -> Iterator[Sizes]:
    n = problem.modulus.bit_length()
    windows = [window for window in _WINDOWS if window <= problem.registers["b"]] or [problem.registers["b"]]
    usual_rounds = sum(problem.registers.values()) * n // 100
    totals = sorted({min(usual_rounds.bit_length() + margin, n) for margin in _MARGINS})
    for window, more_prime_bits, piece_bits in product(windows, range(4), _PIECE_BITS):
        prime_bits = Sizes(problem, window, 0, 0, 0, 0).product_bits.bit_length() + more_prime_bits
        sizes = Sizes(problem, window, prime_bits, 1, max(2 * prime_bits // piece_bits, 1), n)
        if n <= _MOST_BITS_SURE_TO_BE_WHOLE and not sizes.has_few_entries(sizes.rough_rounds):
            continue
        entries = sizes.windows << window
        batches = range(1, min(MAX_TABLE_ENTRIES // (2 * entries), _MOST_PRIMES_IN_A_BATCH) + 1)
        for total_bits in totals:
            for batch, spare_qubits in product(batches, (0, 8, 16)):
                yield replace(sizes, total_bits=total_bits, batch=batch, spare_qubits=spare_qubits)


def _toffolis(sizes: Sizes) -> float:
    return sizes.rough_toffolis * sizes.rough_runs


def _volume(sizes: Sizes, request: Request) -> float:
    demand = Demand.from_counts(sizes.qubits, round(sizes.rough_toffolis), sizes.qubits - sizes.exponent_bits)
    return min(map(volume, machines(demand, request.hardware).by_name.values())) * sizes.rough_runs


def _look_up(bits: float) -> float:
    return float(2**bits + 2 * 2 ** (bits / 2) - 6)


def _addition(bits: int, carries: int) -> int:
    """A carry without a qubit of its own takes a second Toffoli."""
    return 2 * bits - min(carries + 5, bits)
