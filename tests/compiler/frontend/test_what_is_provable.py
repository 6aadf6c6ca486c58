"""Programs that compile only because of what the analysis can show: odd factors, clean locals, and bounds."""

import random

import pytest
from support import assert_computes, error_of, every_input, module_of

import crandall


@pytest.mark.parametrize(
    ("line", "python"),
    [
        ("b *= 2*a + 1", lambda a, b: b * (2 * a + 1)),
        ("b /= 2*a + 1", lambda a, b: b * pow(2 * a + 1, -1, 32)),
        ("b *= a*a - 3*a - 1", lambda a, b: b * (a * a - 3 * a - 1)),
        ("if a[0] { b *= a }", lambda a, b: b * a if a & 1 else b),
        ("if a[0] { b /= a } else { b *= a + 1 }", lambda a, b: b * pow(a, -1, 32) if a & 1 else b * (a + 1)),
        ("b *= 3^a * (4*a - 1)", lambda a, b: b * 3**a * (4 * a - 1)),
        ("def g(x, k) { x *= 2*k + 1 }; for i in 0..3 { g(b, a) }; undo g(b, a)", lambda a, b: b * (2 * a + 1) ** 2),
    ],
)
@pytest.mark.parametrize("width", [2, 7])
def test_an_odd_factor(line, python, width):
    compiled = crandall.compile(f"input a: uint[{width}]; inout b: uint[5]; {line}", optimize="t-count")
    assert_computes(compiled, every_input(a=2**width, b=32), lambda a, b: {"b": python(a, b) % 32})


@pytest.mark.parametrize("line", ["b *= 2*a + 1", "if a[0] { b /= a }"])
def test_a_wide_odd_factor_is_proved_and_takes_n_squared_toffolis(line):
    compiled = crandall.compile(f"input a: uint[32]; inout b: uint[32]; {line}", optimize="t-count")
    assert compiled.resources.and_count <= 32 * 32
    assert compiled.verify(prove=True).verdict == "proved"
    assert compiled.inverse().verify(prove=True).verdict == "proved"


@pytest.mark.parametrize("line", ["b *= 2*a + a[9]", "if a[1] { b *= a }", "b /= a*a + 1", "b *= 1 - (a == 3^19)"])
def test_a_factor_that_may_be_even(line):
    assert "may be even" in error_of(f"input a: uint[32]; inout b: uint[32]; {line}").message


WIDE = "input a: uint[32]; input b: uint[32]; input c: uint[1]; inout x: uint[32]; local t: uint[32]\n"


@pytest.mark.parametrize(
    "body",
    [
        "t xor= a; t xor= b; x += t; t xor= a; t xor= b",
        "t xor= 5; t xor= a; t xor= b >> 3; x += t; t xor= a; t xor= 4; t xor= b >> 3; t xor= 1",
        "t xor= a; if c { t xor= b }; x += t; t xor= a; if c { t xor= b }",
    ],
)
def test_xors_cancel_in_any_order(body):
    assert crandall.compile(WIDE + body).verify(prove=True).verdict == "proved"
    assert "does not always end at 0" in error_of(WIDE + body.replace("t; t xor= a", "t; t xor= a[1:]")).message


@pytest.mark.parametrize("divisor", [3, 6, 1000])
def test_a_remainder_that_is_written_out(divisor):
    rest = f"a - {divisor}*(a/{divisor})"
    compiled = crandall.compile(f"input a: uint[20]; output r = {rest}; output s: mod {divisor} = {rest}")
    cases = [{"a": a} for a in (0, 2**20 - 1, *random.Random(0).sample(range(2**20), 99))]
    assert_computes(compiled, cases, lambda a: dict.fromkeys("rs", a % divisor))
    assert "can be negative" in error_of(f"input a: uint[32]; output r = {rest} - 1").message


HEAD = "table t = [5, 9, 2]; inout a: uint[3]; inout x: uint[4]\n"
CHECK = "def check(flag, v) { flag xor= v < 3 }; local ok: uint[1]\n"


@pytest.mark.parametrize(
    ("body", "added"),
    [
        ("output ok = a < 3; if ok { x += t[a] }", lambda a: [5, 9, 2, 0, 0, 0, 0, 0][a]),
        ("output no = a > 2; output ok = not no; x += t[a] if ok else 1", lambda a: [5, 9, 2, 1, 1, 1, 1, 1][a]),
        (
            CHECK + "check(ok, a); for k in 0..3 { if ok { x += t[a] } }; undo check(ok, a)",
            lambda a: [15, 27, 6, 0][min(a, 3)],
        ),
        ("output d: uint[3]; d += a mod 3; x += t[d]", lambda a: [5, 9, 2][a % 3]),
    ],
)
def test_a_bound_that_a_register_holds(body, added):
    compiled = crandall.compile(HEAD + body)
    assert [compiled.run(a=a, x=1)["x"] for a in range(8)] == [(1 + added(a)) % 16 for a in range(8)]
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    "body",
    [
        "output ok = a < 3; a += 1; if ok { x += t[a] }",
        "output ok = a < 3; if ok { a += 1; x += t[a] }",
        "output ok: uint[1] = a < 3; ok += 1; if ok { x += t[a] }",
        "output ok = a < 3; for k in 0..2 { if ok { x += t[a] }; a += 1 }",
        "for m in 0..2 { x += 1 }; output ok = a < 3; for m in 0..2 { for k in 0..2 { if ok { x += t[a] } }; a += 1 }",
        "output ok = a < 3; def g(ok, a, x) { if ok { x += t[a] }; a += 1 }; undo g(ok, a, x)",
        "output no: uint[1]; if x[0] { no xor= a > 2 }; if not no { x += t[a] }",
        "output no: uint[1]; if a[0] { no xor= a > 2 } else { if not no { x += t[a] } }",
        "output no: uint[1]; for k in 0..2 { no xor= a > 2 }; if not no { x += t[a] }",
        "output d: uint[3]; for k in 0..9 { x += t[d]; d += 1 }",
        "output d: uint[3]; if 1 { local u: uint[3]; d += u }; local u: uint[3]; u += a mod 3; x += t[a + d - u]",
    ],
)
def test_a_bound_that_no_longer_holds(body):
    assert "has entries 0 to 2" in error_of(HEAD + body).message


def test_nested_loops_are_not_run_to_find_their_contract(monkeypatch):
    monkeypatch.setattr("crandall.compiler.semantics.loops.Iterated.evaluate", None)
    loops = "".join(f"for i{k} in 0..3 {{ " for k in range(12))
    assert list(module_of(f"inout x: mod 3329; {loops} x *= 2 {'}' * 12}").procedure.contract.after) == ["x"]


def test_a_long_loop_within_the_limit_is_counted_and_not_refused(monkeypatch):
    monkeypatch.setattr("crandall.compiler.frontend.statements.blocks._STATEMENTS_BEFORE_COUNTING", 3)
    monkeypatch.setattr("crandall.compiler.frontend.statements.blocks.MAX_STATEMENTS", 98)
    body = "local d: uint[2]; d += 1 + a[0]; let v = t[d - 1]; for j in i..10 { x += v + j }; d -= 1 + a[0]"
    source = HEAD + f"for i in 0..10 {{ {body} }}"
    assert crandall.compile(source).run(a=1, x=0)["x"] == sum(9 + j for i in range(10) for j in range(i, 10)) % 16
    assert "limit of 98" in error_of(source + "; for i in 0..1 { x += 1 }").message
