"""Steps, before any choice is made: each has a contract, and is a primitive, a routine of others, or a choice."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from crandall.compiler.ir.node import Origin
from crandall.compiler.options import Objective
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word
from crandall.grammar.records import entity

Wires = Sequence[int]
"""The bits of a register, lowest first. Wires are only names, so reordering them costs nothing."""

UNLIMITED = 1 << 62
"""A budget that any step fits in."""


class Step:
    if TYPE_CHECKING:  # only declared, so that a step may have each as a field, or work it out

        @property
        def name(self) -> str: ...

        @property
        def contract(self) -> Contract: ...

    @property
    def held_qubits(self) -> int:
        """The most that its registers take at once. Every plan needs so many."""
        return max(sum(ports.values()) for ports in (self.contract.takes, self.contract.gives))


@entity
class Call:
    step: Step
    wires: Mapping[str, Wires]
    """The wires of each port of the step."""
    bystanders: int
    """The qubits in use meanwhile that the step does not touch."""
    undo: bool = False
    ghosts: Mapping[str, Word] = field(default_factory=dict)
    """For the prover: the values of the contract's variables, where the ports do not show them."""
    same_as: Call | None = None
    """For the prover: an earlier call whose variables this one shares."""
    origin: Origin | None = None
    times: int = 1
    series: Callable[[int], Call] | None = None
    """Gives each of the `times` calls, if they differ in their wires and tables. They all cost the same."""
    streams: bool = False
    """Whether it measures bits of a streamed register, and so must keep its turn."""


@entity
class Routine(Step):
    name: str
    contract: Contract
    calls: tuple[Call, ...]
    inputs: Mapping[str, Wires]
    outputs: Mapping[str, Wires]
    in_place: bool
    """Whether a port must end on the qubits on which it began."""
    method: str | None
    """The strategy that reports name, if this is one of several ways."""
    function: str | None = None
    """The name of the program's function that this is a call of."""

    @property
    def held_qubits(self) -> int:
        during = (call.bystanders + sum(call.step.contract.takes.values()) for call in self.calls)
        return max([super().held_qubits, *during])


class Goal(NamedTuple):
    objective: Objective
    """`balanced` is `t-count`, less the forms that are slow to plan and have too many ANDs times qubits to win."""
    has_helpers: bool
    unitary: bool
    wants_few_qubits: bool = False
    """Whether the user has asked for few qubits. Only then are the forms tried that buy them with many ANDs."""
    borrows: bool = False
    """Whether the narrowest forms are on offer too. Only a budget of qubits calls for them."""
    idle: int = 0
    """The qubits that others hold meanwhile, which a step may borrow if the goal `borrows`."""

    @property
    def counts_layers(self) -> bool:
        return self.objective == "t-depth"


class Planning(Protocol):
    """What a choice may ask of the planner."""

    goal: Goal

    def ands_of(self, step: Step, budget: int) -> int | None:
        """The ANDs of the step's best plan, or None if it does not fit."""

    def with_garbage(self, formula: Step, budget: int, objective: Objective | None = None) -> Step | None:
        """The formula's best circuit that keeps garbage until it is undone, if any fits."""


class Prospect(NamedTuple):
    """A way that need not be worked out once an earlier one has fewer ANDs than it can have."""

    least_ands: float
    make: Callable[[], Step]
    qubits: int = 0
    """If it is known to reach those ANDs on so many qubits, `balanced` may jump to a budget that has them."""


@entity
class Choice(Step):
    """Several ways to meet one contract. They may depend on the planner's goal, and on the qubits at hand."""

    name: str
    contract: Contract
    ways: Callable[[Planning, int], Iterable[Step | Prospect]]


def one_of(*forms: Routine) -> Choice:
    """A choice among forms, each of which is first planned with no limit.

    That plan then serves all the budgets that it fits, in whatever order.
    """

    def ways(planner: Planning, budget: int) -> list[Routine]:
        return [form for form in forms if planner.ands_of(form, UNLIMITED) is not None]

    return Choice(forms[0].name, forms[0].contract, ways)
