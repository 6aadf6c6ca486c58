"""Products of registers modulo a q that is no power of two: `r = E mod q` and `x += E`, on about 5n qubits."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import accumulate
from math import gcd
from typing import NamedTuple

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.steps import UNLIMITED, Call, Choice, Planning, Prospect, Routine, Step, Wires
from crandall.compiler.arithmetic.updates.addition import add_modulo, least_ands_to_add, subtracting
from crandall.compiler.arithmetic.updates.horner import by_doubling, can_double_and_add, product_contract
from crandall.compiler.arithmetic.updates.linear import add_linear
from crandall.compiler.arithmetic.updates.products import SumOfProducts, on_a_masked_copy, write_products
from crandall.compiler.arithmetic.updates.rows import Growth, ProductRow, between, summing
from crandall.compiler.arithmetic.updates.scaling import scale
from crandall.compiler.arithmetic.updates.shifts import longest_fold
from crandall.compiler.arithmetic.updates.windows import add_leaving_low_bits
from crandall.compiler.formulas.prediction import is_hard_to_fold
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import constant, select, variable, variables_of, weighted_sum

_NARROWEST_TO_HALVE = 24
_ADDITIONS_THAT_HALVES_TAKE = 20  # and they save half an AND for each cell


@lru_cache(maxsize=64)
def write_residue(total: SumOfProducts, q: int) -> Routine:
    """x = total mod q, in a new register and for an odd q. A product takes 1.25 n² ANDs, and a square half as many.

    A band of columns whose sum stays below q is summed in x itself, and x is multiplied by the band's place value.
    Only the corners on either side are computed, added modulo q and uncomputed. Where that multiplication is dear, the
    band is the lowest, which leaves one large corner and takes 1.5 n².
    """
    contract = changing(total.word.variables(), {"x": total.word % q}, {"x": (q - 1).bit_length()})
    draft = Draft(f"x = a sum of rows mod {brief(q)}", contract, "uncompute only the corners")
    most = sum(abs(weight) << sum(factor.width for factor in factors) for factors, weight in total.terms)
    end = most.bit_length() + 3  # so that no row wraps
    rows = total.rows(end, is_new=False)
    low, high = _columns_to_keep(rows, q)

    middle = _Band.of(between(rows, low, high))
    band = middle.write(draft).wires["x"]
    result = join(band, draft.take(contract.gives["x"] - len(band)))
    if low:
        draft.call(scale(constant(pow(2, low, q)), q), {"x": result})
    limits = {high: end, 0: low}
    corners = {start: _Band.of(own) for start, stop in limits.items() if (own := between(rows, start, stop))}
    offset = total.offset - (middle.bias << low) - sum(corner.bias << start for start, corner in corners.items())
    for start, corner in corners.items():
        computing = corner.write(draft)
        addend = computing.wires["x"]
        if is_hard_to_fold(q) and not low:
            result = _add_by_tables(draft, result, middle, addend, pow(2, start, q), q)
        else:
            draft.call(add_linear(q, 1 << len(addend), 1 << start, offset), {"x": result, "y": addend})
            offset = 0
        draft.undo(computing)
    if offset % q:
        draft.call(add_modulo(q, Operand(constants=(offset % q,))), {"x": result})
    return draft.finish({"x": result})


def _columns_to_keep(rows: list[ProductRow], q: int) -> tuple[int, int]:
    """The band that is never uncomputed. It is as wide as q allows, and holds most cells if shifting it is cheap."""
    n = q.bit_length()
    changes = [0] * (max(row.stop for row in rows) + n)
    for row in rows:
        changes[row.column] += 1
        changes[row.stop] -= 1
    heights = list(accumulate(changes))
    cells_below = [0, *accumulate(heights)]
    length = n - max(heights).bit_length() - 1
    low = max(range(len(heights) - length), key=lambda low: cells_below[low + length] - cells_below[low])
    fold = 0 if is_hard_to_fold(q) else longest_fold(q)
    if fold:
        low -= low % fold if 8 * (low % fold) < n else 0  # which spares one fold
    elif 4 * min(row.column for row in rows) < n:
        low = 0
    ends = range(low + length + 1, low, -1)
    return low, next(high for high in ends if Growth(between(rows, low, high), n + 1).high < q)


class _Band(NamedTuple):
    """Some columns of a product. Their sum is raised by a bias, so that it is not negative."""

    rows: list[ProductRow]
    bias: int
    width: int

    @staticmethod
    def of(rows: list[ProductRow]) -> "_Band":
        growth = Growth(rows, UNLIMITED)
        return _Band(rows, growth.bias, growth.width)

    def write(self, draft: Draft, erasing: Wires = ()) -> Call:
        """Sums the band from the draft's ports into the call's port `x`, or clears `erasing` of its lowest bits."""
        width = len(erasing) or self.width
        rows = between(self.rows, 0, width)
        total = weighted_sum(((1 << row.column, row.amount) for row in rows), self.bias)
        registers = variables_of(window.register for row in rows for window in (row.addend, *row.flags))
        contract = changing(registers, {"x": total[:width] if erasing else total}, {"x": width})
        step = summing(f"x = a band of a product on {width} bits", contract, rows, self.bias)
        wires = {register.name: draft[register.name] for register in registers}
        return draft.call(step, {**wires, "x": erasing}, undo=True) if erasing else draft.call(step, wires)


def _add_by_tables(draft: Draft, total: Wires, lowest: _Band, corner: Wires, weight: int, q: int) -> Wires:
    """Adds the corner to the lowest band. The addition is cheap, as the low bits that it leaves can be summed anew."""
    ends = draft.call(add_leaving_low_bits(weight, q, 1 << len(corner)), {"x": total, "y": corner}).wires
    lowest.write(draft, erasing=ends["low"])
    return ends["x"]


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
    """x += weight * y*z (mod q). With no bound for z there is no such port, and y is squared.

    The weight goes into each addition of a part, or x is divided by it first and multiplied by it afterwards.
    """
    direct = _add_weighted_product(q, weight, y_bound, z_bound, is_controlled)
    if abs(weight) == 1 or gcd(weight, q) > 1:
        return direct
    draft = Draft(direct.name, direct.contract)
    sign = 1 if weight > 0 else -1
    draft.call(scale(constant(pow(abs(weight), -1, q)), q), {"x": draft["x"]})
    ports = {port: draft[port] for port in direct.contract.before}
    draft.call(_add_weighted_product(q, sign, y_bound, z_bound, is_controlled), ports)
    draft.call(scale(constant(abs(weight) % q), q), {"x": draft["x"]})
    ways = [direct, draft.finish()]
    return Choice(direct.name, direct.contract, lambda planner, budget: ways)


@lru_cache(maxsize=256)
def _add_weighted_product(q: int, weight: int, y_bound: int, z_bound: int | None, is_controlled: bool) -> Step:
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
        has_scratch = budget >= sum(contract.takes.values()) + y.width + z.width + q.bit_length()
        takes_quarters = planner.goal.wants_few_qubits and not has_scratch
        saves_qubits = (4 if takes_quarters else 2) * y.width > q.bit_length() + 8
        if is_wide and (saves_qubits or cells >= _ADDITIONS_THAT_HALVES_TAKE * addition):
            yield Prospect(3 * cells // 2, partial(_by_halves, q, weight, y_bound, z_bound, is_controlled))
        yield Prospect(2 * cells + addition, whole)
        if planner.goal.borrows and weight % q in (1, q - 1) and can_double_and_add(q, is_square=y is z):
            doubling = partial(by_doubling, q, y_bound, z_bound, is_controlled)
            yield Prospect(y.width * addition, doubling if weight % q == 1 else lambda: subtracting(doubling(), q))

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
        step = _add_weighted_product(q, weight * place_value, bounds["y"], bounds.get("z"), is_controlled)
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
