"""Rough costs from the shapes of words: to refuse a huge program at once, and to skip candidates that cannot win."""

from math import log2

from crandall.compiler.analysis.builder import terms_of
from crandall.compiler.formulas.passes.divide import short_factor
from crandall.compiler.formulas.passes.karatsuba import NARROWEST_PRODUCT, splits_of
from crandall.compiler.formulas.reduction import folding, tables
from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.formulas.reduction.moves import ands_per_excess_bit
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.formulas.synthesis.words import needed_widths
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import CondSub, Fold, Input, Mod, MulConst, Product, Quotient, Select, Sum
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import signed_weight

_NARROWEST_DENSE = 32
_TRUST = 0.95  # constant and equal bits make a circuit cheaper than its shape suggests


def predicted_ands(program: Program, splits: int) -> dict[Node, int]:
    """For each node, to compute it once, with so many levels of Karatsuba's method."""
    needed = needed_widths(program)
    return {node: _ands(node, needed[node], program, splits) for node in program.nodes}


def least_cost_of_products(program: Program, splits: int) -> Cost:
    """What no circuit with so many levels of splits is expected to beat."""
    needed = needed_widths(program)
    qubits: float = sum(port.width for port in program.inputs)
    ands = 0.0
    products = [node for node in program.nodes if isinstance(node.operation, Product)]
    for node in products:
        levels = min(splits, splits_of(node, needed[node]))
        ands += _partial_products(node, needed[node]) * 0.75**levels
        qubits += needed[node] * 1.5**levels if levels else 0
    return Cost(qubits=int(_TRUST * qubits), ands=int(_TRUST * ands), depth=0)


def as_a_multiple(program: Program) -> tuple[int, int, int] | None:
    """The k, the bound on x and the q of a program that is just `k * x mod q`."""
    output, *others = program.outputs.values()
    (residue,) = output.operands
    if others or not isinstance(residue.operation, Mod) or len(program.inputs) > 1:
        return None
    q = residue.operation.modulus
    (value,) = residue.operands
    terms, offset = terms_of(value)
    if isinstance(value.operation, MulConst):
        terms = [(value.operation.factor, value.operands[0])]
    (factor, x), *more = terms
    if more or offset or not isinstance(x.operation, Input) or residue.range != (0, q - 1) or q < 3:
        return None
    return factor % q, x.operation.bound, q


def is_dense(program: Program) -> bool:
    """Whether it is a multiple with no quicker way than tables."""
    factor, bound, q = as_a_multiple(program) or (0, 0, 0)
    n, width = q.bit_length(), (bound - 1).bit_length()
    if n < _NARROWEST_DENSE:
        return False
    has_many_rows = signed_weight(lightest(factor, q)) > tables.ands_per_bit(n) + 1 and 2 * width > n
    return has_many_rows or (is_hard_to_fold(q) and 4 * width > 5 * n)


def is_hard_to_fold(q: int) -> bool:
    """Whether tables are the quickest way to reduce modulo q."""
    n = q.bit_length()
    return n >= _NARROWEST_DENSE and folding.ands_per_bit(q) > tables.ands_per_bit(n) and not short_factor(q)


def _partial_products(node: Node, width: int) -> int:
    """Those in the lowest `width` columns."""
    left, right = (min(factor.width, width) for factor in node.operands)
    above = max(left + right - 1 - width, 0)
    pairs = left * right - above * (above + 1) // 2
    return pairs // 2 if node.operands[0] is node.operands[1] else pairs


def _ands(node: Node, width: int, program: Program, splits: int) -> int:
    widths = [min(operand.width, width) for operand in node.operands]
    match operation := node.operation:
        case Sum() | MulConst() if all(isinstance(user.operation, Mod) for user in program.users[node]):
            return width
        case Sum():
            rows = sum(signed_weight(weight) * min(operand.width, width) for weight, operand in terms_of(node)[0])
            return max(rows - width // 2, 0)
        case MulConst(factor):
            return (signed_weight(factor) - 1) * widths[0]
        case Fold():
            return signed_weight(operation.c) * max(node.operands[0].width - operation.n, 0) + operation.n // 2
        case CondSub():
            return 2 * widths[0]
        case Select():
            return width
        case Quotient(divisor):
            return width * min(width // 6, divisor) + int(width * ands_per_excess_bit(divisor))
        case Product():
            # The last level of splits saves next to nothing.
            useful = max(0, log2(max(min(widths), 1) / NARROWEST_PRODUCT) - 1)
            return int(_partial_products(node, width) * 0.75 ** min(splits, splits_of(node, width), useful))
        case Mod(modulus):
            excess = max(node.operands[0].width - modulus.bit_length(), 0)
            return int(excess * ands_per_excess_bit(modulus)) + 2 * modulus.bit_length()
    return 0
