"""Prints the tables of docs/performance.md. Takes several minutes, and wants an idle machine."""

from math import inf
from pathlib import Path

import routines
from timing import Timing, header, row, timed

import crandall
from crandall.backends.estimates import paper
from crandall.compiler.frontend.typed.parameters import parse_constant

OBJECTIVES = ("t-count", "t-depth", "qubits", "balanced")
MODULI = ("3329", "2^16-3", "8380417", "2^64-2^32+1", "2^255-19", "secp256k1", "p256", "bn254")
SHORT_FACTORS = ("5*2^248-1", "27*2^500-1")
SCALE = "param q; input a: uint[bits(q)]; output r = 0x9E3779B97F4A7C15 * a mod q"
ARITHMETIC = (
    ("`a*b`", "modmul.crd", "secp256k1", "balanced", True),
    ("`a*b`", "modmul.crd", "secp256k1", "balanced", False),
    ("`a*b`", "modmul.crd", "bn254", "balanced", False),
    ("`a*b`", "modmul.crd", "secp256k1", "t-count", False),
    ("`a*b`", "modmul.crd", "2^64-59", "t-depth", False),
    ("`a^2`", "modsquare.crd", "secp256k1", "balanced", False),
    ("`a+b`", "modadd.crd", "secp256k1", "t-count", False),
    ("`k*a`", SCALE, "2^64-59", "t-count", False),
)
BUDGETS = (
    ("`a`", "reduce.crd", "secp256k1", "t-depth", 4000),
    *(("`a*b`", "modmul.crd", "secp256k1", "t-count", budget) for budget in (1280, 4500)),
    ("`a^2`", "modsquare.crd", "secp256k1", "t-count", 1030),
)
POSEIDON = """
const q = 2^31 - 2^27 + 1
input x[3]: mod q
def mix(s) = [(s[0] + s[1] + s[2] + s[i]) mod q for i in 0..3]
def round(s, k) = mix([(s[i] + 1234567 * (3*k + i + 1))^7 mod q for i in 0..3])
output y[3]: mod q = round(round(round(round(round(round(x, 0), 1), 2), 3), 4), 5)
"""
PROGRAMS = {
    "loop.crd": routines.HEAD + "input y: mod q\nfor i in 0..100000 { x += y; x *= 2 }",
    "poseidon.crd": POSEIDON,
}
TIMED = (
    "compile modmul.crd --q secp256k1",
    "estimate modmul.crd --q secp256k1 --optimize t-depth",
    "compile modmul.crd --q 2^1024-105",
    "compile point_add.crd",
    "estimate loop.crd",
    "estimate poseidon.crd",
    "estimate modexp.crd --q 3^1292+2 -D m=3072",
    "estimate ecdlp.crd",
    "tradeoff reduce.crd --q secp256k1",
    "verify reduce.crd --q secp256k1 --prove",
    "verify modmul.crd --q secp256k1 --prove",
    "verify modexp.crd --q 65521*65519 --prove",
)


def crc(arguments: str, repeats: int = 5) -> Timing:
    """The fastest of several runs."""
    return min(timed(["-m", "crandall", *arguments.split()], PROGRAMS) for _ in range(repeats))


def reduction_row(q: str) -> str:
    costs = [crandall.compile("reduce.crd", q=q, optimize=objective).resources for objective in OBJECTIVES]
    value = parse_constant("q", q)
    bound = paper.formula("crandall-1", value.bit_length())
    cells = [f"{cost.and_count:,} / {cost.t_depth:,} / {cost.qubits:,}" for cost in costs]
    formula = f"{bound.t_depth:,} / {bound.t_depth:,} / {bound.qubits:,}"
    return row(q, *cells, formula if paper.applies("crandall-1", value) else "out of its range")


def arithmetic_row(label: str, source: str, q: str, objective: str, keep_garbage: bool) -> str:
    cost = crandall.compile(source, q=q, optimize=objective, keep_garbage=keep_garbage).resources
    return row(label, q, objective, "garbage" if keep_garbage else "clean", cost.and_count, cost.t_depth, cost.qubits)


def budget_row(label: str, source: str, q: str, objective: str, budget: int) -> str:
    cost = crandall.compile(source, q=q, optimize=objective, max_qubits=budget).resources
    return row(label, q, objective, budget, cost.and_count, cost.t_depth, cost.qubits)


def short_factor_row(q: str) -> str:
    costs = [crandall.compile("reduce.crd", q=q, optimize=objective).resources for objective in ("t-count", "balanced")]
    return row(q, *(f"{cost.and_count:,} / {cost.t_depth:,} / {cost.qubits:,}" for cost in costs))


def print_times() -> None:
    # The machine's speed drifts, so the runs of each command are spread over the same stretch of time.
    moduli, best = ("2^16-3", "secp256k1", "2^2048-189"), {}
    commands = {"baseline": ["-c", "import lark, networkx"]} | {
        (q, objective): ["-m", "crandall", "compile", "reduce.crd", "--q", q, "--optimize", objective]
        for q in moduli
        for objective in OBJECTIVES
    }
    for _ in range(5):
        for key, arguments in commands.items():
            best[key] = min(best.get(key, inf), timed(arguments, {}).seconds)
    print(f"\nImporting Lark and NetworkX takes {best['baseline']:.2f} s.")
    print(header("q", *OBJECTIVES))
    for q in moduli:
        times = [best[q, objective] for objective in OBJECTIVES]
        print(row(q, *(f"{seconds:.2f} s ({seconds / best['baseline']:.1f}×)" for seconds in times)), flush=True)

    print(header("Command", "Time", "Memory"))
    for command in TIMED:
        timing = crc(command, repeats=1)
        print(row(f"`crc {command}`", f"{timing.seconds:.1f} s", f"{timing.megabytes:,.0f} MB"), flush=True)

    print(header("q", "Qiskit: Toffolis / qubits", "Qiskit: time", "crc: time", "Ratio"))
    for q in ("2^16-3", "secp256k1"):
        script = str(Path(__file__).resolve().with_name("qiskit_reduction.py"))
        theirs, ours = (
            timed([script, str(parse_constant("q", q)), "out.qasm"], {}),
            crc(f"compile reduce.crd --q {q}"),
        )
        qubits, toffolis = map(int, theirs.output.split()[-2:])
        times = (f"{timing.seconds:.2f} s" for timing in (theirs, ours))
        print(row(q, f"{toffolis:,} / {qubits:,}", *times, f"{theirs.seconds / ours.seconds:.0f}×"), flush=True)


if __name__ == "__main__":
    print_times()  # first, because a child's peak memory counts that of the process that it was forked from
    print(header("q", *OBJECTIVES, "The paper's formula (garbage)"), *map(reduction_row, MODULI), sep="\n")
    print(header("Value", "q", "Objective", "Contract", "Toffolis", "T-depth", "Qubits"))
    print(*(arithmetic_row(*case) for case in ARITHMETIC), sep="\n")
    print(header("q", "t-count", "balanced"), *map(short_factor_row, SHORT_FACTORS), sep="\n")
    print(header("Value", "q", "Objective", "Budget", "Toffolis", "T-depth", "Qubits"))
    print(*(budget_row(*case) for case in BUDGETS), sep="\n")
    print(header("Update", "Budget", "Toffolis", "Qubits", "Qualtran's Toffolis"))
    print(*(row(*routines.update_cells(*case)) for case in routines.UPDATES), sep="\n")
    print(header("Program", "q", "Budget", "Toffolis", "Qubits"))
    print(*(row(*routines.few_qubit_cells(*case)) for case in routines.FEW_QUBITS), sep="\n")
    print(header("q", "Bits of q", "Bits of e", "Budget", "Toffolis", "Qubits"))
    print(*(row(*routines.power_cells(*case)) for case in routines.POWERS), sep="\n")
    print(header("Sample", "q", "Objective", "Budget", "Toffolis", "Qubits"))
    print(*(row(*routines.curve_cells(*case)) for case in routines.CURVES), sep="\n")
    print(header("Objective", "Budget", "Toffolis", "T-depth", "Qubits"))
    print(*(row(*routines.transform_cells(*case)) for case in routines.TRANSFORMS), sep="\n")
