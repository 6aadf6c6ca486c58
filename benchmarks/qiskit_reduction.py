"""Clean `a mod q` from Qiskit's own parts: restoring long division on its ripple-carry adder.

Usage: python qiskit_reduction.py Q OUT.qasm. Prints the qubits and Toffolis.
"""

import sys
from pathlib import Path

from qiskit import QuantumCircuit, QuantumRegister, qasm3
from qiskit.synthesis import adder_ripple_c04


def long_division(q: int) -> QuantumCircuit:
    n = q.bit_length()
    a, r, constant = QuantumRegister(2 * n, "a"), QuantumRegister(n, "r"), QuantumRegister(n, "k")
    top, helper = spare = QuantumRegister(2, "work")
    divide = QuantumCircuit(a, r, constant, spare)
    half, add = (adder_ripple_c04(n, kind).decompose(["MAJ", "UMA"]) for kind in ("half", "fixed"))
    subtract = half.inverse()
    dividend, ones = [*a, top], [constant[i] for i in range(n) if q >> i & 1]
    for shift in reversed(range(n + 1)):
        *window, sign = dividend[shift : shift + n + 1]
        divide.x(ones)
        divide.compose(subtract, [*constant, *window, sign, helper], inplace=True)
        divide.x(ones)
        divide.cx(sign, ones)
        divide.compose(add, [*constant, *window, helper], inplace=True)
        divide.cx(sign, ones)
    circuit = divide.copy()
    circuit.cx(a[:n], r)
    return circuit.compose(divide.inverse())


if __name__ == "__main__":
    built = long_division(int(sys.argv[1]))
    Path(sys.argv[2]).write_text(qasm3.dumps(built))
    print(built.num_qubits, built.count_ops()["ccx"])
