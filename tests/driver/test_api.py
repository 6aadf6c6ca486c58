import doctest
import multiprocessing
import os
import pickle
import subprocess
import sys

import networkx as nx
import pytest

import crandall
import crandall.api
import crandall.compiled_shor


def test_the_public_names():
    assert all(hasattr(crandall, name) and name in dir(crandall) for name in crandall.__all__)
    assert sorted(crandall.__all__) == [
        *("Compiled", "CrandallError", "Estimate", "Hardware", "Port", "ProgramError", "Resources"),
        *("Shor", "Solution", "TradeoffPoint", "UsageError"),
        *("Verification", "__version__", "compare", "compile", "estimate", "reduction", "shor", "tradeoff"),
    ]


@pytest.mark.parametrize("module", [crandall, crandall.api, crandall.compiled_shor])
def test_docstring_examples(module):
    result = doctest.testmod(module)
    assert result.attempted > 0 == result.failed


def test_text_paths_and_samples_are_all_sources(tmp_path):
    text = "param k; input a: uint[4]; output r = k * a"
    (path := tmp_path / "scale.crd").write_text(text)
    assert {crandall.compile(source, {"k": "2+1"}).run(a=5)["r"] for source in (text, path, str(path))} == {15}
    assert crandall.compile("modmul.crd", q=13).run(a=5, b=6) == {"r": 4}


def test_a_result_and_its_parts(tmp_path):
    stages = []
    compiled = crandall.compile("reduce.crd", q=13, keep_garbage=True, progress=stages.append)
    assert "optimising" in stages
    assert compiled.ports["a"] == crandall.Port("in", tuple(range(8)))
    assert nx.is_directed_acyclic_graph(compiled.ir())
    assert compiled.inverse().qasm() == crandall.compile("reduce.crd", q=13, keep_garbage=True, inverse=True).qasm()
    assert compiled.inverse().inverse().qasm() == compiled.qasm()
    assert f"T-count {compiled.resources.t_count}" in repr(compiled)
    assert "<table" in compiled._repr_html_()
    compiled.write(tmp_path / "out.qasm", "qasm2")
    assert (tmp_path / "out.qasm").read_text() == compiled.qasm("qasm2")


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: crandall.reduction(13, optimise="qubits"),
        lambda: crandall.reduction(13, optimize="speed"),
        lambda: crandall.reduction(13, max_qubits=0),
        lambda: crandall.reduction(13).qasm("quil"),
        lambda: crandall.reduction(13).report("pdf"),
        lambda: crandall.reduction(13).ir("last"),
        lambda: crandall.reduction(13).run(a=256),
        lambda: crandall.reduction(13, unitary="false"),
        lambda: crandall.reduction(None),
        lambda: crandall.reduction(13).estimate({"p_phys": 1e-4}),
        lambda: crandall.reduction(13).verify(prove=True, timeout="5"),
        lambda: crandall.reduction(13).verify(qasm="OPENQASM 3.0;\n"),
        lambda: crandall.compile("missing.crd"),
        lambda: crandall.compile(b"output r = 1"),
        lambda: crandall.compile("reduce", 13),
        lambda: crandall.compile("reduce", {"q": 13}, q=7),
        lambda: crandall.compile("reduce", progress=True),
        lambda: crandall.Hardware(factories=1.5),
        lambda: crandall.Hardware(decoder="union-find"),
    ],
)
def test_misuse_is_a_usage_error(misuse):
    with pytest.raises(crandall.UsageError):
        misuse()


def test_compiling_loads_no_extra():
    heavy = "{'qiskit', 'qdk', 'matplotlib', 'pygraphviz', 'numpy', 'z3'}"
    code = f"import sys, crandall; crandall.compile('reduce.crd').report(); print({heavy} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_missing_extra_gives_the_command_that_installs_it(crc, monkeypatch):
    for module in ("qiskit.qasm2", "pygraphviz", "matplotlib.figure"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(crandall.UsageError, match=r"pip install 'crandall\[qiskit\]'"):
        crandall.reduction(13).to_qiskit()
    assert "crandall[svg]" in crc("ir reduce.crd --format svg").err
    assert "crandall[plot]" in crc("compare --n 4 --plot x.png").err
    assert "<pre>stage schedule" in crandall.reduction(13).report("html")


def compiled_in_a_worker(q):
    return crandall.compile("ntt_butterfly.crd", {"zeta": 3}, q=q).inverse()


def test_a_sweep_over_processes():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        (compiled,) = pool.map(compiled_in_a_worker, ["kyber"])
    here = compiled_in_a_worker("kyber")
    assert compiled.resources == here.resources
    assert "_compilation" not in vars(compiled)
    assert pickle.loads(pickle.dumps(compiled)).report("json") == here.report("json")
    assert compiled.qasm() == here.qasm()


def test_a_long_primality_test_tells_its_progress():
    stages = []
    crandall.compile("const x = multiple_x(2, 3, 4, 0, 2^1279 - 1); output r = x", progress=stages.append)
    assert "testing that a 1,279-bit number is prime" in stages
    with pytest.raises(crandall.ProgramError, match="odd prime"):
        crandall.compile("const x = multiple_x(2, 3, 4, 0, 2^1277 - 1); output r = x")


def test_the_parser_keeps_its_tables_in_the_users_cache_or_does_without(tmp_path):
    (tmp_path / "a file").touch()
    for folder in ("cache", "a file"):
        environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / folder)}
        subprocess.run([sys.executable, "-c", "import crandall; crandall.reduction(5)"], env=environment, check=True)
    assert len(list(tmp_path.glob("cache/crandall/parser-*"))) == 1
