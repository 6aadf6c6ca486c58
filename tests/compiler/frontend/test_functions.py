"""Arrays, functions, local registers and signed values."""

import random

import numpy as np
import pytest
from support import OBJECTIVES, assert_computes, error_of, module_of, quick_then_slow

import crandall
from crandall.compiler.planning import lowering


def signed(bits, width):
    return (bits + (1 << width - 1)) % (1 << width) - (1 << width - 1)


VALUES = [
    ("s[0] - 3 * s[1]", None),
    ("abs(s[0] - w)", None),
    ("max(s[0], s[1], a - 4)", None),
    ("min(abs(s[2]), a) * w", None),
    ("dot(s)", "sum(k * v for k, v in zip(weights, s))"),
    ("max(s[i] + i for i in 0..len(s))", "max(s[i] + i for i in range(3))"),
    ("sum(s[i][1] << i for i in 0..3) + sum(a for i in 0..0)", "sum((s[i] >> 1 & 1) << i for i in range(3))"),
    ("twice(twice(w)) >> 1", "4 * w >> 1"),
]
CALLS = [
    ("f[{i}] += {v}", "f[{i}] = (f[{i}] + ({v})) % q"),
    ("load(f[{i}], {v})", "f[{i}] = (f[{i}] + ({v})) * 3 % q"),
    ("undo load(f[{i}], {v})", "f[{i}] = (f[{i}] * pow(3, -1, q) - ({v})) % q"),
    ("if a[0] {{ rotate(f) }}", "f = [f[1], f[2], f[0]] if a & 1 else f"),
    ("undo rotate(f)", "f = [f[2], f[0], f[1]]"),
    ("for k in 0..2 {{ square(f[{i}], {v}) }}", "f[{i}] = (f[{i}] + 2 * (3 * ({v})) ** 2) % q"),
    ("if a < 3 {{ undo square(f[{i}], {v}) }}", "f[{i}] = (f[{i}] - (a < 3) * (3 * ({v})) ** 2) % q"),
    ("w -= 3 * f[{i}]; w xor= s[0]", "w = signed(w - 3 * f[{i}], 4) ^ s[0]"),
]
HEAD = """
param q
param weights = [3, -1, 4]
input s[3]: int[3]
input a: uint[3]
inout w: int[4]
inout f[3]: mod q
def dot(v) = sum(weights[i] * v[i] for i in 0..len(v))
def twice(v) = v + v
def load(t, v) { t += v; t *= 3 }
def rotate(g) { for i in 0..len(g) - 1 { swap g[i], g[i + 1] } }
def square(out, v) {
    local t: mod q
    load(t, v)
    out += t^2
    undo load(t, v)
}
"""


@pytest.mark.parametrize("seed", quick_then_slow(range(16), 3))
def test_random_programs_match_python_and_are_proved(seed):
    rng = random.Random(seed)
    q = rng.choice([5, 13, 16, 29])
    lines, python = [], []
    for own, twin in rng.sample(CALLS, 3):
        (value, value_twin), index = rng.choice(VALUES), rng.randrange(3)
        lines.append(own.format(i=index, v=value))
        python.append(twin.format(i=index, v=value_twin or value))
    value, value_twin = rng.choice(VALUES)
    options = {"optimize": rng.choice(OBJECTIVES), "unitary": seed % 4 == 1, "gates": "toffoli"}
    compiled = crandall.compile("\n".join([HEAD, *lines, f"output r: int[9] = {value}"]), q=q, **options)

    def twin(**inputs):
        scope = {"q": q, "weights": [3, -1, 4], "signed": signed, **inputs, "f": list(inputs["f"])}
        exec("\n".join([*python, f"r = {value_twin or value}"]), scope)
        return {name: scope[name] for name in "wfr"}

    def drawn(low, high):
        return [rng.randrange(low, high) for _ in range(3)]

    cases = [{"s": drawn(-4, 4), "a": rng.randrange(8), "w": rng.randrange(-8, 8), "f": drawn(0, q)} for _ in range(60)]
    assert_computes(compiled, cases, twin)
    assert compiled.run(**cases[0]) == twin(**cases[0])
    assert (compiled.inverse() if seed % 2 else compiled).verify(prove=True).message.startswith("the gates are right")


@pytest.mark.parametrize("keep_garbage", [False, True])
@pytest.mark.parametrize(("value", "python"), VALUES)
def test_a_formula_with_arrays_and_signs(value, python, keep_garbage):
    head = HEAD.partition("def load")[0].replace("inout f[3]: mod q", "").replace("inout", "input")
    compiled = crandall.compile(head + f"output r: int[12] = {value}", q=5, keep_garbage=keep_garbage)
    rng = random.Random(value)
    cases = [
        {"s": rng.choices(range(-4, 4), k=3), "a": rng.randrange(8), "w": rng.randrange(-8, 8)} for _ in range(200)
    ]
    assert_computes(
        compiled, cases, lambda **v: eval(python or value, {"weights": [3, -1, 4], **v}), clean=not keep_garbage
    )
    assert len(compiled.ports["r"].qubits) == 12
    assert compiled.verify(prove=True).verdict == "proved"


WIDE = "input x: uint[256]; inout y: uint[256]\n"


@pytest.mark.parametrize(
    "body",
    [
        "def f(t, x) { t += x^3; t *= 3; t xor= x }\nlocal t: uint[256]; f(t, x); y += t; undo f(t, x)",
        "def f(t, x) { table k[j < 64] = 2*j + 1; t += x; t *= k[x[:6]] }\nlocal t: uint[9]; f(t, x); undo f(t, x)",
        "local t: uint[256]; if x[0] { t += x*x }; y xor= t; if x[0] { t -= x*x }",
    ],
)
def test_a_call_and_its_undo_need_no_solver(body, monkeypatch):
    monkeypatch.setattr("crandall.compiler.semantics.scratch._decide", None)
    assert module_of(WIDE + body).procedure.end.leftovers == []


@pytest.mark.parametrize(
    "body",
    [
        "local t: uint[256]; t += x; t += 5; y += t; t -= x + 5",
        "def move(to, v) { local t: uint[256]; t += v; swap t, to }\noutput z: uint[256]; move(z, x)",
        "output z: uint[256]; for i in 0..2 { local t: uint[256]; t += z; y += t }",
    ],
)
def test_a_local_that_is_cleared_another_way_is_proved(body):
    assert crandall.compile(WIDE + body).verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("local t: uint[1]; t xor= x == 2^200 + 12345", f"x = {2**200 + 12345}"),
        ("def f(t, v) { t += v }\nlocal t: uint[256]; f(t, y); y += 1; undo f(t, y)", "left with"),
        ("def f(v) { local t: uint[1]; t xor= v == 7 }\nfor i in 0..3 { y += 1; f(y) }", "does not always"),
        ("local t: uint[1]; t xor= x^2 mod (2^255 - 19) == 2", "undecided"),
    ],
)
def test_a_local_that_may_be_left_dirty_is_refused(body, words):
    error = error_of(WIDE + body)
    assert words in str(error)
    assert "`undo`" in error.hint


def test_a_local_takes_qubits_only_until_its_block_ends():
    body = "def f(y) { local t: uint[50]; t xor= y; t xor= y }\n"
    assert crandall.compile("inout y: uint[2]\n" + body + "f(y); f(y)").resources.qubits == 52


MISUSE = "inout f[4]: mod 13; inout x: mod 13; input i: uint[2]; def add(a, b) { a += b }; def sq(a) = a*a\n"


@pytest.mark.parametrize(
    ("line", "message", "hint"),
    [
        ("add(x, x)", "twice", "another register"),
        ("add(f[1], f[1] + 1)", "twice", "another register"),
        ("def g(a, b) { a[0] += 1 }; g(f, f[0])", "twice", "another register"),
        ("add(x + 1, i)", "not a register", "`local`"),
        ("add(i, x)", "an `input`", "`inout`"),
        ("f[4] += 1", "elements 0 to 3", "count from 0"),
        ("x += f[-1]", "elements 0 to 3", "count from 0"),
        ("x += f[i + 1]", "may be 4", "mod 4"),
        ("f[i] += f[0]", "may be the same element", "another register"),
        ("f[f[0] mod 4] += 1", "the index of", "copy"),
        ("swap f[x mod 4], x", "the index of", "copy"),
        ("add(f[i], f[0])", "twice", "another register"),
        ("if f[3] < 2 { f[i] += 1 }", "the condition", "output flag"),
        ("let v = f[i]; f[2] += 1; x += v", "stale", "output old_v"),
        ("let v = f[2]; f[i] += 1; x += v", "stale", "output old_v"),
        ("x += f[i, i]", "does not take 2", "table with rows"),
        ("x += sum(x)", "no array", "sum(v)"),
        ("def g(h, a) = h(h, a); x += g(g, i)", "nest deeper", "no recursion"),
        ("def g(h, a) { h(h, a) }; g(g, x)", "nest deeper", "no recursion"),
        ("f += 1", "is an array", "one element"),
        ("x += f", "is an array", "f[i]"),
        ("def g(a) = g(a)", "no recursion", "`for`"),
        ("def g(a) { h(a) }; def h(a) { g(a) }; h(x)", "no earlier `def`", "before"),
        ("def g(a) { a += i }; g(x)", "only through its arguments", "pass it"),
        ("add(x)", "takes 2", "add(a, b)"),
        ("x += sq(i, i)", "takes 1", "sq(a)"),
        ("sq(x)", "gives a value", "+="),
        ("x += add(x, i)", "gives no value", "line of its own"),
        ("output r: int[3] = x", "does not fit", "uint[4]"),
        ("output r: mod 13 = x - i", "does not fit", "`mod`"),
        ("input g[10^9]: uint[1]", "limit", "piece"),
        ("x += sum(i for j in 0..10^9)", "limit", "fewer"),
        ("x += sum(sum(i for k in 0..10^4) for j in 0..10^4)", "limit", "fewer"),
        ("def g(a) { for k in 0..2000 { a += k } }; for j in 0..2000 { g(x); x += j }", "limit", "fewer"),
        ("def g0(a) = a; " + "".join(f"def g{k + 1}(a) = g{k}(a) + g{k}(a); " for k in range(25)), "limit", "`let`"),
        ("x += len(x)", "no array", "array"),
    ],
)
def test_a_misuse_names_the_line_the_reason_and_a_way_out(line, message, hint):
    error = error_of(MISUSE + line)
    assert message in error.message
    assert hint in error.hint
    assert error.line == 2 or "on line 2" in str(error)


def test_an_assertion_in_a_function_holds_at_each_call():
    source = "inout x: uint[4]; def f(v, k) { let old = v; v += k; assert v == (old + 3) mod 16 }\nf(x, 3); f(x, {})"
    assert crandall.compile(source.replace("{})", "3)")).warnings == []
    assert "not always" in error_of(source.replace("{})", "4)")).message


def test_the_built_in_functions_are_no_keywords():
    source = "const sum = 2; input array[2]: uint[3]; output r = array[1] + sum"
    assert crandall.compile(source).run(array=[1, 4]) == {"r": 6}


PASTED = [
    "[3, -1, 4, 10]",
    "[3,\n -1,\n 4, 10,\n]",
    "[ 3 -1  4 10]",
    "[[3, -1],\n [4, 10]]",
    "[[ 3 -1]\n [ 4 10]]",
    "array([ 3, -1,  4, 10], dtype=int16)",
    "[3, −1, 2^2, 0xA]  # weights\n",
]
ONLY_AS_ARGUMENTS = [
    *(
        "3,-1,4,10",
        "(3, -1, 4, 10)",
        "np.array([3., -1., 4., 10.])",
        "[np.int64(3), np.int64(-1), 4, 10]",
        "b = [3, -1, 4, 10]",
    ),
    *([3, -1, 4, 10], (3, "-1", 4, 10), np.array([[3, -1], [4, 10]])),
]


@pytest.mark.parametrize("written", PASTED + ONLY_AS_ARGUMENTS, ids=str)
def test_a_list_as_people_paste_it(written):
    assert module_of("param b = [1]; output r = len(b)", b=written).parameters == {"b": (3, -1, 4, 10)}
    if isinstance(written, str) and written in PASTED:
        assert module_of(f"param b = {written}\noutput r = len(b)").parameters == {"b": (3, -1, 4, 10)}


@pytest.mark.parametrize("written", ["[1, 2, ..., 9]", "[1, 2", "[1,, 2]", "[1.5]", [0.5], 7, {1, 2}], ids=str)
def test_what_is_no_list_of_integers(written):
    assert isinstance(error_of("param b = [1]; output r = len(b)", {"b": written}), crandall.UsageError)


def test_a_table_with_a_difference_keeps_its_meaning():
    assert module_of("table t = [3 -1]; output r = t[0] + len(t)").program.run({}) == {"r": 5}


def test_a_function_is_one_step_one_node_and_one_row(monkeypatch):
    lowered, step = [], lowering._Lowering._step
    monkeypatch.setattr(lowering._Lowering, "_step", lambda *args: lowered.append(args) or step(*args))
    source = "inout f[6]: mod 13; def mix(a, b) { a += b; b *= 2 }\nfor i in 0..5 { mix(f[5 - i], f[4 - i]) }"
    compiled = crandall.compile(source)
    assert len({use.part for use in compiled._compilation.plan.uses}) == 1
    assert len(lowered) == 3
    assert [node["operation"] for node in compiled.ir().nodes.values()].count("call") == 5
    assert "function mix, in all (5 calls)" in compiled.report(details=True)


def test_the_command_takes_and_gives_lists_and_signs(crc, tmp_path):
    (tmp_path / "p.crd").write_text("param k = [0]; inout f[3]: int[4]; for i in 0..len(k) { f[i] -= k[i] }")
    assert crc("run p.crd f=1,-2,3 -D k=[4,1]").out == "f = [-3, -3, 3]\n"
    assert "from -8 to 7" in crc("run p.crd f=1,-9,3").err
    assert "has 3 elements" in crc("run p.crd f=1,2").err
    for dialect in ("qasm3", "qasm2", "qasm3-nested"):
        assert crc(f"compile p.crd -D k=[4,1] --format {dialect} --report p.json").status == 0
        assert crc("verify p.crd -D k=[4,1] --qasm p.qasm").status == 0
    assert "compiled with k = [4, 1]" in crc("verify p.crd -D k=[4,2] --qasm p.qasm").out
    assert '"length": 3,\n      "signed": true' in (tmp_path / "p.json").read_text()


SQUARING = "const q = 2^32 - 5; inout x: mod q; def f(a) { local y: mod q; y -= 1; a += y*y; y += 1 }; f(x)\n"


def test_a_local_is_not_the_later_port_of_its_name():
    compiled = crandall.compile(SQUARING + "inout y: mod q", error=0.01, gates="toffoli")
    assert_computes(compiled, [{"x": 100 + 3**k, "y": 7} for k in range(15, 20)], lambda x, y: {"x": x + 1, "y": y})


@pytest.mark.parametrize("port", ["input r: uint[3]", "input r: uint[2]", "input r[2]: uint[3]"])
@pytest.mark.parametrize("local", ["local r: uint[3]; r += k; x += r; r -= k", "local r[2]: uint[3]; x += r[1] + k"])
def test_a_local_in_a_loop_and_a_later_input_of_its_name(local, port):
    compiled = crandall.compile(f"inout x: uint[3]; for k in 0..3 {{ {local} }}; {port}")
    assert compiled.run(x=1, r=[1, 2] if "r[2]" in port else 2) == {"x": 4}
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    "call", ["for i in 0..2 { g(f, x) }", "for i in 0..2 { for j in 0..2 { if x[0] or 1 { g(f, y) } } }"]
)
def test_a_function_that_is_passed_keeps_its_assertions(call):
    head = "inout x: uint[2]; inout y: uint[2]; def g(h, a) { h(a) }\n"
    assert "not always" in error_of(head + "def f(a) { a += 1; assert a == 0 }\n" + call).message
    source = head + "def f(a) { let old = a; a += 1; assert a != old }\n" + call
    assert len(module_of(source).assertions) == 2 ** call.count("for")


def test_an_assertion_that_fails_only_in_a_later_round():
    source = "output x: uint[3]; def f(a) { a += 1; assert a < 3 }; def g(h, a) { h(a) }; for i in 0..%d { g(f, x) }"
    assert crandall.compile(source % 2).run() == {"x": 2}
    assert "not always" in error_of(source % 3).message
