"""The facts of number theory that a proof may cite without checking them. docs/internals/prover.md proves each."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

from crandall.compiler.arithmetic.steps import Step
from crandall.compiler.ir.operations import Inverse
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.statements import or_one
from crandall.compiler.semantics.word import Word, apply, select, variable
from crandall.grammar.records import record

_PRIMALITY = "the modulus of a quantum factor is prime, as Miller and Rabin's test says"


class Pair(NamedTuple):
    """A state of Euclid's walk. One of the two is even, and `large` exceeds the magnitude of `small`."""

    large: Word
    small: Word

    @staticmethod
    def first(x: Word, q: int) -> Pair:
        return Pair.of_half(x[1:], x[0], q)

    @staticmethod
    def of_half(half: Word, is_odd: Word, q: int) -> Pair:
        """`small` is x/2 modulo q, within ±q/2, and `large` is q less its magnitude."""
        small = select(is_odd, half, half - q // 2)
        return Pair(select(is_odd, q - small, q + small), small)

    @property
    def large_is_even(self) -> Word:
        return 1 - self.large[0]

    @property
    def is_negative(self) -> Word:
        return self.small < 0

    @lru_cache(maxsize=1 << 12)  # noqa: B019 (each form of the division takes the same walk)
    def next(self) -> Pair:
        """Halve the even one, and move the other towards 0 by as much."""
        half_large, half_small = self.large[1:], self.small[1:]
        large_less_half = select(self.is_negative, self.large - half_small, self.large + half_small)
        small_less_half = select(self.is_negative, self.small - half_large, self.small + half_large)
        return Pair(
            large=select(self.large_is_even, large_less_half, half_large),
            small=select(self.large_is_even, half_small, small_less_half),
        )


def walk_widths(q: int) -> list[int]:
    """The bits that hold each state of the walk, with a sign. There is one more state than there are rounds."""
    product = q * q // 8
    return [min(q - 1, (product >> index) + 1).bit_length() + 1 for index in range(product.bit_length() + 1)]


def fits(pair: Pair, width: int) -> Word:
    return pair.large < 1 << width - 1


class Theorem(Step):
    """A step with no gates, whose contract is taken on trust."""

    facts: tuple[str, ...]


@record
class WalkEnds(Theorem):
    q: int
    name = "theorem: the binary GCD ends"
    facts = (_PRIMALITY, "the binary GCD stays within its widths and ends at 1")

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", self.q)
        pair = Pair.first(x, self.q)
        ensures = []
        for width in walk_widths(self.q)[1:]:
            pair = pair.next()
            ensures.append(fits(pair, width))
        return Contract({}, {}, given=(x >= 1,), ensures=(*ensures, pair.large.equals(1), pair.small.equals(0)))


@record
class InverseCancels(Theorem):
    q: int
    name = "theorem: an inverse cancels"
    facts = (_PRIMALITY,)

    @cached_property
    def contract(self) -> Contract:
        x, y = (variable(name, self.q) for name in "xy")
        inverse = apply(Inverse(self.q), or_one(x))
        cancels = (y * inverse % self.q * or_one(x) % self.q).equals(y)
        covers_zero = apply(Inverse(self.q), x).equals(select(x < 1, inverse, 0))
        return Contract({}, {}, given=(), ensures=(cancels, covers_zero))
