"""Integer expressions, written with Python's operators. Equal expressions are one object.

>>> x = variable("x", 13)
>>> (x + 1) % 13 is (x + 1) % 13
True
>>> ((x + 1) % 13).substituted({x: constant(12)}).value
0
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, count
from typing import Any
from weakref import WeakValueDictionary

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import NOWHERE, Node, ancestry
from crandall.compiler.ir.operations import (
    Input,
    Mod,
    Operation,
    Output,
    Product,
    Quotient,
    Select,
    Slice,
    Sum,
    Xor,
)
from crandall.compiler.numbers import trailing_zeros
from crandall.grammar.records import record

_serials = count()
_words: WeakValueDictionary[tuple[Operation, tuple[int, ...]], Word] = WeakValueDictionary()


@record
class Signed(Input):
    """A variable whose magnitude is below `bound`. It is no register, and serves only in contracts."""


@record
class Streamed(Input):
    """A register whose bits need qubits only while they are read. Equal slices of it are always one word."""

    is_a_window: bool = False
    """Whether it is the port of a step, which stands for some bits of the program's register."""


@record
class Concatenation(Sum):
    """Words side by side, each known to fit its width. A slice of it is made of slices of those."""

    widths: tuple[int, ...]


@record
class IsNegative(Operation):
    def evaluate(self, *operands: Any) -> Any:
        return (operands[0] < 0) + 0 * operands[0]


@record
class Equal(Operation):
    def evaluate(self, *operands: Any) -> Any:
        return (operands[0] == operands[1]) + 0 * operands[0]


class Word:
    """A comparison gives a word that is 0 or 1. `==` is Python's own: whether two words are the same expression."""

    __slots__ = ("__weakref__", "_node", "operands", "operation", "serial", "value")

    def __init__(self, operation: Operation, operands: tuple[Word, ...]) -> None:
        self.operation = operation
        self.operands = operands
        self.serial = next(_serials)
        self.value = operation.offset if not operands and isinstance(operation, Sum) else None
        """The number, if this is a constant."""
        self._node: Node | None = None

    def __repr__(self) -> str:
        return f"<{self.operation} of {len(self.operands)}>"

    @property
    def name(self) -> str:
        assert isinstance(self.operation, Input)
        return self.operation.name

    @property
    def node(self) -> Node:
        """The same value as a node. It is made on first use, since finding its range takes time."""
        if self._node is None:
            for word in parts_of([self], skip=lambda word: word._node is not None):
                word._node = _node_for(word.operation, [operand.node for operand in word.operands])
        assert self._node
        return self._node

    @property
    def range(self) -> Interval:
        return self.node.range

    @property
    def width(self) -> int:
        """The qubits of a register that holds it."""
        return self.operation.width if isinstance(self.operation, Input) else max(self.range.width, 1)

    def variables(self) -> list[Word]:
        return variables_of([self])

    def substituted(self, images: Mapping[Word, Word]) -> Word:
        return substitute([self], images)[0]

    def __add__(self, other: Word | int) -> Word:
        return weighted_sum([(1, self), (1, word_of(other))])

    __radd__ = __add__

    def __sub__(self, other: Word | int) -> Word:
        return weighted_sum([(1, self), (-1, word_of(other))])

    def __rsub__(self, other: int) -> Word:
        return weighted_sum([(-1, self)], other)

    def __neg__(self) -> Word:
        return 0 - self

    def __mul__(self, other: Word | int) -> Word:
        factor = other if isinstance(other, int) else other.value
        return apply(Product(), self, word_of(other)) if factor is None else weighted_sum([(factor, self)])

    __rmul__ = __mul__

    def __mod__(self, modulus: int) -> Word:
        return self[: trailing_zeros(modulus)] if modulus.bit_count() == 1 else apply(Mod(modulus), self)

    def __floordiv__(self, divisor: int) -> Word:
        return apply(Quotient(divisor), self)

    def __xor__(self, other: Word | int) -> Word:
        return apply(Xor(), self, word_of(other))

    def __getitem__(self, bits: slice[int | None, int | None, None] | int) -> Word:
        cut = Slice(bits, bits + 1) if isinstance(bits, int) else Slice(bits.start or 0, bits.stop)
        return apply(cut, self)

    def __lt__(self, other: Word | int) -> Word:
        return apply(IsNegative(), self - other)

    def __gt__(self, other: Word | int) -> Word:
        return word_of(other) < self

    def __ge__(self, other: Word | int) -> Word:
        return 1 - (self < other)

    def __le__(self, other: Word | int) -> Word:
        return 1 - (self > other)

    def equals(self, other: Word | int) -> Word:
        return apply(Equal(), self, word_of(other))


@lru_cache(maxsize=4096)
def variable(name: str, bound: int, width: int | None = None) -> Word:
    """A value from 0 to `bound - 1`."""
    return apply(Input(name, width or max((bound - 1).bit_length(), 1), bound))


def numbered(variables: Iterable[Word], prefix: str = "#") -> dict[Word, Word]:
    """A new name for each, by its position. What differs only in its names then becomes equal."""
    return {old: variable(f"{prefix}{index}", old.range.high + 1, old.width) for index, old in enumerate(variables)}


def signed_variable(name: str, bound: int) -> Word:
    return apply(Signed(name, bound.bit_length() + 1, bound))


@lru_cache(maxsize=4096)
def constant(value: int) -> Word:
    return _unique(Sum((), int(value)), ())


def word_of(value: Word | int) -> Word:
    return constant(value) if isinstance(value, int) else value


def select(flag: Word, if_clear: Word | int, if_set: Word | int) -> Word:
    return apply(Select(), flag, word_of(if_clear), word_of(if_set))


def weighted_sum(terms: Iterable[tuple[int, Word]], offset: int = 0) -> Word:
    weights: dict[Word, int] = {}
    for weight, word in terms:
        if word.value is None:
            weights[word] = weights.get(word, 0) + weight
        else:
            offset += weight * word.value
    if 0 in weights.values():
        weights = {word: weight for word, weight in weights.items() if weight}
    if len(weights) == 1 and 1 in weights.values():
        (only,) = weights
        if offset == 0:
            return only
        if isinstance(inner := only.operation, Sum):  # so that (x - k) + k is x again
            return weighted_sum(zip(inner.weights, only.operands, strict=True), inner.offset + offset)
    return _unique(Sum(tuple(weights.values()), offset), tuple(weights))


def apply(operation: Operation, *operands: Word) -> Word:
    """The operation on these words, with what constants settle worked out."""
    values = [operand.value for operand in operands]
    if operands and None not in values and type(operation).evaluate is not Operation.evaluate:
        return constant(int(operation.evaluate(*values)))
    match operation, values:
        case Mod(), _:  # by far the commonest of those that nothing simplifies
            pass
        case Concatenation(widths=widths), _:
            return concatenated(operands, widths)
        case Sum(weights, offset), _:
            return weighted_sum(zip(weights, operands, strict=True), offset)
        case Slice(0, None) | Output(), _:
            return operands[0]
        case Slice(start, stop), _ if isinstance(whole := operands[0].operation, Concatenation):
            return _slice_of_pieces(operands[0].operands, whole.widths, range(sum(whole.widths))[start:stop])
        case Slice(), _ if cut := _slice_of_a_stream(operation, operands[0]):
            return cut
        case Product(), [int(factor), None]:
            return weighted_sum([(factor, operands[1])])
        case Product(), [None, int(factor)]:
            return weighted_sum([(factor, operands[0])])
        case Xor(), [0, _] | [_, 0]:
            return operands[values[0] == 0]
        case Xor(), _ if operands[0] is operands[1]:
            return constant(0)
        case Xor(), _ if isinstance(operands[0].operation, Xor) and operands[0].operands[1] is operands[1]:
            return operands[0].operands[0]
        case Select(), [int(flag), _, _]:
            return operands[1 + flag]
        case Select(), _ if operands[1] is operands[2]:
            return operands[1]
    return _unique(operation, operands)


def concatenated(words: Sequence[Word], widths: Sequence[int]) -> Word:
    """Returns the words side by side, the first one lowest. Each must fit its width."""
    pieces: list[tuple[Word, int]] = []
    for word, width in zip(words, widths, strict=True):
        own = [(word, width)] if width else []
        if isinstance(inner := word.operation, Concatenation) and sum(inner.widths) == width:
            own = list(zip(word.operands, inner.widths, strict=True))
        if own and pieces and (joined := _rejoined(*pieces[-1], own[0][0])):
            own[0] = joined, pieces.pop()[1] + own[0][1]
        pieces += own
    places = accumulate((width for _, width in pieces), initial=0)
    terms = [(1 << place, word) for place, (word, _) in zip(places, pieces, strict=False)]
    if len(terms) < 2 or all(word.value is not None for _, word in terms):
        return weighted_sum(terms)
    operation = Concatenation(tuple(weight for weight, _ in terms), 0, tuple(width for _, width in pieces))
    return _unique(operation, tuple(word for word, _ in pieces))


def _rejoined(lower: Word, width: int, upper: Word) -> Word | None:
    """Returns one slice for two that follow each other in the same word."""
    first, second = lower.operation, upper.operation
    if not isinstance(first, Slice) or not isinstance(second, Slice) or lower.operands != upper.operands:
        return None
    are_neighbours = first.stop == second.start == first.start + width
    return lower.operands[0][first.start : second.stop] if are_neighbours else None


def _slice_of_pieces(words: Sequence[Word], widths: Sequence[int], bits: range) -> Word:
    pieces, lengths = [], []
    for word, width, place in zip(words, widths, accumulate(widths, initial=0), strict=False):
        start, stop = max(bits.start - place, 0), min(bits.stop - place, width)
        if start >= stop:
            continue
        cut = Slice(start, stop if stop < width else None)
        if isinstance(inner := word.operation, Slice) and inner.stop in (None, inner.start + width):
            end = inner.stop if cut.stop is None else inner.start + stop  # so that equal bits are one word
            cut, word = Slice(inner.start + start, end), word.operands[0]
        pieces.append(apply(cut, word))
        lengths.append(stop - start)
    return concatenated(pieces, lengths)


def _slice_of_a_stream(cut: Slice, word: Word) -> Word | None:
    inner, whole = (word.operation, word.operands[0]) if isinstance(word.operation, Slice) else (Slice(0, None), word)
    if not isinstance(whole.operation, Streamed):
        return None
    bits = range(whole.width)[inner.start : inner.stop][cut.start : cut.stop]
    if not bits:
        return constant(0)
    if len(bits) == whole.width:
        return whole
    return _unique(Slice(bits.start, bits.stop if bits.stop < whole.width else None), (whole,))


def _unique(operation: Operation, operands: tuple[Word, ...]) -> Word:
    key = operation, tuple([operand.serial for operand in operands])
    word = _words.get(key)
    if word is None:
        word = _words[key] = Word(operation, operands)
    return word


def parts_of(roots: Iterable[Word], skip: Callable[[Word], bool] | None = None) -> list[Word]:
    """The roots and all that they are made of, operands first, short of the words to `skip`.

    The order follows from the expressions alone, so that equal programs give equal circuits.
    """
    ordered: list[Word] = []
    seen: set[Word] = set()
    pending = [(root, False) for root in roots][::-1]
    while pending:
        word, is_expanded = pending.pop()
        if is_expanded:
            ordered.append(word)
        elif word not in seen and not (skip and skip(word)):
            seen.add(word)
            pending.append((word, True))
            for operand in reversed(word.operands):
                pending.append((operand, False))
    return ordered


def variables_of(roots: Iterable[Word]) -> list[Word]:
    return [word for word in parts_of(roots) if isinstance(word.operation, Input)]


def substitute(roots: Iterable[Word], images: Mapping[Word, Word]) -> list[Word]:
    """The roots, with each key of `images` replaced by its image wherever it occurs."""
    roots = list(roots)
    if not images:
        return roots
    rebuilt: dict[Word, Word] = {}
    compound = [root for root in roots if root.operands]
    for word in parts_of(compound, skip=lambda word: not word.operands or word in images):
        operands = tuple([images.get(operand) or rebuilt.get(operand, operand) for operand in word.operands])
        rebuilt[word] = word if operands == word.operands else apply(word.operation, *operands)
    return [images.get(root) or rebuilt.get(root, root) for root in roots]


def evaluator(roots: Iterable[Word]) -> Callable[[Mapping[Word, Any]], list[Any]]:
    """A function from the values of the variables to those of the roots."""
    roots = list(roots)
    steps = [word for word in parts_of(roots) if not isinstance(word.operation, Input)]

    def evaluate(inputs: Mapping[Word, Any]) -> list[Any]:
        values = dict(inputs)
        for word in steps:
            values[word] = word.operation.evaluate(*[values[operand] for operand in word.operands])
        return [values[root] for root in roots]

    return evaluate


def words_of(nodes: Iterable[Node]) -> dict[Node, Word]:
    """The word of each of these nodes of the IR, and of all that they depend on."""
    words: dict[Node, Word] = {}
    for node in ancestry(nodes):
        words[node] = apply(node.operation, *[words[operand] for operand in node.operands])
    return words


def word_for(node: Node) -> Word:
    return words_of([node])[node]


def fresh_nodes(roots: Iterable[Word]) -> dict[Word, Node]:
    """As `Word.node`, but made anew, so that their order does not depend on what else has been compiled."""
    nodes: dict[Word, Node] = {}
    for word in parts_of(roots):
        nodes[word] = _node_for(word.operation, [nodes[operand] for operand in word.operands])
    return nodes


def _node_for(operation: Operation, operands: list[Node]) -> Node:
    build = Builder(NOWHERE)
    match operation:
        case Signed(bound=bound):
            return Node(operation, (), Interval(1 - bound, bound - 1), NOWHERE)
        case IsNegative():
            return build.sign(operands[0])
        case Equal():
            gap = build.sum([(1, operands[0]), (-1, operands[1])])
            return build.sum([(-1, build.sign(gap)), (-1, build.sign(build.sum([(-1, gap)])))], 1)
    return build.make(operation, *operands)
