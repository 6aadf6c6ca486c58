import csv
import json
import math
import re
from math import log10

import pytest

import crandall
from crandall import Hardware
from crandall.backends.estimates.machines import physical
from crandall.backends.estimates.surface_code import Workload, surface_code
from crandall.backends.reports.tables import duration


def load(qubits=10, t_depth=10, t_count=40):
    return Workload(qubits, t_count, t_depth, cnots_before_t=4, hadamards_before_t=1)


def qualtran_search(qubits, ands, hardware):
    from qualtran.resource_counting import GateCounts
    from qualtran.surface_code import gidney_fowler_model as model

    return model.get_ccz2t_costs_from_grid_search(
        n_logical_gates=GateCounts(toffoli=ands),
        n_algo_qubits=qubits,
        phys_err=hardware.p_phys,
        error_budget=hardware.p_fail,
        factory_iter=list(model.iter_ccz2t_factories()),
        data_block_iter=list(model.iter_simple_data_blocks(3, 55)),
    )


@pytest.mark.parametrize(
    ("qubits", "ands", "p_phys", "p_fail"),
    [
        (96, 55, 1e-3, 0.1),
        (96, 55, 1e-4, 0.1),
        (96, 55, 3e-3, 0.1),
        (100, 1000, 1e-3, 1e-3),
        (1500, 10**6, 1e-3, 0.01),
        (1500, 10**8, 1e-5, 0.1),
        (6000, 10**10, 1e-3, 0.1),
        (6000, 10**10, 1e-4, 0.01),
    ],
)
def test_the_search_finds_what_qualtran_finds(qubits, ands, p_phys, p_fail):
    hardware = Hardware(p_phys=p_phys, p_fail=p_fail, cycle_time=1e-6)
    ours = physical(load(qubits, ands, 4 * ands).demand, hardware)
    cost, factory, data = qualtran_search(qubits, ands, hardware)
    assert ours.factory_distances == (factory.distillation_l1_d, factory.distillation_l2_d)
    assert (ours.code_distance, ours.physical_qubits, ours.meets_budget) == (data.data_d, cost.footprint, True)
    assert ours.runtime_s == pytest.approx(3600 * cost.duration_hr)
    assert ours.failure_probability == pytest.approx(cost.failure_prob)


def test_the_figures_of_the_headline_circuit():
    costs = [physical(load(89, 55, 220).demand, Hardware(p_phys=p_phys)) for p_phys in (1e-3, 1e-4, 3e-3)]
    assert [cost.physical_qubits for cost in costs[:2]] == [71_276, 19_436]
    assert costs[2].factory_distances == (17, 21)
    assert "--gates toffoli" in costs[0].notes[0]


def test_more_factories_are_faster_until_the_layers_are_the_limit():
    one, two, many = (physical(load(100, 1000, 4000).demand, Hardware(factories=count)) for count in (1, 2, 500))
    assert two.runtime_s == pytest.approx(one.runtime_s / 2)
    assert two.physical_qubits > one.physical_qubits
    assert many.runtime_s == pytest.approx(1000 * many.code_distance * 1.1e-6)


@pytest.mark.parametrize("p_phys", [1e-3, 0.009])
@pytest.mark.slow
def test_every_format_says_where_nothing_meets_the_budget(crc, p_phys):
    is_over, words = p_phys > 1e-3, "Nothing meets the budget"
    compiled, hardware = crandall.reduction(13), Hardware(p_phys=p_phys)
    assert compiled.estimate(hardware).physical.meets_budget != is_over
    assert (words in compiled.report("json", hardware)) == is_over
    for form in ("text", "md", "html"):
        assert ("no figure" in compiled.report(form, hardware)) == is_over
    assert ("no figure" in crc(f"estimate --design barrett --n 4 --p-phys {p_phys}").out) == is_over
    outcomes = {form: crc(f"compare --q 13 --p-phys {p_phys} --format {form}") for form in ("table", "json", "csv")}
    assert [words in outcome.err for outcome in outcomes.values()] == [is_over] * 3
    assert (words in outcomes["table"].out) == (words in outcomes["json"].out) == is_over
    rows = csv.DictReader(outcomes["csv"].out.splitlines())
    assert {row["physical_meets_budget"] for row in rows} == {str(not is_over)}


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


@pytest.mark.slow
def test_the_backlog_does_not_depend_on_how_an_and_is_spelled():
    neural = crandall.Hardware(decoder="neural")
    circuits = [crandall.compile("modexp.crd", q=221, gates=gates) for gates in ("clifford+t", "toffoli")]
    first, second = (circuit.estimate(neural).surface_code for circuit in circuits)
    assert first.initial_backlog == second.initial_backlog > 0
    assert second.log10_runtime_s > 20


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(4.25e5, "4.92 days"), (14_400, "4.00 hours"), (600, "10.00 min"), (1e9, "31.69 years"), (0.5, "500.00 ms")],
)
def test_a_time_reads_in_its_own_unit(seconds, words):
    assert duration(math.log10(seconds)) == words


@pytest.mark.parametrize("inverse", [False, True])
def test_a_look_up_declares_only_the_qubits_that_it_uses(inverse):
    compiled = crandall.compile(
        "table t[j < 256] = (j^5 + 7) mod 256; input a: uint[8]; output r = t[a]", optimize="qubits", inverse=inverse
    )
    assert compiled.resources.qubits == 8 + 8 + 7 + 1
    assert len(set(re.findall(r"work\[\d+\]", compiled.qasm()))) == 7 + 1
