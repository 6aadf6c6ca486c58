"""Constants and quantum values take different paths through the compiler. They must agree, and so must the ranges."""

import random

import pytest
from support import assert_computes, error_of, every_input, module_of

import crandall
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import evaluate

FORMS = [
    *(f"({{x}} {symbol} {{y}})" for symbol in ("+", "-", "*", "&", "|", "xor", "==", "!=", "<", "<=", ">", ">=")),
    *(f"({{x}} {symbol} {{k}})" for symbol in ("mod", "//", "<<", ">>", "*", "-", "&", "|", "xor")),
    *(
        "({x} // -{k})",
        "({x} & -{k})",
        "(-{k} | {x})",
        "({x} mod 2^{k})",
        "({x} mod 1)",
        "(-{x})",
        "({x}^2)",
        "({x}^0)",
        "({x}^{k} mod {q})",
    ),
    *("({k}^{x}[:3] mod {q})", "((-1)^{x} mod {q})", "({x}^5 * {y} mod {q})", "((({x}^7 << 1) - {y}) mod {q})"),
    *("{x}[:{k}]", "{x}[1:]", "{x}[0]", "{x}[1:1]", "({x}[:4] - {y}[:4])[:4]"),
    *("({x} if {y} < {k} else {y})", "(not {x} < {y})", "({x} < {k} and {y} > 1)", "({x} == {k} or {y} > 1)"),
    *("fold({x}, {q})", "cond_sub({x}, {q})", "mul_const({x}, -{k})", "inverse(({x} mod 6) + 1, 7)"),
    *(
        "min({x}, {y})",
        "max({x}, {k}, {y})",
        "abs({x})",
        "sum({x} * i for i in 0..{k})",
        "small[{x} mod 5]",
        "large[{x} mod 300]",
    ),
]
REPEATED = ["fold({x}, {q}, below = {k} * {q} + 40)", "cond_sub({x} mod 90, {q}, below = {k} * {q})"]
TABLES = "table small = [3, -1, 4, 1, 50]\ntable large[i < 300] = (i - 100) * (i mod 3)\n"


def expression(rng, depth, forms, form=None):
    if depth == 0:
        return rng.choice(["(j + 0)", "(j - 150)", "(j // 7)", "(3 * j)"])
    x, y = (expression(rng, rng.randrange(depth), forms) for _ in range(2))
    return (form or rng.choice(forms)).format(x=x, y=y, k=rng.randint(1, 5), q=rng.choice([5, 13, 12, 16, 61]))


def valid_programs(template, form, forms):
    """Some are refused, as for a slice past the end."""
    rng = random.Random(form)
    found = 0
    for _ in range(200):
        try:
            yield module_of(TABLES + template.format(expression(rng, 1 + found, forms, form)))
            found += 1
            if found == 3:
                return
        except crandall.ProgramError:
            continue
    raise AssertionError("all were refused")


@pytest.mark.parametrize("form", FORMS)
def test_a_quantum_value_gives_what_a_constant_gives(form):
    template = "table t[j < 300] = {0}\ninput j: mod 300\noutput quantum = {0} mod 2^64\noutput listed = t[j] mod 2^64"
    for module in valid_programs(template, form, FORMS):
        for j in range(0, 300, 7):
            results = module.program.run({"j": j})
            assert results["quantum"] == results["listed"], module.source.text


@pytest.mark.parametrize("form", FORMS + REPEATED)
def test_every_value_lies_in_its_range(form):
    template = "table t[j < 300] = {0}\ninput j: mod 300\noutput r = (t[j] + {0}) mod 1000"
    for module in valid_programs(template, form, FORMS + REPEATED):
        for j in range(300):
            values = evaluate(module.program.nodes, {"j": j})
            assert all(node.range.low <= value <= node.range.high for node, value in values.items()), module.source.text


EARLY = "input a: uint[9]\ntable t[j < 512] = fold(j, 13, below = 500)\n"


def test_an_entry_that_stops_early_is_in_the_range_of_its_table():
    assert crandall.compile(EARLY + "output r = t[a] < 200").run(a=499) == {"r": 0}
    assert_computes(
        crandall.compile(EARLY + "output r = t[a]"),
        every_input(a=512),
        lambda a: a if a < 500 else a % 16 + a // 16 * 3,
    )
    assert "not always" in error_of(EARLY + "output r = a\nassert t[a] < 200").message
    source = (
        "input a: uint[9]; inout x: uint[2]; table t[j < 512] = fold(j, 61, below = 2*61); if t[a] >= 100 { x += 1 }"
    )
    assert crandall.compile(source).run(a=100, x=0) == {"x": 1}


def test_a_range_that_was_right_still_counts_the_repeats():
    """No entry passes 12, but the range says 19, and so one step is taken."""
    source = "input a: uint[9]; table t[j < 512] = cond_sub((j mod 4) * (3 - j mod 4) + 10, 99, below = 99)\n"
    assert crandall.compile(source + "output r = cond_sub(t[a], 7, below = 13)").run(a=0) == {"r": 3}


def test_a_wrong_range_stops_the_compiler_and_the_prover(monkeypatch):
    monkeypatch.setattr(ConstantTable, "_bounds", lambda table, indices: Interval(0, 99))
    head = "input a: uint[9]; inout x: uint[2]; table t[j < 512] = j\n"
    for line in ("output r = t[a]", "x += t[a] >= 256"):
        with pytest.raises(crandall.ProgramError, match="outside the range"):
            crandall.compile(head + line).verify(prove=True)
