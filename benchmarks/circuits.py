"""Prints the tables of docs/circuits.md: `crc verify` on other people's circuits, and MQT QCEC beside it.

QCEC needs `pip install mqt.qcec`. With the argument `adders` or `kickmix` this prints only that table.
"""

import sys
from importlib.util import find_spec

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.synthesis import adder_ripple_c04, adder_ripple_v95
from timing import header, row, timed

import crandall

WIDTHS = (32, 64, 128, 256)
QCEC_SECONDS = 120
ADD = "param n\ninput a: uint[n]\ninout b: uint[n + 1]\nb += a\n"
# QCEC needs a second circuit where crc needs a program. It gets the easiest one: the same adder in Toffolis.
QCEC = f"""
from mqt import qcec
print(qcec.verify("reference.qasm", "adder.qasm", timeout={QCEC_SECONDS}).equivalence.name)
"""
ROUNDS = "input a: uint[256]\ninout x: uint[256]\nfor i in 0..{rounds} {{ x += a; x xor= a }}\n"


def in_t_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    return transpile(circuit, basis_gates=["h", "t", "tdg", "s", "sdg", "x", "cx"], optimization_level=1)


def adder_row(n: int, name: str, adder: QuantumCircuit) -> str:
    reference = transpile(adder, basis_gates=["cx", "ccx"], optimization_level=0)
    files = {"add.crd": ADD, "adder.qasm": qasm2.dumps(in_t_gates(adder)), "reference.qasm": qasm2.dumps(reference)}
    ours = timed(f"-m crandall verify add.crd -D n={n} --qasm adder.qasm --port b=b+cout --prove".split(), files)
    cells = [f"{ours.output.partition(':')[0]}, {ours.seconds:.1f} s"]
    if find_spec("mqt") and find_spec("mqt.qcec"):
        theirs = timed(["-c", QCEC], files)
        cells.append(f"{theirs.output.split()[-1].replace('_', ' ')}, {theirs.seconds:.1f} s")
    return row(name, n, *cells)


def kickmix_row() -> str:
    source = ROUNDS.format(rounds=3922)
    compiled = crandall.compile(source, gates="toffoli", optimize="t-count", level=0)
    text = compiled.qasm("kickmix")
    files = {"rounds.crd": source, "rounds.kmx": text[text.index("APPEND_TO_REGISTER") :]}
    run = timed(["-m", "crandall", "verify", "rounds.crd", "-O0", "--qasm", "rounds.kmx"], files)
    return row(
        compiled.resources.and_count,
        text.count("\n"),
        run.output.strip(),
        f"{run.seconds:.1f} s",
        f"{run.megabytes:.0f} MB",
    )


if __name__ == "__main__":
    if "kickmix" not in sys.argv:
        print(header("Adder, in T gates", "Bits", "crc", "QCEC"))
        for name, build in (("Cuccaro", adder_ripple_c04), ("Vedral", adder_ripple_v95)):
            for n in WIDTHS:
                print(adder_row(n, name, build(n, "half")), flush=True)
    if "adders" not in sys.argv:
        print(header("Toffolis", "Lines", "Verdict", "Time", "Memory"))
        print(kickmix_row())
