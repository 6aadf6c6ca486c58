"""Layer by layer, for a low T-depth within a cap on the qubits.

All ANDs of a layer get a helper each, and operands on qubits of their own, before the first of them runs, and give
those back after the last. So no AND waits for another of its layer, and the next layer may reuse any qubit. Early
layers can be wide at no cost: they borrow the qubits that later ANDs will keep.
"""

from collections.abc import Callable, Iterator
from functools import partial
from heapq import heappop, heappush
from typing import NamedTuple

from crandall.compiler.circuit.gates import AND, Gate
from crandall.compiler.formulas.scheduling.cost import Cost, Schedule, Scheduled, Subtree
from crandall.compiler.formulas.scheduling.dependencies import Job, jobs_of
from crandall.compiler.formulas.scheduling.outline import Outline, ands_of
from crandall.compiler.formulas.scheduling.workspace import Workspace
from crandall.compiler.formulas.synthesis.netlist import Bit, Conjunction, Load, NetlistStep

_Piece = tuple[Job, list[Gate]]
"""Gates, and the job that they belong to."""


class Head(NamedTuple):
    """What runs before the layers, one AND at a time."""

    live: int = 0
    peak: int = 0
    ands: int = 0
    write: Callable[[Workspace], None] = lambda space: None


class _Operand(NamedTuple):
    bit: Bit
    host: int
    """The wire on whose qubit it is gathered, or 0 for a copy."""


class _Layer(NamedTuple):
    """ANDs, and then the loads that have waited for them."""

    ands: list[tuple[Job, _Operand, _Operand]]
    loads: list[Job]


def layered_offer(outline: Outline, *, frugal: bool) -> Subtree:
    """The layered schedules of a netlist with no ripple adder."""
    kept = outline.ands - sum(map(ands_of, outline.lasting))
    bound = Cost(qubits=outline.fixed_qubits + kept, ands=outline.fewest_ands, depth=outline.depth)
    return Subtree(bound, partial(layered_schedules, outline, outline.steps, Head(), frugal=frugal))


def layered_schedules(outline: Outline, steps: list[NetlistStep], head: Head, *, frugal: bool) -> Iterator[Subtree]:
    """The one with the fewest layers, and others that borrow half as many qubits, a quarter, and so on."""
    scheduler = _LayeredScheduler(outline, jobs_of(outline, steps, frugal=frugal), head)
    yield Subtree(scheduler.bound(scheduler.kept, scheduler.fewest_layers), scheduler.schedules)


class _LayeredScheduler:
    def __init__(self, outline: Outline, jobs: list[Job], head: Head) -> None:
        self.outline = outline
        self.jobs = jobs
        self.head = head
        conjunctions = [job for job in jobs if isinstance(job.step, Conjunction)]
        lasting = sum(job.lasting for job in conjunctions)
        self.ands = head.ands + lasting + outline.charged(len(conjunctions) - lasting)
        self.fewest_layers = max((job.layers_after + 1 for job in conjunctions), default=0)
        self.live_at_the_end = head.live + sum(job.growth for job in jobs)
        self.kept = max(self.live_at_the_end + outline.copied_outputs, head.peak)
        """Work qubits that every schedule needs."""

    def bound(self, work: int, layers: int) -> Cost:
        return Cost(qubits=self.outline.fixed_qubits + work, ands=self.ands, depth=self.head.ands + layers)

    def schedules(self) -> Iterator[Schedule | Subtree]:
        (shallowest,) = self._capped(self.kept, hurried=True)
        yield shallowest
        spare = shallowest.cost.qubits - self.outline.fixed_qubits - self.kept
        while spare:
            spare //= 2
            bound = self.bound(self.kept + spare, self.fewest_layers + 1)
            yield Subtree(bound, partial(self._capped, self.kept + spare, hurried=False))

    def _capped(self, cap: int, *, hurried: bool) -> Iterator[Schedule]:
        layers, peak = self._layers(cap, hurried)
        depth = len(layers) - 1
        if self.outline.clean and self.outline.options.unitary:
            depth += sum(any(not job.lasting for job, _, _ in layer.ands) for layer in layers)
        held = self.outline.held(self.live_at_the_end)
        yield Schedule(self.outline, self.bound(peak, depth), partial(self._build, layers), held)

    def _layers(self, cap: int, hurried: bool) -> tuple[list[_Layer], int]:
        """Fill each layer with the most urgent ANDs. If `hurried`, one with no time to spare raises the cap."""
        waiting = {job: job.leaders for job in self.jobs}
        unblocked = [job for job in self.jobs if not job.leaders]

        def finish(job: Job) -> None:
            for follower in job.followers:
                waiting[follower] -= 1
                if not waiting[follower]:
                    unblocked.append(follower)

        helpers = int(self.outline.has_helper)
        live = self.head.live
        peak = self.kept
        ready: list[tuple[int, int, Job, Conjunction]] = []
        layers: list[_Layer] = []
        while ready or not layers:
            layer = _Layer([], [])
            taken: set[int] = {0}
            borrowed = -helpers  # the first AND takes the helper that is always there
            due = self.fewest_layers - len(layers)
            while ready:
                _, _, job, step = ready[0]
                left, right = _operands(step, taken)
                borrows = helpers + (not left.host) + (not right.host)
                needed = live + (not job.lasting) + borrowed + borrows
                if needed > cap and layer.ands and not (hurried and job.layers_after == due):
                    break
                heappop(ready)
                layer.ands.append((job, left, right))
                live += not job.lasting
                borrowed += borrows
                peak = max(peak, needed)
                finish(job)
            cap = max(cap, peak)
            while unblocked:
                job = unblocked.pop()
                if isinstance(job.step, Conjunction):
                    heappush(ready, (-job.layers_after, job.step.wire, job, job.step))
                else:
                    layer.loads.append(job)
                    live += job.growth
                    finish(job)
            layers.append(layer)
        return layers, peak

    def _build(self, layers: list[_Layer]) -> Scheduled:
        space = Workspace(self.outline)
        for job in self.jobs:
            if job.lasting and job.overwrites:
                space.reserved[job.overwrites] = space.reserved[job.step.writes()[0]]
        self.head.write(space)
        for index, layer in enumerate(layers):
            pieces = _conjoin(space, layer, backwards=index % 2 == 1)
            pieces += [(job, _load(space, job)) for job in layer.loads]
            space.emit_pieces((job.step.node, gates, job.lasting) for job, gates in pieces if gates)
        return space.finish()


def _operands(step: Conjunction, taken: set[int]) -> tuple[_Operand, _Operand]:
    """Each is gathered on a wire that no earlier one has `taken`, or else copied. Later ones are gathered first."""
    operands = []
    for bit in (step.left, step.right) if len(step.left) <= len(step.right) else (step.right, step.left):
        host = max(bit - taken, default=0)
        if host:
            taken |= bit
        operands.append(_Operand(bit, host))
    return operands[0], operands[1]


def _conjoin(space: Workspace, layer: _Layer, *, backwards: bool) -> list[_Piece]:
    copies: list[_Piece] = []
    gathers: list[_Piece] = []
    ands: list[_Piece] = []
    fixes: list[_Piece] = []
    borrowed = []
    for job, *operands in layer.ands:
        assert isinstance(job.step, Conjunction)
        controls = []
        for bit, host in operands:
            if host:
                controls.append(space.qubit_of[host])
                gathers.append((job, space.gather(bit, host)))
            else:
                borrowed.append(space.allocate())
                controls.append(borrowed[-1])
                copies.append((job, space.xor(borrowed[-1], bit)))
        target = space.place(job.step.wire)
        helper = space.helper or target
        if space.helper and ands:
            helper = space.allocate()
            borrowed.append(helper)
        ands.append((job, [(AND, *controls, target, helper)]))
        fixes.append((job, space.xor(target, job.step.plus)))
    space.free += borrowed
    setup = [*copies, *reversed(gathers)]
    # Every other layer runs through the nodes backwards, so that two layers can share a block.
    ands.sort(key=lambda piece: piece[0].step.node.serial, reverse=backwards)
    return [*setup, *ands, *((job, gates[::-1]) for job, gates in reversed(setup)), *fixes]


def _load(space: Workspace, job: Job) -> list[Gate]:
    assert isinstance(job.step, Load)
    if not job.overwrites:
        return space.load(job.step)
    (wire,) = job.step.masks
    gates = space.gather(job.step.value(wire), job.overwrites)
    space.qubit_of[wire] = space.qubit_of.pop(job.overwrites)
    return gates
