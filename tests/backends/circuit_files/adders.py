"""Circuits as other people write them, and the programs that they compute."""

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.synthesis import adder_ripple_c04

ADD = "param n\ninput a: uint[n]\ninout b: uint[n]\nb += a"
COMPARE = "param n\ninput a: uint[n]\ninput b: uint[n]\ninout less: uint[1]\nless xor= a < b"
MODULAR_ADD = "param q\ninput a: mod q\ninout b: mod q\nb += a"


def in_t_gates(circuit, level=0):
    basis = ["h", "t", "tdg", "s", "sdg", "x", "z", "cx"]
    return transpile(circuit, basis_gates=basis, optimization_level=level, qubits_initially_zero=False)


def comparator(n):
    """The first half of Cuccaro's adder on the complement of a, and its undoing."""
    a, b, less, carry = (QuantumRegister(*each) for each in ((n, "a"), (n, "b"), (1, "less"), (1, "carry")))
    half = QuantumCircuit(a, b, less, carry)
    half.x(a)
    for before, x, y in zip([*carry, *a], a, b, strict=False):
        half.cx(x, y)
        half.cx(x, before)
        half.ccx(before, y, x)
    circuit = half.copy()
    circuit.cx(a[-1], less)
    return circuit.compose(half.inverse())


def modular_adder(q):
    """The five additions of Vedral, Barenco and Ekert, quant-ph/9511018."""
    n = q.bit_length()
    sizes = {"a": n, "b": n, "top": 1, "modulus": n, "flag": 1, "carry": 1}
    a, b, top, modulus, flag, carry = registers = [QuantumRegister(size, name) for name, size in sizes.items()]
    circuit, adder = QuantumCircuit(*registers), adder_ripple_c04(n, "half")
    ones = [qubit for place, qubit in enumerate(modulus) if q >> place & 1]

    def add(register, sign):
        circuit.compose(adder if sign > 0 else adder.inverse(), [*register, *b, *top, *carry], inplace=True)

    add(a, 1)
    circuit.x(ones)
    add(modulus, -1)
    circuit.x(ones)
    circuit.cx(top, flag)
    circuit.cx(flag, ones)
    add(modulus, 1)
    circuit.cx(flag, ones)
    add(a, -1)
    circuit.cx(top, flag, ctrl_state=0)
    add(a, 1)
    return circuit


def measuring_adder(n):
    """Gidney's adder, arXiv:1709.06648, with four T gates for each carry and a measurement to erase it."""
    a, b, c = QuantumRegister(n, "a"), QuantumRegister(n, "b"), QuantumRegister(n - 1, "carries")
    circuit = QuantumCircuit(a, b, c, outcome := ClassicalRegister(1, "outcome"))
    for i in range(n - 1):
        if i:
            circuit.cx(c[i - 1], [a[i], b[i]])
        circuit.h(c[i])
        circuit.t(c[i])
        circuit.cx([a[i], b[i]], c[i])
        circuit.cx(c[i], [a[i], b[i]])
        circuit.tdg([a[i], b[i]])
        circuit.t(c[i])
        circuit.cx(c[i], [a[i], b[i]])
        circuit.h(c[i])
        circuit.s(c[i])
        if i:
            circuit.cx(c[i - 1], c[i])
    circuit.cx([c[-1], a[-1]], b[-1])
    for i in reversed(range(n - 1)):
        if i:
            circuit.cx(c[i - 1], c[i])
        circuit.h(c[i])
        circuit.measure(c[i], outcome)
        with circuit.if_test((outcome, 1)):
            circuit.cz(a[i], b[i])
            circuit.x(c[i])
        if i:
            circuit.cx(c[i - 1], a[i])
        circuit.cx(a[i], b[i])
    return circuit
