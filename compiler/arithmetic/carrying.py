"""The steps that are one ripple of carries: additions and comparisons in place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import chain, zip_longest
from typing import ClassVar

from crandall.compiler.arithmetic.kernels import narrow, parities, ripple
from crandall.compiler.arithmetic.kernels.tape import CLEAR, SET, Columns, Signal, Tape
from crandall.compiler.arithmetic.operands import Entry, Operand
from crandall.compiler.arithmetic.plans import Leaf, Plan, rank
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.tree import Places
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, constant, select, variable
from crandall.grammar.records import record

CONTROL = variable("control", 2)


@record
class Carrying(Primitive):
    width: int
    operand: Operand | Entry
    is_controlled: bool = False
    """Whether it acts only where the port `control` is 1. Then the operand is a register."""

    _only_top: ClassVar[bool]

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        leaf = self._best_leaf(budget, goal)
        if leaf and isinstance(self.operand, Entry):
            blank = replace(self, operand=replace(self.operand, word=constant(0)))
            leaf.pattern = _shared_leaf(blank, leaf.own_qubits, goal._replace(idle=leaf.borrowed))
            leaf.table_bits = self._entries * self.width
        return leaf

    def _best_leaf(self, budget: int, goal: Goal) -> Leaf | None:
        rippled = self._rippled(budget, goal)
        if (
            rippled
            and goal.objective != "qubits"
            and budget >= self._port_qubits + self._table_qubits + self._columns + 2
        ):
            return rippled  # which holds all its carries
        leaves = filter(None, [rippled, *self._narrow(budget, goal)])
        return min(leaves, key=partial(rank, goal), default=None)

    def _rippled(self, budget: int, goal: Goal) -> Leaf | None:
        """The form with a clean qubit for each carry that it holds."""
        has_ands = self._columns - self._trivial > 1 or self._table_ands > 0 or self.is_controlled
        has_helper = goal.has_helpers and has_ands
        flips = self.is_controlled * (1 if self._only_top else self._columns)
        beside = self._table_qubits + (has_helper and self.is_controlled)
        for_carries = None if goal.objective == "qubits" else budget - self._port_qubits - beside - has_helper
        plan = ripple.plan_ripple(self._columns, self._trivial, self._hosts, for_carries)
        if plan is None:
            return None

        def add(tape: Tape, columns: Columns) -> None:
            control = self._places[CONTROL.name][0] if self.is_controlled else None
            ripple.Adder(tape, columns, control).run(plan)

        ands = plan.ands + self._table_ands
        write = partial(self._write_with, add)
        work = plan.carry_qubits + beside
        return self._leaf(budget, goal, write, work=work, ands=ands, toffolis=flips, shares_a_helper=has_helper)

    def _narrow(self, budget: int, goal: Goal) -> Iterator[Leaf | None]:
        count = self._columns - self._trivial
        if goal.borrows and count > 1 and not self.is_controlled:
            for kernel in narrow.kernels_for(count, has_hosts=self._hosts >= count - 1, unitary=goal.unitary):
                yield self._by_kernel(kernel, count, budget, goal)

    def _by_kernel(self, kernel: narrow.Kernel, count: int, budget: int, goal: Goal) -> Leaf | None:
        """Clean qubits stand in for those that it cannot borrow."""
        needs = kernel.needs(count, only_top=self._only_top)
        borrowed = min(needs.borrowed, goal.idle)
        stand_ins = needs.borrowed - borrowed
        work = self._table_qubits + stand_ins + max(needs.clean, needs.held + goal.has_helpers)
        own = self._port_qubits + work + goal.has_helpers
        if own > budget:
            return None

        def add(tape: Tape, columns: Columns) -> None:
            kernel.write(tape, columns, [*(tape.take() for _ in range(stand_ins)), *range(own, own + borrowed)])

        write = partial(self._write_with, add)
        leaf = self._leaf(
            budget,
            goal,
            write,
            work=work,
            ands=needs.ands + self._table_ands,
            toffolis=needs.toffolis,
            shares_a_helper=goal.has_helpers,
            unwrite=partial(self._write_backwards, write) if kernel.measures else None,
        )
        assert leaf
        leaf.qubits += borrowed
        leaf.borrowed = borrowed
        leaf.measures_carries = kernel.measures
        leaf.order = partial(self._by_columns, kernel, range(own - stand_ins, leaf.qubits))
        return leaf

    def _write_with(self, add: Callable[[Tape, Columns], None], tape: Tape, places: Places) -> None:
        if self.is_controlled and self._columns == 1:
            tape.flip(places[CONTROL.name][0], places["y"][0], places["x"][0])
            return
        with self.operand.read(tape, places, self.width) as bits:
            addend = self._addend([*bits, *[CLEAR] * (self._columns - len(bits))])
            columns = Columns(self._targets, addend, SET if self._carry_in else CLEAR, self._only_top)
            ripple.add(tape, columns, self._trivial, partial(add, tape))

    def _write_backwards(self, write: Callable[[Tape, Places], None], tape: Tape, places: Places) -> None:
        """A comparison is its own inverse, and x - y is the complement of (the complement of x) + y."""
        complemented = [] if self._only_top else self._targets
        tape.xor_all(complemented, SET)
        write(tape, places)
        tape.xor_all(complemented, SET)

    def _by_columns(self, kernel: narrow.Kernel, borrowed: Sequence[int]) -> list[int]:
        """The qubits that work together side by side, lowest column first."""
        targets = self._targets[self._trivial :]
        half = len(targets) // 2
        rows = [targets[:half], targets[half:]] if kernel.pairs_the_halves else [targets, borrowed]
        if self._hosts:
            rows.append(self._places["y"])
        return [*self._targets[: self._trivial], *(qubit for qubit in chain(*zip_longest(*rows)) if qubit is not None)]

    def _tape(self, *, has_helper: bool) -> Tape:
        kind = parities.ParityTape if self._entries else Tape
        return kind(self._port_qubits, has_helper=has_helper)

    def _addend(self, bits: Sequence[Signal]) -> list[Signal]:
        """A difference adds the complement of these bits, and a carry. Only `Add` may do otherwise."""
        return [bit.negated() for bit in bits]

    def _changing(self, targets: Sequence[Word], result: Word) -> Contract:
        """The last target becomes the result."""
        controls = [CONTROL] * self.is_controlled
        result = select(CONTROL, targets[-1], result) if self.is_controlled else result
        return changing([*targets, *self.operand.variables, *controls], {targets[-1].name: result})

    @property
    def _entries(self) -> int:
        return self.operand.index.size if isinstance(self.operand, Entry) else 0

    @cached_property
    def _table_ands(self) -> int:
        return self.operand.ands(self.width) if isinstance(self.operand, Entry) else 0

    @cached_property
    def _table_qubits(self) -> int:
        return self._table_ands + self.operand.expansion(self.width).cursors if isinstance(self.operand, Entry) else 0

    @property
    def _targets(self) -> range:
        return range(self._columns)

    @property
    def _columns(self) -> int:
        return self.width + self._only_top

    @cached_property
    def _trivial(self) -> int:
        """The lowest columns, whose carries need no AND."""
        if isinstance(self.operand, Entry) or self.is_controlled:
            return 0
        addend = self._addend(self.operand.signals(self._places.get("y", ()), self._columns))
        return ripple.trivial_columns([bit.is_flipped if bit.qubit is None else None for bit in addend], self._carry_in)

    @property
    def _hosts(self) -> int:
        """The columns that can keep a carry on the operand's own qubit."""
        return len(self._places["y"]) if isinstance(self.operand, Operand) and not self.operand.constants else 0

    @property
    def _carry_in(self) -> bool:
        return True


@lru_cache(maxsize=256)
def _shared_leaf(step: Carrying, budget: int, goal: Goal) -> Leaf | None:
    return step._best_leaf(budget, goal)


@record
class Add(Carrying):
    """`x += y + carry`, or `x -= y`, modulo 2^width. At best width - 1 ANDs."""

    carry: bool = False
    subtracts: bool = False

    _only_top = False

    @property
    def name(self) -> str:
        change = f"{'-=' if self.subtracts else '+='} {self.operand}{' + 1' * self.carry}"
        return f"{'if control: ' * self.is_controlled}x {change} on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)
        total = x - self.operand.word if self.subtracts else x + self.operand.word + int(self.carry)
        return self._changing([x], total[: self.width])

    def _addend(self, bits: Sequence[Signal]) -> list[Signal]:
        return super()._addend(bits) if self.subtracts else list(bits)

    @property
    def _carry_in(self) -> bool:
        return self.subtracts or self.carry


@record
class Compare(Carrying):
    """`flag xor= x < y`, as the top bit of a difference. At best `width` ANDs."""

    _only_top = True

    @property
    def name(self) -> str:
        return f"{'if control: ' * self.is_controlled}flag xor= x < {self.operand} on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)
        flag = variable("flag", 2)
        return self._changing([x, flag], flag ^ (x < self.operand.word))
