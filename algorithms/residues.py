"""The primes and tables of `shor_residues.crd`: the leading bits of a power, with no register of N's size.

The method is Chevignard, Fouque and Schrottenloher's, as Gidney (arXiv:2505.15917) and Li et al. (arXiv:2611.31158)
arrange it. Each window of the exponents picks a factor, and their unreduced product X is found modulo many small
primes, whose product is L.

The reduction is Montgomery's. M = -X/N mod L makes X + M·N a multiple Z·L, where Z = X/L (mod N). So M/L is Z/N, less
X/(L·N), which is tiny. And by the Chinese remainder theorem M/L is, modulo 1, the sum of the fractions r/p, where
r = -X/(N·L/p) mod p. The first window's factors carry one more factor L, so that Z is the power itself. Any primes
will do for this, where Gidney must search for some whose product is near a multiple of N.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, count, islice
from math import ceil, gcd, inf, log2, prod, sqrt
from statistics import fmean

from crandall.algorithms.design import Design, Request, Rounds
from crandall.algorithms.number_theory import logarithms, primes_below, primitive_root
from crandall.algorithms.problem import ModularProblem
from crandall.algorithms.residue_sizes import OVERFLOW, RoundBounds, Sizes, rounding_error, sizes_to_try, spoiled_share
from crandall.backends.estimates.census import Census
from crandall.compiler.circuit.gates import AND, ERASE
from crandall.compiler.circuit.tree import Part, Use
from crandall.compiler.compilation import Compilation
from crandall.compiler.frontend.typed.lists import with_shape
from crandall.compiler.options import Options
from crandall.compiler.primes import is_prime
from crandall.compiler.progress import progress

Windows = list[list[int]]
"""For each window, a number for each of its digits."""

_SLACKS = (0, 32, 128)  # qubits beyond the rough count
_ROUNDS_OF_A_SAMPLE = 8  # more than get the compiler's fullest search, so that the others are among them


def by_residues(problem: ModularProblem, request: Request) -> Iterator[Design]:
    """Sizes are chosen by rough prices, so a design may not fit. The next has more qubits, or else smaller sizes."""
    progress("choosing the sizes of the rounds")
    for sizes in sizes_to_try(problem, request):
        design = _design(sizes, request.options)
        if request.objective not in (None, "balanced"):
            yield design
            continue
        # The compiler would take long to find the balance that the sizes already strike.
        for qubits in sorted({min(sizes.qubits + slack, request.budget or inf) for slack in _SLACKS}):
            yield replace(design, options=replace(request.options, optimize="t-count", max_qubits=int(qubits)))


def _design(sizes: Sizes, options: Options) -> Design:
    bounds, problem = sizes.bounds, sizes.bounds.problem
    progress("working out the tables of logarithms")
    primes = _enough_primes(bounds)
    if bounds.is_whole(len(primes)):
        built, summed, factors = primes, primes, list(_factors(bounds, primes))
    else:
        built = primes[:: ceil(len(primes) / _ROUNDS_OF_A_SAMPLE)]
        others = (prime for prime in primes if prime not in built)
        summed = [*built, *islice(others, -len(built) % sizes.batch)]
        factors = list(islice(_factors(bounds, summed), 1, 2))
    prime_bits, sum_bits = max(primes).bit_length(), ceil(log2(bounds.spread * max(primes)))
    pieces = min(sizes.pieces, prime_bits)
    deviation = rounding_error(len(primes), prime_bits, pieces) / 2**sizes.total_bits + 1 / problem.modulus
    parameters: dict[str, int | Sequence[int]] = {
        "q": problem.modulus,
        **{f"{name}_bits": bits for name, bits in problem.registers.items()},
        "w": bounds.window,
        "sum_bits": sum_bits,
        "total_bits": sizes.total_bits,
        "mask_bits": round(sizes.total_bits + log2(sqrt(deviation))),
        "pieces": pieces,
        "primes": built,
        "roots": list(map(primitive_root, built)),
        "steps": _steps(sizes, factors, summed, sum_bits),
    }
    summary = (
        f"{len(primes):,} rounds, for primes of up to {prime_bits} bits, {sizes.batch} at a time;"
        f" {bounds.exponent_bits:,} bits of exponent in windows of {bounds.window}"
    )
    failure = spoiled_share(deviation, bounds.can_overflow)
    exception = f", but for at most {OVERFLOW:.1%} of the exponents, on which a sum overflows" * bounds.can_overflow
    note = (
        f"The circuit finds the power, as a fraction of the modulus, to within {deviation:.2g}"
        f"{exception}. That is taken to spoil {failure:.1%} of the runs."
    )
    return Design(
        problem=problem,
        method="residues",
        sample="shor_residues.crd",
        parameters=parameters,
        options=options,
        summary=summary,
        failure=failure,
        notes=[note],
        rounds=Rounds(len(primes), len(built), sizes.batch, deviation),
        rough_toffolis=sizes.rough_toffolis,
    )


def _enough_primes(bounds: RoundBounds) -> list[int]:
    """Primes whose product exceeds any unreduced power. For a whole circuit that is checked on the true factors."""
    bits = accumulate(map(log2, _primes(bounds)))
    least = next(taken for taken, total in enumerate(bits, 1) if total > bounds.product_bits)
    primes = list(islice(_primes(bounds), least))
    while bounds.is_whole(len(primes)) and prod(map(max, _factors(bounds, primes))) >= prod(primes):
        primes = list(islice(_primes(bounds), len(primes) + 1))
    return primes


def _primes(bounds: RoundBounds) -> Iterator[int]:
    """The primes from the top down, and larger ones if a toy runs out. Those that divide N are passed over."""
    top = bounds.largest
    downwards = (prime for prime in reversed(primes_below(top)) if 8 * prime > top)
    return (prime for prime in chain(downwards, filter(is_prime, count(top))) if bounds.problem.modulus % prime)


def _factors(bounds: RoundBounds, primes: Sequence[int]) -> Iterator[list[int]]:
    """The factors of each window. None is divisible by one of the primes, since it would have no logarithm."""
    modulus, window, product = bounds.problem.modulus, bounds.window, prod(primes)
    start = product % modulus
    for name, bits in bounds.problem.registers.items():
        for low in range(0, bits, window):
            overlap = max(low + window - bits, 0)  # these bits of the digit have been read before
            base = pow(bounds.problem.bases[name], 1 << low, modulus)
            factors, factor, start = [], start, 1
            for _ in range(1 << window - overlap):
                lifted = next(lift for lift in count(factor, modulus) if gcd(lift, product) == 1)
                factors += [lifted] * (1 << overlap)
                factor = factor * base % modulus
            yield factors


def _steps(sizes: Sizes, factors: Windows, primes: Sequence[int], sum_bits: int) -> tuple[int, ...]:
    """The steps that take each sum of logarithms on to its prime of the next batch. The sums start and end at 0."""
    bounds, batch = sizes.bounds, sizes.batch
    multiple = bounds.problem.modulus * prod(primes)
    sums = [_logs(factors, prime, multiple) for prime in primes]
    if bounds.can_overflow:
        sums = [_centred(logs, prime, sum_bits) for logs, prime in zip(sums, primes, strict=True)]
    zeros = [[0] * len(window) for window in factors]
    padded = [zeros] * batch + sums + [zeros] * (batch + -len(sums) % batch)
    entry_bits = bounds.entry_bits(max(primes), sum_bits)
    pairs = zip(padded, padded[batch:], strict=False)
    steps = [_differences(old, new, bounds.windows, entry_bits, sum_bits) for old, new in pairs]
    batches = [steps[first : first + batch] for first in range(0, len(steps), batch)]
    entries = [entry for lanes in batches for window in zip(*lanes, strict=True) for row in window for entry in row]
    return with_shape(entries, (len(batches), len(factors), batch, 1 << bounds.window))


def _logs(factors: Windows, prime: int, multiple: int) -> Windows:
    """The `multiple` is N·L. The first window takes the constant that turns X into r."""
    log = logarithms(primitive_root(prime), prime)
    constant = pow(-multiple // prime, -1, prime)
    first = [factor * constant for factor in factors[0]]
    return [[int(log[factor % prime]) for factor in window] for window in (first, *factors[1:])]


def _centred(logs: Windows, prime: int, sum_bits: int) -> Windows:
    """Moves the sum's mean to the middle of its register, by a multiple of prime - 1, which changes no power."""
    shift = (prime - 1) * round(((1 << sum_bits - 1) - sum(map(fmean, logs))) / (prime - 1))
    return [[log + shift for log in logs[0]], *logs[1:]]


def _differences(old: Windows, new: Windows, windows: int, entry_bits: int, sum_bits: int) -> Windows:
    """Entries of `entry_bits` whose sum is that of `new` less that of `old`, modulo 2^sum_bits, for any digits.

    Each window's entries are moved to the top of that range, and then all give back equal shares of what was added.
    """
    rows = [[after - before for before, after in zip(*pair, strict=True)] for pair in zip(old, new, strict=True)]
    lifts = [(1 << entry_bits) - 1 - max(row) for row in rows]
    excess = sum(lifts) % (1 << sum_bits)
    shares = [(excess + index) // windows for index in range(len(rows))]
    return [[entry + lift - share for entry in row] for row, lift, share in zip(rows, lifts, shares, strict=True)]


class ScaledCensus(Census):
    """Counts as if the costliest round, and the costliest pass over the windows, stood for all that were not built."""

    fills_tables = False  # the CNOTs depend on entries that were never worked out
    timeline = None

    def __init__(self, compilation: Compilation, rounds: Rounds) -> None:
        super().__init__(compilation, is_quick=True)
        root = self.circuit.root
        uses = list(root.uses)
        missing_batches = ceil(rounds.in_all / rounds.batch) - ceil(rounds.built / rounds.batch)
        for function, missing in (("add_residue", rounds.in_all - rounds.built), ("next_sums", missing_batches)):
            dearest = max((use for use in uses if use.part.function == function), key=self._toffolis)
            uses = [replace(use, times=use.times + missing) if use is dearest else use for use in uses]
        self.circuit = replace(self.circuit, root=_Root(root.qubits, uses))

    def _toffolis(self, use: Use) -> tuple[int, int]:
        gates = self.tally(use.part, use.undo).gates
        return gates[AND], gates[ERASE]


class _Root(Part):
    has_lines = True

    def __init__(self, qubits: int, uses: Sequence[Use]) -> None:
        self.qubits = qubits
        self._uses = uses

    @property
    def uses(self) -> Sequence[Use]:
        return self._uses
