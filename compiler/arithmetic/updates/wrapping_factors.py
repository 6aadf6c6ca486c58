"""`x *= k` modulo 2^n, in place, for an odd k that is a constant or a table's entry.

A bit of x changes only the bits above it. So the highest are done first, while the lower ones can still be read.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from itertools import accumulate

from crandall.compiler.arithmetic.carrying import Add
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.kernels import ripple
from crandall.compiler.arithmetic.kernels.parities import cheapest_expansion
from crandall.compiler.arithmetic.kernels.tape import Tape
from crandall.compiler.arithmetic.operands import Entry, Index
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Choice, Goal, Prospect, Routine, Step
from crandall.compiler.arithmetic.updates.windows import MOST_INDEX_BITS, choices_of, scaling_contract
from crandall.compiler.circuit.tree import Places
from crandall.compiler.numbers import brief, powers_of, signed_digits
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, constant, variable
from crandall.grammar.records import record


@lru_cache(maxsize=256)
def scale_wrapping(factor: Word, n: int) -> Step:
    """x *= factor (mod 2^n). About n²/2w ANDs for windows of w bits, or n for each signed digit of a sparse factor."""
    choices = choices_of(factor)
    widest = max(min(n.bit_length(), MOST_INDEX_BITS - (choices - 1).bit_length()), 1)
    cuts = dict.fromkeys(_windows(n, choices, size) for size in range(widest, 0, -1))
    ways = [Prospect(_least_ands(windows, choices), partial(_by_windows, factor, windows)) for windows in cuts]
    if factor.value is not None:
        for k, undo in ((factor.value, False), (pow(factor.value, -1, 1 << n), True)):
            rows = AddShiftedCopies(n, k % (1 << n))
            ways.append(
                Prospect(rows.ands, partial(_by_rows, factor, rows, undo=undo), n + rows.ands + len(rows.rows) + 1)
            )
    ways.sort(key=lambda way: way.least_ands)
    return Choice(_title(factor, n), scaling_contract(factor, 1 << n), lambda planner, budget: ways)


def _title(factor: Word, n: int) -> str:
    return f"x *= {'k[e]' if factor.value is None else brief(factor.value)} on {n} bits"


def _ands_of_a_window(size: int, above: int, choices: int) -> int:
    own = (size - 1) * (size - 2) // 2
    return own + (above - 1 + cheapest_expansion(choices << size, above).ands(above) if above else 0)


def _least_ands(windows: tuple[int, ...], choices: int) -> int:
    return sum(_ands_of_a_window(size, above, choices) for size, above in _with_the_bits_above(windows))


def _windows(n: int, choices: int, widest: int) -> tuple[int, ...]:
    """Gives the sizes of the windows, highest first. Those with short adders take small tables."""
    windows: list[int] = []
    size, above = 1, 0
    while above < n:
        prices = [_ands_of_a_window(bits, above, choices) / bits for bits in (size, size + 1)]
        size += size < widest and prices[1] <= prices[0]
        windows.append(min(size, n - above))
        above += size
    return tuple(windows)


def _with_the_bits_above(windows: tuple[int, ...]) -> Iterator[tuple[int, int]]:
    return zip(windows, accumulate(windows, initial=0), strict=False)


@lru_cache(maxsize=1024)
def _by_windows(factor: Word, windows: tuple[int, ...]) -> Routine:
    """Each window adds its share to the bits above it, and is then multiplied itself (Gidney, arXiv:1905.07682)."""
    n = sum(windows)
    draft = Draft(_title(factor, n), scaling_contract(factor, 1 << n), "multiply in place by windows")
    selectors = {word.name: draft[word.name] for word in factor.variables()}
    for size, above in _with_the_bits_above(windows):
        window, higher = draft["x"][n - above - size : n - above], draft["x"][n - above :]
        if above:
            digit = variable("digit", 1 << size)
            share = (digit * factor)[size:] if size > 1 else digit * factor[1:]  # the latter is quicker to prove
            entry = Entry(share[:above], Index((*factor.variables(), digit)))
            draft.call(Add(above, entry), {"x": higher, "digit": window, **selectors})
        if size > 1:
            draft.call(_by_windows(factor, (1,) * size), {"x": window, **selectors})
    return draft.finish()


@record
class AddShiftedCopies(Primitive):
    """`x *= k` modulo 2^width, as a sum of one row for each signed digit of k - 1. Each carry takes a qubit."""

    width: int
    k: int

    @property
    def name(self) -> str:
        return _title(constant(self.k), self.width)

    @cached_property
    def rows(self) -> list[tuple[int, int]]:
        """The shift and the sign of each row."""
        return [(shift, sign) for shift, sign in powers_of(signed_digits(self.k - 1)) if shift < self.width]

    @property
    def ands(self) -> int:
        return sum(self.width - 1 - shift for shift, _ in self.rows)

    @cached_property
    def contract(self) -> Contract:
        total = x = variable("x", 1 << self.width)
        for shift, sign in self.rows:
            row = x * (1 << shift)
            total = total + row if sign > 0 else total - row
        return changing([x], {"x": total[: self.width]})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        has_helper = goal.has_helpers and self.ands > 0
        work = self.ands + len(self.rows)
        return self._leaf(budget, goal, self._write, work=work, ands=self.ands, shares_a_helper=has_helper)

    def _write(self, tape: Tape, places: Places) -> None:
        ripple.add_shifted_copies(tape, places["x"], self.rows)


@lru_cache(maxsize=256)
def _by_rows(factor: Word, rows: AddShiftedCopies, *, undo: bool) -> Routine:
    """If the rows are those of the factor's inverse, they are undone."""
    contract = scaling_contract(factor, 1 << rows.width)
    draft = Draft(_title(factor, rows.width), contract, "add shifted copies in place")
    draft.call(rows, {"x": draft["x"]}, undo=undo, ghosts={"x": contract.after["x"]} if undo else None)
    return draft.finish()
