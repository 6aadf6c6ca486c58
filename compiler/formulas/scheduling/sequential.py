"""One step after another, on as few qubits as possible.

A schedule is two numbers. Steps from `keep_from` on keep their carries and look-ups, so undoing them is free;
earlier ones give their work qubits back, and pay again when undone. `most_work` caps the work qubits, and an
adder that does not fit under it computes some carries twice. The steps that keep their carries may also run in
layers. The schedules on offer do not depend on the user's budget, so a larger one cannot give a worse circuit.
"""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

from crandall.compiler.circuit.gates import AND, Gate, PackedGates
from crandall.compiler.formulas.scheduling import adders
from crandall.compiler.formulas.scheduling.cost import Cost, Schedule, Scheduled, Subtree
from crandall.compiler.formulas.scheduling.layered import Head, layered_schedules
from crandall.compiler.formulas.scheduling.outline import Outline, ands_of
from crandall.compiler.formulas.scheduling.tasks import Task, tasks_of
from crandall.compiler.formulas.scheduling.workspace import Workspace
from crandall.compiler.formulas.synthesis.netlist import Conjunction, Load, NetlistStep, Ripple, wires_of

_CAPS = 16
_FEW_CHOICES = 48
_MOST_PIPELINED_ANDS = 250_000  # layering takes several times the time and memory of a sequential schedule


def sequential_offer(outline: Outline, *, pipelines: bool) -> Subtree:
    bound = Cost(qubits=outline.fixed_qubits, ands=outline.fewest_ands, depth=_longest_adder(outline.steps))
    return Subtree(bound, lambda: SequentialScheduler(outline).schedules(pipelines=pipelines))


class SequentialScheduler:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.tasks = tasks = tasks_of(outline)
        # Each is indexed by a number of tasks: those that free their work qubits, before those that keep them.
        self.live = [0, *accumulate(task.freed_growth for task in tasks)]
        self.peaks = [0, *accumulate((self.live[i + 1] + task.carries for i, task in enumerate(tasks)), max)]
        self.freed_ands = [0, *accumulate(task.freed_ands for task in tasks)]
        self.kept_ands = [0, *accumulate(task.kept_ands for task in reversed(tasks))][::-1]
        self.kept_growth = [0, *accumulate(task.kept_growth for task in reversed(tasks))][::-1]

    def schedules(self, *, pipelines: bool = True) -> Iterator[Schedule | Subtree]:
        worth_keeping = [index for index, task in enumerate(self.tasks) if task.freed_ands > task.kept_ands]
        choices = [len(self.tasks), *reversed(worth_keeping)]
        for count, keep_from in enumerate(choices):
            kept = self.live[keep_from] + self.kept_growth[keep_from] + self.outline.copied_outputs
            schedule = self._schedule(keep_from, max(self.peaks[keep_from], kept), 0)
            yield schedule
            is_round = count % (1 << max(count.bit_length() - 3, 0)) == 0  # four choices between powers of two
            if pipelines and (is_round or len(choices) <= _FEW_CHOICES or keep_from == choices[-1]):
                yield from self._pipelined(keep_from, schedule.cost)
        yield from self._recomputing()

    def _recomputing(self) -> Iterator[Schedule]:
        """The schedules that keep nothing and cap the work qubits, tightest first."""
        adding = [(task, live) for task, live in zip(self.tasks, self.live[1:], strict=True) if task.carries]
        floors = [live + adders.fewest_carries(task.carries) for task, live in adding]
        least = max(self.live[-1] + self.outline.copied_outputs, *self.live, *floors)
        most = self.peaks[-1]
        for work in sorted({least + (most - least) * step // _CAPS for step in range(_CAPS) if least < most}):
            again = sum(task.recomputed(work - live) for task, live in adding)
            yield self._schedule(len(self.tasks), work, self.outline.charged(again, again))

    def _schedule(self, keep_from: int, most_work: int, extra_ands: int) -> Schedule:
        ands = self.freed_ands[keep_from] + self.kept_ands[keep_from] + extra_ands
        # One helper serves all ANDs, so each is a layer of its own.
        cost = Cost(qubits=self.outline.fixed_qubits + most_work, ands=ands, depth=ands)
        held = self.outline.held(self.live[keep_from] + self.kept_growth[keep_from])
        return Schedule(self.outline, cost, partial(self._build, keep_from, most_work), held)

    def _pipelined(self, keep_from: int, in_series: Cost) -> Iterator[Subtree]:
        start = keep_from
        while start and not self.tasks[start - 1].undoes and not self.tasks[start - 1].carries:
            start -= 1
        if not 1 < self.kept_ands[start] <= _MOST_PIPELINED_ANDS:
            return
        steps = [task.step for task in self.tasks[start:] if not task.undoes]
        write = partial(self._write, stop=start, keep_from=start, most_work=self.peaks[start])
        head = Head(live=self.live[start], peak=self.peaks[start], ands=self.freed_ands[start], write=write)
        # In layers, a sum that found none in series may find a qubit to overwrite.
        savings = sum(task.kept_growth == len(task.step.writes()) for task in self.tasks[start:] if _sums(task))
        qubits = max(in_series.qubits - savings, self.outline.fixed_qubits + head.peak)
        bound = Cost(qubits=qubits, ands=in_series.ands, depth=head.ands + _longest_adder(steps))
        yield Subtree(bound, partial(layered_schedules, self.outline, steps, head, frugal=True))

    def _build(self, keep_from: int, most_work: int) -> Scheduled:
        space = Workspace(self.outline)
        self._write(space, stop=len(self.tasks), keep_from=keep_from, most_work=most_work)
        return space.finish()

    def _write(self, space: Workspace, *, stop: int, keep_from: int, most_work: int) -> None:
        written: dict[NetlistStep, PackedGates] = {}
        for index, task in enumerate(self.tasks[:stop]):
            step = task.step
            frees = index < keep_from
            if task.undoes:
                if frees:
                    space.emit(step.node, written[step].mirrored(), undoes=True)
                    space.free += map(space.qubit_of.pop, step.writes())
                continue
            if not isinstance(step, Ripple):
                gates = space.load(step) if isinstance(step, Load) else _conjoin(space, step)
            elif task.carries and frees:
                gates = adders.add_in_place(space, step, task.overwritable, budget=most_work - self.live[index + 1])
            else:
                gates = adders.add_keeping_carries(space, step, task.overwritable)
            written[step] = PackedGates.of(gates)
            space.emit(step.node, written[step], lasting=step in self.outline.lasting)


def _longest_adder(steps: list[NetlistStep]) -> int:
    return max(map(ands_of, steps), default=0)


def _sums(task: Task) -> bool:
    return not task.undoes and not isinstance(task.step, Conjunction)


def _conjoin(space: Workspace, step: Conjunction) -> list[Gate]:
    left, right = (step.left, step.right) if wires_of(step.left - step.right) else (step.right, step.left)
    left_host = max(left - right)
    right_host = max(right)
    target = space.place(step.wire)
    gather = space.gather(left, left_host) + space.gather(right, right_host)
    gate = (AND, space.qubit_of[left_host], space.qubit_of[right_host], target, space.helper or target)
    return [*gather, gate, *reversed(gather), *space.xor(target, step.plus)]
