"""Lists of values, slices of arrays, and updates of some bits of a register."""

import random
from functools import reduce

import pytest
from support import OBJECTIVES, assert_computes, error_of, every_input, module_of, quick_then_slow

import crandall

HEAD = (
    "input f[4]: uint[3]; input i: uint[2]; input c: uint[1]; inout x: uint[8]; inout m: mod 13; inout g[3]: uint[4]\n"
)
INPUTS = {"f": [5, 1, 7, 2], "i": 2, "c": 1, "x": 0b10110100, "m": 4, "g": [1, 2, 3]}


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("let p = [f[0] + 1, 9]; output r = p[0] * p[1] + len(p)", {"r": 56}),
        ("output r[3]: uint[6] = [f[k] * f[k + 1] for k in 0..3]", {"r": [5, 7, 14]}),
        ("output r = [f[0], 20]; output s[2] = f[2:]", {"r": [5, 20], "s": [7, 2]}),
        ("output r[2]: int[4] = [-f[0], 3]; r[1] += r[0]", {"r": [-5, -2]}),
        ("def turned(p) = [p[1], -p[0]]; output r = abs(turned(turned(f[:2]))[1])", {"r": 1}),
        ("output r = [f[k] + k for k in 0..4][i] + [3, 1, 4, 1][i]", {"r": 13}),
        ("output r = f[1:3] if c else [0, 0]", {"r": [1, 7]}),
        ("let A = [[f[0], f[1]], [f[2], 6]]; output r = A[c][1] + A[1, 0] + sum(A) + max(A[0])", {"r": 37}),
        ("const p = [[1, 2], [3, 4]]; table t = [p[k][1]^2 for k in 0..2]; output r = t[c] + sum(t[:1])", {"r": 20}),
        ("let old = [m + 1, x]; x += 1; g[0] += old[0]", {"g": [6, 2, 3]}),
        ("def bump(v) { for k in 0..len(v) { v[k] += k + 1 } }; bump(g[1:])", {"g": [1, 3, 5]}),
        ("def add(a, b) { a[0] += sum(b) }; add(g[:1], g[1:]); g[1:][c] += 1", {"g": [6, 2, 4]}),
        ("x[4:] += x[:4]", {"x": 0b11110100}),
        ("let both = x[2] & x[4]; x[0] xor= both; x[1] xor= both", {"x": 0b10110111}),
        ("x[2:5] -= 6", {"x": 0b10111100}),
        ("x[0] xor= x[2] and x[7]; x[3:3] += 1", {"x": 0b10110101}),
        ("if x[2] { x[4:] *= 3 } else { x[0] += 1 }", {"x": 0b00010100}),
        ("swap x[:4], x[4:]; swap x[:4], g[0]", {"x": 0b01000001, "g": [11, 2, 3]}),
        ("def mix(a, b) { a[1:] += b }; mix(x[4:], x[:4]); g[1][0] xor= c", {"x": 0b00110100, "g": [1, 3, 3]}),
    ],
)
def test_what_it_gives(line, wanted):
    results = crandall.compile(HEAD + line, optimize="t-count").run(**INPUTS)
    assert {name: results[name] for name in wanted} == wanted


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("x += [1, c]", "is a list, not a value"),
        ("output r[3]: uint[3] = f[:2]", "declare it as `r[2]`"),
        ("output r: uint[3] = f[:2]", "takes one value"),
        ("output r[2] = c", "[c for i in 0..2]"),
        ("output r = [[c], [c]]", "no rows"),
        ("output r[2]: uint[2] = f[:2]", "does not fit"),
        ("output r = [c, c][i]", "may be 3"),
        ("output r = f[:2] if c else f[:3]", "differ in length"),
        ("output r = f[2:5]", "past the end"),
        ("table t = [c]", "must be a constant"),
        ("let p = [x, c]; x += 1; m += p[0]", "`p[0]` is stale"),
        ("let p = [x, c]; p[0] += 1", "a value, not a register"),
        ("def add(a, p) { a += p[1] }; add(x, [x, c])", "twice"),
        ("def add(a, b) { a[0] += b[0] }; add(g[1:], g[:2])", "twice"),
        ("def add(a, b) { a += b }; add(x[3:], x[:4])", "twice"),
        ("x[2:6] += x[:3]", "in those bits"),
        ("let low = x[:3]; x[2] xor= 1; m += low", "`low` is stale"),
        ("let low = x[:3]; x[2] xor= 1; let more = low + 1; m += more", "`more` is stale"),
        ("x[2:6] += x", "in those bits"),
        ("if x[3] { x[2:4] += 1 }", "which the condition"),
        ("swap x[:4], x[3:7]", "overlap"),
        ("swap x[:4], x[4:7]", "`uint[4]` and `x[4:7]` is `uint[3]`"),
        ("m[0] xor= 1", "cannot be updated apart"),
        ("g[c][0] xor= 1", "swap that with a `local`"),
        ("i[0] xor= 1", "an `input`"),
        ("x[6:9] += 1", "past the end"),
        ("const row = [0 for k in 0..2000]; const all = [row for k in 0..2000]", "limit of 1,048,576"),
    ],
)
def test_what_is_refused(line, words):
    assert words in str(error_of(HEAD + line))


def test_a_list_may_be_a_parameters_default():
    source = "param t = [k^2 for k in 0..4]; output r = sum(t)"
    assert [module_of(source, **given).program.run({}) for given in ({}, {"t": "1,2"})] == [{"r": 14}, {"r": 3}]


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("tail", ["", "; inout u: mod 5; u += r[0]"])
def test_a_list_gives_the_circuit_of_its_values_written_out(level, tail):
    head = "const q = 5; input a[2]: mod q; input b[2]: mod q\n"
    real, imaginary = "(a[0]*b[0] - a[1]*b[1]) mod q", "(a[0]*b[1] + a[1]*b[0]) mod q"
    listed = f"def product(a, b) = [{real}, {imaginary}]; let p = product(a, b); output r[2]: mod q = p{tail}"
    apart = f"let p0 = {real}; let p1 = {imaginary}; output r0: mod q = p0; output r1: mod q = p1"
    apart += tail.replace("r[0]", "r0")
    assert (
        crandall.compile(head + listed, level=level).resources == crandall.compile(head + apart, level=level).resources
    )


CUCCARO = """
param n
input a_value: uint[n]
inout b: uint[n + 1]
def majority(c, b, a) { b xor= a; c xor= a; a xor= b and c }
def unmajority(c, b, a) { a xor= b and c; c xor= a; b xor= c }
def add(a, b) {
    local carry: uint[1]
    for k in 0..n { if k == 0 { majority(carry, b[0], a[0]) } else { majority(a[k - 1], b[k], a[k]) } }
    b[n] xor= a[n - 1]
    for j in 1..n { unmajority(a[n - j - 1], b[n - j], a[n - j]) }
    unmajority(carry, b[0], a[0])
}
local a: uint[n]
a xor= a_value
add(a, b)
a xor= a_value
"""


@pytest.mark.parametrize("n", [4, pytest.param(64, marks=pytest.mark.slow)])
def test_an_adder_of_ones_own(n):
    compiled = crandall.compile(CUCCARO, {"n": n}, gates="toffoli")
    rng = random.Random(n)
    cases = [{"a_value": rng.getrandbits(n), "b": rng.getrandbits(n + 1)} for _ in range(200)]
    assert_computes(compiled, cases, lambda a_value, b: {"b": (a_value + b) % (2 << n)})
    assert compiled.resources.and_count == 2 * n
    assert compiled.verify(prove=True).verdict == "proved"


def test_a_multiplier_of_ones_own():
    source = "inout u: uint[6]; input a: uint[5]; for k in 1..6 { if u[5 - k] { u[6 - k:] += a } }"
    compiled = crandall.compile(source)
    assert_computes(compiled, every_input(u=64, a=32), lambda u, a: {"u": u * (2 * a + 1) % 64})
    assert compiled.verify(prove=True).verdict == "proved"


def random_update(rng):
    """A statement on slices of u and v, and the same as a function on a dict."""
    name = rng.choice("uv")
    start = rng.randrange(7)
    stop = rng.randint(start + 1, 7)
    size = 1 << stop - start
    outside = [(name, 0, start), (name, stop, 7), ("v" if name == "u" else "u", rng.randrange(4), rng.randint(4, 7))]
    reads = [rng.choice([read for read in outside if read[1] < read[2]]) for _ in range(3)]
    target, first, second, third = (
        f"{register}[{low}:{high}]" for register, low, high in [(name, start, stop), *reads]
    )
    text, change = rng.choice(
        [
            (f"+= {first} * {second} + 3", lambda t, a, b: t + a * b + 3),
            (f"-= [{first}, 5, {second}][{second} % 3]", lambda t, a, b: t - [a, 5, b][b % 3]),
            (f"xor= ({first} | {second}) % {size}", lambda t, a, b: t ^ (a | b)),
            (f"*= 2 * {first} + 1", lambda t, a, b: t * (2 * a + 1)),
            ("/= 5", lambda t, a, b: t * pow(5, -1, size)),
        ]
    )
    is_conditional = rng.random() < 0.4

    def run(state):
        t, a, b, c = (state[x] >> low & (1 << high - low) - 1 for x, low, high in [(name, start, stop), *reads])
        return (
            state if is_conditional and c < 1 else state | {name: state[name] + (change(t, a, b) % size - t << start)}
        )

    return f"if {third} >= 1 {{ {target} {text} }}" if is_conditional else f"{target} {text}", run


@pytest.mark.parametrize("seed", quick_then_slow(range(24), 5))
def test_random_updates_of_slices(seed):
    rng = random.Random(seed)
    lines, runs = zip(*(random_update(rng) for _ in range(4)), strict=True)
    source = "inout u: uint[7]; inout v: uint[7]\ndef g(u, v) {\n" + "\n".join(lines) + "\n}\ng(u, v)\n"
    source += "undo g(u, v); for k in 0..2 { g(u, v) }" * (seed % 2)
    compiled = crandall.compile(source, optimize=rng.choice(OBJECTIVES), level=seed % 3, unitary=seed % 5 == 4)
    cases = rng.sample(every_input(u=128, v=128), 200)
    assert_computes(compiled, cases, lambda **state: reduce(lambda now, run: run(now), runs * (1 + seed % 2), state))
    assert (compiled.inverse() if seed % 4 == 3 else compiled).verify(prove=True).verdict == "proved"
