"""The small approximate updates: their gates fail no more often than planned, and are proved under their conditions."""

from itertools import pairwise

import pytest
from approximate_support import (
    BRAINPOOL,
    HEAD,
    P256,
    SECP256K1,
    compile_approximately,
    failures,
    is_explained_by_chance,
    is_proved_under_its_conditions,
    planned_error,
    price,
    random_cases,
    without_conditions,
)

from crandall.compiler.arithmetic.approximate import addition, carries, forms
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.updates import addition as exact
from crandall.compiler.arithmetic.updates.long_division import long_division

UPDATES = {
    "x += y": lambda q, x, y, c: x + y,
    "x -= y": lambda q, x, y, c: x - y,
    "x += y[:3]": lambda q, x, y, c: x + y % 8,
    "x += q * 5 // 7": lambda q, x, y, c: x + q * 5 // 7,
    "x -= 1": lambda q, x, y, c: x - 1,
    "if c { x -= q // 3 }": lambda q, x, y, c: x - c * (q // 3),
    "if c { x += q - 3 }": lambda q, x, y, c: x - 3 * c,
    "x *= 2": lambda q, x, y, c: 2 * x,
    "x *= (q + 1) / 2": lambda q, x, y, c: x * (q + 1) // 2,
    "x *= -1": lambda q, x, y, c: -x,
}


def meaning(update, q):
    return lambda **case: {"x": UPDATES[update](q, **case) % q}


@pytest.mark.parametrize("q", [4093, 4099, 3331])
@pytest.mark.parametrize("update", UPDATES)
def test_the_planned_share_holds_over_all_x_whatever_y_is(update, q):
    compiled = compile_approximately(HEAD + update, 2**-4, q=q)
    assert 0 < planned_error(compiled) <= 2**-4
    for y in (0, q // 2 + 1, q - 1) if "y" in update else [0]:
        cases = [{"x": x, "y": y, "c": 1} for x in range(q)]
        assert len(failures(compiled, cases, meaning(update, q), repeats=8)) <= round(planned_error(compiled) * q)


@pytest.mark.parametrize("q", [P256, 3**40 + 2])
@pytest.mark.parametrize("update", UPDATES)
def test_they_are_proved_under_their_conditions(update, q):
    assert is_proved_under_its_conditions(compile_approximately(HEAD + update, 2**-7, q=q))


@pytest.mark.parametrize("q", [SECP256K1, P256, BRAINPOOL])
def test_failures_at_256_bits_are_real_and_as_rare_as_planned(q):
    compiled = compile_approximately(HEAD + "x += y", 2**-5, q=q)
    wrong = len(failures(compiled, random_cases(q, 4096), meaning("x += y", q), repeats=4))
    assert wrong > 0
    assert is_explained_by_chance(wrong, 4096, planned_error(compiled))


@pytest.mark.parametrize(("q", "adding", "doubling"), [(SECP256K1, 351, 63), (BRAINPOOL, 578, 286)])
def test_costs(q, adding, doubling):
    assert price(forms.add_modulo(q, Operand(bound=q), 2**-30)) == adding
    assert price(forms.double(q, 2**-30)) == doubling


@pytest.mark.parametrize("q", [2**61 - 1, 2**64 - 2**32 + 1, 3**40 + 2])
def test_a_smaller_error_is_never_cheaper(q):
    operands = [Operand(bound=q), Operand(bound=256), Operand(constants=(q // 3,)), Operand(constants=(0, q - 99))]
    kinds = [("add_modulo", (q, operand)) for operand in operands] + [("double", (q,)), ("reflect", (q, 0))]
    for name, arguments in kinds:
        steps = [getattr(forms, name)(*arguments, 2.0**-bits) for bits in range(3, 68)]
        prices = list(map(price, steps))
        assert prices[0] < prices[-1] == price(getattr(exact, name)(*arguments))
        assert all(earlier <= later for earlier, later in pairwise(prices)), name


@pytest.mark.parametrize("module", [addition, carries])
def test_without_its_conditions_an_addition_is_not_proved(module):
    with without_conditions(module):
        compiled = compile_approximately(HEAD + "x += y", 0.11, q=1019)
    assert compiled.verify(prove=True).verdict in ("refuted", "undecided")


@pytest.mark.parametrize("q", [3**70 + 4, 2 * 3**60, 2**96 - 17])
def test_the_long_division_of_a_product(q):
    k = 7**99 % q
    compiled = compile_approximately(HEAD + f"x *= {k}", 2**-5, q=q)
    wrong = failures(compiled, random_cases(q, 2048), lambda x, y, c: {"x": x * k % q})
    assert 0 < planned_error(compiled) <= 2**-5
    assert is_explained_by_chance(len(wrong), 2048, planned_error(compiled))
    assert price(forms.long_division(q, 5, 2**-5)) < price(long_division(q, 5)) / 2


@pytest.mark.slow
def test_the_long_division_is_proved_under_its_condition():
    assert is_proved_under_its_conditions(compile_approximately(HEAD + f"x *= {7**39}", 2**-5, q=3**70 + 4))
