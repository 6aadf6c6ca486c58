"""The curve samples in Google's kickmix simulator, against the arithmetic of the `ecdsa` package."""

from pathlib import Path
from random import Random

import kickmix
import pytest
from ecdsa import SECP256k1
from ecdsa.ellipticcurve import INFINITY, CurveFp, Point
from support import without_assertions

import crandall

TOY_CURVE = CurveFp(61, 3, 3)  # of prime order


def simulate(text, cases):
    """The ports at the end of each shot, and whether all phases and work qubits are 0."""
    circuit = kickmix.Circuit(text)
    simulator = kickmix.Simulator(batch_size=len(cases), seed=1)
    simulator.use_same_registers_as(circuit)
    for shot, case in enumerate(cases):
        for name, value in case.items():
            simulator.write_within_shot(name, shot, value)
    simulator.do(circuit)

    ends = []
    for shot, case in enumerate(cases):
        ends.append({name: simulator.read_within_shot(name, shot, out=int) for name in case})
        for name in case:
            simulator.write_within_shot(name, shot, 0)
    qubits = simulator.read_across_shots([kickmix.q(index) for index in range(circuit.num_qubits)])
    phases = [simulator.read_shot_phase(shot) for shot in range(len(cases))]
    return ends, not qubits.any() and not any(phases)


def coordinates(point):
    return {"x": int(point.x()), "y": int(point.y())}


def chord_covers(point, addend):
    return point != INFINITY and point not in (addend, -addend, -addend * 2)


@pytest.mark.slow
def test_the_256_bit_point_addition(crc):
    assert crc("compile point_add.crd --format kickmix --optimize t-count --max-qubits 1850").status == 0
    text = Path("point_add.kmx").read_text()
    assert kickmix.Circuit(text).num_qubits <= 1850

    random = Random(1)
    generator = SECP256k1.generator
    scalars = [2, 3, SECP256k1.order - 3, *(random.randrange(2, SECP256k1.order - 2) for _ in range(253))]
    cases = [coordinates(generator * scalar) for scalar in scalars]
    sums = [coordinates(generator * (scalar + 1)) for scalar in scalars]
    assert simulate(text, cases) == (sums, True)
    assert simulate(text.replace("\nCZ", "\n# CZ", 2000), cases) == (sums, False)


def test_the_discrete_logarithms_arithmetic_on_a_toy_curve():
    q = TOY_CURVE.p()
    points = [Point(TOY_CURVE, x, y) for x in range(q) for y in range(q) if TOY_CURVE.contains_point(x, y)]
    generator, public_key = Random(1).sample(points, 2)
    parameters = {"q": q, "curve_a": TOY_CURVE.a(), "m": 4, "w": 2, "start": 9}
    parameters |= {"gx": generator.x(), "gy": generator.y(), "px": public_key.x(), "py": public_key.y()}
    text = crandall.compile(without_assertions("ecdlp.crd"), parameters, gates="toffoli", optimize="t-count").qasm(
        "kickmix"
    )
    cases = [{"a": a, "b": b, "x": 0, "y": 0} for a in range(16) for b in range(16)]
    ends, is_clean = simulate(text, cases)
    assert is_clean

    # Each window adds its base once more than its digit says, and the bases are 1 and 4 times each point.
    offset = generator * (9 + 1 + 4) + public_key * (1 + 4)
    covered = 0
    for case, end in zip(cases, ends, strict=True):
        a, b = case["a"], case["b"]
        addends = [generator * (4 * (a // 4 + 1)), public_key * (b % 4 + 1), public_key * (4 * (b // 4 + 1))]
        first = generator * (9 + a % 4 + 1)
        if all(chord_covers(sum(addends[:index], first), addend) for index, addend in enumerate(addends)):
            assert end == case | coordinates(generator * a + public_key * b + offset)
            covered += 1
    assert covered > 0.75 * len(cases)
    assert not simulate(text.replace("\nCZ", "\n# CZ"), cases)[1]
