"""Steps as single ANDs and loads, with what each must wait for."""

from collections.abc import Iterator
from dataclasses import dataclass

from crandall.compiler.formulas.scheduling.outline import Outline
from crandall.compiler.formulas.synthesis.netlist import Conjunction, Load, NetlistStep, Ripple


@dataclass(eq=False, slots=True)
class Job:
    step: Conjunction | Load
    lasting: bool
    followers: list["Job"]
    layers_after: int
    """The fewest layers that must follow it."""
    leaders: int = 0
    """How many jobs it waits for."""
    overwrites: int | None = None
    """The wire whose qubit a load takes over, once all others have read it."""

    @property
    def growth(self) -> int:
        """The work qubits that it keeps."""
        if self.lasting or self.overwrites:
            return 0
        return len(self.step.masks) if isinstance(self.step, Load) else 1


def jobs_of(outline: Outline, steps: list[NetlistStep], *, frugal: bool) -> list[Job]:
    """Last first. A load overwrites a source wherever it can if `frugal`, and otherwise where that costs no layer."""
    late = set() if frugal else _read_after_their_loads(outline, steps)
    readers: dict[int, list[Job]] = {wire: [] for wire in (0, *outline.delivered)}
    overwriters: dict[int, Job] = {}
    jobs = []
    wires = len(outline.netlist.depth)
    for whole in reversed(steps):
        lasting = whole in outline.lasting
        lowest_host = min(whole.writes()) if lasting else 0  # what is never undone must leave the rest intact
        for step in reversed(list(_cells(whole, wires))) if isinstance(whole, Ripple) else (whole,):
            written = [readers.pop(wire) for wire in step.writes() if wire in readers]
            if not written:
                continue
            sources = step.reads()
            followers = [job for jobs_of_wire in written for job in jobs_of_wire]
            followers += [overwriters[wire] for wire in sources if wire in overwriters]
            layers_after = 0
            for follower in followers:
                follower.leaders += 1
                layers_after = max(layers_after, follower.layers_after + isinstance(follower.step, Conjunction))
            job = Job(step, lasting, followers, layers_after)
            jobs.append(job)
            if isinstance(step, Load) and len(step.masks) == 1:
                (target,) = step.masks
                hosts = [wire for wire in step.value(target) if wire not in readers and (target, wire) not in late]
                if hosts and max(hosts) >= lowest_host:
                    job.overwrites = max(hosts)
                    overwriters[job.overwrites] = job
            for wire in sources:
                readers.setdefault(wire, []).append(job)
    return jobs


def _cells(adder: Ripple, wires: int) -> Iterator[Conjunction | Load]:
    """Numbers from `wires` on are free for values that the netlist does not have."""
    for target, addend, previous, total, carry in adder.cells():
        operand = previous ^ addend
        if carry and target and addend and total != adder.first_wire:
            # The carry's qubit holds this XOR from now on, which spares gathering it again for the sum.
            yield Load.of(adder.node, wires + total, operand)
            operand = frozenset((wires + total,))
        if carry and target:
            yield Conjunction(adder.node, carry, target ^ addend, operand, addend)
        elif carry:
            yield Load.of(adder.node, carry, previous)
        yield Load.of(adder.node, total, target ^ operand)


def _read_after_their_loads(outline: Outline, steps: list[NetlistStep]) -> set[tuple[int, int]]:
    """Each loaded wire with those of its sources that some earlier step reads in a later layer."""
    depth = outline.netlist.depth
    busy_until: dict[int, int] = {}
    late = set()
    for step in steps:
        wire = step.writes()[0]
        for source in step.reads():
            if busy_until.get(source, 0) <= depth[wire]:
                busy_until[source] = depth[wire]
            elif isinstance(step, Load):
                late.add((wire, source))
    return late
