"""How often a program's approximate products and divisions go wrong, in runs on random inputs.

A point that a program looks up and adds to is not uniform by any simple argument. So the program runs on integers,
and each distinct step then runs as gates on all the operands that it was fed. The runs are independent, so those in
which any step fails bound the chance of that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from random import Random
from typing import Any, NamedTuple

import numpy as np

from crandall.compiler.arithmetic.steps import Step
from crandall.compiler.error_budget.account import DOUBT, Measurement
from crandall.compiler.error_budget.products import Operands, goes_wrong
from crandall.compiler.progress import progress
from crandall.compiler.semantics.nesting import sum_over_runs, written_out
from crandall.compiler.semantics.statements import Statement, Update
from crandall.compiler.semantics.word import Word, evaluator
from crandall.compiler.verification.simulation.binomial import upper_bound

_FIRST_LOOK = 13  # the failures to expect if all the share were used; four or fewer then show that it is not
_FEWEST_RUNS = 1024
_MOST_RUNS = 1 << 16
_MOST_EVALUATIONS = 4_000_000
_MOST_LOOKS = 6
_HOPELESS = 0.7  # of the share; telling more than this from all of it takes too many runs


class Trial(NamedTuple):
    measurement: Measurement | None
    """If it shows that the steps keep to their share."""
    culprits: set[Update]
    """Otherwise, the updates to give up."""


class Sampler:
    """Each look at the counts may mislead half as often as the one before, so all together stay within `DOUBT`."""

    def __init__(self, bounds: Mapping[Word, int]) -> None:
        """Each input's register, with the bound on its first value."""
        self._bounds = bounds
        self._rng = Random(0)
        self._looks = 0

    def trial(self, statements: Sequence[Statement], steps: Mapping[Update, Step], share: float) -> Trial:
        """The sample doubles until the failures of these updates are bounded by the share, or are too many."""
        most_runs = min(_MOST_EVALUATIONS / sum_over_runs(statements, lambda statement: 1), _MOST_RUNS)
        runs = max(ceil(_FIRST_LOOK / share), _FEWEST_RUNS)
        wrong = tried = 0
        blame: Counter[Update] = Counter()
        while tried + runs <= most_runs and self._looks < _MOST_LOOKS and wrong <= _HOPELESS * share * tried:
            failed = np.zeros(runs, bool)
            for update, failures in self._failures(statements, steps, runs):
                failed |= failures
                blame[update] += int(failures.sum())
            wrong += int(failed.sum())
            tried += runs
            self._looks += 1
            bound = upper_bound(wrong, tried, DOUBT / 2**self._looks)
            if bound <= share:
                return Trial(Measurement(wrong, tried, bound), set())
            runs = tried
        worst = max(blame.values(), default=0)
        return Trial(None, {update for update in steps if 2 * blame[update] >= worst})

    def _failures(
        self, statements: Sequence[Statement], steps: Mapping[Update, Step], runs: int
    ) -> Iterator[tuple[Update, Any]]:
        """Each time that an update comes up, with the runs in which it goes wrong."""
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
