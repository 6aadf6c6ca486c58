"""What users stored with a release still opens. `tests/data/` has one small file for each format."""

import json
import re
from pathlib import Path

import pytest
from support import ROOT

import crandall

DATA = ROOT / "tests" / "data"
CIRCUITS = {
    "0.1.0-reduce.qasm": ("reduce.crd", {"q": 13}),
    "0.4.0-qasm3.qasm": (DATA / "add.crd", {}),
    "0.4.0-qasm2.qasm": (DATA / "add.crd", {}),
    "0.4.0-braket.qasm": (DATA / "add.crd", {}),
    "0.4.0-nested.qasm": (DATA / "add.crd", {}),
    "0.4.0-garbage.qasm": ("reduce.crd", {"q": 5, "keep_garbage": True}),
    "0.4.0-order.qasm": (DATA / "order.crd", {}),
}


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize("name", CIRCUITS)
def test_a_circuit_is_proved_until_it_is_edited(name, prove, tmp_path):
    source, options = CIRCUITS[name]
    compiled = crandall.compile(source, **options)
    assert compiled.verify(qasm=DATA / name, prove=prove).verdict == "proved"
    (edited := tmp_path / name).write_text(re.sub(r"\n(cx|cnot) .*", "", (DATA / name).read_text(), count=1))
    assert compiled.verify(qasm=edited, prove=prove).verdict == "refuted"


def test_an_inverse_undoes_its_own_garbage():
    compiled = crandall.compile("reduce.crd", q=5, keep_garbage=True, inverse=True)
    result = compiled.verify(qasm=DATA / "0.4.0-garbage-inverse.qasm", forward=DATA / "0.4.0-garbage.qasm", prove=True)
    assert result.verdict == "proved"


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {f"{path}/{name}", *keys_of(item, f"{path}/{name}")}}
    return set()


def test_a_report_keeps_its_keys_and_its_ports():
    old = json.loads((DATA / "0.4.0-report.json").read_text())
    new = json.loads(crandall.compile(DATA / "add.crd", **old["options"]).report("json"))
    assert {key for key in keys_of(old) if not key.endswith("/lanes")} <= keys_of(new)  # which was always 0
    assert (new["schema"], new["ports"]) == (old["schema"], old["ports"])


def test_samples_give_their_answer(crc):
    Path("samples.json").write_text((DATA / "0.4.0-samples.json").read_text())
    assert json.loads(crc("shor 15 --base 7 --samples samples.json --json").out)["shor"]["factors"] == ["3", "5"]
