"""`x *= g^e` and `g^e mod N`: each window of the exponent chooses a factor from a table (Gidney, arXiv:1905.07682).

The highest window comes first, as the Fourier transform of a streamed exponent measures them in that order.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from math import ceil

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.steps import Choice, Planning, Prospect, Routine, Step, Wires
from crandall.compiler.arithmetic.updates import windows
from crandall.compiler.arithmetic.updates.addition import reflect
from crandall.compiler.arithmetic.updates.scaling import WIDEST_DENSE_FORMULA, scale
from crandall.compiler.arithmetic.updates.shifts import controlled_rotation
from crandall.compiler.arithmetic.updates.windows import scaling_contract
from crandall.compiler.ir.operations import Power
from crandall.compiler.numbers import brief, signed_weight
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import Word, apply, constant, select, variable

_WIDEST_FIRST_WINDOW = 14
_SHORT_FACTOR_BITS = 10  # windows beat controlled constants, unless those are this short, or powers of two
_MOST_BITS_ONE_BY_ONE = 64


def _power(base: int, q: int, bits: int, place: int = 0, *, is_controlled: bool = False) -> Word:
    """Gives the factor for the bits of an exponent from `place` on."""
    power = apply(Power(pow(base, 1 << place, q), q), variable("e", 1 << bits))
    return select(CONTROL, 1, power) if is_controlled else power


def _rough_price_per_bit(n: int, window: int, counts_layers: bool) -> float:
    choices = 1 << window
    digit = windows.window_sizes(n, n, choices, counts_layers)[0]
    return 2 * windows.rough_price(n, n, digit, choices, counts_layers) / window


def _likely_windows(q: int, bits: int, counts_layers: bool) -> list[int]:
    sizes = range(1, min(bits, windows.MOST_INDEX_BITS - 2) + 1)
    return sorted(sizes, key=lambda size: _rough_price_per_bit(q.bit_length(), size, counts_layers))[:2]


def _window_for_formulas(q: int, bits: int) -> int:
    """Where each product is a formula on the factor's register, the table is looked up only once for it."""
    product = 1.5 * q.bit_length() ** 2
    return min(range(1, min(bits, _WIDEST_FIRST_WINDOW) + 1), key=lambda size: ceil(bits / size) * (product + 2**size))


@lru_cache(maxsize=64)
def scale_by_power(base: int, q: int, bits: int, error: float = 0, is_controlled: bool = False) -> Step:
    """x *= base^e (mod q), for an e of so many bits."""
    n = q.bit_length()
    by_windows = cache(lambda size: _by_windows(base, q, bits, size, error, is_controlled))
    bit_by_bit = cache(lambda: _bit_by_bit(base, q, bits))

    def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        goal = planner.goal
        sizes = _likely_windows(q, bits, goal.counts_layers)
        if n <= WIDEST_DENSE_FORMULA:
            sizes.append(_window_for_formulas(q, bits))
        yield from map(by_windows, dict.fromkeys(sizes))
        if not is_controlled and _has_cheap_factors(base, q, bits):
            yield bit_by_bit()
        if goal.borrows:  # narrower windows take fewer qubits
            for size in [1] if goal.objective == "qubits" else reversed(range(1, min(sizes))):
                least = bits * _rough_price_per_bit(n, size, counts_layers=False) / (2 if error else 1)
                yield Prospect(least, partial(by_windows, size))

    contract = scaling_contract(_power(base, q, bits, is_controlled=is_controlled), q)
    return Choice(f"x *= {brief(base)}^e mod {brief(q)}", contract, ways)


def _by_windows(base: int, q: int, bits: int, size: int, error: float, is_controlled: bool) -> Routine:
    contract = scaling_contract(_power(base, q, bits, is_controlled=is_controlled), q)
    draft = Draft(f"x *= {brief(base)}^e mod {brief(q)}", contract, f"take the exponent in {size}-bit windows")
    ports = {port: draft[port] for port in contract.before}

    def window(index: int) -> tuple[Step, dict[str, Wires]]:
        low = max(bits - size * (index + 1), 0)
        digit = draft["e"][low : bits - size * index]
        factor = _power(base, q, len(digit), low, is_controlled=is_controlled)
        scaling = _under_one_flag if is_controlled and size == 1 else scale
        return scaling(factor, q, error / ceil(bits / size)), {**ports, "e": digit}

    draft.series(bits // size, window)
    if bits % size:
        draft.call(*window(bits // size))
    return draft.finish()


@lru_cache(maxsize=64)
def _under_one_flag(factor: Word, q: int, error: float) -> Routine:
    """For a factor that both the control and a bit e choose. Their AND takes one qubit, and spares each table four."""
    draft = Draft(f"if control and e: x *= k mod {brief(q)}", scaling_contract(factor, q))
    masking = draft.mask(draft[CONTROL.name], draft["e"])
    power = factor.substituted({CONTROL: constant(1)})
    draft.call(scale(power, q, error), {"x": draft["x"], "e": masking.wires["masked"]})
    draft.undo(masking)
    return draft.finish()


def _has_cheap_factors(base: int, q: int, bits: int) -> bool:
    """Whether a controlled constant for each bit of the exponent may beat the windows."""

    def is_cheap(factor: int) -> bool:
        return factor.bit_length() <= _SHORT_FACTOR_BITS or 1 in map(signed_weight, (factor, q - factor))

    if bits > _MOST_BITS_ONE_BY_ONE:
        return False
    return any(all(is_cheap(pow(base, sign << place, q)) for place in range(bits)) for sign in (1, -1))


def _bit_by_bit(base: int, q: int, bits: int) -> Routine:
    title = f"x *= {brief(base)}^e mod {brief(q)}"
    draft = Draft(title, scaling_contract(_power(base, q, bits), q), "take the exponent bit by bit")
    for place in reversed(range(bits)):
        if (factor := pow(base, 1 << place, q)) != 1:
            draft.call(scale_if(factor, q), {"x": draft["x"], CONTROL.name: draft["e"][place : place + 1]})
    return draft.finish()


@lru_cache(maxsize=256)
def scale_if(factor: int, q: int, error: float = 0) -> Routine:
    """x *= factor (mod q) where the port `control` is 1."""
    if rotation := controlled_rotation(factor, q):
        return rotation
    if factor == q - 1 and not error:
        return reflect(q, 0, is_controlled=True)
    title = f"if control: x *= {brief(factor)} mod {brief(q)}"
    draft = Draft(title, scaling_contract(select(CONTROL, 1, factor), q))
    with moved_aside(draft, draft["x"], draft[CONTROL.name]) as target:
        draft.call(scale(constant(factor), q, error), {"x": target})
    return draft.finish()


@contextmanager
def moved_aside(draft: Draft, target: Wires, control: Wires | None) -> Iterator[Wires]:
    """Gives a register that holds the target where the control is 1, and else 0, which no factor changes. n ANDs."""
    if control is None:
        yield target
        return
    masking = draft.mask(control, target)
    aside = masking.wires["masked"]
    draft.xor(target, aside)
    yield aside
    draft.xor(target, aside)
    draft.call(masking.step, masking.wires, undo=True)


@lru_cache(maxsize=64)
def write_power(base: int, q: int, bits: int, lasting: bool) -> Step:
    """result = base^e mod q. The first window is one plain look-up, so it can be a wide one."""
    n = (q - 1).bit_length()
    power = _power(base, q, bits)
    contract = changing(power.variables(), {"result": power}, {"result": n})
    title = f"result = {brief(base)}^e mod {brief(q)}"
    bits = _bits_that_matter(base, q, bits)

    @cache
    def starting_with(first: int) -> Routine:
        draft = Draft(title, contract)
        rest = bits - first
        start = _power(base, q, first, rest)
        looking_up = draft.call(LookUp(start, tuple(start.variables()), n, lasting), {"e": draft["e"][rest:bits]})
        result = looking_up.wires["entry"]
        if rest:
            draft.call(scale_by_power(base, q, rest), {"x": result, "e": draft["e"][:rest]})
        return draft.finish({"result": result})

    def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        size = _likely_windows(q, bits, planner.goal.counts_layers)[0]
        per_window = size * _rough_price_per_bit(n, size, planner.goal.counts_layers)
        # A last window that is not full costs nearly as much as a full one.
        firsts = range(1, min(bits, _WIDEST_FIRST_WINDOW) + 1)
        yield starting_with(min(firsts, key=lambda first: 2**first + per_window * ceil((bits - first) / size)))
        if n <= _SHORT_FACTOR_BITS:  # one more bit doubles the table, and saves a factor of about n^2 ANDs
            yield starting_with(min(bits, (n * n).bit_length()))
        if planner.goal.wants_few_qubits:  # a look-up takes two qubits for each bit, where a product takes n
            yield starting_with(min(bits, n // 2 + 1, _WIDEST_FIRST_WINDOW))
        if planner.goal.borrows:
            yield Prospect((bits - 1) * per_window / size / 2, partial(starting_with, 1))

    return Choice(title, contract, ways)


def _bits_that_matter(base: int, q: int, bits: int) -> int:
    """Once the squares of the base have come to 1, the higher bits of an exponent change nothing."""
    for place in range(1, min(bits, q.bit_length())):
        if (base := base * base % q) == 1:
            return place
    return bits
