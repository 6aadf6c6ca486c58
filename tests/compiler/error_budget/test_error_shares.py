"""Only uniform operands get approximate steps, and one budget covers the whole program."""

import json
import random
from itertools import pairwise

import pytest
from support import module_of

import crandall
from crandall.compiler.error_budget.shares import shared_out
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.statements import Update

HEAD = "param q = 2^61 - 1; inout x: mod q; inout y: mod q; input c: uint[1]; input s: uint[16]; output r: mod q\n"


def shares(text, error=2**-10):
    statements = shared_out(module_of(text).procedure, error).statements
    return [update.error for update in innermost(statements) if isinstance(update, Update)]


def planned(compiled):
    return json.loads(compiled.report("json"))["approximation"]["planned"]


@pytest.mark.parametrize(
    ("body", "marks"),
    [
        ("x += y; y -= 5; x *= 2; y *= x; y /= s", "11110"),
        ("r -= 1; r += x; r *= 2", "000"),
        ("r += x; x -= r; x -= 1; y += x", "0001"),
        ("r += x; y -= r; y -= 1; x -= r", "0110"),
        ("r += x; x += y; y -= r", "010"),
        ("r += x; swap x, y; y -= r", "00"),
        ("swap x, r; x -= 1; y -= 1", "01"),
        ("x *= s; x /= r; if c { x *= y; x *= 2; x += y }", "00001"),
        ("if x < 9 { r += 1 }; x += r", "00"),
        ("if x < 9 { y += 1 }; if y < 9 { x += 1 }", "11"),
        ("for i in 0..9 { x += 1; x -= r; r += x }", "000"),
        ("for i in 0..9 { y += 1; r += x }", "10"),
        ("def f(u) { u -= 1 }; f(x); f(r)", "10"),
        ("r += inverse(s, q)", "0"),
    ],
)
def test_which_updates_get_a_share(body, marks):
    assert "".join("1" if share else "0" for share in shares(HEAD + body)) == marks


def test_a_function_is_exact_where_its_argument_is_not_uniform():
    compiled = crandall.compile(HEAD + "def f(u) { u -= 1 }; f(x); f(r)", error=2**-8)
    assert planned(compiled) > 0
    assert compiled.run(x=3**30, y=0, c=0, s=0)["r"] == 2**61 - 2


@pytest.mark.parametrize(
    "body",
    [
        "for i in 0..12 { x += y; x *= 2 }",
        "x += y; x += s; x += 77; if c { y += x } else { y -= x }",
        "def f(u, v) { u += v; v *= 2 }; f(x, y); r += x; undo f(x, y); f(y, x)",
        "x += y; r += x; x -= y",
    ],
)
def test_one_budget_covers_the_program_and_holds_on_the_gates(body):
    compiled = crandall.compile(HEAD + body, error=2**-5, gates="toffoli")
    assert 0 < planned(compiled) <= 2**-5
    wrong, tried = compiled.verify().measured
    assert wrong <= tried * planned(compiled) + 4 * (tried * planned(compiled)) ** 0.5


@pytest.mark.parametrize("seed", range(12))
def test_the_error_is_true_for_random_programs(seed):
    rng = random.Random(seed)
    forms = ("{} += {}", "{} -= {}", "{} -= 1", "{} *= 2", "{} *= -1", "swap {}, {}", "if c {{ {} -= {} }}", "{} += s")
    body = "; ".join(rng.choice(forms).format(*rng.sample("xyr", 2)) for _ in range(8))
    result = crandall.compile(HEAD + body, error=2**-6, gates="toffoli", optimize="t-count").verify()
    assert result.verdict == "tested", body


def test_a_smaller_error_is_never_cheaper_for_a_program():
    errors = [2.0**-bits for bits in (3, 6, 12, 24, 48, 96)] + [0]
    compiled = [crandall.compile(HEAD + "x += y; y *= 2; x -= 3^30", error=e, optimize="t-count") for e in errors]
    ands = [circuit.resources.and_count for circuit in compiled]
    assert ands[0] < ands[-2] == ands[-1]
    assert all(cheap <= dear for cheap, dear in pairwise(ands))


@pytest.mark.slow
def test_a_power_gains_where_its_target_is_uniform():
    program = "param q = 3^70 + 4; inout x: mod q; input e: uint[2]; x *= (7^33)^e"
    exact, approximate = (crandall.compile(program, error=error, optimize="t-count") for error in (0, 2**-6))
    assert approximate.resources.and_count < exact.resources.and_count
    assert approximate.verify().verdict == "tested"


def test_a_table_of_factors_that_is_taken_bit_by_bit_leaves_the_error_true():
    body = "table f = [1, 2, 4, 8]; x *= f[s[:2]]"
    compiled = crandall.compile(HEAD + body, error=2**-6, gates="toffoli", optimize="t-count")
    assert "take the factor bit by bit" in compiled.report(details=True)
    assert compiled.verify().verdict == "tested"
