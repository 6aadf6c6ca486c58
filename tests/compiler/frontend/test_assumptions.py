"""`assume`: what it allows, and that it is never silent."""

import json
from random import Random

import pytest
from support import assert_computes, error_of, every_input, module_of, quick_then_slow

import crandall

DILITHIUM = """const q = dilithium
input a: int[32]
assume a < 2^31 - 2^22
let t = (a + 2^22) >> 23
output quotient: int[9] = t
output r: int[24] = a - t*q
assert r >= -6283009 and r <= 6283008
"""
CUBE = "param q; const e = inverse(3, q - 1); inout x: mod q; local t: mod q\n{}; t += x^3; swap x, t; {}; t -= x^e; {}"


def assumptions_of(compiled):
    return json.loads(compiled.report("json"))["assumptions"]


def test_dilithiums_reduction():
    assert "does not fit" in error_of(DILITHIUM.replace("assume", "# ")).message
    compiled = crandall.compile(DILITHIUM)
    cases = [{"a": a} for a in (-(2**31), -1, 0, 2**22 - 1, 2**22, 2**31 - 2**22 - 1, 123456789)]
    assert_computes(compiled, cases, lambda a: {"quotient": (t := a + 2**22 >> 23), "r": a - t * 8380417})
    (listed,) = assumptions_of(compiled)
    assert (listed["line"], listed["text"], listed["tried"]) == (3, "a < 2^31 - 2^22", 1024)
    assert 1015 < listed["held"] <= 1024
    assert f"held on {listed['held']:,} of 1,024" in compiled.report()
    proof = compiled.verify(prove=True)
    assert proof.verdict == "conditional" and "line 3: a < 2^31 - 2^22" in proof.message
    for run in (lambda: compiled.run(a=2**31 - 2**22), lambda: compiled.run_many([{"a": 1}, {"a": 2**31 - 1}])):
        with pytest.raises(crandall.UsageError, match="breaks an assumption"):
            run()


@pytest.mark.parametrize(
    "promises",
    [
        ("", "", "assume t == 0"),
        ("", "assume t == x^e mod q", ""),
        ("", "assume (x^e - t) mod q == 0", ""),
        ("assume (x^3)^e mod q == x", "", ""),
    ],
)
def test_an_assumption_shows_that_a_local_ends_at_zero(promises):
    q = 2**32 - 5
    procedure = module_of(CUBE.format(*promises), q=q).procedure
    assert procedure.program.run({"x": 123456}) == {"x": 123456**3 % q}
    assert procedure.assumption_sample.held == (1024,)


@pytest.mark.slow
def test_cubing_in_place():
    q = 2**18 - 5  # a prime that is 2 modulo 3, and too large to try every input
    assert "assume t == 0" in error_of(CUBE.format("", "", ""), q=q).hint
    compiled = crandall.compile(CUBE.format("", "", "assume t == 0"), q=q, optimize="t-count")
    assert_computes(compiled, [{"x": x} for x in (0, 1, q - 1, 77777)], lambda x: {"x": x**3 % q})
    assert compiled.verify(prove=True).verdict == "conditional"


HEAD = "input a: uint[4]; input c: uint[1]; inout x: uint[4]; inout y: uint[4]; table t = [5, 9, 2]\n"


@pytest.mark.parametrize(
    ("line", "holds", "results"),
    [
        ("assume a < 3; y += t[a]", lambda a, c, x: a < 3, lambda a, c, x: (x, [5, 9, 2][a])),
        (
            "x += a; assume x < 3; y += t[x]",
            lambda a, c, x: (x + a) % 16 < 3,
            lambda a, c, x: (x + a, [5, 9, 2][(x + a) % 16]),
        ),
        ("if c { assume a[0] == 1; x *= a }", lambda a, c, x: a % 2 or not c, lambda a, c, x: (x * a**c, 0)),
        ("for k in 0..3 { assume x < 9; x += 2 }", lambda a, c, x: x < 5, lambda a, c, x: (x + 6, 0)),
        ("def g(v) { assume v < 4; v += 5 }; undo g(x)", lambda a, c, x: 5 <= x < 9, lambda a, c, x: (x - 5, 0)),
        ("local u: uint[4]; u += a; u -= x; assume a == x; y += 1", lambda a, c, x: a == x, lambda a, c, x: (x, 1)),
        (
            "def g(v, w) { local u: uint[4]; u += v; w += u; assume v < 2; u -= v*v }; if c { g(x, y) }",
            lambda a, c, x: x < 2 or not c,
            lambda a, c, x: (x, c * x),
        ),
    ],
)
def test_the_circuit_is_right_just_where_it_is_promised(line, holds, results):
    compiled = crandall.compile(HEAD + line)
    cases = [case for case in every_input(a=16, c=2, x=16) if holds(**case)]

    def wanted(y, **case):
        return {name: value % 16 for name, value in zip("xy", results(**case), strict=True)}

    assert_computes(compiled, [case | {"y": 0} for case in cases], wanted)
    (listed,) = assumptions_of(compiled)
    assert listed["held"] / listed["tried"] == len(cases) / 512
    with pytest.raises(crandall.UsageError, match="breaks an assumption"):
        compiled.run(**next(case for case in every_input(a=16, c=2, x=16) if case not in cases), y=0)
    for circuit in (compiled, compiled.inverse()):
        assert circuit.verify(prove=True).verdict == "conditional"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("assume a > 15", "never holds"),
        ("assume a < 3; assume a > 5", "never holds together"),
        ("input w: uint[200]; assume w mod 4 == 1 and w mod 2 == 0", "never holds"),
        ("assume a", "must be 0 or 1"),
        ("assume x < 3; x += 1; y += t[x]", "may be 15"),
        ("assume x < 3; for k in 0..2 { y += t[x]; x += 1 }", "may be 15"),
        ("if c { assume a < 3 }; y += t[a]", "may be 15"),
        ("local u: uint[4]; u += a; assume a < 2", "does not always end at 0"),
        ("local u: uint[4]; u += a; if c { assume u == 0 }", "does not always end at 0"),
        ("assume a < 9; assert a < 8", "for a = 8"),
        ("let old = x; x += 1; assume old < 3", "stale"),
    ],
)
def test_what_is_refused(line, words):
    assert words in str(error_of(HEAD + line))


def test_an_assumption_costs_no_gate_and_may_save_some():
    def cost(source):
        return crandall.compile(source, optimize="t-count").resources.and_count

    assert cost(HEAD + "x += y; if a > 5 { assume x != y }; x += y") == cost(HEAD + "x += y; x += y")
    assert cost("input a: uint[16]; assume a < 2^6; output r = a*a") == cost("input a: uint[6]; output r = a*a")


def test_the_stated_error_holds_among_the_inputs_that_meet_them():
    def compiled(condition, error=0.01):
        source = f"const q = 2^64 - 59; inout x: mod q; input y: mod q; assume {condition}; x += y"
        return crandall.compile(source, error=error, optimize="t-count")

    def planned(circuit):
        return json.loads(circuit.report("json"))["approximation"]["planned"]

    usual = compiled("y < q // 2")
    wrong, tried = usual.verify().measured
    assert wrong / tried <= planned(usual) <= 0.01
    assert usual.resources.and_count < compiled("y < q // 2", None).resources.and_count
    assert planned(compiled("abs(x + y - q) < 2^32")) == 0  # just the sums that a short comparison gets wrong


@pytest.mark.parametrize("prove", [False, True])
def test_a_wrong_circuit_is_refuted_on_an_input_that_meets_them(prove, tmp_path):
    compiled = crandall.compile(HEAD + "local u: uint[4]; u += a; u -= x; assume a == x; y += 1", gates="toffoli")
    path = tmp_path / "circuit.qasm"
    path.write_text(compiled.qasm())
    assert compiled.verify(qasm=path, prove=prove).verdict == "conditional"
    path.write_text(compiled.qasm() + "ccx a[0], a[3], c[0];\n")
    result = compiled.verify(qasm=path, prove=prove)
    assert result.verdict == "refuted"
    assert result.counterexample["a"] == result.counterexample["x"]


def test_no_test_passes_on_no_input():
    compiled = crandall.compile("inout x: uint[64]; assume x * 3 mod 2^64 == 12345678901234567; x += 1")
    assert (compiled.verify().verdict, compiled.verify(prove=True).verdict) == ("undecided", "conditional")


@pytest.mark.parametrize("seed", quick_then_slow(range(16), 3))
def test_random_assumptions(seed):
    rng = Random(seed)
    bound, k, gap = rng.randint(2, 15), rng.randint(1, 15), rng.randint(0, 4)
    source = HEAD + f"table s[j < {bound}] = j^3 mod 11; x += {k} * a; assume x < {bound}; y += s[x]\n"
    source += f"assume a >= x + {gap}; output r = (a - x) * {k}"
    cases = [case for case in every_input(a=16, c=1, x=16, y=1) if (case["x"] + k * case["a"]) % 16 < bound]
    cases = [case for case in cases if case["a"] >= (case["x"] + k * case["a"]) % 16 + gap]
    compiled = crandall.compile(source, level=seed % 3)
    assert_computes(
        compiled, cases, lambda a, c, x, y: {"x": (x := (x + k * a) % 16), "y": x**3 % 11, "r": (a - x) * k}
    )


def test_a_trace_shows_an_assumption_that_an_input_breaks():
    entries = crandall.compile(HEAD + "x += a; assume x < 3").trace(a=4, c=0, x=1, y=0)
    assert [(entry["name"], entry["value"]) for entry in entries] == [("x", 5), ("assume x < 3", False)]
