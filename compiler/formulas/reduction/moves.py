"""The steps that shrink a draft. Each keeps its residue; the search tries them in many orders.

A round first settles the pending sum, or only its top columns, into one word. It then replaces that word's
bits above the modulus by their residues, which it gets by multiplying or from tables.
"""

from collections.abc import Iterator

from crandall.compiler.formulas.reduction import folding, tables
from crandall.compiler.formulas.reduction.partial import PartialReduction
from crandall.compiler.formulas.reduction.prices import recodings, rows_of
from crandall.compiler.ir.node import Node
from crandall.compiler.numbers import signed_weight

Settlement = tuple[PartialReduction, Node, int]
"""What is left of a draft, the word that its columns from some column on add up to, and that column."""

_CAUTION = 8


def ands_per_excess_bit(modulus: int) -> float:
    """Roughly what it costs to remove one bit above the modulus."""
    return min(folding.ands_per_bit(modulus), tables.ands_per_bit(modulus.bit_length()))


def successors(draft: PartialReduction, *, guarded: bool) -> Iterator[PartialReduction]:
    """`guarded` adds the moves that settle only the top columns."""
    n, is_first_round = draft.n, not draft.story
    if is_first_round and (dense := [term for term in draft.terms if _may_gain_from_tables(term[0], draft)]):
        yield from tables.by_windows(draft, dense)
    if is_first_round:
        yield from folding.row_by_row(draft)
    for settled, word, column in _settlements(draft, is_first_round, guarded):
        yield from folding.folds(settled, word, column)
        indexed = settled.then()
        word = indexed.unsigned(1 << column, word)
        excess = word.width + column - n
        if excess > 1 and tables.ands_per_bit(n) * excess <= 3 * (ands_per_excess_bit(draft.modulus) * excess + n):
            split = indexed.then()
            high = split.keep_below(word, column, n)
            yield from tables.by_windows(split, [(1 << n, high)])
        yield from tables.by_leading_bits(indexed, word, column)


def _may_gain_from_tables(weight: int, draft: PartialReduction) -> bool:
    """The tables of a wide modulus fill the memory, so they are not made where rows are plainly cheaper."""
    rows = signed_weight(weight)
    return rows > 1 and tables.ands_per_bit(draft.n) <= _CAUTION * (rows + ands_per_excess_bit(draft.modulus))


def _settlements(draft: PartialReduction, is_first_round: bool, guarded: bool) -> Iterator[Settlement]:
    widest = max(draft.terms, key=lambda term: abs(term[0]) << term[1].width)
    if is_first_round and widest[0] == 1:  # it is a word already
        settled = draft.then()
        settled.terms = [term for term in draft.terms if term is not widest]
        if not settled.terms or widest[1].width > draft.n + 2:
            yield settled, widest[1], 0
        if not settled.terms:
            return
    # Complemented rows need no constant, so the second offset leaves that to a later row.
    complement = sum(-weight * node.range.high for weight, node in draft.terms if weight < 0)
    for offset in dict.fromkeys((draft.offset, complement)):
        settled = draft.then()
        settled.terms, settled.offset = [], draft.offset - offset
        yield settled, settled.add(draft.terms, offset), 0
    if guarded:
        yield from _guarded_settlements(draft, excess=(abs(widest[0]) << widest[1].width).bit_length() - draft.n)


def _guarded_settlements(draft: PartialReduction, excess: int) -> Iterator[Settlement]:
    # How many guard columns matters only if the next fold can be the last. Before that, they save only depth.
    may_be_last = excess + draft.c.bit_length() <= draft.n + 2 or excess <= tables.last_table_bits(draft.n)
    choices = 3 if may_be_last else int(draft.timed)
    for recode in recodings(draft.terms):
        rows = rows_of(draft.terms, recode)
        tall = sum(abs(weight) << node.width >= 1 << draft.place - 1 for weight, node in rows)
        fewest = max(1, (tall - 1).bit_length())  # enough to hold the carries of the rows that reach the top
        for guard in range(fewest, min(fewest + choices, draft.place)) if len(rows) <= 4 * tall + 16 else ():
            settled = draft.then(f"estimate the overflow from {guard} guard bit{'s' * (guard > 1)}")
            yield settled, settled.settle(rows, draft.place - guard), draft.place - guard
