"""Reducing modulo q = k * 2^m ± 1, for a short k, by a division by k."""

from dataclasses import replace
from typing import NamedTuple

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.formulas.reduction.moves import ands_per_excess_bit
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Mod, Quotient
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import signed_weight, trailing_zeros


class ShortFactor(NamedTuple):
    """`factor * 2^shift = modulus + unit`, for a unit of 1 or -1."""

    factor: int
    shift: int
    unit: int

    @property
    def ands_per_bit(self) -> int:
        """A lower bound, which covers the remainder, the rows of the division and adding the quotient."""
        return signed_weight(self.factor) + 1


def short_factor(modulus: int) -> ShortFactor | None:
    """The modulus's short factor, if dividing by it stands a chance against the other ways to reduce."""
    unit = 1 if modulus % 4 == 3 else -1
    if modulus % 2 == 0 or modulus == 1:
        return None
    shift = trailing_zeros(modulus + unit)
    form = ShortFactor(modulus + unit >> shift, shift, unit)
    is_short = 1 < form.factor.bit_length() <= shift
    return form if is_short and form.ands_per_bit < ands_per_excess_bit(modulus) else None


def can_divide(program: Program) -> bool:
    return any(_form_for(node) for node in program.nodes)


def divide(program: Program) -> Program:
    def rule(old: Node, node: Node) -> Node:
        build = Builder(node.origin)
        while form := _form_for(node):
            node = build.make(node.operation, _shortened(build, node.operands[0], form))
        return node

    return program.rewritten(rule)


def _form_for(node: Node) -> ShortFactor | None:
    """The short factor of a `mod` whose operand is too wide for a last look-up or fold to finish it."""
    if not isinstance(node.operation, Mod) or not (form := short_factor(node.operation.modulus)):
        return None
    excess = node.operands[0].width - node.operation.modulus.bit_length()
    return form if excess > form.factor.bit_length() + 6 else None


def _shortened(build: Builder, value: Node, form: ShortFactor) -> Node:
    """A congruent value. If `value = low + 2^m * (k*h - filler)`, that is `low - 2^m * filler ± h`.

    The filler stands in bits beneath the high part, so making that a multiple of k takes no adder.
    """
    factor, shift, unit = form
    spare_bits = factor.bit_length()
    low = build.field(value, 0, shift + spare_bits)
    high = build.field(value, shift + spare_bits)
    remainder = build.make(Mod(factor), high)
    filler = build.make(Mod(factor), build.sum([(-(1 << spare_bits) % factor, remainder)]))
    multiple = build.sum([(1 << spare_bits, high), (1, filler)])
    quotient = replace(build.make(Quotient(factor), multiple), method="divide by the short factor")
    return build.sum([(1, low), (-1 << shift, filler), (unit, quotient)])
