"""A spelling has the meaning that people intend, or is an error whose hint gives both readings."""

import re

import pytest
from support import assert_computes, error_of, every_input, module_of

import crandall
from crandall.samples import bundled

HEAD = "param A = [[5, 9, 2], [7, 1, 8]]; input a: uint[17]; input b: uint[4]; inout x: mod 13; inout u: uint[8]\n"
INPUTS = {"a": 70000, "b": 11, "x": 3, "u": 5}


def result_of(line):
    results = module_of(HEAD + line).program.run(INPUTS)
    return results.get("r", results["x"] if "x +=" in line else results["u"])


@pytest.mark.parametrize(
    ("context", "unclear", "readings"),
    [
        ("output r = {}", "a mod 2^16+1", [4463, 4465]),
        ("output r = {}", "a mod 2^16 + 2^8 + 1", [70000 % 65793, 4464 + 257]),
        ("const q = 11; output r = {}", "a mod 2*q", [70000 % 22, 0]),
        ("output r = {}", "a mod 3 << 4", [70000 % 48, 16]),
        ("def g(v) = {}; output r = g(a)", "v mod 8 + 1", [7, 1]),
        ("output r = {}", "a + b mod 9", [0, 70002]),
        ("output r = {}", "a xor b mod 9", [(70000 ^ 11) % 9, 70002]),
        ("table t[j < 4] = {}; output r = t[b[:2]]", "j + 5 mod 7", [1, 8]),
        ("table t[j < 600] = {}; output r = t[b]", "j mod 4 + 1", [1, 4]),
        ("output r = {}", "b == 4 mod 7", [1, 0]),
        ("const k = 17; output r = {}", "k != 4 mod 13", [0, 1]),
        ("output r = ({}) mod 13", "b / 2", [5, 12]),
        ("output r = ({} * b) % 13", "1/2", [0, 12]),
        ("x += {}", "b / 2", [8, 2]),
        ("def same(v) = v; x += same({})", "b / 2", [8, 2]),
        ("def pair(v) = [{} for k in 0..2]; x += pair(b)[1]", "v / 2", [8, 2]),
        ("x += [{}, 0][0]", "b / 2", [8, 2]),
        ("def half(v) = {}; x += half(b)", "v / 2", [8, 2]),
        ("output r = ({}) mod 256", "b ^ 0x36", [11 ^ 0x36, pow(11, 0x36, 256)]),
        ("output r = ({}) mod 256", "0x5d ^ b", [0x5D ^ 11, pow(0x5D, 11, 256)]),
        ("u += {}", "b ^ 54", [5 + (11 ^ 54), (5 + 11**54) % 256]),
        ("output r = {}", "b ^ 1", [10, 11]),
        ("const pad = {}; output r = pad", "0x5c ^ 0x3", [0x5F, 0x5C**3]),
        ("output r = 2*{}", "Kyber-768", [2 * 3329, 2 * 3329 - 768]),
    ],
)
def test_two_readings_are_an_error_that_gives_both(context, unclear, readings):
    error = error_of(HEAD + context.format(unclear))
    assert "unclear" in error.message
    assert [result_of(context.format(way)) for way in re.findall("`(.*?)`", error.hint)] == readings


@pytest.mark.parametrize(
    ("line", "result"),
    [
        ("output r = a mod 3 + b mod 5", 1 + 1),
        ("table v[j < 16] = j mod 3 + 3 * (j mod 5); output r = v[b]", 2 + 3 * 1),
        ("output r = a - a mod 13", 70000 - 70000 % 13),
        ("output r = a % 2^16 + 1", 4465),
        ("output r = a + b % 9", 70002),
        ("output r = b == 4 % 7", 0),
        ("output r = a / 10 % 7", 0),
        ("output r = a mod 9 + b", 7 + 11),
        ("output r = b[0] + b mod 17", 12),
        ("output r = x == 16 mod 13", 1),
        ("output r = b == 24 mod 13 if b < 13 else 0", 1),
        ("x += a + b mod 13", (3 + 70011) % 13),
        ("x += b * ((13 + 1) / 2)", (3 + 77) % 13),
        ("u += b / 2", 10),
        ("def top(v) = v >> 10; x += top(b^5) + [b^4][0][13:] + A[0][b / 8]", (3 + (11**5 >> 10) + 1 + 9) % 13),
        ("output r = a // 2", 35000),
        ("def h(v, d) = v // d; output r = h(a, 3)", 23333),
        ("output r = (a\n // 3\n)", 23333),
        ("output r = 2^{16} // 3 + b", 21856),
        ("// it's a (comment; r = 1\nif b > 1 { // so is this\n u += 1; // and this\n} // and this", 6),
        ("table t = [1, // one\n 2]; output r = t[b[0]]", 2),
        ("output r = a & (2^16 - 1)", 4464),
        ("output r = a | b & 6 xor 1 << 1", 70000 | 11 & 6 ^ 1 << 1),
        ("output r = b & 1 == 1", 1),
        ("output r = b ** 0x36 mod 256", pow(11, 0x36, 256)),
        ("output r = b^5 mod 256 + (b ^ 2 mod 16) + 2 ^ 8", 11**5 % 256 + 9 + 256),
        ("output r = A[1][2]", 8),
        ("output r = A[b[0]][b[:2] - b[0]]", 8),
        ("output r = A[1][2][3]", 1),
        ("output r = 10 * len(A) + len(A[0])", 23),
        ("output r = sum(A[1]) + sum(A)", 16 + 32),
        ("def last(row) = row[len(row) - 1]; output r = last(A[0]) + last(A[b[0]])", 10),
        ("def at(row, k) = row[k]; output r = at(A[b[0]], b[1])", 1),
        ("for i in 0..5 { for j in i..3 { u += j } }; for i in 0..0 { u += 1 }", 5 + 3 + 3 + 2),
        ("output r = b; assert b > 13 or b == b mod 14", 11),
    ],
)
def test_one_reading(line, result):
    assert result_of(line) == result


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("inout y: mod 13 < 16", "only `input` and `uniform` take a bound"),
        ("output r: mod 13 < 2^4", "only `input` and `uniform` take a bound"),
        ("input y: mod 13 <= 8", "as `< E`"),
        ("output r: mod 13 = x / 2", "inverse(2, 13)"),
        ("output r[2]: mod 13 = [x / 2, 0]", "inverse(2, 13)"),
        ("output r = (b / 2) mod 16", "b // 2"),
        ("for i in 3..0 { u += 1 }", "counts upwards"),
        ("for i in 0..3 { for j in i..0 { u += j } }", "counts upwards"),
        ("table t[j < 4] = sum(j for k in 3..0); u += t[b[0]]", "counts upwards"),
        ("output r = sum(b for b in 0..3)", "hides"),
        ("def g(v) = max(v for v in 0..3); u += g(b)", "hides"),
        ("u += A[1]", "is a table, not a value"),
        ("u += A[3][0]", "`A` has entries 0 to 1"),
        ("table B = [[5, 9], [7]]", "differ in length"),
        ("u += 1 // add one", "start a comment with `#`"),
        ("u += 1 // increment", "start a comment with `#`"),
        ("input c: uint[1] // control", "start a comment with `#`"),
        ("const q = 2^255 - 19 // curve25519", "start a comment with `#`"),
        ('u += 1; assert b < 9, "b is a digit"', "b is a digit\n"),
    ],
)
def test_refused(line, words):
    assert words in str(error_of(HEAD + line))


@pytest.mark.parametrize("written", ["5 mod 2^16 + 1", "3 + 5 mod 7", "0x5c ^ 0x36", "sum(i for i in 3..0)"])
def test_the_rules_hold_for_given_values(written):
    assert isinstance(error_of("param k; output r = k", {"k": written}), crandall.UsageError)


@pytest.mark.parametrize("kinds", [("uint[3]", "uint[4]"), ("int[3]", "uint[4]"), ("int[4]", "int[3]")])
def test_bitwise_operators_are_pythons(kinds):
    lines = {"r": "a & b", "s": "a | b", "t": "a xor b", "v": "a & 5 | b & -3", "w": "(a | 10) xor -2"}
    source = "input a: {}; input b: {}\n".format(*kinds) + "\n".join(
        f"output {n}: int[6] = {e}" for n, e in lines.items()
    )
    values = [range(1 << int(kind[-2])) if "u" in kind else range(-4, 4) for kind in kinds]
    cases = [{"a": a, "b": b} for a in values[0] for b in values[1]]
    compiled = crandall.compile(source)
    assert_computes(compiled, cases, lambda **case: {n: eval(e.replace("xor", "^"), case) for n, e in lines.items()})
    assert compiled.verify(prove=True).verdict == "proved"


def test_bitwise_operators_take_a_toffoli_a_bit_at_most():
    def toffolis(value):
        return crandall.compile(f"input a: uint[16]; input b: uint[16]; output r = {value}").resources.and_count

    assert [toffolis(value) for value in ("a & 0xF0F3", "a | 0x0F30", "a xor b", "a & b", "a | b")] == [0, 0, 0, 16, 16]


def test_a_matrix_by_two_quantum_indices_is_one_look_up():
    source = "param A = [[5, 9, 2], [7, 1, 8]]; input i: uint[1]; input j: mod 3; output r = "
    compiled = crandall.compile(source + "A[i][j]")
    assert_computes(compiled, every_input(i=2, j=3), lambda i, j: [[5, 9, 2], [7, 1, 8]][i][j])
    assert compiled.resources == crandall.compile(source + "A[i, j]").resources


@pytest.mark.parametrize(("sample", "names"), [("point_add.crd", ("px", "py")), ("ecdlp.crd", ("gx", "gy", "curve_a"))])
def test_points_that_belong_to_another_modulus(sample, names):
    text = bundled()[sample].read_text()
    small = {"m": 4} if sample == "ecdlp.crd" else {}
    assert all(f"-D {name}=" in error_of(text, {"q": "p256", **small}).hint for name in names)
    assert module_of(text, q="secp256k1", **small).parameters["q"] == 2**256 - 2**32 - 977
    assert module_of(text, q="p256", **small, **dict.fromkeys(names, 5)).parameters[names[0]] == 5


@pytest.mark.parametrize("sample", ["ecdlp.crd", "ecdlp_tuned.crd", "shor_chords.crd"])
def test_the_chord_rule_on_a_tiny_group(sample):
    curve = {"q": 43, "gx": 34, "gy": 3, "px": 21, "py": 25, "w": 2}
    sizes = {"b_bits": 4, "lead": 2} if sample == "shor_chords.crd" else {"m": 4}
    assert "too small for the chord rule" in error_of(sample, curve | sizes).message


def test_the_warnings_that_remain_reach_python():
    source = 'param loud = 1\ninput a: uint[2]\nif loud { warn "a # b; // c" }\noutput r = a + 1'
    for call in (crandall.compile, crandall.tradeoff):
        with pytest.warns(UserWarning, match="a # b; // c\n --> <text>:3:11") as caught:
            call(source)
        assert [warning.filename for warning in caught] == [__file__]
    assert crandall.compile(source, {"loud": 0}).warnings == []
    with pytest.warns(UserWarning, match="not proved"):
        crandall.compile("inout x: mod 2^61 - 1; x += 1; assert x*x*x != 1234567^3 + 1")
