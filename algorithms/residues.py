"""The primes and tables of `shor_residues.crd`: the leading bits of a power, with no register of N's size.

The method is Chevignard, Fouque and Schrottenloher's, as Gidney arranges it (arXiv:2505.15917). Each window of the
exponents picks a factor, and their unreduced product X is found modulo many small primes, whose product is L.

The reduction is Montgomery's. M = -X/N mod L makes X + M·N a multiple Z·L, where Z = X/L (mod N). So M/L is Z/N, less
X/(L·N), which is tiny. And by the Chinese remainder theorem M/L is, modulo 1, the sum of the fractions r/p, where
r = -X/(N·L/p) mod p. The first window's factors carry one more factor L, so that Z is the power itself. Any primes
will do for this, where Gidney must search for some whose product is near a multiple of N.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, count, islice
from math import ceil, gcd, log2, prod

from crandall.algorithms.design import Design, Request, Rounds
from crandall.algorithms.number_theory import logarithms, primes_below, primitive_root
from crandall.algorithms.problem import ModularProblem
from crandall.algorithms.residue_sizes import Sizes, best_sizes, smallest_sizes, spoiled_share
from crandall.backends.estimates.census import Census
from crandall.compiler.circuit.gates import AND, ERASE
from crandall.compiler.circuit.tree import Part, Use
from crandall.compiler.compilation import Compilation
from crandall.compiler.frontend.typed.lists import with_shape
from crandall.compiler.options import Options
from crandall.compiler.primes import is_prime
from crandall.compiler.progress import progress

Factors = list[list[int]]
"""For each window, one for each of its digits."""

_ENTRIES_OF_A_SAMPLE = 150_000
_MOST_BATCHES_OF_A_SAMPLE = 2


def by_residues(problem: ModularProblem, request: Request) -> Iterator[Design]:
    """Sizes are chosen by rough prices. So the first design may not fit, and then each next one takes fewer qubits."""
    progress("choosing the sizes of the rounds")
    problem = problem.tradeoffs[:8][-1]
    if request.objective != "qubits" and (sizes := best_sizes(problem, request)):
        design = _design(sizes, request.options)
        if request.objective in ("t-count", "t-depth"):
            yield design
        else:  # the compiler would take long to find the same balance
            yield replace(design, options=replace(request.options, optimize="t-count", max_qubits=sizes.qubits))
            yield replace(design, options=replace(request.options, optimize="qubits"))
    yield _design(
        smallest_sizes(problem), replace(request.options, optimize="t-count") if request.budget else request.options
    )


def _design(sizes: Sizes, options: Options) -> Design:
    problem = sizes.problem
    progress("working out the tables of logarithms")
    primes = _enough_primes(sizes)
    built = primes if sizes.is_whole(len(primes)) else _some_of(primes, sizes)
    deviation = sizes.deviation(len(primes))
    roots = list(map(primitive_root, built))
    sum_bits = (sizes.windows * max(primes)).bit_length()
    steps = _steps(sizes, built, roots, sum_bits, prod(primes))
    parameters = {
        "q": problem.modulus,
        **{f"{name}_bits": bits for name, bits in problem.registers.items()},
        "w": sizes.window,
        "sum_bits": sum_bits,
        "total_bits": sizes.total_bits,
        "mask_bits": sizes.mask_bits(deviation),
        "pieces": sizes.pieces,
    }
    summary = (
        f"{len(primes):,} rounds, for primes of up to {max(primes).bit_length()} bits, {sizes.batch} at a time;"
        f" {sizes.exponent_bits:,} bits of exponent in windows of {sizes.window}; {sizes.total_bits} leading bits"
    )
    note = (
        f"`total` ends within {deviation:.2g} of N from its start plus the power's leading bits."
        f" That is taken to spoil {spoiled_share(deviation):.1%} of the runs."
    )
    return Design(
        problem=problem,
        method="residues",
        sample="shor_residues.crd",
        parameters={**parameters, "primes": built, "roots": roots, "steps": steps},
        options=options,
        summary=summary,
        failure=spoiled_share(deviation),
        notes=[note],
        rounds=Rounds(len(primes), len(built), sizes.batch, deviation),
    )


def _enough_primes(sizes: Sizes) -> list[int]:
    """Their product exceeds any unreduced power. For a whole circuit that is checked on the true factors."""
    bits = accumulate(map(log2, _primes(sizes)))
    least = next(taken for taken, total in enumerate(bits, 1) if total > sizes.product_bits)
    primes = list(islice(_primes(sizes), least))
    while sizes.is_whole(len(primes)) and prod(map(max, _factors(sizes, primes, prod(primes)))) >= prod(primes):
        primes = list(islice(_primes(sizes), len(primes) + 1))
    return primes


def _primes(sizes: Sizes) -> Iterator[int]:
    """From the top down, and larger ones if a toy runs out. Those that divide N are passed over, as a base would be."""
    bound = 1 << sizes.prime_bits
    downwards = (prime for prime in reversed(primes_below(bound)) if 4 * prime > bound)
    return (prime for prime in chain(downwards, filter(is_prime, count(bound))) if sizes.problem.modulus % prime)


def _some_of(primes: list[int], sizes: Sizes) -> list[int]:
    """Whole batches, from the largest primes on, which have the largest tables."""
    entries = sizes.batch * sizes.windows << sizes.window
    batches = min(max(_ENTRIES_OF_A_SAMPLE // entries, 1), _MOST_BATCHES_OF_A_SAMPLE)
    starts = range(0, len(primes), -(-len(primes) // batches))
    return [prime for start in starts for prime in primes[start : start + sizes.batch]]


def _factors(sizes: Sizes, primes: Sequence[int], product: int) -> Factors:
    """None is divisible by one of the primes, since it would have no logarithm."""
    from gmpy2 import mpz  # slow to import

    problem, avoided = sizes.problem, prod(primes)
    number = mpz(problem.modulus)
    factors: Factors = []
    for name, bits in problem.registers.items():
        base = mpz(problem.bases[name])
        for low in range(0, bits, sizes.window):
            overlap = max(low + sizes.window - bits, 0)  # these bits of the digit have been read before
            factor = mpz(1 if factors else product) % number
            factors.append([])
            for _ in range(1 << sizes.window - overlap):
                lifted = next(lift for lift in count(int(factor), problem.modulus) if gcd(lift, avoided) == 1)
                factors[-1] += [lifted] * (1 << overlap)
                factor = factor * base % number
            base = pow(base, 1 << sizes.window, number)
    return factors


def _steps(sizes: Sizes, primes: Sequence[int], roots: Sequence[int], sum_bits: int, product: int) -> tuple[int, ...]:
    """Each takes a sum of logarithms from one prime to that of the next batch. The sums start and end at 0."""
    factors = _factors(sizes, primes, product)
    batch, batches = sizes.batch, ceil(len(primes) / sizes.batch) + 1
    multiple = sizes.problem.modulus * product
    logs = {index: _logs(factors, prime, roots[index], multiple) for index, prime in enumerate(primes)}
    zeros = [[0] * len(window) for window in factors]
    steps: list[int] = []
    for first in range(0, batches * batch, batch):
        for window in range(sizes.windows):
            for index in range(first, first + batch):
                new, old = logs.get(index, zeros)[window], logs.get(index - batch, zeros)[window]
                steps += [(after - before) % (1 << sum_bits) for after, before in zip(new, old, strict=True)]
    return with_shape(steps, (batches, sizes.windows, batch, 1 << sizes.window))


def _logs(factors: Factors, prime: int, root: int, multiple: int) -> list[list[int]]:
    """The `multiple` is N·L. The first window takes the constant that turns X into r."""
    log = logarithms(root, prime)
    constant = pow(-multiple // prime, -1, prime)
    first = [factor * constant for factor in factors[0]]
    return [[log[factor % prime] for factor in window] for window in (first, *factors[1:])]


class ScaledCensus(Census):
    """Counts as if the dearest batch that was built also stood for each one that was not."""

    fills_tables = False  # the CNOTs depend on entries that were never worked out
    timeline = None

    def __init__(self, compilation: Compilation, rounds: Rounds) -> None:
        super().__init__(compilation, is_quick=True)
        root = self.circuit.root
        dearest = max((use for use in root.uses if use.part.function == "rounds"), key=self._toffolis)
        missing = -((rounds.built - rounds.in_all) // rounds.batch)
        uses = [replace(use, times=use.times + missing) if use is dearest else use for use in root.uses]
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
