"""Moves that take the residues of a draft's high bits from tables. They work for any modulus."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from crandall.compiler.analysis.ranges import bounds
from crandall.compiler.formulas.reduction.partial import PartialReduction
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.numbers import ones


def ands_per_bit(n: int) -> float:
    """What tables cost for each bit that they remove, for an n-bit modulus."""
    return _table_ands(n, _best_window(n))


def by_windows(draft: PartialReduction, chosen: list[WeightedNode]) -> Iterator[PartialReduction]:
    """Replace the chosen terms by the residues of their windows: all at once or, to save qubits, one at a time."""
    width = max(word.width for _, word in chosen)
    for bits in _window_sizes(draft, width):
        yield _tabulated(draft, chosen, bits, serial=False)
        if draft.serial and (width > bits or len(chosen) > 1):
            yield _tabulated(draft, chosen, bits, serial=True)


def by_leading_bits(settled: PartialReduction, word: Node, column: int) -> Iterator[PartialReduction]:
    """Each single look-up on the top of `word` that brings the draft below 2q."""
    n = settled.n
    for cut in dict.fromkeys((n, n - 1, n - 2, 0)):
        fits = column <= cut and 1 <= word.width + column - cut <= last_table_bits(n)
        if fits and (last := _last_table(settled, word, column, cut)):
            yield last


def last_table_bits(n: int) -> int:
    """A larger table would cost more than the extra round that it saves."""
    return n.bit_length() + 1


def _widest_window(n: int) -> int:
    """A wider one would save few ANDs for many more CX."""
    return max(6, n.bit_length() - 3)


def _table_ands(n: int, bits: int) -> float:
    """The ANDs for each bit of a window: to look its residue up, and to add that."""
    return ((1 << bits - 1) - bits + n) / bits


def _best_window(n: int) -> int:
    return min(range(2, _widest_window(n) + 1), key=lambda bits: _table_ands(n, bits))


def _window_sizes(draft: PartialReduction, width: int) -> list[int]:
    """Sizes around the best for ANDs."""
    best = _best_window(draft.n)
    counts = {-(-width // bits) for bits in range(max(2, best - 1), min(best + 1, _widest_window(draft.n)) + 1)}
    return sorted({-(-width // count) for count in counts}) if width > 1 else []


def _tabulated(start: PartialReduction, chosen: list[WeightedNode], bits: int, *, serial: bool) -> PartialReduction:
    """Replace each chosen term by the residues of its windows. With `serial`, add each before the next is made."""
    draft = start.then(f"look up {bits}-bit windows" + ", one at a time" * serial)
    draft.is_frugal |= serial
    draft.terms = [term for term in start.terms if term not in chosen]
    for weight, word in chosen:
        word = draft.unsigned(weight, word)
        count = -(-word.width // bits)
        for low, high in pairwise(word.width * window // count for window in range(count + 1)):
            index = draft.field(word, low, high)
            if index.range.is_point:
                draft.offset += (weight << low) * index.range.low
                continue
            if serial and len(draft.terms) > 1:
                draft.terms = [(1, draft.add(draft.terms))]
            table, bias = _residues(weight << low, index.range.high + 1, draft.modulus)
            draft.terms.append((1, draft.look_up(table, index)))
            draft.offset -= bias
            draft.space += 0 if serial else draft.n + (1 << bits - 1)
    draft.offset %= draft.modulus
    return draft


@lru_cache(maxsize=1 << 12)  # the same window comes up in several drafts, which then share its table
def _residues(step: int, size: int, q: int) -> tuple[tuple[int, ...], int]:
    """A table congruent to `step * i + bias`, and that bias.

    For an odd modulus the bias is chosen so that complementing the index complements the entry, which halves
    the table's cost.
    """
    step, mask = step % q, ones(q.bit_length())
    if size.bit_count() > 1 or size < 4:
        return tuple(step * index % q for index in range(size)), 0
    bias = (mask - step * (size - 1)) * (q + 1) // 2 % q
    half = [(bias + step * index) % q for index in range(size // 2)]
    return (*half, *map(mask.__sub__, reversed(half))), bias


def _last_table(settled: PartialReduction, word: Node, column: int, cut: int) -> PartialReduction | None:
    """One look-up on the leading bits, with the offset folded in, if what is left then lies below 2q."""
    draft, q = settled.then("look up the leading bits"), settled.modulus
    index = draft.keep_below(word, column, cut)
    rest = bounds(draft.terms, substitutions=0)
    table = [((value << cut) + draft.offset + rest.low) % q for value in range(index.range.high + 1)]
    if index.range.is_point or max(table) + rest.high - rest.low >= 2 * q:
        return None
    # The final sum subtracts q, which is to add c. In the table, that needs no row of its own.
    lift = (1 << draft.n) - q if draft.terms and not draft.timed else 0
    draft.terms.append((1, draft.look_up([entry - rest.low + lift for entry in table], index)))
    draft.offset = -lift
    return draft
