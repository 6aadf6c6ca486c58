"""Shor's algorithm still recovers a key on approximate gates."""

import random

import numpy as np
from approximate_support import compile_approximately, failures, planned_error

Q = 2**32 - 5  # prime, and -1 modulo 4 * ORDER. So y^2 = x^3 + x has Q + 1 points, and some of that order
ORDER, KEY, SIZE = 31, 19, 32
PROGRAM = """
param q; param ax; param ay; param bx; param by
input a: uint[5]; input b: uint[5]; inout x: mod q; inout y: mod q
def add(x, y, px, py) { x -= px; y -= py; y /= x; x += 3*px - y^2; y *= x; y -= py; x *= -1; x += px }
add(x, y, ax[a], ay[a])
add(x, y, bx[b], by[b])
"""


def add(first, second):
    (x, y), (u, v) = first, second
    slope = (3 * x * x + 1) * pow(2 * y, -1, Q) if first == second else (y - v) * pow(x - u, -1, Q)
    result = (slope**2 - x - u) % Q
    return result, (slope * (x - result) - y) % Q


def multiple(k, point):
    result = point
    for bit in bin(k)[3:]:
        result = add(result, result)
        result = add(result, point) if bit == "1" else result
    return result


def random_point(rng):
    while True:
        x = rng.randrange(Q)
        y = pow(x**3 + x, (Q + 1) // 4, Q)
        if (y * y - x**3 - x) % Q == 0:
            return x, y


def line_of_points(start, step):
    points = [start]
    while len(points) < SIZE:
        points.append(add(points[-1], step))
    return points


def test_a_toy_key_is_recovered():
    rng = random.Random(1)
    base = multiple((Q + 1) // ORDER, random_point(rng))
    by_a = line_of_points(random_point(rng), base)
    by_b = line_of_points(random_point(rng), multiple(KEY, base))
    columns = map(list, (*zip(*by_a, strict=True), *zip(*by_b, strict=True)))
    compiled = compile_approximately(
        PROGRAM, 0.2, q=Q, params=dict(zip(("ax", "ay", "bx", "by"), columns, strict=True))
    )
    assert planned_error(compiled) > 0.1

    def function(a, b, x, y):
        return dict(zip("xy", add(add((x, y), by_a[a]), by_b[b]), strict=True))

    start = dict(zip("xy", random_point(rng), strict=True))
    cases = [{"a": a, "b": b, **start} for a in range(SIZE) for b in range(SIZE)]
    wrong = failures(compiled, cases, function, repeats=4)
    assert wrong
    # Measuring the point leaves the scalars that lead to it. Those that went wrong count as lost.
    states = {}
    for case in cases:
        state = states.setdefault(function(**case)["x"], np.zeros((SIZE, SIZE)))
        state[case["a"], case["b"]] = (case not in wrong) / SIZE
    chances = sum(abs(np.fft.fft2(state, norm="ortho")) ** 2 for state in states.values())
    guesses = np.zeros(ORDER)
    for (first, second), chance in np.ndenumerate(chances):
        j, k = (round(outcome * ORDER / SIZE) % ORDER for outcome in (first, second))
        if j:
            guesses[k * pow(j, -1, ORDER) % ORDER] += chance
    assert guesses.argmax() == KEY
    assert guesses[KEY] > 0.4
