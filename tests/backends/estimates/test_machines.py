"""The machines: against Gidney's figures, exhaustive searches and qdk.qre."""

import itertools
import json
import math
from dataclasses import asdict, replace

import pytest
from support import ROOT

import crandall
from crandall import Hardware, UsageError
from crandall.backends.estimates import distillation
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.machine import volume
from crandall.backends.estimates.machines import machines, physical
from crandall.backends.reports.machines import headline, machine_rows, machine_table
from crandall.backends.reports.tables import as_text

MICROSECOND = Hardware(cycle_time=1e-6)
GIDNEY = Demand.from_counts(1411, 7.15e8, hot_qubits=131)
CURVE = Demand(qubits=2000, toffolis=27_500_000, steps=50_400_000, cold_qubits=460)
SMALL = Demand(qubits=89, toffolis=55, steps=110)
PAGE = (ROOT / "docs" / "machines.md").read_text()


def on_a_surface_code(demand, hardware):
    found = machines(demand, hardware)
    return found.distillation, found.cultivation


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (lambda: Hardware(reaction_time=0), "reaction-time"),
        (lambda: Hardware(reaction_time=math.inf), "reaction-time"),
        (lambda: Demand.from_counts(0, 5), "qubits"),
        (lambda: Demand.from_counts(5, -1), "toffolis"),
        (lambda: Demand.from_counts(5, 1.5), "toffolis"),
        (lambda: Demand.from_counts(5, math.nan), "toffolis"),
        (lambda: Demand.from_counts(5, math.inf), "toffolis"),
        (lambda: Demand.from_counts(5, 5, hot_qubits=0), "hot-qubits"),
        (lambda: Demand.from_counts(5, 5, hot_qubits=6), "more than the 5 qubits"),
    ],
)
def test_bad_input(bad, words):
    with pytest.raises(UsageError, match=words):
        bad()


def test_gidneys_counts_give_his_machine():
    best = machines(GIDNEY, Hardware()).best
    assert best.physical_qubits == pytest.approx(897_864, rel=0.05)
    assert best.runtime_s == pytest.approx(12 * 3600, rel=0.15)
    assert (best.code_distance, best.factories, best.hot_qubits) == (25, 6, 131)
    for machine in on_a_surface_code(GIDNEY, MICROSECOND):
        assert f"| {machine.physical_qubits:,} | {machine.runtime_s / 3600:.1f} |" in PAGE


@pytest.mark.parametrize(("demand", "distance", "routing"), [(CURVE, 23, 770), (SMALL, 15, 54)])
def test_the_patches_include_routing(demand, distance, routing):
    machine = machines(demand, replace(MICROSECOND, factories=6)).cultivation
    patches = demand.qubits - demand.cold_qubits + 12 * 6 + routing
    assert machine.physical_qubits == patches * 2 * (distance + 1) ** 2 + 430 * demand.cold_qubits
    assert machine.runtime_s == pytest.approx(math.ceil(demand.steps / 6) * 150e-6)


@pytest.mark.parametrize("name", ["distillation", "cultivation"])
@pytest.mark.parametrize("demand", [Demand.from_counts(20, 12), SMALL, Demand.from_counts(900, 1e6), GIDNEY, CURVE])
def test_no_given_count_of_factories_beats_the_search(demand, name):
    given = [machines(demand, replace(MICROSECOND, factories=count)).by_name[name] for count in range(1, 13)]
    assert volume(machines(demand, MICROSECOND).by_name[name]) <= min(map(volume, given))


@pytest.mark.parametrize("p_phys", [1e-4, 1e-3, 3e-3])
@pytest.mark.parametrize("demand", [SMALL, CURVE])
def test_no_other_distilling_factory_is_better(demand, p_phys, monkeypatch):
    found = machines(demand, Hardware(p_phys=p_phys)).distillation
    monkeypatch.setattr(distillation, "_DISTANCES_TRIED", 12)
    assert machines(demand, Hardware(p_phys=p_phys)).distillation == found


@pytest.mark.parametrize("factories", [None, 1, 8])
@pytest.mark.parametrize("demand", [SMALL, replace(SMALL, layers=9), CURVE.with_rotations(500)])
def test_physical_is_a_setting_of_the_distillation_machine(demand, factories):
    figures = asdict(physical(demand, Hardware(factories=factories)))
    machine = asdict(machines(demand, Hardware(factories=factories or 1)).distillation)
    shared = figures.keys() - {"ccz_states", "notes"}
    assert {key: figures[key] for key in shared} == {key: machine[key] for key in shared}


def test_a_shallower_circuit_runs_sooner_in_the_default_report():
    deep, shallow = (crandall.reduction(65533, optimize=objective) for objective in ("t-count", "t-depth"))
    assert shallow.resources.and_count > deep.resources.and_count
    slow, fast = (circuit.estimate().machines.distillation for circuit in (deep, shallow))
    assert fast.runtime_s < 0.7 * slow.runtime_s
    assert f"{1000 * fast.runtime_s:.2f} ms" in shallow.report() or f"{1e6 * fast.runtime_s:.2f} us" in shallow.report()


def test_one_given_factory_is_used_and_named_as_the_limit():
    for machine in on_a_surface_code(CURVE, Hardware(factories=1)):
        assert (machine.factories, machine.limited_by, machine.would_help) == (1, "the factories", "more factories")


def test_the_reaction_time_is_a_floor():
    for machine in on_a_surface_code(SMALL, Hardware(reaction_time=1.1e-3)):
        assert machine.runtime_s == pytest.approx(110 * 1.1e-3)
        assert machine.limited_by == "the reaction time"


def test_a_run_too_long_for_storage_keeps_all_qubits_hot():
    long_run = Demand(qubits=10_000, toffolis=10**9, steps=2 * 10**9, cold_qubits=3000)
    tight, loose = (machines(long_run, replace(MICROSECOND, p_fail=p_fail)).cultivation for p_fail in (0.1, 0.5))
    assert (tight.hot_qubits, loose.hot_qubits) == (10_000, 7000)
    assert "no idle qubit" in tight.notes[0]


@pytest.mark.parametrize("p_phys", [1e-4, 2e-3])
def test_cultivation_gives_no_figure_at_other_error_rates(p_phys):
    result = machines(CURVE, Hardware(p_phys=p_phys))
    assert result.cultivation.physical_qubits is result.cultivation.runtime_s is None
    assert "p-phys 0.001 only" in as_text([machine_table(result)])
    assert result.best is result.distillation


def test_the_circuits_own_error_counts_about_four_times():
    for name in ("distillation", "cultivation"):
        exact = machines(CURVE, MICROSECOND).by_name[name]
        approximate = machines(replace(CURVE, own_error=0.025), MICROSECOND).by_name[name]
        assert 1 - 0.95**2 < approximate.failure_probability <= 0.1
        assert approximate.code_distance > exact.code_distance


@pytest.mark.parametrize(("error", "failure"), [(0.03, 0.1164), (0.5, 1), (0.99, 1)])
def test_an_own_error_above_the_budget_is_reported(error, failure):
    result = machines(replace(CURVE, own_error=error), MICROSECOND)
    assert not result.best.meets_budget
    assert result.best.failure_probability >= failure
    assert "more than --p-fail allows" in headline(result)


def test_no_toffoli_needs_no_factory_and_waits_for_nothing():
    for machine in on_a_surface_code(Demand.from_counts(8, 0), Hardware(factories=4, reaction_time=1)):
        assert machine.factories == 0
        assert machine.runtime_s == pytest.approx(machine.code_distance * 1.1e-6)


@pytest.mark.parametrize(
    "hardware",
    [
        Hardware(),
        Hardware(p_fail=1e-99),
        Hardware(p_fail=0.999999, p_phys=1e-99),
        Hardware(p_phys=0.009999999999),
        Hardware(cycle_time=1e-99, reaction_time=1e99),
        Hardware(cycle_time=1e99, reaction_time=1e-99, factories=10**30),
        Hardware(factories=10**400),
    ],
)
def test_extremes_give_finite_figures_within_the_budget_or_none(hardware):
    for qubits, toffolis, hot in itertools.product((1, 10**30), (0, 1, 10**9, 10**30, 10**400), (None, 1)):
        result = machines(Demand.from_counts(qubits, toffolis, hot), hardware)
        json.dumps(asdict(result), allow_nan=False)
        assert all(it.failure_probability <= hardware.p_fail for it in result.by_name.values() if it.meets_budget)
        assert headline(result).startswith("No figure") == (result.best is None)


def test_the_report_quotes_the_best_machine_and_is_short():
    result = machines(CURVE, MICROSECOND)
    assert headline(result).startswith(f"{result.cultivation.physical_qubits:,} physical qubits for ")
    lines = as_text([machine_table(result)]).splitlines()
    assert len(lines) <= 11
    assert max(map(len, lines)) <= 110


@pytest.mark.slow
@pytest.mark.parametrize("name", ["distillation", "cultivation"])
def test_against_qdk(name):
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre import application, models

    counts = {"numQubits": GIDNEY.qubits, "cczCount": GIDNEY.toffolis}
    code = models.SurfaceCode.q(distance=list(range(21, 35, 2)))
    if name == "cultivation":
        counts["numComputeQubits"] = GIDNEY.qubits - GIDNEY.cold_qubits
        factory = models.GSJ24CCXFactory.q(source=code * models.GSJ24Factory.q())
        parts = code * factory * models.TwoDimensionalYokedSurfaceCode.q(source=models.SurfaceCode.q())
    else:
        parts = code * models.MagicUpToClifford.q(source=models.Litinski19Factory.q())
    estimates = qre.estimate(
        application.QSharpApplication(LogicalCounts(counts)),
        models.GateBased(error_rate=1e-3, gate_time=100, measurement_time=500),  # a cycle of 1 us
        parts,
        qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=True) * qre.LatticeSurgery.q(),
        max_error=0.1,
    )
    theirs = min(estimates, key=lambda estimate: estimate.qubits * estimate.runtime)
    ours = machines(GIDNEY, MICROSECOND).by_name[name]
    assert ours.physical_qubits == pytest.approx(theirs.qubits, rel=0.35)
    assert ours.runtime_s == pytest.approx(theirs.runtime / 1e9, rel=0.15)


@pytest.mark.parametrize("rotations", [1, 7, 20, 100, 3000])
def test_a_rotation_takes_as_many_t_gates_as_in_azures_estimator(rotations):
    from qdk.estimator import LogicalCounts

    counts = LogicalCounts({"numQubits": 5, "rotationCount": rotations, "rotationDepth": rotations})
    theirs = counts.estimate({"errorBudget": {"logical": 1e-3, "tStates": 1e-3, "rotations": 1e-6}})
    each = theirs["physicalCounts"]["breakdown"]["numTsPerRotation"]
    assert SMALL.with_rotations(rotations).t_gates == rotations * each


@pytest.mark.parametrize(
    ("qubits", "toffolis", "physical_qubits", "distance", "cycles"),
    [
        (1420, 2.73e7, 89 * 1620 + 4410, 24, 6 * 26),
        (1420, 5e8, 89 * 1620 + 5430, 24, 6 * 26),
        (89, 55, 8 * 452 + 4410, 10, 4 * 26),  # the engine is slower than these steps
    ],
)
def test_the_qldpc_machine(qubits, toffolis, physical_qubits, distance, cycles):
    found = machines(Demand.from_counts(qubits, toffolis), Hardware(factories=9))
    machine = found.qldpc
    assert (machine.physical_qubits, machine.code_distance, machine.factories) == (physical_qubits, distance, 1)
    assert machine.runtime_s == pytest.approx(toffolis * cycles * 1.1e-6)
    assert machine.would_help != "more factories"
    assert found.best is not machine
    assert dict(machine_rows(found))["qLDPC code"].startswith(f"{physical_qubits:,} physical qubits for ")
    assert "couplers" in as_text([machine_table(found)])


def test_the_qldpc_machine_fails_by_its_blocks_and_its_states():
    blocks = 89 * 6 * 2.73e7 * 6.2 * (1e-3 / 0.0158) ** 12.47
    machine = machines(Demand.from_counts(1420, 2.73e7), Hardware()).qldpc
    assert machine.failure_probability == pytest.approx(blocks + 4 * 2.73e7 * 6e-10)


@pytest.mark.parametrize(
    ("qubits", "toffolis", "p_phys", "cause"),
    [(99, 99, 1e-4, "p-phys 0.001 only"), (99, 2.1e9, 1e-3, "magic engine"), (1e7, 1e9, 1e-3, "largest code distance")],
)
def test_the_qldpc_machine_has_no_figure_outside_its_source(qubits, toffolis, p_phys, cause):
    machine = machines(Demand.from_counts(qubits, toffolis), Hardware(p_phys=p_phys)).qldpc
    assert (machine.physical_qubits, cause in machine.limited_by) == (None, True)
