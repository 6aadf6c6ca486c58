"""The bits of words, as Boolean functions of the bits of their variables."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce

from crandall.compiler.ir.operations import (
    CondSub,
    Fold,
    Lookup,
    Mod,
    MulConst,
    Product,
    Quotient,
    Select,
    Slice,
    Sum,
    Xor,
)
from crandall.compiler.numbers import set_bits, trailing_zeros
from crandall.compiler.semantics.word import Equal, IsNegative, Word, constant, parts_of, select
from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError


def bits_of_all(
    roots: Iterable[Word], inputs: Mapping[Word, list[int]], forms: Forms, tick: Callable[[], None]
) -> dict[Word, list[int]]:
    """All bits of these words and of their parts, each worked out once."""
    known = dict(inputs)
    for word in parts_of(roots, skip=inputs.__contains__):
        tick()
        known[word] = bits_of(word, word.width, known, forms)
    return known


def bits_of(word: Word, width: int, inputs: Mapping[Word, list[int]], forms: Forms) -> list[int]:
    """The lowest bits in two's complement, given those of each variable and of any other words."""

    def bits(operand: Word, count: int = width) -> list[int]:
        return bits_of(operand, count, inputs, forms)

    def padded(known: list[int]) -> list[int]:
        return (known + [0] * width)[:width]

    if word in inputs:
        return (inputs[word] + inputs[word][-1:] * width)[:width] if word.range.signed else padded(inputs[word])
    match word.operation, word.operands:
        case Slice(start, stop), [operand]:
            return padded(bits(operand, start + width if stop is None else min(stop, start + width))[start:])
        case Xor(), [left, right]:
            return [x ^ y for x, y in zip(bits(left), bits(right), strict=True)]
        case Select(), [flag, if_clear, if_set]:
            return _selected(bits(flag, 1)[0], bits(if_clear), bits(if_set), forms)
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
        case Sum(weights, offset), operands:
            rows = []
            for weight, operand in zip(weights, operands, strict=True):
                row = [bit ^ ONE * (weight < 0) for bit in bits(operand)]
                rows += [padded([0] * shift + row) for shift in set_bits(abs(weight))]
            return _total(rows, offset - sum(weight for weight in weights if weight < 0), width, forms)
        case MulConst(factor), [operand]:
            return bits(operand * factor)
        case Product(), [left, right]:
            rows = [
                padded([0] * shift + [forms.conjoin(x, y) for y in bits(right, width - shift)])
                for shift, x in enumerate(bits(left))
                if x
            ]
            return _total(rows, 0, width, forms)
        case Equal(), [left, right]:
            count = max(left.width, right.width) + 1
            pairs = zip(bits(left, count), bits(right, count), strict=True)
            return padded([reduce(forms.conjoin, (x ^ y ^ ONE for x, y in pairs))])
        case CondSub(modulus), [operand]:
            return bits(select(operand < modulus, operand - modulus, operand))
        case Fold() as fold, [operand]:
            return bits(operand[: fold.n] + fold.c * operand[fold.n :])
        case Mod(divisor) | Quotient(divisor), [operand]:
            least, most = operand.range.low // divisor, operand.range.high // divisor
            count = ((most - least + 1) * divisor - 1).bit_length()
            quotient, remainder = _divided(bits(operand - least * divisor, count), divisor, most - least, forms)
            is_a_remainder = isinstance(word.operation, Mod)
            return padded(remainder) if is_a_remainder else _total([padded(quotient)], least, width, forms)
        case Lookup(table), [operand]:
            rows = [bits(constant(entry)) for entry in table]
            for chooser in bits(operand, (len(table) - 1).bit_length()):
                choices = zip(rows[::2], [*rows[1::2], rows[-1]], strict=False)
                rows = [_selected(chooser, low, high, forms) for low, high in choices]
            return rows[0]
    raise UnprovedError(f"the prover has no bits for the operation {type(word.operation).__name__}")


def _selected(flag: int, if_clear: list[int], if_set: list[int], forms: Forms) -> list[int]:
    return [x ^ forms.conjoin(flag, x ^ y) for x, y in zip(if_clear, if_set, strict=True)]


def _divided(dividend: list[int], divisor: int, most: int, forms: Forms) -> tuple[list[int], list[int]]:
    """The quotient, which is known to be at most `most`, and the remainder, by long division."""
    quotient: list[int] = []
    for shift in reversed(range(most.bit_length())):
        *difference, is_negative = _total([[*dividend, 0]], -divisor << shift, len(dividend) + 1, forms)
        dividend = _selected(is_negative, difference, dividend, forms)[: divisor.bit_length() + shift]
        quotient.insert(0, is_negative ^ ONE)
    return quotient, dividend


def _total(rows: list[list[int]], offset: int, width: int, forms: Forms) -> list[int]:
    carry = 0
    if len(rows) == 2 and offset in (0, 1):
        carry = ONE * offset
    else:
        rows = [*rows, [ONE * (offset >> place & 1) for place in range(width)]]
    total, *others = rows
    for row in others:
        sums = []
        for x, y in zip(total, row, strict=True):
            sums.append(x ^ y ^ carry)
            carry = forms.majority(x, y, carry)
        total, carry = sums, 0
    return total
