"""An assertion that compiling only tested is checked by `run`, and counts for the verdict of `verify`."""

import json
from pathlib import Path

import pytest

import crandall

PLANTARD = """
const q = 3329
const factor = inverse(q, 2^32)
input a: uint[24] < q^2
output r = (((a * factor)[16:32] + 1) * q) >> 16
assert (r * 2^32 + a) mod q == 0
"""
RARE = "input a: uint[10]\ninput b: uint[10]\noutput r = a[:2]\nassert a * b != 757 * 757\n"
HARD = "input a: uint[40]\ninput b: uint[40]\noutput r = a[:2]\nassert a * b != (2^39 + 12345) * (2^38 + 54321)\n"


@pytest.mark.slow
def test_plantards_reduction_for_kyber_is_proved(crc):
    Path("plantard.crd").write_text(PLANTARD)
    assert "not proved" in crc("estimate plantard.crd -O1").err
    outcome = crc("compile plantard.crd -O1 --prove --report r.json")
    assert (outcome.status, outcome.err) == (0, "")
    assert [entry["status"] for entry in json.loads(Path("r.json").read_text())["assertions"]] == ["proved"]


@pytest.mark.parametrize("prove", [False, True])
def test_an_assertion_that_fails_on_one_input_is_refuted(prove):
    result = crandall.compile(RARE).verify(prove=prove)
    assert (result.verdict, result.counterexample) == ("refuted", {"a": 757, "b": 757})


def test_an_assertion_that_is_only_tested_leaves_the_proof_undecided(crc):
    Path("hard.crd").write_text(HARD)
    outcome = crc("verify hard.crd --prove --timeout 5")
    assert outcome.status == 3
    assert outcome.out.startswith("undecided: the assertion of line 4 is not proved")
    assert crc("compile hard.crd --prove --timeout 5").status == 3
    assert crc("verify hard.crd").out.startswith("tested: ")


def test_a_run_checks_the_assertions_on_its_input(crc):
    Path("rare.crd").write_text(RARE)
    assert crc("run rare.crd a=757 b=756") == (0, "r = 1\n", "")
    outcome = crc("run rare.crd a=757 b=757")
    assert (outcome.status, outcome.out) == (1, "")
    assert "for a = 757, b = 757" in outcome.err
    assert "held" not in outcome.err
