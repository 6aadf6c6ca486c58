"""Qiskit and QDK load the file, count it, and run it."""

import itertools
import re

import pytest
from qiskit import ClassicalRegister, qasm3
from qiskit_aer import AerSimulator
from support import OBJECTIVES

import crandall

AWKWARD_NAMES = ["x", "t", "pi", "gate", "A", "_b", "work", "m0", "x_", "π", "U", "meas", "cnot", "exp", "ms"]
AWKWARD = "".join(f"input {name}: uint[1]\n" for name in AWKWARD_NAMES) + f"output s = {' + '.join(AWKWARD_NAMES)}"


@pytest.fixture(scope="module")
def qdk():
    from qdk import openqasm  # only now that telemetry is switched off

    return openqasm


@pytest.mark.parametrize(
    ("optimize", "keep_garbage", "inverse", "unitary"), list(itertools.product(OBJECTIVES, *[[False, True]] * 3))
)
def test_the_report_is_what_qiskit_counts(optimize, keep_garbage, inverse, unitary):
    compiled = crandall.reduction(43, optimize=optimize, keep_garbage=keep_garbage, inverse=inverse, unitary=unitary)
    circuit = compiled.to_qiskit() if unitary or inverse else qasm3.loads(compiled.qasm())
    gates = circuit.count_ops()
    t_count = gates.get("t", 0) + gates.get("tdg", 0)
    assert compiled.resources == crandall.Resources(
        qubits=circuit.num_qubits,
        and_count=t_count // 4,
        t_count=t_count,
        t_depth=circuit.depth(lambda instruction: instruction.name in ("t", "tdg")),
        cnot_count=gates["cx"],
        measurements=gates.get("measure", 0),
    )


@pytest.mark.slow
def test_secp256k1_in_qiskit():
    compiled = crandall.reduction("secp256k1", optimize="t-depth")
    assert (
        compiled.to_qiskit().depth(lambda instruction: instruction.name in ("t", "tdg")) == compiled.resources.t_depth
    )


@pytest.mark.parametrize("options", [{}, {"unitary": True}, {"gates": "toffoli"}, {"keep_garbage": True}])
def test_aer_finds_each_residue_of_a_superposed_input(options):
    compiled = crandall.reduction(5, bits=5, optimize="qubits", **options)
    body = qasm3.loads(compiled.qasm())
    circuit = body.copy_empty_like()
    circuit.add_register(seen := ClassicalRegister(5, "seen"), result := ClassicalRegister(3, "result"))
    circuit.h(range(5))
    circuit.measure(range(5), seen)
    circuit.compose(body, clbits=body.clbits, inplace=True)
    circuit.measure(compiled.ports["r"].qubits, result)
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=200).result().get_counts()
    pairs = {tuple(int(word, 2) for word in key.split()[:2]) for key in counts}
    assert pairs == {(a % 5, a) for a in range(32)}


def superposed(compiled, qasm, free):
    """The file's declarations, gates that set the input's bits to 1 or, if `free`, to both values, and its gates."""
    declarations, comment, gates = qasm.partition("// line")
    width = len(compiled.ports["a"].qubits)
    return declarations, "".join(f"{'h' if i in free else 'x'} a[{i}];\n" for i in range(width)), comment + gates


@pytest.mark.parametrize(
    ("q", "optimize"),
    [(2**16 - 3, "balanced"), (2**16 - 3, "t-depth"), pytest.param(2**64 - 59, "qubits", marks=pytest.mark.slow)],
)
def test_qdk_runs_a_superposed_input(qdk, q, optimize):
    compiled, n = crandall.reduction(q, optimize=optimize), q.bit_length()
    declarations, prepare, gates = superposed(compiled, compiled.qasm(), {0, 1, 5, n, 2 * n - 1})
    read = f"output bit[{3 * n}] seen;\n" + "".join(
        f"seen[{i}] = measure {qubit};\n"
        for i, qubit in enumerate([*(f"a[{i}]" for i in range(2 * n)), *(f"r[{i}]" for i in range(n))])
    )
    shots = [int(bits[::-1], 2) for bits in qdk.run(declarations + prepare + gates + read, shots=6, as_bitstring=True)]
    assert len(set(shots)) > 1
    assert all(shot >> 2 * n == shot % 4**n % q for shot in shots)

    # The inverse clears r. If no phase has been left, undoing the preparation then gives all zeros.
    undo = "// line" + compiled.inverse().qasm().partition("// line")[2]
    bits = "".join(dict.fromkeys(re.findall(r"bit\[1\] m\d+;\n", compiled.inverse().qasm())))
    declarations += "".join(line for line in bits.splitlines(keepends=True) if line not in declarations)

    def zeros(body):
        return set(qdk.run(declarations + prepare + body + undo + prepare + read, shots=6, as_bitstring=True)) == {
            "0" * 3 * n
        }

    assert zeros(gates)
    assert not zeros(re.sub(r"if .*\n", "", gates))


def test_awkward_names_load(qdk):
    compiled = crandall.compile(AWKWARD)
    assert qasm3.loads(compiled.qasm()).num_qubits == compiled.to_qiskit().num_qubits == compiled.resources.qubits
    from qdk.qre import application, instruction_ids

    trace = application.OpenQASMApplication(compiled.qasm()).get_trace()
    assert trace.gate_counts[instruction_ids.T] == compiled.resources.t_count


@pytest.mark.toolchains
def test_awkward_names_load_in_the_other_toolchains():
    import pyqasm
    from braket.circuits import Circuit
    from cirq.contrib.qasm_import import circuit_from_qasm
    from pytket.qasm import circuit_from_qasm_str

    compiled = crandall.compile(AWKWARD)
    module = pyqasm.loads(compiled.qasm())
    module.validate()
    sizes = [module.num_qubits, len(circuit_from_qasm(compiled.qasm()).all_qubits())]
    sizes += [circuit_from_qasm_str(compiled.qasm("qasm2")).n_qubits]
    assert sizes == [compiled.resources.qubits] * 3
    unitary = crandall.compile(AWKWARD, unitary=True)
    assert Circuit.from_ir(unitary.qasm("braket")).qubit_count == unitary.resources.qubits


@pytest.mark.toolchains
@pytest.mark.parametrize("options", [{}, {"unitary": True}])
def test_braket_can_read_the_outputs_where_nothing_is_erased(options):
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    text = crandall.compile("input a: uint[2]; output r = a", **options).qasm("braket")
    source = text.replace("// line", "x a[1];\n// line", 1) + "meas[0] = measure r[0];\nmeas[1] = measure r[1];\n"
    assert set(LocalSimulator().run(Program(source=source), shots=2).result().measurement_counts) == {"01"}
