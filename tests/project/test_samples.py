"""The samples of whole algorithms, against outside references."""

import random
from collections import Counter

import kickmix
import numpy as np
import pytest
from ecdsa import SECP256k1
from ecdsa.ellipticcurve import INFINITY, CurveFp, Point
from kyber_py.polynomials.polynomials import PolynomialRing
from support import assert_computes, every_input, module_of, without_assertions

import crandall
from crandall.samples import bundled


def kybers_transform(coefficients):
    return PolynomialRing()(list(coefficients)).to_ntt().coeffs


def test_the_transform_means_what_kybers_does():
    f = random.Random(0).choices(range(3329), k=256)
    results = module_of(bundled()["ntt.crd"].read_text()).program.run({f"f[{i}]": x for i, x in enumerate(f)})
    assert [results[f"f[{i}]"] for i in range(256)] == kybers_transform(f)


@pytest.mark.slow
def test_the_gates_of_the_transform():
    compiled = crandall.compile("ntt.crd", optimize="t-count", max_qubits=3200, gates="toffoli")
    assert compiled.resources.and_count <= 205_000
    f = random.Random(1).choices([0, 1, 3328, *range(0, 3329, 97)], k=256)
    assert compiled.run(f=f) == {"f": kybers_transform(f)}


def test_the_oracle_marks_just_the_secrets_that_numpy_accepts():
    rng = np.random.default_rng(5)
    matrix = rng.integers(0, 29, (5, 3))
    b = (matrix @ [1, 0, -2] + rng.integers(-2, 3, 5)) % 29
    compiled = crandall.compile("lwe_oracle.crd", {"q": 29, "A": matrix, "b": b, "noise": 2})
    cases = [{"s": [x - 2 for x in case.values()], "hit": 0} for case in every_input(x=4, y=4, z=4)]
    assert_computes(compiled, cases, lambda s, hit: {"hit": int((abs((b - matrix @ s + 14) % 29 - 14) <= 2).all())})
    assert compiled.run(s=[1, 0, -2], hit=0) == {"hit": 1}


def test_signed_montgomery_reduction_is_that_of_kybers_reference_code():
    def reference(a):
        low = int(np.int32(a).astype(np.int16) * np.int16(-3327))
        return (a - low * 3329) >> 16

    rng = random.Random(0)
    values = [-(2**26), 2**26 - 1, 0, -1, 2**15, *(rng.randrange(-(2**26), 2**26) for _ in range(300))]
    with np.errstate(over="ignore"):
        assert_computes(crandall.compile("montgomery_signed.crd"), [{"a": a} for a in values], reference)


def pair(point):
    return (0, 0) if point == INFINITY else (int(point.x()), int(point.y()))


def sums_on(q, a, b):
    """The points, and the textbook's sum of any two, with infinity as (0, 0)."""
    points = [(x, y) for x in range(q) for y in range(q) if (y * y - x**3 - a * x - b) % q == 0]

    def add(first, second):
        (x1, y1), (x2, y2) = first, second
        if (0, 0) in (first, second):
            return max(first, second)
        if x1 == x2 and (y1 + y2) % q == 0:
            return 0, 0
        slope = (3 * x1 * x1 + a) * pow(2 * y1, -1, q) if first == second else (y2 - y1) * pow(x2 - x1, -1, q)
        x3 = (slope * slope - x1 - x2) % q
        return x3, (slope * (x1 - x3) - y1) % q

    return points, add


@pytest.mark.parametrize(("q", "a", "b"), [(7, 0, 1), pytest.param(13, 1, 1, marks=pytest.mark.slow)])
def test_the_complete_addition_on_every_point_of_a_small_curve(q, a, b):
    points, add = sums_on(q, a, b)
    of_order_two = [point for point in points if point[1] == 0]
    of_order_three = [point for point in points if add(point, add(point, point)) == (0, 0)]
    cases = [{"c": c, "x": x, "y": y} for c in (0, 1) for x, y in [(0, 0), *points]]
    for point in (of_order_two[0], of_order_three[0], *points[1::2]):
        parameters = {"q": q, "curve_a": a, "px": point[0], "py": point[1]}

        def wanted(c, x, y, point=point):
            return dict(zip("xy", add((x, y), point) if c else (x, y), strict=True))

        assert_computes(
            crandall.compile("point_add_complete.crd", parameters, gates="toffoli", optimize="t-count"), cases, wanted
        )


def test_the_complete_addition_means_what_ecdsa_does():
    program = module_of(bundled()["point_add_complete.crd"].read_text()).program
    generator = SECP256k1.generator.to_affine()
    for k in (0, 1, -1, -2, 2, 3**100):
        point = generator * (k % SECP256k1.order)
        x, y = pair(point)
        assert tuple(program.run({"c": 1, "x": x, "y": y}).values()) == pair(point + generator)
        assert tuple(program.run({"c": 0, "x": x, "y": y}).values()) == (x, y)


@pytest.mark.slow
def test_the_gates_of_the_complete_addition():
    options = {"optimize": "t-count", "max_qubits": 1860, "gates": "toffoli"}
    compiled = crandall.compile("point_add_complete.crd", **options)
    circuit = kickmix.Circuit(compiled.qasm("kickmix"))
    assert circuit.operation_statistics().num_toffoli_like <= 2_190_000
    generator = SECP256k1.generator.to_affine()
    cases = [(c, generator * (k % SECP256k1.order)) for c in (0, 1) for k in (0, 1, -1, -2, 3**100)]
    simulator = kickmix.Simulator(batch_size=len(cases))
    simulator.use_same_registers_as(circuit)
    for shot, (c, point) in enumerate(cases):
        for name, value in zip("cxy", (c, *pair(point)), strict=True):
            simulator.write_within_shot(name, shot, value)
    simulator.do(circuit)
    for shot, (c, point) in enumerate(cases):
        assert tuple(simulator.read_within_shot(name, shot, out=int) for name in "xy") == pair(point + generator * c)
        assert simulator.read_shot_phase(shot) == 0


def recovered_key(points_of, order, size):
    """By Shor's algorithm: the Fourier transform of each level set, and a vote of the likeliest outcomes."""
    chances = np.zeros((size, size))
    for point in set(points_of.values()):
        level = np.array([[points_of[a, b] == point for b in range(size)] for a in range(size)])
        chances += abs(np.fft.fft2(level)) ** 2
    votes = Counter()
    for (u, v), chance in np.ndenumerate(chances):
        if s := round(u * order / size) % order:
            votes[round(v * order / size) * pow(s, -1, order) % order] += chance
    return votes.most_common(1)[0][0]


@pytest.mark.slow
def test_a_toy_key_is_recovered_with_the_tuned_logarithm():
    curve, order, key, size = CurveFp(67, 0, 7), 79, 29, 128
    generator = Point(curve, 2, 22)
    public = generator * key
    parameters = {"q": 67, "gx": 2, "gy": 22, "px": public.x(), "py": public.y(), "m": 7, "w": 3, "start": 3}
    compiled = crandall.compile(without_assertions("ecdlp_tuned.crd"), parameters, gates="toffoli", optimize="t-count")
    circuit = kickmix.Circuit(compiled.qasm("kickmix"))
    scalars = [(a, b) for a in range(size) for b in range(size)]
    simulator = kickmix.Simulator(batch_size=len(scalars))
    simulator.use_same_registers_as(circuit)
    for shot, (a, b) in enumerate(scalars):
        simulator.write_within_shot("a", shot, a)
        simulator.write_within_shot("b", shot, b)
    simulator.do(circuit)
    ends = [tuple(simulator.read_within_shot(name, shot, out=int) for name in "xy") for shot in range(len(scalars))]
    assert not any(map(simulator.read_shot_phase, range(len(scalars))))
    assert recovered_key(dict(zip(scalars, ends, strict=True)), order, size) == key
