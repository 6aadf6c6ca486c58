"""Karatsuba's method: three products of half the width in place of four. It saves ANDs and spends qubits."""

from dataclasses import replace

from crandall.compiler.analysis.builder import Builder, claiming
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Product
from crandall.compiler.ir.program import Program
from crandall.compiler.synthesis.words import needed_widths

# The widths from which one split saves more ANDs than its sums take.
NARROWEST_PRODUCT = 26
NARROWEST_SQUARE = 44


def karatsuba(program: Program) -> Program:
    needed = needed_widths(program)

    def rule(old: Node, node: Node) -> Node:
        if isinstance(node.operation, Product) and needed[old] == old.width and _is_wide(*node.operands):
            return replace(_split(Builder(node.origin), *node.operands), method="Karatsuba")
        return node

    return program.rewritten(rule)


def _is_wide(left: Node, right: Node) -> bool:
    return min(left.width, right.width) >= (NARROWEST_SQUARE if left is right else NARROWEST_PRODUCT)


def _multiply(build: Builder, left: Node, right: Node) -> Node:
    plain = build.product(left, right)
    return claiming(_split(build, left, right), plain) if _is_wide(left, right) else plain


def _split(build: Builder, left: Node, right: Node) -> Node:
    half = max(left.width, right.width) // 2
    parts = {factor: (build.slice(factor, 0, half), build.slice(factor, half)) for factor in (left, right)}
    if 2 * min(left.width, right.width) < 3 * half:
        short, long = sorted((left, right), key=lambda factor: factor.width)
        return build.sum((1 << half * i, _multiply(build, part, short)) for i, part in enumerate(parts[long]))
    sums = {factor: build.sum([(1, low), (1, high)]) for factor, (low, high) in parts.items()}
    (left_low, left_high), (right_low, right_high) = parts[left], parts[right]
    low, high = _multiply(build, left_low, right_low), _multiply(build, left_high, right_high)
    middle = build.sum([(1, _multiply(build, sums[left], sums[right])), (-1, low), (-1, high)])
    # Ranges alone do not show that the middle sum's terms cancel.
    crosswise = build.sum([(1, build.product(left_low, right_high)), (1, build.product(left_high, right_low))])
    return build.sum([(1, low), (1 << half, claiming(middle, crosswise)), (1 << 2 * half, high)])
