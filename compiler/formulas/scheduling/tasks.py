"""What each step takes when the steps run one after another, whether it keeps its work qubits or frees them."""

from collections import Counter
from dataclasses import dataclass

from crandall.compiler.formulas.scheduling import adders
from crandall.compiler.formulas.scheduling.outline import Outline, ands_of
from crandall.compiler.formulas.synthesis.netlist import NetlistStep, Ripple, only_wire
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Lookup


@dataclass(kw_only=True, slots=True)
class Task:
    """A step, or the early undoing of one. ANDs are those that the whole circuit pays for it."""

    step: NetlistStep
    undoes: bool = False
    kept_growth: int = 0
    kept_ands: int = 0
    freed_growth: int = 0
    freed_ands: int
    carries: int = 0
    """Qubits needed for the time of the step. An adder with none is always laid out of place."""
    overwritable: frozenset[int] = frozenset()

    def recomputed(self, budget: int) -> int:
        """The carries that are computed a second time, if only `budget` may be alive at once."""
        adder = self.step
        if self.carries <= budget or not isinstance(adder, Ripple):
            return 0
        held = adders.checkpoints(self.carries, budget)
        return adder.ands_below(held[-1]) - sum(bool(adder.targets[stop - 1]) for stop in held[1:])


def tasks_of(outline: Outline) -> list[Task]:
    """The steps, with each look-up undone after its last reader, and the wires that each adder may overwrite."""
    undone_after = _early_undoing(outline)
    tasks = []
    needed_later = outline.delivered | {0}
    for step in reversed(outline.steps):
        for undone in reversed(undone_after.get(step, [])):
            writes = undone.writes()
            erasing = outline.charged(0, ands_of(undone))
            tasks.append(Task(step=undone, undoes=True, freed_growth=-len(writes), freed_ands=erasing))
            needed_later.update(undone.reads(), writes)
        tasks.append(_task(step, outline, needed_later))
        needed_later.update(step.reads())
    return tasks[::-1]


def _early_undoing(outline: Outline) -> dict[NetlistStep, list[NetlistStep]]:
    """The steps of look-ups, last first, by the step after which nothing reads them."""
    lookups: dict[Node, list[NetlistStep]] = {}
    for step in outline.steps:
        if isinstance(step.node.operation, Lookup):
            lookups.setdefault(step.node, []).append(step)
    if not lookups:
        return {}
    last_use: dict[int, int] = {}
    for index, step in enumerate(outline.steps):
        last_use |= dict.fromkeys([*step.reads(), *step.writes()], index)
    undone_after: dict[NetlistStep, list[NetlistStep]] = {}
    for steps in reversed(lookups.values()):
        wires = [wire for step in steps for wire in step.writes()]
        index = max(map(last_use.__getitem__, wires))
        if outline.delivered.isdisjoint(wires) and index < len(outline.steps) - 1:
            undone_after.setdefault(outline.steps[index], []).extend(reversed(steps))
            last_use |= {wire: max(last_use[wire], index) for step in steps for wire in step.reads()}
    return undone_after


def _task(step: NetlistStep, outline: Outline, needed_later: set[int]) -> Task:
    ands = ands_of(step)
    if step in outline.lasting:
        return Task(step=step, kept_ands=ands, freed_ands=ands)
    growth = len(step.writes())
    charged = outline.charged(ands)
    task = Task(step=step, kept_growth=growth, kept_ands=charged, freed_growth=growth, freed_ands=charged)
    if isinstance(step, Ripple):
        reads = Counter(step.reads())
        task.overwritable = frozenset([wire for wire in reads.keys() - needed_later if reads[wire] == 1])
        task.kept_growth -= adders.starts_in_place(step, task.overwritable)
        in_place = growth - sum(map(task.overwritable.__contains__, map(only_wire, step.targets)))
        task.freed_growth = min(in_place, task.kept_growth)
        if in_place < task.kept_growth:
            task.freed_ands = outline.charged(ands, erasures=step.ands_below(len(step) - 1))
            task.carries = len(step)
    return task
