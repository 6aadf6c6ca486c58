"""The passes that leave no choice. Each makes the program simpler for every objective."""

from collections.abc import Hashable
from dataclasses import replace
from math import gcd

from crandall.compiler.analysis.builder import Builder, terms_of
from crandall.compiler.analysis.congruence import Algebra, residue
from crandall.compiler.analysis.ranges import range_of
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import CondSub, Fold, Input, Lookup, Mod, MulConst, Output, Product, Select, Sum
from crandall.compiler.ir.program import Program, moved_onto
from crandall.compiler.numbers import ones

_MOST_MODULI = 8


def fold_constants(program: Program) -> Program:
    """Folds constants, and whatever else the ranges settle."""
    return program.rewritten(_simplify)


def _simplify(old: Node, node: Node) -> Node:
    build, operation = Builder(node.origin), node.operation
    if isinstance(operation, Input | Output) or not node.operands:
        return node
    if node.range.is_point:
        return build.constant(node.range.low)
    first, reach = node.operands[0], node.operands[0].range
    constants = [operand for operand in node.operands if operand.range.is_point]
    match operation:
        case Sum(weights, offset) if constants or 0 in weights or (weights, offset) == ((1,), 0):
            return build.sum(*terms_of(node))
        case MulConst(1):
            return first
        case Product() if constants:
            return build.make(MulConst(constants[0].range.low), node.operands[constants[0] is first])
        case Fold() if reach.within(0, (1 << operation.n) - 1):
            return first
        case CondSub(modulus) if reach.high < modulus:
            return first
        case CondSub(modulus) if reach.low >= modulus:
            return build.sum([(1, first)], -modulus)
        case Mod(modulus) if reach.low // modulus == reach.high // modulus:
            return build.sum([(1, first)], reach.low % modulus - reach.low)
    return node


def share(program: Program) -> Program:
    """Compute equal expressions once."""
    first: dict[object, Node] = {}

    def rule(old: Node, node: Node) -> Node:
        operands = frozenset(node.operands) if isinstance(node.operation, Product) else node.operands
        return first.setdefault((node.operation, operands), node)

    return program.rewritten(rule)


def recognise(program: Program, algebra: Algebra) -> Program:
    """A value within [0, q) that is congruent to an earlier x becomes `x mod q`, for the earliest such x."""
    moduli = _candidate_moduli(program, algebra)
    earliest: dict[Hashable, Node] = {}
    images: dict[Node, Node] = {}

    def rule(old: Node, node: Node) -> Node:
        for q in moduli:
            source = earliest.setdefault((q, frozenset(residue(algebra.polynomial(old), q).items())), old)
            is_residue = source is not old and old.range.within(0, q - 1) and not old.range.is_point
            may_be_replaced = is_residue and not isinstance(old.operation, Output)
            if may_be_replaced and (old.operation, *old.operands) != (Mod(q), source):
                node = Builder(old.origin).make(Mod(q), images[source])
        return node

    return program.rewritten(rule, images)


def _candidate_moduli(program: Program, algebra: Algebra) -> list[int]:
    """The moduli that the program names, and those that show as a common factor in an output's polynomial."""
    moduli = program.moduli()
    for output in program.outputs.values():
        factor = gcd(*(weight for atoms, weight in algebra.polynomial(output).items() if atoms and abs(weight) > 1))
        if factor > max(output.range.high, 1) and factor.bit_count() > 1:
            moduli.append(factor)
    return list(dict.fromkeys(moduli))[-_MOST_MODULI:]


def narrow_factors(program: Program) -> Program:
    """Where only its residue matters, `x * y` becomes `(x mod q) * y` if x is much wider than q."""
    images: dict[Node, Node] = {}

    def rule(old: Node, node: Node) -> Node:
        if not isinstance(reduction := old.operation, Mod):
            return node
        widest = reduction.modulus.bit_length() * 5 // 4 + 4
        rebuilt: dict[Node, Node] = {}
        for inner in _ring_operations_under(old, program):
            build = Builder(inner.origin)
            operands = {operand: rebuilt.get(operand, images[operand]) for operand in inner.operands}
            if isinstance(inner.operation, Product):
                operands = {key: build.make(reduction, x) if x.width > widest else x for key, x in operands.items()}
            if any(image is not images[operand] for operand, image in operands.items()):
                rebuilt[inner] = build.make(inner.operation, *(operands[operand] for operand in inner.operands))
        return rebuilt.get(old, node)

    return program.rewritten(rule, images)


def _ring_operations_under(root: Node, program: Program) -> list[Node]:
    """The root, and the sums and products that nothing but it depends on, operands first."""
    found = [root]
    for node in found:
        for operand in dict.fromkeys(node.operands):
            if isinstance(operand.operation, Sum | MulConst | Product) and len(program.users[operand]) == 1:
                found.append(operand)
    return found[::-1]


def forget_promises(program: Program) -> Program:
    """Gives the inputs their full ranges, unless some step relies on a promise.

    Promises steer the search for a reduction, and now and then steer it wrong.
    """
    if all(port.bound == 1 << port.width for port in program.inputs):
        return program
    images: dict[Node, Node] = {}
    for old in program.nodes:
        node = moved_onto(old, images)
        match node.operation:
            case Lookup(table) if not node.operands[0].range.within(0, len(table) - 1):
                return program
            case Select() if not node.operands[0].range.within(0, 1):
                return program
            case Input(width=width):
                node = replace(node, range=Interval(0, ones(width)))
            case operation if not isinstance(operation, Output):
                node = replace(node, range=range_of(operation, node.operands).hull(old.range))
        images[old] = node
    return Program(images[port] for port in program.ports)
