"""The forms of the approximate product that a budget calls for."""

import random
from itertools import pairwise

import numpy as np
import pytest
from approximate_support import (
    HEAD,
    compile_approximately,
    failures,
    is_explained_by_chance,
    is_proved_under_its_conditions,
    planned_error,
    random_cases,
    without_conditions,
)

from crandall.compiler.arithmetic.approximate import division, sums
from crandall.compiler.error_budget.failure_rates import Operands, goes_wrong

SPARSE, DENSE = 2**64 - 59, 12_248_480_212_390_422_997
ERROR = 2**-4


def product(q, qubits, update="y *= x", **options):
    return compile_approximately(HEAD + update, ERROR, q=q, max_qubits=qubits, **options)


def adds_in_chunks(compiled):
    return any(method == "add in chunks" for _, method in compiled._compilation.plan.methods)


@pytest.mark.parametrize(
    ("q", "qubits", "ands", "options"),
    [
        (SPARSE, 348, 32_500, {}),
        (SPARSE, 350, 71_000, {"unitary": True}),
        pytest.param(DENSE, 372, 44_000, {}, marks=pytest.mark.slow),
    ],
)
def test_narrow_gates_fail_as_rarely_as_planned(q, qubits, ands, options):
    compiled = product(q, qubits, "y /= x", **options)
    assert compiled.resources.and_count < ands
    wrong = failures(compiled, random_cases(q, 2048), lambda x, y, c: {"y": y * pow(x, -1, q) % q}, repeats=3)
    assert 0 < planned_error(compiled) <= ERROR
    assert wrong
    assert is_explained_by_chance(len(wrong), 2048, planned_error(compiled))


def test_a_larger_budget_is_never_dearer():
    circuits = [product(SPARSE, qubits) for qubits in (346, 347, 354, 362, 363, 400, 440, None)]
    prices = [compiled._compilation.plan.doing.ands for compiled in circuits]
    assert all(narrower >= wider for narrower, wider in pairwise(prices))
    assert adds_in_chunks(circuits[0])
    assert not adds_in_chunks(circuits[-1])
    assert planned_error(circuits[0]) > planned_error(circuits[-1])


def test_a_measured_product_answers_for_its_chunks():
    """These targets put ones just below the middle of a residue, which only a cut minds."""
    rng = random.Random(0)
    halves = [rng.randrange(SPARSE) | (1 << 32) - (1 << 8) for _ in range(200)]
    triples = [(x := rng.randrange(1, SPARSE), 2 * half % SPARSE, 2 * half * x % SPARSE) for half in halves]
    operands = Operands(*np.array(triples, object).T)
    whole, cut = (goes_wrong(division.multiply(SPARSE, ERROR, cuts_everywhere=x), operands) for x in (False, True))
    cases = [{"x": x, "y": y, "c": 0} for x, y, _ in triples]
    wrong = failures(product(SPARSE, 348), cases, lambda x, y, c: {"y": x * y % SPARSE}, repeats=4)
    assert all(cut[cases.index(case)] for case in wrong)
    assert not all(whole[cases.index(case)] for case in wrong)


@pytest.mark.slow
def test_the_narrow_forms_are_proved_under_their_conditions_and_not_without():
    q = 2**48 - 59
    compiled = compile_approximately(HEAD + "y *= x", 2**-2, q=q, max_qubits=275)
    assert adds_in_chunks(compiled)
    assert is_proved_under_its_conditions(compiled)
    with without_conditions(sums):
        compiled = compile_approximately(HEAD + "y *= x", 2**-2, q=q, max_qubits=275)
    assert not is_proved_under_its_conditions(compiled)


@pytest.mark.slow
@pytest.mark.parametrize(("qubits", "ands"), [(1864, 28_500_000), (1774, 29_800_000)])
def test_the_logarithm_on_secp256k1(qubits, ands):
    compiled = compile_approximately("ecdlp_tuned.crd", 0.01, params={"skip": 52}, max_qubits=qubits)
    assert compiled._compilation.plan.doing.ands < ands
