import json
from math import log10

import pytest

import crandall
from crandall import Hardware
from crandall.backends.estimates.physical import physical
from crandall.backends.estimates.surface_code import Workload, surface_code


def load(qubits=10, t_depth=10, t_count=40):
    return Workload(qubits, t_count, t_depth, cnots_before_t=4, hadamards_before_t=1)


@pytest.mark.parametrize(("budget", "qubits", "distance"), [(0.1, 215_404, 15), (1e-3, 256_204, 19)])
def test_factories_match_qualtran(budget, qubits, distance):
    cost = physical(load(100, 1000, 4000), Hardware(p_fail=budget, cycle_time=1e-6))
    assert (cost.physical_qubits, cost.code_distance) == (qubits, distance)
    assert cost.runtime_s == pytest.approx(0.1705)
    assert cost.failure_probability == pytest.approx(150 * 170_500 * 0.1 ** (distance / 2 + 1.5), rel=1e-3)


def test_more_factories_are_faster_until_the_layers_are_the_limit():
    one, two, many = (physical(load(100, 1000, 4000), Hardware(factories=count)) for count in (1, 2, 500))
    assert two.runtime_s == pytest.approx(one.runtime_s / 2)
    assert two.physical_qubits - one.physical_qubits == 147_904
    assert many.runtime_s == pytest.approx(1000 * many.code_distance * 1.1e-6)


def test_factories_too_noisy_for_the_budget_say_so():
    cost = physical(load(), Hardware(p_phys=0.009))
    assert cost.failure_probability == 1
    assert "fail more often" in cost.notes[0]


@pytest.mark.parametrize("power", range(2, 12))
def test_a_ratio_at_an_exact_power_of_ten(power):
    assert surface_code(load(10, 10 ** (power - 1)), Hardware()).code_distance == 2 * power - 1
    assert surface_code(load(10, 10 ** (power - 1) + 1), Hardware()).code_distance == 2 * power + 1


def test_a_distance_is_never_below_three():
    model = surface_code(load(2, 1), Hardware(p_fail=0.9, p_phys=1e-6))
    assert model.code_distance == 3
    assert "below 3" in model.notes[0]


def test_a_circuit_with_no_t_gate():
    compiled = crandall.reduction(16)
    model = json.loads(compiled.report("json"))["surface_code"]
    assert (model["runtime_s"], model["log10_runtime_s"], model["log10_cumulative_backlog"]) == (0, None, None)
    assert "There is no T gate" in compiled.report()
    assert compiled.estimate().physical.factories == 0


@pytest.mark.parametrize("rate", [1e6, 2.17e7, 2.18e7, 5e7])
def test_backlogs_equal_their_plain_sums(rate):
    model, growth = surface_code(load(), Hardware(decoder_rate=rate)), 2.18e7 / rate
    backlogs = [28 * (model.code_distance**3 - model.code_distance) * growth**k for k in range(10)]
    assert model.log10_cumulative_backlog == pytest.approx(log10(sum(backlogs)))
    assert model.runtime_s == pytest.approx(6.5 * model.code_distance * 1.1e-6 * 10 + backlogs[-1] / rate)
    assert any("cannot keep up" in note for note in model.notes) == (growth > 1)


@pytest.mark.parametrize("optimize", ["t-count", "t-depth"])
def test_the_initial_backlog_is_counted_on_the_file(optimize):
    compiled = crandall.reduction(251, optimize=optimize)
    model, before = compiled.estimate().surface_code, compiled.qasm().partition("\nt ")[0]
    weight = 6 * before.count("\ncx ") + 4 * before.count("\nh ")
    assert model.initial_backlog == weight * (model.code_distance**3 - model.code_distance)


@pytest.mark.parametrize(
    "flag", ["--p-phys 0.01", "--p-phys 0", "--p-fail 1", "--p-fail nan", "--cycle-time -1", "--factories 0"]
)
def test_impossible_hardware_is_refused(crc, flag):
    outcome = crc(f"estimate --design barrett --n 4 {flag}")
    assert outcome.status == 2
    assert flag.split()[0][2:] in outcome.err


@pytest.mark.parametrize("flag", ["--p-phys 0.0099999", "--p-phys 1e-90", "--p-fail 1e-90", "--decoder-rate 1e-50"])
def test_extreme_hardware_gets_an_answer(crc, flag):
    assert "run time" in crc(f"estimate --design barrett-folding --n 8191 {flag}").out
