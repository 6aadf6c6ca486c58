import json
import random

import pytest
from support import OBJECTIVES, assert_computes, every_input, quick_then_slow

import crandall


def power(q, g, m, **options):
    return crandall.compile("modexp.crd", {"g": g, "m": m}, q=q, **options)


def exponents(m):
    rng = random.Random(m)
    return [{"e": e} for e in (0, 1, 2**m - 1, 2 ** (m - 1), *(rng.getrandbits(m) for _ in range(60)))]


@pytest.mark.parametrize("q", quick_then_slow([360, 64, *range(2, 26), 100], 12))
def test_any_modulus_and_any_base(q):
    for g in (0, 6, -7):
        assert_computes(power(q, g, 10), exponents(10), lambda e, g=g: pow(g, e, q))


@pytest.mark.parametrize("optimize", quick_then_slow(OBJECTIVES, 1))
@pytest.mark.parametrize(("q", "g"), [(221, 7), (1000, 7), (256, 7), (63, 6)])
def test_windows_are_right_and_proved(q, g, optimize):
    compiled = power(q, g, 15, optimize=optimize, unitary=q == 256)
    assert_computes(compiled, exponents(15), lambda e: pow(g, e, q))
    assert compiled.verify(prove=True).message.startswith("the gates are right")


@pytest.mark.parametrize(
    ("update", "factor"),
    [
        ("x *= 2^e", lambda e: pow(2, e, 55)),
        ("x /= 7^e", lambda e: pow(7, -e, 55)),
        ("x *= 2^(e - 9)", lambda e: pow(2, e - 9, 55)),
        ("if e[0] { x *= 3^e[1:] }", lambda e: pow(3, e >> 1, 55) if e & 1 else 1),
        ("table t[i < 40] = 55*i + 2; x /= t[e]", lambda e: 28),
    ],
)
def test_in_place(update, factor):
    compiled = crandall.compile(f"inout x: mod 55; input e: uint[6] < 40; {update}")
    assert_computes(compiled, every_input(x=55, e=40), lambda x, e: {"x": x * factor(e) % 55})
    assert compiled.verify(prove=True).message.startswith("the gates are right")


@pytest.mark.parametrize(
    ("q", "m", "ands"),
    [(221, 16, 579), (64507, 32, 6022), pytest.param(65521 * 65519, 64, 32766, marks=pytest.mark.slow)],
)
def test_the_estimate_is_the_file(q, m, ands, crc):
    budget = 4 * q.bit_length() + m + 64
    compiled = power(q, 7, m, optimize="t-count", gates="toffoli", max_qubits=budget)
    assert_computes(compiled, exponents(m), lambda e: pow(7, e, q))
    assert compiled.verify(prove=True).verdict == "proved"
    # With a limit of one AND nothing can be written, so this is counted as the largest circuits are.
    flags = f"--q {q} -D m={m} --optimize t-count --gates toffoli --max-qubits {budget} --json"
    estimate = json.loads(crc(f"estimate modexp.crd {flags} --max-ands 1").out)["resources"]
    cost = compiled.resources
    assert (estimate["qubits"], estimate["measurements"]) == (cost.qubits, cost.measurements)
    assert estimate["and_count"] == cost.and_count == ands
    assert (estimate["t_depth_is_bound"], estimate["t_depth"] >= cost.t_depth) == (True, True)


@pytest.mark.slow
def test_an_estimate_that_fills_in_no_table_is_the_file_too(crc, monkeypatch):
    monkeypatch.setattr("crandall.backends.estimates.census._TABLE_BITS_QUICK_TO_FILL", 0)
    for flags in ("--q 3233 -D m=27", "--q 1000 -D m=19 --unitary", "--q 221 -D m=16 --inverse"):
        estimate = json.loads(crc(f"estimate modexp.crd {flags} --json").out)["resources"]
        crc(f"compile modexp.crd {flags} --report file.json")
        with open("file.json") as file:
            counted = json.load(file)["resources"]
        assert (estimate["cnot_count"], counted["t_depth_is_bound"]) == (None, False)
        assert all(estimate[key] == counted[key] for key in ("qubits", "and_count", "measurements"))


def test_2048_bits_are_estimated_and_not_written(crc):
    flags = "modexp.crd --q 3^1292+2 -D m=3072 --optimize t-count --gates toffoli --max-qubits 11392"
    report = json.loads(crc(f"estimate {flags} --json").out)
    assert (report["resources"]["and_count"], report["exponent_qubits"]) == (1_633_773_021, 3072)
    assert report["physical"]["meets_budget"]
    refusal = crc(f"compile {flags}")
    assert (refusal.status, "crc estimate" in refusal.err) == (1, True)


@pytest.mark.parametrize("size", [33, 64, 100, 1000])
def test_a_large_table_is_undone_by_measurement(size):
    text = f"table t[i < {size}] = i*i - 77; input a: uint[10] < {size}; inout x: uint[20]; x += t[a]"
    compiled = crandall.compile(text, optimize="t-count")
    assert compiled.resources.and_count <= size + 2.2 * size**0.5 + 2 * 20
    cases = [{"a": a, "x": a * 1021} for a in range(size)]
    assert_computes(compiled, cases, lambda a, x: {"x": (x + a * a - 77) % 2**20})
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(("q", "base", "bits", "ands"), [(21, 2, 10, 112), (15, 7, 8, 1), (61, 2, 9, 93)])
def test_a_power_is_no_dearer_than_a_loop_over_the_bits_of_its_exponent(q, base, bits, ands):
    head = f"input e: uint[{bits}]\n"
    loop = f"output r: mod {q}; r += 1; for j in 0..{bits} {{ if e[j] {{ r *= {base}^(2^j) }} }}"
    power, by_hand = (
        crandall.compile(head + body, optimize="t-count") for body in (f"output r = {base}^e mod {q}", loop)
    )
    assert power.resources.and_count == ands <= by_hand.resources.and_count
    assert power.verify(prove=True).verdict == "proved"
    assert power.run(e=2**bits - 3)["r"] == pow(base, 2**bits - 3, q)


def test_many_tables_of_one_size_are_estimated_whatever_the_limit():
    text = (
        "input i: uint[16]; inout x: uint[8]\nfor k in 0..20 { table t[j < 2^16] = (j*j + k*j) mod 251; x xor= t[i] }"
    )
    assert crandall.compile(text, optimize="qubits", level=0, max_ands=1000).resources.and_count > 20 * 2**16 - 40
