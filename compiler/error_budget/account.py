"""How often a planned circuit may go wrong, and what that figure rests on."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.conditions import Condition
from crandall.compiler.arithmetic.approximate.division import METHOD
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.planning.placement import Composite
from crandall.compiler.semantics.statements import Statement
from crandall.grammar.errors import SourceLine
from crandall.grammar.records import record

DOUBT = 0.01
"""The chance that a sample gives a bound that is too low."""


class Measurement(NamedTuple):
    """Counts the runs of a program in which an approximate product or division went wrong."""

    wrong: int
    tried: int
    bound: float
    confidence: float = 1 - DOUBT


class Allowance(NamedTuple):
    statements: Sequence[Statement]
    """Each update has its share."""
    measurement: Measurement | None
    """None if all operands are known to be uniform."""
    exact_lines: tuple[SourceLine, ...]
    """The lines of the products and divisions that passed no measurement."""


@record
class Approximation:
    allowed: float
    planned: float
    """The sum of the chances of all conditions, or of the measured bound in their place. 0 for an exact circuit."""
    modelled: float
    """The part of that which is neither counted nor measured, but rests on a model."""
    measurement: Measurement | None
    exact_lines: tuple[SourceLine, ...]


class _Chances(NamedTuple):
    whole: float = 0
    in_products: float = 0
    modelled: float = 0


def account_of(root: Plan, allowed: float, allowance: Allowance) -> Approximation:
    @cache
    def chances(plan: Plan) -> _Chances:
        if isinstance(plan.step, Condition):
            return _Chances(plan.step.chance, modelled=plan.step.chance * plan.step.is_modelled)
        if not isinstance(plan, Composite):
            return _Chances()
        uses = ([use.times * chance for chance in chances(use.part)] for use in plan.uses)
        total = _Chances(*map(sum, zip(*uses, strict=True)))
        return total._replace(in_products=total.whole) if plan.step.method == METHOD else total

    planned, in_products, modelled = chances(root)
    measurement = allowance.measurement if in_products else None
    if measurement:
        planned += max(measurement.bound - in_products, 0)
        modelled = 0
    assert planned <= allowed
    return Approximation(allowed, planned, modelled, measurement, allowance.exact_lines)
