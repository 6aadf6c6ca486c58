"""Writing `fold`, `mul_const` and `cond_sub` out as sums and slices."""

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import CondSub, Fold, MulConst, Product
from crandall.compiler.ir.program import Program
from crandall.compiler.reduction.finish import corrected


def expand(program: Program, *, shallow: bool) -> Program:
    """`cond_sub` subtracts and then restores, as in the paper; if `shallow`, it subtracts and then selects."""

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
            case Product(), factors:
                flag, other = sorted(factors, key=lambda factor: not factor.range.within(0, 1))
                if flag.range.within(0, 1):
                    return build.select(flag, build.constant(0), other)
        return node

    return program.rewritten(rule)
