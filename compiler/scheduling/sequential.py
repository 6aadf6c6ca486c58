"""One step after another, on as few qubits as possible.

A schedule is two numbers. Steps from `keep_from` on keep their carries and look-ups, so undoing them is free;
earlier ones give their work qubits back, and pay again when undone. `most_work` caps the work qubits, and an
adder that does not fit under it computes some carries twice. The schedules on offer do not depend on the
size of the user's budget, so a larger budget cannot give a worse circuit.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from crandall.compiler.ir.operations import Lookup
from crandall.compiler.ir.program import Program
from crandall.compiler.options import Options
from crandall.compiler.scheduling import adders
from crandall.compiler.scheduling.circuit import AND, Circuit, Gate, mirrored
from crandall.compiler.scheduling.cost import Cost, Schedule
from crandall.compiler.scheduling.workspace import Workspace, output_wires
from crandall.compiler.synthesis.netlist import Conjunction, Load, Netlist, Ripple, Step, only_wire, wires_of

_CAPS = 16
_SLIGHT = 0.9


@dataclass
class _Task:
    """A step, or the early undoing of one, and what it takes either way."""

    step: Step
    undo: bool
    kept_growth: int
    kept_ands: int
    freed_growth: int
    freed_ands: int
    erasures: int = 0
    carries: int = 0
    """Qubits needed for the time of the step. An adder with none is always laid out of place."""
    overwritable: frozenset[int] = frozenset()


class SequentialScheduler:
    def __init__(self, program: Program, netlist: Netlist, options: Options) -> None:
        self.program, self.netlist, self.options = program, netlist, options
        steps, on_outputs = netlist.steps, output_wires(netlist).keys()
        aimed = not options.keep_garbage and steps and on_outputs >= set(steps[-1].writes())
        self.final = _task(steps[-1], frozenset()) if aimed else None
        self.tasks = _tasks(netlist)[: -1 if aimed else None]
        self.needs_helper = options.gates == "clifford+t" and any(task.kept_ands for task in self._all_tasks())

        outputs = sum(map(len, netlist.outputs.values()))
        self.copied_outputs = outputs - len(on_outputs) if options.keep_garbage else 0
        self.fixed = (
            sum(map(len, netlist.inputs.values())) + self.needs_helper + (0 if options.keep_garbage else outputs)
        )
        self.live = [0, *accumulate(task.freed_growth for task in self.tasks)]
        self.peaks = [0, *accumulate((self.live[i + 1] + task.carries for i, task in enumerate(self.tasks)), max)]

    def schedules(self) -> Iterator[Schedule]:
        yield from (plain := list(self._keeping_a_suffix()))
        volume = min(schedule.cost.volume for schedule in plain)
        for index, schedule in enumerate(self._recomputing()):
            # The last few carries are cheap to recompute, but the default should not add ANDs for a slight gain.
            slight = self.options.optimize == "balanced" and _SLIGHT * volume < schedule.cost.volume < volume
            if not slight or (index == 0 and self.options.max_qubits):
                yield schedule

    def _keeping_a_suffix(self) -> Iterator[Schedule]:
        tasks, live, peaks = self.tasks, self.live, self.peaks
        ands = [0, *accumulate(task.freed_ands for task in tasks)]
        erasures = [0, *accumulate(task.erasures for task in tasks)]
        growth = kept_ands = 0
        for index in reversed(range(len(tasks) + 1)):
            if index < len(tasks):
                growth, kept_ands = growth + tasks[index].kept_growth, kept_ands + tasks[index].kept_ands
                if not tasks[index].erasures:
                    continue
            work = max(peaks[index], live[index] + growth + self.copied_outputs)
            yield self._schedule(index, work, ands[index] + kept_ands, erasures[index])

    def _recomputing(self) -> Iterator[Schedule]:
        """Those that keep nothing and cap the work qubits, tightest first."""
        tasks = list(zip(self.tasks, self.live[1:], strict=True))
        floors = [live + (task.carries and adders.least_room(task.carries)) for task, live in tasks]
        least, most = max([self.live[-1] + self.copied_outputs, *floors]), self.peaks[-1]
        ands, erasures = sum(task.freed_ands for task in self.tasks), sum(task.erasures for task in self.tasks)
        for work in sorted({least + (most - least) * step // _CAPS for step in range(_CAPS) if least < most}):
            again = sum(_recomputed(task, work - live) for task, live in tasks)
            yield self._schedule(len(tasks), work, ands + again, erasures + again)

    def _all_tasks(self) -> list[_Task]:
        return [*self.tasks, self.final] if self.final else self.tasks

    def _schedule(self, keep_from: int, most_work: int, ands: int, erasures: int) -> Schedule:
        if not self.options.keep_garbage:  # the mirror image turns each erasure into an AND, and each AND into one
            ands = erasures = ands + erasures
        total = ands + (self.final.kept_ands if self.final else 0) + (erasures if self.options.unitary else 0)
        # One helper serves all ANDs, so each is a layer of its own.
        return Schedule(Cost(self.fixed + most_work, total, total), partial(self._build, keep_from, most_work))

    def _build(self, keep_from: int, most_work: int) -> Circuit:
        space = Workspace(self.program, self.netlist, self.options)
        helper = space.allocate() if self.needs_helper else None
        for index, task in enumerate(self._all_tasks()):
            step, frees = task.step, index < keep_from
            if task is self.final:
                space.aim_at_outputs(step.writes())
            if task.undo and not frees:
                continue
            with space.block(step.node, undoes=task.undo) as gates:
                if isinstance(step, Ripple) and task.carries and frees:
                    room = most_work - self.live[index + 1]
                    gates += adders.add_in_place(space, step.cells, helper, task.overwritable, room)
                elif isinstance(step, Ripple):
                    gates += adders.add_keeping_carries(space, step.cells, helper, task.overwritable)
                elif task.undo:
                    gates += mirrored(_compute(space, step, helper))
                    space.free += map(space.qubit_of.pop, step.writes())
                else:
                    for wire in step.writes():
                        space.place(wire)
                    gates += _compute(space, step, helper)
        return space.finish()


def _compute(space: Workspace, step: Conjunction | Load, helper: int | None) -> list[Gate]:
    if isinstance(step, Load):
        return space.load(step.values)
    left, right = (step.left, step.right) if wires_of(step.left - step.right) else (step.right, step.left)
    hosts, target = (max(left - right), max(right)), space.qubit_of[step.wire]
    gather = space.gather(left, hosts[0]) + space.gather(right, hosts[1])
    gate = (AND, space.qubit_of[hosts[0]], space.qubit_of[hosts[1]], target, helper or target)
    return [*gather, gate, *mirrored(gather), *space.xor(target, step.plus)]


def _tasks(netlist: Netlist) -> list[_Task]:
    """The steps, with each look-up undone after its last reader, and the wires that each adder may overwrite."""
    delivered = {wire for bits in netlist.outputs.values() for bit in bits for wire in bit}
    reads = {step: Counter([wire for bit in step.reads() for wire in bit]) for step in netlist.steps}
    last_reader = {wire: index for index, step in enumerate(netlist.steps) for wire in (*reads[step], *step.writes())}

    lookups: dict[object, list[Step]] = {}
    for step in netlist.steps:
        if isinstance(step.node.operation, Lookup):
            lookups.setdefault(step.node, []).append(step)
    undone_after: dict[int, list[Step]] = {}
    for steps in reversed(lookups.values()):
        wires = [wire for step in steps for wire in step.writes()]
        index = max(last_reader[wire] for wire in wires)
        if delivered.isdisjoint(wires) and index < len(netlist.steps) - 1:
            undone_after.setdefault(index, []).extend(reversed(steps))
            last_reader |= {wire: max(last_reader[wire], index) for step in steps for wire in reads[step]}

    tasks, needed_later = [], delivered | {0}
    for index, step in reversed(list(enumerate(netlist.steps))):
        for undone in reversed(undone_after.get(index, [])):
            tasks.append(_Task(undone, True, 0, 0, -len(undone.writes()), 0, int(isinstance(undone, Conjunction))))
            needed_later.update(reads[undone], undone.writes())
        tasks.append(_task(step, frozenset(w for w, count in reads[step].items() if count == 1) - needed_later))
        needed_later.update(reads[step])
    return tasks[::-1]


def _task(step: Step, overwritable: frozenset[int]) -> _Task:
    growth = len(step.writes())
    if not isinstance(step, Ripple):
        ands = int(isinstance(step, Conjunction))
        return _Task(step, False, growth, ands, growth, ands)
    ands = sum(cell.needs_and for cell in step.cells)
    reused = sum(only_wire(cell.target) in overwritable for cell in step.cells)
    kept = growth - bool(adders.starting_in_place(step.cells[0], overwritable))
    if kept <= growth - reused:
        return _Task(step, False, kept, ands, kept, ands, overwritable=overwritable)
    erasures = ands - step.cells[-1].needs_and
    return _Task(step, False, kept, ands, growth - reused, ands, erasures, len(step.cells), overwritable)


def _recomputed(task: _Task, room: int) -> int:
    if task.carries <= room or not isinstance(task.step, Ripple):
        return 0
    held = adders.checkpoints(task.carries, room)
    cells = task.step.cells
    return sum(cell.needs_and for cell in cells[: held[-1]]) - sum(cells[stop - 1].needs_and for stop in held[1:])
