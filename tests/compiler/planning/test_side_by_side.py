"""Under `t-depth`, statements on different registers run at once, as far as the qubits allow."""

import random

import pytest
from support import assert_computes

import crandall

LANES = 4
SUMS = "param n\ninout a[n]: uint[8]\ninput b[n]: uint[8]\nfor i in 0..n { a[i] += b[i] }"


def sums(n, **options):
    return crandall.compile(SUMS, {"n": n}, **{"optimize": "t-depth", "gates": "toffoli", **options})


def assert_adds(compiled):
    rng = random.Random(0)
    cases = [{name: rng.choices([0, 1, 255, *range(0, 256, 7)], k=LANES) for name in "ab"} for _ in range(60)]
    assert_computes(compiled, cases, lambda a, b: {"a": [(x + y) % 256 for x, y in zip(a, b, strict=True)]})


def test_independent_sums_are_as_deep_as_one():
    one, several = sums(1).resources, sums(LANES)
    assert several.resources.t_depth == one.t_depth
    assert several.resources.and_count == LANES * one.and_count
    assert several.resources.qubits == LANES * one.qubits
    assert_adds(several)


def test_depth_is_traded_for_qubits_within_the_limit():
    found = []
    for limit in (66, 72, 80, 96, 128):
        compiled = sums(LANES, max_qubits=limit)
        assert compiled.resources.qubits <= limit
        assert_adds(compiled)
        found.append(compiled.resources.t_depth)
    assert found == [13, 13, 11, 7, 7]


def test_other_objectives_share_the_work_qubits():
    one, several = (sums(n, optimize="qubits").resources for n in (1, LANES))
    assert several.qubits - 16 * LANES == one.qubits - 16


@pytest.mark.parametrize("options", [{}, {"unitary": True}, {"inverse": True}], ids=str)
def test_statements_side_by_side_are_proved(options):
    assert sums(LANES, **options).verify(prove=True).verdict == "proved"


def on_four_registers(body, function):
    ports = "".join(f"inout {name}: uint[8]\n" for name in "abcd")
    compiled = crandall.compile(ports + body, optimize="t-depth", gates="toffoli")
    rng = random.Random(1)
    cases = [{name: rng.choice([255, rng.randrange(256)]) for name in "abcd"} for _ in range(60)]
    assert_computes(compiled, cases, lambda **case: {n: x % 256 for n, x in zip("abcd", function(**case), strict=True)})
    return compiled.resources


def test_a_statement_moves_up_past_those_that_it_does_not_touch():
    """Two chains, written one after the other, take no longer than one of them."""
    one = on_four_registers("a += b; b += a", lambda a, b, c, d: (a + b, a + 2 * b, c, d))
    both = on_four_registers("a += b; b += a; c += d; d += c", lambda a, b, c, d: (a + b, a + 2 * b, c + d, c + 2 * d))
    assert both.t_depth == one.t_depth > sums(1).resources.t_depth


@pytest.mark.parametrize(
    ("body", "function"),
    [
        ("a += b; c += a", lambda a, b, c, d: (a + b, b, c + a + b, d)),
        ("a += b; b += c", lambda a, b, c, d: (a + b, b + c, c, d)),
        ("a += b; c += b", lambda a, b, c, d: (a + b, b, c + b, d)),
        ("a += b; swap b, d; c += d", lambda a, b, c, d: (a + b, d, c + b, b)),
    ],
    ids=["reads its result", "writes what it read", "reads the same", "through a swap"],
)
def test_a_statement_waits_for_one_that_shares_a_register(body, function):
    resources, one = on_four_registers(body, function), sums(1).resources
    assert resources.t_depth > one.t_depth
    assert resources.qubits == one.qubits + 16


def test_a_local_is_taken_and_given_up_in_its_place():
    body = "a += b; local t: uint[8]; t xor= a; c += t; t xor= a; d += b"
    on_four_registers(body, lambda a, b, c, d: (a + b, b, c + a + b, d + b))
