"""What a circuit's streamed registers come to: in what order their bits pass, and how many are held at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from crandall.compiler.circuit.events import Event, Measure, Spread
from crandall.compiler.circuit.tree import Circuit, Part, runs_of


class Holding(NamedTuple):
    qubits: int
    """The most qubits that the register has at once."""
    line: int | None
    """The last line to read any of those qubits. None if nothing reads the register."""


def parts_with_events(root: Part) -> set[Part]:
    """The placed parts that have an event, or that use one that has."""
    found: set[Part] = set()
    for part, _ in runs_of(root, False):
        if part.event or any(use.part in found for use in part.placed):
            found.add(part)
    return found


def streams_in_order(circuit: Circuit) -> bool:
    """Whether the placed events pass `are_in_order`. An event that would run backwards does not count."""
    parts = parts_with_events(circuit.root) if circuit.streamed else set()

    def walk(part: Part) -> Iterator[Event]:
        if part.event:
            yield part.event
        for use in part.placed:
            for _ in range(use.times if use.part in parts and not use.undo else 0):
                yield from walk(use.part)

    return not circuit.streamed or are_in_order(walk(circuit.root), circuit)


def holdings(circuit: Circuit) -> dict[str, Holding]:
    """The qubits that each streamed register holds. No gates are placed for this."""
    live: defaultdict[str, int] = defaultdict(int)
    most: dict[str, Holding] = {}
    for event, line in _events_and_readers(circuit.root) if circuit.streamed else ():
        name = event.register
        if isinstance(event, Measure) and (name not in most or (live[name], bool(line)) > _rank(most[name])):
            most[name] = Holding(live[name], line)
        live[name] += len(event.bits) if isinstance(event, Spread) else -len(event.bits)
    return most


def _rank(holding: Holding) -> tuple[int, bool]:
    return holding.qubits, bool(holding.line)


def _events_and_readers(root: Part) -> Iterator[tuple[Event, int | None]]:
    """Each event, with the line of the last step before it. The first of a series stands for all."""
    latest: int | None = None

    @cache
    def has_events(part: Part) -> bool:
        return bool(part.event) or any(has_events(use.part) for use in part.uses)

    def walk(part: Part, line: int | None) -> Iterator[tuple[Event, int | None]]:
        nonlocal latest
        for use in part.uses:
            span = use.origin and use.origin.sharers[-1].span
            own = span.line if span and not span.source.is_imported else line
            if use.part.event:
                yield use.part.event, latest
            elif has_events(use.part):
                yield from walk(use.part, own)
            else:
                latest = own

    return walk(root, None)


def are_in_order(passing: Iterable[Event], circuit: Circuit) -> bool:
    """Whether each bit of the streamed registers is spread once and later measured once, from the highest down."""
    unspread = {register: set(whole.bits) for register, whole in circuit.streamed.items()}
    unmeasured = {register: whole.width for register, whole in circuit.streamed.items()}
    for event in passing:
        waiting = unspread[event.register]
        is_next = event.bits.stop == unmeasured[event.register]
        if isinstance(event, Spread) and waiting.issuperset(event.bits):
            waiting.difference_update(event.bits)
        elif isinstance(event, Measure) and is_next and waiting.isdisjoint(event.bits):
            unmeasured[event.register] = event.bits.start
        else:
            return False
    return not any(unmeasured.values())
