"""A circuit as a tree. Its size follows the distinct parts, and not the gates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Literal, NamedTuple

from crandall.compiler.circuit.events import Event, Measure, Spread
from crandall.compiler.circuit.gates import GateBlock, GateSet
from crandall.compiler.ir.node import Origin
from crandall.grammar.records import entity

Places = Mapping[str, Sequence[int]]
"""The qubits of each port."""
Direction = Literal["in", "out", "inout"]


class Part:
    """Has gates of its own, or else uses other parts. Its qubits are numbered from 0."""

    qubits: int
    borrowed = 0
    """The number of its last qubits that are others'. They may be in any state, and end as they began."""
    measures_carries = False
    """Whether it measures carries away, and repairs their phases later."""
    table_bits = 0
    """The bits of the table that its own gates spell out."""
    table_layers: tuple[int, ...] = ()
    """The most layers that a look-up takes to do and to undo, whatever its entries are."""
    is_look_up = False
    """Whether it goes through its table entry by entry. Undoing that measures all the entry's qubits at once."""
    has_lines = False
    """Whether its gates or uses stem from places of their own in the source."""
    function: str | None = None
    """The name of the program's function that this is a call of."""
    event: Event | None = None
    """The Hadamards or the measurement of a register's bits, in a leaf that has no other gates."""
    placing_adds_gates = False
    """Whether `placed` has swaps or tables that `uses` does not show. It never has other ANDs."""

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def is_serial(self) -> bool:
        """Whether its ANDs are planned to run one at a time. With T gates, they then share one helper."""
        return False

    def blocks(self, undo: bool) -> Iterable[GateBlock]:
        return ()

    @property
    def uses(self) -> Sequence[Use]:
        """The calls of other parts, in order and with no qubits. That is quick, and enough to count ANDs."""
        return ()

    @property
    def placed(self) -> Sequence[Use]:
        """The calls of other parts, in order and with their qubits."""
        return ()

    @property
    def blank(self) -> Part:
        """The same part if all entries of its table were 0. Tables of one shape share this."""
        return self

    @property
    def methods(self) -> Iterable[tuple[Origin | None, str]]:
        """How it is computed, in words, where the compiler had a choice."""
        return ()

    def holds_outcomes(self, undo: bool) -> bool:
        """Whether it keeps some outcomes of measurements for later, instead of using each at once."""
        return self.measures_carries or (self.is_look_up and undo)

    def ends(self, undo: bool) -> tuple[Places, Places]:
        """Where the ports are when it starts, and when it ends."""
        raise NotImplementedError

    def only_reads(self, port: str) -> bool:
        """Whether the port ends with the value that it began with."""
        raise NotImplementedError

    def in_order(self, undo: bool) -> Iterator[tuple[Use, bool]]:
        """The placed uses as they run, each with whether it then runs backwards."""
        for use in reversed(self.placed) if undo else self.placed:
            yield use, undo != use.undo


@entity
class Use:
    part: Part
    undo: bool
    times: int
    origin: Origin | None
    bystanders: int
    """The qubits in use meanwhile that the part does not touch."""
    qubits: Sequence[int]
    """For each qubit of the part, the user's qubit that it is."""
    is_beside: bool
    """Whether it runs at the same time as the use before it, on other qubits."""


Run = tuple[Part, bool]
"""A part, and whether it runs backwards."""


class Visit(NamedTuple):
    """One run of a part's own gates, on these qubits of the whole circuit."""

    part: Part
    undo: bool
    qubits: Sequence[int]
    bystanders: int
    line: tuple[Origin, bool] | None
    """The statement that it belongs to, and whether that is being undone."""


@dataclass(frozen=True)
class Port:
    """Where a value enters or leaves: positions among all qubits, least significant bit first."""

    direction: Direction
    qubits: tuple[int, ...]
    length: int | None = None
    """The length of an array. Its elements' qubits stand in a row, element 0 first."""
    signed: bool = False


def registers_of(name: str, port: Port) -> dict[str, Port]:
    """The port itself, or each element of an array."""
    if port.length is None:
        return {name: port}
    width = len(port.qubits) // port.length
    elements = (port.qubits[width * index : width * (index + 1)] for index in range(port.length))
    return {f"{name}[{index}]": replace(port, qubits=qubits, length=None) for index, qubits in enumerate(elements)}


@dataclass(frozen=True)
class Circuit:
    root: Part
    ports: dict[str, Port]
    gate_set: GateSet
    undo: bool = False
    garbage: tuple[int, ...] = ()
    """The qubits, other than the outputs', that the forward circuit does not restore."""
    events: tuple[Event, ...] = ()
    """An experiment's events, on whole registers. Those of ports stand around the root, the others inside it."""

    @property
    def qubits(self) -> int:
        return self.root.qubits

    @cached_property
    def registers(self) -> dict[str, Port]:
        return {name: register for port in self.ports.items() for name, register in registers_of(*port).items()}

    @property
    def held_registers(self) -> dict[str, Port]:
        """The registers that are ports of the root."""
        return self.registers

    @cached_property
    def streamed(self) -> dict[str, Event]:
        return {event.register: event for event in self.events if event.register not in self.registers}

    @property
    def measurements(self) -> list[Measure]:
        return [event for event in self.events if isinstance(event, Measure)]

    @cached_property
    def positions(self) -> Sequence[int]:
        """For each qubit of the root, its place in the circuit."""
        starts, ends = self.root.ends(False)
        places = {**starts, **ends}
        taken: dict[int, int] = {}
        for name, port in self.held_registers.items():
            taken.update(zip(places[name], port.qubits, strict=True))
        if all(inner == outer for inner, outer in taken.items()):
            return range(self.root.qubits)
        others = iter(sorted(set(range(self.root.qubits)).difference(taken.values())))
        return [taken[qubit] if qubit in taken else next(others) for qubit in range(self.root.qubits)]

    def inverse(self) -> Circuit:
        return replace(self, undo=not self.undo)

    def visits(self) -> Iterator[Visit]:
        return _visits(Visit(self.root, self.undo, self.positions, 0, None))

    def experiment(self) -> Iterator[Visit]:
        """All that a file holds. A port is measured at the end, which no statement can tell from any earlier time."""
        return chain(self.on_the_ports(Spread), self.visits(), self.on_the_ports(Measure))

    def on_the_ports(self, kind: type[Event]) -> Iterator[Visit]:
        for event in self.events:
            if isinstance(event, kind) and event.register in self.registers:
                part = Part()
                part.qubits, part.event = event.width, event
                yield Visit(part, False, self.registers[event.register].qubits, 0, (event.origin, False))


def runs_of(root: Part, undo: bool, *, placed: bool = True) -> list[Run]:
    """The distinct runs, each after those that it uses. So a fold over the tree is one loop over these."""
    found: dict[Run, None] = {}

    def add(run: Run) -> None:
        if run not in found:
            part, undo = run
            for use in (use for use, _ in part.in_order(undo)) if placed else part.uses:
                add((use.part, undo != use.undo))
            found[run] = None

    add((root, undo))
    return list(found)


def _visits(whole: Visit) -> Iterator[Visit]:
    if not whole.part.placed:
        yield whole
    for use, undo in whole.part.in_order(whole.undo):
        qubits = list(map(whole.qubits.__getitem__, use.qubits))
        line = (use.origin, undo) if use.origin else whole.line
        inner = Visit(use.part, undo, qubits, whole.bystanders + use.bystanders, line)
        for _ in range(use.times):
            yield from _visits(inner)
