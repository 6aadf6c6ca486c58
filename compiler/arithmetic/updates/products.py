"""Products of registers as integers, or modulo a power of two: `r = E`, `x += E`, `x *= 2y + 1` and `x /= 2y + 1`."""

from functools import lru_cache, reduce
from operator import mul

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.monomials import Monomials
from crandall.compiler.arithmetic.steps import Routine, Step
from crandall.compiler.arithmetic.updates.rows import ProductRow, add_or_subtract, rows_of, summing
from crandall.compiler.ir.operations import Inverse
from crandall.compiler.numbers import signed_weight, trailing_zeros
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import Word, apply, constant, select, variable, weighted_sum
from crandall.grammar.records import record


@record
class SumOfProducts:
    """A polynomial of registers and slices. Its steps have a port for each register, and the port `x`."""

    terms: tuple[tuple[tuple[Word, ...], int], ...]

    @property
    def monomials(self) -> Monomials:
        return dict(self.terms)

    @property
    def word(self) -> Word:
        return weighted_sum((weight, reduce(mul, factors, constant(1))) for factors, weight in self.terms)

    @property
    def offset(self) -> int:
        return self.monomials.get((), 0)

    def less(self, number: int) -> "SumOfProducts":
        return SumOfProducts(tuple({**self.monomials, (): self.offset - number}.items())) if number else self

    def cells(self, width: int | None) -> int:
        """About the fewest ANDs of its rows, in the columns below this width if there is one."""
        count = 0
        for factors, weight in self.terms:
            if len(factors) > 1:
                *_, y, z = factors
                columns = width - trailing_zeros(weight) if width else y.width + z.width
                cells = sum(max(min(z.width, columns - row) - 1, 0) for row in range(y.width))
                count += signed_weight(weight) * cells // (2 if y is z else 1)
            elif factors:  # a row for each digit of the weight, or for each window
                rows = min(signed_weight(weight) - 1, weight.bit_length() // 2 // factors[0].width.bit_length())
                count += rows * (min(factors[0].width, width or factors[0].width) // 2)
        return count

    def rows(self, width: int, *, is_new: bool) -> list[ProductRow]:
        """In a new register each row's adder is only as long as the row. Otherwise each runs to the top."""
        return rows_of(self.monomials, width, keeps_rows_short=is_new)


@lru_cache(maxsize=256)
def write_products(total: SumOfProducts, width: int) -> Routine:
    """x = total (mod 2^width), in a new register."""
    contract = changing(total.word.variables(), {"x": total.word[:width]}, {"x": width})
    return summing(f"x = a sum of rows on {width} bits", contract, total.rows(width, is_new=True), total.offset)


@lru_cache(maxsize=256)
def add_products(total: SumOfProducts, width: int) -> Routine:
    """x += total (mod 2^width)."""
    x = variable("x", 1 << width)
    contract = changing([x, *total.word.variables()], {"x": (x + total.word)[:width]})
    return summing(f"x += a sum of rows on {width} bits", contract, total.rows(width, is_new=False), total.offset)


@lru_cache(maxsize=256)
def on_a_masked_copy(step: Step, port: str) -> Routine:
    """The step, with 0 in place of this port where the port `control` is 0. A square's rows take no other control."""
    inner = step.contract
    y = inner.before[port]
    result = inner.after["x"].substituted({y: select(CONTROL, 0, y)})
    draft = Draft(f"if control: {step.name}", changing([*inner.before.values(), CONTROL], {"x": result}, inner.widths))
    masking = draft.mask(draft[CONTROL.name], draft[port])
    call = draft.call(step, {name: draft[name] for name in inner.before} | {port: masking.wires["masked"]})
    draft.undo(masking)
    return draft.finish({"x": call.wires["x"]})


@lru_cache(maxsize=256)
def multiply_by_odd(n: int, m: int) -> Routine:
    """x *= 2y + 1 (mod 2^n), for a y of m < n bits. n(n + 1)/2 ANDs.

    The factor is 4h + 1 or 4h - 1, as y is even or odd, for h = ceil(y/2). So x is complemented if y is odd, and each
    of its bits adds h to the bits above it or subtracts it. The highest goes first, so each is read before it changes.
    """
    x, y = variable("x", 1 << n), variable("y", 1 << m)
    draft = Draft(f"x *= 2y + 1 on {n} bits", changing([x, y], {"x": (x * (2 * y + 1))[:n]}))
    is_odd = draft["y"][:1]
    for bit in reversed(range(n)):
        own, above = draft["x"][bit : bit + 1], draft["x"][bit + 1 :]
        if above:
            half = draft["y"][1:][: len(above)]
            wires = {"x": above, "flag": own, "carry": is_odd} | ({"y": half} if half else {})
            draft.call(_add_or_subtract_with_a_carry(len(above), len(half)), wires)
        draft.complement(own, is_odd)
    draft.subtract(draft["x"], draft["y"])
    return draft.finish()


@lru_cache(maxsize=4096)
def _add_or_subtract_with_a_carry(width: int, length: int) -> Routine:
    x, flag, carry = variable("x", 1 << width), variable("flag", 2), variable("carry", 2)
    y = variable("y", 1 << length) if length else constant(0)
    total = x + select(flag, -(y + carry), y + carry)
    title = f"x += (y + carry) * (1 if flag else -1) on {width} bits"
    draft = Draft(title, changing([x, flag, carry, *y.variables()], {"x": total[:width]}))
    add_or_subtract(draft, draft["x"], draft["y"] if length else (), draft["flag"], 1, draft["carry"])
    return draft.finish()


@lru_cache(maxsize=256)
def divide_by_odd(n: int, m: int) -> Routine:
    """x /= 2y + 1 (mod 2^n), as the multiplication backwards."""
    x, y = variable("x", 1 << n), variable("y", 1 << m)
    quotient = (x * apply(Inverse(1 << n), 2 * y + 1))[:n]
    draft = Draft(f"x /= 2y + 1 on {n} bits", changing([x, y], {"x": quotient}))
    draft.call(multiply_by_odd(n, m), {"x": draft["x"], "y": draft["y"]}, undo=True, ghosts={"x": quotient})
    return draft.finish()
