"""Files as people have them: their formats, their ports, their counts and their faults."""

import json
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from adders import ADD, in_t_gates
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import MCXGate, PermutationGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit.synthesis import adder_qft_d00, adder_ripple_c04
from support import ROOT

import crandall
from crandall.backends.circuit_files.from_qiskit import gates_of
from crandall.compiler.verification.simulation.amplitudes import evolve

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
EXCHANGE = "inout a: uint[1]\ninout b: uint[1]\nswap a, b\n"
KICKMIX_ADDER = "CCX q0 q2 q4\nCX q4 q3\nHMR q4 b0\nCZ q0 q2 if b0\nCX q1 q3\nCX q0 q2\n"
KICKMIX_PORTS = {"a": "q[0:2]", "b": "q[2:4]"}
GATES = [gate for gate in get_standard_gate_name_mapping().values() if isinstance(gate, Gate) and gate.num_qubits]


@pytest.fixture
def verify(crc):
    def run(text, flags="", name="circuit.qasm", program=EXCHANGE):
        Path("program.crd").write_text(program)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return crc(f"verify program.crd --qasm {name} {flags}")

    return run


def test_every_gate_of_qiskit_keeps_its_matrix():
    rng = random.Random(0)
    gates = [type(gate)(*(rng.uniform(-4, 4) for _ in gate.params)) if gate.params else gate for gate in GATES]
    gates += [MCXGate(3, ctrl_state=5), PermutationGate([2, 0, 1]), gates[1].control(2, annotated=True)]
    for gate in gates + [gate.control(1, ctrl_state=0, annotated=False) for gate in gates[:-2] if gate.num_qubits < 3]:
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits)
        listing, size = gates_of(circuit, "gate").unrolled(), 1 << gate.num_qubits
        columns = [evolve(listing, {start: 1}, None, lambda index: None) for start in range(size)]
        matrix = np.array([[column.get(end, 0) for column in columns] for end in range(size)])
        assert Operator(matrix).equiv(Operator(circuit)), gate.name


@pytest.mark.parametrize(
    "text",
    [
        TWO + "qreg a[1]; qreg b[1];\nswap a, b;",
        TWO + "gate back p, r\n{ cx r, p; }\nqreg first[1];\nqreg second[1];\ncx first, second; back first, second;\n"
        "cx first, second;\ncreg c[1];\nmeasure first -> c;\n",
        THREE + "qubit[1] a; qubit[1] b; /* twice more */\nfor int i in [0:2] { swap a[0], b[0]; }\n",
        THREE + "qubit[1] a; qubit[1] b; qubit[1] c;\nnegctrl @ swap c[0], a[0], b[0];\n",
        (TWO + "// café\nqreg a[1];\nqreg b[1];\nswap a[0], b[0];\n").replace("\n", "\r\n").encode("cp1252"),
        (TWO + "qreg a[1];\nqreg b[1];\nswap a[0], b[0];\n").encode("utf-16"),
        (TWO + "qreg a[1];\nqreg b[1];\nswap a[0], b[0];\n").encode("utf-8-sig"),
    ],
    ids=range(7),
)
def test_a_file_as_people_write_it(verify, text):
    assert verify(text).out.startswith("proved: ")


@pytest.mark.parametrize("name", ["swap", "mcx"])
def test_a_gate_means_what_its_file_says_whatever_its_name(verify, name):
    text = TWO + f"gate {name} p, r {{ cx r, p; }}\nqreg a[1]; qreg b[1];\n"
    assert verify(text + f"{name} a, b;").out.startswith("refuted: ")
    assert verify(text + f"cx a, b; {name} a, b; cx a, b;").out.startswith("proved: ")


def test_an_exported_gate_with_many_controls_is_proved_at_any_size(tmp_path):
    circuit = QuantumCircuit(40)
    circuit.mcx([0, 1, 2, 3], 39)
    qasm2.dump(circuit, path := tmp_path / "mcx.qasm")
    compiled = crandall.compile("input x: uint[39]; inout f: uint[1]; f xor= x[:4] == 15")
    assert compiled.verify(qasm=path, ports={"x": range(39), "f": "q[-1]"}, prove=True).verdict == "proved"


def test_an_include_reads_only_files_beside_the_circuit(verify):
    Path("folder").mkdir()
    for name in ("gates.inc", "folder/gates.inc"):
        Path(name).write_text("// mine\ngate exchange p, r { swap p, r; }\n")
    Path("folder/link.inc").symlink_to(Path("gates.inc").resolve())
    Path("folder/loop.inc").write_text('include "loop.inc";')

    def including(name):
        return verify(TWO + f'include "{name}";\nqreg a[1]; qreg b[1];\nexchange a, b;\n', name="folder/circuit.qasm")

    assert including("gates.inc").status == 0
    for name in ("../gates.inc", Path("gates.inc").resolve(), "link.inc", "missing.inc"):
        assert "not a file beside it" in including(name).err
    assert "a second time" in including("loop.inc").err


def doubling(levels):
    return "gate g0 p { x p; }\n" + "".join(f"gate g{i + 1} p {{ g{i} p; g{i} p; }}\n" for i in range(levels))


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (TWO + "qreg a[1];\nqreg b[1];\nfoo a, b;\n", "", "circuit.qasm:5"),
        (THREE + "qubit[1] a;\nfoo a;\n", "", "gate 'foo' is not defined"),
        (THREE + "qubit[1] a;\nx a\nx a;\n", "", "circuit.qasm:5"),
        (THREE + "qubit[1] a;\nx a[3];\n", "", "out of range"),
        (THREE + "qubit[1] a; bit[1] c;\nwhile (c[0]) { x a; }\n", "", "`while_loop`"),
        (THREE + "input float theta; qubit[1] a;\nrz(theta) a;\n", "", "has no value"),
        (THREE + "qubit[1] a;\nfor int i in [0:999999999] { x a[0]; z a[0]; }\n", "", "more than the limit"),
        (TWO + "opaque magic p; qreg a[1]; qreg b[1]; magic a;", "", "`magic`, which has no definition"),
        (TWO + doubling(80) + "qreg a[1]; g80 a;", "", "more than the limit"),
        (THREE + doubling(80) + "qubit[1] a; g80 a;", "", "more than the limit"),
        (TWO + "qreg a[999999999999];", "", "more than the limit"),
        (TWO + "qreg q[2];\n", "", "--port 'a=q[0]'"),
        (TWO + "qreg q[2];\n", "--port a=q[0] --port b=q[0]", "q[0] is given to `a`, and again to `b`"),
        (TWO + "qreg q[3];\n", "--port a=q[0:2] --port b=q[2]", "2 qubits in the circuit, but 1"),
        (TWO + "qreg q[2];\n", "--port a=q[2]", "has no qubit 2"),
        (TWO + "qreg q[2];\n", "--port a=r", "no register `r`"),
        (TWO + "qreg q[2];\n", "--port a=q[0..1]", "q[7::-1]"),
        (TWO + "qreg q[2];\n", "--port c=q[0]", "no port `c`"),
        ("CX q0 q1\nFOO q0\n", "", "FOO q0"),
        ("", "", "circuit.qasm"),
        (b"\x00\x01\xff\xfe\x80" * 99, "", "circuit.qasm"),
    ],
    ids=range(21),
)
def test_bad_input_names_its_cause(verify, text, flags, words):
    outcome = verify(text, flags)
    assert (outcome.status in (1, 2), outcome.out) == (True, "")
    assert words in outcome.err


def test_a_quantum_circuit_takes_its_own_qubits_as_ports_and_needs_its_parameters():
    circuit, compiled = adder_ripple_c04(3, "fixed"), crandall.compile(ADD, {"n": 3})
    assert compiled.verify(qasm=circuit, ports={"a": circuit.qregs[0], "b": [3, 4, 5]}).verdict == "proved"
    circuit.rz(Parameter("angle"), 0)
    with pytest.raises(crandall.ProgramError, match="angle"):
        compiled.verify(qasm=circuit)


@pytest.mark.parametrize("padding", ["", "BIT_INVERT b9\n"], ids=["our simulator", "its own"])
@pytest.mark.parametrize(
    ("text", "is_right"),
    [
        (KICKMIX_ADDER, True),
        (KICKMIX_ADDER + "X q4\nHMR q4 b1\n", True),
        (
            KICKMIX_ADDER.replace("CZ q0 q2 if b0", "PUSH_CONDITION if b0\nX q4\nCCZ q0 q2 q4\nX q4\nPOP_CONDITION"),
            True,
        ),
        (KICKMIX_ADDER.replace("CZ q0 q2 if b0\n", ""), False),
        (KICKMIX_ADDER + "Z_POW q1 0.125\n", False),
        (KICKMIX_ADDER + "SWAP q2 q3\n", False),
        (KICKMIX_ADDER + "CX q1 q4\n", False),
        (KICKMIX_ADDER + "CX q1 q4\nR q4\n", False),
    ],
    ids=range(8),
)
def test_kickmix(text, is_right, padding, tmp_path):
    (path := tmp_path / "adder.kmx").write_text(text + padding)
    compiled = crandall.compile(ADD, {"n": 2})
    verdicts = [compiled.verify(qasm=path, ports=KICKMIX_PORTS, prove=prove).verdict for prove in (False, True)]
    assert verdicts == (["refuted"] * 2 if not is_right else ["tested", "undecided"] if padding else ["proved"] * 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_kickmix_file_as_windows_saves_it(verify, encoding):
    text = "# café\r\nSWAP q0 q1\r\n".encode(encoding)
    assert verify(text, "--port a=q[0] --port b=q[1]", name="swap.kmx").out.startswith("proved: ")


def test_a_missing_extra_is_named(verify, monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit", None)
    monkeypatch.setitem(sys.modules, "kickmix", None)
    assert "crandall[qiskit]" in verify(TWO + "qreg a[1]; qreg b[1]; swap a, b;").err
    assert "crandall[kickmix]" in verify("SWAP q0 q1\n").err


def test_a_kickmix_port_may_be_classical(verify):
    text = "APPEND_TO_REGISTER b0 r0\nAPPEND_TO_REGISTER q0 r1\nX q0 if b0\n"
    outcome = verify(text, name="add.kmx", program="input a: uint[1]; inout b: uint[1]; b += a")
    assert outcome.out.startswith("proved: simulated all 4 inputs")
    assert "the port `a` is taken to be r0" in outcome.out


def test_our_own_circuits_are_proved_after_a_trip_through_qiskit():
    for compiled in (crandall.reduction("2^32-5"), crandall.compile("order.crd", q=15)):
        assert compiled.verify(qasm=compiled.to_qiskit(), prove=True, timeout=20).verdict == "proved"


def test_our_own_kickmix_files_are_proved(tmp_path):
    data = ROOT / "tests" / "data"
    assert crandall.compile(data / "add.crd").verify(qasm=data / "0.4.0-add.kmx").verdict == "proved"
    compiled = crandall.compile("reduce.crd", q="2^32-5", gates="toffoli")
    compiled.write(path := tmp_path / "reduce.kmx", "kickmix")
    assert compiled.verify(qasm=path, prove=True).verdict == "proved"


@pytest.mark.parametrize(
    ("format", "options"),
    [("qasm3", {}), ("qasm3-nested", {}), ("qasm2", {"unitary": True}), ("kickmix", {"gates": "toffoli"})],
)
def test_our_own_files_get_the_counts_of_their_report(format, options, tmp_path):
    compiled = crandall.reduction(251, **options)
    compiled.write(path := tmp_path / "circuit", format)
    assert crandall.estimate(path).resources == compiled.resources


def test_the_counts_of_other_circuits():
    adder = adder_ripple_c04(8, "fixed")
    plain, spelled_out = crandall.estimate(adder), crandall.estimate(in_t_gates(adder))
    assert (plain.resources.and_count, plain.resources.t_count, plain.resources.cnot_count) == (16, 64, 32)
    assert (spelled_out.resources.and_count, spelled_out.resources.t_count) == (16, 112)
    assert plain.machines.distillation.physical_qubits > plain.resources.qubits == 17
    draper = adder_qft_d00(4, "fixed")
    on_single_qubits = transpile(draper, basis_gates=["h", "cx", "p"], optimization_level=0)
    costs = [crandall.estimate(circuit).resources for circuit in (draper, on_single_qubits)]
    assert [(cost.rotations, cost.t_count) for cost in costs] == [(27, 27)] * 2
    assert costs[0].cnot_count == 2 * 18 + 3 * 4  # for the controlled phases that are no CZ, and the swaps


def test_estimate_and_compare(crc):
    Path("add.crd").write_text(ADD)
    Path("theirs.qasm").write_text(
        TWO + "opaque magic p; qreg q[5]; ccx q[0], q[1], q[2]; c3x q[0], q[1], q[2], q[3]; magic q;"
    )
    report = json.loads(crc("estimate theirs.qasm --json").out)
    assert (report["resources"]["and_count"], report["resources"]["other_gates"]) == (1, {"mcx": 1, "magic": 5})
    assert {"machines", "physical", "surface_code", "hardware"} <= report.keys()
    assert "1 mcx, 5 magic" in " ".join(crc("estimate theirs.qasm").out.split())
    rows = json.loads(crc("compare add.crd theirs.qasm -D n=4 --json").out)["rows"]
    assert [(row["design"], row["and_count"]) for row in rows] == [("add", 3), ("theirs", 1)]
    assert crandall.compare(adder_ripple_c04(8, "fixed"))[0]["and_count"] == 16
