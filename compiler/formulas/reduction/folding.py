"""Moves that multiply a draft's high bits by their residue. They suit q = 2^n - c with a short or sparse c."""

from collections.abc import Iterator

from crandall.compiler.formulas.reduction.multiples import addition_chain
from crandall.compiler.formulas.reduction.partial import PartialReduction, fold_point
from crandall.compiler.formulas.reduction.prices import rows_of
from crandall.compiler.ir.node import Node
from crandall.compiler.numbers import signed_digits, signed_weight, trailing_zeros

_SPARSE_DIGITS = 6
_SPARSE_RESIDUE_DIGITS = 8


def lightest(value: int, modulus: int) -> int:
    """A small representative of the residue with few signed digits."""
    rest = value % modulus
    return min(rest, rest - modulus, key=lambda weight: (signed_weight(weight), abs(weight)))


def ands_per_bit(modulus: int) -> float:
    """Roughly what folding costs for each bit that it removes."""
    n, c = fold_point(modulus)
    return signed_weight(c) * n / max(n - c.bit_length(), 1)


def folds(settled: PartialReduction, word: Node, column: int) -> Iterator[PartialReduction]:
    """Each way to fold `word`, which stands at `column`, into the draft."""
    n, c = settled.place, settled.c
    excess, chunk = word.width + column - n, n - (abs(c) - 1).bit_length()
    if column == 0 and (period := _period(settled.modulus, excess // 2)):
        yield _by_periods(settled, word, period)
    if excess <= 0 or signed_weight(c) > 2 * (n - c.bit_length()) + 2:  # a fold would gain too few bits for its rows
        return
    yield from _at_once(settled.then(f"fold {excess} bit{'s' * (excess > 1)}"), word, column)
    if signed_weight(c) <= _SPARSE_DIGITS and 3 <= chunk < excess and abs(c) > 1:
        yield _chunked(settled, word, column, chunk)
    for bits in dict.fromkeys((chunk, n, n - 1)):
        residues = (lightest(1 << n + index * bits, settled.modulus) for index in range(8))
        if 2 <= bits < excess and max(map(signed_weight, residues)) <= _SPARSE_RESIDUE_DIGITS:
            yield _by_words(settled, word, column, bits)


def row_by_row(start: PartialReduction) -> Iterator[PartialReduction]:
    """Folds each row of a product with a sparse constant apart, so that no register holds the whole product."""
    rows = rows_of(start.terms, signed_digits)
    if not len(start.terms) < len(rows) <= _SPARSE_RESIDUE_DIGITS or signed_weight(start.c) > _SPARSE_DIGITS:
        return
    draft = start.then("fold row by row")
    draft.terms, folded = [], []
    for weight, node in rows:
        cut = draft.place - trailing_zeros(weight)
        if 0 < cut < node.width - draft.n // 4:
            folded.append((draft.c if weight > 0 else -draft.c, draft.field(node, cut)))
            node = draft.field(node, 0, cut)
        draft.terms.append((weight, node))
    if folded:
        draft.terms.append((1, draft.add(folded)))
        yield draft


def _period(modulus: int, longest: int) -> int | None:
    """The least p with 2^p = ±1, if that is longer than the modulus. Other folds find the shorter ones."""
    power = 1
    for period in range(1, longest + 1) if longest > modulus.bit_length() else ():
        power = 2 * power % modulus
        if power in (1, modulus - 1):
            return period if period > modulus.bit_length() else None
    return None


def _by_periods(settled: PartialReduction, word: Node, period: int) -> PartialReduction:
    """Add up the pieces with signs alone, as in casting out elevens."""
    draft = settled.then(f"fold {period}-bit periods")
    sign = 1 if pow(2, period, draft.modulus) == 1 else -1
    draft.terms = draft.terms.copy()
    for index, start in enumerate(range(0, word.width, period)):
        piece = draft.field(word, start, start + period if start + period < word.width else None)
        draft.terms.append((sign**index, piece))
    return draft


def _at_once(draft: PartialReduction, word: Node, column: int) -> Iterator[PartialReduction]:
    """Crandall's fold: with shared sub-sums, with the product formed first, and with its rows among the others."""
    c, high = draft.c, draft.keep_below(word, column, draft.place)
    chain = addition_chain(c)
    if chain.sub_sums and high.width > 2:
        shared = draft.then("share partial sums")
        shared.terms = draft.terms + chain.apply(high, shared.add)
        yield shared
    if signed_weight(c) > 1 and high.width > 1 and high.width + c.bit_length() < draft.place:
        separate = draft.then()
        separate.terms = [*draft.terms, (1, separate.add([(c, high)]))]
        yield separate
    draft.terms = [*draft.terms, (c, high)]
    yield draft


def _chunked(settled: PartialReduction, word: Node, column: int, chunk: int) -> PartialReduction:
    """Fold from the top, a chunk at a time, each small enough to land below itself."""
    draft, n = settled.then(f"fold in chunks of {chunk} bits"), settled.place
    draft.terms = [*draft.terms, (1 << column, word)]
    for cut in reversed(range(n, word.width + column - 1, chunk)):
        top = draft.settle(draft.terms, cut)
        draft.terms += rows_of([(draft.c << cut - n, top)], signed_digits)
    return draft


def _by_words(settled: PartialReduction, word: Node, column: int, bits: int) -> PartialReduction:
    """Multiply each word of the high part by the residue of its own place, as Solinas does."""
    draft = settled.then(f"fold {bits}-bit words at once")
    high = draft.keep_below(word, column, draft.place)
    for start in range(0, high.width, bits):
        part = draft.field(high, start, start + bits if start + bits < high.width else None)
        draft.terms.append((lightest(1 << draft.place + start, draft.modulus), part))
    return draft
