"""The simulator behind `crc run --shots`."""

import random

import numpy as np
import pytest
from experiments import EXPERIMENTS, Experiment, order_finding

import crandall
from crandall.compiler.circuit import events
from crandall.compiler.circuit.gates import CZ_IF, ERASE, MEASURE, GateBlock, PackedGates
from crandall.compiler.verification.sampling import branching, results, shots
from crandall.compiler.verification.sampling.states import StateTable

WITH_TABLES = order_finding(221, 2, 9)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_distribution_is_exact(name):
    EXPERIMENTS[name].assert_fits(EXPERIMENTS[name].compiled().sample(20_000, seed=1))


@pytest.mark.parametrize("name", ["order", "two at once"])
def test_with_the_register_held_whole(name):
    EXPERIMENTS[name].assert_fits(EXPERIMENTS[name].compiled(unitary=True).sample(20_000, seed=1))


@pytest.mark.parametrize(
    "options", [{"optimize": "t-count"}, {"optimize": "t-depth"}, {"optimize": "qubits"}, {"level": 0}], ids=str
)
def test_with_any_objective(options):
    experiment = EXPERIMENTS["order"]
    experiment.assert_fits(experiment.compiled(gates="clifford+t", **options).sample(5000, seed=2))


def test_windows_on_different_targets_keep_their_order_when_steps_run_side_by_side():
    body = "x += 1; x *= 3^e[4:]; y += e[2:4]; y += e[:2]^2"
    source = f"uniform e: uint[6]\noutput x: mod 7\noutput y: mod 5\n{body}\nmeasure fourier e"
    ends = lambda e: {"x": 3 ** (e >> 4) % 7, "y": ((e >> 2 & 3) + (e & 3) ** 2) % 5}  # noqa: E731
    experiment = Experiment(source, {"e": 64}, ends, {"e": 6})
    experiment.assert_fits(experiment.compiled(optimize="t-depth").sample(5000, seed=3))


def test_the_sign_of_the_transform():
    """With real amplitudes j and -j are equally likely, so this compares the phases themselves with NumPy's."""
    measure = events.Measure("e", 4, range(4), None, is_fourier=True)
    for j in range(16):
        turns = np.zeros(16)
        for readout in measure.readouts():
            angle = np.pi * (j >> readout.result & 1) - sum(np.pi / 2**k for bit, k in readout.turns if j >> bit & 1)
            turns += angle * (np.arange(16) >> readout.qubit & 1)
        assert np.allclose(np.exp(1j * turns), np.fft.fft(np.eye(16))[j])


def with_altered_gates(monkeypatch, alter):
    def blocks_of(part, undo):
        return [GateBlock(PackedGates.of(list(filter(None, map(alter, block.gates))))) for block in part.blocks(undo)]

    monkeypatch.setattr(branching, "_blocks_of", blocks_of)


def without_its_cz(gate):
    return (MEASURE, *[gate[3]] * 4) if gate[0] == ERASE else gate


def test_erasures_without_their_repairs_give_a_wrong_distribution(monkeypatch):
    compiled = WITH_TABLES.compiled()
    WITH_TABLES.assert_fits(compiled.sample(3000, seed=4))
    with_altered_gates(monkeypatch, without_its_cz)
    assert WITH_TABLES.p_value(compiled.sample(3000, seed=4)) < 1e-12


def test_one_missing_repair_of_a_look_up_gives_a_wrong_distribution(monkeypatch):
    table = "table t[i < 1024] = 7^((i mod 4) + 3) mod 512"
    source = f"uniform e: uint[10]\noutput x: uint[9]\n{table}\nx += t[e]\nmeasure fourier e"
    experiment = Experiment(source, {"e": 1024}, lambda e: {"x": 7 ** (e % 4 + 3) % 512}, {"e": 10})
    compiled = experiment.compiled(optimize="t-count", level=1, max_qubits=50)
    experiment.assert_fits(compiled.sample(2000, seed=5))
    dropped = []

    def without_the_first_repair(gate):
        if gate[0] == CZ_IF and not dropped:
            dropped.append(gate)
            return None
        return gate

    with_altered_gates(monkeypatch, without_the_first_repair)
    samples = compiled.sample(5000, seed=5)
    assert dropped
    assert experiment.p_value(samples) == 0


def test_an_erasure_without_its_repair_is_just_a_measurement_of_what_it_held(monkeypatch):
    flip = "if e[2] * e[1] { x xor= 1 }\n"
    source = f"uniform e: uint[3]\noutput x: uint[1]\n{flip}{flip}measure fourier e"
    compiled = crandall.compile(source, level=0)
    assert {shot["e"] for shot in compiled.sample(100)} == {0}
    with_altered_gates(monkeypatch, without_its_cz)
    Experiment("", {"e": 8}, lambda e: {"kept": e >= 6}, {"e": 3}).assert_fits(compiled.sample(20_000, seed=6))


@pytest.mark.parametrize("amplitudes", [1 << 24, 4])
def test_what_erasures_reveal_stays_revealed_in_later_rounds(monkeypatch, amplitudes):
    flip = "if e[3 - i] * x { y xor= 1 }"
    body = f"for i in 0..4 {{ {flip}; {flip}; x xor= e[3 - i] }}"
    compiled = crandall.compile(
        f"uniform e: uint[4]; output x: uint[1]; output y: uint[1]; {body}; measure fourier e", level=0
    )

    def ends(e):
        parities = [(e >> place).bit_count() % 2 for place in range(5)]
        return {"x": parities[0], "revealed": tuple(e >> place & parities[place + 1] for place in range(4))}

    with_altered_gates(monkeypatch, without_its_cz)
    monkeypatch.setattr(shots, "_AMPLITUDES_AT_ONCE", amplitudes)
    Experiment("", {"e": 16}, ends, {"e": 4}).assert_fits(compiled.sample(20_000, seed=6))


def test_a_rotation_left_out_gives_a_wrong_distribution(monkeypatch):
    monkeypatch.setattr(events, "_FINEST_TURN", 1)
    assert EXPERIMENTS["order"].p_value(EXPERIMENTS["order"].compiled().sample(5000, seed=7)) < 1e-12


def test_small_pieces_and_batches_give_the_same_distribution(monkeypatch):
    monkeypatch.setattr(branching, "_LANES_AT_ONCE", 24)
    monkeypatch.setattr(shots, "_AMPLITUDES_AT_ONCE", 1500)
    monkeypatch.setattr(shots, "_TERMS_AT_ONCE", 500)
    monkeypatch.setattr(results, "_TERMS_AT_ONCE", 500)
    WITH_TABLES.assert_fits(WITH_TABLES.compiled().sample(3000, seed=8))


@pytest.mark.parametrize("alter", [None, without_its_cz])
def test_a_trace_gives_the_same_shots_as_the_gates(monkeypatch, alter):
    compiled = WITH_TABLES.compiled()
    if alter:
        with_altered_gates(monkeypatch, alter)
    monkeypatch.setattr(branching, "_LANES_AT_ONCE", 4)
    samples = []
    for stretches in (1, 10**9):
        monkeypatch.setattr(branching, "_STRETCHES_WORTH_A_TRACE", stretches)
        samples.append(compiled.sample(200, seed=0))
    assert samples[0] == samples[1]


def test_the_cost_follows_the_states_and_not_the_qubits():
    q = 2**89 - 1
    experiment = order_finding(q, pow(3, (q - 1) // 3, q), 5)
    compiled = experiment.compiled()
    assert compiled.resources.qubits > 89
    experiment.assert_fits(compiled.sample(2000, seed=9, max_states=100))


@pytest.mark.parametrize("width", [3, 15, 30, 130])
def test_merging_states(width):
    rng = random.Random(width)
    values = rng.choices([rng.getrandbits(width) for _ in range(300)], k=2000)
    table = StateTable(len(values))
    for at in (slice(0, 7), slice(7, len(values))):
        table.write(at, {bit: sum((x >> bit & 1) << i for i, x in enumerate(values[at])) for bit in range(width)})
    distinct, positions = table.states().merged()
    assert distinct.size == len(set(values))
    for bit in range(width):
        assert distinct.bit(bit, positions).tolist() == [x >> bit & 1 for x in values]


def test_inputs_arrays_and_signs():
    source = "input shots: uint[3]\nuniform s[2]: int[2]\noutput r: int[6] = shots * s[0] - s[1]\nmeasure r\nmeasure s"
    samples = crandall.compile(source).sample(300, seed=0, inputs={"shots": 5})
    assert {tuple(shot.values()) for shot in samples} == {(5 * a - b, a, b) for a in range(-2, 2) for b in range(-2, 2)}
    assert list(samples[0]) == ["r", "s[0]", "s[1]"]
    assert crandall.compile("inout x: mod 7\nx *= 3\nmeasure x").sample(2, x=4) == [{"x": 5}] * 2


def test_a_seed_repeats_its_shots():
    compiled = EXPERIMENTS["order"].compiled()
    assert compiled.sample(50, 3) == compiled.sample(50, seed=3) != compiled.sample(50, seed=4)


def test_an_approximate_circuit_goes_wrong_about_as_often_as_planned():
    q = 2**17 - 1
    source = f"uniform x: mod {q} < 2^16\ninout y: mod {q}\ny += x\ny += 77777\ny *= 2\nmeasure y\nmeasure x"
    compiled = crandall.compile(source, error=0.2, optimize="t-count")
    assert compiled.resources.and_count < crandall.compile(source, optimize="t-count").resources.and_count
    wrong = [shot["y"] != 2 * (1000 + shot["x"] + 77777) % q for shot in compiled.sample(3000, seed=0, y=1000)]
    assert np.mean(wrong) < 0.2


def test_too_many_states_are_refused_before_any_are_made(monkeypatch):
    compiled = order_finding(3233, 7, 24).compiled()
    with pytest.raises(crandall.ProgramError, match="over the limit of 500") as refusal:
        compiled.sample(1, max_states=500)
    assert "--max-states" in refusal.value.hint
    monkeypatch.setattr(shots, "branches_of", None)
    with pytest.raises(crandall.ProgramError, match=r"2\^80 basis states") as refusal:
        crandall.compile("\nuniform x: uint[80]\nmeasure x").sample(1)
    assert refusal.value.line == 2


@pytest.mark.parametrize("spare", [0, 4])
def test_on_borrowed_qubits(spare):
    experiment = order_finding(35, 3, 6)
    least = experiment.compiled(max_qubits="least").resources.qubits
    assert least <= 2 * 6 + 3
    compiled = experiment.compiled(max_qubits=least + spare)
    experiment.assert_fits(compiled.sample(5000, seed=spare))
    assert compiled.verify().verdict == "proved"
