"""The steps that shrink a draft. Each keeps its residue; the search tries them in many orders.

A round first settles the pending sum, or only its top columns, into one word. It then replaces that word's
bits above the modulus by their residues, which it gets by multiplying or from tables.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from crandall.compiler.analysis.ranges import bounds
from crandall.compiler.ir.node import Node, Term
from crandall.compiler.numbers import ones, signed_weight, trailing_zeros
from crandall.compiler.reduction.draft import Draft
from crandall.compiler.reduction.estimate import recodings, rows_of
from crandall.compiler.reduction.multiples import addition_chain

_SPARSE_DIGITS = 6


def lightest(value: int, modulus: int) -> int:
    """A small representative of the residue with few signed digits."""
    rest = value % modulus
    return min(rest, rest - modulus, key=lambda weight: (signed_weight(weight), abs(weight)))


@lru_cache(maxsize=64)
def ands_per_excess_bit(modulus: int) -> float:
    """Roughly what it costs to remove one bit above the modulus, by the better of folding and tables."""
    n = modulus.bit_length()
    c = (1 << n) - modulus
    return min(signed_weight(c) * n / max(n - c.bit_length(), 1), _table_ands(n, _best_window(n)))


def successors(draft: Draft, *, frugal: bool, guarded: bool) -> Iterator[Draft]:
    """`frugal` adds the moves that spend ANDs to save qubits, and `guarded` those that settle only the top columns."""
    if any(signed_weight(weight) > 1 for weight, _ in draft.terms) and not draft.story:
        for bits in _window_sizes(draft, max(node.width for _, node in draft.terms)):
            for serial in {False, frugal}:
                yield _tabulated(draft, [term for term in draft.terms if signed_weight(term[0]) > 1], bits, serial)
    for settled, word, column in _settlements(draft, guarded):
        yield from _folds(settled, word, column, frugal)


def _settlements(draft: Draft, guarded: bool) -> Iterator[tuple[Draft, Node, int]]:
    """Each way to add up the columns from some column on: the rest of the draft, their sum, and that column."""
    widest = max(draft.terms, key=lambda term: abs(term[0]) << term[1].width)
    if widest[0] == 1 and not draft.story:
        settled = draft.then()
        settled.terms = [term for term in draft.terms if term is not widest]
        if not settled.terms or widest[1].width > draft.n + 2:
            yield settled, widest[1], 0
        if not settled.terms:
            return
    negative = sum(-weight * node.range.high for weight, node in draft.terms if weight < 0)
    # Complemented rows need no constant, so the second offset leaves that to a later row.
    for offset in dict.fromkeys((draft.offset, negative)):
        settled = draft.then()
        settled.terms, settled.offset = [], draft.offset - offset
        yield settled, settled.add(draft.terms, offset), 0
    # The number of guard columns matters only if the fold after them can be the last.
    excess = max(abs(weight) << node.width for weight, node in draft.terms).bit_length() - draft.n
    choices = (
        3
        if excess + draft.c.bit_length() <= draft.n + 2 or excess <= _last_table_bits(draft.n)
        else draft.depths is not None
    )
    for recode in recodings(draft.terms) if guarded else ():
        rows = rows_of(draft.terms, recode)
        tall = sum(abs(weight) << node.width >= 1 << draft.n - 1 for weight, node in rows)
        fewest = max(1, (tall - 1).bit_length())
        for guard in range(fewest, min(fewest + choices, draft.n)):
            if len(rows) <= 4 * tall + 16:
                settled = draft.then(f"estimate the overflow from {guard} guard column{'s' * (guard > 1)}")
                yield settled, _settle_from(settled, rows, draft.n - guard), draft.n - guard


def _settle_from(draft: Draft, rows: list[Term], column: int) -> Node:
    """Move the bits of `rows` from `column` on into a new word, and leave the others as the draft's terms."""
    upper, draft.terms = [], []
    for weight, node in rows:
        cut = column - trailing_zeros(weight)
        if cut <= 0:
            upper.append((weight >> column, node))
        elif cut >= node.width:
            draft.terms.append((weight, node))
        else:
            upper.append((1 if weight > 0 else -1, draft.field(node, cut)))
            draft.terms.append((weight, draft.field(node, 0, cut)))
    if column >= draft.n:
        moved = sum(-weight * node.range.high for weight, node in upper if weight < 0)
    else:  # what stays behind starts just above zero
        least = sum(weight * node.range[weight < 0] for weight, node in draft.terms)
        if abs(draft.offset) >= draft.modulus:
            draft.offset %= draft.modulus
        moved = draft.offset + least >> column
    draft.offset -= moved << column
    return draft.add(upper, moved)


def _folds(settled: Draft, word: Node, column: int, frugal: bool) -> Iterator[Draft]:
    n, q, c = settled.n, settled.modulus, settled.c
    excess = word.width + column - n
    if excess > 0 and signed_weight(c) <= 2 * (n - c.bit_length()) + 2:  # else a fold gains too few bits for its rows
        draft = settled.then(f"fold {excess} bit{'s' * (excess > 1)}")
        high = _keep_below(draft, word, column, n)
        chain = addition_chain(c)
        if chain.sub_sums and high.width > 2:
            shared = draft.then("share sub-sums")
            shared.terms = draft.terms + chain.apply(high, shared.add)
            yield shared
        if signed_weight(c) > 1 and high.width > 1 and high.width + c.bit_length() < n:
            separate = draft.then()
            separate.terms = [*draft.terms, (1, separate.add([(c, high)]))]
            yield separate
        draft.terms = [*draft.terms, (c, high)]
        yield draft
        chunk = n - (c - 1).bit_length()
        if signed_weight(c) <= _SPARSE_DIGITS and 3 <= chunk < excess and c > 1:
            yield _chunked(settled, word, column, chunk)
        for bits in dict.fromkeys((chunk, n, n - 1)):
            if 2 <= bits < excess and all(signed_weight(lightest(1 << n + i * bits, q)) <= 8 for i in range(8)):
                yield _by_words(settled, word, column, bits)

    if word.range.signed:  # a table wants an index from zero
        settled, bias = settled.then(), 1 << word.width - 1
        word, settled.offset = settled.add([(1, word)], bias), settled.offset - (bias << column)
    tables_compete = _table_ands(n, _best_window(n)) * excess <= 3 * (ands_per_excess_bit(q) * excess + n)
    for bits in _window_sizes(settled, excess) if tables_compete else ():
        for serial in {False, frugal and excess > bits}:
            draft = settled.then()
            high = _keep_below(draft, word, column, n)
            draft.terms.append((1 << n, high))
            yield _tabulated(draft, draft.terms[-1:], bits, serial)
    for cut in dict.fromkeys((n, n - 1, n - 2, 0)):
        bits = word.width + column - cut
        if column <= cut and 1 <= bits <= _last_table_bits(n) and (last := _last_table(settled, word, column, cut)):
            yield last


def _keep_below(draft: Draft, word: Node, column: int, cut: int) -> Node:
    """Put the bits of `word` that lie below column `cut` among the terms, and return the others."""
    draft.terms = [*draft.terms, *([(1 << column, draft.field(word, 0, cut - column))] if cut > column else [])]
    return draft.field(word, cut - column)


def _chunked(settled: Draft, word: Node, column: int, chunk: int) -> Draft:
    """Fold from the top, a chunk at a time, each small enough to land below itself."""
    draft, n = settled.then(f"fold in chunks of {chunk} bits"), settled.n
    draft.terms = [*draft.terms, (1 << column, word)]
    recode = recodings([(draft.c, word)])[0]
    for cut in reversed(range(n, word.width + column - 1, chunk)):
        top = _settle_from(draft, draft.terms, cut)
        draft.terms += rows_of([(draft.c << cut - n, top)], recode)
    return draft


def _by_words(settled: Draft, word: Node, column: int, bits: int) -> Draft:
    """Multiply each word of the high part by the residue of its own place, as Solinas does."""
    draft = settled.then(f"fold {bits}-bit words at once")
    high = _keep_below(draft, word, column, draft.n)
    for start in range(0, high.width, bits):
        part = draft.field(high, start, start + bits if start + bits < high.width else None)
        draft.terms.append((lightest(1 << draft.n + start, draft.modulus), part))
    return draft


def _widest_window(n: int) -> int:
    """A wider one would save few ANDs for many more CX."""
    return max(6, n.bit_length() - 3)


def _last_table_bits(n: int) -> int:
    """A larger table would cost more than the extra round that it saves."""
    return n.bit_length() + 1


def _table_ands(n: int, bits: int) -> float:
    """For each bit of a window: to look its residue up, and to add that."""
    return ((1 << bits - 1) - bits + n) / bits


def _best_window(n: int) -> int:
    return min(range(2, _widest_window(n) + 1), key=lambda bits: _table_ands(n, bits))


def _window_sizes(draft: Draft, width: int) -> list[int]:
    """Sizes around the best for ANDs."""
    best = _best_window(draft.n)
    counts = {-(-width // bits) for bits in range(max(2, best - 1), min(best + 1, _widest_window(draft.n)) + 1)}
    return sorted({-(-width // count) for count in counts}) if width > 1 else []


def _tabulated(start: Draft, chosen: list[Term], bits: int, serial: bool) -> Draft:
    """Replace each chosen term by the residues of its windows. With `serial`, add each before the next is made."""
    draft = start.then(f"look up {bits}-bit windows" + ", one at a time" * serial)
    draft.terms = [term for term in start.terms if term not in chosen]
    for weight, word in chosen:
        if word.range.signed:
            bias = 1 << word.width - 1
            word, draft.offset = draft.add([(1, word)], bias), draft.offset - weight * bias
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


def _residues(step: int, size: int, q: int) -> tuple[list[int], int]:
    """A table congruent to `step * i + bias`, and that bias.

    For an odd modulus the bias is chosen so that complementing the index complements the entry, which halves
    the table's cost.
    """
    step, mask = step % q, ones(q.bit_length())
    if size.bit_count() > 1 or size < 4:
        return [step * index % q for index in range(size)], 0
    bias = (mask - step * (size - 1)) * (q + 1) // 2 % q
    half = [(step * index + bias) % q for index in range(size // 2)]
    return half + [mask - entry for entry in reversed(half)], bias


def _last_table(settled: Draft, word: Node, column: int, cut: int) -> Draft | None:
    """One look-up on the leading bits, with the offset folded in, if what is left then lies below 2q."""
    draft, q = settled.then("look up the leading bits"), settled.modulus
    index = _keep_below(draft, word, column, cut)
    rest = bounds(draft.terms, substitutions=0)
    table = [((value << cut) + draft.offset + rest.low) % q for value in range(index.range.high + 1)]
    if index.range.is_point or max(table) + rest.high - rest.low >= 2 * q:
        return None
    # The offset that the final correction wants is folded in too; see `finish`.
    lift = draft.c if draft.terms and draft.depths is None else 0
    draft.terms.append((1, draft.look_up([entry - rest.low + lift for entry in table], index)))
    draft.offset = -lift
    return draft
