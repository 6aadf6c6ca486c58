"""The machines in the command, the reports and the API."""

import json

import pytest

import crandall

GIDNEY = "estimate --qubits 1411 --hot-qubits 131 --toffolis 7.15e8 --cycle-time 1e-6"
TABLE = "param q = 2^31 - 1; table t[j < 256] = 7^j mod q; inout x: mod q; input e: uint[64]\n"
WINDOWS = "for i in 0..8 { x += t[e[8*i : 8*i + 8]] }"


def test_counts_from_elsewhere(crc):
    machines = json.loads(crc(f"{GIDNEY} --json").out)["machines"]
    assert machines["cultivation"]["physical_qubits"] == 914_088
    assert "cultivation 914,088 12.07 hours" in " ".join(crc(GIDNEY).out.split())
    assert "limited by" in crc(f"{GIDNEY} --details").out


@pytest.mark.parametrize(
    "flags",
    [
        "--qubits 9",
        "--hot-qubits 9",
        "reduce.crd --qubits 9 --toffolis 9",
        "--qubits 9 --toffolis 9 --q 13",
        "--qubits 9 --toffolis nan",
        "--qubits 0 --toffolis 9",
        "--qubits 9 --toffolis 9 --hot-qubits 10",
        "reduce.crd --reaction-time 0",
        "reduce.crd --factories 0",
    ],
)
def test_bad_flags_are_refused(crc, flags):
    assert crc(f"estimate {flags}").status == 2


def test_the_factories_are_searched_unless_given(crc):
    searched, given = (
        json.loads(crc(f"estimate modmul.crd --q 2^32-5 --json {flag}").out) for flag in ("", "--factories 1")
    )
    assert searched["physical"] == given["physical"]
    assert given["machines"]["distillation"]["factories"] == 1 < searched["machines"]["distillation"]["factories"]


@pytest.mark.parametrize(
    ("statements", "cold"),
    [
        (WINDOWS, 64),
        ("x *= 3^e", 64),
        ("x *= 3^e[:40]", 64),
        ("def f(v, digit) { if digit[0] { v += t[digit] } }; f(x, e[:8]); f(x, e[8:16])", 64),
        (f"{WINDOWS}; x += e", 0),
        (f"{WINDOWS}; if e < 5 {{ x += 1 }}", 0),
        (f"{WINDOWS}; output copy = e", 0),
        ("x += sum(e[i] for i in 0..64)", 0),
        (f"input y[2]: mod q; {WINDOWS}; x += y[0]; x += y[1]", 64),
        (f"input d[8]: uint[4]; {WINDOWS}; for i in 0..8 {{ x += t[d[i]] }}", 96),
        (f"inout d: uint[32]; {WINDOWS}; x += t[d[:8]]", 64),
    ],
)
def test_only_an_input_that_is_read_in_windows_is_cold(statements, cold):
    compiled = crandall.compile(TABLE + statements, optimize="t-count")
    machines = compiled.estimate().machines
    assert machines.cultivation.hot_qubits == compiled.resources.qubits - cold
    assert machines.distillation.hot_qubits == compiled.resources.qubits


@pytest.mark.parametrize(
    ("source", "steps"),
    [
        ("table t[j < 256] = 7^j mod 251; input a: uint[8]; output r = t[a]", 1),
        ("inout u: uint[9]; input w: uint[9]; for i in 0..3 { u += w; u xor= w }", 2),
    ],
)
def test_a_toffoli_takes_one_step_in_a_look_up_and_two_elsewhere(source, steps):
    compiled = crandall.compile(source, optimize="t-count")
    machines = compiled.estimate(crandall.Hardware(reaction_time=1.1)).machines
    assert machines.cultivation.runtime_s == pytest.approx(1.1 * steps * compiled.resources.and_count)
    assert machines.distillation.runtime_s == pytest.approx(1.1 * compiled.resources.t_depth)


def test_the_other_reports_have_the_machines(crc):
    assert all("qLDPC" in crandall.reduction(13).report(form) for form in ("text", "md", "html"))
    assert "qldpc" in json.loads(crc("estimate --design crandall-1 --n 20 --json").out)["machines"]
    rows = json.loads(crc("tradeoff reduce.crd --q 13 --json --p-phys 1e-4 --plot plot.svg").out)["rows"]
    assert all(row["distillation_physical_qubits"] and row["cultivation_physical_qubits"] is None for row in rows)
