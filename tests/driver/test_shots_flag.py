"""Programs that measure, from the command line: what works, and what is refused."""

import json
from pathlib import Path

import pytest
from experiments import EXPERIMENTS, order_finding
from support import error_of

import crandall

ORDER = "order.crd --q 15"


def test_the_histogram_the_json_and_the_plot(crc):
    outcome = crc(f"run {ORDER} --shots 400 --seed 1 --plot shots.png")
    assert sorted(int(line.split()[0]) for line in outcome.out.splitlines()[2:]) == [0, 64, 128, 192]
    assert Path("shots.png").read_bytes().startswith(b"\x89PNG")
    samples = json.loads(crc(f"run {ORDER} --shots 400 --seed 1 --json").out)["samples"]
    assert samples == crandall.compile("order.crd", q=15).sample(400, seed=1)
    order_finding(15, 7, 8).assert_fits(samples)
    assert "more results; --json lists every shot" in crc("run order.crd --q 3233 --shots 100").out


def test_the_arithmetic_alone(crc):
    assert crc(f"run {ORDER} e=5").out == "power = 7\n"
    assert json.loads(crc(f"run {ORDER} e=6 --json").out)["outputs"] == {"power": 4}


def test_json_takes_the_widest_register(crc):
    Path("wide.crd").write_text("output r = 2^16000\nmeasure r")
    assert json.loads(crc("run wide.crd --shots 1 --json").out)["samples"] == [{"r": 2**16000}]


def test_progress_is_reported():
    stages = []
    EXPERIMENTS["order"].compiled().sample(3, progress=stages.append)
    assert any("round 2 of" in stage and "states" in stage for stage in stages)


@pytest.mark.parametrize(("format", "first"), [("qasm3", "e[0]"), ("qasm2", "e_0[0]"), ("braket", "meas[0]")])
def test_the_report_spells_bits_as_the_file_does(crc, format, first):
    assert crc(f"compile {ORDER} --format {format} --report said.json --prove").status == 0
    bits = json.loads(Path("said.json").read_text())["results"]["e"]["bits"]
    assert (bits[0], len(set(bits))) == (first, 8)
    measurements = [line for line in Path("order.qasm").read_text().splitlines() if "measure " in line]
    assert all(any(bit in line for line in measurements) for bit in bits)


@pytest.mark.parametrize(
    "command",
    [
        "estimate",
        "tradeoff",
        "verify --prove",
        "verify --unitary",
        "compile --report r.html --report r.md",
        "compile --error 0.01",
        "ir --stage all",
        "ir --format svg --stage schedule",
        "ir --format mermaid",
    ],
)
def test_the_other_commands(crc, command):
    assert crc(f"{command} order.crd --q 21 -D g=2 -D m=7").status == 0


def test_the_graph_shows_what_is_uniform_and_what_is_measured():
    graph = EXPERIMENTS["a mask"].compiled().ir()
    assert [node["operation"] for node in graph.nodes.values()] == ["uniform", "uniform", "add", "measure", "measure"]
    assert [graph.in_degree(name) for name in graph] == [0, 0, 2, 1, 1]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"compile {ORDER} --format kickmix", "does not fit kickmix"),
        (f"compile {ORDER} --inverse", "--inverse does not apply"),
        (f"compile {ORDER} --keep-garbage", "--keep-garbage does not apply"),
        ("run reduce.crd --q 13 --shots 5", "measures nothing"),
    ],
)
def test_what_does_not_apply_is_refused_with_its_place(crc, command, words):
    outcome = crc(command)
    assert (outcome.status, words in outcome.err, ".crd:" in outcome.err) == (2, True, True)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--shots 0", "not in the range"),
        ("--shots 5 e=3", "`e` is uniform"),
        ("--shots 5 --plot shots.txt", "must end in"),
        ("--shots 5 --max-states 1", "over the limit of 1"),
        ("--seed 5 e=3", "need --shots"),
        ("", "--shots"),
    ],
)
def test_bad_flags(crc, flags, words):
    outcome = crc(f"run {ORDER} {flags}")
    assert outcome.status
    assert words in outcome.err


def test_what_python_refuses():
    compiled = EXPERIMENTS["order"].compiled()
    calls = [compiled.to_gate, compiled.to_qualtran, compiled.inverse, lambda: compiled.definition("f")]
    calls += [lambda: compiled.sample(0), lambda: compiled.sample(2.5), lambda: compiled.sample(1, seed="a")]
    calls += [lambda: compiled.sample(1, x=1), lambda: EXPERIMENTS["updated"].compiled().run(e=8)]
    for call in calls:
        with pytest.raises(crandall.UsageError):
            call()


@pytest.mark.parametrize(
    ("ending", "words", "column"),
    [
        ("measure e\nx += e", "`e` is measured on line 4", 6),
        ("measure x\nx += 1", "`x` is measured on line 4", 1),
        ("measure e\nmeasure fourier e", "`e` is measured on line 4", 17),
        ("measure e\nassert e[0] < 2", "`e` is measured on line 4", 8),
        ("measure e\nx += d", "`d` reads `e`, which is measured on line 4", 6),
        ("def f(a) { a += 1 }; measure x\nf(x)", "`x` is measured on line 4", 3),
        ("\nuniform y: mod 12", "power of two as its number of values, but has 12", 16),
        ("\nuniform y: uint[4] < 6", "but has 6", 22),
        ("\nif e[0] { measure x }", "cannot stand in a block", 11),
        ("\nfor i in 0..2 { uniform y: uint[1] }", "cannot stand in a block", 25),
        ("\nmeasure d", "not a register", 9),
        ("\nmeasure ee", "unknown name", 9),
        ("local t: uint[2]\nmeasure t", "is a local", 9),
    ],
)
def test_errors_have_their_place(ending, words, column):
    error = error_of(f"uniform e: uint[3]\noutput x: mod 7\nlet d = e + 1\n{ending}")
    assert (words in error.message, error.line, error.column) == (True, 5, column)


def test_the_hint_for_a_size_that_is_no_power_of_two_works():
    declaration = error_of("uniform y: mod 12\nmeasure y").hint.split("`")[1]
    assert {shot["y"] for shot in crandall.compile(f"{declaration}\nmeasure y").sample(200, 0)} == set(range(8))
