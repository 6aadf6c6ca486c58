"""A factor with few values is a choice among constants, and a base of small order needs few bits of its exponent."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod

from crandall.compiler.ir.operations import Lookup, Power
from crandall.compiler.rewrites.offer import Offer
from crandall.compiler.semantics.cases import cases_of, count_cases, deciding_parts
from crandall.compiler.semantics.statements import Define, Kind, Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, apply, constant, select, variable, weighted_sum

_MOST_VALUES = 32
_MOST_BITS_ONE_BY_ONE = 4


def choose_a_constant(statements: Sequence[Statement], start: int) -> Offer | None:
    update = statements[start]
    if not isinstance(update, Update) or update.kind not in ("multiply", "divide"):
        return None
    parts = deciding_parts(update.value)
    if count_cases(parts) > _MOST_VALUES:
        return None
    factors = tuple(update.factor.substituted(case).value or 0 for case in cases_of(parts))
    if not all(0 < factor < modulus_of(update.target) for factor in factors):
        return None
    places = [count_cases(parts[index + 1 :]) for index in range(len(parts))]
    index = weighted_sum((place, part - part.range.low) for place, part in zip(places, parts, strict=True))
    kind: Kind = "scale" if update.kind == "multiply" else "unscale"
    choice = Update(update.origin, kind, update.target, apply(Lookup(factors), index), update.control)
    spares_euclid = modulus_of(update.target).bit_count() > 1
    return Offer([start], "choose among constants", [choice], is_sure=spares_euclid)


def shorten_the_exponent(statements: Sequence[Statement], start: int) -> Offer | None:
    update = statements[start]
    if not isinstance(update, Update) or not isinstance(power := update.value.operation, Power):
        return None
    (exponent,) = update.value.operands
    if update.kind not in ("scale", "unscale") or exponent.range.signed:
        return None
    modulus, square = modulus_of(update.target), power.base
    for bits in range(1, min(exponent.width, modulus.bit_length())):
        if (square := square * square % modulus) == 1:
            shorter = replace(update, value=apply(power, exponent[:bits]))
            return Offer([start], "drop the bits of the exponent that change nothing", [shorter], is_sure=True)
    return None


def scale_bit_by_bit(statements: Sequence[Statement], start: int) -> Offer | None:
    """Each bit of a table's index controls a constant factor of its own, which may be a cheap one."""
    update = statements[start]
    if not isinstance(update, Update) or update.kind not in ("scale", "unscale"):
        return None
    if not isinstance(update.value.operation, Lookup):
        return None
    (index,) = update.value.operands
    if index.range.signed or index.range.width > _MOST_BITS_ONE_BY_ONE:
        return None
    modulus = modulus_of(update.target)
    factor_at = update.factor.operation.evaluate
    first = factor_at(0)
    ratios = [factor_at(1 << bit) * pow(first, -1, modulus) % modulus for bit in range(index.range.width)]
    for value in range(index.range.high + 1):
        if (first * prod(ratio for bit, ratio in enumerate(ratios) if value >> bit & 1) - factor_at(value)) % modulus:
            return None
    replacement: list[Statement] = [replace(update, kind="scale", value=constant(first))] * (first != 1)
    for bit, ratio in enumerate(ratios):
        replacement += _scaled_where(update, index[bit] if index.width > 1 else index, ratio) if ratio != 1 else ()
    return Offer([start], "take the factor bit by bit", replacement)


def _scaled_where(update: Update, bit: Word, factor: int) -> Iterator[Statement]:
    flag = variable("has this factor", 2)
    condition = select(update.control, 0, bit) if update.control else bit
    yield (definition := Define(update.origin, ((flag, condition),), is_lasting=False))
    yield Update(update.origin, "scale", update.target, constant(factor), flag)
    yield definition.inverse()
