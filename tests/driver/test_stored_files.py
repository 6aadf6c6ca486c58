"""`verify --qasm` reads a file as other tools do, and gives no false verdict on it."""

import re
from functools import cache

import pytest
from qiskit import qasm3
from support import by_the_solver, listing_of

import crandall

WAYS = ("simulation", "proof", "solver")


@pytest.fixture
def verify(tmp_path):
    def run(compiled, text, way="simulation", **options):
        path = tmp_path / "edited.qasm"
        path.write_bytes(text.encode())
        if way != "solver":
            return compiled.verify(qasm=path, prove=way == "proof", **options)
        return by_the_solver(compiled._compilation, listing_of(text))

    return run


@cache
def two_inputs(bits, **options):
    """Cheap at any size. The simulator counts through `a` first, so `b` changes only between batches."""
    return crandall.compile(f"input a: uint[{bits - 2}]; input b: uint[2]; output r = a[:2] + b", **options)


ERASED_AND = "qubit[1] e;\nbit[1] k;\nccx b[0], b[1], e[0];\nh e[0];\nk[0] = measure e[0];\n{}reset e[0];\n"
FAULTS = {
    "sign": "z b[1];\n",
    "quarter turn": "s b[1];\n",
    "eighth turn": "t b[0];\n",
    "lost CZ": ERASED_AND.format(""),
    "leaking reset": "qubit[1] e;\ncx b[1], e[0];\nreset e[0];\n",
    "wrong output": "ccx b[0], b[1], r[0];\n",
    "dirty qubit": "qubit[1] e;\nx b[1];\ncx b[1], e[0];\nx b[1];\n",
}
HARMLESS = ERASED_AND.format("if (k == 1) cz b[0], b[1];\n") + "x e[0];\nt e[0];\nreset e[0];\n"


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("bits", [18, 19, 20, 25])
def test_faults_on_the_highest_bits_are_refuted(verify, bits, way):
    compiled = two_inputs(bits)
    verdicts = {name: verify(compiled, compiled.qasm() + edit, way).verdict for name, edit in FAULTS.items()}
    assert verdicts == dict.fromkeys(FAULTS, "refuted")
    covers_all = bits <= 24 or way != "simulation"
    assert verify(compiled, compiled.qasm() + HARMLESS, way).verdict == ("proved" if covers_all else "tested")


@pytest.mark.parametrize("way", WAYS[:2])
@pytest.mark.parametrize("keep_garbage", [False, True])
def test_faults_of_an_inverse_are_refuted(verify, keep_garbage, way, tmp_path):
    compiled = two_inputs(20, inverse=True, keep_garbage=keep_garbage)
    compiled.inverse().write(forward := tmp_path / "forward.qasm")
    for name in ("sign", "lost CZ", "leaking reset", "dirty qubit"):
        assert verify(compiled, compiled.qasm() + FAULTS[name], way, forward=forward).verdict == "refuted"


def test_a_phase_on_the_last_batch_alone(verify):
    compiled = crandall.compile("input a: uint[19] < 2^18 + 1; output r = a[:2]")
    only_zero = "".join(f"x a[{i}];\n" for i in range(19)) + "qubit[18] e;\nccx a[0], a[1], e[0];\n"
    ladder = [f"ccx e[{i - 2}], a[{i}], e[{i - 1}];\n" for i in range(2, 19)]
    undo = "".join(reversed(ladder)) + "ccx a[0], a[1], e[0];\n" + "".join(f"x a[{i}];\n" for i in range(19))
    result = verify(compiled, compiled.qasm() + only_zero + "".join(ladder) + "z e[17];\n" + undo)
    assert (result.verdict, result.counterexample) == ("refuted", {"a": 0})


def test_where_the_solver_is_too_slow_all_inputs_are_simulated(verify, monkeypatch):
    monkeypatch.setattr("crandall.compiler.verification.proof.prove._SOLVER_SHARE", 0)
    monkeypatch.setattr("crandall.compiler.verification.proof.diagrams._MOST_NODES", 30)
    compiled = crandall.compile("input a: uint[25] < 2^24 + 2^23; output r = a[:2]")
    result = verify(compiled, compiled.qasm() + "cz a[24], a[23];\n", "proof")
    assert str(result).startswith("proved: simulated all 25,165,824 inputs")

    flips = "".join(f"x a[{i}];\n" for i in range(25) if not 0x5A3C96 >> i & 1)
    ladder = ["ccx a[0], a[1], e[0];\n", *(f"ccx e[{i - 2}], a[{i}], e[{i - 1}];\n" for i in range(2, 25))]
    rare = "".join(["qubit[24] e;\n", flips, *ladder, "z e[23];\n", *reversed(ladder), flips])
    assert verify(compiled, compiled.qasm() + rare).verdict == "tested"
    assert verify(compiled, compiled.qasm() + rare, "proof").counterexample == {"a": 0x5A3C96}


def test_a_phase_on_the_top_bit_of_the_largest_simulation(verify):
    compiled = crandall.reduction(3329)
    assert verify(compiled, compiled.qasm() + "z a[23];\n").verdict == "refuted"


def test_an_inverse_cannot_use_the_bits_of_the_forward_circuit(verify):
    """Unmeasured, `m0` is 0 and the gate does nothing. Taken for the forward circuit's, it would leave a phase."""
    compiled = crandall.reduction(13, inverse=True)
    text = compiled.qasm().replace("// undo line", "if (m0 == 1) z a[0];\n// undo line", 1)
    assert text != compiled.qasm()
    assert verify(compiled, text).verdict == "tested"  # by amplitudes, under some outcomes


@pytest.mark.parametrize(
    ("dialect", "old", "new"),
    [
        ("qasm3", "// line", "barrier a[0] x a[0];\n// line"),
        ("qasm3", "\ncx ", "\ncnot "),
        ("qasm3", 'include "stdgates.inc";', ""),
        ("qasm3", "// line", "qubit[1] x;\n// line"),
        ("qasm3", "// line", "// note\rz work[0];\n// line"),
        ("qasm3", "// line", "if (m0 == 1) {\n// line"),
        ("qasm2", "if (m0 == 1)", "if (m0[0])"),
        ("qasm2", "// line", "m0[0] = measure work[0];\n// line"),
        ("qasm2", "// line", "qreg Extra[1];\n// line"),
        ("braket", "\ncnot ", "\ncx "),
        ("braket", "// line", "bit[1] more;\n// line"),
    ],
)
def test_what_is_not_in_the_declared_dialect_is_refused(verify, dialect, old, new):
    compiled = crandall.reduction(5, bits=4)
    assert old in compiled.qasm(dialect)
    with pytest.raises(crandall.ProgramError) as caught:
        verify(compiled, compiled.qasm(dialect).replace(old, new, 1))
    assert caught.value.line


@pytest.mark.parametrize("options", [{}, {"keep_garbage": True}, {"keep_garbage": True, "inverse": True}])
def test_what_qiskit_writes_back_verifies(verify, options):
    compiled = crandall.reduction(13, **options)
    wrong = "undecided" if "inverse" in options else "refuted"  # it might undo other garbage
    text = qasm3.dumps(compiled.to_qiskit())
    assert verify(compiled, text).verdict == "proved"
    assert verify(compiled, re.sub(r"\{\n.*\n\}", "{ }", text)).verdict == wrong


def test_a_gate_keeps_its_condition_when_its_line_also_occurs_outside_the_braces(verify):
    compiled = crandall.reduction(13)
    twice = "z a[0];\nz a[0];\n"
    assert verify(compiled, compiled.qasm() + twice + "barrier a, r[0];\nif (m0 == 1) {\n" + twice + "}\n")
    assert not verify(compiled, compiled.qasm() + "z a[0];\nif (m0 == 1) {\nz a[0];\n}\n")
    assert not verify(compiled, compiled.qasm() + "if (m0 == 1) {\nz a[0];\n}\nz a[0];\n")
    assert verify(compiled, compiled.qasm().replace("\n", "\r\n"))


@pytest.mark.parametrize("way", WAYS[:2])
def test_a_header_cannot_weaken_the_contract(verify, way):
    compiled = crandall.reduction(13)
    text = compiled.qasm()
    # With r[3] cleared, a header that left it out would hide the top bit.
    wide = crandall.compile("input a: uint[4]; output r = a")
    short = wide.qasm().replace("r: r[0..3]", "r: r[0..2]") + "cx a[3], r[3];\n"
    assert verify(wide, short, way).verdict == "refuted"
    mirrored = text.replace("r: r[0..3]", "r: r[1], r[0], r[2..3]")
    assert verify(compiled, mirrored, way).verdict == "proved"
    assert verify(compiled, mirrored + "cx r[0], r[1];\ncx r[1], r[0];\ncx r[0], r[1];\n", way).verdict == "refuted"


def test_an_inverse_must_fit_the_garbage_of_its_forward_circuit(verify, tmp_path):
    compiled = crandall.compile("reduce.crd", q=13, keep_garbage=True, inverse=True)
    other = crandall.compile("reduce.crd", q=13, keep_garbage=True, level=0)
    other.write(forward := tmp_path / "forward.qasm")
    without_flags = re.sub("// flags.*\n", "", other.inverse().qasm())
    assert verify(compiled, without_flags, forward=forward).verdict == "proved"
    assert verify(compiled, without_flags + "x a[1];\n", forward=forward).verdict == "refuted"
    alone = verify(compiled, without_flags)
    assert (alone.verdict, "--forward" in alone.message) == ("undecided", True)
