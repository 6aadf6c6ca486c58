"""Applying the rules to a block. An offer counts only once it is proved to mean what it replaces."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from crandall.compiler.rewrites.affine import compose_constants
from crandall.compiler.rewrites.constants import ConstantLoader
from crandall.compiler.rewrites.factors import choose_a_constant, scale_bit_by_bit, shorten_the_exponent
from crandall.compiler.rewrites.offer import LOOKAHEAD, Offer, Rule, TouchedRegisters, origin_of
from crandall.compiler.rewrites.sharing import keep_a_condition, share_a_value
from crandall.compiler.rewrites.sums import merge_additions
from crandall.compiler.rewrites.tables import add_the_entry_apart, fold_into_the_table, hold_a_factor, join_look_ups
from crandall.compiler.semantics.blocks import Rewritten
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.state import State
from crandall.compiler.semantics.statements import Statement, Update
from crandall.compiler.semantics.undoing import undone_by
from crandall.compiler.semantics.word import Word, numbered, substitute
from crandall.compiler.verification.proof.reasoning import Reasoner

_RULES_FOR_ONE_UPDATE: tuple[Rule, ...] = (
    choose_a_constant,
    shorten_the_exponent,
    scale_bit_by_bit,
    fold_into_the_table,
    add_the_entry_apart,
    hold_a_factor,
)
"""These rules also apply to what other rules offer."""


def rewritten(statements: Sequence[Statement]) -> tuple[Statement, ...]:
    """Statements that undo each other stay as they are, since the proof of a local may rest on that."""
    pairs = [(first, last) for last, first in undone_by(statements).items() if not _may_meet(statements, first, last)]
    paired = {index for pair in pairs for index in pair}
    rules = (
        ConstantLoader(statements),
        compose_constants,
        join_look_ups,
        merge_additions,
        share_a_value,
        keep_a_condition,
    )
    result: list[Statement] = []
    for is_paired, group in groupby(range(len(statements)), paired.__contains__):
        stretch = [statements[index] for index in group]
        for rule in () if is_paired else rules:
            stretch = _applied(rule, stretch)
        result += stretch if is_paired else _with_simpler_updates(stretch)
    return tuple(result)


def _may_meet(statements: Sequence[Statement], first: int, last: int) -> bool:
    """Rules may merge neighbours, and two additions or constant factors that commute with all between them."""
    update = statements[first]
    if last == first + 1:
        return True
    if not isinstance(update, Update) or update.control or last - first > LOOKAHEAD:
        return False
    footprint = TouchedRegisters()
    footprint.add(update)
    composes = update.kind in ("add", "subtract") or ("scale" in update.kind and update.value.value is not None)
    return composes and all(map(footprint.commutes_with, statements[first + 1 : last]))


def _with_simpler_updates(statements: list[Statement]) -> list[Statement]:
    for rule in _RULES_FOR_ONE_UPDATE:
        statements = _applied(rule, statements)
    return statements


def _applied(rule: Rule, statements: list[Statement]) -> list[Statement]:
    result: list[Statement] = []
    start = 0
    while start < len(statements):
        offer = rule(statements, start)
        if offer and (rewrite := _proved(statements, offer)):
            taken = set(offer.taken)
            passed = [statements[index] for index in range(start, offer.taken[-1]) if index not in taken]
            result += [*_applied(rule, passed), rewrite]
            start = offer.taken[-1] + 1
        else:
            result.append(statements[start])
            start += 1
    return result


def _proved(statements: Sequence[Statement], offer: Offer) -> Rewritten | None:
    body = tuple(statements[index] for index in offer.taken)
    replacement = _with_simpler_updates(_with_the_errors_of(body, offer.replacement))
    rewrite = Rewritten(origin_of(body), body, offer.method, tuple(replacement), offer.is_sure, offer.only_saves_qubits)
    before, after = rewrite.changes(), State().after(replacement).values
    sides = [[before.get(register, register), after.get(register, register)] for register in rewrite.needs]
    if len(body) <= LOOKAHEAD:  # it may come again on other registers, and then one proof serves both
        sides = [substitute(pair, numbered(rewrite.needs)) for pair in sides]
    return rewrite if all(_are_equal(*pair) for pair in sides) else None


def _with_the_errors_of(body: Sequence[Statement], replacement: Sequence[Statement]) -> list[Statement]:
    """New updates share the errors of the additions and constant factors that they replace, if each had one."""
    old = [update for update in innermost(body) if isinstance(update, Update)]
    new = [update for update in innermost(replacement) if isinstance(update, Update)]
    are_affine = all(update.kind in ("add", "subtract") or update.value.value is not None for update in old)
    if not new or not are_affine or not all(update.error for update in old) or any(update.error for update in new):
        return list(replacement)
    error = sum(update.error for update in old) / len(new)
    return [replace(update, error=error) if isinstance(update, Update) else update for update in replacement]


@lru_cache(maxsize=1024)
def _are_equal(left: Word, right: Word) -> bool:
    return Reasoner(lambda: None, is_brief=True).proves_equal(left, right)
