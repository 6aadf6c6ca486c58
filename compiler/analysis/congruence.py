"""Each value as an integer polynomial, from which equalities and congruences are read off.

The variables, called atoms, are inputs and quotients `floor(F / d)`. Since `x[:k] = x - 2^k * x[k:]`, a fold of
`a` comes out as `a - q * floor(a / 2^n)`, plainly congruent to `a`. Equal atoms are shared, so equal polynomials
mean equal values.
"""

from collections.abc import Hashable, Iterable
from math import gcd

from crandall.compiler.analysis.ranges import bounds
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, ancestry
from crandall.compiler.ir.operations import (
    CondSub,
    Fold,
    Input,
    Lookup,
    Mod,
    MulConst,
    Opaque,
    Output,
    Product,
    Quotient,
    Select,
    Slice,
    Sum,
    Xor,
)

Polynomial = dict[tuple[int, ...], int]
"""A polynomial maps each sorted tuple of atoms to its coefficient, which is never zero."""
_Frozen = frozenset[tuple[tuple[int, ...], int]]

# Beyond these sizes terms are merged into new atoms. That keeps long programs linear, and can only lose proofs.
_MOST_MULTIPLES = 16
_MOST_NAMED_TERMS = 48
_MOST_TERMS = 4096
_MOST_XORED_TERMS = 256


def combine(parts: Iterable[tuple[int, Polynomial]], offset: int = 0) -> Polynomial:
    total: Polynomial = {(): offset}
    for weight, polynomial in parts:
        for monomial, coefficient in polynomial.items():
            total[monomial] = total.get(monomial, 0) + weight * coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def multiplied(left: Polynomial, right: Polynomial) -> Polynomial | None:
    """Returns the product, or None if that would be too long."""
    if len(left) * len(right) > _MOST_TERMS or max(map(len, [(), *left, *right])) > _MOST_TERMS:
        return None
    return combine(
        (weight, {tuple(sorted(monomial + other)): coefficient for other, coefficient in right.items()})
        for monomial, weight in left.items()
    )


def residue(polynomial: Polynomial, modulus: int) -> Polynomial:
    return {monomial: rest for monomial, coefficient in polynomial.items() if (rest := coefficient % modulus)}


def must_vanish(difference: Polynomial, reach: Interval) -> bool:
    """Whether a value with this polynomial and range is zero: no other multiple of the common divisor fits."""
    step = gcd(*difference.values())
    return not difference or reach.within(1 - step, step - 1)


class Algebra:
    """The polynomials of nodes, over one shared set of atoms."""

    def __init__(self) -> None:
        self.polynomials: dict[Node, Polynomial] = {}
        self._atoms: dict[Hashable, int] = {}
        self._xors: dict[_Frozen, tuple[frozenset[_Frozen], int]] = {}
        """The terms and the constant of each atom that is an XOR."""

    def polynomial(self, node: Node) -> Polynomial:
        for ancestor in ancestry([node], self.polynomials):
            self.polynomials[ancestor] = self._compact(ancestor, self.definition(ancestor))
        return self.polynomials[node]

    def treat_as_unknown(self, node: Node) -> None:
        """Give `node` an atom of its own, so that what follows does not depend on how it is computed."""
        self.polynomials[node] = self._atom(node)

    def difference(self, left: Node, right: Node) -> Polynomial:
        return combine([(1, self.polynomial(left)), (-1, self.polynomial(right))])

    def proves_equal(self, left: Node, right: Node) -> bool:
        return must_vanish(self.difference(left, right), bounds([(1, left), (-1, right)]))

    def definition(self, node: Node) -> Polynomial:
        """Builds a node's polynomial from those of its operands, before any terms are merged."""
        if node.range.is_point and not node.replaces:
            return combine([], node.range.low)
        operands = [self.polynomials[operand] for operand in node.operands]
        match operation := node.operation:
            case Input():
                return self._atom(operation)
            case Output():
                return operands[0]
            case Sum(weights, offset):
                return combine(zip(weights, operands, strict=True), offset)
            case MulConst(factor):
                return combine([(factor, operands[0])])
            case Product():
                return self._multiply(*operands)
            case Select():
                flag, if_clear, if_set = operands
                return combine([(1, if_clear), (1, self._multiply(flag, combine([(1, if_set), (-1, if_clear)])))])
            case Opaque():
                return self._atom(operation, *(frozenset(operand.items()) for operand in operands))
            case Xor():
                return self._xor(operands)
            case Lookup(table):
                # A table of residues of k*i is a line, up to multiples of the modulus.
                slope = table[1] - table[0]
                step = gcd(*(entry - table[0] - slope * index for index, entry in enumerate(table)))
                bend = self._atom(operation, frozenset(operands[0].items()))
                return combine([(slope, operands[0]), (step, bend)], table[0])
        value, reach = operands[0], node.operands[0].range
        match operation:
            case Slice(start, None):
                return self._floor(value, reach, 1 << start)
            case Slice(start, int(stop)):
                above = self._floor(value, reach, 1 << stop)
                return combine([(1, self._floor(value, reach, 1 << start)), (-1 << stop - start, above)])
            case Quotient(divisor):
                return self._floor(value, reach, divisor)
            case Mod(modulus):
                multiple = self._floor(value, reach, modulus)
            case Fold(modulus):
                multiple = self._floor(value, reach, 1 << operation.n)
            case CondSub(modulus):
                lowered = Interval(reach.low - modulus, reach.high - modulus)
                multiple = combine([(1, self._floor(combine([(1, value)], -modulus), lowered, 1 << lowered.width))], 1)
            case _:
                raise TypeError(operation)
        return combine([(1, value), (-modulus, multiple)])

    def _atom(self, *key: Hashable) -> Polynomial:
        return {(self._atoms.setdefault(key, len(self._atoms)),): 1}

    def _xor(self, operands: list[Polynomial]) -> Polynomial:
        """One atom for each set of terms, in whatever order they come. A term that comes twice is gone."""
        terms: frozenset[_Frozen] = frozenset()
        mask = 0
        for operand in operands:
            frozen = frozenset(operand.items())
            inner, constant = self._xors.get(frozen) or (([frozen], 0) if any(operand) else ([], operand.get((), 0)))
            terms, mask = terms.symmetric_difference(inner), mask ^ constant
        if not terms:
            return combine([], mask)
        if len(terms) == 1 and not mask:
            return dict(*terms)
        atom = self._atom("xor", terms, mask)
        if len(terms) <= _MOST_XORED_TERMS:
            self._xors[frozenset(atom.items())] = terms, mask
        return atom

    def _floor(self, value: Polynomial, reach: Interval, divisor: int) -> Polynomial:
        if (lowest := reach.low // divisor) == reach.high // divisor:
            return combine([], lowest)
        whole: Polynomial = {}
        rest: Polynomial = {}
        for monomial, coefficient in value.items():
            quotient, remainder = divmod(coefficient, divisor)
            if quotient:
                whole[monomial] = quotient
            if remainder:
                rest[monomial] = remainder
        if not any(rest):  # only a constant is left, and it is below the divisor
            return whole
        if reach.within(-divisor, divisor - 1):  # every divisor this large gives the same quotient
            return self._atom("sign", frozenset(value.items()))
        return combine([(1, whole), (1, self._atom("floor", frozenset(rest.items()), divisor))])

    def _multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if (product := multiplied(left, right)) is not None:
            return product
        return self._atom("product", frozenset((frozenset(left.items()), frozenset(right.items()))))

    def _forgetting(self, operation: Slice | Mod, value: Polynomial) -> Polynomial:
        """A line that wraps around adds atoms to those of the lines before. Its residue stays, if that is short."""
        if isinstance(operation, Mod):
            modulus = operation.modulus
        else:
            modulus = 1 if operation.stop is None else 1 << operation.stop - operation.start
        rest = residue(value, modulus)
        if 2 * len(rest) > _MOST_NAMED_TERMS:
            return self._atom("sum", frozenset(value.items()))
        multiple = combine([(1, value), (-1, rest)])
        return combine([(1, rest), (modulus, self._atom("quotient", frozenset(multiple.items()), modulus))])

    def _compact(self, node: Node, value: Polynomial) -> Polynomial:
        if len(value) > _MOST_TERMS:
            return self._atom("sum", frozenset(value.items()))
        if len(value) > _MOST_NAMED_TERMS and node.name and isinstance(node.operation, Slice | Mod):
            return self._forgetting(node.operation, value)
        if len(value) > _MOST_MULTIPLES and isinstance(node.operation, Fold | CondSub):  # each step of a chain adds one
            q = node.operation.modulus
            multiples = {monomial: 1 for monomial, coefficient in value.items() if coefficient == -q}
            if len(multiples) > _MOST_MULTIPLES:
                return combine([(1, value), (q, multiples), (-q, self._atom("sum", frozenset(multiples.items())))])
        return value
