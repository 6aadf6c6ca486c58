"""Streaming a register: a bit takes a qubit from its first reader until it and all higher bits have had their last.

A routine loses the register's port, and gains steps that spread and measure its bits. Where one call is the only
reader of some bits, the same happens inside that call. Contracts go on speaking of the register, so the prover sees
that each qubit is measured with the value that it was given.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property, partial

from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.kernels.tape import Tape
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Call, Choice, Goal, Planning, Prospect, Routine, Step, Wires
from crandall.compiler.circuit.events import Event, Measure, Spread
from crandall.compiler.circuit.tree import Places
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import stretches_of
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.streams import is_streamed
from crandall.compiler.semantics.word import Word, substitute
from crandall.grammar.records import record


def streamed(routine: Routine, procedure: Procedure) -> Routine:
    """The program's routine, with each register streamed that can be."""
    spreads = {event.register: event for event in procedure.events if isinstance(event, Spread)}
    for measure in procedure.measurements:
        register = procedure.registers[measure.register].variable
        if is_streamed(register):
            stream = Stream(register, spreads[measure.register], measure, measure.bits)
            routine = stream.through_routine(routine, measure.register)
    return routine


@record
class Passage(Primitive):
    """Bits of a streamed register enter on fresh qubits, or leave by measurement. It has no gates but its event."""

    event: Event
    register: Word

    @property
    def name(self) -> str:
        return self.event.name

    @cached_property
    def contract(self) -> Contract:
        bits = self.event.bits
        held, widths = {"x": self.register[bits.start : bits.stop]}, {"x": len(bits)}
        before, after = ({}, held) if isinstance(self.event, Spread) else (held, {})
        return Contract(before, after, widths=widths)

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        if plan := super().lay_out(budget, goal):
            plan.event = self.event
        return plan

    def _write(self, tape: Tape, places: Places) -> None:
        pass


@record
class Stream:
    """The bits of a register that one step is the only reader of."""

    register: Word
    spread: Spread
    measure: Measure
    bits: range

    def part(self, places: range) -> Stream:
        return replace(self, bits=self.bits[places.start : places.stop])

    @property
    def word(self) -> Word:
        return self.register[self.bits.start : self.bits.stop]

    def passage(self, event: Event) -> Passage:
        return Passage(event.on(self.bits), self.register)

    def contract_for(self, contract: Contract, port: str) -> Contract:
        return contract.without([port], {contract.before[port]: self.word})

    def through(self, step: Step, port: str) -> Step:
        if isinstance(step, Routine) and list(step.inputs[port]) == list(step.outputs[port]):
            return self.through_routine(step, port)
        if not isinstance(step, Choice):
            return self.around(step, port)
        through = cache(lambda way: self.through(way, port))

        def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
            for way in step.ways(planner, budget):
                if isinstance(way, Prospect):
                    yield way._replace(make=partial(lambda make: through(make()), way.make))
                else:
                    yield through(way)

        return Choice(step.name, self.contract_for(step.contract, port), ways)

    def through_routine(self, routine: Routine, port: str) -> Routine:
        return replace(
            routine,
            contract=self.contract_for(routine.contract, port),
            calls=tuple(_Weaver(self, routine, port).calls()),
            inputs={name: wires for name, wires in routine.inputs.items() if name != port},
            outputs={name: wires for name, wires in routine.outputs.items() if name != port},
        )

    def around(self, step: Step, port: str) -> Routine:
        draft = Draft(step.name, self.contract_for(step.contract, port))
        wires = {name: draft[name] for name in step.contract.before if name != port}
        bits = draft.call(self.passage(self.spread), {}).wires["x"]
        call = draft.call(step, {**wires, port: bits})
        draft.call(self.passage(self.measure), {"x": bits})
        return draft.finish(call.wires)


class _Weaver:
    """Goes through a routine's calls. A place is the index of a bit among those of the port."""

    def __init__(self, stream: Stream, routine: Routine, port: str) -> None:
        self._stream = stream
        self._routine = routine
        self._wires = routine.inputs[port]
        self._images = {routine.contract.before[port]: stream.word}
        self._place_of = {wire: place for place, wire in enumerate(self._wires)}
        self._has_lines = any(call.origin for call in routine.calls)
        self._live: set[int] = set()
        self._unmeasured = len(self._wires)
        """The places below this are not measured yet."""
        self._others = sum(routine.contract.takes.values()) - len(self._wires)
        """The qubits that all else holds at present."""

    def calls(self) -> Iterator[Call]:
        calls = self._routine.calls
        reads = list(map(self._places_read_by, calls))
        last_reader = {place: index for index, places in enumerate(reads) for place in places}
        renewed: dict[Call | None, Call] = {}
        yield from self._measure_what_is_done(last_reader, -1)
        for index, (call, places) in enumerate(zip(calls, reads, strict=True)):
            ghosts = dict(zip(call.ghosts, substitute(call.ghosts.values(), self._images), strict=True))
            new = replace(call, ghosts=ghosts, same_as=renewed.get(call.same_as))
            owned = range(self._unmeasured - len(places), self._unmeasured)
            is_sole_reader = all(place not in self._live and last_reader.get(place) == index for place in owned)
            if is_sole_reader and places == set(owned) and (streaming := self._streaming(new, owned)):
                new = streaming
                self._unmeasured = owned.start
            else:
                yield from self._spread(sorted(places - self._live))
            taken, given = _qubits_at_the_ends(new)
            renewed[call] = _with_bystanders(new, self._others + len(self._live) - taken)
            yield renewed[call]
            self._others += given - taken
            yield from self._measure_what_is_done(last_reader, index)

    def _places_read_by(self, call: Call) -> set[int]:
        """The places that a call reads. A series is taken to read all between those of its ends."""
        ends = [call, call.series(call.times - 1)] if call.series else [call]
        wires = (wire for end in ends for wires in end.wires.values() for wire in wires)
        places = {self._place_of[wire] for wire in wires if wire in self._place_of}
        return set(range(min(places), max(places) + 1)) if call.series and places else places

    def _streaming(self, call: Call, owned: range) -> Call | None:
        """The same call with these places streamed inside it, if it reads them on one port, or window by window."""
        size = len(owned) // call.times if call.series else len(owned)
        top = list(self._wires[owned.stop - size : owned.stop])
        port = next((port for port, wires in call.wires.items() if list(wires) == top), None)
        if port is None or call.undo or not _only_reads(call.step.contract, port):
            return None

        def without_port(inner: Call, step: Step) -> Call:
            wires = {name: wires for name, wires in inner.wires.items() if name != port}
            return replace(inner, step=step, wires=wires, streams=True)

        if (series := call.series) and size * call.times == len(owned):

            def window(index: int) -> Call:
                inner, stop = series(index), owned.stop - size * index
                return without_port(inner, self._stream.part(range(stop - size, stop)).around(inner.step, port))

            return replace(window(0), times=call.times, series=window)
        if call.times == 1 and size > 1:
            return without_port(call, self._stream.part(owned).through(call.step, port))
        return None

    def _spread(self, places: list[int]) -> Iterator[Call]:
        for stretch in stretches_of(places):
            yield self._passage(self._stream.spread, stretch)
            self._live.update(stretch)

    def _measure_what_is_done(self, last_reader: Mapping[int, int], index: int) -> Iterator[Call]:
        """A bit that nothing reads is spread only now, and so has a qubit only for a moment."""

        def is_done(place: int) -> bool:
            return place >= 0 and last_reader.get(place, -1) <= index

        while is_done(start := self._unmeasured - 1):
            if start not in self._live:
                yield from self._spread([start])
            while is_done(start - 1) and start - 1 in self._live:
                start -= 1
            stretch = range(start, self._unmeasured)
            self._live.difference_update(stretch)
            self._unmeasured = start
            yield self._passage(self._stream.measure, stretch)

    def _passage(self, event: Event, places: range) -> Call:
        wires: Wires = self._wires[places.start : places.stop]
        origin = event.origin if self._has_lines else None
        step = self._stream.part(places).passage(event)
        return Call(step, {"x": wires}, self._others + len(self._live), origin=origin)


def _only_reads(contract: Contract, port: str) -> bool:
    word = contract.before.get(port)
    return word is not None and isinstance(word.operation, Input) and contract.after.get(port) is word


def _qubits_at_the_ends(call: Call) -> tuple[int, int]:
    before, after = (sum(ports.values()) for ports in (call.step.contract.takes, call.step.contract.gives))
    return (after, before) if call.undo else (before, after)


def _with_bystanders(call: Call, bystanders: int) -> Call:
    series = call.series
    later = series and (lambda index: replace(series(index), bystanders=bystanders))
    return replace(call, bystanders=bystanders, series=later)
