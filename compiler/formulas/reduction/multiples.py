"""Products with a constant, as rows of shifted words that share sub-sums."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.numbers import binary_digits, powers_of, signed_digits

_NEIGHBOURS = 6  # patterns wider than this many digits seldom repeat


class Digit(NamedTuple):
    """`sign * 2^shift` times word number `word`. Word 0 is the multiplicand, and each sub-sum adds one."""

    shift: int
    sign: int
    word: int


class Chain(NamedTuple):
    sub_sums: tuple[tuple[Digit, Digit], ...]
    rows: tuple[Digit, ...]

    @property
    def additions(self) -> int:
        return len(self.sub_sums) + len(self.rows)

    def apply(self, multiplicand: Node, add: Callable[[list[WeightedNode]], Node]) -> list[WeightedNode]:
        """Terms that sum to the product. `add` makes each sub-sum."""
        words = [multiplicand]

        def terms(digits: tuple[Digit, ...]) -> list[WeightedNode]:
            return [(digit.sign << digit.shift, words[digit.word]) for digit in digits]

        for pair in self.sub_sums:
            words.append(add(terms(pair)))
        return terms(self.rows)


@lru_cache(maxsize=1024)
def addition_chain(factor: int) -> Chain:
    """A short chain: the most frequent pair of digits becomes a sub-sum, until none repeats (Hartley's method)."""
    chains = [_share_pairs(powers_of(recode(factor))) for recode in (signed_digits, binary_digits)]
    return min(chains, key=lambda chain: (chain.additions, len(chain.sub_sums)))


def _share_pairs(powers: Sequence[tuple[int, int]]) -> Chain:
    rows = [Digit(shift, sign, 0) for shift, sign in powers]
    sub_sums: list[tuple[Digit, Digit]] = []
    while True:
        patterns = Counter(
            (Digit(0, low.sign * high.sign, low.word), Digit(high.shift - low.shift, 1, high.word))
            for index, low in enumerate(rows)
            for high in rows[index + 1 : index + 1 + _NEIGHBOURS]
        )
        repeated = [pattern for pattern, count in patterns.most_common(3) if count > 1]
        options = [(_replace(rows, pattern, len(sub_sums) + 1), pattern) for pattern in repeated]
        shorter, pattern = min(options, key=lambda option: len(option[0]), default=(rows, None))
        if pattern is None or len(shorter) > len(rows) - 2:
            return Chain(tuple(sub_sums), tuple(rows))
        rows = shorter
        sub_sums.append(pattern)


def _replace(rows: list[Digit], pattern: tuple[Digit, Digit], word: int) -> list[Digit]:
    (low, high), left, result = pattern, set(rows), []
    for digit in rows:
        if digit in left:
            left.remove(digit)
            partner = Digit(digit.shift + high.shift, digit.sign * low.sign, high.word)
            if digit.word == low.word and partner in left:
                left.remove(partner)
                digit = Digit(digit.shift, partner.sign, word)
            result.append(digit)
    return result
