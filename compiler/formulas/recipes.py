"""The ways to lower a program: which passes run, and what its reductions aim at.

A tiny program tries every recipe, whatever is asked for. A larger one leaves out those that are unlikely to win.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple, get_args

from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.formulas.passes.divide import can_divide, divide
from crandall.compiler.formulas.passes.karatsuba import karatsuba, most_splits
from crandall.compiler.formulas.passes.reduce import Reducers, reductions
from crandall.compiler.formulas.passes.simplify import fold_constants, forget_promises, narrow_factors, recognise, share
from crandall.compiler.formulas.passes.sums import expand, fuse, share_sub_sums
from crandall.compiler.formulas.prediction import predicted_ands
from crandall.compiler.formulas.reduction.search import Criterion
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Mod
from crandall.compiler.ir.program import Program
from crandall.compiler.options import Objective
from crandall.grammar.records import entity, record

STAGES = (
    "source",
    "prune",
    "constants",
    "share",
    "recognise",
    "narrow",
    "karatsuba",
    "expand",
    "divide",
    "fuse",
    "subsums",
    "reduce",
)

# Sizes, in predicted ANDs.
_TINY = 60
_SMALL = 600
_MEDIUM = 1_200
_LARGEST_AT_EVERY_LEVEL = 8_000
_LARGE = 20_000
_ANDS_TO_SPEND_ON_FINALISTS = 4_000

_MOST_FINALISTS = 4
_LIKELIEST_GOALS: dict[Objective, tuple[Criterion, ...]] = {
    "balanced": ("ands", "volume"),
    "t-count": ("ands",),
    "t-depth": ("depth",),
    "qubits": ("space",),
}


class Shortcuts(NamedTuple):
    """What the search leaves out for one of many formulas."""

    only_the_likeliest: bool = False
    is_greedy: bool = False
    """Whether a small formula's reductions follow one path each."""
    in_series: bool = False
    """Whether no ANDs run in layers."""


def is_large(program: Program) -> bool:
    return sum(predicted_ands(program, splits=0).values()) > _LARGE


@record
class Stages:
    """A program after each pass that has run on it."""

    programs: dict[str, Program]

    @property
    def last(self) -> Program:
        return next(reversed(self.programs.values()))

    @property
    def replaced(self) -> list[Origin]:
        """The places of the steps that gave way to a `mod`, which is then derived anew."""
        before, after = self.programs["share"], self.programs["recognise"]
        moved = (node.replaces for node in after.nodes if node.replaces and node.replaces.operation == node.operation)
        kept = {*after.nodes, *moved}
        return [node.origin for node in before.nodes if node not in kept]

    def then(self, name: str, program: Program) -> "Stages":
        return Stages({**self.programs, name: program})


@entity
class Start:
    """The program after the passes that leave no choice, at one `-O` level."""

    stages: Stages
    level: int

    @cached_property
    def size(self) -> int:
        return sum(predicted_ands(self.stages.last, splits=0).values())

    @property
    def is_tiny(self) -> bool:
        return self.size <= _TINY

    @property
    def is_small(self) -> bool:
        return self.size <= _SMALL

    @property
    def is_large(self) -> bool:
        return self.size > _LARGE


@record
class Recipe:
    start: Start
    goal: Criterion
    splits: int
    """The levels of Karatsuba's method."""
    divides: bool


class Recipes:
    """The recipes for one program. Those that share a pass or a search run it once."""

    def __init__(self, program: Program, level: int, algebra: Algebra, shortcuts: Shortcuts) -> None:
        self._only_the_likeliest = shortcuts.only_the_likeliest
        self._is_greedy = shortcuts.is_greedy
        self._results: dict[Hashable, Program] = {}
        self._reducers: Reducers = {}
        # Pruning drops what no output depends on. Inputs stay: they are part of the circuit's interface.
        pruned = Stages({"source": program, "prune": Program(program.ports)})
        main = self._start(pruned, level, algebra if level == 2 else None)
        self.starts = [main]
        if self._only_the_likeliest or main.is_large:
            return
        is_narrowed = main.stages.last is not main.stages.programs["recognise"]  # that saves ANDs, but adds depth
        worth_trying = max(main.size * (4 if is_narrowed else 1.03), _SMALL)
        for lower in reversed(range(level + 1)) if main.size <= _LARGEST_AT_EVERY_LEVEL else [level]:
            as_written = self._start(pruned, lower, None)
            is_new = lower < level or as_written.stages.last is not main.stages.last
            if is_new and as_written.size <= worth_trying:
                self.starts.append(as_written)
        if any(isinstance(node.operation, Mod) for node in main.stages.last.nodes):
            unpromised = pruned.then("prune", forget_promises(pruned.last))
            if unpromised.last is not pruned.last:
                start = self._start(unpromised, level, algebra if level == 2 else None)
                self.starts += [start] if start.size <= max(2 * main.size, _TINY) else []

    def recipes(self, objective: Objective, *, has_budget: bool, wants_few_qubits: bool) -> Iterator[Recipe]:
        for start in self.starts:
            may_divide = start.level > 0 and can_divide(start.stages.last)
            goals = (
                _fewest_goals(objective, wants_few_qubits)
                if self._only_the_likeliest
                else _goals(start, objective, has_budget)
            )
            for goal in goals:
                if goal == "depth":
                    yield Recipe(start, goal, splits=0, divides=False)
                    continue
                divisions = (True, False) if may_divide else (False,)
                for splits, divides in product(_splits(start, objective, has_budget), divisions):
                    yield Recipe(start, goal, splits, divides)

    def lowered(self, recipe: Recipe) -> Iterator[Stages]:
        """The program after a recipe's passes, with each of the few best derivations of its reductions."""
        start, goal = recipe.start, recipe.goal
        cheap = start.level > 0
        spends_qubits = cheap and goal == "ands"
        stages = self._then(start.stages, "karatsuba", karatsuba, when=recipe.splits > 0, levels=recipe.splits)
        stages = self._then(stages, "expand", expand, shallow=cheap and goal == "depth", spends_qubits=spends_qubits)
        stages = self._then(stages, "divide", divide, when=recipe.divides)
        stages = self._then(stages, "fuse", fuse, when=cheap, across_steps=start.level == 2)
        stages = self._then(stages, "subsums", share_sub_sums, when=spends_qubits)
        most = _MOST_FINALISTS * (3 if goal == "depth" else 1)  # depth is the hardest to estimate
        finalists = 1 if self._only_the_likeliest else min(most, _ANDS_TO_SPEND_ON_FINALISTS // (start.size + 1) + 1)
        is_greedy = self._is_greedy and start.is_small
        for reduced in reductions(stages.last, goal, finalists, self._reducers, is_greedy=is_greedy):
            yield stages.then("reduce", reduced)

    def _start(self, pruned: Stages, level: int, algebra: Algebra | None) -> Start:
        """The passes that leave no choice. Given an `algebra`, reductions are recognised, to be derived anew."""
        stages = self._then(pruned, "constants", fold_constants)
        stages = self._then(stages, "share", share, when=level > 0)
        stages = self._then(stages, "recognise", recognise, when=algebra is not None, algebra=algebra)
        return Start(self._then(stages, "narrow", narrow_factors, when=algebra is not None), level)

    def _then(
        self, stages: Stages, name: str, run: Callable[..., Program], *, when: bool = True, **settings: Hashable
    ) -> Stages:
        if not when:
            return stages.then(name, stages.last)
        key = name, stages.last, *settings.values()
        if key not in self._results:
            self._results[key] = run(stages.last, **settings)
        return stages.then(name, self._results[key])


def _fewest_goals(objective: Objective, wants_few_qubits: bool) -> tuple[Criterion, ...]:
    return (*_LIKELIEST_GOALS[objective], "space") if wants_few_qubits else _LIKELIEST_GOALS[objective]


def _goals(start: Start, objective: Objective, has_budget: bool) -> tuple[Criterion, ...]:
    if start.is_tiny or (objective == "t-depth" and has_budget):
        return get_args(Criterion)
    if objective == "t-depth" and start.is_small:
        return "ands", "depth"
    if start.is_large and has_budget and objective != "qubits":
        return "ands", "volume"
    if objective != "t-depth" and (has_budget or start.size <= _MEDIUM):
        return "ands", "volume", "space"
    return _LIKELIEST_GOALS[objective]


def _splits(start: Start, objective: Objective, has_budget: bool) -> list[int]:
    choices = list(range(most_splits(start.stages.last) + 1 if start.level else 1))
    if has_budget or start.size <= _LARGEST_AT_EVERY_LEVEL:
        return choices
    return [choices[-1] if objective == "t-count" else 0]
