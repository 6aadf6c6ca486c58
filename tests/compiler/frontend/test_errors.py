import pytest
from support import error_of

import crandall

HEAD = "param q = 13\ninput a: uint[8]\n"


@pytest.mark.parametrize(
    ("line", "column", "message", "hint"),
    [
        ("output r = fodl(a, q)", 12, "unknown function `fodl`", "`fold`"),
        ("let value = a; output r = valeu", 27, "unknown name `valeu`", "`value`"),
        ("ouptut r = a", 1, "expected a statement", "`output`"),
        ("output r = a - 1", 12, "can be negative", "`mod`"),
        ("output r = a[4:9]", 12, "past the end of `a`, which has 8 bits", "run to the end"),
        ("output r = (a + 1)[12:]", 12, "past the end", "`>>`"),
        ("output r = a[5:2]", 12, "runs backwards", "least significant"),
        ("output r = a mod a", 18, "a modulus must be a constant", "`const`"),
        ("output r = mul_const(3, a)", 25, "must be a constant", "`const`"),
        ("const k = a + 1", 11, "must be a constant", "`param`"),
        ("output r = 2 / a", 16, "a divisor must be a constant", "inverse(x, q)"),
        ("output r = a mod 0", 18, "at least 1", None),
        ("output r = a << -1", 17, "at least 0", None),
        ("output r = 1 / (q - 13)", 16, "division by zero", None),
        ("output r = inverse(26, q)", 12, "share the factor 13", None),
        ("output r = fold(a, 1)", 20, "at least 2", None),
        ("output r = fold(a)", 12, "wrong number of arguments", "fold(x, q)"),
        ("output r = fold(a, q, bellow = 30)", 23, "does not take `bellow =`", "below = E"),
        ("output r = fold(a, q, below = q)", 31, "no number of `fold` steps", "2*q"),
        ("output r = cond_sub(a, q, below = 5)", 35, "no number of `cond_sub` steps", None),
        ("let a = 1", 5, "already defined, on line 2", "new name"),
        ("input b: uint[0]", 15, "a width must be at least 1", None),
        ("input b: word[4]", 10, "expected `uint[WIDTH]`", None),
        ("output r = 2q", 12, "not a number", "`*`"),
        ("output r = 2 q", 14, "expected an operator", "`*`"),
        ("output r = a +", 15, "expected a value", None),
        ("output r = (a + 1\noutput s = a", 12, "never closed", None),
        ("output r = a)", 13, "found `)`", None),
        ("output r = a $ 1", 14, "unexpected character '$'", None),
        ("output r = a ? 5", 14, "unexpected character '?'", "if c else"),
        ("output r = a[8]", 12, "past the end of `a`", "count from 0"),
        ("assert 0 <= a < q", 15, "found `<`", "one comparison"),
        ("input b, c: uint[2]", 8, "expected `:`", "line of its own"),
        ("output a", 9, "expected `:`", "new name"),
        ("input b: uint[40]; output r = b * b - b", 31, "cannot be proved", "[:80]"),
        ("assert a = 1", 10, "found `=`", "`==`"),
        ("let b = a", 10, "no output", "output r"),
    ],
)
def test_a_fault_in_the_program_is_named_and_placed(line, column, message, hint):
    error = error_of(HEAD + line)
    assert isinstance(error, crandall.ProgramError)
    assert (error.path, error.line, error.column) == ("<text>", 3, column)
    assert message in error.message
    assert hint in error.hint if hint else error.hint is None


def test_the_caret_stands_under_the_fault():
    assert str(error_of(HEAD + "output r =\tfold(a, qq)")).splitlines() == [
        "unknown name `qq`",
        " --> <text>:3:20",
        "  |",
        "3 | output r = fold(a, qq)",
        "  |                    ^^",
        "  help: did you mean `q`?",
    ]


def test_a_long_line_is_cut_around_the_fault():
    lines = str(error_of(HEAD + "output r = " + "a + " * 500 + "zz")).splitlines()
    assert len(lines[3]) < 200
    assert lines[3].index("zz") == lines[4].index("^^")


@pytest.mark.parametrize(
    ("params", "message", "hint"),
    [
        ({}, "the parameter `width` has no value", "-D width=VALUE"),
        ({"widht": 4}, "no parameter `widht`", "`width`"),
        ({"width": "4 +"}, "bad value for `width`", None),
        ({"width": "sepc256k1"}, "unknown name", "`secp256k1`"),
        ({"width": 4.0}, "must be an integer", None),
    ],
)
def test_a_fault_in_the_parameters_is_a_usage_error(params, message, hint):
    error = error_of("param width; input a: uint[width]; output r = a", params)
    assert isinstance(error, crandall.UsageError)
    assert message in error.message
    assert hint in error.hint if hint else error.hint is None
