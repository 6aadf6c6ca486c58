"""Products of registers modulo a q that is no power of two: `r = E mod q` and `x += E`, on about 5n qubits."""

from collections.abc import Iterator
from functools import cache, lru_cache, partial
from itertools import accumulate, pairwise

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.computing import Formula, circuits_with_garbage
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.steps import Choice, Planning, Prospect, Routine, Step, Wires
from crandall.compiler.arithmetic.updates import windows
from crandall.compiler.arithmetic.updates.addition import add_modulo, least_ands_to_add, subtracting
from crandall.compiler.arithmetic.updates.horner import by_doubling, can_double_and_add, product_contract
from crandall.compiler.arithmetic.updates.products import SumOfProducts, on_a_masked_copy, write_products
from crandall.compiler.arithmetic.updates.rows import Growth, ProductRow, between, cells_of, summing
from crandall.compiler.arithmetic.updates.scaling import scale
from crandall.compiler.formulas.prediction import is_hard_to_fold
from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.numbers import brief, powers_of, signed_digits, signed_weight
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import Word, constant, select, variable, variables_of, weighted_sum

_NARROWEST_TO_HALVE = 24
_MOST_SPARSE_DIGITS = 12


@lru_cache(maxsize=256)
def add_linear(q: int, bound: int, weight: int, offset: int = 0, is_controlled: bool = False) -> Step:
    """x += weight * y + offset (mod q), for a y below the bound. A formula reduces that, or windows of y add it."""
    x, y = variable("x", q), variable("y", bound)
    weight = lightest(weight, q)
    amount = (weight * y + lightest(offset, q)) % q
    amount = select(CONTROL, 0, amount) if is_controlled else amount
    contract = changing([x, *amount.variables()], {"x": (x + amount) % q})
    title = f"x += k*y mod {brief(q)}"
    formula, inputs = Formula.of([amount])
    is_dense = signed_weight(weight) > _MOST_SPARSE_DIGITS or (is_hard_to_fold(q) and abs(weight) * bound > q << 8)

    @cache
    def through_a_register(computation: Step) -> Routine:
        draft = Draft(title, contract)
        computing = draft.call(computation, {port: draft[word.name] for port, word in inputs.items()})
        residue = computing.wires["r0"]
        draft.call(add_modulo(q, Operand(bound=min(amount.range.high + 1, q))), {"x": draft["x"], "y": residue})
        draft.undo(computing)
        return draft.finish(in_place=True)

    @cache
    def in_place() -> Routine:
        draft = Draft(title, contract)
        ports = {port: draft[port] for port in contract.before}
        draft.call(add_multiple(q, bound, weight, is_controlled), ports)
        if offset % q:
            operand = Operand(constants=(0,) * is_controlled + (offset % q,))
            draft.call(
                add_modulo(q, operand), {"x": draft["x"]} | ({"y": draft[CONTROL.name]} if is_controlled else {})
            )
        return draft.finish()

    @cache
    def in_two_parts(lower: int) -> Routine:
        draft = Draft(title, contract)
        ports = {port: draft[port] for port in contract.before}
        draft.call(add_linear(q, bound, lower, 0, is_controlled), ports)
        draft.call(add_linear(q, bound, weight - lower, offset, is_controlled), ports)
        return draft.finish()

    def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        if (abs(weight) == 1 and bound <= q) or is_dense:
            yield in_place()
            return
        routines = list(map(through_a_register, circuits_with_garbage(formula, planner, budget - x.width)))
        yield from routines
        if (lower := _lower_cluster(weight, q)) and not any(planner.ands_of(way, budget) for way in routines):
            yield in_two_parts(lower)
        if planner.goal.borrows:
            yield Prospect(min(windows.least_ands_to_add_multiple(constant(weight), q, bound).values()), in_place)

    return Choice(title, contract, ways)


def _lower_cluster(weight: int, q: int) -> int:
    """The digits of a sparse weight below its widest gap, or 0. Apart, each cluster folds on fewer qubits."""
    digits = powers_of(signed_digits(weight))
    gap, cut = max(((high - low, high) for (low, _), (high, _) in pairwise(digits)), default=(0, 0))
    if len(digits) > _MOST_SPARSE_DIGITS or 4 * gap < q.bit_length():
        return 0
    return sum(sign << shift for shift, sign in digits if shift < cut)


def add_multiple(q: int, bound: int, weight: int, is_controlled: bool) -> Step:
    """x += weight * y (mod q), with no register for the multiple."""
    if abs(weight) == 1 and bound <= q and q > 2:
        addition = add_modulo(q, Operand(bound=bound), is_controlled)
        return addition if weight == 1 else subtracting(addition, q)
    return windows.add_multiple(select(CONTROL, 0, weight % q) if is_controlled else constant(weight % q), q, bound)


@lru_cache(maxsize=64)
def write_residue(total: SumOfProducts, q: int) -> Step:
    """x = total mod q, in a new register and for an odd q. A product takes 1.25 n² ANDs, and a square half as many.

    A band of columns whose sum stays below q is summed in x itself, and x is multiplied by the band's place value.
    Only the corners on either side are computed, added modulo q and uncomputed. The middle band has the most cells.
    The lowest leaves one corner, and needs no multiplication.
    """
    contract = changing(total.word.variables(), {"x": total.word % q}, {"x": (q - 1).bit_length()})
    title = f"x = a sum of rows mod {brief(q)}"
    end = sum(abs(weight) * _most_of(factors) for factors, weight in total.terms).bit_length() + 2
    rows = total.rows(end + 1, is_new=False)

    @cache
    def by_bands(low: int, high: int) -> Routine:
        draft = Draft(title, contract, "uncompute only the corners")
        registers = {name: draft[name] for name in contract.before}

        def summed(step: Step) -> tuple[Step, dict[str, Wires]]:
            return step, {port: registers[port] for port in step.contract.before}

        middle, bias = _band(between(rows, low, high))
        band = draft.call(*summed(middle)).wires["x"]
        result = join(band, draft.take(contract.gives["x"] - len(band)))
        if low:
            draft.call(scale(constant(pow(2, low, q)), q), {"x": result})
        corners = {start: _band(own) for start, stop in ((0, low), (high, end)) if (own := between(rows, start, stop))}
        offset = total.offset - (bias << low) - sum(bias << start for start, (_, bias) in corners.items())
        for start, (corner, _) in reversed(corners.items()):
            computing = draft.call(*summed(corner))
            addend = computing.wires["x"]
            draft.call(add_linear(q, 1 << len(addend), 1 << start, offset), {"x": result, "y": addend})
            draft.undo(computing)
            offset = 0
        if offset % q:
            draft.call(add_modulo(q, Operand(constants=(offset % q,))), {"x": result})
        return draft.finish({"x": result})

    ways = [
        Prospect(2 * cells_of(rows) - cells_of(between(rows, *band)), partial(by_bands, *band))
        for band in _bands(rows, q)
    ]
    return Choice(title, contract, lambda planner, budget: ways)


def _most_of(factors: tuple[Word, ...]) -> int:
    return 1 << sum(factor.width for factor in factors)


def _bands(rows: list[ProductRow], q: int) -> Iterator[tuple[int, int]]:
    """The columns of the band with the most cells, and those of the lowest. Each is as wide as q allows."""
    n = q.bit_length()
    changes = [0] * (max(row.stop for row in rows) + n)
    for row in rows:
        changes[row.column] += 1
        changes[row.stop] -= 1
    heights = list(accumulate(changes))
    cells_below = [0, *accumulate(heights)]
    length = max(n - max(heights).bit_length() - 1, 1)
    fullest = max(range(len(heights) - length), key=lambda low: cells_below[low + length] - cells_below[low])
    for low in dict.fromkeys((fullest, 0)):
        for high in range(low + length + 1, low, -1):
            if 0 < Growth(between(rows, low, high), n + 1).high < q:
                yield low, high
                break


def _band(rows: list[ProductRow]) -> tuple[Routine, int]:
    """A step that writes the sum of the rows and a bias, and that bias."""
    growth = Growth(rows, sum(most - least for least, most in (row.reach for row in rows)).bit_length() + 4)
    total = weighted_sum(((1 << row.column, row.amount) for row in rows), growth.bias)
    registers = variables_of(window.register for row in rows for window in (row.addend, *row.flags))
    contract = changing(registers, {"x": total}, {"x": growth.width})
    return summing(f"x = a band of a product on {growth.width} bits", contract, rows, growth.bias), growth.bias


@lru_cache(maxsize=256)
def add_through_a_register(total: SumOfProducts, q: int, weight: int = 1, masked: str | None = None) -> Routine:
    """x += weight * total (mod q). The total is computed as an integer, added, and uncomputed.

    The port `control` decides whether the port that is `masked` counts as 0.
    """
    low, high = total.word.range
    floor = min(low, 0)
    writing = write_products(total.less(floor), (high - floor).bit_length())
    amount = total.word
    if masked:
        writing = on_a_masked_copy(writing, masked)
        amount = select(CONTROL, 0, amount)
    x = variable("x", q)
    contract = changing([x, *writing.contract.before.values()], {"x": (x + weight * amount) % q})
    draft = Draft(f"x += a sum of rows mod {brief(q)}", contract)
    computing = draft.call(writing, {port: draft[port] for port in writing.contract.before})
    draft.call(add_linear(q, high - floor + 1, weight, weight * floor), {"x": draft["x"], "y": computing.wires["x"]})
    draft.undo(computing)
    return draft.finish()


@lru_cache(maxsize=256)
def add_product(q: int, weight: int, y_bound: int, z_bound: int | None, is_controlled: bool) -> Step:
    """x += weight * y*z (mod q). With no bound for z there is no such port, and y is squared."""
    contract = product_contract(q, weight, y_bound, z_bound, is_controlled)
    y = contract.before["y"]
    z = contract.before.get("z", y)
    cells = y.width * z.width // (1 if z_bound else 2)
    addition = least_ands_to_add(q, reads_a_register=True)

    def whole() -> Routine:
        factors = (y, z) if y.width <= z.width else (z, y)
        masked = "y" if is_controlled and y is z else None
        flags = (CONTROL,) * (is_controlled and not masked)
        return add_through_a_register(SumOfProducts((((*flags, *factors), 1),)), q, weight, masked)

    def ways(planner: Planning, budget: int) -> Iterator[Prospect]:
        is_wide = 2 * min(y.width, z.width) > max(y.width + 1, z.width + 1, 2 * _NARROWEST_TO_HALVE)
        is_a_half = 2 * y.width <= q.bit_length() + 4
        has_scratch = budget >= sum(contract.takes.values()) + y.width + z.width + q.bit_length()
        if is_wide and 4 * y.width > q.bit_length() + 8 and not (is_a_half and has_scratch and cells < 24 * addition):
            yield Prospect(3 * cells // 2, partial(_by_halves, q, weight, y_bound, z_bound, is_controlled))
        yield Prospect(2 * cells + addition, whole)
        if planner.goal.borrows and weight in (1, q - 1) and can_double_and_add(q, is_square=y is z):
            doubling = partial(by_doubling, q, y_bound, z_bound, is_controlled)
            yield Prospect(y.width * addition, doubling if weight == 1 else lambda: subtracting(doubling(), q))

    return Choice(f"x += k*y*{z.name} mod {brief(q)}", contract, ways)


@lru_cache(maxsize=256)
def _by_halves(q: int, weight: int, y_bound: int, z_bound: int | None, is_controlled: bool) -> Routine:
    """Karatsuba's three products, one at a time. With B for the place value of the upper halves,

    yz = (1 - B) y0 z0 + (B² - B) y1 z1 + B (y0 + y1)(z0 + z1). That is 1.5 n² ANDs, or half as many for a square.
    """
    contract = product_contract(q, weight, y_bound, z_bound, is_controlled)
    draft = Draft(f"x += k*y*z mod {brief(q)}", contract, "add Karatsuba's products one at a time")
    factors = {port: draft[port] for port in "yz" if port in contract.before}
    half = (max(map(len, factors.values())) + 1) // 2
    base = 1 << half

    def add(place_value: int, parts: dict[str, Wires]) -> None:
        bounds = {port: 1 << len(wires) for port, wires in parts.items()}
        step = add_product(q, weight * place_value % q, bounds["y"], bounds.get("z"), is_controlled)
        draft.call(step, {"x": draft["x"], **parts} | ({CONTROL.name: draft[CONTROL.name]} if is_controlled else {}))

    add(1 - base, {port: wires[:half] for port, wires in factors.items()})
    add(base * base - base, {port: wires[half:] for port, wires in factors.items()})
    sums = {port: join(wires[:half], draft.take(1)) for port, wires in factors.items()}
    additions = [draft.add(sums[port], wires[half:]) for port, wires in factors.items()]
    add(base, sums)
    for addition in additions:
        draft.undo(addition)
        draft.release(addition.wires["x"][half:])
    return draft.finish()
