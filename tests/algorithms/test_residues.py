"""The residue method's gates, against Python's own powers and the stated deviation."""

import json
from math import prod
from random import Random

import pytest

import crandall
from crandall.algorithms import residue_sizes, residues
from crandall.samples import bundled


def worst_error(algorithm, number, trials):
    """Of `total`, as a share of the number."""
    report = json.loads(algorithm.report("json"))
    bases, parameters, rng = report["shor"]["bases"], report["parameters"], Random(0)
    dropped = number.bit_length() - len(report["ports"]["total"]["qubits"])
    top, errors = number >> dropped, []
    widths = {name: len(report["results"][name]["bits"]) for name in bases}
    corners = [dict.fromkeys(widths, 0), {name: 2**bits - 1 for name, bits in widths.items()}]
    for exponents in [
        *corners,
        *({name: rng.getrandbits(bits) for name, bits in widths.items()} for _ in range(trials)),
    ]:
        start = rng.getrandbits(int(parameters["mask_bits"]))
        end = algorithm.circuit.run(**exponents, total=start)
        assert not any(end["sums"])
        power = prod(pow(int(bases[name]), exponent, number) for name, exponent in exponents.items()) % number
        error = (end["total"] - start - (power >> dropped)) % top
        errors.append(min(error, top - error) / top)
    return max(errors), report["shor"]


@pytest.mark.parametrize(
    ("number", "options", "most"),
    [
        (3233, {}, 0.01),
        pytest.param(4093 * 4091, {"optimize": "t-count"}, 1e-4, marks=pytest.mark.slow),
        pytest.param((2**32 - 5) * (2**32 - 17), {}, 2e-4, marks=pytest.mark.slow),
    ],
)
def test_the_gates_keep_to_the_deviation(number, options, most):
    algorithm = crandall.shor(number, method="residues", gates="toffoli", **options)
    error, report = worst_error(algorithm, number, trials=12)
    assert report["rounds"] == report["rounds_built"]
    assert 0 < error <= report["deviation"] < most
    assert len(algorithm.program.encode()) < 2**20


def test_too_few_primes_break_the_deviation(monkeypatch):
    enough = residues._enough_primes
    monkeypatch.setattr(residues, "_enough_primes", lambda sizes: enough(sizes)[:3])
    error, report = worst_error(crandall.shor(3233, method="residues", gates="toffoli"), 3233, trials=4)
    assert error > 10 * report["deviation"]


def test_a_toy_case_from_start_to_end():
    solution = crandall.shor(899, method="residues").run(300)
    assert solution.factors == [29, 31]
    assert solution.solved_share > 0.3 > 5 * solution.chance_share


def test_the_sample_is_what_the_command_writes():
    assert crandall.shor(143, method="residues", base=2).program == bundled()["shor_residues.crd"].read_text()


def test_scaled_counts_are_near_those_of_the_whole_circuit(monkeypatch):
    def report():
        return json.loads(crandall.shor("rsa-14", method="residues", gates="toffoli").report("json"))

    whole = report()
    monkeypatch.setattr(residues, "_ENTRIES_OF_A_SAMPLE", 1)
    monkeypatch.setattr(residue_sizes, "_MOST_BITS_SURE_TO_BE_WHOLE", 0)
    monkeypatch.setattr(residue_sizes, "_MOST_ENTRIES_TO_BE_WHOLE", 0)
    scaled = report()
    assert scaled["shor"]["rounds_built"] < scaled["shor"]["rounds"] == whole["shor"]["rounds"]
    assert scaled["resources"]["and_count"] == pytest.approx(whole["resources"]["and_count"], rel=0.1)
    assert scaled["resources"]["cnot_count"] is None
    assert "The counts are scaled up" in " ".join(scaled["shor"]["assumptions"])


@pytest.mark.slow
def test_a_sample_of_the_rounds_says_so_and_is_not_written(crc, tmp_path):
    text = " ".join(crc("shor rsa-256 --method residues --report r.html --report r.md").out.split())
    assert "rounds were built" in text and "(scaled)" in text
    assert "rounds were built" in (tmp_path / "r.html").read_text()
    refusal = crc("shor rsa-256 --method residues -o x.crd")
    assert (refusal.status, "are built" in refusal.err) == (1, True)
    assert not (tmp_path / "x.crd").exists()


@pytest.mark.slow
def test_a_small_base_costs_what_any_other_does():
    usual, small = (
        json.loads(crandall.shor("rsa-512", method="residues", base=base).report("json")) for base in (None, 2)
    )
    assert small["resources"]["and_count"] == pytest.approx(usual["resources"]["and_count"], rel=0.002)
    assert small["machines"]["cultivation"]["hot_qubits"] == usual["machines"]["cultivation"]["hot_qubits"]
