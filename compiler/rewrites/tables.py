"""Look-ups on one index are one look-up, and so is any arithmetic on their entries."""

from collections.abc import Sequence
from dataclasses import replace

from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Lookup, Product, Table
from crandall.compiler.rewrites.offer import LOOKAHEAD, Offer
from crandall.compiler.rewrites.sharing import holding, read_by, while_unchanged
from crandall.compiler.semantics.blocks import Held
from crandall.compiler.semantics.cases import cases_of, count_cases, is_plain
from crandall.compiler.semantics.statements import Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, apply, constant, parts_of

_MOST_ENTRIES_IN_A_FORMULA = 32
_NARROWEST_ENTRY_APART = 32


def join_look_ups(statements: Sequence[Statement], start: int) -> Offer | None:
    for index in _indices(read_by(statements[start])):
        found = {at: _look_ups_on(index, statements[at]) for at in while_unchanged(statements, start, index)}
        entries = list(dict.fromkeys(part for parts in found.values() for part in parts if not part.range.signed))
        last = max((at for at in found if found[at]), default=start)
        if len(entries) > 1 and not _add_up_to_one_table(statements[start : last + 1], index):
            offer = holding(statements, start, last, entries, "merge the look-ups", index)
            if isinstance(offer.replacement[0], Held):
                is_short = index.range.high < sum(entry.width for entry in entries)  # a long one wants spare qubits
                return offer._replace(is_sure=is_short and _has_qubits_for(entries, statements, start))
    return None


def fold_into_the_table(statements: Sequence[Statement], start: int) -> Offer | None:
    update = statements[start]
    for index in _indices(read_by(update)):
        assert isinstance(update, Update)
        value = update.value
        if _is_a_look_up(value) or value.range.signed or not _is_a_function_of(index, value):
            return None
        method = "precompute the arithmetic in the table"
        if count_cases([index]) <= _MOST_ENTRIES_IN_A_FORMULA:
            entries = tuple(value.substituted(case).value or 0 for case in cases_of([index]))
            return Offer([start], method, [replace(update, value=apply(Lookup(entries), index))], is_sure=True)
        offer = holding(statements, start, start, [value], method, index)
        return offer._replace(is_sure=True) if isinstance(offer.replacement[0], Held) else None
    return None


def add_the_entry_apart(statements: Sequence[Statement], start: int) -> Offer | None:
    """An entry that is added on its own takes no qubits while a product is held, and no more look-ups."""
    update = statements[start]
    if not isinstance(update, Update) or update.kind not in ("add", "subtract"):
        return None
    parts = parts_of([update.value])
    products = [part for part in parts if isinstance(part.operation, Product)]
    entries = [part for part in parts if _is_a_look_up(part) and part.width >= _NARROWEST_ENTRY_APART]
    if not products or not entries or set(entries) & set(parts_of(products)) or set(products) & set(parts_of(entries)):
        return None

    def without(*terms: Word) -> Word:
        return update.value.substituted(dict.fromkeys(terms, constant(0)))

    modulus = modulus_of(update.target)
    origin = Origin(update.origin.span, f"the entry in {update.origin.step}")
    entry = replace(update, origin=origin, value=(without(*products) - without(*products, *entries)) % modulus)
    rest = replace(update, value=without(*entries) % modulus)
    return Offer([start], "add the table entry separately", [entry, rest], only_saves_qubits=True)


def hold_a_factor(statements: Sequence[Statement], start: int) -> Offer | None:
    """With the entry in a register, its product is added to a `uint` row by row, and takes no qubits of its own."""
    update = statements[start]
    if not isinstance(update, Update) or update.kind not in ("add", "subtract"):
        return None
    products = [part for part in parts_of([update.value]) if isinstance(part.operation, Product)]
    if len(products) != 1 or modulus_of(update.target).bit_count() > 1:
        return None
    other, entry = sorted(products[0].operands, key=_is_a_look_up)
    if not isinstance(entry.operation, Table) or entry.range.signed or not is_plain(other):
        return None
    return holding(statements, start, start, [entry], "hold the entry that is a factor", entry.operands[0])


def _is_a_look_up(word: Word) -> bool:
    return isinstance(word.operation, Lookup | Table)


def _indices(parts: list[Word]) -> list[Word]:
    indices = dict.fromkeys(part.operands[0] for part in parts if _is_a_look_up(part))
    return [index for index in indices if index.range.low == 0 and index.range.high > 1]


def _look_ups_on(index: Word, statement: Statement) -> list[Word]:
    return [part for part in read_by(statement) if _is_a_look_up(part) and part.operands[0] is index]


def _is_a_function_of(index: Word, value: Word) -> bool:
    return not any(map(is_plain, parts_of([value], skip=lambda word: word is index)))


def _add_up_to_one_table(statements: Sequence[Statement], index: Word) -> bool:
    """Additions of entries to one register are better merged and folded than looked up together."""
    first = statements[0]
    return isinstance(first, Update) and all(
        isinstance(update, Update)
        and (update.kind in ("add", "subtract") or len(statements) == 1)
        and (update.target, update.control) == (first.target, first.control)
        and _is_a_function_of(index, update.value)
        for update in statements
    )


def _has_qubits_for(entries: list[Word], statements: Sequence[Statement], start: int) -> bool:
    """A quantum factor nearby takes more qubits than holding the entries does."""
    nearby = statements[max(start - LOOKAHEAD, 0) : start + LOOKAHEAD]
    factors = [update for update in nearby if isinstance(update, Update) and update.kind in ("multiply", "divide")]
    held = sum(entry.width for entry in entries)
    return any(held <= 2 * update.value.width for update in factors)
