"""Counting the circuit that is written. Each distinct part is built and counted once, and multiplied."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import accumulate

from crandall.backends.estimates.counts import Resources, gates_before_first_t, resources_of
from crandall.backends.estimates.timeline import Timeline, layers_alone
from crandall.compiler.circuit.events import Measure
from crandall.compiler.circuit.gates import AND, ERASE, KINDS, TOFFOLI, Gate, PackedGates
from crandall.compiler.circuit.streams import Holding, holdings
from crandall.compiler.circuit.tree import Part, Use, runs_of
from crandall.compiler.compilation import Compilation
from crandall.compiler.ir.node import Node, Origin
from crandall.grammar.errors import SourceLine

_TABLE_BITS_QUICK_TO_FILL = 1 << 21
_ANDS_QUICK_TO_FOLLOW = 500_000
_VISITS_QUICK_TO_FOLLOW = 100_000
_LONGEST_LABEL = 40


@dataclass
class Tally:
    gates: Counter[int] = field(default_factory=Counter)
    visits: int = 0
    look_up_ands: int = 0

    def add(self, other: Tally, times: int) -> None:
        for kind, count in other.gates.items():
            self.gates[kind] += times * count
        self.visits += times * other.visits
        self.look_up_ands += times * other.look_up_ands

    def share(self, index: int, count: int) -> Tally:
        """One of so many even shares."""
        return Tally(Counter({kind: (total + count - 1 - index) // count for kind, total in self.gates.items()}))

    def add_gates(self, gates: PackedGates) -> None:
        for kind in KINDS:
            self.gates[kind] += gates.kinds.count(kind)


@dataclass
class Share(Tally):
    """What stems from one line of the source."""

    name: str = ""
    """The name that its formula binds."""
    touched: set[int] = field(default_factory=set)
    """The qubits that its formula touches."""
    steps: list[tuple[Part, bool, int]] = field(default_factory=list)
    """The parts of its statements, each with its direction and how often it runs."""
    statements: Counter[tuple[Origin, bool]] = field(default_factory=Counter)
    """How often each statement is done, and undone."""

    @property
    def runs(self) -> int:
        return max(self.statements.values(), default=1)

    @property
    def label(self) -> str:
        """The code from its first statement to its last."""
        if not self.statements:
            return self.name
        first = min((origin.span for origin, _ in self.statements), key=lambda span: span.start)
        last = max((origin.span for origin, _ in self.statements), key=lambda span: span.end)
        return _with_paired_braces(first.to(last).brief(_LONGEST_LABEL))


def _with_paired_braces(code: str) -> str:
    """A stretch of code may start inside a block, and may end inside one."""
    depths = [0, *accumulate((character == "{") - (character == "}") for character in code)]
    return "{ " * -min(depths) + code + " }" * (depths[-1] - min(depths))


class Census:
    """ANDs and qubits are always exact. One that `is_quick` leaves out what takes as long as writing a large file."""

    def __init__(self, compilation: Compilation, *, is_quick: bool = False) -> None:
        self.circuit = compilation.circuit
        self.procedure = compilation.module.procedure
        self.own_error = compilation.options.error if compilation.planned_error else 0
        self._size = compilation.size
        self._is_quick = is_quick
        self.tally = cache(self._tally)
        self._depth_bound = cache(self._sum_of_depths)

    @cached_property
    def fills_tables(self) -> bool:
        """Whether the tables' entries are worked out. Otherwise the CNOTs, which depend on them, stay uncounted."""
        return self._size.work_on_tables <= _TABLE_BITS_QUICK_TO_FILL or (self._size.is_writable and not self._is_quick)

    @cached_property
    def timeline(self) -> Timeline | None:
        """The layer of every AND, where that is worth following. Without it, T-depths are bounds."""
        whole = self.tally(self.circuit.root, self.circuit.undo)
        are_few = self._ands(whole) <= _ANDS_QUICK_TO_FOLLOW and whole.visits <= _VISITS_QUICK_TO_FOLLOW
        is_worth_it = are_few or not self._is_quick
        is_possible = self.fills_tables and self._size.is_writable
        return Timeline(self.circuit) if whole.visits == 1 or (is_worth_it and is_possible) else None

    @cached_property
    def total(self) -> Resources:
        root, undo = self.circuit.root, self.circuit.undo
        depth = self.timeline.depth if self.timeline else self._depth_bound(root, undo)
        arithmetic = self._resources(self.tally(root, undo), root.qubits, depth, is_bound=not self.timeline)
        return self._with_results(arithmetic, self.circuit.measurements)

    @cached_property
    def lines(self) -> dict[SourceLine, Share]:
        shares: defaultdict[SourceLine, Share] = defaultdict(Share)
        self._charge(self.circuit.root, self.circuit.undo, 1, shares)
        for event in self.circuit.events:
            share = shares[event.origin.span.place]
            share.name = event.origin.step
            share.touched.update(range(self.held_qubits[event.register]))
        return dict(sorted(shares.items()))

    @cached_property
    def holdings(self) -> dict[str, Holding]:
        return holdings(self.circuit)

    @cached_property
    def held_qubits(self) -> dict[str, int]:
        """The most qubits that each register takes at once."""
        whole = {name: register.variable.width for name, register in self.procedure.registers.items()}
        return whole | {name: holding.qubits for name, holding in self.holdings.items()}

    @cached_property
    def by_function(self) -> dict[str, tuple[int, Resources]]:
        """How often each function is called or undone, and the cost of those calls with all that they call."""
        shares: defaultdict[str, Share] = defaultdict(Share)
        pending = [(self.circuit.root, self.circuit.undo, 1)]
        for part, undo, times in pending:
            if part.function:
                shares[part.function].add(self.tally(part, undo), times)
                shares[part.function].steps.append((part, undo, times))
            pending += [(use.part, undo != use.undo, times * use.times) for use in part.uses if use.part.has_lines]
        return {
            name: (sum(times for _, _, times in share.steps), self._of_share(share)) for name, share in shares.items()
        }

    @cached_property
    def by_line(self) -> dict[SourceLine, Resources]:
        """Qubits are those of the line's widest step. Its T-depth is the layers in which it has an AND."""
        timeline = self.timeline
        depths = {line: len(set(timeline.layers_of_line[line])) for line in self.lines} if timeline else {}
        costs = {line: self._of_share(share, depths.get(line)) for line, share in self.lines.items()}
        for measure in self.circuit.measurements:
            costs[measure.origin.span.place] = self._with_results(costs[measure.origin.span.place], [measure])
        return costs

    @property
    def look_up_ands(self) -> int:
        """The ANDs of the steps that are look-ups, done or undone."""
        return self.tally(self.circuit.root, self.circuit.undo).look_up_ands

    @cached_property
    def borrows(self) -> bool:
        """Whether some step works on qubits that others hold."""
        return any(part.borrowed for part, _ in runs_of(self.circuit.root, False, placed=False))

    @cached_property
    def ands_of_node(self) -> Counter[Node]:
        tallies: defaultdict[Node, Tally] = defaultdict(Tally)
        for block in self.circuit.root.blocks(self.circuit.undo):
            if block.node:
                tallies[block.node].add_gates(block.gates)
        return Counter({node: self._ands(tally) for node, tally in tallies.items()})

    def of_use(self, use: Use) -> Resources:
        """The cost of a use that the root makes."""
        undo = self.circuit.undo != use.undo
        tally = Tally()
        tally.add(self.tally(use.part, undo), use.times)
        return self._resources(tally, use.part.qubits, use.times * self._depth_bound(use.part, undo), is_bound=True)

    def uses_of(self, part: Part) -> Sequence[Use]:
        """The part's uses. They are placed if that adds gates that are to be counted."""
        return part.placed if self.fills_tables and part.placing_adds_gates else part.uses

    def before_first_t(self) -> Counter[str]:
        gates = self._gates(self.circuit.root, self.circuit.undo) if self.total.and_count else ()
        return gates_before_first_t(gates, self.circuit.gate_set)

    def has_ands(self, part: Part) -> bool:
        return any(self._ands(self.tally(part, undo)) for undo in (False, True))

    def _with_results(self, cost: Resources, measurements: Sequence[Measure]) -> Resources:
        """Each bit of a result is measured once, in whichever step."""
        rotations = sum(measure.rotations(unitary=self.circuit.gate_set.unitary) for measure in measurements)
        results = sum(measure.width for measure in measurements)
        return replace(cost, measurements=cost.measurements + results, rotations=cost.rotations + rotations)

    def _of_share(self, share: Share, depth: int | None = None) -> Resources:
        qubits = max([len(share.touched), *(part.qubits for part, _, _ in share.steps)])
        is_bound = depth is None
        if depth is None:
            depth = sum(times * self._depth_bound(part, undo) for part, undo, times in share.steps)
        # Lines that were merged into one step each have all its layers, but only their share of its ANDs.
        return self._resources(share, qubits, min(depth, self._ands(share), self.total.t_depth), is_bound=is_bound)

    def _ands(self, tally: Tally) -> int:
        return tally.gates[AND] + tally.gates[TOFFOLI] + tally.gates[ERASE] * self.circuit.gate_set.unitary

    def _resources(self, tally: Tally, qubits: int, depth: int, *, is_bound: bool) -> Resources:
        counted = resources_of(tally.gates, qubits, depth, self.circuit.gate_set)
        return replace(counted, cnot_count=counted.cnot_count if self.fills_tables else None, t_depth_is_bound=is_bound)

    def _tally(self, part: Part, undo: bool) -> Tally:
        if not self.fills_tables and part.blank is not part:
            return self.tally(part.blank, undo)
        tally = Tally(visits=not part.uses)
        for block in part.blocks(undo):
            tally.add_gates(block.gates)
        if part.is_look_up:
            tally.look_up_ands = self._ands(tally)
        for use in self.uses_of(part):
            tally.add(self.tally(use.part, undo != use.undo), use.times)
        return tally

    def _sum_of_depths(self, part: Part, undo: bool) -> int:
        """The T-depth if steps overlap in time only where they are planned side by side."""
        if part.uses:
            stages: list[int] = []
            for use in part.uses:
                depth = use.times * self._depth_bound(use.part, undo != use.undo)
                stages.append(max(depth, stages.pop()) if use.is_beside else depth)
            return sum(stages)
        ands = self._ands(self.tally(part, undo))
        if part.table_bits:  # its entries may tie together ANDs that are apart in its blank
            return part.table_layers[undo] if part.table_layers else ands
        # There are no more layers than ANDs, and a shared helper ties them all together.
        if not ands or (part.is_serial and not self.circuit.gate_set.has_toffolis):
            return ands
        return layers_alone(part, undo, self.circuit.gate_set.unitary)

    def _charge(
        self, part: Part, undo: bool, rounds: int, shares: defaultdict[SourceLine, Share], outer: Origin | None = None
    ) -> None:
        seen: dict[tuple[SourceLine, int], PackedGates] = {}  # undoing them touches the same qubits again
        for block in part.blocks(undo):
            assert block.origin
            line = block.origin.span.place
            shares[line].name = block.origin.step
            shares[line].add_gates(block.gates)
            if seen.setdefault((line, block.gates.identity), block.gates) is block.gates:
                shares[line].touched |= block.gates.qubits()
        for use in part.uses:
            if use.part.event:
                continue
            origin = use.origin or outer
            assert origin
            backwards, times = undo != use.undo, rounds * use.times
            if use.part.has_lines:
                self._charge(use.part, backwards, times, shares, origin)
                continue
            for index, sharer in enumerate(origin.sharers):
                share = shares[sharer.span.place]
                share.add(self.tally(use.part, backwards).share(index, len(origin.sharers)), times)
                share.steps.append((use.part, backwards, times))
                share.statements[sharer, use.undo] += times * (use.origin is not None)

    def _gates(self, part: Part, undo: bool) -> Iterator[Gate]:
        """The gates in order, for a reader who stops at the first AND."""
        for block in (part if self.fills_tables else part.blank).blocks(undo):
            yield from block.gates
        uses = self.uses_of(part)
        for use in reversed(uses) if undo else uses:
            for _ in range(use.times if self.fills_tables else 1):
                yield from self._gates(use.part, undo != use.undo)
