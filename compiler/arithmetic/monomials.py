"""A word multiplied out modulo q, as a sum of products of registers."""

from collections import Counter
from collections.abc import Iterable, Mapping

from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.ir.operations import MulConst, Product, Select, Sum
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.residues import reduces_modulo
from crandall.compiler.semantics.word import Word, parts_of

Monomials = Mapping[tuple[Word, ...], int]
"""The weight of each product. Its factors are registers or slices, from narrow to wide, and at most two are wider than
a bit. A lone factor may be any word, and the constant has none."""

_MOST_LINEAR_TERMS = 64
_MOST_PRODUCTS_OF_SUMS = 9  # enough for signed factors with offsets
_MOST_FACTORS = 3


def monomials_of(value: Word, q: int) -> Monomials | None:
    """The monomials of a value, with their lightest weights. None if it has other products, or is a long linear sum."""
    found: dict[Word, Monomials] = {}

    def of(word: Word) -> Monomials:
        return found.get(word, {(): word.range.low} if word.range.is_point else {(word,): 1})

    for word in parts_of([value], skip=lambda word: not _is_seen_through(word, q)):
        operands = list(map(of, word.operands))
        expanded: Monomials | None = operands[0]
        match word.operation:
            case Sum(weights, offset):
                expanded = _combined([*zip(weights, operands, strict=True), (offset, {(): 1})], q)
            case MulConst(factor):
                expanded = _combined([(factor, operands[0])], q)
            case Product():
                expanded = _multiplied(operands[0], operands[1], q)
            case Select():
                flag, if_clear, if_set = operands
                change = _multiplied(flag, _combined([(1, if_set), (-1, if_clear)], q), q)
                expanded = None if change is None else _combined([(1, if_clear), (1, change)], q)
        if expanded is None:
            return None
        found[word] = expanded
    monomials = _combined([(1, of(value))], q)
    return monomials if sum(len(factors) == 1 for factors in monomials) <= _MOST_LINEAR_TERMS else None


def _is_seen_through(word: Word, q: int) -> bool:
    if modulus := reduces_modulo(word):
        return modulus % q == 0 and not is_plain(word)
    return bool(word.operands) and isinstance(word.operation, Sum | MulConst | Product | Select)


def _combined(parts: Iterable[tuple[int, Monomials]], q: int) -> Monomials:
    total: Counter[tuple[Word, ...]] = Counter()
    for weight, monomials in parts:
        for factors, own in monomials.items():
            total[factors] += weight * own
    return {factors: lightest(weight, q) for factors, weight in total.items() if weight % q}


def _multiplied(left: Monomials, right: Monomials, q: int) -> Monomials | None:
    if len(left) * len(right) > _MOST_PRODUCTS_OF_SUMS:
        return None
    parts = []
    for first, weight in left.items():
        for second, other in right.items():
            factors = first + second
            if len(factors) > 1 and not _are_multiplied_in_rows(factors):
                return None
            parts.append((weight, {tuple(sorted(factors, key=_place)) if first and second else factors: other}))
    return _combined(parts, q)


def _are_multiplied_in_rows(factors: tuple[Word, ...]) -> bool:
    wide = [factor for factor in factors if factor.range.high > 1]
    return all(map(is_plain, factors)) and len(factors) <= _MOST_FACTORS and len(wide) <= 2


def _place(factor: Word) -> tuple[int, str, str]:
    """A key that orders factors by their width, and equal widths in the same way every time."""
    return factor.range.width, factor.variables()[0].name, str(factor.operation)
