"""All code in the README and the docs runs, and the gate counts there are current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from qiskit.quantum_info import Statevector

import crandall

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_TOOLCHAINS = re.compile(r"(from|import) (cirq|pytket|braket|pyqasm)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run_python(sources):
    scope = {}
    for source in sources:
        exec(source, scope)
    return scope


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, crc):
    for program in blocks(page, "crd"):
        assert crandall.compile(program).warnings == []
    run_python(source for source in blocks(page, "python") if not NEEDS_TOOLCHAINS.search(source))
    for transcript in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ crc (.*)\n((?:(?!\$ ).*\n)*)", transcript, re.MULTILINE):
            outcome = crc(*shlex.split(command, comments=True))
            assert outcome.status == (1 if shown.startswith("error") else 0), command
            assert set(shown.splitlines()) - {"...", *(outcome.out + outcome.err).splitlines()} == set()
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert target.startswith("http") or (page.parent / target).exists()


@pytest.mark.toolchains
def test_the_snippet_for_every_toolchain():
    sources = blocks(ROOT / "docs" / "toolchains.md", "python")
    assert {"cirq", "circuit_from_qasm_str", "LocalSimulator", "pyqasm"} <= run_python(sources).keys()


def test_the_tutorial_fails_when_a_phase_is_wrong(monkeypatch):
    qasm = crandall.Compiled.qasm
    monkeypatch.setattr(crandall.Compiled, "qasm", lambda *arguments: re.sub(r"if .*\n", "", qasm(*arguments), count=1))
    with pytest.raises(AssertionError):
        run_python(source.replace("shots=8", "shots=64") for source in blocks(ROOT / "docs" / "grover.md", "python"))


def test_the_cost_tables_are_current():
    benchmark, page = (
        runpy.run_path(str(ROOT / "benchmarks" / "run.py")),
        (ROOT / "docs" / "performance.md").read_text(),
    )
    rows = [*map(benchmark["reduction_row"], benchmark["MODULI"])]
    rows += [benchmark["arithmetic_row"](*case) for case in benchmark["ARITHMETIC"]]
    assert [row for row in rows if row not in page] == []


def test_the_benchmarks_rival_computes_the_same_function():
    circuit = runpy.run_path(str(ROOT / "benchmarks" / "qiskit_reduction.py"))["long_division"](3)
    for a in range(16):
        assert Statevector.from_int(a, 2**circuit.num_qubits).evolve(circuit).probabilities().argmax() == a | a % 3 << 4
