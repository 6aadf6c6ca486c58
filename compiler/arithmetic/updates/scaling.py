"""`x *= k`, for a constant or a table's entry that is coprime to the modulus."""

from collections.abc import Iterator
from functools import cache, lru_cache, partial
from math import gcd

from crandall.compiler.arithmetic.approximate import forms
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.steps import Choice, Goal, Planning, Prospect, Routine, Step
from crandall.compiler.arithmetic.updates import windows
from crandall.compiler.arithmetic.updates.addition import double, reflect
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.arithmetic.updates.shifts import FOLDING, shifts_for, short_factor_beside_a_shift
from crandall.compiler.arithmetic.updates.wrapping_factors import scale_wrapping
from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.numbers import brief, signed_weight, trailing_zeros
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.factors import inverse_factor
from crandall.compiler.semantics.word import Word, constant, variable

WIDEST_DENSE_FORMULA = 64  # beyond this, windows are cheaper, and far quicker to compile
_WIDEST_SHALLOW_FORMULA = 600
_WIDEST_IN_PLACE = 4096  # beyond, its adders of all widths take too long to build
_WIDTHS_FOR_SHORT_FACTORS = range(24, 1025)  # beyond, their formulas take too long to search
_MOST_BITS_OF_A_SHORT_FACTOR = 10


@lru_cache(maxsize=1024)
def scale(factor: Word, q: int, error: float = 0) -> Step:
    """The factor is a constant, or a function of the port `e`. With an `error`, x must be uniform."""
    title = f"x *= {'k[e]' if factor.value is None else brief(factor.value % q)} mod {brief(q)}"
    contract = windows.scaling_contract(factor, q)

    shifts = [] if factor.value is None else shifts_for(factor.value % q, q, error)
    if shifts and len(shifts[0].calls) <= 2 and shifts[0].method != FOLDING:
        return shifts[0]
    n = (q - 1).bit_length()
    in_place = [scale_wrapping(factor, n)] if q.bit_count() == 1 and n <= _WIDEST_IN_PLACE else []
    short = None if factor.value is None or q.bit_count() == 1 else _by_a_short_factor(title, contract, factor.value, q)
    folds = any(routine.method == FOLDING and len(routine.calls) <= 2 for routine in shifts)
    two_products = cache(partial(_by_two_products, title, contract, factor, q, error))

    def ways(planner: Planning, budget: int) -> Iterator[Step]:
        yield from filter(None, [*shifts, *in_place, short])
        is_outclassed = folds and planner.goal.objective == "balanced"
        if planner.goal.counts_layers or not (in_place or is_outclassed):
            yield two_products()

    return Choice(title, contract, ways)


def _by_a_short_factor(title: str, contract: Contract, k: int, q: int) -> Routine | None:
    """Multiplies by a and divides by b, if k is ±a/b for short a and b, or shifts, if it is ±a * 2^j."""
    if q.bit_length() not in _WIDTHS_FOR_SHORT_FACTORS:
        return None
    draft = Draft(title, contract)
    fraction = _short_fraction(k, q)
    if fraction is None:
        short = short_factor_beside_a_shift(k, q, 1 << _MOST_BITS_OF_A_SHORT_FACTOR)
        if short is None:
            return None
        draft.call(_by_widening(short, q), {"x": draft["x"]})
        draft.call(scale(constant(k * pow(short, -1, q) % q), q), {"x": draft["x"]})
        return draft.finish()
    value = contract.before["x"]
    for number, undo in ((abs(fraction[0]), False), (fraction[1], True)):
        twos = trailing_zeros(number)
        for part in [2] * twos + [number >> twos] * (number >> twos > 1):
            value = value * (pow(part, -1, q) if undo else part) % q
            step = double(q) if part == 2 else _by_widening(part, q)
            draft.call(step, {"x": draft["x"]}, undo=undo, ghosts={"x": value} if undo else None)
    if fraction[0] < 0:
        draft.call(reflect(q, 0), {"x": draft["x"]})
    return draft.finish()


@lru_cache(maxsize=256)
def _by_widening(k: int, q: int) -> Routine:
    """x *= k for a short odd k, with no table. For k = 3 that takes about 5n ANDs.

    Widen x, and multiply it in place. A long division then reduces kx, and its quotient is erased from the remainder,
    which it determines modulo k.
    """
    x = variable("x", q)
    draft = Draft(f"x *= {k} mod {brief(q)}", changing([x], {"x": k * x % q}), "multiply, and divide")
    digits = (k - 1).bit_length()
    padded = join(draft["x"], draft.take(digits))
    draft.call(scale_wrapping(constant(k), len(padded)), {"x": padded})
    division = draft.call(long_division(q, digits), {"x": padded}, ghosts={"x": k * x})
    remainder, quotient = division.wires["remainder"], division.wires["quotient"]
    draft.compute([x * (-pow(q, -1, k) % k) % k], {x: remainder}, erasing=quotient)
    return draft.finish({"x": remainder})


def _short_fraction(k: int, q: int) -> tuple[int, int] | None:
    """Finds short a and b with k = a/b by Euclid's algorithm, stopped half way."""
    limit = 1 << min(_MOST_BITS_OF_A_SHORT_FACTOR, q.bit_length() // 4)
    previous, current = (q, 0), (k % q, 1)
    while current[0] >= limit and abs(current[1]) < limit:
        steps = previous[0] // current[0]
        previous, current = current, (previous[0] - steps * current[0], previous[1] - steps * current[1])
    numerator, denominator = current
    is_short = 0 < numerator < limit and abs(denominator) < limit and gcd(denominator, q) == 1
    return (numerator if denominator > 0 else -numerator, abs(denominator)) if is_short else None


def _by_two_products(title: str, contract: Contract, factor: Word, q: int, error: float) -> Routine:
    """Write the product elsewhere. The old value is its product with the inverse, so undoing that erases it."""
    draft = Draft(title, contract)
    selector = {word.name: draft[word.name] for word in factor.variables()}
    product = draft.call(_product(factor, q, error / 2), {"x": draft["x"], **selector}).wires["product"]
    backwards = _product(inverse_factor(factor, q), q, error / 2)
    draft.call(backwards, {"x": product, "product": draft["x"], **selector}, undo=True)
    return draft.finish({"x": product})


@lru_cache(maxsize=64)
def _product(factor: Word, q: int, error: float) -> Step:
    contract = windows.product_contract(factor, q, q)
    divider = partial(forms.long_division, error=error) if error else long_division

    def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        if _suits_a_formula(factor, q, planner.goal, budget):
            yield _by_a_formula(contract, factor, q)
        yield from windows.prospects(factor, q, q, divider, planner.goal)

    return Choice(f"product = k*x mod {brief(q)}", contract, ways)


def _suits_a_formula(factor: Word, q: int, goal: Goal, budget: int) -> bool:
    n = q.bit_length()
    # A dense formula beats the windows by keeping a qubit for each AND, and by little else.
    ands = n * n // 3 if factor.value is not None else n * n
    least_budget = {"balanced": 2 * n + ands, "t-count": 2 * n + ands // 2}.get(goal.objective, 0)
    if budget < 3 * n or (goal.borrows and goal.objective == "qubits"):  # it holds x, the product and its copy
        return False
    widest = _WIDEST_SHALLOW_FORMULA if goal.counts_layers and factor.value is not None else WIDEST_DENSE_FORMULA
    if n <= widest and budget >= least_budget:
        return True
    if factor.value is None:
        return windows.choices_of(factor) > 2 * min(n, 1 << windows.MOST_INDEX_BITS - 2)
    return signed_weight(lightest(factor.value, q)) <= max(n // 16, 2)


@lru_cache(maxsize=64)
def _by_a_formula(contract: Contract, factor: Word, q: int) -> Routine:
    """A factor from a table is looked up first, and then multiplies as any value does."""
    is_constant = factor.value is not None
    draft = Draft(f"product = k*x mod {brief(q)}", contract, None if is_constant else "look the factor up")
    x = contract.before["x"]
    k = factor if is_constant else variable("k", q)
    wires = {word: draft[word.name] for word in contract.before.values()}
    if not is_constant:
        selectors = {word.name: wires[word] for word in factor.variables()}
        looking_up = draft.call(LookUp(factor % q, tuple(factor.variables()), k.width), selectors)
        wires[k] = looking_up.wires["entry"]
    product = draft.compute([x * k % q], wires).wires["r0"]
    if not is_constant:
        draft.undo(looking_up)
    return draft.finish({"product": join(product, draft.take(x.width - len(product)))})
