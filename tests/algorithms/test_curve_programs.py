"""The gates of the two programs for curves, against the textbook's sums."""

import json
from random import Random

import pytest
from shor_support import multiples

import crandall

FAST = {"gates": "toffoli", "optimize": "t-count"}


def for_a_key(curve, generator, key, **options):
    points = multiples(generator, *curve[:2])
    return crandall.shor(curve=curve, generator=generator, point=points[key], **options), points


@pytest.mark.parametrize(
    ("curve", "generator", "key"),
    [
        pytest.param((13, 0, 7), (7, 5), 6, id="seven points, and P = -G", marks=pytest.mark.slow),
        pytest.param((7, 1, 0), (3, 3), 4, id="eight points, b = 0 and P = (0, 0)"),
        pytest.param((5, 0, 1), (2, 2), 1, id="six points, and P = G"),
        pytest.param((3, 1, 0), (0, 0), 1, id="two points"),
        pytest.param((23, 1, 1), (3, 10), 21, id="28 points", marks=pytest.mark.slow),
    ],
)
def test_a_small_group_has_no_exceptions(curve, generator, key):
    algorithm, points = for_a_key(curve, generator, key, **FAST)
    infinity, size = (0, int(curve[2] == 0)), 2 << len(points).bit_length()
    for a, b in [(0, 0), *((a, Random(a).randrange(size)) for a in range(0, size, 3))]:
        assert tuple(algorithm.circuit.run(a=a, b=b).values()) == (points[(a + key * b) % len(points)] or infinity)
    solution = algorithm.run(200)
    assert solution.key == key
    assert solution.solved_share > 1.5 * solution.chance_share
    report = json.loads(algorithm.report("json"))["shor"]
    assert (report["method"], report["key"]) == ("complete", str(key))


CURVE, GENERATOR = (2089, 5, 5), (3, 65)


@pytest.mark.parametrize(
    "key", [777, pytest.param(1, marks=pytest.mark.slow), pytest.param(-1, marks=pytest.mark.slow)]
)
def test_a_larger_group_takes_the_chord_rule(key):
    algorithm, points = for_a_key(CURVE, GENERATOR, key, **FAST)
    solution = algorithm.run(40)
    report = json.loads(algorithm.report("json"))
    assert (report["shor"]["method"], solution.key) == ("chords", key % len(points))
    assert solution.solved_share > 1 / report["shor"]["runs"] - 0.2
    assert solution.chance_share < 0.01
    assert all(result["streamed"] for result in report["results"].values())
    assert algorithm.circuit.warnings == []
