"""Registers, blocks, tables and assertions over updates."""

import pytest
from support import assert_computes, error_of, every_input, module_of

import crandall
from crandall.grammar.tokens import STATEMENT_WORDS

HEAD = "param q = 13; inout x: mod q; inout y: mod q\ninput a: uint[4]; inout u: uint[4]\n"


@pytest.mark.parametrize(
    ("text", "column", "message", "hint"),
    [
        ("x += x", 6, "reads `x` itself", "x *= k"),
        ("let t = 2*x; x -= t", 19, "reads `x` itself", "x *= k"),
        ("a += 1", 1, "is an `input`", "inout a"),
        ("let z = a; z += 1", 12, "is a value", "inout z"),
        ("output r = a; r += 1", 15, "is a value", "output r:"),
        ("if x < y { x += 1 }", 12, "which the condition on line 3 reads", "output flag: uint[1] = x < y"),
        ("if a[0] { } else if y[0] { swap x, y }", 36, "which the condition", "output flag"),
        ("x *= 26", 6, "share the factor 13", "coprime"),
        ("u /= 6^a", 6, "the base 6 has no inverse modulo 16", "coprime"),
        ("table t = [1, 2, 0, 4]; x *= t[a[:2]]", 30, "at index 2, the entry 0", "coprime"),
        ("u *= a", 6, "must be odd", "lowest bit"),
        ("x += inverse(a, 15)", 6, "15 is divisible by 3", "prime"),
        ("let t = x + 1; x += 1; y += t", 29, "`t` is stale", "output old_t"),
        ("let t = x; for i in 0..3 { y += t; x += 1 }", 33, "`t` is stale", "after that update"),
        ("let s = x; let t = s + 1; x += 1; if t[0] { }", 38, "`t` is stale", "output old_t"),
        ("let t = x; if a[0] { x += 1 }; output r = t", 43, "`t` is stale", "output old_t"),
        ("table t = [1, 2, 3]; x += t[a]", 29, "may be 15, but `t` has entries 0 to 2", "mod 3"),
        ("table t = [1, 2]; x += t[a[0] - 1]", 26, "may be -1", "mod 2"),
        ("table t[i < 4] = i + a", 18, "`a` is a quantum value", "t[a]"),
        ("table t[i < 2^20 + 1] = i", 13, "limit of 1,048,576", "windows"),
        ("for i in 0..10^6 + 1 { x += 1 }", 1, "limit of 1,000,000", "fewer rounds"),
        ("for i in 0..2000 { for j in 0..i { x += j } }", 1, "limit of 1,000,000", "fewer rounds"),
        ("for i in 0..3000 { if i >= 9 { for j in 0..400 { x += j } } }", 1, "limit of 1,000,000", "fewer rounds"),
        ("table t0 = [1]" + "".join(f"; table t{i + 1}[i < 1] = t{i}[i]" for i in range(33)), 881, "of 32", "list"),
        ("let in = 1; for i in 0..2 { }", 5, "`in` is a keyword", "`in_`"),
        ("x += 1 < y < 3", 12, "found `<`", "one comparison"),
        ("x %= 3", 3, "expected `+=`", None),
        ("for i in 0..a { }", 13, "must be a constant", "`const`"),
        ("if 1 { " * 65 + "}" * 65, 449, "limit of 64", "`and`"),
        ("x xor= 1", 1, "past its modulus", "uint[W]"),
        ("u xor= a + 1", 8, "does not fit the 4 bits", "[:4]"),
        ("swap x, u", 1, "`mod q` and `u` is `uint[4]`", "same type"),
        ("if a { x += 1 }", 4, "must be 0 or 1", "a != 0"),
        ("if a[0] { output r = 1 }", 18, "cannot stand in a block", "before the block"),
        ("if a[0] { let t = 1 }; x += t", 29, "unknown name `t`", None),
        ("output r = 2^a", 12, "needs a modulus", "2^a mod N"),
        ("const k = multiple_x(19, 5, 1, 2, 17)", 11, "point at infinity", "offset"),
        ("x = 1", 3, "found `=`", "`let x = E`"),
        ("x ^= 1", 3, "found `^`", "xor="),
        ("if a[0]: x += 1", 8, "expected `{`", "braces"),
        ("if a[0] { x += 1", 9, "never closed", None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_refusal_names_the_place_the_reason_and_the_way_out(text, column, message, hint):
    error = error_of(HEAD + text)
    assert (error.line, error.column) == (3, column)
    assert message in error.message
    assert hint in error.hint if hint else error.hint is None


@pytest.mark.parametrize(
    "text",
    [
        "if a[0] { x += 1 } else { x -= 2^{1} }",
        "if a[0] {\n  x += 1\n}\nelse {\n  x -= 2;\n}",
        "if {a[0]}\n{ x += 1 } else if 1 { for i in 0..{2} { x -= 1 } } else { x += 1/0 }",
        "x += 1 if a[0] == 1 or 0 and 1/0 else {-2}",
        "let t = y; if not a[0] { y += 1; x -= 2; y -= 1 } else { x += t - y + 1 }",
        "table t[i < 3] = 3*i - 2 + 0/(i - 2); for i in 3..3 { x += 1/0 }; x += t[a[0]]",
    ],
)
def test_ways_to_write_one_program(text):
    twin = lambda x, a: {"x": (x + 3 * (a % 2) - 2) % 13, "y": 0, "u": 0}  # noqa: E731
    assert_computes(crandall.compile(HEAD + text), every_input(x=13, a=4), twin)


@pytest.mark.parametrize("word", [*STATEMENT_WORDS, "xor", "else", "in", "not", "and", "mod", "int", "fourier"])
def test_a_keyword_is_no_name(word):
    for line in ("input @: uint[2]", "let @ = 1", "def g(a, @) = a", "for @ in 0..2 { }", "table t[@ < 2] = 1"):
        assert error_of(line.replace("@", word)).message == f"`{word}` is a keyword, so it cannot be a name"


@pytest.mark.parametrize(
    ("expression", "function"),
    [
        *((f"a {sign} b - 3", eval(f"lambda a, b: a {sign} b - 3")) for sign in ("==", "!=", "<", "<=", ">", ">=")),
        ("a + 1 == b << 1 or not a[2] and b > 4", lambda a, b: a + 1 == b << 1 or (not a & 4 and b > 4)),
        ("a if a < b else b if b[0] else 9", lambda a, b: a if a < b else b if b & 1 else 9),
        ("a / 3 + a / 4 + (a - b) / -6 + 11", lambda a, b: a // 3 + a // 4 + (a - b) // -6 + 11),
        ("a * 7^(2^20) mod 15", lambda a, b: a * pow(7, 2**20, 15) % 15),
        ("(a * 2^-1 - b * 3^-2) mod 13", lambda a, b: (a * 7 - b * 3) % 13),
    ],
)
def test_expressions(expression, function):
    compiled = crandall.compile(f"input a: uint[6]; input b: uint[4]; output r = {expression}")
    assert_computes(compiled, every_input(a=64, b=16), lambda a, b: int(function(a, b)))
    assert compiled.verify(prove=True).message.startswith("the gates are right")


WIDE = "param q = 2^61-1; inout x: mod q; inout y: mod q; input c: uint[1]\nlet old = x\n"


@pytest.mark.parametrize(
    "text",
    [
        "x += y; assert x == (old + y) mod q",
        "if c { x += y }; assert x == (old + c*y) mod q",
        "if c { x += y; assert x == (old + y) mod q } else { assert x == old }",
        "x *= 5; let d = x - old; x /= 5; assert x == old and d mod q == 4*old mod q",
        "for i in 0..20 { x *= 2 }; assert x == (old << 20) mod q",
        "for i in 0..3 { x += 1; assert x == (old + i + 1) mod q }",
        "x += 1; assert x != old",
        "swap x, y; assert y == old",
    ],
)
def test_a_true_assertion_over_updates_is_proved(text):
    assert crandall.compile(WIDE + text, optimize="t-count").warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "x += y; assert x == old + y",
        "if c { x += y }; assert x == (old + y) mod q",
        "if c { x += 1 } else { assert x != old }",
        "for i in 0..2000 { x += 1 }; assert x == (old + 1999) mod q",
        "x += 1; assert x > old",
    ],
)
def test_a_false_assertion_over_updates_is_refuted(text):
    assert "is not always" in error_of(WIDE + text).message


def test_an_assertion_that_fails_on_one_input_is_refuted_or_not_proved():
    assert "for x = 246913578024691356" in str(error_of(WIDE + "x += 1; assert 5*x != 1234567890123456785"))
    (warning,) = crandall.compile(WIDE + "x += 1; assert x*x*x != 1234567^3").warnings
    assert "not proved" in warning


def test_a_false_condition_is_named():
    assert "x < 3 or c is not always true" in error_of(WIDE + "x += 1; assert x < 3 or c").message


def test_the_limit_on_ands_is_that_of_the_report():
    text = HEAD + "if a == 2 { u += x }"
    ands = crandall.compile(text).resources.and_count
    assert crandall.compile(text, max_ands=ands).qasm()
    with pytest.raises(crandall.ProgramError, match=f"takes {ands} Toffolis"):
        crandall.compile(text, max_ands=ands - 1).qasm()


@pytest.mark.parametrize(
    ("update", "function"),
    [
        ("u *= 3 if a[0] else 5", lambda x, u, a: {"x": x, "u": u * (3 if a & 1 else 5) % 16}),
        ("x *= 2^a mod 4", lambda x, u, a: {"x": x * (2**a % 4 or 1) % 13, "u": u}),
        ("x += 3^a << 2", lambda x, u, a: {"x": (x + 4 * 3**a) % 13, "u": u}),
        ("if a == 7 { }; x += 0*a", lambda x, u, a: {"x": x, "u": u}),
    ],
)
def test_operands_that_only_look_like_others(update, function):
    compiled = crandall.compile(HEAD + update)
    assert_computes(compiled, every_input(x=13, u=16, a=4), lambda **values: {"y": 0, **function(**values)})
    assert compiled.verify(prove=True).message.startswith("the gates are right")


def test_entries_are_worked_out_only_when_needed():
    text = "table t[i < 2^20] = multiple_x(i + 1, 5, 1, 2, 17); input a: uint[9]; inout x: mod 17\n"
    assert crandall.compile(text + "x += t[1]").run(a=0, x=0) == {"x": 6}
    with pytest.raises(crandall.ProgramError, match="in entry 18 of the table `t`"):
        crandall.compile(text + "x += t[a]").qasm()


@pytest.mark.parametrize("q", [55, 61])
def test_a_product_of_classical_factors_is_one_update_for_each(q):
    head = f"inout x: mod {q}; input a: uint[3]; input b: uint[3]; table t = [1, 2, 3, 4, 6, 7, 8, 9]\n"
    compiled = crandall.compile(head + "x *= 2^a * 3^b * t[a]; x /= 7 * 2^b * 3^a", optimize="t-count")

    def twin(x, a, b):
        return {"x": x * 2**a * 3**b * (a + 1 + a // 4) * pow(7 * 2**b * 3**a, -1, q) % q}

    assert_computes(compiled, every_input(x=q, a=8, b=8), twin)
    assert {statement.kind for statement in module_of(head + "x *= 2^a * 3^b").procedure.statements} == {"scale"}
