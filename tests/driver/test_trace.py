"""`crc run --trace`, `trace` and `run_many`."""

import json
import random
from pathlib import Path

import pytest

import crandall

WRONG = (
    "param q = 13\ninput a: uint[8]\nlet folded = a[:4] + 3*a[4:]\noutput r = cond_sub(folded, q)\nassert r == a mod q"
)


def values(source, **inputs):
    return [(entry["name"], entry["value"]) for entry in crandall.compile(source).trace(**inputs)]


def test_a_reduction_shows_its_own_steps_even_where_they_were_replaced():
    assert crandall.compile("crandall1.crd", q=13).trace(a=200) == [
        {"line": 8, "name": "fold1", "value": 8 + 3 * 12},
        {"line": 9, "name": "fold2", "value": 12 + 3 * 2},
        {"line": 10, "name": "r", "value": 200 % 13},
        {"line": 12, "name": "assert r == a mod q", "value": True, "sides": [5, 5]},
    ]


def test_only_the_branch_that_is_taken_and_each_round_of_a_loop():
    source = "inout x: int[5]; input c: uint[1]\nif c { for i in 0..3 { let d = c + 1; x -= d } } else { x += 7 }"
    assert values(source, x=1, c=1) == [("d", 2), ("x", -1), ("d", 2), ("x", -3), ("d", 2), ("x", -5)]
    assert values(source, x=1, c=0) == [("x", 8)]


def test_calls_name_the_registers_and_undo_shows_the_value_after_each_step():
    source = """inout f[2]: mod 11
    def step(u, v) { u += v; v *= 2 }
    step(f[0], f[1]); swap f[0], f[1]; undo step(f[0], f[1])"""
    steps = [("f[0]", 4), ("f[1]", 6), ("f[0]", 6), ("f[1]", 4), ("f[1]", 2), ("f[0]", 4)]
    assert values(source, f=[1, 3]) == steps


def test_a_quantum_index_a_local_and_a_let_that_an_assertion_remembers():
    source = """inout f[4]: uint[3]; input i: uint[2]; local t: uint[3]
    let old = f[0] - 1
    t += 5; f[i] += t; f[i] xor= 1; t -= 5
    assert old < 7"""
    shown = [("old", 5), ("t", 5), ("f[i]", 3), ("f[i]", 2), ("t", 0), ("assert old < 7", True)]
    assert values(source, f=[6, 0, 0, 0], i=0) == shown
    assert crandall.compile(source).trace(f=[6, 0, 0, 0], i=0)[-1]["sides"] == [5, 7]


def test_a_wrong_program_is_traced_and_then_refused(crc):
    Path("wrong.crd").write_text(WRONG)
    outcome = crc("run wrong.crd a=255 --trace")
    assert outcome.out.splitlines() == [
        "line 3: folded = 60",
        "line 4: r = 47",
        "line 5: assert r == a mod q: false, with sides 47 and 8",
    ]
    assert (outcome.status, "for a = 255" in outcome.err) == (1, True)
    lucky = crc("run wrong.crd a=14 --trace --json")
    assert [entry["value"] for entry in json.loads(lucky.out)["trace"]] == [14, 1, True]
    assert (lucky.status, json.loads(lucky.out)["outputs"]) == (1, None)


def test_a_right_program_ends_with_the_outputs_of_its_gates(crc):
    outcome = crc("run modadd.crd --q 13 a=7 b=9 --trace")
    assert (outcome.status, outcome.out.splitlines()[-1]) == (0, "r = 3")
    assert crc("run order.crd --shots 5 --trace").status == 2


@pytest.mark.parametrize("options", [{}, {"max_qubits": "least"}, {"inverse": True}])
def test_run_many_gives_what_run_gives(options):
    compiled = crandall.compile("inout x: int[5]; input f[2]: mod 13; x -= f[0] * f[1]", **options)
    rng = random.Random(0)
    inputs = [{"x": rng.randrange(-16, 16), "f": [rng.randrange(13), rng.randrange(13)]} for _ in range(70)]
    results = compiled.run_many(iter(inputs))
    wanted = [{"x": (case["x"] - case["f"][0] * case["f"][1] + 16) % 32 - 16} for case in inputs]
    assert results == (inputs if "inverse" in options else wanted)
    assert (compiled.run_many([]), compiled.run(**inputs[3])) == ([], results[3])


@pytest.mark.parametrize("inputs", [5, {"a": 1}, [[1]], [{"a": 1}, {"a": 256}]])
def test_run_many_refuses_bad_inputs(inputs):
    with pytest.raises(crandall.UsageError):
        crandall.reduction(13).run_many(inputs)


def test_lists_and_slices():
    source = "input a: uint[2]; inout x: uint[8]; let c = [a + 1, 2*a]; x[2:6] += c[1]"
    assert values(source, a=3, x=4) == [("c", [4, 6]), ("x[2:6]", 7)]
