"""Programs in several files, and the bundled libraries against Python's integers and python-ecdsa."""

import json
import pickle
from pathlib import Path
from random import Random

import pytest
from ecdsa.eddsa import generator_ed25519
from support import assert_computes, error_of, every_input, module_of

import crandall

FIELD = """const q = 5
table squares[i < q] = i*i mod q
def product(a, b) = [(a[0]*b[0] - a[1]*b[1]) mod q, (a[0]*b[1] + a[1]*b[0]) mod q]
def mix(x, y) {
    x += squares[y] + y*y
    y *= 3
}
"""
BODIES = [
    "input a[2]: mod @q; input b[2]: mod @q; output r[2]: mod @q = @product(a, b)",
    "inout x: mod @q; inout y: mod @q\n@mix(x, y); undo @mix(y, x)",
    "input a: mod @q; output x: mod @q = a; output y: mod @q = @squares[a]\n@mix(x, y)",
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(texts):
        for name, text in texts.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)

    return write


@pytest.mark.parametrize("body", BODIES)
def test_files_give_the_gates_of_the_program_written_out(body, files):
    def gates(source):
        return [line for line in crandall.compile(source, level=1).qasm().splitlines() if not line.startswith("//")]

    files({"lib/field.crd": FIELD, "app/main.crd": 'import "../lib/field.crd" as f\n' + body.replace("@", "f.")})
    assert gates("app/main.crd") == gates(FIELD + body.replace("@", ""))


def test_a_file_that_two_import_is_read_once_and_travels_with_a_pickle(files):
    files(
        {
            "lib/base.crd": 'const k = 5\nwarn "once"',
            "lib/left.crd": 'import "base.crd"\ndef g(a) = a + base.k',
            "main.crd": 'import "lib/left.crd"; import “lib/base.crd”\ninput a: uint[3]; output r = left.g(a) * base.k',
        }
    )
    with pytest.warns(UserWarning, match="once"):
        compiled = crandall.compile("main.crd")
    stored = pickle.dumps(compiled)
    files({"lib/base.crd": "const k = 6"})
    assert len(compiled.warnings) == 1
    assert pickle.loads(stored).run(a=2) == {"r": 35}
    assert crandall.compile("main.crd").run(a=2) == {"r": 48}


def test_a_cost_and_a_node_name_their_file_and_line(files):
    files({"field.crd": FIELD, "main.crd": f'import "field.crd"\n{BODIES[1]}\n\nx += y'.replace("@", "field.")})
    compiled = crandall.compile("main.crd", level=0)
    report = json.loads(compiled.report("json"))
    costs = {(line.get("file"), line["line"]): line["and_count"] for line in report["lines"]}
    assert list(costs) == [(None, 5), ("field.crd", 5), ("field.crd", 6)]
    assert sum(costs.values()) == compiled.resources.and_count
    for text in (compiled.report(details=True), compiled.qasm()):
        assert "line 5 of field.crd" in text
    assert "5 of field.crd" in compiled.report("html")
    assert [entry.get("file") for entry in compiled.trace(x=1, y=2)] == ["field.crd"] * 4 + [None]
    graph = crandall.compile('import "field.crd"\n' + BODIES[0].replace("@", "field.")).ir("source")
    assert {(node.get("file"), node["line"]) for node in graph.nodes.values()} == {(None, 2), ("field.crd", 3)}


@pytest.mark.parametrize(
    ("texts", "main", "place", "words"),
    [
        ({}, 'import "a.crd"', "main.crd:1", "there is no file a.crd"),
        ({}, 'import "curves.crd"', "main.crd:1", "`import curves`"),
        ({}, "import curve", "main.crd:1", "did you mean `curves`"),
        ({}, "import a.crd", "main.crd:1", "in quotes"),
        ({}, 'import "a\0.crd"', "main.crd:1", "is no name"),
        ({}, 'import "a\0.crd" as a', "main.crd:1", "cannot read"),
        ({"a/b.crd": ""}, 'import "a"', "main.crd:1", "there is no file a"),
        ({"a-b.crd": ""}, 'import "a-b.crd"', "main.crd:1", "as lib"),
        (
            {"a.crd": 'import "b.crd"', "b.crd": '\nimport "a.crd"'},
            'import "a.crd"',
            "b.crd:2",
            "a.crd imports b.crd imp",
        ),
        ({}, 'import "./main.crd"', "main.crd:1", "cycle"),
        ({"a.crd": "\ninput x: uint[2]"}, 'import "a.crd"', "a.crd:2", "cannot stand in an imported file"),
        ({"a.crd": "param k = 1"}, 'import "a.crd"', "a.crd:1", "cannot stand in an imported file"),
        ({"a.crd": "local t: uint[1]"}, 'import "a.crd"', "a.crd:1", "must stand in a function"),
        ({"a.crd": "def g() = k"}, 'const k = 1; import "a.crd"\noutput r = a.g()', "a.crd:1", "`a.g()`, on line 2"),
        ({"a.crd": "const k = ("}, 'import "a.crd"', "a.crd:1", "never closed"),
        ({"a.crd": "const key = 1"}, 'import "a.crd"; output r = a.keys', "main.crd:1", "did you mean `a.key`"),
        ({"a.crd": ""}, 'import "a.crd"; output r = a', "main.crd:1", "is an imported file"),
        ({"a.crd": ""}, 'import "a.crd"; input a: uint[1]', "main.crd:1", "already defined"),
        ({}, "output r = fp2.norm([1, 2], 7)", "main.crd:1", "`import fp2`"),
        ({}, "if 1 { import fp2 }", "main.crd:1", "cannot stand in a block"),
        (dict.fromkeys(["a.crd", "b.crd"], "#" * 600_000), 'import "a.crd"\nimport "b.crd"', "main.crd:2", "1 MB"),
        ({f"a{k}.crd": f'import "a{k + 1}.crd"' for k in range(40)}, 'import "a0.crd"', "a31.crd:1", "limit of 32"),
    ],
    ids=range(22),
)
def test_what_is_refused(texts, main, place, words, files):
    files(texts | {"main.crd": main})
    error = error_of("main.crd")
    assert f"{error.path}:{error.line}" == place
    assert words in str(error)


def test_the_command_lists_and_prints_the_libraries(crc):
    assert all(f"\n  {name} " in crc("samples").out for name in ("curves", "edwards", "fp2", "reductions"))
    assert "def product(a, b, q)" in crc("samples fp2").out


def values(source, **inputs):
    return module_of(source).program.run(inputs)


@pytest.mark.parametrize("q", [13, 3329, 2**61 - 1])
def test_the_reductions(q):
    n = q.bit_length()
    source = f"import reductions; input a: uint[{2 * n}]\n"
    source += "\n".join(f"output {name} = reductions.{name}(a, {q})" for name in ("crandall", "barrett", "montgomery"))
    program = module_of(source).program
    for a in (0, q, 4**n - 1, *(Random(seed).getrandbits(2 * n) for seed in range(50))):
        assert program.run({"a": a}) == {"crandall": a % q, "barrett": a % q, "montgomery": a * pow(2, -n, q) % q}


def test_the_quadratic_extension():
    source = """import fp2; const q = 7; input a[2]: mod q; input b[2]: mod q
        output p = fp2.sum(fp2.product(a, b, q), fp2.square(a, q), q)
        output one = fp2.product(a, fp2.reciprocal(a, q), q)
        output d[2]: mod q = fp2.difference(a, b, q)
        fp2.add(d, fp2.conjugate(b, q))"""
    program = module_of(source).program
    for case in Random(0).sample(every_input(w=7, x=7, y=7, z=7), 200):
        a, b = complex(case["w"], case["x"]), complex(case["y"], case["z"])
        wanted = {"p": a * b + a * a, "one": complex(a != 0), "d": a - b + b.conjugate()}
        results = program.run(dict(zip(["a[0]", "a[1]", "b[0]", "b[1]"], case.values(), strict=True)))
        assert results == {f"{n}[{k}]": int((z.real, z.imag)[k]) % 7 for n, z in wanted.items() for k in range(2)}


def test_a_sum_of_two_quantum_points_on_a_weierstrass_curve():
    source = "import curves; input x: mod 17; input y: mod 17\n"
    source += "output r = curves.sum([x, y], curves.multiple(2, [5, 1], 2, 17), 17)\n"
    source += "output ok = curves.is_on_curve(r, 2, 2, 17)"
    assert values(source, x=5, y=1) == {"r[0]": 10, "r[1]": 6, "ok": 1}  # 3 * (5, 1), on y^2 = x^3 + 2x + 2


def test_the_sum_on_ed25519():
    source = "import edwards; const q = curve25519; input x: mod q; input y: mod q\n"
    source += "output r = edwards.sum([x, y], edwards.ed25519_base, edwards.ed25519_a, edwards.ed25519_d, q)"
    point, total = generator_ed25519 * 1234567, generator_ed25519 * 1234568
    assert values(source, x=point.x(), y=point.y()) == {"r[0]": total.x(), "r[1]": total.y()}


@pytest.mark.slow
def test_an_edwards_addition_in_place():
    q, a, d, (px, py) = 13, 1, 2, (4, 4)
    compiled = crandall.compile("import edwards; inout x: mod 13; inout y: mod 13; edwards.add(x, y, [4, 4], 1, 2, 13)")
    points = [
        p for p in every_input(x=q, y=q) if (a * p["x"] ** 2 + p["y"] ** 2 - 1 - d * (p["x"] * p["y"]) ** 2) % q == 0
    ]

    def total(x, y):
        t = d * x * y * px * py
        return {"x": (x * py + y * px) * pow(1 + t, -1, q) % q, "y": (y * py - a * x * px) * pow(1 - t, -1, q) % q}

    assert_computes(compiled, points, total)
    assert json.loads(compiled.report("json"))["assumptions"][0]["held"] == len(points)
    assert compiled.verify(prove=True).verdict == "conditional"
