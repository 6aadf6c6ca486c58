"""The passes that write operations out as sums, fuse those, and share their parts."""

from dataclasses import replace

from crandall.compiler.analysis.builder import Builder, claiming, terms_of
from crandall.compiler.formulas.reduction.finish import corrected
from crandall.compiler.formulas.reduction.multiples import addition_chain
from crandall.compiler.formulas.reduction.prices import sum_ands
from crandall.compiler.formulas.synthesis.words import needed_widths
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.ir.operations import CondSub, Fold, Mod, MulConst, Product, Quotient, Sum
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import signed_weight

_MOST_TERMS = 64


def expand(program: Program, *, shallow: bool, spends_qubits: bool) -> Program:
    """`cond_sub` subtracts and then restores, as in the paper; if `shallow`, it subtracts and then selects.

    If `spends_qubits`, a division by a short constant stays, made exact, for an adder that keeps all its carries.
    """

    def rule(old: Node, node: Node) -> Node:
        build = Builder(node.origin)
        match node.operation, node.operands:
            case MulConst(factor), [value]:
                return build.sum([(factor, value)])
            case Fold() as operation, [value]:
                low, high = build.slice(value, 0, operation.n), build.slice(value, operation.n)
                return build.sum([(1, low), (1, build.sum([(operation.c, high)]))])
            case CondSub(modulus), [value]:
                return corrected(build, build.sum([(1, value)], -modulus), modulus, value if shallow else None)
            case Quotient(divisor), [value]:
                return _divided(build, value, divisor, node.range, spends_qubits)
            case Product(), factors:
                flag, other = sorted(factors, key=lambda factor: not factor.range.within(0, 1))
                if flag.range.within(0, 1):
                    return build.select(flag, build.constant(0), other)
        return node

    return program.rewritten(rule)


def _divided(build: Builder, value: Node, divisor: int, reach: Interval, spends_qubits: bool) -> Node:
    """Less its remainder, the value divides exactly, so a product with the inverse modulo 2^width will do."""
    width = (reach.high - reach.low).bit_length()
    inverse = pow(divisor, -1, 1 << width)
    plain = build.sum([(1, build.make(Quotient(divisor), value))], -reach.low)
    multiple = build.sum([(1, value), (-1, build.make(Mod(divisor), value))], -reach.low * divisor)
    if spends_qubits and signed_weight(divisor) < signed_weight(inverse):
        above_least = build.make(Quotient(divisor), multiple)
    else:
        above_least = build.slice(build.sum([(inverse, multiple)]), 0, width)
    return build.sum([(1, claiming(above_least, plain))], reach.low)


def fuse(program: Program, *, across_steps: bool) -> Program:
    """Merge each sum into the only sum that uses it, unless that costs more ANDs."""

    def rule(old: Node, node: Node) -> Node:
        if not isinstance(node.operation, Sum):
            return node
        terms, offset = terms_of(node)
        fused: list[Node] = []
        for before, term in zip(old.operands, terms.copy(), strict=True):
            weight, inner = term
            inner_terms, inner_offset = terms_of(inner)
            may_vanish = len(program.users[before]) == 1 and (across_steps or inner.origin.step == node.origin.step)
            if isinstance(inner.operation, Sum) and may_vanish and len(terms) + len(inner_terms) <= _MOST_TERMS:
                merged = [other for other in terms if other is not term] + [(weight * w, x) for w, x in inner_terms]
                apart = sum_ands(terms, offset, node.width) + sum_ands(inner_terms, inner_offset, inner.width)
                if sum_ands(merged, offset + weight * inner_offset, node.width) <= apart:
                    terms, offset = merged, offset + weight * inner_offset
                    fused.append(inner)
        if not fused:
            return node
        total = Builder(node.origin, substitutions=0).sum(terms, offset)  # it takes over the range of `old`
        method = next((inner.method for inner in fused if inner.method), None)
        return replace(total, method=method) if method and isinstance(total.operation, Sum) else total

    return program.rewritten(rule)


def share_sub_sums(program: Program) -> Program:
    """Shares partial sums in products with a constant: 45x = 5x + 8 * 5x."""
    needed = needed_widths(program)

    def rule(old: Node, node: Node) -> Node:
        if not isinstance(node.operation, Sum) or all(isinstance(user.operation, Mod) for user in program.users[old]):
            return node
        build, (terms, offset) = Builder(node.origin), terms_of(node)
        rows: list[WeightedNode] = []
        sub_sums: list[Node] = []

        def add(pair: list[WeightedNode]) -> Node:
            sub_sums.append(build.sum(pair))
            return sub_sums[-1]

        for weight, operand in terms:
            rows += addition_chain(weight).apply(operand, add)
        shared = sum(sum_ands(*terms_of(part), min(part.width, needed[old])) for part in sub_sums)
        if sub_sums and shared + sum_ands(rows, offset, needed[old]) < sum_ands(terms, offset, needed[old]):
            return build.sum(rows, offset)
        return node

    return program.rewritten(rule)
