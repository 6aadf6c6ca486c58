"""Each update, in a form whose conditions fail with a chance of at most `error`.

That is the exact one if the error is 0, or if there is nothing to gain. Otherwise the exact one stays on offer, for a
planner with too few qubits for the other.
"""

from collections.abc import Callable
from functools import lru_cache

from crandall.compiler.arithmetic.approximate import addition, division, quotients
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.steps import Choice, Planning, Step
from crandall.compiler.arithmetic.updates import addition as exact_addition
from crandall.compiler.arithmetic.updates import division as exact_division
from crandall.compiler.arithmetic.updates.long_division import long_division as exact_long_division

_SURELY_CHEAPER = 12  # times n^2, where the exact division takes about 16


@lru_cache(maxsize=4096)
def add_modulo(q: int, operand: Operand, error: float) -> Step:
    """x += y (mod q). x must be uniform, whatever y is."""
    exact = exact_addition.add_in_any_way(q, operand)
    return _beside(exact, addition.add_modulo(exact.name, exact.contract, q, operand, error)) if error else exact


@lru_cache(maxsize=256)
def double(q: int, error: float) -> Step:
    """x *= 2 (mod q), for an odd q. x must be uniform."""
    exact = exact_addition.double(q)
    return _beside(exact, addition.double(exact.name, exact.contract, q, error)) if error else exact


@lru_cache(maxsize=256)
def reflect(q: int, k: int, error: float) -> Step:
    """x = k - x (mod q). x must be uniform."""
    exact = exact_addition.reflect(q, k)
    if not error or k or q.bit_count() == 1:
        return exact
    return _beside(exact, addition.negate(exact.name, exact.contract, q, error))


@lru_cache(maxsize=16)
def multiply(q: int, error: float) -> Step:
    """y *= x (mod q), for an odd prime q. x and y must be uniform and independent."""
    return _unless_dear(exact_division.multiply, q, division.multiply(q, error) if error else None)


@lru_cache(maxsize=16)
def divide(q: int, error: float) -> Step:
    """y /= x (mod q), under the conditions of `multiply`."""
    product = division.multiply(q, error) if error else None
    return _unless_dear(exact_division.divide, q, exact_division.backwards(product, q) if product else None)


@lru_cache(maxsize=256)
def long_division(q: int, digits: int, error: float) -> Step:
    """x becomes its remainder and a quotient of so many bits. The remainder must be uniform."""
    exact = exact_long_division(q, digits)
    return _beside(exact, quotients.long_division(exact.name, exact.contract, q, error)) if error else exact


def _beside(exact: Step, approximate: Step | None) -> Step:
    if approximate is None:
        return exact
    return Choice(exact.name, exact.contract, lambda planner, budget: (exact, approximate))


def _unless_dear(exact: Callable[[int], Step], q: int, approximate: Step | None) -> Step:
    """The exact division takes seconds to plan, so it is offered only where it might win."""
    if approximate is None:
        return exact(q)

    def ways(planner: Planning, budget: int) -> list[Step]:
        ands = planner.ands_of(approximate, budget)
        is_cheap = ands is not None and ands < _SURELY_CHEAPER * q.bit_length() ** 2
        return [approximate] if is_cheap and planner.goal.objective != "qubits" else [exact(q), approximate]

    return Choice(approximate.name, approximate.contract, ways)
