"""The sizes of `shor_residues.crd`, and rough prices by which to choose them. Reports count the built gates."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count, islice, product
from math import ceil, inf, log, log2, sqrt

from crandall.algorithms.design import Request
from crandall.algorithms.problem import ModularProblem
from crandall.backends.estimates.demand import Demand, failure_by
from crandall.backends.estimates.machine import volume
from crandall.backends.estimates.machines import machines
from crandall.compiler.rewrites.offer import LOOKAHEAD
from crandall.grammar.records import entity

OVERFLOW = 2**-10
"""The most that the chance of any sum's overflow may be, where the sums are too narrow for the worst case."""

_SPARE_BITS = 2  # for each window, as a factor that a prime divides gets a multiple of N added
_MOST_PRIMES_USED = 0.8
_MOST_BITS_TO_PREFER_WHOLE = 64
_MOST_ENTRIES_TO_BE_WHOLE = 110_000  # about 0.8 MB of source
_WINDOWS = range(6, 11)  # smaller tables are formulas, which take long to compile
_LARGEST_BATCH = LOOKAHEAD  # the compiler merges no more look-ups than that
_FEWEST_BATCHES = 8  # as one more pass clears the sums
_PIECES = (1, 2, 3)
_PRECISIONS = (11, 13, 15)
_AMPLE = 64  # further qubits, which make adding a residue cheaper
_AS_GOOD = 1.25  # qubits × time is flat near its least, and only modelled. Within this, the fewest qubits win
_SPOILED = 3  # times the root of the deviation, with a mask as wide as that root; the usual estimates are 2 to 3


@entity
class RoundBounds:
    """What a window and a width of the sums imply: how large the primes may be, and about how many are needed."""

    problem: ModularProblem
    window: int
    sum_bits: int

    @cached_property
    def exponent_bits(self) -> int:
        return sum(self.problem.registers.values())

    @cached_property
    def windows(self) -> int:
        return sum(ceil(bits / self.window) for bits in self.problem.registers.values())

    @cached_property
    def product_bits(self) -> int:
        """A bound on the bits of the unreduced power."""
        return self.windows * (self.problem.modulus.bit_length() + _SPARE_BITS)

    @cached_property
    def spread(self) -> float:
        """The width of the range that holds a sum of logarithms, as a multiple of its prime.

        The windows are independent, so by Hoeffding's inequality a sum strays t primes from its mean with a chance of
        at most 2·exp(-2t²/windows). Centring it takes one prime more.
        """
        most_rounds = self.product_bits / max(log2(self.product_bits / 8), 1)
        reach = sqrt(self.windows * log(2 * most_rounds / OVERFLOW) / 2)
        return min(2 * reach + 1, self.windows)

    @property
    def can_overflow(self) -> bool:
        return self.spread < self.windows

    @cached_property
    def largest(self) -> int:
        """A bound on the primes."""
        return int(2**self.sum_bits / self.spread)

    @cached_property
    def share_used(self) -> float:
        """The primes below x have about 1.44x bits in all, and this share of those is taken, from the top."""
        return self.product_bits / (1.44 * self.largest)

    @cached_property
    def rough_rounds(self) -> int:
        return ceil(self.product_bits / log2(self.largest * (1 - self.share_used / 2)))

    def entry_bits(self, largest: int, sum_bits: int) -> int:
        """A step is a difference of two logarithms, and a share of a constant below 2^sum_bits."""
        return (2 * largest + (1 << sum_bits) // self.windows).bit_length()

    def is_whole(self, rounds: int) -> bool:
        """Whether the tables of all rounds fit a source file."""
        return rounds * self.windows << self.window <= _MOST_ENTRIES_TO_BE_WHOLE


@entity
class Sizes:
    bounds: RoundBounds
    batch: int
    pieces: int
    total_bits: int
    qubits: int
    rough_toffolis: float
    """The Toffolis of one run."""
    rough_runs: float

    @property
    def rough_total(self) -> float:
        return self.rough_toffolis * self.rough_runs


def rounding_error(rounds: int, prime_bits: int, pieces: int) -> float:
    """A bound in units of `total`. Each fraction is off by up to a half, times a piece of the other factor."""
    widths = [prime_bits * (piece + 1) // pieces - prime_bits * piece // pieces for piece in range(pieces)]
    return rounds * sum((1 << width) - 1 for width in widths) / 2


def spoiled_share(deviation: float, can_overflow: bool) -> float:
    """The chance that the method spoils a run. Past nine in ten the bound says nothing."""
    return min(_SPOILED * sqrt(deviation) + can_overflow * failure_by(OVERFLOW), 0.9)


def sizes_to_try(problem: ModularProblem, request: Request) -> list[Sizes]:
    """The best sizes. Their qubits are only rough, so under a budget ever smaller ones follow."""
    front = _front(sizes for bounds in _bounds_for(problem) for sizes in _sizes_for(bounds, request.budget))
    fitting = [sizes for sizes in front if sizes.qubits <= (request.budget or inf)]
    best = front.index(_best(fitting, request)) if fitting and request.objective != "qubits" else 0
    steps_back = (0, 1, 3, 7, best) if request.budget else (0,)
    return [front[best - back] for back in sorted(set(steps_back)) if back <= best]


def _front(sizes: Iterable[Sizes]) -> list[Sizes]:
    """The sizes that take fewer Toffolis in all than any on fewer qubits, by rising qubits."""
    front: list[Sizes] = []
    for own in sorted(sizes, key=lambda own: (own.qubits, own.rough_total)):
        if not front or own.rough_total < front[-1].rough_total:
            front.append(own)
    return front


def _best(front: list[Sizes], request: Request) -> Sizes:
    if request.objective == "balanced":
        return min(front, key=lambda sizes: sizes.qubits * sizes.rough_total)
    if request.objective:
        return front[-1]
    volumes = [_volume(sizes, request) for sizes in front]
    return next(sizes for sizes, own in zip(front, volumes, strict=True) if own <= _AS_GOOD * min(volumes))


def _volume(sizes: Sizes, request: Request) -> float:
    demand = Demand.from_counts(sizes.qubits, round(sizes.rough_toffolis), sizes.qubits - sizes.bounds.exponent_bits)
    best = machines(demand, request.hardware).best
    return volume(best) * sizes.rough_runs if best else inf


def _bounds_for(problem: ModularProblem) -> list[RoundBounds]:
    """For each tradeoff and window, the two narrowest sums that leave enough primes."""
    choices: list[RoundBounds] = []
    for variant in problem.tradeoffs:
        shortest = min(variant.registers.values())
        narrowest = sum(variant.registers.values()).bit_length() + 1
        for window in [window for window in _WINDOWS if window <= shortest] or [shortest]:
            widening = (RoundBounds(variant, window, sum_bits) for sum_bits in count(narrowest))
            choices += islice((bounds for bounds in widening if bounds.share_used < _MOST_PRIMES_USED), 2)
    whole = [bounds for bounds in choices if bounds.is_whole(bounds.rough_rounds + 2)]
    return whole if whole and problem.modulus.bit_length() <= _MOST_BITS_TO_PREFER_WHOLE else choices


def _sizes_for(bounds: RoundBounds, budget: int | None) -> Iterator[Sizes]:
    problem, n = bounds.problem, bounds.largest.bit_length()
    is_a_toy = problem.size_bits <= problem.most_bits_to_run  # a simulation follows each value of the mask
    precisions = {min(precision, max(problem.modulus.bit_length() - 3, 5)) for precision in _PRECISIONS}
    for pieces, precision in product([n] if is_a_toy else _PIECES, precisions):
        error = rounding_error(bounds.rough_rounds, n, pieces)
        total_bits = round(log2(error)) + precision
        runs = problem.runs / (1 - spoiled_share(error / 2**total_bits, bounds.can_overflow))
        least_to_add = _least_work_to_add(n, total_bits)
        for batch in range(1, min(bounds.rough_rounds // _FEWEST_BATCHES + 1, _LARGEST_BATCH) + 1):
            held = bounds.exponent_bits + total_bits + batch * bounds.sum_bits + 1  # Clifford+T takes one more
            for holding, look_up in _ways_to_look_up(bounds, batch):
                least = max(holding + bounds.sum_bits // 2, least_to_add)
                with_all_carries = max(holding + bounds.sum_bits, least)
                for work in {with_all_carries, with_all_carries + _AMPLE, max((budget or 0) - held, least)}:
                    window = look_up / batch + _addition(bounds.sum_bits, work - holding)
                    one_round = bounds.windows * window + _adding_a_residue(n, pieces, total_bits, work - least_to_add)
                    yield Sizes(bounds, batch, pieces, total_bits, held + work, bounds.rough_rounds * one_round, runs)


def _ways_to_look_up(bounds: RoundBounds, batch: int) -> list[tuple[int, float]]:
    """The qubits and Toffolis that give a batch its entries: as parities of the index's products, or in registers."""
    size = 1 << bounds.window
    in_registers = batch * bounds.entry_bits(bounds.largest, bounds.sum_bits)
    return [(size - bounds.window, size - bounds.window - 1), (in_registers, size + 2 * sqrt(size) - 6)]


def _least_work_to_add(n: int, total_bits: int) -> int:
    """The reduced exponent, the factor, a fraction, and the ancillas of its look-up."""
    return 2 * n + total_bits + n // 2 + 2


def _adding_a_residue(n: int, pieces: int, total_bits: int, spare: int) -> float:
    """The Toffolis to reduce the exponent and look the factor up, both twice, and to add each piece's product."""
    half = (n + 1) // 2
    factor = 2 * _wide_look_up(half, n, spare + total_bits - n)
    fractions = pieces * _wide_look_up(n - half, total_bits, spare)
    return 20 * n + factor + fractions + n * _addition(total_bits - n // pieces // 2, spare)


def _wide_look_up(bits: int, width: int, spare: int) -> float:
    """The Toffolis of a look-up and its undoing. Spare qubits bring them down to the root of the table's size."""
    products = min(max(spare, 1), sqrt(2**bits * width / 2))
    return float(min(2**bits, products + 2**bits * width / products / 2) + 2 * 2 ** (bits / 2))


def _addition(bits: int, carries: int) -> int:
    """A carry without a qubit of its own takes a second Toffoli."""
    return 2 * bits - min(carries, bits) - 1
