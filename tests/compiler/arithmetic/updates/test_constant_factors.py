"""Constant factors: shifts modulo 2^n - c, odd factors modulo 2^n, and multiples in their own register."""

import random

import pytest
from support import assert_computes, every_input, quick_then_slow

import crandall

SECP256K1 = 2**256 - 2**32 - 977
DENSE = 0xB7E151628AED2A6B


def compiled(text, **options):
    return crandall.compile(text, **{"optimize": "t-count", "gates": "toffoli", **options})


def around_the_multiples(q, places):
    """Values of x for which x * 2^places lies just below or above a multiple of q, where a fold must carry."""
    rng = random.Random(q)
    multiples = [0, 1, (1 << places) - 1, *(rng.getrandbits(places) for _ in range(30))]
    return [{"x": ((multiple * q >> places) + step) % q} for multiple in multiples for step in (-1, 0, 1, 2)]


@pytest.mark.parametrize("q", quick_then_slow([2**10 - 3, 2**11 - 9, 2**10 - 17, 2**9 - 7, 2**12 - 5], 2))
def test_every_shift_is_right_on_every_input(q):
    for places in (3, q.bit_length() - 2, -4, 2 * q.bit_length() - 1):
        k = pow(2, places, q)
        assert_computes(
            compiled(f"inout x: mod {q}; x *= {k}", max_qubits=3 * q.bit_length()),
            every_input(x=q),
            lambda x, k=k: {"x": x * k % q},
        )


@pytest.mark.parametrize(
    ("q", "places", "budget", "ands"),
    [(SECP256K1, 132, 780, 2407), (2**64 - 59, 40, 200, 548)],
)
def test_a_shift_folds(q, places, budget, ands):
    shift = compiled(f"inout x: mod {q}; x *= 2^{places}", max_qubits=budget)
    cases = around_the_multiples(q, places)
    assert shift.resources.and_count == ands
    assert_computes(shift, cases, lambda x: {"x": (x << places) % q})
    assert_computes(shift.inverse(), cases, lambda x: {"x": x * pow(2, -places, q) % q})
    assert shift.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize("places", [1, 100, -3])
def test_a_shift_modulo_a_mersenne_number_takes_no_toffoli(places):
    q = 2**127 - 1
    shift = crandall.compile(f"inout x: mod {q}; x *= 2^{places}")
    assert (shift.resources.and_count, shift.resources.qubits) == (0, 127)
    assert_computes(shift, around_the_multiples(q, 7), lambda x: {"x": x * pow(2, places, q) % q})


@pytest.mark.parametrize("n", [1, 2, 3, 5, 7])
@pytest.mark.parametrize("budget", ["least", None])
def test_odd_factors_modulo_a_power_of_two(n, budget):
    for k in random.Random(n).sample(range(1, 1 << n, 2), min(1 << n - 1, 5)):
        scaling = compiled(f"inout x: uint[{n}]; x *= {k}", max_qubits=budget)
        assert_computes(scaling, every_input(x=1 << n), lambda x, k=k: {"x": x * k % (1 << n)})


@pytest.mark.parametrize(
    ("n", "k", "budget", "ands"),
    [(64, 3, 128, 62), (64, pow(5, -1, 2**64), 128, 61), (64, 3**39, 160, 660), (256, 3**161, 576, 7743)],
)
def test_the_toffolis_of_a_factor_modulo_a_power_of_two(n, k, budget, ands):
    scaling = compiled(f"inout x: uint[{n}]; x *= {k}", max_qubits=budget)
    assert scaling.resources.and_count == ands
    assert_computes(scaling, around_the_multiples(1 << n, 9), lambda x: {"x": x * k % (1 << n)})
    assert scaling.verify(prove=True).verdict == "proved"


def test_a_short_factor_times_a_shift():
    q = 2**64 - 59
    scaling = compiled(f"inout x: mod {q}; x *= -3 * 2^40", max_qubits=200)
    assert scaling.resources.and_count < 1100
    assert_computes(scaling, around_the_multiples(q, 42), lambda x: {"x": -3 * (x << 40) % q})
    assert scaling.verify(prove=True).verdict == "proved"


def test_a_power_modulo_a_power_of_two():
    power = compiled("inout x: uint[9]; input e: uint[3]; x *= 3^e")
    assert_computes(power, every_input(x=512, e=8), lambda x, e: {"x": x * 3**e % 512})
    assert power.verify(prove=True).verdict == "proved"


def test_a_power_inside_a_condition_takes_one_qubit_more():
    power = compiled("inout x: mod 21; input c: uint[1]; input e: uint[3]; if c { x *= 2^e }", max_qubits="least")
    assert power.resources.qubits <= 2 * 5 + 3 + 3 + 1
    assert_computes(power, every_input(x=21, c=2, e=8), lambda x, c, e: {"x": x * 2 ** (c * e) % 21})
    assert power.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(("n", "places", "ands"), [(4, 1, 3), (6, 4, 4), (127, 9, 126)])
def test_a_controlled_rotation(n, places, ands):
    q = 2**n - 1
    shift = crandall.compile(f"inout x: mod {q}; input c: uint[1]; if c {{ x *= 2^{places} }}", gates="toffoli")
    assert (shift.resources.and_count, shift.resources.qubits) == (ands, n + 1)
    cases = [{**case, "c": c} for case in around_the_multiples(q, places) for c in (0, 1)]
    assert_computes(shift, cases, lambda x, c: {"x": (x << c * places) % q})
    assert shift.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize("q", [13, 16, 20])
@pytest.mark.parametrize("k", [0, 5, -1])
def test_a_controlled_reflection(q, k):
    reflection = compiled(f"inout x: mod {q}; input c: uint[1]; if c {{ x *= -1; x += {k} }}")
    assert reflection.resources.and_count <= 3 * q.bit_length()
    assert_computes(reflection, every_input(x=q, c=2), lambda x, c: {"x": (k - x) % q if c else x})


@pytest.mark.parametrize(
    ("kind", "statement", "result", "ands"),
    [
        ("uint", "output r = k*a", lambda a: DENSE * a, 1138),
        ("int", "output r: int[128] = k*a", lambda a: DENSE * a, 1201),
        ("int", "output r: int[128] = 77 - k*a", lambda a: 77 - DENSE * a, 1437),
        ("uint", "output r: uint[64]; r -= k*a", lambda a: -DENSE * a % 2**64, 701),
        ("uint", "output r: uint[64]; if a[0] { r += k*a }", lambda a: a % 2 * DENSE * a % 2**64, 765),
    ],
)
def test_a_dense_multiple_is_summed_in_its_own_register(kind, statement, result, ands):
    multiple = compiled(f"const k = {DENSE}; input a: {kind}[64]; {statement}", max_qubits=300)
    assert multiple.resources.and_count == ands
    cases = [{"a": case["x"] - (kind == "int") * 2**63} for case in around_the_multiples(2**64, 9)]
    assert_computes(multiple, cases, result)
    assert multiple.verify(prove=True).verdict == "proved"


def test_the_default_objective_finds_the_rows_of_a_short_factor():
    cost = crandall.compile("inout x: uint[128]; x *= 45", gates="toffoli").resources
    assert (cost.and_count, cost.qubits) == (369, 500)
