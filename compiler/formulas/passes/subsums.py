"""Shared sub-sums in products with a constant: 45x = 5x + 8 * 5x."""

from crandall.compiler.analysis.builder import Builder, terms_of
from crandall.compiler.formulas.reduction.multiples import addition_chain
from crandall.compiler.formulas.reduction.prices import sum_ands
from crandall.compiler.formulas.synthesis.words import needed_widths
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.ir.operations import Mod, Sum
from crandall.compiler.ir.program import Program


def share_sub_sums(program: Program) -> Program:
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
