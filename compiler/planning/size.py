"""Whether a circuit is small enough to write, found before its gates are built."""

from collections.abc import Callable
from functools import cache, cached_property

from crandall.compiler.arithmetic.computing import FormulaPlan
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.circuit.gates import AND, ERASE
from crandall.compiler.circuit.tree import runs_of
from crandall.compiler.options import Options
from crandall.compiler.planning.placement import Composite
from crandall.grammar.errors import ProgramError

_TABLE_BITS_FOR_EACH_AND = 16
_GATES_FOR_EACH_AND = 8
_ADVICE = "`crc estimate` gives its cost without writing it; --max-ands raises the limit"


class Size:
    def __init__(self, plan: Plan, options: Options) -> None:
        self._plan = plan
        self._undo = options.inverse
        self._kinds = (AND, ERASE) if options.unitary else (AND,)
        self._limit = options.max_ands
        self._ands = cache(self._count_ands)

    @cached_property
    def table_bits(self) -> int:
        """The bits of all the distinct tables."""
        return _over_tables(self._plan, lambda leaf: leaf.table_bits, set())

    @cached_property
    def work_on_tables(self) -> int:
        """The tables' bits, or what their gates would hold. A narrow adder reads each bit of a table many times."""
        return _over_tables(self._plan, lambda leaf: max(leaf.table_bits, _GATES_FOR_EACH_AND * leaf.doing.ands), set())

    @property
    def has_few_tables(self) -> bool:
        return self.table_bits <= _TABLE_BITS_FOR_EACH_AND * self._limit

    @property
    def has_few_ands(self) -> bool:
        """A plan prices the undoing of a formula as the formula, so one that seems too large is counted."""
        priced = self._plan.price(undo=self._undo).ands
        return priced <= self._limit or self._ands(self._plan, self._undo) <= self._limit

    @property
    def is_writable(self) -> bool:
        return self.has_few_ands and self.has_few_tables

    def require_writable(self) -> None:
        """Refuses a circuit that is too large to write as flat text."""
        if not self.has_few_ands:
            ands = self._ands(self._plan, self._undo)
            message = f"this circuit takes {ands:,} Toffolis, over the limit of {self._limit:,} for writing it out"
            nested = "--format qasm3-nested writes each distinct step once; " * self.has_few_tables
            raise ProgramError(message, hint=nested + _ADVICE)
        self.require_few_tables()

    def require_few_tables(self) -> None:
        if not self.has_few_tables:
            most = _TABLE_BITS_FOR_EACH_AND * self._limit
            message = f"this circuit's tables hold {self.table_bits:,} bits, over the limit of {most:,}"
            raise ProgramError(message, hint=_ADVICE)

    def require_writable_as_a_tree(self) -> None:
        self.require_few_tables()
        leaves = [run for run in runs_of(self._plan, self._undo) if not run[0].placed]
        if (ands := sum(self._ands(*run) for run in leaves)) > self._limit:
            message = f"the distinct steps of this circuit take {ands:,} Toffolis, over the limit of {self._limit:,}"
            raise ProgramError(message, hint=_ADVICE)

    def _count_ands(self, plan: Plan, undo: bool) -> int:
        if isinstance(plan, Composite):
            return sum(use.times * self._ands(use.part, undo != use.undo) for use in plan.uses)
        if isinstance(plan, FormulaPlan):
            return sum(block.gates.kinds.count(kind) for block in plan.blocks(undo) for kind in self._kinds)
        return plan.price(undo=undo).ands


def _over_tables(plan: Plan, weight: Callable[[Plan], int], seen: set[Plan]) -> int:
    if plan in seen:
        return 0
    seen.add(plan)
    if not isinstance(plan, Composite):
        return weight(plan) if plan.table_bits else 0
    return sum(_over_tables(use.part, weight, seen) * (use.times if use.call.series else 1) for use in plan.uses)
