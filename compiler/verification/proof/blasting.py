"""The bits of the few simple words that the contracts of primitives are made of."""

from collections.abc import Mapping

from crandall.compiler.ir.operations import Select, Slice, Sum, Xor
from crandall.compiler.numbers import trailing_zeros
from crandall.compiler.semantics.word import IsNegative, Word
from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError


def bits_of(word: Word, width: int, inputs: Mapping[Word, list[int]], forms: Forms) -> list[int]:
    """The lowest bits in two's complement, given those of each variable and of any other words."""

    def bits(operand: Word, count: int = width) -> list[int]:
        return bits_of(operand, count, inputs, forms)

    def padded(known: list[int]) -> list[int]:
        return (known + [0] * width)[:width]

    if word in inputs:
        return padded(inputs[word])
    match word.operation, word.operands:
        case Slice(start, stop), [operand]:
            return padded(bits(operand, start + width if stop is None else min(stop, start + width))[start:])
        case Xor(), [left, right]:
            return [x ^ y for x, y in zip(bits(left), bits(right), strict=True)]
        case Select(), [flag, if_clear, if_set]:
            (chooser,) = bits(flag, 1)
            return [x ^ forms.conjoin(chooser, x ^ y) for x, y in zip(bits(if_clear), bits(if_set), strict=True)]
        case IsNegative(), [operand]:
            return padded(bits(operand, operand.range.width + 1)[-1:])
        case Sum(weights, offset), operands if set(weights) <= {1, -1}:
            # -x = (not x) + 1
            rows = [[bit ^ ONE * (weight < 0) for bit in bits(x)] for weight, x in zip(weights, operands, strict=True)]
            return _total(rows, offset + weights.count(-1), width, forms)
        case Sum(weights, offset), operands if all(weight > 0 and weight.bit_count() == 1 for weight in weights):
            shifts = map(trailing_zeros, weights)
            rows = [padded([0] * shift + bits(x)) for shift, x in zip(shifts, operands, strict=True)]
            return _total(rows, offset, width, forms)
    raise UnprovedError(f"a primitive's contract uses {type(word.operation).__name__}")


def _total(rows: list[list[int]], constant: int, width: int, forms: Forms) -> list[int]:
    carry = 0
    if len(rows) == 2 and constant in (0, 1):
        carry = ONE * constant
    else:
        rows = [*rows, [ONE * (constant >> place & 1) for place in range(width)]]
    total, *others = rows
    for row in others:
        sums = []
        for x, y in zip(total, row, strict=True):
            sums.append(x ^ y ^ carry)
            carry = forms.majority(x, y, carry)
        total, carry = sums, 0
    return total
