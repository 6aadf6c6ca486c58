"""`verify` finds each kind of fault, and names an input."""

import re

import pytest
from support import listing_of

import crandall


@pytest.fixture(params=["251", "2^64-59"])
def compiled(request):
    return crandall.compile("reduce.crd", q=request.param)


@pytest.fixture
def verify(tmp_path):
    def run(compiled, text, **options):
        (tmp_path / "edited.qasm").write_text(text)
        return compiled.verify(qasm=tmp_path / "edited.qasm", **options)

    return run


def test_it_says_which_inputs_it_covered():
    assert str(crandall.reduction(3329).verify()).startswith("proved: simulated all 16,777,216 inputs")
    assert str(crandall.reduction(4099).verify()).startswith("tested: simulated 8,192 inputs aimed at rare carries")


@pytest.mark.parametrize("dialect", ["qasm3", "qasm2", "braket"])
def test_every_dialect_reads_back_as_the_same_gates(compiled, verify, dialect):
    def gates(text):
        return [(name, qubits, bit is None) for name, qubits, bit, *_ in listing_of(text).instructions]

    assert gates(compiled.qasm(dialect)) == gates(compiled.qasm())
    assert verify(compiled, compiled.qasm(dialect))


@pytest.mark.parametrize(
    ("edit", "symptom"),
    [
        (lambda text: re.sub(r"if .*cz.*\n", "", text, count=1), "phase"),
        (lambda text: text + "cx a[3], work[1];\n", "work[1] does not end as it began"),
        (lambda text: text + "cx r[0], a[0];\n", "a[0] does not end as it began"),
        (lambda text: re.sub(r"\ns (r\[5\]);\n", r"\ns \1;\nx \1;\n", text), "should be"),
        (lambda text: text + "t a[0];\n", "phase"),
        (lambda text: text + "h r[0];\n", "superposition"),
        (lambda text: text + "m0[0] = measure r[0];\nz r[0];\nz r[0];\n", "measurement"),
        (lambda text: text + "reset r[0];\n", "measurement"),
    ],
    ids=["dropped CZ", "dirty work", "changed input", "flipped carry", "phase", "Hadamard", "measure", "reset"],
)
def test_faults_are_refuted(compiled, verify, edit, symptom):
    assert edit(compiled.qasm()) != compiled.qasm()
    result = verify(compiled, edit(compiled.qasm()))
    assert (result.verdict, list(result.counterexample)) == ("refuted", ["a"])
    assert symptom in result.message


def test_a_global_phase_is_no_fault(compiled, verify):
    assert verify(compiled, compiled.qasm() + "x work[0];\nt work[0];\nx work[0];\n")


def test_a_wrong_inverse_is_refuted(verify, tmp_path):
    compiled = crandall.reduction(251, keep_garbage=True, inverse=True)
    assert verify(compiled, compiled.qasm())
    compiled.inverse().write(forward := tmp_path / "forward.qasm")
    assert verify(compiled, compiled.qasm() + "cx a[0], a[1];\n", forward=forward).verdict == "refuted"


def test_the_header_gives_the_layout_but_not_the_contract(verify):
    clean, garbage = crandall.reduction(251), crandall.reduction(251, keep_garbage=True)
    assert verify(garbage, crandall.reduction(251, keep_garbage=True, optimize="t-depth", level=1).qasm())
    with pytest.raises(crandall.UsageError, match="compiled with --keep-garbage"):
        verify(clean, garbage.qasm())
    assert verify(clean, crandall.reduction(241).qasm()).verdict == "refuted"


@pytest.mark.parametrize(
    "line",
    [
        "rw(0.1) a[0];",
        "x a[0]",
    ],
)
def test_what_the_reader_does_not_understand_it_refuses(verify, line):
    compiled = crandall.reduction(13)
    with pytest.raises(crandall.ProgramError) as caught:
        verify(compiled, f"{compiled.qasm()}{line}\n")
    assert caught.value.line == compiled.qasm().count("\n") + 1
