"""The interval of each value.

Intervals of operands alone are too loose: `x[:n]` and `x[n:]` cannot both be at their largest, and a
Barrett remainder is the small difference of two large numbers. So a sum is bounded over the bit fields of
each word jointly, and then again with the newest word replaced by its definition, several times over.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.ir.operations import (
    CondSub,
    Fold,
    Input,
    Lookup,
    Mod,
    MulConst,
    Opaque,
    Operation,
    Output,
    Product,
    Quotient,
    Select,
    Slice,
    Sum,
    Xor,
)
from crandall.compiler.numbers import ones, trailing_zeros

SUBSTITUTIONS = 16
_LOSSY = (Mod, CondSub)  # linear but for an unknown multiple of the modulus, so substituted last
_LINEAR = (Sum, MulConst, Fold, Slice, *_LOSSY)

Fields = dict[int, int]
"""A sum over one word x, as `{k: weight of x >> k}`."""
Linear = dict[Node, Fields]


def range_of(operation: Operation, operands: Sequence[Node], substitutions: int = SUBSTITUTIONS) -> Interval:
    match operation:
        case Input(bound=bound):
            return Interval(0, bound - 1)
        case Output():
            return operands[0].range
        case Slice(start, stop):
            return operands[0].range.sliced(start, stop)
        case Sum(weights, offset):
            return bounds(zip(weights, operands, strict=True), offset, substitutions=substitutions)
        case MulConst(factor):
            return _joint_range(operands[0].range, {0: factor})
        case Product():
            return _product_range(*operands)
        case Select():
            return _select_range(*operands)
        case Opaque():
            return operation.reach
        case Xor():
            both = operands[0].range.hull(operands[1].range)
            magnitude = ones(both.width - both.signed)
            return Interval(~magnitude if both.signed else 0, magnitude)
        case Quotient(divisor):
            return Interval(operands[0].range.low // divisor, operands[0].range.high // divisor)
        case Lookup(table):
            entries = table[max(operands[0].range.low, 0) : max(operands[0].range.high + 1, 0)] or table
            return Interval(min(entries), max(entries))
        case Fold():
            return _joint_range(operands[0].range, {0: 1, operation.n: -operation.modulus})
        case CondSub(modulus):
            low, high = operands[0].range
            if low >= modulus:
                return Interval(low - modulus, high - modulus)
            return Interval(low, high) if high < modulus else Interval(min(low, 0), max(modulus - 1, high - modulus))
        case Mod(modulus):
            low, high = operands[0].range
            wraps = low // modulus != high // modulus
            return Interval(0, modulus - 1) if wraps else Interval(low % modulus, high % modulus)
    raise TypeError(operation)


def bounds(terms: Iterable[WeightedNode], offset: int = 0, *, substitutions: int = SUBSTITUTIONS) -> Interval:
    """An interval that holds `offset + sum(weight * value)` for all inputs."""
    linear: Linear = {}
    low = high = offset
    for weight, node in terms:
        _add(linear, weight, node)
        low += weight * node.range[weight < 0]
        high += weight * node.range[weight > 0]
    best = Interval(low, high)

    # The sum times 2^scale is `linear` plus something within [low, high].
    low, high, scale = offset, offset, 0
    ranges = {word: _joint_range(word.range, fields) for word, fields in linear.items()}
    for remaining in reversed(range(substitutions + 1)):
        least, most = low, high
        for lowest, highest in ranges.values():
            least += lowest
            most += highest
        best = best.meet(Interval(-(-least >> scale), most >> scale))
        if not remaining:
            break
        open_words = [
            word for word, fields in linear.items() if isinstance(word.operation, _LINEAR) and _top_weight(fields)
        ]
        if not open_words or (len(linear) == 1 and not any(linear[open_words[0]])):
            break
        word = max(open_words, key=lambda node: (not isinstance(node.operation, _LOSSY), node.serial))
        fields = linear.pop(word)
        del ranges[word]

        # x >> k is x / 2^k less the bits that the shift drops, and those are bounded by their width.
        extra = max(0, max(fields) - trailing_zeros(_top_weight(fields)))
        if extra:
            low, high, scale = low << extra, high << extra, scale + extra
            linear = {other: {k: w << extra for k, w in shifts.items()} for other, shifts in linear.items()}
            ranges = {other: Interval(r.low << extra, r.high << extra) for other, r in ranges.items()}
        *dropped, (top, _, top_weight) = _segments(fields)
        share = top_weight << extra >> top
        for start, stop, weight in dropped:
            reach = ((weight << extra) - (share << start)) * ones(stop - start)
            low, high = low + min(reach, 0), high + max(reach, 0)
        rest, touched = _substitute(linear, share, word)
        low, high = low + share * rest[share < 0], high + share * rest[share > 0]
        ranges |= {other: _joint_range(other.range, linear[other]) for other in dict.fromkeys(touched)}
    return best


def _add(linear: Linear, weight: int, node: Node) -> Node:
    """Add `weight * node`, a slice as fields of the word that it cuts. Returns that word."""
    start, stop = 0, None
    if isinstance(cut := node.operation, Slice):
        node, start, stop = node.operands[0], cut.start, cut.stop
    fields = linear.setdefault(node, {})
    fields[start] = fields.get(start, 0) + weight
    if stop is not None:
        fields[stop] = fields.get(stop, 0) - (weight << stop - start)
    return node


def _substitute(linear: Linear, share: int, node: Node) -> tuple[Interval, list[Node]]:
    """Add `share` times the definition of `node`. Returns the range left out, and the words that changed."""
    match operation := node.operation:
        case Sum(weights, offset):
            terms = zip(weights, node.operands, strict=True)
            return Interval(offset, offset), [_add(linear, share * weight, operand) for weight, operand in terms]
        case MulConst(factor):
            return Interval(0, 0), [_add(linear, share * factor, node.operands[0])]
        case Mod(modulus) | CondSub(modulus):
            operand = node.operands[0]
            fewest, most = (0, 1) if isinstance(operation, CondSub) else (end // modulus for end in operand.range)
            return Interval(-modulus * most, -modulus * fewest), [_add(linear, share, operand)]
        case Fold():
            fields = linear.setdefault(node.operands[0], {})
            fields[0] = fields.get(0, 0) + share
            fields[operation.n] = fields.get(operation.n, 0) - share * operation.modulus
            return Interval(0, 0), [node.operands[0]]
    return Interval(0, 0), [_add(linear, share, node)]


def _segments(fields: Fields) -> list[tuple[int, int, int]]:
    """The same sum over disjoint slices, as `(start, stop, weight)`. The last is open at the top."""
    segments, weight, previous = [], 0, 0
    cuts = sorted({0, *fields})
    for start, stop in pairwise([*cuts, cuts[-1]]):
        weight, previous = (weight << start - previous) + fields.get(start, 0), start
        segments.append((start, stop, weight))
    return segments


def _top_weight(fields: Fields) -> int:
    top = max(fields)
    return fields[top] if len(fields) == 1 else sum([weight << top - shift for shift, weight in fields.items()])


def _joint_range(word: Interval, fields: Fields) -> Interval:
    """The exact range of a sum of fields of one word."""
    if len(fields) == 1:
        ((shift, weight),) = fields.items()
        return Interval(weight * (word[weight < 0] >> shift), weight * (word[weight > 0] >> shift))
    return _range_over_segments(word, tuple(fields.items()))


@lru_cache(maxsize=4096)  # the search asks about the same fields many times
def _range_over_segments(word: Interval, fields: tuple[tuple[int, int], ...]) -> Interval:
    segments = _segments(dict(fields))
    if word.low == 0 and word.high & word.high + 1 == 0:  # every bit is free
        reaches = [weight * (word.high >> start & (ones(stop - start) or -1)) for start, stop, weight in segments]
        return Interval(sum(min(reach, 0) for reach in reaches), sum(max(reach, 0) for reach in reaches))
    negated = [(start, stop, -weight) for start, stop, weight in segments]
    return Interval(-_maximum(word, negated), _maximum(word, segments))


def _maximum(word: Interval, segments: list[tuple[int, int, int]]) -> int:
    """Digit by digit from the lowest, the best that the digits so far can give under each constraint."""
    free = above_low = below_high = between = 0
    for start, stop, weight in segments:
        mask = ones(stop - start) if stop > start else -1
        low, high = word.low >> start & mask, word.high >> start & mask
        at_low, at_high = weight * low + above_low, weight * high + below_high
        if low == high:
            between += weight * low
        elif low + 1 < high:
            between = max(at_low, at_high, free + weight * (high - 1 if weight > 0 else low + 1))
        else:
            between = max(at_low, at_high)
        if stop > start:
            above_low = max(at_low, free + weight * (mask if weight > 0 else low + 1)) if low < mask else at_low
            below_high = max(at_high, free + max(weight * (high - 1), 0)) if high else at_high
            free += max(weight * mask, 0)
    return between


def _product_range(left: Node, right: Node) -> Interval:
    corners = [x * y for x in left.range for y in right.range]
    return Interval(max(0, min(corners)) if left is right else min(corners), max(corners))


def _select_range(flag: Node, if_clear: Node, if_set: Node) -> Interval:
    either = if_clear.range.hull(if_set.range)
    step = bounds([(1, if_set), (-1, if_clear)])
    return either.meet(bounds([(1, if_clear), (step.low, flag)])) if step.is_point else either
