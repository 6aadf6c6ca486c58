"""Step 1: the optimised program has the same outputs as the source.

Each pass leaves on each new node a claim to equal an older one. Taken in order, every claim and every recorded
range is checked by the analysis; a node whose claim holds then shares the older node's polynomial.
"""

from crandall.compiler.analysis.congruence import Algebra, combine, must_vanish, residue
from crandall.compiler.analysis.ranges import SUBSTITUTIONS, range_of
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, ancestry
from crandall.compiler.ir.operations import Lookup, Quotient, Select
from crandall.compiler.ir.program import Program
from crandall.compiler.verification.proof.forms import UnprovedError


def block_of(node: Node) -> str:
    return f"the block `{node.origin.span.place}: {node.origin.step}` ({type(node.operation).__name__.lower()})"


def check_claims(source: Program, lowered: Program) -> None:
    algebra = Algebra()
    for node in ancestry([*source.ports, *lowered.ports], with_claims=True):
        if not _is_well_formed(node):
            raise UnprovedError(f"{block_of(node)} has an operand out of range")
        # Most claims hold without the dearer analysis of ranges.
        if _fault(node, algebra, substitutions=0) and (fault := _fault(node, algebra, SUBSTITUTIONS)):
            raise UnprovedError(f"{block_of(node)} is not shown to {fault}")
        if node.replaces:
            algebra.polynomials[node] = algebra.polynomial(node.replaces)
    for node in lowered.nodes:
        operation = node.operation
        if isinstance(operation, Quotient) and residue(algebra.polynomial(node.operands[0]), operation.divisor):
            raise UnprovedError(f"{block_of(node)} is not shown to leave no remainder")
    if list(source.inputs) != list(lowered.inputs):
        raise UnprovedError("the optimised program has other inputs than the source")
    for name, output in source.outputs.items():
        if name not in lowered.outputs or not algebra.proves_equal(lowered.outputs[name], output):
            raise UnprovedError(f"{block_of(output)} is not shown to equal its optimised form")


def _fault(node: Node, algebra: Algebra, substitutions: int) -> str | None:
    reach = range_of(node.operation, node.operands, substitutions)
    if (older := node.replaces) is not None:
        if older.serial > node.serial or not _equal(node, reach, older, algebra):
            return "equal what it replaces"
        reach = reach.meet(older.range)
    return None if reach.within(*node.range) else "stay in its range"


def _is_well_formed(node: Node) -> bool:
    match node.operation:
        case Lookup(table):
            return node.operands[0].range.within(0, len(table) - 1)
        case Quotient(divisor):
            return divisor % 2 == 1
        case Select():
            return node.operands[0].range.within(0, 1)
    return True


def _equal(node: Node, reach: Interval, older: Node, algebra: Algebra) -> bool:
    pairs = zip(node.operands, older.operands, strict=True)
    if node.operation == older.operation and not any(algebra.difference(*pair) for pair in pairs):
        return True
    gap = Interval(reach.low - older.range.high, reach.high - older.range.low)
    # Either may have had its terms merged, which its definition has not.
    ours = algebra.polynomial(node), algebra.definition(node)
    theirs = algebra.polynomial(older), algebra.definition(older)
    return any(must_vanish(combine([(1, one), (-1, other)]), gap) for one in ours for other in theirs)
