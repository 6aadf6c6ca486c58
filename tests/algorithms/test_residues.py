"""The residue method's gates, against Python's own powers and the stated deviation."""

import json
from fractions import Fraction
from math import ceil, log2, prod
from random import Random

import numpy as np
import pytest
from scipy.stats import binom

import crandall
from crandall.algorithms import residue_sizes, residues
from crandall.algorithms.short_logarithms import RsaFactoring
from crandall.samples import bundled


def errors_of(algorithm, number, trials):
    """Those of `total`, as shares of its range."""
    report = json.loads(algorithm.report("json"))
    bases, parameters, rng = report["shor"]["bases"], report["parameters"], Random(0)
    turn, errors = 1 << int(parameters["total_bits"]), []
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
        error = (Fraction(end["total"] - start, turn) - Fraction(power, number)) % 1
        errors.append(min(error, 1 - error))
    return errors, report["shor"]


@pytest.mark.parametrize(
    ("number", "options", "most"),
    [
        (3233, {}, 0.004),
        pytest.param(4093 * 4091, {"optimize": "t-count"}, 3e-4, marks=pytest.mark.slow),
        pytest.param((2**16 - 15) * (2**16 - 17), {}, 1e-3, marks=pytest.mark.slow),
    ],
)
def test_the_gates_keep_to_the_deviation(number, options, most):
    algorithm = crandall.shor(number, method="residues", gates="toffoli", **options)
    errors, report = errors_of(algorithm, number, trials=12)
    assert report["rounds"] == report["rounds_built"]
    assert 0 < max(errors) <= report["deviation"] < most
    assert len(algorithm.program.encode()) < 2**20


@pytest.mark.slow
def test_sums_that_are_narrower_than_their_worst_case(monkeypatch):
    """Only many windows leave a tail to cut, so these have one bit each."""
    monkeypatch.setattr(residue_sizes, "_WINDOWS", [1])
    monkeypatch.setattr(residue_sizes, "OVERFLOW", 0.25)
    prime = 251
    algorithm = crandall.shor(prime=prime, generator=6, point=123, method="residues", optimize="t-count")
    errors, report = errors_of(algorithm, prime, trials=8)
    assert "on which a sum overflows" in " ".join(report["assumptions"])
    assert max(errors[2:]) <= report["deviation"]


def test_centred_sums_overflow_no_more_often_than_is_stated():
    rng, prime = np.random.default_rng(0), 1009
    bounds = residue_sizes.RoundBounds(RsaFactoring(2**2048 - 1, 2), window=8, sum_bits=26)
    sum_bits = ceil(log2(bounds.spread * prime))
    assert 2**sum_bits < bounds.windows * prime / 2
    worst = [[0, prime - 2]] * bounds.windows  # no logarithms vary more
    logs = np.array(residues._centred(worst, prime, sum_bits))
    sums = logs[np.arange(bounds.windows), rng.integers(2, size=(20_000, bounds.windows))].sum(axis=1)
    assert sums.min() >= 0 and sums.max() < 2**sum_bits
    assert abs(sums.mean() - 2 ** (sum_bits - 1)) < prime
    assert (
        2 * binom.sf(bounds.windows / 2 + (bounds.spread - 1) / 2, bounds.windows, 0.5) < 2**-10 / bounds.rough_rounds
    )


def test_too_few_primes_break_the_deviation(monkeypatch):
    enough = residues._enough_primes
    monkeypatch.setattr(residues, "_enough_primes", lambda sizes: enough(sizes)[:3])
    errors, report = errors_of(crandall.shor(3233, method="residues", gates="toffoli"), 3233, trials=4)
    assert max(errors) > 10 * report["deviation"]


def test_a_toy_case_from_start_to_end():
    solution = crandall.shor(899, method="residues").run(300)
    assert solution.factors == [29, 31]
    assert solution.solved_share > 0.3 > 5 * solution.chance_share


def test_the_sample_is_what_the_command_writes():
    assert crandall.shor(143, method="residues", base=2).program == bundled()["shor_residues.crd"].read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("rsa-36", {}),
        ("dh-48", {"optimize": "t-count"}),
    ],
)
def test_scaled_counts_are_near_those_of_the_whole_circuit(monkeypatch, target, options):
    def report(is_whole):
        monkeypatch.setattr(residue_sizes.RoundBounds, "is_whole", lambda bounds, rounds: is_whole)
        return json.loads(crandall.shor(target, method="residues", **options).report("json"))

    whole, scaled = report(True), report(False)
    assert scaled["shor"]["rounds_built"] < scaled["shor"]["rounds"] == whole["shor"]["rounds_built"]
    assert scaled["resources"]["and_count"] == pytest.approx(whole["resources"]["and_count"], rel=0.05)
    assert scaled["resources"]["qubits"] == pytest.approx(whole["resources"]["qubits"], rel=0.01)
    assert scaled["resources"]["cnot_count"] is None
    assert "an estimate and no bound" in " ".join(scaled["shor"]["assumptions"])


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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "qubits", "toffolis"),
    [("rsa-2048", None, 7e8), ("rsa-2048", 2200, 1.2e9), ("rsa-2048", 1360, 5.7e9), ("ffdhe2048", 600, 1.5e8)],
)
def test_the_toffolis_in_all_runs(target, qubits, toffolis):
    report = json.loads(crandall.shor(target, method="residues", optimize="t-count", max_qubits=qubits).report("json"))
    assert report["shor"]["expected_toffolis"] <= toffolis
    assert report["resources"]["qubits"] <= (qubits or 6000)
