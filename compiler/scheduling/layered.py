"""Layer by layer, for the least T-depth.

All ANDs of a layer get private operands and a helper each before the first of them runs, and give those back
after the last. So no AND waits for another of its layer, and any qubit may be reused by the next layer.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import groupby

from crandall.compiler.ir.node import Node
from crandall.compiler.ir.program import Program
from crandall.compiler.options import Options
from crandall.compiler.scheduling.circuit import AND, Circuit, Gate
from crandall.compiler.scheduling.cost import Cost, Schedule
from crandall.compiler.scheduling.workspace import Workspace, output_wires
from crandall.compiler.synthesis.netlist import Bit, Conjunction, Load, Netlist

_Layer = tuple[list[Conjunction], list[Load]]
"""ANDs, and then the loads that have waited for them."""


class LayeredScheduler:
    def __init__(self, program: Program, netlist: Netlist, options: Options) -> None:
        self.program, self.netlist, self.options = program, netlist, options
        self.steps: dict[int, Conjunction | Load] = {}
        for step in netlist.steps:
            if isinstance(step, Load):
                self.steps |= {wire: Load(step.node, {wire: value}) for wire, value in step.values.items()}
            elif isinstance(step, Conjunction):
                self.steps[step.wire] = step

        # Working back from the outputs finds the steps that matter, and the layers that must follow each.
        self.layers_after = {wire: 0 for bits in netlist.outputs.values() for bit in bits for wire in bit}
        self.sources: dict[int, set[int]] = {}
        for wire, step in reversed(self.steps.items()):
            if wire in self.layers_after:
                self.sources[wire] = {source for bit in step.reads() for source in bit if source in self.steps}
                after = self.layers_after[wire] + isinstance(step, Conjunction)
                for source in self.sources[wire]:
                    self.layers_after[source] = max(self.layers_after.get(source, 0), after)

    def schedules(self) -> Iterator[Schedule]:
        layers = self._layers()
        has_helpers, clean = self.options.gates == "clifford+t", not self.options.keep_garbage
        outputs = sum(map(len, self.netlist.outputs.values()))
        live = peak = sum(map(len, self.netlist.inputs.values())) + clean * outputs
        for conjunctions, loads in layers:
            live += len(conjunctions)
            peak = max(peak, live + has_helpers * len(conjunctions) + sum(_needs_copy(conjunctions)))
            live += len(loads)
        peak = max(peak, live + (0 if clean else outputs - len(output_wires(self.netlist))))
        passes = 2 if clean and self.options.unitary else 1
        ands = sum(len(conjunctions) for conjunctions, _ in layers)
        yield Schedule(Cost(peak, passes * ands, passes * (len(layers) - 1)), partial(self._build, layers))

    def _layers(self) -> list[_Layer]:
        """The fewest layers, and narrow ones: an AND with time to spare waits until a layer has room for it."""
        steps = self.steps
        conjunctions = [wire for wire in self.sources if isinstance(steps[wire], Conjunction)]
        depth = max((self.layers_after[wire] + 1 for wire in conjunctions), default=0)
        width = len(conjunctions) // max(depth, 1) + 1
        waiting = {wire: len(sources) for wire, sources in self.sources.items()}
        readers = defaultdict(list)
        for wire, sources in self.sources.items():
            for source in sources:
                readers[source].append(wire)

        unblocked = [wire for wire, count in waiting.items() if not count]

        def computed(wire: int) -> None:
            for reader in readers[wire]:
                waiting[reader] -= 1
                if not waiting[reader]:
                    unblocked.append(reader)

        layers: list[_Layer] = []
        ready: list[tuple[int, int, Conjunction]] = []
        for remaining in reversed(range(depth + 1)):
            chosen: list[Conjunction] = []
            loads: list[Load] = []
            while ready and (len(chosen) < width or -ready[0][0] == remaining):
                chosen.append(heappop(ready)[2])
                computed(chosen[-1].wire)
            while unblocked:
                if isinstance(step := steps[wire := unblocked.pop()], Load):
                    loads.append(step)
                    computed(wire)
                else:
                    heappush(ready, (-self.layers_after[wire], wire, step))
            width = max(width, len(chosen))
            layers.append((sorted(chosen, key=Conjunction.writes), sorted(loads, key=Load.writes)))
        return layers

    def _build(self, layers: list[_Layer]) -> Circuit:
        space = Workspace(self.program, self.netlist, self.options)
        for conjunctions, loads in layers:
            self._conjoin(space, conjunctions)
            for node, values in _batches(loads):
                with space.block(node) as gates:
                    for wire in values:
                        space.place(wire)
                    gates += space.load(values)
        return space.finish()

    def _conjoin(self, space: Workspace, layer: list[Conjunction]) -> None:
        copied = iter(_needs_copy(layer))
        borrowed: list[int] = []
        groups: dict[Node, tuple[list[Gate], list[Gate], list[Gate]]] = {}
        for step in layer:
            setup, ands, fixes = groups.setdefault(step.node, ([], [], []))
            operands = []
            for bit in (step.left, step.right):
                if next(copied):
                    borrowed.append(qubit := space.allocate())
                    setup += space.xor(qubit, bit)
                else:
                    qubit = space.qubit_of[max(bit)]
                operands.append(qubit)
            target = helper = space.place(step.wire)
            if self.options.gates == "clifford+t":
                borrowed.append(helper := space.allocate())
            ands.append((AND, *operands, target, helper))
            fixes += space.xor(target, step.plus)
        for phase in range(3):
            for node, (setup, ands, fixes) in groups.items():
                with space.block(node) as gates:
                    gates += (setup, ands, setup + fixes)[phase]
        space.free += borrowed


def _needs_copy(layer: list[Conjunction]) -> Iterator[bool]:
    """For each operand in turn. Only the first to use a plain wire can take the wire's own qubit."""
    taken: set[Bit] = set()
    for step in layer:
        for bit in (step.left, step.right):
            yield len(bit) > 1 or bit in taken
            taken.add(bit)


def _batches(loads: list[Load]) -> Iterator[tuple[Node, dict[int, Bit]]]:
    """Runs of loads that do not read each other, and so can share work."""
    for node, group in groupby(loads, key=lambda load: load.node):
        batch: dict[int, Bit] = {}
        for load in group:
            if any(wire in batch for bit in load.reads() for wire in bit):
                yield node, batch
                batch = {}
            batch |= load.values
        yield node, batch
