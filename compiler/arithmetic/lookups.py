"""The step that writes any function of a few bits, as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate

from crandall.compiler.arithmetic.kernels import unary
from crandall.compiler.arithmetic.kernels.tape import Tape
from crandall.compiler.arithmetic.operands import Index
from crandall.compiler.arithmetic.plans import Leaf, Plan, Price
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.gates import GateBlock
from crandall.compiler.circuit.tree import Part
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, weighted_sum
from crandall.grammar.records import record


@record
class _Shape:
    """All that the ANDs and qubits of a look-up depend on."""

    index_bits: int
    size: int
    width: int
    low_bits: int
    """So many index bits are made one-hot to undo the look-up. With none, it is undone by looking up again."""
    has_helper: bool

    @property
    def qubits(self) -> int:
        levels = (self.size - 1).bit_length() - 1
        return self.index_bits + self.width + levels + self.only_for_undoing + self.has_helper

    @property
    def only_for_undoing(self) -> int:
        return unary.fresh_for_one_hot(self.low_bits, self.width) - self.low_bits

    @property
    def ands_to_undo(self) -> int:
        return (1 << self.low_bits) + unary.rows_of(self.size, self.low_bits) - 4 if self.low_bits else self.size - 2

    def blocks(self, entries: Sequence[int], undo: bool) -> Iterator[GateBlock]:
        index = range(self.index_bits)
        result = range(self.index_bits, self.index_bits + self.width)
        tape = Tape(result.stop, has_helper=self.has_helper)
        if undo and self.low_bits:
            return unary.measure_away(tape, index, entries, result, self.low_bits)
        return unary.look_up(tape, index, entries, result)


@record
class LookUp(Primitive):
    """`entry = function`. The index is its variables side by side, the first one lowest."""

    function: Word
    variables: tuple[Word, ...]
    width: int
    lasting: bool = False
    """Whether only the inverse circuit undoes it. Then it takes no qubit that only undoing would use."""
    beside: tuple[Word, ...] = ()
    """More functions of the same index, for the ports `entry1`, `entry2` and so on."""

    @property
    def name(self) -> str:
        return f"entry = one of {self.size:,} constants on {self._all_bits} bits"

    @cached_property
    def contract(self) -> Contract:
        more = {f"entry{index}": function for index, function in enumerate(self.beside, 1)}
        widths = {"entry": self.width} | {port: function.width for port, function in more.items()}
        return changing(self.variables, {"entry": self.function, **more}, widths)

    @property
    def _all_bits(self) -> int:
        return self.width + sum(function.width for function in self.beside)

    @property
    def size(self) -> int:
        return Index(self.variables).size

    def entries(self) -> list[int]:
        shifts = accumulate([0, self.width, *(function.width for function in self.beside)])
        side_by_side = zip((1 << shift for shift in shifts), [self.function, *self.beside], strict=False)
        return Index(self.variables).entries(weighted_sum(side_by_side))

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        index_bits = self._port_qubits - self._all_bits
        budget = min(budget, self._port_qubits + self.size + 2)
        shape = _best_shape(index_bits, self.size, self._all_bits, budget, goal, self.lasting)
        if shape is None:
            return None
        factor = 2 if goal.unitary else 1
        doing, undoing = (Price(factor * ands, factor * ands) for ands in (self.size - 2, shape.ands_to_undo))
        leaf = Leaf(self, shape.qubits, doing, undoing, lambda undo: shape.blocks(self.entries(), undo), _blank(shape))
        leaf.table_bits = shape.size * shape.width
        leaf.is_look_up = True
        return leaf


class _Blank(Part):
    is_look_up = True

    def __init__(self, shape: _Shape) -> None:
        self.shape = shape
        self.qubits = shape.qubits

    def blocks(self, undo: bool) -> Iterator[GateBlock]:
        return self.shape.blocks([0] * self.shape.size, undo)


_blank = lru_cache(maxsize=256)(_Blank)


@lru_cache(maxsize=256)
def _best_shape(index_bits: int, size: int, width: int, budget: int, goal: Goal, lasting: bool) -> _Shape | None:
    splits = [0] if goal.unitary else range((size - 1).bit_length() // 2 + 1)
    shapes = [_Shape(index_bits, size, width, low_bits, goal.has_helpers and size > 2) for low_bits in splits]
    spares_qubits = lasting or goal.objective == "qubits"
    fitting = [shape for shape in shapes if shape.qubits <= budget and not (spares_qubits and shape.only_for_undoing)]
    return min(fitting, key=lambda shape: (shape.ands_to_undo, shape.qubits), default=None)
