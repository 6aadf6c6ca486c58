"""Constant factors and constant addends of one register compose: to one of each, or to a reflection `k - x`."""

from collections.abc import Sequence

from crandall.compiler.rewrites.offer import LOOKAHEAD, Offer, TouchedRegisters, origin_of
from crandall.compiler.semantics.statements import Statement, Update, modulus_of
from crandall.compiler.semantics.word import constant


def compose_constants(statements: Sequence[Statement], start: int) -> Offer | None:
    first = statements[start]
    if not isinstance(first, Update) or not _is_affine(first):
        return None
    modulus = modulus_of(first.target)
    factor, addend = 1, 0
    footprint = TouchedRegisters()
    taken: list[int] = []
    scales = False
    for index in range(start, len(statements)):
        update = statements[index]
        if not scales and index - start > LOOKAHEAD:  # plain additions are for another rule
            return None
        if isinstance(update, Update) and _is_affine(update) and update.needs == first.needs:
            if update.kind in ("scale", "unscale"):
                scales = True
                factor, addend = (number * (update.factor.value or 0) % modulus for number in (factor, addend))
            else:
                addend = (addend + (update.value.value or 0) * (1 if update.kind == "add" else -1)) % modulus
            taken.append(index)
            footprint.add(update)
        elif index - taken[-1] > LOOKAHEAD or not footprint.commutes_with(update):
            break
    if not scales or len(taken) == 1:
        return None
    origin = origin_of([statements[index] for index in taken])
    if factor == modulus - 1:
        reflection = Update(origin, "reflect", first.target, constant(addend), first.control)
        return Offer(taken, "negate and add in one step", [reflection])
    replacement = [Update(origin, "scale", first.target, constant(factor), first.control)] * (factor != 1)
    replacement += [Update(origin, "add", first.target, constant(addend), first.control)] * (addend != 0)
    return Offer(taken, "combine the constants", replacement) if len(replacement) < len(taken) else None


def _is_affine(update: Update) -> bool:
    return update.kind in ("add", "subtract", "scale", "unscale") and update.value.value is not None
