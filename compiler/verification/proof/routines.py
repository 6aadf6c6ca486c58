"""Proving a tree of steps: the gates of each distinct leaf, and the joins of each distinct routine."""

from collections.abc import Callable
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.conditions import Condition
from crandall.compiler.arithmetic.computing import GARBAGE
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.theorems import Theorem
from crandall.compiler.circuit.tree import Circuit, Part
from crandall.compiler.planning.placement import Composite
from crandall.compiler.progress import progress
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.verification.proof.forms import UnprovedError
from crandall.compiler.verification.proof.joins import prove_joins
from crandall.compiler.verification.proof.leaves import prove_leaf
from crandall.compiler.verification.proof.workers import on_all_cores
from crandall.compiler.verification.simulation.listing import Listing, UnsupportedError
from crandall.compiler.verification.verdict import Deadline, OutOfTimeError, Verification, proved
from crandall.grammar.errors import SourceLine


class _Task(NamedTuple):
    plan: Plan
    directions: set[bool]
    line: SourceLine | None
    """A line of the source that uses the step."""

    def __str__(self) -> str:
        return f"the step `{self.plan.name}`" + (f" of {self.line}" if self.line else "")


def prove_steps(
    circuit: Circuit,
    contract: Contract,
    read: Callable[[Part, bool], Listing],
    deadline: Deadline,
    *,
    clean: bool = True,
) -> Verification:
    """Proves that the circuit meets the program's contract, or is undecided. `read` gives a leaf's gates."""
    root = circuit.root
    assert isinstance(root, Plan)
    if fault := _fault_of_the_root(circuit, root, contract, clean):
        return Verification("undecided", f"the proof stopped at its start: {fault}")
    tasks = _distinct_steps(root, circuit.undo)

    def failure_of(task: _Task) -> Verification | None:
        try:
            deadline.tick()
            _prove(task, read, deadline.tick)
        except OutOfTimeError:
            return deadline.missed(str(task))
        except (UnprovedError, UnsupportedError) as reason:
            return Verification("undecided", f"the proof stopped at {task}: {reason}")
        return None

    with on_all_cores(failure_of, tasks) as failures:
        for number, task in enumerate(tasks, 1):
            progress(f"proving {number:,} of {len(tasks):,}: {task}")
            if (failure := next(failures)) is not None:
                return failure
    theorems = [task.plan.step for task in tasks if isinstance(task.plan.step, Theorem)]
    facts = dict.fromkeys(fact for theorem in theorems for fact in theorem.facts)
    return proved(facts, has_conditions=any(isinstance(theorem, Condition) for theorem in theorems))


def _prove(task: _Task, read: Callable[[Part, bool], Listing], tick: Callable[[], None]) -> None:
    plan = task.plan
    if isinstance(plan, Composite):
        prove_joins(plan, tick)
    elif not isinstance(plan.step, Theorem) and not plan.event:
        prove_leaf(plan, task.directions, read, tick)
    elif any(read(plan, undo).instructions for undo in task.directions):
        raise UnprovedError("a theorem has gates")


def _fault_of_the_root(circuit: Circuit, root: Plan, contract: Contract, clean: bool) -> str | None:
    streamed = circuit.registers.keys() - circuit.held_registers.keys()
    own = root.step.contract
    if not clean:  # then only the outputs are promised
        outputs = [name for name, register in circuit.registers.items() if register.direction == "out"]
        results = {**contract.after, **{name: own.after.get(name) for name in outputs}}
        is_the_programs = not own.given and (own.before, results) == (contract.before, dict(contract.after))
    else:
        is_the_programs = own == contract.without(streamed)
    if not is_the_programs or contract.after.keys() != circuit.registers.keys():
        return "the routine's contract is not the program's"
    if sorted(circuit.positions) != list(range(root.qubits)):
        return "the routine does not get distinct qubits"
    for places in root.places:
        for port, qubits in places.items():
            positions = tuple(circuit.positions[qubit] for qubit in qubits)
            if port != GARBAGE and positions != circuit.registers[port].qubits:
                return f"`{port}` is not on the qubits of its register"
    return None


def _distinct_steps(root: Plan, undo: bool) -> list[_Task]:
    tasks: dict[Plan, _Task] = {}
    pending: list[tuple[Plan, bool, SourceLine | None]] = [(root, undo, None)]
    while pending:
        plan, undo, line = pending.pop()
        task = tasks.setdefault(plan, _Task(plan, set(), line))
        if undo not in task.directions:
            task.directions.add(undo)
            for use in reversed(plan.placed) if isinstance(plan, Composite) else ():
                pending.append((use.part, undo != use.undo, use.origin.span.place if use.origin else line))
    return list(tasks.values())
