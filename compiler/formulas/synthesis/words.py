"""Turning each word of a program into bits."""

from functools import lru_cache
from typing import Literal

from crandall.compiler.analysis.builder import terms_of
from crandall.compiler.formulas.synthesis.heap import Digits, WeightedBits
from crandall.compiler.formulas.synthesis.logic import Logic
from crandall.compiler.formulas.synthesis.lookup import look_up
from crandall.compiler.formulas.synthesis.netlist import ZERO, Bit, Netlist
from crandall.compiler.formulas.synthesis.parallel import Shape, sum_in_parallel
from crandall.compiler.formulas.synthesis.prefix import Lookahead
from crandall.compiler.formulas.synthesis.products import divide_exactly, twice_the_product
from crandall.compiler.formulas.synthesis.ripple import sum_by_ripples
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Input, Lookup, Modular, Output, Product, Quotient, Select, Slice, Sum, Xor
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import trailing_zeros

Adders = Literal["ripple", "tree"] | Lookahead
"""`ripple`: one adder after another. `tree`: as few ANDs, but the earliest bits first."""


def synthesise(program: Program, adders: Adders, *, recode: bool) -> Netlist:
    """`recode` allows signed digits."""
    synthesiser = _Synthesiser(program, adders, recode)
    for node, width in synthesiser.widths.items():
        synthesiser.netlist.words[node] = synthesiser.word(node, width)
    return synthesiser.netlist


@lru_cache(maxsize=2)  # several passes and estimates ask in turn
def needed_widths(program: Program) -> dict[Node, int]:
    """How many low bits of each node some output depends on."""
    widths = {node: node.width if isinstance(node.operation, Input | Output) else 0 for node in program.nodes}
    for node in reversed(program.nodes):
        width = widths[node] = min(widths[node], node.width)
        match node.operation:
            case Sum(weights):
                asked = [width - trailing_zeros(weight) if weight else 0 for weight in weights]
            case Slice(start):
                asked = [start + width]
            case Lookup() | Modular() | Quotient():
                asked = [node.operands[0].width]
            case Select() if node.operands[1].range.signed:
                # A correction picks x or x - q by the sign of the latter. At one width their adders can share a tree.
                asked = [1, *[max(width, node.operands[1].width)] * 2]
            case _:
                asked = [width] * len(node.operands)
        for operand, bits in zip(node.operands, asked, strict=True):
            widths[operand] = max(widths[operand], bits if width else 0)
    return widths


class _Synthesiser:
    def __init__(self, program: Program, adders: Adders, recode: bool) -> None:
        self.program = program
        self.adders = adders
        self.recode = recode
        self.lookahead = None if adders == "ripple" or adders == "tree" else adders
        self.netlist = Netlist()
        self.widths = needed_widths(program)
        self.shared: dict[object, Bit] = {}
        self.twins: dict[object, list[Node]] = {}
        """Sums that differ only in their offset. Built to one shape, they share most of their ANDs."""
        self.models: dict[Node, tuple[dict[Bit, Digits], Shape]] = {}
        for node in program.nodes:
            self.twins.setdefault(self._all_but_offset(node), []).append(node)

    def word(self, node: Node, width: int) -> list[Bit]:
        # Ripple adders overwrite wires and look-ups are undone early, so their nodes must not share any.
        private = self.adders == "ripple" or isinstance(node.operation, Lookup)
        logic = Logic(self.netlist, node, {} if private else self.shared)
        match operation := node.operation:
            case Input():
                wires = self.netlist.inputs[operation.name] = [self.netlist.new_wire() for _ in range(operation.width)]
                return [frozenset({wire}) for wire in wires[:width]]
            case Output(name):
                self.netlist.outputs[name] = self._bits(node.operands[0], 0, width) or [ZERO]
                return self.netlist.outputs[name][:width]
            case _ if width == 0:
                return []
            case Slice(start):
                return self._bits(node.operands[0], start, start + width)
            case Sum(weights, offset):
                pile = WeightedBits(width, offset)
                for weight, operand in zip(weights, node.operands, strict=True):
                    pile.add_word(weight, self._places(operand))
                return self._sum(logic, pile)
            case Product():
                first, second = (self._places(factor)[:width] for factor in node.operands)
                return self._sum(logic, twice_the_product(first, second, width))[1:]
            case Quotient(divisor):  # the passes leave only those that are exact
                return divide_exactly(logic, self._places(node.operands[0]), divisor, width)
            case Select():
                (flag,) = self._bits(node.operands[0], 0, 1)
                pairs = zip(*(self._bits(choice, 0, width) for choice in node.operands[1:]), strict=True)
                return [logic.conjoin(flag, if_clear ^ if_set, if_clear) for if_clear, if_set in pairs]
            case Xor():
                left, right = (self._bits(operand, 0, width) for operand in node.operands)
                return [logic.shorten(x ^ y) for x, y in zip(left, right, strict=True)]
            case Lookup(table):
                return look_up(logic, table, self.netlist.words[node.operands[0]], width)
        raise TypeError(f"{operation} must be expanded before synthesis")

    def _bits(self, node: Node, start: int, stop: int) -> list[Bit]:
        bits = self.netlist.words[node]
        return bits[start:stop] + [bits[-1] if node.range.signed else ZERO] * (stop - max(start, len(bits)))

    def _places(self, node: Node) -> list[tuple[int, Bit]]:
        """Each bit after its place value, which is negative for a sign bit."""
        sign_bit = node.width - 1 if node.range.signed else None
        return [(-1 << i if i == sign_bit else 1 << i, bit) for i, bit in enumerate(self.netlist.words[node])]

    def _sum(self, logic: Logic, pile: WeightedBits) -> list[Bit]:
        node = logic.node
        twins = self.twins[self._all_but_offset(node)] if self.lookahead else [node]
        # The paper's multiplier adds a row for each 1 in the constant. A flag times q is its controlled adder.
        if self.recode or not isinstance(node.operation, Sum) or any(x.range.signed for x in node.operands):
            pile.recode([terms_of(twin)[1] - terms_of(node)[1] for twin in twins[:2]])
        if self.adders == "ripple":
            return sum_by_ripples(logic, pile.heap(), self._last_used(node))
        pile.digits, shape = self.models.setdefault(twins[0], (pile.digits, {}))
        return sum_in_parallel(logic, pile.heap(), shape, self.lookahead)

    def _last_used(self, node: Node) -> frozenset[int]:
        """The wires of the operands that no later node reads."""
        return frozenset(
            wire
            for operand in node.operands
            if not isinstance(operand.operation, Lookup) and self.program.users[operand][-1] is node
            for bit in self.netlist.words[operand]
            for wire in bit
            if wire
        )

    def _all_but_offset(self, node: Node) -> object:
        return (node.operands, node.operation.weights, self.widths[node]) if isinstance(node.operation, Sum) else node
