"""Table 1 of Lee et al. These are the paper's formulas, for circuits that leave garbage; nothing here is measured."""

from math import isqrt

from crandall.backends.estimates.surface_code import Workload
from crandall.compiler.compilation import Compilation
from crandall.grammar.limits import MAX_REGISTER_BITS

DESIGNS = ("barrett", "barrett-folding", "barrett-folding-optimized", "crandall-1", "crandall-2")
CORRECTIONS = {"crandall-1": 1, "crandall-2": 2}
WIDEST_MODULUS = MAX_REGISTER_BITS // 2


def formula(design: str, n: int) -> Workload:
    """The two folding designs have a fractional T-depth at odd n, which is kept as the table gives it."""
    half, folds = (n + 2) // 2, n * n // 4 + (n - 1) * (n // 2)
    qubits, t_count = {
        "barrett": (6 * n + 6, 8 * n * n + 32 * n),
        "barrett-folding": (6 * n + 9, 5 * n * n + 44 * n),
        "barrett-folding-optimized": (6 * n + 12, 5 * n * n + 38 * n + 32),
        "crandall-1": (4 * n + 4 * half + 1, 4 * folds + 20 * n + 4),
        "crandall-2": (4 * n + 4 * half + 2, 4 * folds + 36 * n + 16),
    }[design]
    t_depth = t_count / 4 if t_count % 4 else t_count // 4
    return Workload(qubits, t_count, t_depth, n + 4 if design in CORRECTIONS else 2 * n + 4, 1)


def largest_c(design: str, n: int) -> int:
    """For k corrections the paper asks `c^2 + (k + 1) c <= k 2^n`."""
    k = CORRECTIONS[design]
    return (isqrt((k + 1) ** 2 + (4 * k << n)) - k - 1) // 2


def applies(design: str, q: int) -> bool:
    n = q.bit_length()
    return design not in CORRECTIONS or (1 << n) - q <= largest_c(design, n)


def design_for(compilation: Compilation) -> tuple[str, Workload] | None:
    """The paper's best design for the same job, if it has one."""
    q = None if compilation.options.inverse else compilation.reduces_by
    return next(((design, formula(design, q.bit_length())) for design in CORRECTIONS if q and applies(design, q)), None)
