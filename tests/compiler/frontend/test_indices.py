"""Quantum indices into arrays, and tables with rows."""

import pickle
import random

import numpy as np
import pytest
from support import OBJECTIVES, assert_computes, error_of, every_input, quick_then_slow

import crandall

HEAD = """
inout f[5]: {kind}; inout g[3]: {kind}; inout t: {kind}
input i: mod 5; input j: uint[3]; input c: uint[1]
def mix(a, b) {{ a += b; a *= 3 }}
"""
LINES = [
    ("t += f[i] * g[j mod 3]", "t += f[i] * g[j % 3]"),
    ("f[i] += t", "f[i] += t"),
    ("swap f[i], t", "f[i], t = t, f[i]"),
    ("if j < 5 { swap f[i], f[j] }", "if j < 5: f[i], f[j] = f[j], f[i]"),
    ("if c { f[i] -= 3 } else { f[4 - i] *= 3 }", "f[i] -= 3 * c; f[4 - i] *= 3 - 2 * c"),
    ("mix(f[i], g[c]); undo mix(g[c + 1], t)", "f[i] = (f[i] + g[c]) * 3; g[c + 1] = g[c + 1] * pow(3, -1, q) - t"),
    ("swap f[2], f[i]", "f[2], f[i] = f[i], f[2]"),
    ("swap g[c], f[i]", "g[c], f[i] = f[i], g[c]"),
    ("swap f[c], f[c + 3]", "f[c], f[c + 3] = f[c + 3], f[c]"),
    ("for k in 0..3 { f[i] += t; t += 1 }", "f[i] += 3 * t + 3; t += 3"),
    ("for k in 0..2 { g[c + k] += f[(i + k) mod 5] }", "g[c] += f[i]; g[c + 1] += f[(i + 1) % 5]"),
    ("if j > 2 and j < 6 { f[j - 1] += t }", "if 2 < j < 6: f[j - 1] += t"),
    ("if f[i] > 2 { t += sum(g) + max(f) - min(g) }", "if f[i] > 2: t += sum(g) + max(f) - min(g)"),
    ("local u: KIND; swap f[i], u; t += u*u; swap f[i], u", "t += f[i] ** 2"),
    ("f[i] += t; assert c < 2; f[i] *= 3; f[i] += 1", "f[i] = (f[i] + t) * 3 + 1"),
    ("swap f[c + 1], f[c]", "f[c + 1], f[c] = f[c], f[c + 1]"),
    ("if i > 4 { swap f[i], f[j] }; if i == 2 and j == 2 { swap f[i], f[j] }; t += 1", "t += 1"),
    ("for k in 0..3 { swap f[k], f[4 - k] }", "f.reverse()"),
]


def held_to_python(line, python, kind, q, **options):
    compiled = crandall.compile(HEAD.format(kind=kind) + line.replace("KIND", kind), gates="toffoli", **options)

    def twin(f, g, **others):
        scope = {"q": q, "f": list(f), "g": list(g), **others}
        exec(python, scope)
        return {"f": [x % q for x in scope["f"]], "g": [x % q for x in scope["g"]], "t": scope["t"] % q}

    rng = random.Random(line)
    cases = [
        {"f": rng.choices(range(q), k=5), "g": rng.choices(range(q), k=3), "t": rng.randrange(q), **indices}
        for indices in every_input(i=5, j=8, c=2)
    ]
    assert_computes(compiled, cases, twin)
    assert compiled.run(**cases[37]) == twin(**cases[37])
    results = [case | twin(**case) for case in cases]
    starts = iter(cases)
    assert_computes(compiled.inverse(), results, lambda **_: {k: v for k, v in next(starts).items() if k in "fgt"})
    return compiled


@pytest.mark.parametrize(("line", "python"), LINES)
def test_a_quantum_index(line, python):
    held_to_python(line, python, "uint[3]", 8, optimize="t-count")


@pytest.mark.parametrize("number", quick_then_slow(range(len(LINES)), 4))
def test_a_quantum_index_is_proved(number):
    compiled = held_to_python(*LINES[number], "mod 13", 13, optimize=OBJECTIVES[number % 4], unitary=number % 3 == 2)
    assert (compiled.inverse() if number % 2 else compiled).verify(prove=True).verdict == "proved"


def test_signed_elements_and_xor():
    source = "inout f[3]: int[3]; input i: mod 3; input v: int[3]; output old: int[3] = f[i]; f[i] xor= v; f[i] xor= -2"
    cases = [{"f": [-4, 3, -1], "i": i, "v": v} for i in range(3) for v in range(-4, 4)]

    def twin(f, i, v):
        return {"old": f[i], "f": [x ^ v ^ -2 if k == i else x for k, x in enumerate(f)]}

    assert_computes(crandall.compile(source), cases, twin)


@pytest.mark.parametrize(
    ("line", "passes"),
    [
        ("output r = f[i]", 1),
        ("t += f[i]", 1),
        ("swap f[i], t", 1),
        ("f[i] xor= t", 1),
        ("f[i] += 1", 1),
        ("f[i] += t", 2),
        ("f[i] += t; f[i] *= -1; f[i] -= t >> 9", 2),
    ],
)
def test_a_quantum_index_costs_a_toffoli_a_bit_for_each_pass(line, passes):
    source = "inout f[16]: uint[32]; inout t: uint[32]; input i: uint[4]\n" + line
    assert crandall.compile(source, optimize="t-count").resources.and_count <= 1.1 * passes * 16 * 32


def test_an_array_of_one_element_and_a_table_of_one_entry():
    source = "table t = [7]; inout f[1]: uint[4]; input i: mod len(t); inout z: mod 1; f[i] += t[i]; z += f[0]; z *= 5"
    compiled = crandall.compile(source)
    assert compiled.run(f=[3], i=0, z=0) == {"f": [10], "z": 0}
    assert compiled.verify(prove=True).verdict == "proved"


def test_the_sum_and_the_extremes_of_a_table():
    assert crandall.compile("param t = [3, -1, 4]; output r = 100*sum(t) + 10*max(t) - min(t)").run() == {"r": 641}


ROWS = [[5, 9, 2], [7, 1, -3], [4, 4, 8], [0, 6, 11], [2, 3, 5]]


@pytest.mark.parametrize(
    ("value", "python"),
    [
        ("A[0, 1] + len(A, 0) * len(A, 1)", lambda i, j: 9 + 15),
        ("A[i, j]", lambda i, j: ROWS[i][j]),
        ("A[3, j] - A[i, 2]", lambda i, j: ROWS[3][j] - ROWS[i][2]),
        ("A[j + 2, i] if i < 3 else 0", lambda i, j: ROWS[j + 2][i] if i < 3 else 0),
        ("sum(A[i, k] * A[k, j] for k in 0..3)", lambda i, j: sum(ROWS[i][k] * ROWS[k][j] for k in range(3))),
    ],
)
def test_an_entry_of_a_matrix(value, python):
    compiled = crandall.compile(f"param A = {ROWS}; input i: mod 5; input j: mod 3; output r: int[9] = {value}")
    assert_computes(compiled, every_input(i=5, j=3), python)
    assert compiled.verify(prove=True).verdict == "proved"
    assert compiled.warnings == []


@pytest.mark.parametrize(
    "written", [ROWS, str(ROWS), np.array(ROWS), str(np.array(ROWS)), repr(np.array(ROWS))], ids=type
)
def test_a_matrix_that_is_given_keeps_its_rows(written):
    compiled = crandall.compile("param A = [[1]]; input i: mod 5; output r = A[i, 1]", {"A": written})
    assert pickle.loads(pickle.dumps(compiled)).run(i=3) == {"r": 6}


def test_three_dimensions_and_a_large_matrix():
    cube = np.arange(7 * 5 * 3).reshape(7, 5, 3) ** 2
    source = "param A; input i: mod 7; input j: mod 5; input k: mod 3; output r = A[i, j, k]"
    assert_computes(
        crandall.compile(source, {"A": cube}), every_input(i=7, j=5, k=3), lambda i, j, k: int(cube[i, j, k])
    )


@pytest.mark.parametrize(
    ("rows", "entry", "words"),
    [
        ("[[5, 9], [7, 1]]", "A[0, 2]", "entries 0 to 1"),
        ("[[5, 9], [7, 1]]", "A[i, 0]", "may be 2"),
        ("[[5, 9], [7, 1]]", "A[0, 0, 0]", "not take 3 indices"),
        ("[[5, 9], [7]]", "A[0, 0]", "differ in length"),
        ("[5, 9, 7, 1]", "A[0, 0]", "not take 2 indices"),
        ("[[5, 9], [7, 1]]", "len(A, 2)", "no axis 2"),
    ],
)
def test_what_is_no_entry(rows, entry, words):
    assert words in error_of(f"param A = {rows}; input i: mod 3; output r = {entry}").message
    assert words in error_of(f"param A; input i: mod 3; output r = {entry}", {"A": rows}).message


def test_a_factor_by_an_index_that_is_wider_than_its_bound():
    compiled = crandall.compile("inout x: mod 7; input b: uint[2] < 2; table t = [2, 3]; x *= t[b]")
    assert_computes(compiled, every_input(x=7, b=2), lambda x, b: {"x": x * (2 + b) % 7})


def test_a_table_of_choices_by_a_register_that_is_wider_than_its_bound():
    source = """inout y: mod 16; input x: uint[4]; input a: mod 12; input b: uint[5] < 11
        table t[j < 12] = j^3 mod 7; table u[j < 11] = j*j mod 4
        if b != x { y += t[a]; y -= b mod 17 if a != b else b } else { y += u[b] }"""

    def twin(y, x, a, b):
        return {"y": (y + (a**3 % 7 - b if b != x else b * b % 4)) % 16}

    assert_computes(crandall.compile(source), every_input(y=2, x=16, a=12, b=11), twin)
