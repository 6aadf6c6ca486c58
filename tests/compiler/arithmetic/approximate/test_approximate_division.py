"""The approximate product and division, on their gates and under the prover."""

import random
import runpy
from itertools import pairwise

import pytest
from approximate_support import (
    BRAINPOOL,
    HEAD,
    P256,
    SECP256K1,
    adding_the_point,
    altered,
    compile_a_point_addition,
    compile_approximately,
    failures,
    is_explained_by_chance,
    is_proved_under_its_conditions,
    planned_error,
    price,
    random_cases,
    without_conditions,
)
from support import ROOT

from crandall.compiler.arithmetic.approximate import division, forms, leapfrog, multiples, shifts
from crandall.compiler.arithmetic.approximate.shifts import any_half
from crandall.compiler.arithmetic.updates import division as exact
from crandall.compiler.semantics.word import evaluator

SMALL = 2**22 - 3
DENSE = 730_066_312_159


def meaning(update, q):
    power = 1 if "*" in update else -1
    return lambda x, y, c: {"y": y * pow(x or 1, power, q) % q}


def assert_fails_as_planned(compiled, cases, function, error):
    wrong = len(failures(compiled, cases, function, repeats=3))
    assert 0 < planned_error(compiled) <= error
    assert wrong > 0
    assert is_explained_by_chance(wrong, len(cases), planned_error(compiled))


@pytest.mark.parametrize(
    ("update", "q"), [("y *= x", SMALL), ("y /= x", DENSE), ("y /= x", 2**40 + 15), ("y *= x", 2**64 - 2**32 + 1)]
)
def test_the_gates_fail_as_rarely_as_planned(update, q):
    compiled = compile_approximately(HEAD + update, 2**-4, q=q)
    assert_fails_as_planned(compiled, random_cases(q, 4096), meaning(update, q), 2**-4)


@pytest.mark.slow
@pytest.mark.parametrize("q", [2**48 - 59, DENSE])
def test_the_counted_chances_hold_on_their_own(q):
    """The walk gets so much room that only the replay can fail."""
    widths_for = leapfrog.widths_for
    with altered(leapfrog, "widths_for", lambda q, chance: widths_for(q, 2**-12)):
        compiled = compile_approximately(HEAD + "y *= x", 2**-2, q=q)
    wrong = len(failures(compiled, random_cases(q, 8192), meaning("*", q), repeats=3))
    assert wrong > 0
    account = compiled._compilation.approximation
    assert is_explained_by_chance(wrong, 8192, account.planned - account.modelled)


def test_walks_on_true_integers_keep_to_the_envelope_but_need_most_of_it():
    q, rng = 2**127 - 1, random.Random(0)
    a, b = (any_half(name, q) for name in "ab")
    widths = leapfrog.widths_for(q, 2**-3)
    shapes = zip(widths, leapfrog.windows_for(widths), strict=False)
    rounds = [evaluator([leapfrog.following(a, b, *shape)[0][-1]]) for shape in shapes]
    spare_bits = []
    for _ in range(80):
        pair, spare = ((q - 1) // 2, rng.randrange(1, q) - (q + 1) // 2), []
        for width, advance in zip(widths[1:], rounds, strict=True):
            pair = pair[1], *advance({a: pair[0], b: pair[1]})
            spare.append(width - max((2 * half + 1).bit_length() for half in pair))
        spare_bits.append(spare)
    assert is_explained_by_chance(sum(min(spare) < 0 for spare in spare_bits), 80, 2**-3)
    assert min(spare[len(spare) // 2] for spare in spare_bits) < 6


@pytest.mark.slow
def test_modelled_walks_keep_to_an_error_too_small_to_measure():
    """A walk can lag just below the compared bits, which shows only on long walks."""
    modelled_failure = runpy.run_path(str(ROOT / "benchmarks" / "approximation.py"))["modelled_failure"]
    q, chance = 2**521 - 1, 2**-81
    assert 0 < modelled_failure(q, leapfrog.widths_for(q, chance), each_length=500) < chance


@pytest.mark.slow
def test_it_is_proved_under_its_conditions():
    assert is_proved_under_its_conditions(compile_approximately(HEAD + "y /= x", 2**-3, q=SMALL))


@pytest.mark.slow
def test_it_is_proved_for_a_dense_prime_in_little_room():
    compiled = compile_approximately(HEAD + "y *= x", 2**-5, q=DENSE, max_qubits=330, gates="clifford+t")
    assert planned_error(compiled) > 0
    assert is_proved_under_its_conditions(compiled)


@pytest.mark.slow
@pytest.mark.parametrize("module", [division, multiples])
def test_without_its_conditions_it_is_not_proved(module):
    with without_conditions(module):
        compiled = compile_approximately(HEAD + "y *= x", 2**-3, q=SMALL)
    assert compiled.verify(prove=True).verdict in ("refuted", "undecided")


@pytest.mark.slow
def test_a_rotation_about_a_wrong_axis_is_not_proved():
    with altered(shifts, "_AXES", (0, 1, 2)):  # wrong only where by_two is set
        compiled = compile_approximately(HEAD + "y *= x", 2**-3, q=SMALL)
        assert not is_proved_under_its_conditions(compiled)


def test_a_smaller_error_is_never_cheaper():
    steps = [forms.multiply(SMALL, 2 ** (-quarters / 4)) for quarters in range(8, 36, 2)]
    prices = list(map(price, steps))
    assert prices[0] < prices[-1] == price(exact.multiply(SMALL))
    assert all(earlier <= later for earlier, later in pairwise(prices))


@pytest.mark.parametrize(("q", "error"), [(13, 0.5), (65521, 2**-8), (2**61 - 1, 2**-55)])
def test_too_few_bits_leave_nothing_to_gain(q, error):
    assert division.multiply(q, error) is None


def test_the_exact_form_serves_where_only_it_fits():
    q = 2**40 - 87
    least = compile_approximately(HEAD + "y *= x", 2**-99, q=q, optimize="qubits").resources.qubits
    assert planned_error(compile_approximately(HEAD + "y *= x", 2**-15, q=q)) > 0
    assert planned_error(compile_approximately(HEAD + "y *= x", 2**-15, q=q, max_qubits=least)) == 0


@pytest.mark.slow
def test_a_point_addition_at_64_bits():
    q = 2**64 - 59
    compiled = compile_a_point_addition(q, 2**-5, 460)
    assert compiled.resources.and_count < 67_000
    assert_fails_as_planned(compiled, random_cases(q, 4096, "xy"), adding_the_point(q), 2**-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("q", "bits", "qubits", "ands"),
    [
        (SECP256K1, 10, 1400, 832_000),
        (SECP256K1, 9, 1280, 860_000),
        (P256, 10, 1560, 828_000),
        (P256, 9, 1280, 880_000),
        (BRAINPOOL, 10, 1600, 980_000),
        (BRAINPOOL, 9, 1300, 1_140_000),
    ],
)
def test_the_cost_of_a_point_addition_at_256_bits(q, bits, qubits, ands):
    compiled = compile_a_point_addition(q, 2**-bits, qubits)
    assert 0 < planned_error(compiled) <= 2**-bits
    assert compiled._compilation.plan.doing.ands < ands
