"""`crc draw`."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import ROOT

import crandall
from crandall.backends.graphs.boxes import FLIP, sketch_of
from crandall.samples import bundled

PAPER = "draw crandall1.crd --q 13 -O0 --keep-garbage"
LOOPS = """inout x: mod 13; inout y: mod 13; input e: uint[4]
def step(u, v) { u += v; v *= 2 }
for i in 0..4 { if e[i] { x += y }; y += x^2 }
for i in 0..1000 { step(x, y) }"""
LARGE = ("ecdlp", "shor_c", "ntt.", "on_curve", "point_add.")
ODD = "input λ_b: uint[4]\nlet c_1 = (λ_b % 3) + (λ_b & 5)\noutput r = c_1^2 | 1"


def sketch(source, depth=0, **options):
    compiled = crandall.compile(source, **options)
    drawn = sketch_of(compiled._compilation, compiled._census, depth)
    if depth == 0:
        assert sum(box.toffolis or 0 for box in drawn.boxes) == compiled.resources.and_count
    return drawn


def words_in(svg):
    return ["".join(text.itertext()).strip() for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_the_papers_figure():
    wires, boxes = sketch("crandall1.crd", q=13, level=0, keep_garbage=True)
    assert wires == {"a": 8, "fold1": 6, "fold2": 5, "r": 4}
    assert [(box.label, set(box.reads) - {*box.writes}, box.writes) for box in boxes] == [
        ("fold1 = a[:n] + mul_const(a[n:], c)", {"a"}, ["fold1"]),
        ("fold2 = fold1[:n] + mul_const(fold1[n:], c)", {"fold1"}, ["fold2"]),
        ("r = cond_sub(fold2, q)", {"fold2"}, ["r"]),
    ]
    opened = sketch("crandall1.crd", 1, q=13, level=0, keep_garbage=True).boxes
    assert (opened[0].label, sum(box.toffolis for box in opened)) == ("fold1.1 = 3*a[4:]", 21)


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({}, ["fold1", "fold2", "r", "undo fold2", "undo fold1"]),
        ({"inverse": True, "unitary": True}, ["fold1", "fold2", "undo r", "undo fold2", "undo fold1"]),
        ({"inverse": True, "keep_garbage": True}, ["undo r", "undo fold2", "undo fold1"]),
    ],
)
def test_what_is_undone(options, labels):
    assert [box.label.partition(" =")[0] for box in sketch("crandall1.crd", q=13, level=0, **options).boxes] == labels


def test_a_value_that_is_merged_into_a_later_box_is_named_there():
    source = "input a: uint[16]\nlet d = 13*a[:8] - a[8:]\noutput r = d mod 251"
    assert [box.label for box in sketch(source, level=1).boxes] == ["d and r = d mod 251"]


def test_replaced_steps_do_not_bear_their_old_code():
    assert [box.label for box in sketch("barrett.crd").boxes] == ["r, as -O2 rewrote it"]


def test_a_loop_is_drawn_once_with_its_count():
    boxes = sketch(LOOPS, level=0).boxes
    assert [(box.label, box.runs) for box in boxes] == [
        ("loop", 1),
        ("x += y", 4),
        ("y += x^2", 4),
        ("end", 1),
        ("for i in 0..1000", 1000),
    ]
    assert (set(boxes[1].reads), set(boxes[1].writes)) == ({"e", "y"}, {"x"})
    assert [box.label for box in sketch(LOOPS, 1, level=0).boxes][-4:] == ["1,000 times", "u += v", "v *= 2", "end"]


def test_the_gates_that_are_drawn_compute_the_function():
    wires, boxes = sketch("crandall1.crd", "all", q=13, level=0)
    for a in (0, 13, 200, 255):
        bits = dict.fromkeys(wires, 0) | {f"a[{place}]": a >> place & 1 for place in range(8)}
        for box in boxes:
            assert box.label in (FLIP, "unAND")
            bits[box.writes[0]] ^= all(bits[wire] for wire in box.reads)
        assert sum(bits.pop(f"r[{place}]") << place for place in range(4)) == a % 13
        assert sum(bits.values()) == a.bit_count()


def test_text_and_the_readmes_picture(crc):
    assert "┤ r = cond_sub(fold2, q) (6 Toffolis) ├" in crc(PAPER).out
    assert crc(f"{PAPER} -o figure.svg").status == 0
    assert words_in(Path("figure.svg").read_text()) == words_in((ROOT / "docs" / "crandall.svg").read_text()) != []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("crandall1.crd --expand all", "gates, and more than 600 cannot be read"),
        ("crandall1.crd --expand -1", "nor `all`"),
        ("crandall1.crd -o figure.jpg", ".png or .svg"),
        ("wide.crd", "60 wires"),
    ],
)
def test_refusals(crc, flags, words):
    Path("wide.crd").write_text("".join(f"inout x{index}: uint[1]\n" for index in range(60)) + "x0 xor= x1")
    outcome = crc(f"draw {flags}")
    assert (outcome.status, words in outcome.err) == (2, True)
    assert list(Path().iterdir()) == [Path("wide.crd")]


@pytest.mark.slow
@pytest.mark.parametrize("sample", [name for name in bundled() if not name.startswith(LARGE)])
def test_a_sample_has_few_boxes_and_they_add_up(sample):
    wires, boxes = sketch(sample)
    assert len(wires) <= 8 and len(boxes) <= 16


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize(
    ("source", "expand"), [(ODD, 0), (LOOPS, 1), ("inout u: uint[3]; input v: uint[3]; u += v", "all")]
)
def test_the_latex_compiles(source, expand, tmp_path):
    crandall.compile(source, level=1).draw(tmp_path / "figure.tex", expand)
    (tmp_path / "standalone.cls").write_text(r"\LoadClass{article}")  # the real one comes only in a large package
    subprocess.run(["pdflatex", "-halt-on-error", "figure"], cwd=tmp_path, capture_output=True, check=True)


@pytest.mark.slow
def test_a_notebook_shows_reports_tables_and_pictures():
    from nbclient import execute
    from nbformat.v4 import new_code_cell, new_notebook

    shown = {
        "import crandall; crandall.reduction(13)": ("text/html", "physical qubits"),
        "crandall.shor(15)": ("text/html", "expected total"),
        "rows = crandall.compare(['barrett.crd', 'crandall1.crd'], n=[8, 16]); rows": (
            "text/html",
            "<td>crandall1</td>",
        ),
        "crandall.compile('crandall1.crd', level=1).draw()": ("image/svg+xml", "cond_sub(fold2, q)"),
        "rows.plot()": ("image/png", ""),
    }
    notebook = execute(new_notebook(cells=list(map(new_code_cell, shown))))
    for cell, (kind, words) in zip(notebook.cells, shown.values(), strict=True):
        (output,) = cell.outputs
        assert words in output.data[kind]


@pytest.mark.parametrize("options", [{}, {"max_qubits": "least", "gates": "toffoli"}])
@pytest.mark.parametrize(
    "source", [LOOPS, "inout y: mod 7; input x: mod 7; y /= x", "input e: uint[5]; output r = 2^e mod 11"]
)
def test_every_level_opens_onto_its_own_wires_or_is_refused(source, options):
    compiled = crandall.compile(source, **options)
    for depth in range(8):
        try:
            wires, boxes = sketch_of(compiled._compilation, compiled._census, depth)
        except crandall.UsageError as error:
            assert depth and "cannot be read" in error.message
        else:
            assert {wire for box in boxes for wire in box.reads + box.writes} <= wires.keys()


@pytest.mark.parametrize("depth", [0, 1])
def test_an_array_or_a_list_has_one_wire(depth):
    source = "import fp2\ninput a[2]: mod 7\nlet c = fp2.product(a, a, 7)\noutput r[2]: mod 7 = c"
    wires, boxes = sketch(source, depth, level=0)
    assert (wires["a"], wires["r"]) == (6, 6)
    assert depth or (wires["c"], [box.writes for box in boxes]) == (6, [["c"], ["r"], ["c"]])
