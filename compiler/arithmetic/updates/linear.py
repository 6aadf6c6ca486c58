"""`x += k*y + b (mod q)`, for constants k and b, and a y that may be wider than q."""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.computing import Formula, circuits_with_garbage
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.steps import Choice, Planning, Prospect, Routine, Step, Wires
from crandall.compiler.arithmetic.updates import windows
from crandall.compiler.arithmetic.updates.addition import add_modulo, subtracting
from crandall.compiler.arithmetic.updates.products import SumOfProducts, write_products
from crandall.compiler.formulas.prediction import is_hard_to_fold
from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.formulas.reduction.partial import fold_point
from crandall.compiler.numbers import brief, powers_of, signed_digits, signed_weight, trailing_zeros
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import constant, select, variable

_MOST_SPARSE_DIGITS = 12


def _contract(q: int, bound: int, weight: int, offset: int, is_controlled: bool) -> Contract:
    x, y = variable("x", q), variable("y", bound)
    amount = select(CONTROL, 0, weight * y + offset) if is_controlled else weight * y + offset
    return changing([x, y, *[CONTROL] * is_controlled], {"x": (x + amount) % q})


@lru_cache(maxsize=256)
def add_linear(q: int, bound: int, weight: int, offset: int = 0, is_controlled: bool = False) -> Step:
    """x += weight * y + offset (mod q), for a y below the bound. It is added in parts, or a formula reduces it."""
    weight = min(lightest(weight, q), weight, key=signed_weight)
    offset = lightest(offset, q)
    contract = _contract(q, bound, weight, offset, is_controlled)
    title = f"x += k*y mod {brief(q)}"
    amount = (weight * contract.before["y"] + offset) % q
    formula, inputs = Formula.of([select(CONTROL, 0, amount) if is_controlled else amount])

    @cache
    def through_a_register(computation: Step) -> Routine:
        draft = Draft(title, contract)
        computing = draft.call(computation, {port: draft[word.name] for port, word in inputs.items()})
        residue = Operand(bound=min(amount.range.high + 1, q))
        draft.call(add_modulo(q, residue), {"x": draft["x"], "y": computing.wires["r0"]})
        draft.undo(computing)
        return draft.finish(in_place=True)

    @cache
    def in_parts(folds: bool) -> Routine:
        draft = Draft(title, contract)
        if weight % q:
            multiple = (_by_folding if folds else add_multiple)(q, bound, weight, is_controlled)
            draft.call(multiple, {port: draft[port] for port in contract.before})
        if offset:
            choices = Operand(constants=(0, offset % q) if is_controlled else (offset % q,))
            draft.call(
                add_modulo(q, choices), {"x": draft["x"]} | ({"y": draft[CONTROL.name]} if is_controlled else {})
            )
        return draft.finish()

    def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        n, goal = contract.takes["x"], planner.goal
        is_direct = weight % q == 0 or (abs(weight) == 1 and bound <= q)
        is_dense = signed_weight(weight) > _MOST_SPARSE_DIGITS or (is_hard_to_fold(q) and abs(weight) * bound > q << 8)
        if is_direct or is_dense:
            yield in_parts(False)
            return
        folds = _folds_in_parts(weight, q)
        if folds:
            yield in_parts(True)
        has_a_spare_register = goal.objective == "t-count" and budget >= sum(contract.takes.values()) + 2 * n
        if not folds or has_a_spare_register:
            routines = list(map(through_a_register, circuits_with_garbage(formula, planner, budget - n)))
            yield from routines
            if len(_clusters(weight, q)) > 1 and not any(planner.ands_of(way, budget) for way in routines):
                yield in_parts(True)
        if goal.borrows:
            least = min(windows.least_ands_to_add_multiple(constant(weight), q, bound).values())
            yield Prospect(least, lambda: in_parts(False))

    return Choice(title, contract, ways)


def add_multiple(q: int, bound: int, weight: int, is_controlled: bool) -> Step:
    """x += weight * y (mod q), with no register for the multiple."""
    if abs(weight) == 1 and bound <= q and q > 2:
        addition = add_modulo(q, Operand(bound=bound), is_controlled)
        return addition if weight == 1 else subtracting(addition, q)
    return windows.add_multiple(select(CONTROL, 0, weight % q) if is_controlled else constant(weight % q), q, bound)


def _folds_in_parts(weight: int, q: int) -> bool:
    """Whether q = 2^n - c for a short and sparse c, and the weight's digits lie in short clusters."""
    n, c = fold_point(q)
    numbers = [c, *(cluster >> trailing_zeros(cluster) for cluster in _clusters(weight, q))]
    return q % 2 == 1 and signed_weight(c) <= _MOST_SPARSE_DIGITS and all(4 * x.bit_length() <= n for x in numbers)


def _clusters(weight: int, q: int) -> list[int]:
    """The terms of a number, where each wide gap between its signed digits starts a new one."""
    n = q.bit_length()
    digits = powers_of(signed_digits(weight))
    cuts = [0, *(high for (low, _), (high, _) in pairwise(digits) if 3 * (high - low) > n), digits[-1][0] + 1]
    return [sum(sign << shift for shift, sign in digits if low <= shift < high) for low, high in pairwise(cuts)]


@lru_cache(maxsize=256)
def _by_folding(q: int, bound: int, weight: int, is_controlled: bool) -> Step:
    """x += weight * y (mod q = 2^n - c), in parts that each stay below q. Only short products need a register.

    The bits of y that a shift takes past column n come back in column 0, times c.
    """
    y = variable("y", bound)
    n, c = fold_point(q)
    shift = trailing_zeros(weight)
    if weight < 0:
        return subtracting(_by_folding(q, bound, -weight, is_controlled), q)
    if weight == 1 << shift and weight * (bound - 1) < q:
        return add_modulo(q, Operand(bound=bound), is_controlled, shift)
    draft = Draft(f"x += k*y mod {brief(q)}", _contract(q, bound, weight, 0, is_controlled), "fold in parts")
    controls = {CONTROL.name: draft[CONTROL.name]} if is_controlled else {}

    def add(factor: int, bits: Wires, limit: int | None = None) -> None:
        way = _by_folding if _folds_in_parts(factor, q) else add_linear
        step = way(q, limit or 1 << len(bits), factor, is_controlled=is_controlled)
        draft.call(step, {"x": draft["x"], "y": bits, **controls})

    def add_in_two(cut: int) -> None:
        add(weight, draft["y"][:cut])
        add(weight << cut, draft["y"][cut:], (bound - 1 >> cut) + 1)

    if len(clusters := _clusters(weight, q)) > 1:
        for cluster in clusters:
            add(cluster, draft["y"], bound)
    elif shift >= n:
        add((weight >> n) * c, draft["y"], bound)
    elif weight == 1 << shift:
        add_in_two(n - shift if y.width > n - shift else y.width - 1)
    elif 4 * y.width > 3 * n:
        add_in_two(y.width // 2)
    else:
        odd = weight >> shift
        limit = odd * (bound - 1) + 1
        multiple = write_products(SumOfProducts((((y,), odd),)), (limit - 1).bit_length())
        computing = draft.call(multiple, {"y": draft["y"]})
        add(1 << shift, computing.wires["x"], limit)
        draft.undo(computing)
    return draft.finish()
