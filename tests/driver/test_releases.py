"""What users stored with an earlier release opens as it did."""

import json

import pytest
from support import ROOT

import crandall

PROGRAMS = sorted(ROOT.glob("tests/data/release-*/*.crd"))


def stored(suffix):
    """Each program, with each file that was made from it."""
    pairs = [(program, path) for program in PROGRAMS for path in sorted(program.parent.glob(f"{program.stem}.*"))]
    return [pytest.param(program, path, id=path.name) for program, path in pairs if path.suffix == suffix]


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize(("program", "circuit"), stored(".qasm"))
def test_a_circuit_is_proved_unless_it_was_wrong(program, circuit, prove):
    name = circuit.name
    compiled = crandall.compile(program, keep_garbage="garbage" in name, inverse="inverse" in name)
    right = "tested" if name == "wide.qasm" and not prove else "proved"
    assert compiled.verify(qasm=circuit, prove=prove).verdict == ("refuted" if "wrong" in name else right)


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {f"{path}/{name}", *keys_of(item, f"{path}/{name}")}}
    return set()


@pytest.mark.parametrize(("program", "report"), stored(".json"))
def test_a_report_keeps_its_keys_and_its_ports_and_gets_no_dearer(program, report):
    old = json.loads(report.read_text())
    new = json.loads(crandall.compile(program, **old["options"]).report("json"))
    assert {key for key in keys_of(old) if not key.endswith("/lanes")} <= keys_of(new)
    assert (new["schema"], new["ports"]) == (old["schema"], old["ports"])
    volumes = [report["resources"]["and_count"] * report["resources"]["qubits"] for report in (new, old)]
    assert volumes[0] <= volumes[1]
