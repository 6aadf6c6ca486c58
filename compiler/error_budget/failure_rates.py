"""How often a program's approximate products and divisions go wrong, in runs on random inputs.

A point that a program looks up and adds to is not uniform by any simple argument. So the program runs on integers,
and each distinct step then runs as gates on all the operands that it was fed. The runs are independent, so those in
which any step fails bound the chance of that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from math import ceil
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.steps import UNLIMITED, Step
from crandall.compiler.circuit.gates import GateBlock
from crandall.compiler.circuit.tree import Circuit, Part
from crandall.compiler.error_budget.account import DOUBT, Measurement
from crandall.compiler.options import Options
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.planner import Planner
from crandall.compiler.progress import progress
from crandall.compiler.semantics.nesting import sum_over_runs, written_out
from crandall.compiler.semantics.statements import Statement, Update
from crandall.compiler.semantics.word import Word, evaluator
from crandall.compiler.verification.simulation.binomial import upper_bound
from crandall.compiler.verification.simulation.following import Lanes
from crandall.compiler.verification.simulation.testing import bit_slices

_FAILURES_IN_THE_FIRST_TEST = 13  # if all the share were used; four or fewer then show that it is not
_FEWEST_RUNS = 1024
_MOST_RUNS = 1 << 16
_MOST_EVALUATIONS = 4_000_000
_MOST_TESTS = 6
_HOPELESS = 0.7  # of the share; telling more than this from all of it takes too many runs

_PLAIN_GATES = Options(optimize="t-count", gates="toffoli", unitary=True)


class Operands(NamedTuple):
    """The values of `y *= x`, with an entry for each case."""

    x: NDArray[Any]
    y: NDArray[Any]
    product: NDArray[Any]


class Trial(NamedTuple):
    measurement: Measurement | None
    """None unless it shows that the steps keep to their share."""
    culprits: set[Update]
    """The updates to make exact, if there is no measurement."""


class Sampler:
    """Each test of the counts may mislead half as often as the one before, so all together stay within `DOUBT`."""

    def __init__(self, bounds: Mapping[Word, int]) -> None:
        """`bounds` has the bound on the first value of each input's register."""
        self._bounds = bounds
        self._rng = Random(0)
        self._tests = 0

    def trial(self, statements: Sequence[Statement], steps: Mapping[Update, Step], share: float) -> Trial:
        """The sample doubles until the failures of these updates are bounded by the share, or are too many."""
        most_runs = min(_MOST_EVALUATIONS / sum_over_runs(statements, lambda statement: 1), _MOST_RUNS)
        runs = max(ceil(_FAILURES_IN_THE_FIRST_TEST / share), _FEWEST_RUNS)
        wrong = tried = 0
        blame: Counter[Update] = Counter()
        while tried + runs <= most_runs and self._tests < _MOST_TESTS and wrong <= _HOPELESS * share * tried:
            failed = np.zeros(runs, bool)
            for update, failures in self._failures(statements, steps, runs):
                failed |= failures
                blame[update] += int(failures.sum())
            wrong += int(failed.sum())
            tried += runs
            self._tests += 1
            bound = upper_bound(wrong, tried, DOUBT / 2**self._tests)
            if bound <= share:
                return Trial(Measurement(wrong, tried, bound), set())
            runs = tried
        worst = max(blame.values(), default=0)
        return Trial(None, {update for update in steps if 2 * blame[update] >= worst})

    def _failures(
        self, statements: Sequence[Statement], steps: Mapping[Update, Step], runs: int
    ) -> Iterator[tuple[Update, Any]]:
        """Yields an update each time that it comes up, with the runs in which it goes wrong."""
        progress(f"running the program on {runs:,} random inputs")
        fed: defaultdict[Step, list[tuple[Update, Operands]]] = defaultdict(list)
        for update, operands in self._operands(statements, steps, runs):
            fed[steps[update]].append((update, operands))
        for step, feeds in fed.items():
            progress(f"running `{step.name}` on {runs * len(feeds):,} operands")
            updates, batches = zip(*feeds, strict=True)
            batch = Operands(*map(np.concatenate, zip(*batches, strict=True)))
            yield from zip(updates, goes_wrong(step, batch).reshape(-1, runs), strict=True)

    def _operands(
        self, statements: Sequence[Statement], steps: Mapping[Update, Step], runs: int
    ) -> Iterator[tuple[Update, Operands]]:
        """A division is the product that undoes it, backwards."""
        state: dict[Word, Any] = {}
        for register, bound in self._bounds.items():
            state[register] = np.array([self._rng.randrange(bound) for _ in range(runs)], object)

        def columns(*words: Word) -> list[Any]:
            return [np.broadcast_to(np.asarray(value, object), runs) for value in evaluator(words)(state)]

        for statement in written_out(statements, _MOST_EVALUATIONS):
            changes = statement.changes()
            results = columns(*changes.values())
            if isinstance(statement, Update) and statement in steps:
                factor, before = columns(statement.value, statement.target)
                ends = (before, results[0]) if statement.kind == "multiply" else (results[0], before)
                yield statement, Operands(factor, *ends)
            state.update(zip(changes, results, strict=True))


def goes_wrong(step: Step, operands: Operands) -> NDArray[np.bool_]:
    """Tells for each case whether the result is wrong, an erasure fails, or an ancilla is released dirty on the way.

    Where none of that happens, each adder and formula has met its contract. So has any other layout of the step,
    forwards or backwards, and one run stands for them all.
    """
    plan = _plan_of(step)
    starts, ends = plan.ends(False)
    cases = len(operands.x)
    width = len(starts["x"])
    x, y, product = (bit_slices(column, width) for column in operands)
    lanes = Lanes(plan.qubits, cases)
    for qubit, bits in zip([*starts["x"], *starts["y"]], x + y, strict=True):
        lanes.qubits[qubit] = bits

    wrong = 0
    leaf = cache(_gates_and_released_qubits)
    for visit in Circuit(plan, {}, _PLAIN_GATES.gate_set).visits():
        blocks, released = leaf(visit.part, visit.undo)
        lanes.run(blocks, visit.qubits)
        for qubit in released:
            if dirty := lanes.qubits[visit.qubits[qubit]]:
                wrong |= dirty
                lanes.qubits[visit.qubits[qubit]] = 0
    wrong |= lanes.failed_erasures
    for qubit, bits in zip([*ends["x"], *ends["y"]], x + product, strict=True):
        wrong |= lanes.qubits[qubit] ^ bits
    octets = np.frombuffer(wrong.to_bytes(cases // 8 + 1, "little"), np.uint8)
    return np.unpackbits(octets, count=cases, bitorder="little").astype(bool)


@lru_cache(maxsize=4)
def _plan_of(step: Step) -> Plan:
    plan = Planner("t-count", FormulaCircuits(_PLAIN_GATES)).plan(step, UNLIMITED)
    assert plan
    return plan


def _gates_and_released_qubits(leaf: Part, undo: bool) -> tuple[list[GateBlock], set[int]]:
    _, ends = leaf.ends(undo)
    return list(leaf.blocks(undo)), set(range(leaf.qubits)).difference(*ends.values())
