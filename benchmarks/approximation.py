"""The constants and the tables of docs/approximation.md.

Usage: python benchmarks/approximation.py [growth | tails | gates | costs | picture]
"""

import sys
from functools import partial
from itertools import pairwise
from math import log2
from pathlib import Path

import numpy as np

from crandall.compiler.arithmetic.approximate import leapfrog

sys.path.append(str(Path(__file__).parent.parent / "tests/compiler/arithmetic/approximate"))
import approximate_support as support

MODULI = {
    "2^32-5": 2**32 - 5,
    "2^64-59": 2**64 - 59,
    "2^127-1": 2**127 - 1,
    "secp256k1": support.SECP256K1,
    "P-256": support.P256,
    "Brainpool": support.BRAINPOOL,
    "2^521-1": 2**521 - 1,
}
UPDATES = {
    "x += y": lambda q, x, y, c: {"x": (x + y) % q},
    "x *= 2": lambda q, x, y, c: {"x": 2 * x % q},
    "y *= x": lambda q, x, y, c: {"y": y * (x or 1) % q},
    "y /= x": lambda q, x, y, c: {"y": y * pow(x or 1, -1, q) % q},
}
# Each with the bits of its error, the inputs to try, and its budget of qubits.
MEASURED = (
    ("x += y", "secp256k1", 6, 1 << 16, None),
    ("x *= 2", "P-256", 6, 1 << 16, None),
    ("y *= x", "2^32-5", 4, 1 << 16, None),
    ("y *= x", "2^64-59", 12, 1 << 19, None),
    ("y *= x", "2^127-1", 8, 1 << 17, None),
    ("y /= x", "Brainpool", 5, 1 << 13, None),
    ("y *= x", "2^521-1", 4, 1 << 12, None),
    ("Point addition", "secp256k1", 5, 1 << 13, None),
    ("Point addition", "secp256k1", 9, 1 << 15, 1280),
    ("Point addition", "Brainpool", 5, 1 << 13, 1270),
)
# Each with the bits of its error, and its budget of qubits.
POINT_ADDITIONS = (
    ("secp256k1", 5, 1560),
    ("secp256k1", 10, 1560),
    ("secp256k1", 10, 1400),
    ("secp256k1", 9, 1280),
    ("secp256k1", 20, 1600),
    ("secp256k1", 40, 1700),
    ("P-256", 10, 1560),
    ("Brainpool", 10, 1600),
    ("Brainpool", 9, 1300),
)

# Each with the bits of its error, where we know them. docs/performance.md has the sources.
PUBLISHED = {
    "ecdsafail-challenge, on average": (9, 725_674),
    "arXiv:2609.28882, approximate": (None, 952_707),
    "ecdsafail-lean, exact, controlled, all points": (None, 2_148_657),
}

_KEPT_BITS, _FRESH_BITS, _TOP_BITS = 8, 10, 30
_NEVER_ENDS = 1 << 20


def next_pair(a, b, unread):
    """The walk's round on arrays of odd numbers, written apart from the compiler's words.

    Its comparison leaves out so many low bits of b.
    """
    for _ in range(3):
        before = a
        sign = 1 - ((a ^ b) & 2)
        a = (a + sign * b) >> 1
    even = before - a
    power = even & -even
    odd_is_small = ((before < 0) != (sign * b < 0)) & (abs(before) >> unread + 2 <= abs(b) >> unread)
    takes_even = (power == 4) | (power == 8) | ((power == 2) & ~odd_is_small)
    return b, np.where(takes_even, even // np.maximum(power, 1), a)


class Crowd:
    """Walks in the model. Each keeps its leading bits and its lowest ones, and those between are drawn anew each round.

    `scale` counts the bits that are left out. Once there are none, a walk goes on as one on true integers.
    """

    def __init__(self, q, size, rng):
        self.rng = rng
        scale = max(q.bit_length() - _TOP_BITS, 0)
        self.scale = np.full(size, scale)
        self.a = np.full(size, q >> scale | 1)
        self.b = 2 * rng.integers(1, self.a) - self.a

    def lengths(self):
        return self.scale + np.frexp(np.maximum(abs(self.a), abs(self.b)))[1]

    def sizes(self):
        return self.scale + np.log2(np.maximum(abs(self.a), abs(self.b)))

    def keep(self, members):
        self.a, self.b, self.scale = self.a[members], self.b[members], self.scale[members]

    def advance(self, unread=0):
        pending = np.flatnonzero(self.scale)
        padding = np.minimum(self.scale, _TOP_BITS - (self.lengths() - self.scale))
        self.scale = self.scale - padding
        a, b = self.a.copy(), self.b.copy()
        while len(pending):  # the true integers have no common factor
            a[pending], b[pending] = (self._redrawn(old[pending], padding[pending]) for old in (self.a, self.b))
            pending = pending[self.scale[pending] == 0]
            pending = pending[np.gcd(a[pending], b[pending]) > 1]
        self.a, self.b = next_pair(a, b, np.clip(unread - self.scale, 0, _TOP_BITS))

    def _redrawn(self, values, padding):
        low = _KEPT_BITS + _FRESH_BITS
        fresh = self.rng.integers(1 << _FRESH_BITS, size=len(values))
        return values << padding >> low << low | fresh << _KEPT_BITS | values & (1 << _KEPT_BITS) - 1


def growth(power, walks=100_000, rounds=300, settling=20):
    """How much log2 of the mean of size^power grows in a round. Walks are copied in proportion to that weight."""
    rng = np.random.default_rng(1)
    crowd = Crowd((1 << _NEVER_ENDS) - 1, walks, rng)
    rates = []
    for _ in range(settling + rounds):
        before = crowd.sizes()
        crowd.advance()
        weights = np.exp2(power * (crowd.sizes() - before))
        rates.append(log2(weights.mean()))
        crowd.keep(_drawn(weights, walks, rng))
    return np.mean(rates[settling:])


def _drawn(weights, count, rng):
    total = np.cumsum(weights)
    return np.minimum(np.searchsorted(total, (np.arange(count) + rng.random()) * total[-1] / count), len(weights) - 1)


def modelled_failure(q, widths, each_length=2000):
    """The chance that a walk outgrows its widths. Walks of a rare length are copied, and their weights shared out."""
    rng = np.random.default_rng(2)
    crowd = Crowd(q, 10 * each_length, rng)
    weights = np.full(len(crowd.a), 1 / len(crowd.a))
    failed = 0.0
    for (earlier, width), window in zip(pairwise(widths), leapfrog.windows_for(widths), strict=True):
        crowd.advance(earlier - 2 - window)
        lengths = crowd.lengths()
        failed += weights[lengths > width].sum()
        usual = min(int(np.average(lengths, weights=weights)), width)
        lengths = np.maximum(lengths, usual)  # shorter walks hardly matter, so they share one group
        groups = [np.flatnonzero(lengths == length) for length in np.unique(lengths[lengths <= width])]
        crowd.keep(np.concatenate([group[_drawn(weights[group], each_length, rng)] for group in groups]))
        weights = np.repeat([weights[group].sum() / each_length for group in groups], each_length)
    return failed


def print_growth():
    for power, rate in leapfrog.BITS_LOST_IN_A_ROUND.items():
        print(f"{power}: {-growth(power) / power:.4f}, where the compiler has {rate}", flush=True)


def print_tails():
    """The modelled chance that the walk fails, as a share of the planned one."""
    rarities = (3, 6, 11, 21, 41, 81)
    print_row("Modulus", *(f"2^-{bits}" for bits in rarities))
    for name in ("2^32-5", "2^64-59", "secp256k1", "2^521-1"):
        q = MODULI[name]
        chances = [2.0**-bits for bits in rarities if 2 * bits < q.bit_length()]
        print_row(name, *(f"{modelled_failure(q, leapfrog.widths_for(q, chance)) / chance:.2f}" for chance in chances))


def print_gates():
    print_row("Circuit", "Modulus", "Budget", "Allowed", "Planned", "Measured", "Wrong of tried")
    for update, name, bits, tried, qubits in MEASURED:
        q, error = MODULI[name], 2.0**-bits
        if update == "Point addition":
            compiled = support.compile_a_point_addition(q, error, qubits)
            cases, function = support.random_cases(q, tried, "xy"), support.adding_the_point(q)
        else:
            compiled = support.compile_approximately(support.HEAD + update, error, q=q, max_qubits=qubits)
            cases, function = support.random_cases(q, tried), partial(UPDATES[update], q)
        wrong = len(support.failures(compiled, cases, function, repeats=4))
        planned = support.planned_error(compiled)
        shares = f"2^-{bits}", f"{planned:.2g}", f"{wrong / tried:.2g}"
        print_row(update, name, f"{qubits:,}" if qubits else "", *shares, f"{wrong:,} of {tried:,}")


def print_costs():
    print_row("Modulus", "Error", "Qubits", "Toffolis")
    for name, bits, qubits in POINT_ADDITIONS:
        cost = support.compile_a_point_addition(MODULI[name], 2.0**-bits, qubits).resources
        print_row(name, f"2^-{bits}", f"{cost.qubits:,}", f"{cost.and_count:,}")


def print_picture():
    """Draws it into the current folder."""
    from matplotlib.figure import Figure

    def toffolis_at(error):
        return support.compile_a_point_addition(support.SECP256K1, error, 1900).resources.and_count / 1e6

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    rarities = (5, 10, 20, 40, 60, 80, 120, 160)
    axes.plot(rarities, [toffolis_at(2.0**-bits) for bits in rarities], "o-", label="crc, counted")
    axes.axhline(toffolis_at(0), linestyle="--", label="crc, exact")
    for label, (bits, toffolis) in PUBLISHED.items():
        if bits:
            axes.plot(bits, toffolis / 1e6, "s", color="C3", label=label)
        else:
            axes.axhline(toffolis / 1e6, linestyle=":", color=f"C{len(axes.lines)}", label=label)
    axes.set(xlabel="allowed error", ylabel="million Toffolis", ylim=(0, 2.4))
    axes.xaxis.set_major_formatter("$2^{{-{x:.0f}}}$")
    axes.set_xticks([10, *range(40, 161, 40)])
    axes.set_title("A point addition on secp256k1; ours within 1,900 qubits")
    axes.legend(fontsize=8, loc="lower right")
    axes.grid(alpha=0.25)
    figure.savefig("approximation.png", dpi=100)
    print("Wrote approximation.png")


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    printers = (print_growth, print_tails, print_gates, print_costs, print_picture)
    tables = {table.__name__.removeprefix("print_"): table for table in printers}
    for name in sys.argv[1:] or tables:
        tables[name]()
