"""Step 2: forms that provably are the bits of the optimised program's outputs.

The compiler's netlist proposes the bits of each word. It is only a hint: each word is checked against the meaning
of its operation, given the bits of its operands.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from operator import xor

from crandall.compiler.formulas.synthesis.netlist import Bit, Conjunction, Evidence, Load, Netlist, NetlistStep, Ripple
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Input, Lookup, Output, Product, Quotient, Select, Slice, Sum, Xor
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import ones, trailing_zeros
from crandall.compiler.verification.proof.claims import block_of
from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError


class Ledger:
    """An integer sum of weighted forms. Each adder adds an identity, so no choice of adders can change its value."""

    def __init__(self, forms: Forms) -> None:
        self.forms = forms
        self.weights: dict[int, int] = {}

    def add(self, weight: int, form: int) -> None:
        if form & ONE and form != ONE:  # not f = 1 - f
            self.add(weight, ONE)
            weight, form = -weight, form ^ ONE
        # Hashing a wide form takes as long as an XOR, so this looks it up as seldom as it can.
        if total := self.weights.pop(form, 0) + weight:
            self.weights[form] = total

    def full_adder(self, column: int, x: int, y: int, z: int) -> tuple[int, int]:
        """x + y + z = total + 2 * carry. Returns those two."""
        total = x ^ y ^ z
        carry = self.forms.majority(x, y, z)
        for form in (x, y, z):
            self.add(-1 << column, form)
        self.add(1 << column, total)
        self.add(2 << column, carry)
        return total, carry

    def prefix_adder(self, rows: Sequence[tuple[int, int]], joins: Sequence[tuple[int, int, int]]) -> None:
        """Two rows equal their XOR with the carries, plus the last carry. Raises `KeyError` for a missing span."""
        conjoin = self.forms.conjoin
        # The carry out of a span is generate ^ (propagate AND the carry in).
        generate = {(i, i + 1): conjoin(x, y) for i, (x, y) in enumerate(rows)}
        propagate = {(i, i + 1): x ^ y for i, (x, y) in enumerate(rows)}
        for low, middle, high in joins:
            if high == middle + 1:
                generate[low, high] = self.forms.majority(*rows[middle], generate[low, middle])
            else:
                generate[low, high] = generate[middle, high] ^ conjoin(propagate[middle, high], generate[low, middle])
            propagate[low, high] = conjoin(propagate[middle, high], propagate[low, middle])
        start = next((i for i in range(len(rows)) if generate[i, i + 1]), len(rows))  # nothing carries below it
        lowest = min([start, *(low for low, _, _ in joins)])
        carries = [generate[lowest, stop] if stop > start else 0 for stop in range(len(rows) + 1)]
        for column, (x, y) in enumerate(rows):
            self.add(-1 << column, x)
            self.add(-1 << column, y)
            self.add(1 << column, x ^ y ^ carries[column])
        self.add(1 << len(rows), carries[-1])

    def equals(self, bits: Sequence[int]) -> bool:
        """Whether the sum is the number with these bits, modulo 2^len(bits)."""
        for column, form in enumerate(bits):
            self.add(-1 << column, form)
        top, parity = 1 << len(bits) - 1, 0
        for form, weight in self.weights.items():
            if form and weight % top:
                return False
            if weight & top:  # in the top column, addition is XOR
                parity ^= form
        return parity == 0


class Reference:
    def __init__(self, forms: Forms, inputs: Mapping[str, list[int]], netlist: Netlist) -> None:
        self.forms = forms
        self.inputs = inputs
        self.netlist = netlist
        self.words: dict[Node, list[int]] = {}
        """The checked low bits of each node, in two's complement."""
        self.wires = {0: ONE}
        self.steps: dict[int, Conjunction | Load] = {}
        self._first_wires: dict[Node, int] = {}

    def check(self, program: Program, tick: Callable[[Node], None]) -> None:
        for name, wires in self.netlist.inputs.items():
            for wire, form in zip(wires, self.inputs[name], strict=True):
                self._define(wire, form)
        steps: dict[Node, list[NetlistStep]] = {}
        for step in self.netlist.steps:
            steps.setdefault(step.node, []).append(step)
        for node in program.nodes:
            tick(node)
            ledger = Ledger(self.forms)
            try:
                for step in steps.get(node, []):
                    tick(node)
                    self._interpret(step, ledger)
                bits = self.words[node] = list(map(self._form, self.netlist.words[node]))
                holds = not bits or self._holds(node, bits, self.netlist.evidence[node], ledger)
            except KeyError:
                holds = False
            if not holds:
                raise UnprovedError(f"{block_of(node)} is not shown to compute its word")

    def bits(self, node: Node, start: int, stop: int) -> list[int]:
        known = self.words[node]
        if stop > len(known) < node.width:
            raise UnprovedError(f"{block_of(node)} has too few bits")
        return [known[i] if i < len(known) else known[-1] if node.range.signed else 0 for i in range(start, stop)]

    def _form(self, bit: Bit) -> int:
        return reduce(xor, map(self.wires.__getitem__, bit), 0)

    def _define(self, wire: int, form: int) -> None:
        if self.wires.setdefault(wire, form) != form:
            raise UnprovedError("the netlist gives a wire two values")

    def _interpret(self, step: NetlistStep, ledger: Ledger) -> None:
        if isinstance(step, Ripple):
            self._add(step, ledger)
            return
        if isinstance(step, Conjunction):
            product = self.forms.conjoin(self._form(step.left), self._form(step.right))
            self._define(step.wire, product ^ self._form(step.plus))
        else:
            for wire in step.masks:
                self._define(wire, self._form(step.value(wire)))
        for wire in step.writes():
            if self.steps.setdefault(wire, step) is not step:
                raise UnprovedError("the netlist writes a wire twice")

    def _add(self, adder: Ripple, ledger: Ledger) -> None:
        carry = self._form(adder.carry_in)
        for column, cell in enumerate(adder.cells(), adder.column):
            target = self._form(cell.target)
            addend = self._form(cell.addend)
            if cell.carry:
                total, carry = ledger.full_adder(column, target, addend, carry)
            else:
                total = target ^ addend ^ carry
            self._define(cell.total, total)
        if adder.carries_out:
            self._define(adder.totals[-1] + 1, carry)
        # Each partial sum is read once, and a product's forms would fill the memory.
        first_of_node = self._first_wires.setdefault(adder.node, adder.first_wire)
        for wire in adder.reads():
            if wire >= first_of_node:
                del self.wires[wire]

    def _holds(self, node: Node, bits: list[int], evidence: Evidence, ledger: Ledger) -> bool:
        """Whether these bits are the node's value. `ledger` has the node's ripple adders."""
        width = len(bits)
        match node.operation:
            case Input(name):
                return bits == self.inputs[name][:width]
            case Output():
                return bits == self.bits(node.operands[0], 0, width)
            case Slice(start, stop):
                is_within_the_cut = stop is None or start + width <= stop
                return is_within_the_cut and bits == self.bits(node.operands[0], start, start + width)
            case Select():
                (flag,), if_clear, if_set = (self.bits(x, 0, width if i else 1) for i, x in enumerate(node.operands))
                return bits == [x ^ self.forms.conjoin(flag, x ^ y) for x, y in zip(if_clear, if_set, strict=True)]
            case Xor():
                return bits == list(map(xor, *(self.bits(operand, 0, width) for operand in node.operands)))
            case Lookup(table):
                return self._looks_up(node, table, evidence.index)
            case Sum(weights, offset):
                ledger.add(offset, ONE)
                for weight, operand in zip(weights, node.operands, strict=True):
                    for place, form in self._places(operand, width - trailing_zeros(weight) if weight else 0):
                        ledger.add(weight * place, form)
            case Quotient(divisor):  # the claims show that it is exact, so its low bits follow from the dividend's
                sign = 1 if divisor % 4 == 1 else -1
                for place, form in self._places(node.operands[0], width):
                    ledger.add(sign * place, form)
                for column, form in enumerate(bits):
                    ledger.add(1 - sign * divisor << column, form)
            case Product():  # twice the product, by 2xy = x + y - (x ^ y)
                left, right = (self._places(factor, width) for factor in node.operands)
                for one, other in ((left, right), (right, left)):
                    total = sum(place for place, _ in other)
                    for place, form in one:
                        ledger.add(total * place, form)
                for left_place, x in left:
                    for right_place, y in right:
                        ledger.add(-left_place * right_place, x ^ y)
                bits = [0, *bits]
            case _:
                return False
        for column, *addends in evidence.full_adders:
            ledger.full_adder(column, *map(self._form, addends))
        ledger.prefix_adder([(self._form(x), self._form(y)) for x, y in evidence.prefix_rows], evidence.prefix_spans)
        return ledger.equals(bits)

    def _places(self, node: Node, width: int) -> list[tuple[int, int]]:
        """Weighted forms whose sum is the node's value modulo 2^width."""
        sign_bit = node.width - 1 if node.range.signed else None
        bits = self.bits(node, 0, max(len(self.words[node]), min(width, node.width)))[: node.width]
        return [(-1 << i if i == sign_bit else 1 << i, form) for i, form in enumerate(bits)]

    def _looks_up(self, node: Node, table: tuple[int, ...], index: list[Bit]) -> bool:
        """Tries every value of the index's wires, with bit k of an integer for the k-th."""
        operand, free = node.operands[0], sorted(set().union(*index) - {0})
        if list(map(self._form, index)) != self.bits(operand, 0, operand.width) or len(free) > len(index):
            return False
        trials = 1 << len(free)

        @cache
        def wire_lanes(wire: int) -> int:
            if wire == 0:
                return ones(trials)
            if wire in free:
                return sum((trial >> free.index(wire) & 1) << trial for trial in range(trials))
            if isinstance(step := self.steps[wire], Load):
                return lanes(step.value(wire))
            return lanes(step.left) & lanes(step.right) ^ lanes(step.plus)

        def lanes(bit: Bit) -> int:
            return reduce(xor, map(wire_lanes, bit), 0)

        def number(columns: list[int], trial: int) -> int:
            return sum((column >> trial & 1) << i for i, column in enumerate(columns))

        positions, entries = list(map(lanes, index)), list(map(lanes, self.netlist.words[node]))
        return all(
            number(entries, trial) == table[position] & ones(len(entries))
            for trial in range(trials)
            if operand.range.low <= (position := number(positions, trial)) <= operand.range.high
        )
