"""Logarithms modulo a prime, from the exact distributions and from the gates."""

import json

import numpy as np
import pytest
from shor_support import exact_chances, success_and_answers

import crandall
from crandall.algorithms.logarithms import PrimeLogarithm
from crandall.algorithms.standards import FFDHE_OFFSETS, ffdhe_prime
from crandall.algorithms.targets import Question, read_target
from crandall.compiler.primes import is_prime


def problem_of(prime, generator, key, **flags):
    return read_target(Question(prime=prime, generator=generator, point=pow(generator, key, prime), **flags)).problem


@pytest.mark.parametrize(
    ("prime", "generator", "key"), [(3, 2, 1), (7, 3, 3), (17, 3, 8), (23, 2, 7), (23, 5, 6), (31, 3, 25), (61, 2, 12)]
)
def test_every_result_gives_the_key_or_nothing(prime, generator, key):
    problem = problem_of(prime, generator, key)
    a, b = np.indices([1 << bits for bits in problem.registers.values()])
    powers = np.array([pow(generator, exponent, prime) for exponent in range(prime - 1)])
    success, answers = success_and_answers(problem, exact_chances(powers[(a + key * b) % (prime - 1)]))
    assert answers == {key}
    assert success > 1 / problem.runs - 0.03


def test_the_command_solves_a_case(crc):
    arguments = "shor --prime 23 --generator 5 --point 8 --run --optimize t-count"
    assert crc(arguments).out.startswith("k = 6, for 5^k = 8 mod 23")
    shor = json.loads(crc(f"{arguments} --json").out)["shor"]
    assert (shor["key"], shor["bases"], shor["tradeoff"]) == ("6", {"a": "5", "b": "8"}, None)
    assert shor["p_value"] < 1e-6


@pytest.mark.parametrize(
    ("prime", "generator", "key"),
    [
        (3, 2, 1),
        (257, 3, 128),
        pytest.param(2311, 3, 1155, id="the order is 2*3*5*7*11", marks=pytest.mark.slow),
        pytest.param(65537, 3, 40000, marks=pytest.mark.slow),
    ],
)
def test_the_gates_give_the_key(prime, generator, key):
    assert crandall.shor(prime=prime, generator=generator, point=pow(generator, key, prime)).run().key == key


def test_a_short_exponent_takes_short_registers():
    algorithm = crandall.shor(prime=2039, generator=7, point=pow(7, 29, 2039), exponent_bits=5)
    assert algorithm.run().key == 29
    assert [len(result["bits"]) for result in json.loads(algorithm.report("json"))["results"].values()] == [10, 5]


def test_an_exponent_that_is_not_short_takes_the_general_algorithm():
    problem = read_target(Question("ffdhe2048", exponent_bits=2047)).problem
    assert isinstance(problem, PrimeLogarithm)
    assert problem.order == ffdhe_prime(2048) // 2


def test_the_order_is_worked_out_from_any_multiple():
    assert [problem_of(31, 2, 3, order=order).order for order in (None, 5, 15)] == [5, 5, 5]


def test_a_point_of_1_needs_no_circuit(crc):
    assert json.loads(crc("shor --prime 23 --generator 5 --point 1 --json").out)["shor"]["key"] == "0"


@pytest.mark.parametrize("bits", [2048, *(pytest.param(bits, marks=pytest.mark.slow) for bits in [*FFDHE_OFFSETS][1:])])
def test_the_primes_of_rfc_7919_are_safe(bits):
    prime = ffdhe_prime(bits)
    assert f"{prime:X}".startswith("FFFFFFFFFFFFFFFFADF85458A2BB4A9A") and prime.bit_length() == bits
    assert is_prime(prime) and is_prime(prime // 2)


@pytest.mark.parametrize(("name", "bits"), [("ffdhe2048", 224), ("dh-3072", 256), ("dh-1024", 160), ("dh-12", 5)])
def test_the_usual_length_of_a_secret(name, bits):
    assert read_target(Question(name)).problem.registers == {"a": 2 * bits, "b": bits}
