"""The text that is printed by default: short, and still honest."""

import json
import re

import pytest

import crandall

LOGARITHM = re.compile(r"10\^\d")


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--q 2",
        "--q 13 --optimize t-depth --keep-garbage",
        "--q 251 --optimize qubits --decoder neural",
        "--q 251 --max-qubits least --gates toffoli --unitary",
        "--q 2^61-1 --optimize t-count --p-phys 1e-4",
        "--q 200 --inverse",
    ],
)
def test_a_reduction_takes_at_most_27_lines(crc, flags):
    text = crc(f"compile reduce.crd {flags}").out
    lines = text.splitlines()
    assert len(lines) <= 27
    assert max(map(len, lines)) <= 120
    assert text.index("T-count") < text.index("physical qubits") < text.index("Assertions")
    assert not LOGARITHM.search(text)


def test_the_comparison_names_both_contracts():
    compiled = crandall.reduction(251, keep_garbage=True)
    assert re.search(rf"this circuit \(with garbage\) +{compiled.resources.qubits} ", compiled.report())
    assert "this circuit (clean)" in crandall.reduction(251).report()
    assert "the paper's formula for crandall-1 (with garbage)" in compiled.report()


@pytest.mark.parametrize(
    "command",
    [
        "compile reduce.crd --q 251",
        "estimate modadd.crd --q 2^16-3",
        "estimate --design barrett --n 20",
        "shor 21",
    ],
)
def test_the_details_have_the_logarithm(crc, command):
    short, whole = (crc(f"{command} --decoder neural {flag}").out for flag in ("", "--details"))
    assert not LOGARITHM.search(short)
    assert LOGARITHM.search(whole) and "cannot keep up" in whole


def test_a_decoder_that_cannot_keep_up_gives_no_run_time():
    compiled = crandall.reduction(251)
    slow = compiled.report(hardware=crandall.Hardware(decoder="neural"))
    assert re.search(r"the paper's, neural decoder +- +cannot keep up", slow)
    assert "cannot keep up" not in compiled.report(hardware=crandall.Hardware(decoder_rate=1e12))


def test_only_the_text_leaves_details_out():
    compiled = crandall.reduction(251)
    for words in ("strategy, line", "final backlog", "limited by"):
        assert words not in compiled.report()
        assert all(words in text for text in (compiled.report(details=True), *map(compiled.report, ("md", "html"))))
    assert json.loads(compiled.report("json")) == json.loads(compiled.report("json", details=True))


def test_an_approximate_circuit_says_so(crc):
    text = " ".join(crc("estimate modadd.crd --q 2^61-1 --error 1e-3").out.split())
    assert "Share of the inputs that go wrong allowed 0.001 planned" in text


def test_many_registers_are_not_all_named():
    source = "".join(f"inout x{index}: uint[1]\n" for index in range(20)) + "x0 xor= x1"
    assert "inout x7 (1 qubit), and 12 more" in " ".join(crandall.compile(source).report().split())
