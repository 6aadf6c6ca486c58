"""Words that depend on only a few bits, and so can be taken case by case."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from crandall.compiler.ir.operations import Input, Slice
from crandall.compiler.semantics.word import Word, constant, parts_of


def is_plain(word: Word) -> bool:
    """A register, or some of its bits."""
    whole = word.operands[0] if isinstance(word.operation, Slice) else word
    return isinstance(whole.operation, Input)


def count_cases(words: Sequence[Word]) -> int:
    return prod(word.range.high - word.range.low + 1 for word in words)


def cases_of(words: Sequence[Word]) -> Iterator[dict[Word, Word]]:
    """Each way to give them values. The last word counts fastest."""
    for values in product(*(range(word.range.low, word.range.high + 1) for word in words)):
        yield dict(zip(words, map(constant, values), strict=True))


def deciding_parts(root: Word) -> list[Word]:
    """Parts whose values settle that of the root, with few cases between them. The root is never one, unless plain."""
    found: dict[Word, list[Word]] = {}
    for word in parts_of([root]):
        inner = list(dict.fromkeys(part for operand in word.operands for part in found[operand]))
        is_a_bottleneck = word is not root and word.operands and count_cases([word]) < count_cases(inner)
        found[word] = [word] if is_plain(word) or is_a_bottleneck else inner
    return found[root]


def plain_parts(root: Word) -> list[Word]:
    """The registers and the bits of registers that it reads."""
    inner = parts_of([root], skip=is_plain)
    return list(dict.fromkeys(part for word in inner for part in word.operands if is_plain(part)))
