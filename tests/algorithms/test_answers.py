"""From results to answers, on samples of the exact distributions. No circuit is built here."""

from math import gcd, lcm
from random import Random

import ecdsa
import numpy as np
import pytest
from gmpy2 import next_prime
from scipy.stats import binom
from shor_support import exact_chances, multiples, points_on, prime_factors, success_and_answers

import crandall
from crandall.algorithms.curves import curve_of, group_of
from crandall.algorithms.factoring import OrderFinding, split
from crandall.algorithms.logarithms import CurveLogarithm
from crandall.algorithms.number_theory import random_modulus
from crandall.algorithms.short_logarithms import RsaFactoring
from crandall.algorithms.standards import group_named, named_curves
from crandall.algorithms.targets import Question, read_target
from crandall.compiler.primes import is_prime


def order_of(base, number):
    return next(order for order in range(1, number) if pow(base, order, number) == 1)


def near_a_peak(rng, peak, size):
    """A result of the Fourier transform, with its true tails. The peak is a fraction (numerator, denominator)."""
    whole, rest = divmod(peak[0] * size, peak[1])
    offsets = np.arange(-300, 301)
    weights = np.sinc(offsets - rest / peak[1]) ** 2
    return (whole + int(rng.choices(offsets, weights.tolist())[0])) % size


@pytest.mark.parametrize(("number", "base"), [(15, 7), (15, 14), (21, 2), (45, 2), (63, 5), (105, 2)])
def test_no_result_gives_wrong_factors(number, base):
    problem = OrderFinding(number, base)
    powers = np.array([pow(base, e, number) for e in range(1 << problem.registers["e"])])
    success, answers = success_and_answers(problem, exact_chances(powers))
    assert answers == {tuple(prime_factors(number))}
    assert success > 0.2
    assert problem.solve([[({"e": 0}, 1)]]).chance_share < 0.02
    assert not problem.solve([[({"e": 0}, 1)]])


def test_the_default_base_splits_every_small_number():
    composites = [number for number in range(15, 2500, 2) if len(set(prime_factors(number))) > 1]
    for number in composites:
        base = read_target(Question(number)).problem.base
        assert gcd(base, number) == 1
        assert split(number, order_of(base, number)) == tuple(prime_factors(number))


@pytest.mark.parametrize(("p", "q"), [(53, 61), (1009, 1013), (3863, 4127), (next_prime(3**80), next_prime(5**55))])
def test_the_modelled_runs_suffice_and_noise_does_not(p, q):
    rng, number, order = Random(1), int(p * q), lcm(p - 1, q - 1)
    solved = 0
    for _ in range(60):
        problem = read_target(Question(number, seed=rng.randrange(1000))).problem
        result = near_a_peak(rng, (rng.randrange(order), order), 1 << problem.registers["e"])
        solved += problem.answer({"e": result}) == (p, q)
    assert solved / 60 > 1 / problem.runs - 0.15
    assert problem.solve([[({"e": 1}, 1)]]).chance_share < 0.02


def test_the_order_is_needed_where_the_small_primes_do_not_suffice():
    assert split(3863 * 4127, 2) is None
    assert split(3863 * 4127, 1931) == (3863, 4127)


@pytest.mark.parametrize(("p", "q", "base"), [(11, 13, 2), (17, 29, 3), (37, 43, 2)])
def test_a_short_logarithm_gives_both_primes(p, q, base):
    problem = RsaFactoring(p * q, base)
    rows, columns = (
        np.array([pow(problem.bases[name], k, p * q) for k in range(1 << bits)])
        for name, bits in problem.registers.items()
    )
    success, answers = success_and_answers(problem, exact_chances(np.outer(rows, columns) % (p * q)))
    assert answers == {(p, q)}
    assert success > 1 / problem.runs - 0.1
    assert success > 3 * problem.solve([[({"a": 0, "b": 0}, 1)]]).chance_share


@pytest.mark.parametrize("bits", [24, 64, 256])
def test_a_long_short_logarithm(bits):
    rng = Random(bits)
    p, q = sorted(int(next_prime(rng.randrange(3 << bits // 2 - 2, 1 << bits // 2))) for _ in range(2))
    problem, m = RsaFactoring(p * q, 2), bits // 2 - 1
    logarithm = (p + q) // 2 - 1 - 2**m
    assert problem.registers == {"a": 2 * m, "b": m}
    assert pow(2, logarithm, p * q) * problem.bases["b"] % (p * q) == 1
    firsts = [rng.getrandbits(2 * m) for _ in range(60)]
    samples = [{"a": j, "b": near_a_peak(rng, (-logarithm * j, 4**m), 2**m)} for j in firsts]
    assert sum(problem.answer(sample) == (p, q) for sample in samples) / 60 > 1 / problem.runs - 0.1


@pytest.mark.parametrize("bits", [8, 9, 10, 11, 64, 511])
def test_a_stand_in_has_its_size(bits):
    for seed in range(4):
        number = random_modulus(bits, Random(seed))
        assert number.bit_length() == bits
        if bits < 20:
            p, q = prime_factors(number)
            assert p < q and p.bit_length() == q.bit_length()


@pytest.mark.parametrize(
    ("curve", "generator", "key"), [((13, 0, 7), (7, 5), 6), ((43, 0, 7), (34, 3), 1), ((23, 1, 1), (3, 10), 14)]
)
def test_no_result_gives_a_wrong_key(curve, generator, key):
    points = multiples(generator, *curve[:2])
    problem = CurveLogarithm(group_of(curve_of(*curve), *generator, None), points[key], skip=0)
    a, b = np.indices([1 << bits for bits in problem.registers.values()])
    success, answers = success_and_answers(problem, exact_chances((a + key * b) % len(points)))
    assert answers == {key}
    assert success == pytest.approx(1 / problem.runs, abs=0.08)
    assert problem.solve([[({"a": 0, "b": 0}, 1)]]).chance_share < 1.1 / len(points)


@pytest.mark.parametrize("skip", [0, 10])
def test_a_key_at_full_size(skip):
    rng, (_, group) = Random(skip), group_named("P-192")
    key = rng.randrange(group.order)
    public = ecdsa.NIST192p.generator * key
    problem = CurveLogarithm(group, (int(public.x()), int(public.y())), skip)
    for s in (rng.randrange(group.order) for _ in range(4)):
        peaks = zip(problem.registers.items(), (s, s * key), strict=True)
        sample = {name: near_a_peak(rng, (peak, group.order), 1 << bits) for (name, bits), peak in peaks}
        assert problem.answer(sample) == key
    assert problem.answer({"a": 3**100, "b": 5**70}) is None


def test_a_search_that_is_too_long_is_refused():
    with pytest.raises(crandall.UsageError, match="52 bits of the key is too long"):
        read_target(Question("secp256k1")).problem.answer({"a": 1, "b": 1})


def test_orders_and_members_on_a_curve_whose_group_is_not_cyclic():
    q, a, b = 31, 0, 1
    points = points_on(q, a, b)
    for generator in points[::5]:
        own = multiples(generator, q, a)
        assert group_of(curve_of(q, a, b), *generator, len(points) + 1).order == len(own)
        group = group_of(curve_of(q, a, b), *generator, None)
        assert group.order == len(own) < len(points)
        for point in points:
            if point in own:
                assert group.member(*point) == point
            else:
                with pytest.raises(crandall.UsageError, match="no multiple of the generator"):
                    group.member(*point)


def test_each_named_curve_has_a_generator_of_its_prime_order():
    for group in set(named_curves().values()):
        x, y = group.generator
        assert is_prime(group.order)
        assert (y * y - x**3 - group.curve.a * x - group.curve.b) % group.curve.q == 0
        assert group.curve.times(group.order, group.generator) is None


def test_the_names_of_curves():
    assert [group_named(name)[0] for name in ("prime256v1", "nistp384", "x25519")] == ["P-256", "P-384", "Curve25519"]
    assert group_named("brainpoolP256t1")[1].curve != group_named("brainpoolP256r1")[1].curve
    assert group_named("Curve25519")[1].generator[1] % 10**10 == 3755586237401 % 10**10


@pytest.mark.parametrize(("number", "base"), [(15, 7), (21, 2), (203, 2), (291, 5)])
def test_the_stated_runs_are_those_of_the_exact_distribution(number, base):
    problem, order = OrderFinding(number, base), order_of(base, number)
    size = 1 << problem.registers["e"]
    near_peaks = {(s * size // order + offset) % size for s in range(order) for offset in range(-3, 5)}
    chances = order * abs(np.fft.fft(np.arange(size) % order == 0)) ** 2 / size**2
    success = sum(chances[result] for result in near_peaks if problem.answer({"e": result}))
    assert problem.runs == pytest.approx(1 / success, rel=0.06)


def test_a_base_whose_order_splits_nothing_promises_no_runs():
    assert OrderFinding(3863 * 4127, 3863 * 4127 - 1).runs == float("inf")


@pytest.mark.parametrize(("bits", "runs"), [(512, 11), (1000, 10), (1024, 10), (1534, 10), (1536, 9), (8192, 9)])
def test_smaller_keys_need_more_good_runs(bits, runs):
    assert RsaFactoring(2**bits - 1, 2, tradeoff=8).runs == runs / 0.99


def test_the_p_value_is_that_of_the_binomial_distribution():
    solution = OrderFinding(15, 7).solve([[({"e": 64}, 3), ({"e": 0}, 97)]])
    assert solution.p_value == pytest.approx(binom.sf(2, 100, 2 / 256), rel=0.02)


@pytest.mark.slow
def test_random_strings_do_not_recover_a_key():
    problem = read_target(Question(curve="65519,19024,26505", generator="4555,10975", point="46052,6543")).problem
    rng = Random(5)
    noise = [({name: rng.getrandbits(bits) for name, bits in problem.registers.items()}, 1) for _ in range(8192)]
    solution = problem.solve([noise])
    assert solution.solved_share > 0 and solution.p_value > 0.05
    assert solution.chance_share == pytest.approx(25 / 65171, rel=0.6)
    assert not solution and solution.key is None
