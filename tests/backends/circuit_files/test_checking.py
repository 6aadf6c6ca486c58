"""Anyone's circuit is proved if it is right, and never if it is wrong."""

import random
from collections import Counter
from math import pi

import numpy as np
import pytest
from adders import ADD, COMPARE, MODULAR_ADD, comparator, in_t_gates, measuring_adder, modular_adder
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CCXGate, CPhaseGate, CXGate, CZGate, HGate, RCCXGate, SGate, TGate, XGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import adder_modular_v17, adder_qft_d00, adder_ripple_c04, adder_ripple_v95
from support import quick_then_slow

import crandall
from crandall.backends.circuit_files.from_qiskit import gates_of
from crandall.backends.qasm.texts import contract_of
from crandall.compiler.verification.proof.diagrams import Diagrams
from crandall.compiler.verification.proof.forms import Forms
from crandall.compiler.verification.proof.prove import FileProver
from crandall.compiler.verification.simulation.listing import UnsupportedError
from crandall.compiler.verification.simulation.regrouping import regrouped
from crandall.compiler.verification.verdict import Deadline

PROVED = "proved: the gates are right for every input and every measurement outcome"
WITH_A_CARRY = ADD.replace("b: uint[n]", "b: uint[n + 1]")
SPELLINGS = {
    "Toffolis": lambda circuit: circuit,
    "T gates": in_t_gates,
    "optimised T gates": lambda circuit: in_t_gates(circuit, 2),
    "rotations": lambda circuit: transpile(circuit, basis_gates=["rz", "sx", "cx"], optimization_level=1),
}


def verify(source, circuit, n, **options):
    return crandall.compile(source, {"n": n}).verify(qasm=circuit, **options)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("n", quick_then_slow([13, 256], 1))
def test_adders_and_comparators_are_proved(n, spelling):
    spelled = SPELLINGS[spelling]
    assert str(verify(ADD, spelled(adder_ripple_c04(n, "fixed")), n, prove=True)) == PROVED
    assert str(verify(ADD, spelled(adder_modular_v17(n)), n, prove=True)) == PROVED
    assert str(verify(COMPARE, spelled(comparator(n)), n, prove=True)) == PROVED
    vedral = spelled(adder_ripple_v95(n, "half"))
    assert str(verify(WITH_A_CARRY, vedral, n, prove=True, ports={"b": "b+cout"})) == PROVED


@pytest.mark.parametrize("q", quick_then_slow([65521, 2**256 - 2**32 - 977], 1))
def test_a_modular_adder_is_proved(q):
    assert str(crandall.compile(MODULAR_ADD, q=q).verify(qasm=in_t_gates(modular_adder(q)), prove=True)) == PROVED


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_files_with_their_own_gates_and_final_measurements(dumps, tmp_path):
    circuit = adder_ripple_c04(14, "fixed")
    circuit.measure_all()
    (path := tmp_path / "adder.qasm").write_text(dumps(circuit))
    assert "gate " in path.read_text()
    assert verify(ADD, path, 14).verdict == "tested"
    assert str(verify(ADD, path, 14, prove=True)) == PROVED


def test_carries_that_are_measured_away():
    circuit = measuring_adder(16)
    assert str(verify(ADD, circuit, 16, prove=True)) == PROVED
    circuit.data = [step for index, step in enumerate(circuit.data) if index != len(circuit.data) - 2]
    assert verify(ADD, circuit, 16, prove=True).verdict == "refuted"


def test_an_ancilla_that_keeps_its_outcome_is_garbage():
    circuit = QuantumCircuit(QuantumRegister(30, "a"), QuantumRegister(1, "w"), ClassicalRegister(1, "m"))
    circuit.ccx(0, 1, 30)
    circuit.h(30)
    circuit.measure(30, 0)
    with circuit.if_test((0, 1)):
        circuit.cz(0, 1)
    for keep_garbage, verdict in ((False, "refuted"), (True, "proved")):
        compiled = crandall.compile("inout a: uint[30]; a += 0", keep_garbage=keep_garbage)
        assert compiled.verify(qasm=circuit, prove=True).verdict == verdict


def flag_erased_by(repair):
    """Computes a0 a1 a2 and measures it away. The repair gets the circuit, a, two ancillas and two bits."""
    circuit = QuantumCircuit(a := QuantumRegister(3, "a"), w := QuantumRegister(2, "w"), m := ClassicalRegister(2, "m"))
    circuit.mcx(list(a), w[0])
    circuit.h(w[0])
    circuit.measure(w[0], m[0])
    circuit.reset(w[0])
    repair(circuit, a, w, m)
    return crandall.compile("inout a: uint[3]; a += 0").verify(qasm=circuit, prove=True).verdict


@pytest.mark.parametrize("fault", [None, "no inner repair", "a flip", "a quarter turn", "the other outcome"])
def test_a_block_of_gates_under_an_outcome(fault):
    def repair(circuit, a, w, m):
        with circuit.if_test((m[0], fault != "the other outcome")):
            circuit.ccx(a[0], a[1], w[1])
            circuit.cz(w[1], a[2])
            circuit.h(w[1])
            circuit.measure(w[1], m[1])
            circuit.reset(w[1])
            if fault != "no inner repair":
                with circuit.if_test((m[1], 1)):
                    circuit.cz(a[0], a[1])
            if fault == "a flip":
                circuit.x(a[0])
            if fault == "a quarter turn":
                circuit.s(a[0])

    assert flag_erased_by(repair) == ("refuted" if fault else "proved")


def test_a_repair_in_the_else_and_one_that_tests_a_whole_register():
    def in_the_else(circuit, a, w, m):
        with circuit.if_test((m[0], 0)) as otherwise:
            circuit.ccz(*a)
        with otherwise:
            circuit.id(a[0])
        circuit.ccz(*a)

    def by_the_register(circuit, a, w, m):
        with circuit.if_test((m, 1)):
            circuit.ccz(*a)

    assert flag_erased_by(in_the_else) == "proved"
    assert flag_erased_by(by_the_register) == "undecided"


def test_rotations_are_simulated_with_amplitudes():
    assert str(verify(ADD, adder_qft_d00(6, "fixed"), 6)).startswith("proved: simulated all 4,096 inputs, with ampl")


@pytest.mark.slow
def test_a_larger_circuit_with_rotations_is_only_tested():
    circuit = adder_qft_d00(13, "fixed")
    assert verify(ADD, circuit, 13).verdict == "tested"
    assert verify(ADD, circuit, 13, prove=True).verdict == "undecided"
    assert verify(ADD, adder_qft_d00(40, "fixed"), 40).verdict == "undecided"
    finest = min(range(len(circuit.data)), key=lambda index: abs(sum(circuit.data[index].params)) or pi)
    del circuit.data[finest]
    assert "superposition" in verify(ADD, circuit, 13).message


@pytest.mark.parametrize("spelling", ["Toffolis", "T gates"])
@pytest.mark.parametrize("effect", quick_then_slow(["phase", "b", "ancilla"], 1))
def test_a_fault_on_one_input_in_two_to_the_40_is_found(effect, spelling):
    circuit = adder_ripple_c04(40, "fixed")
    a, b, helper = circuit.qregs
    circuit.add_register(chain := QuantumRegister(39, "chain"))
    ladder = QuantumCircuit(*circuit.qregs)
    ladder.x(a[::3])
    for before, bit, after in zip([a[0], *chain], a[1:], chain, strict=False):
        ladder.ccx(before, bit, after)
    circuit.compose(ladder, inplace=True)
    circuit.z(chain[-1]) if effect == "phase" else circuit.cx(chain[-1], b[7] if effect == "b" else helper[0])
    circuit = SPELLINGS[spelling](circuit.compose(ladder.inverse()))
    assert verify(ADD, circuit, 40).verdict == "tested"
    result = verify(ADD, circuit, 40, prove=True)
    assert result.verdict == "refuted"
    assert str(sum(1 << place for place in range(40) if place % 3)) in result.message


def mutant(circuit, rng):
    result, index = circuit.copy(), rng.randrange(len(circuit.data) - 1)
    gate = rng.choice([XGate(), HGate(), SGate(), TGate(), CXGate(), CZGate(), CCXGate(), RCCXGate(), CPhaseGate(0.1)])
    match rng.choice(["drop", "add", "swap", "swap", "invert"]):
        case "drop":
            del result.data[index]
        case "add":
            result.data.insert(index, CircuitInstruction(gate, rng.sample(result.qubits, gate.num_qubits)))
        case "swap":
            result.data[index], result.data[index + 1] = result.data[index + 1], result.data[index]
        case "invert":
            result.data[index] = result.data[index].replace(operation=result.data[index].operation.inverse())
    return result


def adds_two_bits(circuit):
    """By Qiskit's own matrix, up to one global phase."""
    matrix = Operator(circuit).data
    entries = np.array([matrix[a | (a + b) % 4 << 2, a | b << 2] for a in range(4) for b in range(4)])
    return bool(np.allclose(entries, entries[0]) and np.isclose(abs(entries[0]), 1))


@pytest.mark.parametrize("seed", quick_then_slow(range(12), 3))
def test_mutants_get_the_verdict_of_qiskits_matrix(seed):
    rng, compiled, verdicts = random.Random(seed), crandall.compile(ADD, {"n": 2}), Counter()
    adder = adder_ripple_c04(2, "fixed")
    right = [in_t_gates(adder), in_t_gates(adder, 2), adder_qft_d00(2, "fixed").decompose()][seed % 3]
    contract = contract_of(compiled._compilation, {"a": [0, 1], "b": [2, 3]})
    for _ in range(25):
        circuit = mutant(right, rng)
        wanted = "proved" if adds_two_bits(circuit) else "refuted"
        assert compiled.verify(qasm=circuit).verdict == wanted
        verdicts[wanted] += 1
        listing = regrouped(gates_of(circuit, "mutant").unrolled())
        try:
            verdict = FileProver(listing, contract, Diagrams(), Deadline(60)).against_the_program().verdict
        except UnsupportedError:
            continue
        assert verdict in (wanted, "undecided")
    assert verdicts["refuted"] > 5 and verdicts["proved"] > 0


@pytest.mark.parametrize("forms", [Diagrams, Forms])
@pytest.mark.parametrize(
    "line",
    [
        "output r = (3*a - 5*b + 1) mod 7",
        "output r = a * b",
        "output r: int[8] = (a - 2*b) * (b - 3)",
        "output r = (a + 40) // 3",
        "output r = a if a == b + 1 else a xor b",
        "table t = [5, 1, 7, 2, 0]; output r = t[b]",
        "output r = cond_sub(fold(5*a + b, 13), 13)",
    ],
)
def test_the_bits_of_a_program_are_those_of_its_circuit(line, forms):
    """Our own gates are right, and stop being so with one more."""
    compiled = crandall.compile(f"input a: uint[4] < 13; input b: uint[3] < 5; {line}", gates="toffoli", unitary=True)
    circuit, contract = compiled.to_qiskit(), contract_of(compiled._compilation)
    for wanted in ("proved", "refuted"):
        listing = gates_of(circuit, "ours").unrolled()
        assert FileProver(listing, contract, forms(), Deadline(60)).against_the_program().verdict == wanted
        circuit.mcx([2, 3, 6], compiled.ports["r"].qubits[0])


@pytest.mark.parametrize(
    ("ports", "words"),
    [
        ({"a": "a[::-1]", "b": "b[::-1]"}, "the bits of each port reversed: try --port 'a=a' --port 'b=b'"),
        ({"a": "a[::-1]"}, "the bits of `a` reversed"),
        ({"a": "b", "b": "a"}, "`a` and `b` exchanged"),
    ],
)
@pytest.mark.parametrize("adder", [adder_ripple_c04(20, "fixed"), adder_qft_d00(5, "fixed")], ids=["ripple", "Draper"])
def test_a_hint_names_the_order_that_would_be_right(adder, ports, words):
    result = verify(ADD, adder, len(adder.qregs[0]), ports=ports)
    assert (result.verdict, words in result.message) == ("refuted", True)


def test_a_port_that_needs_two_registers_is_hinted_at():
    with pytest.raises(crandall.ProgramError, match=r"--port 'b=b\+cout'"):
        verify(WITH_A_CARRY, adder_ripple_c04(4, "half"), 4)


def test_garbage_is_hinted_at_and_allowed():
    circuit = adder_ripple_c04(4, "half")
    message = verify(ADD, circuit, 4).message
    assert "cout[0] does not end as it began: it is 1 but should be 0" in message
    assert message.endswith("garbage allowed: try --keep-garbage")
    assert crandall.compile(ADD, {"n": 4}, keep_garbage=True).verify(qasm=circuit).verdict == "proved"
    circuit.x(circuit.qregs[1][0])
    assert "help" not in verify(ADD, circuit, 4).message


@pytest.mark.parametrize("n", [4, 30])
def test_a_circuit_need_be_right_only_where_the_assumptions_hold(n):
    circuit, assuming = adder_ripple_c04(n, "half"), ADD.replace("b +=", "assume a + b < 2^n\nb +=")
    assert verify(ADD, circuit, n, prove=True).verdict == "refuted"
    assert verify(assuming, circuit, n, prove=True).verdict == "conditional"
    assert verify(assuming.replace("< 2^n", "<= 2^n"), circuit, n, prove=True).verdict == "refuted"
