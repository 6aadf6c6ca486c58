"""`crc compare FILE…` and `crandall.compare`."""

import csv
import json
import pickle
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import crandall

ADDER = "param w = 4\ninout u: uint[w]\ninput v: uint[w]\nu += v"
ODD_NAME = "=1+a_b$x$&{%#}[~^]<"


def measured(rows):
    return [row for row in rows if row["kind"] == "measured"]


def test_each_program_keeps_its_own_steps_beside_the_best_and_the_formulas():
    rows = crandall.compare(["barrett.crd", "montgomery.crd"], q=3329)
    assert [row["design"] for row in measured(rows)] == ["barrett", "montgomery", "crc"]
    for row, (sample, level) in zip(rows, [("barrett", 1), ("montgomery", 1), ("barrett", 2)], strict=False):
        cost = crandall.compile(sample, q=3329, level=level).resources
        assert (row["qubits"], row["and_count"], row["t_depth"]) == (cost.qubits, cost.and_count, cost.t_depth)
    assert rows[0]["and_count"] > rows[2]["and_count"]
    assert {row["design"]: row["t_count"] for row in rows[3:]} == {
        "barrett": 8 * 12**2 + 32 * 12,
        "barrett-folding": 5 * 12**2 + 44 * 12,
        "barrett-folding-optimized": 5 * 12**2 + 38 * 12 + 32,
    }
    assert "not proved of montgomery" in rows.table()
    assert pickle.loads(pickle.dumps(rows)) == rows


def test_n_takes_the_largest_prime():
    rows = crandall.compare("modadd.crd", n="4..5,8")
    assert [(row["n"], row["q"], row["c"]) for row in rows] == [(4, "13", "3"), (5, "31", "1"), (8, "251", "5")]
    assert rows == crandall.compare(["modadd.crd"], n=[4, 5, 8])


def test_a_size_that_does_not_compile_says_why_and_the_rest_go_on(crc):
    outcome = crc("compare crandall1.crd --sweep q=13,3329,kyber,251 --json")
    rows = [row for row in json.loads(outcome.out)["rows"] if row["design"] == "crandall1"]
    assert [(row["q"], row["qubits"] is None) for row in rows] == [("13", False), ("3329", True), ("251", False)]
    assert "r is not always a mod q" in rows[1]["error"]
    assert outcome.status == 0
    alone = crc("compare crandall1.crd --q 3329 --plot none.svg")
    assert (alone.status, "(1) crandall1.crd:12: r is not always" in alone.out) == (1, True)


def test_a_sweep_reaches_only_the_programs_that_have_the_parameter():
    stages = []
    rows = crandall.compare([ADDER, "inout u: uint[3]; u += 1"], sweep={"w": range(2, 5)}, progress=stages.append)
    assert [(row["w"], row["and_count"]) for row in rows[::2]] == [(2, 1), (3, 2), (4, 3)]
    assert [row["parameters"] for row in rows[:2]] == [{"w": "2"}, {}]
    assert rows[0]["design"] != rows[1]["design"]
    assert stages[-1] == "compiled 6 of 6"


def test_n_needs_a_modulus():
    with pytest.raises(crandall.UsageError, match="--sweep NAME=LIST"):
        crandall.compare([ADDER], n=8)
    assert "no parameter `q`" in crandall.compare([ADDER, "modadd.crd"], n=8)[0]["error"]


def test_files_with_one_stem_are_told_apart(crc):
    for path in map(Path, ("a/mine.crd", "b/mine.crd", "c/crc.crd")):
        path.parent.mkdir()
        path.write_text(ADDER)
    rows = json.loads(crc("compare a/mine.crd b/mine.crd c/crc.crd --json").out)["rows"]
    assert [row["design"] for row in rows] == ["a/mine.crd", "b/mine.crd", "c/crc.crd"]


def test_names_stay_text(crc):
    Path(f"{ODD_NAME}.crd").write_text(ADDER)
    for suffix in ("csv", "tex", "md"):
        plot = ["--plot", "plot.svg"] * (suffix == "md")
        assert crc("compare", f"{ODD_NAME}.crd", "--sweep", "w=2,3", "-o", f"table.{suffix}", *plot).status == 0
    assert next(csv.DictReader(Path("table.csv").read_text().splitlines()))["design"] == f"'{ODD_NAME}"
    assert r"=1+a\_b\$x\$\&\{\%\#\}{[}" in Path("table.tex").read_text()
    assert r"=1+a\_b\$x\$&amp;" in Path("table.md").read_text()
    assert any(ODD_NAME in (element.text or "") for element in ElementTree.parse("plot.svg").iter())


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(crc):
    Path(f"{ODD_NAME}.crd").write_text("param q\ninput a: uint[2*bits(q)]\noutput r = a mod q")
    crc("compare", f"{ODD_NAME}.crd", "crandall1.crd", "--sweep", "q=3329,2^31-1", "-o", "table.tex")
    paper = r"\documentclass{article}\usepackage{booktabs, graphicx}\begin{document}\input{table}\end{document}"
    Path("paper.tex").write_text(paper)
    log = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("barrett.crd --n 8 --q 13", "either --n or --q"),
        ("barrett.crd --n 9..4", "rising range"),
        ("barrett.crd --n 1", "from 2 to"),
        ("barrett.crd --n 8,,9", "bad value"),
        ("barrett.crd --n 4..2^60", "10,000 values"),
        ("barrett.crd --sweep w=1..3", "none of the programs has a parameter `w`"),
        ("barrett.crd --sweep 1..3", "NAME=VALUE"),
        ("barrett.crd --sweep q=5,7 --q 5", "is swept"),
        ("barrett.crd --sweep q=5,7 --n 5", "cannot name either"),
        ("barrett.crd missing.crd", "there is no file missing.crd"),
        ("barrett.crd -o table.xlsx", "ends in .xlsx"),
        ("--q 13 --unitary", "name the programs"),
        ("--n 3", "start at n = 4"),
    ],
)
def test_bad_input(crc, flags, words):
    outcome = crc(f"compare {flags}")
    assert (outcome.status, words in outcome.err) == (2, True)
    assert list(Path().iterdir()) == []
