"""Ordinary programs, each beside Qualtran's count or a published formula, on no more qubits than that takes.

`python benchmarks/programs.py [WORD]` prints every figure. docs/performance.md has the Toffolis and the qubits.
"""

import sys
from collections.abc import Callable
from functools import cache
from time import process_time
from typing import NamedTuple

import gmpy2
import numpy
from qualtran import QMontgomeryUInt, QUInt
from qualtran.bloqs import arithmetic, mod_arithmetic
from qualtran.bloqs.basic_gates import CSwap
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.swap_network import SwapWithZero
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from timing import header, row

import crandall

REGISTERS = {
    **{name: f"input {name}: uint[n]" for name in "abd"},
    **{name: f"input {name}: int[n]" for name in "st"},
    **{name: f"input {name}: mod q" for name in "yz"},
    "u": "inout u: uint[n]",
    "x": "inout x: mod q",
    "c": "input c: uint[1]",
    "e": "input e: uint[n]",
    "i": "input i: uint[4]",
    "f": "input f[16]: uint[n]",
    "g": "inout g[16]: uint[n]",
}
SORT = """
output swapped[19]: uint[1]
table low = [0, 2, 4, 6, 0, 1, 4, 5, 1, 5, 0, 1, 2, 3, 2, 3, 1, 3, 5]
table high = [1, 3, 5, 7, 2, 3, 6, 7, 2, 6, 4, 5, 6, 7, 4, 5, 2, 4, 6]
inout w[8]: uint[n]
for j in 0..19 { swapped[j] xor= w[low[j]] > w[high[j]]; if swapped[j] { swap w[low[j]], w[high[j]] } }
"""


class Peer(NamedTuple):
    toffolis: int
    qubits: int
    source: str


class Program(NamedTuple):
    """The text may use n, a prime q just below 2^n, and an odd k with no pattern that is about 0.6 * 2^n."""

    text: str
    registers: str
    peer: Callable[[int], Peer]
    sizes: tuple[int, int] = (16, 256)
    label: str | None = None


@cache
def prime(n):
    return int(gmpy2.prev_prime(2**n))


def dense(n):
    return int(gmpy2.isqrt(5 << 2 * n) - 2**n) // 2 | 1


def qualtran(*bloqs, beside=0):
    """The bloqs in turn, and the qubits that are held beside the widest. Four T gates count as a Toffoli."""
    first, *others = (get_cost_value(bloq, QECGatesCost()) for bloq in bloqs)
    counts = sum(others, first).total_t_and_ccz_count(ts_per_rotation=0)
    qubits = max(get_cost_value(bloq, QubitCount()) for bloq in set(bloqs))
    names = dict.fromkeys(type(bloq).__name__ for bloq in bloqs if "Adjoint" not in type(bloq).__name__)
    return Peer(int(counts["n_ccz"] + counts["n_t"] // 4), int(qubits) + beside, "+".join(names))


def add(n):
    return arithmetic.Add(QUInt(n))


def less(n):
    return arithmetic.LinearDepthHalfLessThan(QUInt(n))


def modular(kind, n):
    return kind(QMontgomeryUInt(n), prime(n))


def product(n, times=1, beside=0):
    """Litinski's, arXiv:2410.00899, with a qubit for each carry of an adder."""
    return Peer(times * (n * n + 4 * n + 3), 5 * n + 8 + beside, "Litinski")


def low_product(n, times=1, beside=0):
    return Peer(times * (n * n + 3 * n) // 2, 4 * n + 4 + beside, "Litinski")


def montgomery(n, times, beside):
    """Qualtran's product leaves garbage, so a clean one runs it twice."""
    bloq = mod_arithmetic.DirtyOutOfPlaceMontgomeryModMul(n, 4, prime(n - 1))  # it needs a spare bit
    return qualtran(*[bloq] * times, beside=beside)._replace(source="MontgomeryModMul")


def windowed(n, rows, beside):
    """Gidney's method, arXiv:1905.07682: look a window up, add `rows(place)` bits, and measure the entry away."""

    def toffolis(window):
        return sum(rows(place) + 2**window + 2 ** (window // 2 + 1) for place in range(0, n, window))

    window = min(range(1, 12), key=toffolis)
    return Peer(toffolis(window), beside + 2 * rows(0) + window, "Gidney")


def long_division(n, m):
    """A signed addition of m + 1 bits for each bit of the quotient, and the same to uncompute."""
    return qualtran(*[add(m + 1)] * 2 * (n - m + 1), beside=2 * n - m)


def entries(bits, width):
    return numpy.array([pow(3, j, 1000003) % 2**width for j in range(2**bits)])


def table(width):
    return f"input a: uint[n]; table t[j < 2^n] = (3^j mod 1000003) mod 2^{width}\n"


PROGRAMS = (
    Program("u += a", "ua", lambda n: qualtran(add(n))),
    Program("if c { u += a }", "cua", lambda n: qualtran(arithmetic.CAdd(QUInt(n)))),
    Program("output r = a + b", "ab", lambda n: qualtran(arithmetic.OutOfPlaceAdder(n))),
    Program("output r = sum(f)", "f", lambda n: qualtran(*[add(n + 4)] * 15, beside=15 * n)),
    Program(
        "output r = sum(a[j] for j in 0..n)",
        "a",
        lambda n: qualtran(arithmetic.HammingWeightCompute(n), beside=n.bit_length()),
        label="Hamming weight",
    ),
    Program("output r = abs(s - t)", "st", lambda n: qualtran(*[add(n + 1)] * 3, beside=n)),
    Program("output r = a < b", "ab", lambda n: qualtran(less(n))),
    Program("output r = a == b", "ab", lambda n: qualtran(arithmetic.Equals(QUInt(n)))),
    Program("output r = max(a, b)", "ab", lambda n: qualtran(less(n), CSwap(n), less(n), beside=n)),
    Program(SORT, "", lambda n: qualtran(arithmetic.BitonicSort(8, n)), label="Sorting 8"),
    Program("output r = a * b", "ab", product, (16, 128)),
    Program("output r: int[2*n] = s * t", "st", product, (16, 128)),
    Program("u += a * b", "uab", low_product, (16, 128)),
    Program(
        "output r = a^2 + b^2 + d^2", "abd", lambda n: qualtran(arithmetic.SumOfSquares(n, 3), beside=2 * n), (16, 64)
    ),
    Program("u += (a*a + b)*a + d", "uabd", lambda n: low_product(n, 3, 2 * n), (16, 64)),
    Program("output r = k * a", "a", lambda n: windowed(n, lambda place: n + 8, 3 * n)),
    Program("u += k * a", "ua", lambda n: windowed(n, lambda place: n - place, 2 * n)),
    Program("u *= k", "u", lambda n: windowed(n, lambda place: n - place, n)),
    Program("output r = a // 10", "a", lambda n: long_division(n, 4)),
    Program("if c { x -= y }", "cxy", lambda n: qualtran(modular(mod_arithmetic.CModSub, n))),
    Program("if c { x *= -1 }", "cx", lambda n: qualtran(modular(mod_arithmetic.CModNeg, n))),
    Program(
        "if c { x += k*y }", "cxy", lambda n: qualtran(mod_arithmetic.CtrlScaleModAdd(dense(n), prime(n), n)), (16, 64)
    ),
    Program("output r = y * z mod q", "yz", lambda n: montgomery(n, 2, n), (16, 64)),
    Program("output r = (y^3 + 7*y + k) mod q", "y", lambda n: montgomery(n, 4, 2 * n), (16, 64)),
    Program(
        "output r = inverse(y, q)",
        "y",
        lambda n: qualtran(*[mod_arithmetic.KaliskiModInverse(n, prime(n))] * 2, beside=n),
        (8, 16),
    ),
    Program(
        "x *= 7^e",
        "xe",
        lambda n: qualtran(*[mod_arithmetic.CModMulK(QUInt(n), dense(n), prime(n))] * n, beside=n),
        (16, 64),
    ),
    Program(
        table(8) + "output r = t[a]",
        "",
        lambda n: qualtran(QROAMClean.build_from_data(entries(n, 8))),
        (8, 12),
        "`r = bytes[a]`",
    ),
    Program(
        table(16) + "inout u: uint[16]; u += t[a]",
        "",
        lambda n: qualtran(bloq := QROAMClean.build_from_data(entries(n, 16)), add(16), bloq.adjoint(), beside=16),
        (8, 12),
        "`u += shorts[a]`",
    ),
    Program("output r = f[i]", "fi", lambda n: qualtran(SwapWithZero((4,), n, (16,)), beside=n + 4), (16, 64)),
    Program(
        "g[i] += a", "gia", lambda n: qualtran(*[SwapWithZero((4,), n, (16,))] * 2, add(n), beside=2 * n), (16, 64)
    ),
)


@cache
def measured(program, n):
    """Gives our resources, the seconds of CPU that they took, and the peer."""
    peer = program.peer(n)
    head = f"const n = {n}; const q = {prime(n)}; const k = {dense(n)}"
    source = "\n".join([head, *map(REGISTERS.get, program.registers), program.text])
    start = process_time()
    cost = crandall.compile(source, optimize="t-count", gates="toffoli", max_qubits=peer.qubits).resources
    return cost, process_time() - start, peer


def label_of(program):
    return program.label or f"`{program.text.removeprefix('output ')}`"


def doc_row(program):
    results = [measured(program, n) for n in program.sizes]
    cells = [f"{cost.and_count:,}/{peer.toffolis:,}/{peer.qubits:,}" for cost, _, peer in results]
    return row(label_of(program), "/".join(map(str, program.sizes)), *cells, results[0][2].source)


if __name__ == "__main__":
    print(
        header("Program", "n", "Toffolis", "Qubits", "T-depth", "Time", "Peer", "Its Toffolis", "Its qubits", "Ratio")
    )
    chosen = [program for program in PROGRAMS if "".join(sys.argv[1:]) in label_of(program)]
    for program in chosen:
        for n in program.sizes:
            cost, seconds, peer = measured(program, n)
            ours = cost.and_count, cost.qubits, cost.t_depth, f"{seconds:.2f} s"
            print(
                row(label_of(program), n, *ours, peer.source, *peer[:2], f"{cost.and_count / peer.toffolis:.2f}"),
                flush=True,
            )
    print(header("Program", "n", "Smaller", "Larger", "Peer"), *map(doc_row, chosen), sep="\n")
