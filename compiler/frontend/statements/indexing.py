"""Updates and swaps of the element that a quantum index picks, as statements on the array's registers.

The index is decoded by unary iteration, so each element has a flag in its turn. For N elements of n bits, a swap, an
XOR of a register, or adding a constant modulo 2^n takes about N·n Toffolis. Any other update swaps the element to the
front and back again, for 2N·n.
"""

from collections.abc import Callable
from dataclasses import replace

from crandall.compiler.frontend.expressions.scope import Element, Variable, halves_of
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Origin
from crandall.compiler.semantics.blocks import FunctionCall, Involution
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.statements import Define, Statement, Swap, Update, modulus_of
from crandall.compiler.semantics.word import Word, select, variable, word_for

Action = Callable[[Word, Word | None], list[Statement]]
"""The statements for one register of the array, under the flag that says that it is the one."""


def updating(element: Element, update: Update) -> list[Statement]:
    """`update` is of the first candidate."""

    def directly(register: Word, flag: Word | None) -> list[Statement]:
        return [replace(update, target=register, control=flag)]

    index, is_constant = word_for(element.index), update.value.value is not None
    if update.kind == "xor" and (is_constant or is_plain(update.value)):
        body = _for_each(element, index, update.control, update.origin, directly)
        return [Involution(update.origin, body, "xor at an index")]
    if update.kind in ("add", "subtract") and is_constant and modulus_of(update.target).bit_count() == 1:
        body = _for_each(element, index, update.control, update.origin, directly)
        return [FunctionCall(update.origin, body, "add at an index")]
    to_the_front = _exchange(element, index, update.target, None, update.origin)
    return [to_the_front, update, to_the_front.inverse()]


def swapping(first: Variable | Element, second: Variable | Element, swap: Swap) -> list[Statement]:
    """`swap` is of their first candidates."""
    if isinstance(first, Variable):
        if isinstance(second, Variable):
            return [swap]
        return [_exchange(second, word_for(second.index), first.register, swap.control, swap.origin)]
    if isinstance(second, Variable):
        return swapping(second, first, swap)
    i, j = word_for(first.index), word_for(second.index)
    if first.array is second.array:  # then moving the first to the front may move the second
        both = first.reach.hull(second.reach)
        first, second = replace(first, reach=both), replace(second, reach=both)
        j = select(j.equals(i), select(j.equals(both.low), j, i), both.low)
    front = first.candidates[0].register
    to_the_front = _exchange(first, i, front, None, swap.origin)
    body = to_the_front, _exchange(second, j, front, swap.control, swap.origin), to_the_front.inverse()
    return [Involution(swap.origin, body, "swap at two indices")]


def _exchange(element: Element, index: Word, other: Word, control: Word | None, origin: Origin) -> Involution:
    def swap(register: Word, flag: Word | None) -> list[Statement]:
        return [] if register is other else [Swap(origin, register, other, flag)]

    return Involution(replace(origin), _for_each(element, index, control, origin, swap), "swap at an index")


def _for_each(
    element: Element, index: Word, control: Word | None, origin: Origin, act: Action
) -> tuple[Statement, ...]:
    width = halves_of(element.reach)[0] + 1
    bits = index if is_plain(index) else variable("the index", 1 << width)

    def holding(register: Word, value: Word, statements: list[Statement]) -> list[Statement]:
        definition = Define(origin, ((register, value),), is_lasting=False)
        return [definition, *statements, definition.inverse()] if statements else []

    def among(indices: Interval, flag: Word | None) -> list[Statement]:
        if indices.is_point:
            return act(element.array.elements[indices.low].register, flag)
        bit, lower, upper = halves_of(indices)
        is_set, is_clear = variable(f"bit {bit} is set", 2), variable(f"bit {bit} is clear", 2)
        otherwise = holding(is_clear, flag ^ is_set if flag else 1 - is_set, among(lower, is_clear))
        return holding(is_set, select(flag, 0, bits[bit]) if flag else bits[bit], among(upper, is_set) + otherwise)

    body = among(element.reach, control)
    return tuple(body if bits is index else holding(bits, index[:width], body))
