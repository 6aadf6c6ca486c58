"""`x += t[i]` modulo a power of two, for one table or for several that share the index."""

from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from math import isqrt

from crandall.compiler.arithmetic.carrying import Add
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.kernels import ripple
from crandall.compiler.arithmetic.kernels.parities import ParityTape
from crandall.compiler.arithmetic.kernels.tape import CLEAR, Columns, Tape
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.operands import Entry, Index
from crandall.compiler.arithmetic.plans import Leaf
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Choice, Goal, Planning, Prospect, Routine, Step
from crandall.compiler.circuit.tree import Places
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word, constant, variable, weighted_sum
from crandall.grammar.records import record


@lru_cache(maxsize=256)
def add_entry(width: int, entry_width: int, entry: Entry) -> Step:
    """The adder reads the entry as parities of the index, or from a register that a look-up has filled."""
    entry = replace(entry, width=entry_width)
    direct = Add(width, entry)
    looking_up = cache(lambda: _through_a_register(direct, entry))

    def ways(planner: Planning, budget: int) -> list[Step | Prospect]:
        if planner.goal.counts_layers:
            return [looking_up()]
        return [direct, Prospect(entry.ands(width) + isqrt(entry.index.size) + width - 2, looking_up)]

    return Choice(direct.name, direct.contract, ways)


def _through_a_register(direct: Add, entry: Entry) -> Routine:
    draft = Draft(direct.name, direct.contract)
    index = {word.name: draft[word.name] for word in entry.variables}
    looking_up = draft.call(LookUp(entry.word, entry.index.variables, entry.width), index)
    draft.add(draft["x"], looking_up.wires["entry"])
    draft.undo(looking_up)
    return draft.finish()


@record
class AddEntries(Primitive):
    """`x0 += t0[index]`, `x1 += t1[index]` and so on. The adders share the products of the index bits.

    So N entries take under N ANDs in all, and an AND for each carry. No register holds an entry.
    """

    width: int
    index: Word
    entries: tuple[Word, ...]
    entry_width: int

    @property
    def name(self) -> str:
        return f"x0 to x{len(self.entries) - 1} += one of {self._table.index.size:,} constants on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        targets = [variable(f"x{number}", 1 << self.width) for number in range(len(self.entries))]
        sums = {x.name: (x + entry)[: self.width] for x, entry in zip(targets, self.entries, strict=True)}
        return changing([*targets, self.index], sums)

    def lay_out(self, budget: int, goal: Goal) -> Leaf | None:
        leaf = self._rippled(budget, goal)
        if leaf:
            blank = replace(self, entries=(constant(0),) * len(self.entries))
            leaf.pattern = _shared_leaf(blank, leaf.qubits, goal)
            leaf.table_bits = self._table.index.size * self._table.width
        return leaf

    def _rippled(self, budget: int, goal: Goal) -> Leaf | None:
        table = self._table
        table_ands = table.ands(table.width)
        table_qubits = table_ands + table.expansion(table.width).cursors
        for_carries = budget - self._port_qubits - table_qubits - goal.has_helpers
        plan = ripple.plan_ripple(self.width, 0, 0, None if goal.objective == "qubits" else for_carries)
        if plan is None:
            return None
        return self._leaf(
            budget,
            goal,
            partial(self._write_with, plan),
            work=table_qubits + plan.carry_qubits,
            ands=table_ands + len(self.entries) * plan.ands,
            shares_a_helper=goal.has_helpers,
        )

    def _write_with(self, plan: ripple.CarryPlan, tape: Tape, places: Places) -> None:
        padding = [CLEAR] * (self.width - self.entry_width)
        with self._table.read(tape, places, self._table.width) as bits:
            for number, start in enumerate(range(0, len(bits), self.entry_width)):
                addend = bits[start : start + self.entry_width] + padding
                adder = ripple.Adder(tape, Columns(places[f"x{number}"], addend, CLEAR, False), None)
                adder.run(plan)
                tape.release(adder.carries[0])

    def _tape(self, *, has_helper: bool) -> Tape:
        return ParityTape(self._port_qubits, has_helper=has_helper)

    @cached_property
    def _table(self) -> Entry:
        """All the entries side by side."""
        word = weighted_sum((1 << number * self.entry_width, entry) for number, entry in enumerate(self.entries))
        return Entry(word, Index((self.index,)), len(self.entries) * self.entry_width)


_shared_leaf = lru_cache(maxsize=256)(AddEntries._rippled)
