"""Products with a classical factor, a window of bits at a time.

Each window of x chooses its share of the product. The shares are added up unreduced, one long division reduces the
sum, and the short quotient is erased from the shares' low bits. About n (n + 2^(w+1)) / w ANDs, for windows of w bits.
"""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from itertools import groupby
from math import exp2, log2, prod, sqrt

from crandall.compiler.arithmetic.draft import Draft, Either, join
from crandall.compiler.arithmetic.kernels.parities import products_for
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.operands import Entry, Index
from crandall.compiler.arithmetic.steps import Choice, Goal, Prospect, Routine, Step, Wires
from crandall.compiler.arithmetic.updates.addition import add_modulo, least_ands_to_add
from crandall.compiler.arithmetic.updates.entries import add_entry
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.numbers import brief, trailing_zeros
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, constant, variable

MOST_INDEX_BITS = 14

Divider = Callable[[int, int], Step]
"""Gives a step with the contract of `long_division`."""


def rough_price(n: int, bits: int, window: int, choices: int, counts_layers: bool) -> float:
    """Estimates the layers, or the least ANDs, for so many bits of x and a factor that is one of so many."""
    windows = -(-bits // window)
    table = choices * exp2(bits / windows)
    guard = (windows - 1).bit_length()
    if counts_layers:  # as if look-ups were serial, since shallow ones on wide windows take too many qubits
        return 2 * windows * (table + 2 * sqrt(table) + guard - 6) + (windows + guard) * min(n, 3 * n.bit_length())
    look_ups = windows * (_least_table_ands(table, n) + _least_table_ands(table, guard))
    return (look_ups if guard else _least_table_ands(table, n)) + (windows - 1 + guard) * (n - 1)


def _least_table_ands(size: float, width: int) -> float:
    return min(size + 1, sqrt(2 * size * (width + 2))) - log2(size) - 2


def window_sizes(n: int, bits: int, choices: int, counts_layers: bool) -> list[int]:
    """Gives the sizes of window, the likeliest first."""
    sizes = range(1, min(bits, max(MOST_INDEX_BITS - (choices - 1).bit_length(), 1)) + 1)
    distinct = {-(-bits // size): size for size in reversed(sizes)}.values()
    return sorted(distinct, key=lambda size: rough_price(n, bits, size, choices, counts_layers))


def choices_of(factor: Word) -> int:
    return prod(selector.range.high + 1 for selector in factor.variables())


def prospects(factor: Word, q: int, bound: int, divider: Divider, goal: Goal) -> Iterator[Prospect]:
    """Yields the routines with `product_contract`, one for each size of window."""
    n = (q - 1).bit_length()
    bits = (bound - 1).bit_length() - (n - 1) * (factor.value == 1)
    sizes = window_sizes(n, bits, choices_of(factor), goal.counts_layers)
    if goal.objective == "qubits":  # one bit less than the cheapest halves the table's qubits, for few more ANDs
        sizes = [size for size in sizes if size < sizes[0]] or sizes
    for size in sizes[:2] if goal.objective in ("qubits", "t-depth") else sizes:
        least = rough_price(n, bits, size, choices_of(factor), counts_layers=False)
        if divider is not long_division:
            least -= n * bits.bit_length()
        yield Prospect(least, partial(_by_windows, factor, q, bound, divider, size))
    if goal.borrows:
        least = min(least_ands_to_add_multiple(factor, q, 1 << bits).values())
        yield Prospect(least, partial(_reducing_each_sum, factor, q, bound))


def scaling_contract(factor: Word, q: int) -> Contract:
    x = variable("x", q)
    return changing([x, *factor.variables()], {"x": x * factor % q})


def product_contract(factor: Word, q: int, bound: int) -> Contract:
    """`product = x * factor mod q`, for x below the bound. The factor is a constant, or a function of other ports."""
    x = variable("x", bound)
    return changing([x, *factor.variables()], {"product": x * factor % q}, {"product": (q - 1).bit_length()})


@lru_cache(maxsize=4096)
def _by_windows(factor: Word, q: int, bound: int, divider: Divider, window: int) -> Routine:
    contract = product_contract(factor, q, bound)
    draft = Draft(f"product = k*x mod {brief(q)}", contract, f"multiply by {window}-bit windows")
    n = contract.gives["product"]
    own_bits = _own_bits(draft, factor, q)
    start = len(own_bits)
    shares = _Shares(draft, draft["x"][start:], factor * pow(2, start, q), q, (bound - 1 >> start) + 1, window)
    if own_bits:
        total = draft.take(n)
        draft.xor(total, own_bits)
    else:
        first, index = shares.at(0)
        total = draft.call(LookUp(first.word, first.index.variables, n), index).wires["entry"]
    later = range(0 if own_bits else 1, shares.count)
    return draft.finish({"product": _sum_and_reduce(draft, total, own_bits, shares, later, q, divider)})


def _sum_and_reduce(
    draft: Draft, total: Wires, own_bits: Wires, shares: "_Shares", later: range, q: int, divider: Divider
) -> Wires:
    """Adds the later shares to a total, and gives its residue. So far it is the other shares plus `own_bits`."""
    n = len(total)
    for guard in range(len(later).bit_length()):  # each guard bit allows as many shares again
        total = join(total, draft.take(q.bit_count() > 1))
        shares.add(total, later[(1 << guard) - 1 : (2 << guard) - 1], partial(add_entry, len(total), n))
    if len(total) == n:
        return total

    division = draft.call(divider(q, len(total) - n), {"x": total})
    remainder = division.wires["remainder"]
    # With q = 2^twos * odd, quotient * 2^twos = (sum - remainder) / odd, and its few bits need only their low ones.
    twos = trailing_zeros(q)
    quotient = join(draft.take(twos), division.wires["quotient"])
    width = len(quotient)
    reciprocal = pow(q >> twos, -1, 1 << width)

    def taking_away(share: Entry) -> Step:
        return add_entry(width, width, Entry((share.word * -reciprocal)[:width], share.index))

    shares.add(quotient, range(shares.count), taking_away)
    for bits, weight in ((own_bits, -reciprocal), (remainder, reciprocal)):
        for place in range(min(width, len(bits))):
            draft.add(quotient, Either(bits[place : place + 1], 0, weight << place))
    draft.release(quotient)
    return remainder


@lru_cache(maxsize=64)
def add_leaving_low_bits(k: int, q: int, bound: int) -> Step:
    """x += k*y (mod q), for an odd q, at n ANDs a window in place of 3n. The port `low` keeps the old x's low bits."""
    x, y = variable("x", q), variable("y", bound)
    kept = y.width.bit_length()
    contract = changing([x, y], {"x": (x + k * y) % q, "low": x[:kept]}, {"low": kept})
    title = f"x += k*y mod {brief(q)}, and keep the low bits"

    @cache
    def by_windows(size: int) -> Routine:
        draft = Draft(title, contract, f"multiply by {size}-bit windows")
        low = draft.take(kept)
        draft.xor(low, draft["x"][:kept])
        shares = _Shares(draft, draft["y"], constant(k), q, bound, size)
        residue = _sum_and_reduce(draft, draft["x"], low, shares, range(shares.count), q, long_division)
        return draft.finish({"x": residue, "low": low})

    sizes = window_sizes(x.width, y.width, 1, counts_layers=False)
    ways = [Prospect(rough_price(x.width, y.width, size, 1, False), partial(by_windows, size)) for size in sizes]
    return Choice(title, contract, lambda planner, budget: ways)


@lru_cache(maxsize=256)
def _reducing_each_sum(factor: Word, q: int, bound: int) -> Routine:
    """Modular additions need no guard bits, so this product fits on one qubit beside the registers."""
    draft = Draft(f"product = k*x mod {brief(q)}", product_contract(factor, q, bound))
    product = draft.take((q - 1).bit_length())
    own_bits = _own_bits(draft, factor, q)
    if own_bits:
        draft.xor(product, own_bits)
    selectors = {word.name: draft[word.name] for word in factor.variables()}
    rest = add_multiple(factor * pow(2, len(own_bits), q), q, (bound - 1 >> len(own_bits)) + 1)
    draft.call(rest, {"x": product, "y": draft["x"][len(own_bits) :], **selectors})
    return draft.finish({"product": product})


def _own_bits(draft: Draft, factor: Word, q: int) -> Wires:
    """Gives the bits of x that are their own share of the product."""
    return draft["x"][: (q - 1).bit_length() - 1] if factor.value == 1 else ()


def least_ands_to_add_multiple(factor: Word, q: int, bound: int) -> dict[int, int]:
    """Gives a lower bound on the ANDs of `add_multiple` for each size of window."""
    bits = (bound - 1).bit_length()
    prices = {}
    for size in range(1, min(bits, (q - 1).bit_length().bit_length()) + 1):  # a table much larger than q is no gain
        count = -(-bits // size)
        prices[size] = count * (least_ands_to_add(q) + products_for(choices_of(factor) << bits // count) // 2)
    return prices


@lru_cache(maxsize=256)
def add_multiple(factor: Word, q: int, bound: int) -> Step:
    """x += k*y (mod q), by a modular addition of each window's share. 3n ANDs each, or 9n on borrowed qubits."""
    x, y = variable("x", q), variable("y", bound)
    contract = changing([x, y, *factor.variables()], {"x": (x + y * factor) % q})
    title = f"x += k*y mod {brief(q)}"

    @cache
    def by_windows(size: int) -> Routine:
        draft = Draft(title, contract, f"add {size}-bit windows one at a time")
        shares = _Shares(draft, draft["y"], factor, q, bound, size)
        shares.add(draft["x"], range(shares.count), partial(add_modulo, q))
        return draft.finish()

    prices = least_ands_to_add_multiple(factor, q, bound)
    ways = [Prospect(prices[size], partial(by_windows, size)) for size in sorted(prices, key=prices.__getitem__)]
    return Choice(title, contract, lambda planner, budget: ways)


class _Shares:
    """Each window's share of the product of some bits. The windows are as even as can be."""

    def __init__(self, draft: Draft, bits: Wires, factor: Word, q: int, bound: int, window: int) -> None:
        self._draft = draft
        self._bits = bits
        self._factor = factor
        self._q = q
        self._bound = bound
        self._selectors = factor.variables()
        self.count = -(-len(bits) // window)
        width, wider = divmod(len(bits), self.count)
        self._cuts = [number * width + max(number + wider - self.count, 0) for number in range(self.count + 1)]

    def at(self, number: int) -> tuple[Entry, dict[str, Wires]]:
        """Gives a window's share, and the wires of its index."""
        low, high = self._cuts[number : number + 2]
        digit = variable("digit", self._digits(number))
        share = digit * self._factor * pow(2, low, self._q) % self._q
        wires = {word.name: self._draft[word.name] for word in self._selectors} | {"digit": self._bits[low:high]}
        return Entry(share, Index((*self._selectors, digit))), wires

    def add(self, target: Wires, numbers: range, adding: Callable[[Entry], Step]) -> None:
        def addition(first: int, later: int) -> tuple[Step, dict[str, Wires]]:
            share, index = self.at(first + later)
            return adding(share), {"x": target, **index}

        for _, alike in groupby(numbers, self._digits):
            first, *others = alike
            self._draft.series(1 + len(others), partial(addition, first))

    def _digits(self, number: int) -> int:
        low, high = self._cuts[number : number + 2]
        return min(1 << high - low, (self._bound - 1 >> low) + 1)
