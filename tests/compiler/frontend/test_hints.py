"""Each hint that offers code is applied, and must give a program that compiles and does what was meant."""

import re

import pytest
from support import error_of, module_of

import crandall

HEAD = """const q = 13; const n = 3; param A = [[5, 9], [7, 1]]; table t = [5, 9, 2]; def sq(v) = v*v
input i: uint[2]; input s: int[3]; inout x: mod q; inout u: uint[4]; inout f[3]: uint[4]
"""
INPUTS = {"i": 3, "s": -2, "x": 5, "u": 6, "f": [1, 2, 3]}


def code_in(hint):
    return re.findall(r"`([^`]+)`", hint)


def results_of(body):
    compiled = crandall.compile(HEAD + body, optimize="t-count")
    assert compiled.warnings == []
    return compiled.run(**INPUTS)


@pytest.mark.parametrize(
    ("body", "offer", "wanted"),
    [
        # The part between « and » gives way to the hint's code.
        ("u += f[«i»]", 0, {"u": 7}),
        ("u += t[«i + 1»]", 0, {"u": 15}),
        ("«f += 1»", 0, {"f": [2, 3, 4]}),
        ("if i < 3 { u += «f» }", 0, {"u": 6}),
        ("if «i + 1» { u += 1 }", 0, {"u": 7}),
        ("if «i if s > 0 else 2» { u += 1 }", 0, {"u": 7}),
        ("if «2 if s < 0 else i» { u += 1 }", 0, {"u": 7}),
        ("u xor= «x * x»", 0, {"u": 15}),
        ("u *= «x + 1»", 0, {"u": 10}),
        ("«sq(x)»", 1, {"x": 5}),
        ("«output r = s - i»", 1, {"r": -5}),
        ("output r: «uint[2]» = x", 1, {"r": 5}),
        ("output r = «2^i»", 0, {"r": 8}),
        ("output r = «x + 9 mod 10»", 0, {"r": 4}),
        ("output r = «x + 9 mod 10»", 1, {"r": 14}),
        ("output r = «x*x == 5 mod 10»", 0, {"r": 1}),
        ("output r = «x*x == 5 mod 10»", 1, {"r": 0}),
        ("output r = («1/2» * x) mod q", 1, {"r": 9}),
        ("const k = («3/2») mod (2^200 + 235); output r = k == (2^200 + 238) / 2", 1, {"r": 1}),
        ("output r = «Kyber-768»", 0, {"r": 3329}),
        ("output r = «u ^ 0x2» mod 16", 1, {"r": 4}),
        ("for k in «3..0» { u += 3 - k }", 0, {"u": 12}),
        ("«x += x»", 0, {"x": 2}),
        ("«f[1] -= f[1]»", 0, {"f": [1, 6, 3]}),
    ],
)
def test_a_hint_that_replaces_code(body, offer, wanted):
    before, wrong, after = re.split("[«»]", body)
    code = code_in(error_of(HEAD + before + wrong + after).hint)[offer]
    code = code.replace("mod N", "mod q").replace("*= k", "*= 3")
    assert results_of(before + code + after).items() >= wanted.items()


def with_the_value_kept(body, hint):
    """The part between « and » is the value, and stands on the last line but for the ends of blocks."""
    before, _, after = re.split("[«»]", body)
    *statements, place = code_in(hint)
    *lines, start = before.split("\n")
    if len(statements) == 2:
        lines.insert(int(re.search(r"before line (\d+)", hint)[1]) - 1 - HEAD.count("\n"), statements[0])
    return "\n".join([*lines, statements[-1], start + place + after])


@pytest.mark.parametrize(
    ("body", "wanted"),
    [
        ("if «x < 7» { x += 4 }", {"x": 9}),
        ("const flag = 4\nif i == 3 {\nif «x < 7» { x += flag } }", {"x": 9}),
        ("for k in 0..n {\nif «x < 7» { x += 1 } }", {"x": 7}),
        ("u += 1\nfor k in 1..n + 1 { for m in n - 2..3 {\nif «x < 9 + k» { x += 1 } } }", {"x": 11}),
        ("let v = «s * x»\nx += 1; u += v", {"u": 12}),
        ("for k in 0..2 {\nlet v = «x + s»\nx += 1; u += v }", {"u": 13}),
    ],
)
def test_the_hint_to_keep_a_value(body, wanted):
    hint = error_of(HEAD + re.sub("[«»]", "", body)).hint
    assert results_of(with_the_value_kept(body, hint)).items() >= wanted.items()


@pytest.mark.parametrize(
    "body", ["def g(v) { if v < 7 { v += 1 } }; g(x)", "for k in 0..3 { for m in 0..k { if x < 7 { x += 1 } } }"]
)
def test_no_code_is_offered_where_none_would_do(body):
    assert code_in(error_of(HEAD + body).hint) == []


@pytest.mark.parametrize(
    ("wrong", "old", "offer"),
    [
        ("param k\noutput r = k", "param k", 1),
        ("input a: uint[40]; output r = a*a - a", "a*a - a", 0),
        ("const q = 65521; input a: uint[32]; output r = fold(a, q, below = q)", "below = q", 0),
        ("def g(a, b) { a += b }; inout a: uint[2]; input b: uint[2]; g(a + 0)", "g(a + 0)", 0),
        ("input a: uint[8]; const q = 7", "", 0),
        ("const q = 7; # here\nfor k in 0..2 { y += k }", "# here", 0),
        ("# here\ny += 1", "# here", 0),
    ],
)
def test_a_hint_in_a_program_of_its_own(wrong, old, offer):
    code = code_in(error_of(wrong).hint)[offer].replace("VALUE", "3")
    assert module_of(wrong.replace(old, code) if old else f"{wrong}\n{code}").warnings == []
