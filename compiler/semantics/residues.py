"""Each word as a polynomial modulo one number. Reductions vanish there, so long products stay short."""

from collections import defaultdict

from crandall.compiler.analysis.congruence import Algebra, Polynomial, combine, multiplied, residue
from crandall.compiler.ir.operations import Inverse, Mod, Modular, MulConst, Power, Product, Select, Slice, Sum
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.statements import or_one
from crandall.compiler.semantics.word import IsNegative, Word, constant, parts_of


class Residues:
    """Its own atoms are negative numbers, so they mix with those of the exact algebra."""

    def __init__(self, modulus: int, exact: Algebra) -> None:
        self.modulus = modulus
        self.exact = exact
        self._polynomials: dict[Word, Polynomial] = {}
        self._atoms: dict[object, int] = {}

    def are_congruent(self, left: Word, right: Word) -> bool:
        return self.polynomial(left) == self.polynomial(right)

    def polynomial(self, root: Word) -> Polynomial:
        if root in self._polynomials:
            return self._polynomials[root]
        for word in parts_of([root], skip=lambda word: word in self._polynomials or not self._is_seen_through(word)):
            self._polynomials[word] = residue(self._definition(word), self.modulus)
        if root not in self._polynomials:
            self._polynomials[root] = residue(self.exact.polynomial(root.node), self.modulus)
        return self._polynomials[root]

    def _is_seen_through(self, word: Word) -> bool:
        if modulus := word.operation.modulus if isinstance(word.operation, Power) else reduces_modulo(word):
            return modulus % self.modulus == 0
        if isinstance(word.operation, IsNegative):  # a test whether a residue is 0
            return (word.operands[0] + 1).operation == Mod(self.modulus)
        if word.operation == Inverse(self.modulus):
            return self.modulus % 2 == 1 and _without_or_one(word.operands[0]).range.within(0, self.modulus - 1)
        return isinstance(word.operation, Sum | MulConst | Product | Select)

    def _definition(self, word: Word) -> Polynomial:
        if isinstance(word.operation, Power):
            return self._power(word.operation.base, word.operands[0])
        if isinstance(word.operation, Product) and (dividend := self._dividend(*word.operands)):
            return self.polynomial(dividend)
        operands = list(map(self.polynomial, word.operands))
        match word.operation:
            case Sum(weights, offset):
                return combine(zip(weights, operands, strict=True), offset)
            case MulConst(factor):
                return combine([(factor, operands[0])])
            case Product():
                return self._product(*operands)
            case Select():
                flag, if_clear, if_set = operands
                change = self._product(flag, combine([(1, if_set), (-1, if_clear)]))
                return combine([(1, if_clear), (1, change)])
            case IsNegative():
                return {(self._atom(("is -1", frozenset(operands[0].items()))),): 1}
            case Inverse():
                return self._inverse(word.operands[0])
        return operands[0]

    def _inverse(self, value: Word) -> Polynomial:
        """The atom is the inverse of the residue, or 1 if that is 0. But the inverse of 0 is 0."""
        factor = _without_or_one(value)
        atom: Polynomial = {(self._atom(("inverse", frozenset(self.polynomial(factor).items()))),): 1}
        if factor is not value or value.range.low > 0:
            return atom
        return self._product(atom, self.polynomial(1 - (value < 1)))

    def _dividend(self, quotient: Word, factor: Word) -> Word | None:
        """The x of `x * inverse(factor)`, for an odd factor modulo a power of two."""
        if self.modulus.bit_count() > 1 or not isinstance(quotient.operation, Slice):
            return None
        product = quotient.operands[0]
        if not self._is_seen_through(quotient) or not isinstance(product.operation, Product):
            return None
        dividend, inverse = product.operands
        is_its_inverse = inverse.operation == Inverse(self.modulus) and inverse.operands[0] is factor
        return dividend if is_its_inverse and is_odd(factor) else None

    def _product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """A product that is too long becomes an atom, which is the same for all congruent factors."""
        product = multiplied(left, right)
        if product is None:
            return {(self._atom(frozenset(frozenset(factor.items()) for factor in (left, right))),): 1}
        return product

    def _power(self, base: int, exponent: Word) -> Polynomial:
        """A product with one atom for each bit of the exponent, which stands for that bit's factor or 1."""
        lowest = min(exponent.range.low, 0)
        whole = exponent - lowest
        bits, first = whole.range.high.bit_length(), 0
        while isinstance(cut := whole.operation, Slice) and (cut.stop is None or cut.start + first + bits <= cut.stop):
            whole, first = whole.operands[0], first + cut.start
        atoms = []
        factor = base % self.modulus
        for place in range(first, first + bits):
            if factor != 1:
                atoms.append(self._atom((factor, whole, place)))
            factor = factor * factor % self.modulus
        return {tuple(sorted(atoms)): pow(base, lowest, self.modulus)}

    def _atom(self, key: object) -> int:
        return self._atoms.setdefault(key, -1 - len(self._atoms))


def _without_or_one(word: Word) -> Word:
    return word.operands[0] if word.operands and word is or_one(word.operands[0]) else word


def is_odd(word: Word) -> bool:
    """Whether its polynomial shows that it always is. Modulo 2, a square equals its root."""
    terms = Residues(2, Algebra()).polynomial(word)
    return residue(combine((1, {tuple(sorted(set(monomial))): 1}) for monomial in terms), 2) == {(): 1}


def reduced(value: Word, modulus: int) -> Word:
    """The residue, with no reduction where the range shows that none is needed."""
    return value if value.range.within(0, modulus - 1) else value % modulus


def reduces_modulo(word: Word) -> int:
    """The q modulo which the word is congruent to its operand, or 0 if it is no reduction."""
    match word.operation:
        case Modular(modulus):
            return modulus
        case Slice(0, int(stop)):
            return 1 << stop
    return 0


def linear_terms(value: Word, q: int) -> dict[Word, int]:
    """The value modulo q, as a weighted sum of words that are no sums. The offset is the weight of the constant 1."""

    def is_linear(word: Word) -> bool:
        is_a_reduction = reduces_modulo(word) % q == 0 < reduces_modulo(word) and not is_plain(word)
        return is_a_reduction or isinstance(word.operation, Sum | MulConst)

    weights: defaultdict[Word, int] = defaultdict(int, {value: 1})
    offset = 0
    for word in reversed(parts_of([value], skip=lambda word: not is_linear(word))):
        weight = weights.pop(word)
        match word.operation:
            case Sum(factors, own_offset):
                offset += weight * own_offset
            case MulConst(factor):
                factors = (factor,)
            case _:
                factors = (1,)
        for factor, operand in zip(factors, word.operands, strict=True):
            weights[operand] += weight * factor
    return {word: weight for word, weight in {constant(1): offset, **weights}.items() if weight % q}
