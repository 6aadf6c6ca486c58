"""Circuits that leave as a tree: in QDK, read back, and pasted into a user's own file."""

import random
import re

import pytest
from qdk import openqasm
from support import assert_computes, every_input, quick_then_slow

import crandall

NESTED = "qasm3-nested"
MIXED = """
table t[j < 40] = j * j mod 7
input a: uint[6] < 40
inout x: mod 7
inout y: mod 7
for i in 0..3 { x += y; x *= 2 }
if a[0] { swap x, y }
y -= t[a]
"""
PREAMBLE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
OPTIONS = [{}, {"gates": "toffoli", "unitary": True}, {"gates": "toffoli"}, {"unitary": True}]


def mixed(a, x, y):
    for _ in range(3):
        x = 2 * (x + y) % 7
    x, y = (y, x) if a % 2 else (x, y)
    return {"x": x, "y": (y - a * a) % 7}


def flips(register, value):
    return "".join(f"x {register}[{place}];\n" for place in range(value.bit_length()) if value >> place & 1)


def measured(text, registers, shots=1):
    """The value of each register, in each shot."""
    qubits = [f"{name}[{place}]" for name, width in registers.items() for place in range(width)]
    text += f"output bit[{len(qubits)}] result;\n" + "".join(
        f"result[{i}] = measure {q};\n" for i, q in enumerate(qubits)
    )
    for shot in openqasm.run(text, shots=shots, seed=1, as_bitstring=True):
        bits = iter(shot)
        yield {name: sum(int(next(bits)) << place for place in range(width)) for name, width in registers.items()}


@pytest.fixture
def verify(tmp_path):
    def run(compiled, text, **options):
        (path := tmp_path / "nested.qasm").write_text(text)
        return compiled.verify(qasm=path, **options)

    return run


@pytest.mark.parametrize("options", quick_then_slow(OPTIONS, 2))
def test_a_file_runs_in_qdk(options):
    compiled = crandall.compile(MIXED, **options)
    head, _, call = compiled.qasm(NESTED).rstrip().rpartition("\n")
    text = head + "\n" + flips("a", 37) + flips("x_", 5) + flips("y_", 3) + call
    (end,) = measured(text, {"a": 6, "x_": 3, "y_": 3, "work": compiled.resources.qubits - 12})
    wanted = mixed(37, 5, 3)
    assert end == {"a": 37, "x_": wanted["x"], "y_": wanted["y"], "work": 0}


@pytest.mark.parametrize("options", quick_then_slow(OPTIONS, 1))
def test_two_definitions_in_one_file_keep_a_superposition(options):
    compiled = crandall.compile(MIXED, **options)
    registers = {"a": 6, "u": 3, "v": 3, "work": compiled.resources.qubits - 12}
    hadamards = "h a[0]; h a[1]; h a[2]; h u[0]; h v[1];\n"
    text = PREAMBLE + compiled.definition("there") + compiled.inverse().definition("back")
    text += "".join(f"qubit[{width}] {name};\n" for name, width in registers.items())
    text += f"{hadamards}there(a, u, v, work);\nback(a, u, v, work);\n{hadamards}"
    assert all(not any(shot.values()) for shot in measured(text, registers, 6))
    if not options:
        without_corrections = re.sub(r"if \(.*\n", "", text)
        assert any(any(shot.values()) for shot in measured(without_corrections, registers, 6))


def test_a_definition_with_no_work_qubits_and_the_name_of_its_port():
    text = PREAMBLE + crandall.compile("inout r: uint[2]; r xor= 2").definition("r") + "qubit[2] mine;\nr(mine);\n"
    assert list(measured(text, {"mine": 2})) == [{"mine": 2}]


@pytest.mark.parametrize("name", ["x", "a b", "f(){}", "", "é", "a__b", 3])
def test_a_bad_name_for_a_definition(name):
    with pytest.raises(crandall.UsageError):
        crandall.reduction(5).definition(name)


@pytest.mark.parametrize("options", OPTIONS)
def test_unrolled_it_is_the_same_function_at_the_same_cost(options):
    compiled = crandall.compile(MIXED, **options)
    assert_computes(compiled, every_input(a=40, x=7, y=7)[::3], mixed, format=NESTED)


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize(
    ("source", "options"),
    [
        (MIXED, {}),
        (MIXED, {"inverse": True}),
        ("reduce.crd", {"q": 13}),
        ("reduce.crd", {"q": 13, "keep_garbage": True, "inverse": True}),
        ("inout x: uint[2]; x += 0", {}),
    ],
)
def test_a_file_is_proved(verify, source, options, prove):
    compiled = crandall.compile(source, **options)
    assert verify(compiled, compiled.qasm(NESTED), prove=prove).verdict == "proved"


def edited(text, rng):
    """With one gate dropped, one argument changed, or one bound of a loop moved."""
    pattern, change = rng.choice(
        [
            (r"(?m)^(cx|x|put_and|erase_and|if|t|s)\b.*\n", lambda found: ""),
            (r"q\[(\d+):(\d+)\]", lambda found: f"q[{int(found[1]) + 1}:{int(found[2]) + 1}]"),
            (r"(q\[\d+:\d+\]) \+\+ (q\[\d+:\d+\])", lambda found: f"{found[2]} ++ {found[1]}"),
            (r"(?<=\()(q\[\d+\]), (q\[\d+\]), (q\[\d+\])", lambda found: f"{found[3]}, {found[2]}, {found[1]}"),
            (r"\[1:(\d+)\] \{", lambda found: f"[1:{int(found[1]) + rng.choice((1, -1))}] {{"),
        ]
    )
    found = rng.choice(list(re.finditer(pattern, text)))
    return text[: found.start()] + change(found) + text[found.end() :]


@pytest.mark.parametrize("seed", quick_then_slow(range(40), 12))
def test_an_edit_that_changes_the_function_is_never_proved(verify, seed):
    compiled = crandall.compile(MIXED)
    text = edited(compiled.qasm(NESTED), random.Random(seed))
    try:
        is_proved = verify(compiled, text, prove=True, timeout=20).verdict == "proved"
    except crandall.ProgramError:
        return
    if is_proved:
        assert_computes(compiled, every_input(a=40, x=7, y=7), mixed, text=text)


LONG = "inout x: mod secp256k1; input y: mod secp256k1; for i in 0..100000 { x += y; x *= 2 }"


def test_a_long_loop_is_short_and_is_proved_but_not_once_it_is_edited(verify):
    compiled = crandall.compile(LONG)
    text = compiled.qasm(NESTED)
    assert len(text) < 1_000_000
    assert "def x_add_y_mod_" in text
    assert verify(compiled, text, prove=True).verdict == "proved"
    dropped = re.sub(r"cx q.*\n", "", text, count=1)
    assert verify(compiled, dropped, prove=True).verdict == "undecided"
    with pytest.raises(crandall.ProgramError, match="unrolls to more than"):
        verify(compiled, text.replace("[1:100000]", "[1:99999]"), prove=True)
    with pytest.raises(crandall.ProgramError) as refusal:
        compiled.qasm()
    assert NESTED in refusal.value.hint


def test_the_limit_counts_the_ands_that_the_text_holds():
    source = "inout x: uint[64]; input y: uint[64]; for i in 0..50 { x += y; x *= -1 }"
    assert "for int" in crandall.compile(source, max_ands=500).qasm(NESTED)
    with pytest.raises(crandall.ProgramError, match="distinct steps"):
        crandall.compile(source, max_ands=50).qasm(NESTED)


def chain(depth, calls):
    steps = "".join(f"def f{i + 1}(qubit[2] q) {{\n{f'f{i}(q);' * calls}\n}}\n" for i in range(depth))
    return f"def f0(qubit[2] q) {{\nx q[0];\n}}\n{steps}qubit[2] n;\nf{depth}(n);\n"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (chain(300, 1), "nest deeper"),
        (chain(100, 2), "unrolls to more"),
        ("def f(qubit[2] q) {\nf(q);\n}\n", "earlier `def`"),
        ("def f(qubit[2] q) {\nx q[0];\n", "ends inside"),
        ("def f(qubit[2] q) {\nqubit[1] e;\n}\n", "cannot declare"),
        ("qubit[2] n;\ndef f(qubit[2] q) {\nx n[0];\n}\n", "not a single declared qubit"),
        ("def f(qubit[2] q) {\n}\nqubit[2] n;\nlet b = n[0:0] ++ n[0:0];\nf(b);\n", "twice"),
        ("def f(qubit[2] q) {\n}\nqubit[3] n;\nf(n);\n", "2 are wanted"),
        ("def f(qubit[2] q) {\n}\nqubit[2] n;\nf(n[1:2]);\n", "not an array"),
        ("def f(qubit q) {\n}\nqubit[2] n;\nfor int k in [1:2] { x n[0]; }\n", "only one statement"),
        (
            "def f(qubit q) {\n}\nqubit[9999] a0;\n" + "".join(f"let a{i + 1} = a{i} ++ a{i};\n" for i in range(40)),
            "in all",
        ),
    ],
    ids=range(11),
)
def test_what_is_refused(verify, body, words):
    with pytest.raises(crandall.ProgramError, match=words):
        verify(crandall.compile("inout n: uint[2]; n += 1"), PREAMBLE + body)


@pytest.mark.slow
def test_the_point_addition_fits_sixty_megabytes():
    assert sum(map(len, crandall.compile("point_add.crd").stream(NESTED))) <= 60_000_000
