"""The file is the experiment: other simulators run it as it stands, and `crc verify` reads it back."""

import json
import re

import pytest
from experiments import EXPERIMENTS, order_finding
from qdk import Result, openqasm
from qiskit import qasm2, qasm3
from qiskit_aer import AerSimulator
from support import quick_then_slow

import crandall

SMALL = order_finding(7, 3, 5)
FORMATS = ("qasm3", "qasm3-nested", "qasm2", "braket")


def bits_of(compiled, format="qasm3"):
    results = json.loads(compiled.report("json", circuit_format=format))["results"]
    return {name: result["bits"] for name, result in results.items()}


def sample_of(bits, values):
    return {name: sum(int(values[bit]) << place for place, bit in enumerate(own)) for name, own in bits.items()}


def in_aer(circuit, bits, shots):
    names = [f"{register.name}[{index}]" for register in circuit.cregs for index in range(register.size)]
    memory = AerSimulator(seed_simulator=1).run(circuit, shots=shots, memory=True).result().get_memory()
    return [sample_of(bits, dict(zip(names, shot.replace(" ", "")[::-1], strict=True))) for shot in memory]


def in_qdk(text, bits, shots):
    names = [bit for own in bits.values() for bit in own]
    copies = "".join(f"shown[{index}] = {bit};\n" for index, bit in enumerate(names))
    rows = openqasm.run(f"{text}output bit[{len(names)}] shown;\n{copies}", shots=shots, seed=1, as_bitstring=True)
    return [sample_of(bits, dict(zip(names, row, strict=True))) for row in rows]


@pytest.mark.parametrize("unitary", [False, True])
@pytest.mark.parametrize("way", ["qasm3", "qasm2", "to_qiskit"])
def test_in_aer(way, unitary):
    compiled = SMALL.compiled(optimize="qubits", unitary=unitary)
    if way == "to_qiskit":
        circuit, bits = compiled.to_qiskit(), bits_of(compiled)
    else:
        circuit, bits = {"qasm3": qasm3, "qasm2": qasm2}[way].loads(compiled.qasm(way)), bits_of(compiled, way)
    SMALL.assert_fits(in_aer(circuit, bits, 300))
    assert circuit.count_ops()["measure"] == compiled.resources.measurements
    assert circuit.num_qubits == compiled.resources.qubits


@pytest.mark.parametrize("format", ["qasm3", "qasm3-nested"])
@pytest.mark.parametrize(
    "name", quick_then_slow(["order", "two at once", "updated", "windows in a function", "a mask"], 3)
)
def test_in_qdk(name, format):
    compiled = EXPERIMENTS[name].compiled(gates="clifford+t" if name == "order" else "toffoli")
    EXPERIMENTS[name].assert_fits(in_qdk(compiled.qasm(format), bits_of(compiled), 300))


def test_qdk_takes_the_file_with_nothing_added():
    compiled = crandall.compile("uniform e: uint[40]\nmeasure fourier e")
    assert "e-12" in compiled.qasm()
    assert set(openqasm.run(compiled.qasm(), shots=3, as_bitstring=True)) == {"0" * 40}


def test_qdk_takes_a_file_that_erases_many_qubits():
    compiled = crandall.compile(
        "uniform a: uint[1]; output x: uint[80]; x += 3^50*a; x += 5^34; measure a", optimize="t-count"
    )
    assert int(re.search(r"bit\[(\d+)\] meas;", compiled.qasm())[1]) > 60
    assert {shot[-1][0] for shot in openqasm.run(compiled.qasm(), shots=8, seed=1)} == {Result.Zero, Result.One}


def test_a_unitary_experiment_measures_only_at_the_end():
    compiled = EXPERIMENTS["two at once"].compiled(unitary=True)
    statements = [line for line in compiled.qasm().splitlines() if not line.startswith("//")]
    assert ["measure" in line for line in statements] == [False] * (len(statements) - 6) + [True] * 6
    assert not [line for line in statements if line.startswith(("if", "reset", "output"))]
    assert compiled.resources.rotations == sum(line.startswith("cp(") for line in statements) == 6


def test_awkward_names_do_not_collide():
    source = "uniform p: uint[2]\nuniform φ: uint[2]\noutput p_0 = p + φ\noutput p_0_result = p\n"
    compiled = crandall.compile(source + "measure fourier p\nmeasure fourier φ\nmeasure p_0", gates="toffoli")
    for format, reader in (("qasm3", qasm3), ("qasm2", qasm2)):
        circuit = reader.loads(compiled.qasm(format))
        assert len(in_aer(circuit, bits_of(compiled, format), 1)[0]) == 3


@pytest.mark.toolchains
@pytest.mark.parametrize("unitary", [False, True])
def test_in_the_other_toolchains(unitary):
    import pyqasm
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program
    from cirq.contrib.qasm_import import circuit_from_qasm
    from pytket.qasm import circuit_from_qasm_str

    compiled = SMALL.compiled(optimize="qubits", unitary=unitary)
    pyqasm.loads(compiled.qasm()).validate()
    assert len(circuit_from_qasm(compiled.qasm("qasm2")).all_qubits()) == compiled.resources.qubits
    assert circuit_from_qasm_str(compiled.qasm("qasm2")).n_qubits == compiled.resources.qubits
    assert len(LocalSimulator().run(Program(source=compiled.qasm("braket")), shots=5).result().measurements) == 5


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("name", "unitary"), [("two at once", False), ("a mask", False), ("order", True)])
def test_a_stored_file_is_checked(name, unitary, format, tmp_path):
    compiled, path = EXPERIMENTS[name].compiled(unitary=unitary), tmp_path / "stored.qasm"
    text = compiled.qasm(format)

    def verdict(text, prove=False):
        path.write_text(text)
        return compiled.verify(qasm=path, prove=prove).verdict

    assert verdict(text) == verdict(text, prove=True) == verdict(text + "// a remark\n", prove=True) == "proved"
    *_, last_cx = re.finditer(r"(?m)^(?:cx|cnot) .*, (.*\n)", text)
    assert verdict(f"{text[: last_cx.end()]}x {last_cx[1]}{text[last_cx.end() :]}") == "refuted"
    last_marker = text.rindex("// measure ")
    for altered in (text.replace("-pi/2", "pi/2", 1), text[:last_marker]):
        with pytest.raises(crandall.ProgramError):
            verdict(altered)


def verdict_on(compiled, text, path, prove=True):
    path.write_text(text)
    try:
        return compiled.verify(qasm=path, prove=prove).verdict
    except crandall.ProgramError:
        return "refused"


@pytest.mark.parametrize("name", quick_then_slow(EXPERIMENTS, 2))
@pytest.mark.parametrize("unitary", [False, True])
def test_a_file_needs_no_comments(name, unitary, tmp_path):
    compiled = EXPERIMENTS[name].compiled(unitary=unitary)
    assert verdict_on(compiled, re.sub(r"//.*\n", "", compiled.qasm()), tmp_path / "bare.qasm") == "proved"


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize(
    ("pattern", "edit", "verdict"),
    [
        (r"(// uniform e\[.*\nh (.*)\n)", r"x \2\n\1x \2\n", "refuted"),
        (r"(?s)(.*?)(meas\[\d+\]) = measure (.*?);\nif \(\2\)", r"\1e[0] = measure \3;\nif (e[0])", "refused"),
        (r"(?s)(.*)(// measure fourier.*)", r"\1bit[1] never;\nif (never[0]) {\n\2}\n", "refused"),
        (r"(e\[0\] = measure .*\n)", r"\1\1", "refused"),
        (r"(?s)(.*\ne\[\d+\] = measure (\S+);\n)reset .*?\n", r"\1", "refused"),
        (r"(// measure fourier e\[.*: (\w+\[\d+).*\n)", r"\1z \2];\n", "refuted"),
    ],
    ids=["dirty start", "erasure into a result", "never measured", "measured twice", "no reset", "phase"],
)
def test_a_wrong_experiment_is_not_proved(pattern, edit, verdict, prove, tmp_path):
    compiled = crandall.compile("order.crd", q=15, gates="toffoli")
    text, edits = re.subn(pattern, edit, compiled.qasm(), count=1)
    assert edits
    assert verdict_on(compiled, text, tmp_path / "wrong.qasm", prove) == verdict
