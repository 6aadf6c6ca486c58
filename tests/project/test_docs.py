"""All code in the README and the docs runs, and the gate counts there are current."""

import json
import re
import runpy
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from qiskit.quantum_info import Statevector
from support import ROOT

import crandall
from crandall.backends.qasm import gadgets

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS_TOOLCHAINS = re.compile(r"(from|import) (cirq|pytket|braket|pyqasm)")
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMPARED = re.findall(r"`crc ([^`]+)` \| (\S+)( in all runs)? / (\S+) \|", README.read_text())


def blocks(page, language):
    return [text for marked, text in BLOCK.findall(page.read_text()) if marked == language]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_python(sources):
    scope = {}
    for source in sources:
        exec(source, scope)
    return scope


def check_program(program):
    """One that opens with a file name in a comment is saved, for the commands after it."""
    assert crandall.compile(program).warnings == []
    if named := re.match(r"# (\w+\.crd)\n", program):
        Path(named[1]).write_text(program)


def check_transcript(transcript, crc):
    for command, shown in re.findall(r"^\$ crc (.*)\n((?:(?!\$ ).*\n)*)", transcript, re.MULTILINE):
        outcome = crc(*shlex.split(command, comments=True))
        assert outcome.status == (1 if shown.startswith(("error", "refuted")) else 0), command
        assert set(shown.splitlines()) - {"...", *(outcome.out + outcome.err).splitlines()} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, crc):
    scope = {}
    for language, text in BLOCK.findall(page.read_text()):
        if language == "crd":
            check_program(text)
        elif language == "console":
            check_transcript(text, crc)
        elif language == "python" and not NEEDS_TOOLCHAINS.search(text):
            exec(text, scope)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_a_target(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), path


def test_the_tutorials_picture_is_current(crc):
    check_program(blocks(ROOT / "docs" / "tutorial.md", "crd")[0])
    drawn = crc("ir roots.crd --stage schedule --format svg").out
    labels = re.compile(r">([^<]+)</text>")
    assert labels.findall((ROOT / "docs" / "roots.svg").read_text()) == labels.findall(drawn) != []


@pytest.mark.slow
def test_the_grover_tutorial_fails_when_a_phase_is_wrong(monkeypatch):
    monkeypatch.setattr(gadgets, "_TEMPORARY_AND", tuple(gate for gate in gadgets._TEMPORARY_AND if gate[0] != "s"))
    with pytest.raises(AssertionError):
        run_python(blocks(ROOT / "docs" / "grover.md", "python"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "table", ["programs", "reductions", "arithmetic", "updates", "few", "powers", "curves", "transforms"]
)
def test_the_cost_tables_are_current(table, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    run, routines = import_module("run"), import_module("routines")
    rows = {
        "programs": lambda: [*map(import_module("programs").doc_row, import_module("programs").PROGRAMS)],
        "reductions": lambda: [*map(run.reduction_row, run.MODULI), run.short_factor_row(run.SHORT_FACTORS[0])],
        "arithmetic": lambda: [
            *(run.arithmetic_row(*case) for case in run.ARITHMETIC),
            *(run.budget_row(*case) for case in run.BUDGETS if case[1] != "modmul.crd"),
        ],
        "updates": lambda: [run.row(*routines.update_cells(*case)) for case in routines.UPDATES],
        "few": lambda: [run.row(*routines.few_qubit_cells(*case)) for case in routines.FEW_QUBITS],
        "powers": lambda: [run.row(*routines.power_cells(*case)) for case in routines.POWERS],
        "curves": lambda: [run.row(*routines.curve_cells(*case)) for case in routines.CURVES],
        "transforms": lambda: [run.row(*routines.transform_cells(*case)) for case in routines.TRANSFORMS[-1:]],
    }[table]()
    page = (ROOT / "docs" / "performance.md").read_text()
    assert [row for row in rows if row not in page] == []


def test_each_row_of_the_readmes_comparison_has_a_command():
    section = README.read_text().partition("## Beside published circuits")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| .*", section, re.MULTILINE)[1:]
    assert len(rows) == len(COMPARED) > 0


@pytest.mark.slow
@pytest.mark.parametrize(("command", "toffolis", "in_all", "qubits"), COMPARED)
def test_the_readmes_comparison_is_current(command, toffolis, in_all, qubits, crc):
    report = json.loads(crc(f"{command} --json").out)
    counted = report["resources"]
    if in_all:
        assert float(toffolis) == float(f"{report['shor']['expected_toffolis']:.2e}")
    elif "e" in toffolis:
        assert float(toffolis) == float(f"{counted['and_count']:.2e}")
    else:
        assert toffolis == f"{counted['and_count']:,}"
    assert qubits == f"{counted['qubits']:,}"


def test_the_benchmarks_rival_computes_the_same_function():
    circuit = runpy.run_path(str(ROOT / "benchmarks" / "qiskit_reduction.py"))["long_division"](3)
    for a in range(16):
        assert Statevector.from_int(a, 2**circuit.num_qubits).evolve(circuit).probabilities().argmax() == a | a % 3 << 4
