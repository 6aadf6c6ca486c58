"""The step that writes any function of a few bits, as a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import accumulate

from crandall.compiler.arithmetic.kernels.parities import Expansion
from crandall.compiler.arithmetic.kernels.tables import AsParities, InPages, MeasuringAway, TableForm, UnaryIteration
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
        spare = budget - self._port_qubits
        doing = _best_within(spare, _ranked(_forms, self.size, self._all_bits, goal._replace(idle=0)), goal)
        if doing is None:
            return None
        if self.lasting or goal.objective == "qubits":
            spare = _ancillas(doing, goal)
        erasures = () if goal.unitary else _ranked(_erasures, self.size, self._all_bits, goal._replace(idle=0))
        undoing = min(_best_within(spare, erasures, goal) or doing, doing, key=partial(_rank, goal))

        qubits = self._port_qubits + max(_ancillas(doing, goal), _ancillas(undoing, goal))
        blank = _blank(doing, undoing, self._port_qubits - self._all_bits, qubits, goal.has_helpers)
        factor = 2 if goal.unitary else 1
        prices = (Price(factor * form.ands, factor * form.layers) for form in (doing, undoing))
        leaf = Leaf(self, qubits, next(prices), next(prices), lambda undo: blank.filled(self.entries(), undo), blank)
        leaf.table_bits = self.size * self._all_bits
        leaf.table_layers = leaf.doing.depth, leaf.undoing.depth
        leaf.is_look_up = True
        return leaf


class _Blank(Part):
    """A look-up whose entries are all 0. Tables of one shape have its ANDs and qubits."""

    is_look_up = True

    def __init__(self, doing: TableForm, undoing: TableForm, index_bits: int, qubits: int, has_helper: bool) -> None:
        self.qubits = qubits
        self._forms = doing, undoing
        self._index_bits = index_bits
        self._has_helper = has_helper

    def blocks(self, undo: bool) -> Iterator[GateBlock]:
        return self.filled([0] * self._forms[undo].size, undo)

    def filled(self, entries: Sequence[int], undo: bool) -> Iterator[GateBlock]:
        return self._forms[undo].blocks(self._index_bits, entries, has_helper=self._has_helper)


_blank = lru_cache(maxsize=256)(_Blank)


def _forms(size: int, width: int, goal: Goal) -> Iterator[TableForm]:
    yield UnaryIteration(size, width)
    index_bits = (size - 1).bit_length()
    for column_bits in range(1, min(index_bits, (size * width).bit_length() // 2 + 1) + 1):
        for row_bits in range(1, min(index_bits - column_bits, column_bits + 1)):
            yield InPages(size, width, Expansion(1 << column_bits + row_bits, column_bits))
        if 2 * column_bits + 1 < index_bits:
            continue
        whole = Expansion(size, column_bits)
        yield AsParities(size, width, whole)
        if goal.counts_layers:
            widest = max([width * whole.ands_per_bit, *map(len, whole.rounds)])
            yield from (AsParities(size, width, whole, -(-widest >> cuts)) for cuts in range(widest.bit_length()))


def _erasures(size: int, width: int, goal: Goal) -> Iterator[TableForm]:
    return (MeasuringAway(size, width, low_bits) for low_bits in range(1, (size - 1).bit_length() // 2 + 1))


@lru_cache(maxsize=256)
def _ranked(
    forms: Callable[[int, int, Goal], Iterator[TableForm]], size: int, width: int, goal: Goal
) -> list[TableForm]:
    return sorted(forms(size, width, goal), key=partial(_rank, goal))


def _best_within(spare: int, ranked: Iterable[TableForm], goal: Goal) -> TableForm | None:
    return next((form for form in ranked if _ancillas(form, goal) <= spare), None)


def _rank(goal: Goal, form: TableForm) -> tuple[int, ...]:
    if goal.objective == "qubits" and not isinstance(form, MeasuringAway):
        return _ancillas(form, goal), form.ands
    return form.layers * goal.counts_layers, form.ands, _ancillas(form, goal)


def _ancillas(form: TableForm, goal: Goal) -> int:
    return form.work + form.helpers * goal.has_helpers
