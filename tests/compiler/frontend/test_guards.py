"""A condition narrows the ranges in its branch."""

import random

import pytest
from support import assert_computes, error_of, every_input, module_of, quick_then_slow

import crandall
from crandall.compiler.semantics.narrowing import narrowed_range
from crandall.compiler.semantics.word import evaluator, words_of

WIDE = "input a: uint[20]; input b: uint[20]; input c: uint[20]\n"


@pytest.mark.parametrize(
    "value",
    [
        "a - b if a >= b else 0",
        "a - b if b <= a else 0",
        "a - b - 1 if a > b else b - a",
        "0 if a < b else a - b",
        "a - b if not b > a else 0",
        "a - b if a - b >= 0 else 0",
        "a - b if 2*a >= 2*b - 1 else 0",
        "a - c if a >= b and b >= c else 0",
        "0 if a < b or a < c else 2*a - b - c",
        "a - 1 if a != 0 else 0",
        "b - a if a == b else 0",
        "(a - b) * c if a >= b else 0",
        "(a - b) >> 1 if a >= b else 0",
        "a[:18] - 9 if a[:18] >= 9 else 0",
        "a - 2^19 if a[19] else 0",
    ],
)
def test_a_guarded_difference_is_not_negative(value):
    program = module_of(WIDE + f"output r = {value}").program
    python = value.replace("a[:18]", "a % 2**18").replace("a[19]", "a >> 19").replace("^", "**")
    for case in every_input(a=4, b=4, c=4):
        case = {name: (0, 1, 10, 2**20 - 1)[index] for name, index in case.items()}
        assert program.run(case) == {"r": eval(python, case.copy())}


@pytest.mark.parametrize(
    "value", ["a - b if a >= c else 0", "a - b - 1 if a >= b else 0", "a - c if a > b or b > c else 0"]
)
def test_a_guard_that_does_not_suffice_is_refused(value):
    assert "negative" in error_of(WIDE + f"output r = {value}").message


TABLE = "table t = [3, 1, 4]\ninput a: uint[4]\n"


@pytest.mark.parametrize(
    ("statement", "function"),
    [
        ("output r = t[a] if a < 3 else 0", lambda a: (3, 1, 4)[a] if a < 3 else 0),
        ("output r = t[a - 5] if 4 < a and a <= 7 else 9", lambda a: (3, 1, 4)[a - 5] if 4 < a <= 7 else 9),
        ("output r = t[a if a < 3 else 1]", lambda a: (3, 1, 4)[a if a < 3 else 1]),
        ("output r = a < 3 and t[a] == 1", lambda a: int(a == 1)),
        ("output r = t[a] if a == 1 or a == 2 else 0", lambda a: {1: 1, 2: 4}.get(a, 0)),
        ("output r: mod 5; let fits = 3 > a; if fits { r += t[a] }", lambda a: (3, 1, 4)[a] if a < 3 else 0),
        ("output r: uint[3]; if a >= 3 { r += 7 } else { r xor= t[a] }", lambda a: (3, 1, 4)[a] if a < 3 else 7),
        ("output r: uint[2]; if a < 4 { r xor= a }", lambda a: a if a < 4 else 0),
        ("output r: uint[2]; if a < 2 { if a { r += 3 } }", lambda a: 3 * (a == 1)),
        ("table u[i < 16] = inverse(i, 17); output r = u[a] if a != 0 else 0", lambda a: pow(a, 15, 17)),
        ("table u[i < 50] = 2*i; output r = u[7*a] if a < 8 else 1", lambda a: 14 * a if a < 8 else 1),
        ("output r = 2^(a - 3) mod 12 if a >= 3 else 0", lambda a: 2 ** (a - 3) % 12 if a >= 3 else 0),
    ],
)
def test_a_guard_lets_a_value_fit(statement, function):
    compiled = crandall.compile(TABLE + statement)
    assert_computes(compiled, every_input(a=16), function)
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    "statement",
    ["output r = t[a] if a < 4 else 0", "output r = 0 if a < 3 else t[a]", "output r: mod 5; if a < 3 { }; r += t[a]"],
)
def test_an_index_is_refused_where_its_guard_does_not_reach(statement):
    assert "this index may be" in error_of(TABLE + statement).message


def test_a_guard_does_not_change_the_repeats_or_the_widths_of_a_program_that_compiled_without_it():
    compiled = crandall.compile("input a: uint[8]; output r = fold(a, 13, below = 100) if a < 50 else 0")
    assert compiled.run(a=40) == {"r": 8 + 3 * 2}
    assert len(compiled.ports["r"].qubits) == 6
    assert crandall.compile("input a: uint[8]; output r = cond_sub(a if a < 9 else 0, 5, below = 200)").run(a=7) == {
        "r": 2
    }


def test_a_guard_counts_repeats_that_would_be_too_many():
    program = module_of("input a: uint[64]; output r = cond_sub(a, 13, below = 13) if a < 39 else 0").program
    assert [program.run({"a": a})["r"] for a in (38, 39, 2**64 - 1)] == [12, 0, 0]


def test_a_guard_proves_an_assertion():
    source = "input a: uint[64]; output r = a if a < 3 else 0; assert r <= 2; if a > 5 { assert a - 1 >= 5 }"
    assert crandall.compile(source).warnings == []


@pytest.mark.parametrize("seed", quick_then_slow(range(60), 20))
def test_a_narrowed_range_holds_every_value_under_its_conditions(seed):
    rng = random.Random(seed)

    def value(depth):
        if depth == 0:
            return rng.choice(["a", "b", "(a - 5)", "(b - a)", "a[1:]", "(2*b + 1)", str(rng.randrange(-3, 12))])
        x, y, flag = value(depth - 1), value(rng.randrange(depth)), condition(depth - 1)
        return rng.choice([f"({x} - {y})", f"({x} * {y})", f"({x} if {flag} else {y})", f"({x} + a)[:3]", f"({x} / 3)"])

    def condition(depth):
        plain = f"{value(depth)} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {value(0)}"
        return rng.choice([f"({plain})", f"(not {plain})", f"({plain} and a > b)", f"({plain} or a == 3)"])

    for _ in range(8):
        lets = f"let v = {value(2)} + 0*a; let f = {condition(1)} and a >= 0"
        module = module_of(f"input a: uint[4]; input b: mod 6; {lets}; output r = a; assert v == f")
        (assertion,) = module.assertions
        words = words_of([assertion.left, assertion.right])
        word, flag = words[assertion.left], words[assertion.right]
        variables = {x.name: x for x in word.variables() + flag.variables()}
        run = evaluator([word, flag])
        rows = [run({x: case[name] for name, x in variables.items()}) for case in every_input(a=16, b=6)]
        for outcome in (0, 1):
            reach = narrowed_range(word, [(flag, outcome)])
            values = [row[0] for row in rows if row[1] == outcome]
            assert not values or reach.low <= min(values) <= max(values) <= reach.high, lets
