"""Streamed registers: their qubits, their arithmetic, and their proofs."""

import json
import random
from dataclasses import replace

import pytest
from experiments import EXPERIMENTS, adding, order_finding
from support import every_input, quick_then_slow

import crandall
from crandall.compiler.planning import streaming


def streamed(compiled, name="e"):
    return json.loads(compiled.report("json"))["results"][name]["streamed"]


@pytest.mark.parametrize(
    ("name", "qubits", "line"),
    [("high bits first", 1, 3), ("low bits first", 6, 3), ("windows in a function", 2, 3), ("never read", 1, None)],
)
def test_the_qubits_that_a_register_holds(name, qubits, line):
    assert streamed(EXPERIMENTS[name].compiled(level=0)) == {"qubits": qubits, "line": line}


def test_the_report_names_the_line_that_holds_the_qubits():
    twice = adding("for i in 0..6 { x *= 2; x += e[5 - i] }\nx += e^2", None).compiled()
    assert streamed(twice) == {"qubits": 6, "line": 4}
    assert "line 4 holds all 6" in twice.report()
    assert "holds all" not in EXPERIMENTS["high bits first"].compiled().report()


def test_an_exponent_takes_only_its_windows_qubits():
    short, long = (order_finding(3233, 7, m).compiled().resources.qubits for m in (24, 80))
    assert max(short, long) < 60


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_arithmetic_runs_and_is_proved(name):
    experiment = EXPERIMENTS[name]
    compiled = experiment.compiled()
    for case in every_input(**experiment.starts)[::7]:
        assert compiled.run(**case) == experiment.ends(**case)
    for prove in (False, True):
        result = compiled.verify(prove=prove)
        assert result.verdict == "proved"
        assert "trusted: the Hadamards, rotations and measurements" in result.message
    assert "every input" in result.message


def test_a_wide_exponent_is_proved_window_by_window():
    assert order_finding(3233, 7, 24).compiled().verify(prove=True).verdict == "proved"


def test_a_qubit_that_is_measured_as_another_bit_is_refuted(monkeypatch):
    passage = streaming._Weaver._passage

    def with_wires_reversed(self, event, places):
        call = passage(self, event, places)
        return replace(call, wires={"x": call.wires["x"][::-1]}) if event is self._stream.measure else call

    monkeypatch.setattr(streaming._Weaver, "_passage", with_wires_reversed)
    compiled = crandall.compile(EXPERIMENTS["low bits first"].source)
    assert [compiled.verify(prove=prove).verdict for prove in (False, True)] == ["refuted"] * 2


def test_measuring_from_the_lowest_bit_is_not_proved(monkeypatch):
    monkeypatch.setattr(
        streaming.Stream, "part", lambda self, at: replace(self, bits=self.bits[::-1][at.start : at.stop][::-1])
    )
    monkeypatch.setattr(streaming.Stream, "word", property(lambda self: self.register))
    compiled = crandall.compile(EXPERIMENTS["never read"].source)
    assert [compiled.verify(prove=prove).verdict for prove in (False, True)] == ["undecided"] * 2


@pytest.mark.parametrize("seed", quick_then_slow(range(60), 6))
def test_random_windows(seed):
    rng = random.Random(seed)
    steps = []
    for top in sorted(rng.choices(range(1, 8), k=4), reverse=rng.random() < 0.8):
        steps.append((rng.choice(["add", "power", "if", "call"]), rng.randrange(max(top - 3, 0), top), top))
    spellings = {
        "add": "x += 3 * e[{}:{}]",
        "power": "x *= 2^e[{}:{}]",
        "if": "if e[{}:{}] == 1 {{ x += 5 }} else {{ x *= 2 }}",
        "call": "f(x, e[{}:{}])",
    }
    body = "def f(x, d) { x += d >> 1; x *= 3; x += d[0] }\nx += 1\n"
    body += "\n".join(spellings[kind].format(low, high) for kind, low, high in steps)

    def ends(e):
        x = 1
        for kind, low, high in steps:
            d = e % 2**high >> low
            x = {"add": x + 3 * d, "power": x << d, "if": x + 5 if d == 1 else 2 * x, "call": 3 * (x + d // 2) + d % 2}[
                kind
            ]
        return x

    experiment = adding(body, ends, width=7, bound=rng.choice([32, 128, 128]))
    compiled = experiment.compiled(
        optimize=rng.choice(["balanced", "t-count", "t-depth", "qubits"]), level=rng.choice([0, 2, 2])
    )
    experiment.assert_fits(compiled.sample(5000, seed=seed))
    assert "every input" in compiled.verify(prove=True).message


def test_the_machines_charge_for_rotations_and_store_no_streamed_qubit():
    loop = "for i in 0..400 { x *= 2; x += e[399 - i] }\n"
    source = "uniform e: uint[400]\noutput x: mod 11\n{}measure fourier e"
    once, twice = (crandall.compile(source.replace("{}", body), level=0) for body in (loop, 2 * loop))
    assert once.resources.rotations == 398
    assert once.estimate().machines.cultivation.hot_qubits == once.resources.qubits < 20
    assert twice.estimate().machines.cultivation.hot_qubits == twice.resources.qubits - 400

    transformed, plain = (crandall.compile(f"uniform e: uint[30]\nmeasure {how} e") for how in ("fourier", ""))
    assert (transformed.resources.t_count, plain.resources.rotations) == (0, 0)
    assert transformed.estimate().machines.best.runtime_s > 100 * plain.estimate().machines.best.runtime_s
