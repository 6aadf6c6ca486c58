"""Gathering the gates of each Toffoli that is spelled with Hadamards into one gadget.

Other tools interleave the gates of many Toffolis, so that superpositions overlap from the start of a file to its end.
Here no gate runs before a Hadamard or a measurement needs it. Only gates on distinct qubits change their order.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice

from crandall.compiler.verification.simulation.interference import (
    LONGEST_GADGET,
    WIDEST_GADGET,
    Effect,
    effect_of,
    shape_of,
)
from crandall.compiler.verification.simulation.listing import FLIP_GATES, Instruction, Listing, block

_LONGEST_TAIL = 8
_LONGEST_HEAD = 24
_DEEPEST_SEARCH = 3


def is_interleaved(listing: Listing) -> bool:
    """Whether some Hadamard is followed by one on another qubit, before it is closed or measured."""
    opened = None
    for name, qubits, *_ in listing.instructions:
        if name in ("h", "measure") and opened == qubits:
            opened = None
        elif name == "h" and opened:
            return True
        elif name == "h":
            opened = qubits
    return False


def regrouped(listing: Listing) -> Listing:
    """The same circuit, in which no superposition lasts longer than it must."""
    return listing.rewritten(_Regrouper(listing.instructions).result)


class _Regrouper:
    def __init__(self, instructions: Sequence[Instruction]) -> None:
        self.result: list[tuple[int, Instruction]] = []
        """The instructions in their new order, each after an index that it had."""
        self._instructions = instructions
        self._waiting: dict[int, deque[int]] = {}
        """For each qubit, the indices of its instructions that are not in the result yet."""
        self._is_done = bytearray(len(instructions))
        for index, instruction in enumerate(instructions):
            for qubit in instruction.qubits:
                self._waiting.setdefault(qubit, deque()).append(index)
        for index, instruction in enumerate(instructions):
            if self._is_done[index]:
                continue
            if instruction.name == "h" and instruction.bit is None:
                self._reach_hadamard(index)
            elif not _is_unitary(instruction):
                self._emit(self._needed_by(index))
        self._emit(index for index, is_done in enumerate(self._is_done) if not is_done)

    def _reach_hadamard(self, last: int, depth: int = 0) -> None:
        """Emits the gadget that this Hadamard closes, if any. Otherwise it keeps waiting, with what depends on it."""
        inside = self._in_superposition_before(last)
        while inside and not self._is_a_gadget(inside):
            openings = [index for index in inside[:-1] if self._instructions[index].name == "h"]
            if not any(self._close(opening, last, depth) or self._split_off(opening) for opening in openings):
                if not self._is_small(inside):
                    self._emit(inside)
                return
            inside = [] if self._is_done[last] else self._in_superposition_before(last)
        if inside:
            inside += self._tail(inside)
            self._take(inside)
            self.result.append((last, self._gadget(inside)))

    def _in_superposition_before(self, last: int) -> list[int]:
        """The waiting gates from a Hadamard to this one, once the others that it needs are emitted.

        There are none if it needs a measurement or a condition, since those keep their order.
        """
        needed = self._needed_by(last)
        if not all(_is_unitary(self._instructions[index]) for index in needed):
            return []
        superposed: set[int] = set()
        earlier, inside = [], []
        for index in needed:
            name, qubits, *_ = self._instructions[index]
            if name == "h" or not superposed.isdisjoint(qubits):
                superposed.update(qubits)
                inside.append(index)
            else:
                earlier.append(index)
        self._emit(earlier)
        return inside

    def _close(self, opening: int, last: int, depth: int) -> bool:
        """Finishes the gadget that a Hadamard opens, whose end may stand after `last`. Returns whether it could."""
        closing = next((index for index in self._after(opening) if self._instructions[index].name == "h"), last)
        if closing > last and depth < _DEEPEST_SEARCH and last not in self._needed_by(closing):
            self._reach_hadamard(closing, depth + 1)
        return bool(self._is_done[opening])

    def _split_off(self, opening: int) -> bool:
        """Puts back the pairs of Hadamards that an optimiser has cancelled between Toffolis on one target.

        The opening Hadamard keeps waiting, and stands for the second of each pair. Returns whether there was any.
        """
        pairs = 0
        while head := self._shortest_head(opening):
            self._take(head)
            self.result.append((head[-1], self._gadget([*head, opening])))
            self._waiting[self._instructions[opening].qubits[0]].appendleft(opening)
            self._is_done[opening] = False
            pairs += 1
        return pairs > 0

    def _shortest_head(self, opening: int) -> list[int]:
        """The fewest gates from a Hadamard on that a second one would make a gadget of, if any."""
        for end in self._after(opening):
            head = [] if self._instructions[end].name == "h" else self._in_superposition_before(end)
            if [index for index in head if self._instructions[index].name == "h"] != [opening]:
                break
            if self._is_a_gadget([*head, opening]):
                return head
        return []

    def _after(self, hadamard: int) -> list[int]:
        """The next few gates on the qubit of a Hadamard."""
        queue = self._waiting[self._instructions[hadamard].qubits[0]]
        return list(islice((index for index in queue if index > hadamard), _LONGEST_HEAD))

    def _needed_by(self, last: int) -> list[int]:
        """An instruction, after the waiting ones that must come before it."""
        needed, pending = {last}, [last]
        seen: dict[int, int] = {}  # how many instructions of each qubit's queue are among the needed ones
        while pending:
            index = pending.pop()
            for qubit in self._instructions[index].qubits:
                queue, count = self._waiting[qubit], seen.get(qubit, 0)
                while count < len(queue) and queue[count] <= index:
                    if queue[count] not in needed:
                        needed.add(queue[count])
                        pending.append(queue[count])
                    count += 1
                seen[qubit] = count
        return sorted(needed)

    def _tail(self, gadget: list[int]) -> list[int]:
        """The few gates after a gadget that take its phase away, as the last T gates of a Toffoli do, if any."""
        qubits = self._qubits_of(gadget)
        tail: list[int] = []
        while any(self._effect(gadget + tail).turns):
            taken = {*gadget, *tail}
            firsts = {qubit: next((i for i in self._waiting[qubit] if i not in taken), None) for qubit in qubits}
            ready = [
                index
                for index in firsts.values()
                if index is not None
                and _is_in_a_tail(self._instructions[index])
                and all(firsts.get(qubit) == index for qubit in self._instructions[index].qubits)
            ]
            if not ready or len(tail) == _LONGEST_TAIL:
                return []
            tail.append(min(ready))
        return tail

    def _is_a_gadget(self, indices: list[int]) -> bool:
        is_paired = sum(self._instructions[index].name == "h" for index in indices) % 2 == 0
        return is_paired and self._is_small(indices) and not self._effect(indices).escapes

    def _is_small(self, indices: list[int]) -> bool:
        return len(indices) <= LONGEST_GADGET and len(self._qubits_of(indices)) <= WIDEST_GADGET

    def _qubits_of(self, indices: list[int]) -> set[int]:
        return {qubit for index in indices for qubit in self._instructions[index].qubits}

    def _gadget(self, indices: list[int]) -> Instruction:
        return block("gadget", [self._instructions[index] for index in indices])

    def _effect(self, indices: list[int]) -> Effect:
        """What some gates do, if need be with their ancillas at 0. This only guesses which qubits those are."""
        gadget = self._gadget(indices)
        known: dict[int, int | None] = {}
        for name, qubits, *_ in gadget.body:
            for qubit in qubits:
                known.setdefault(qubit, 0 if name in FLIP_GATES and qubit == qubits[-1] else None)
        shape = shape_of(gadget.body)
        effect = effect_of(shape, (None,) * len(known))
        return effect_of(shape, tuple(known.values())) if effect.escapes else effect

    def _emit(self, indices: Iterable[int]) -> None:
        for index in indices:
            self._take([index])
            instruction = self._instructions[index]
            if instruction.body:
                body = tuple(inner for _, inner in _Regrouper(instruction.body).result)
                instruction = instruction._replace(body=body)
            self.result.append((index, instruction))

    def _take(self, indices: list[int]) -> None:
        for index in indices:
            self._is_done[index] = True
            for qubit in self._instructions[index].qubits:
                first = self._waiting[qubit].popleft()
                assert first == index


def _is_unitary(instruction: Instruction) -> bool:
    return instruction.bit is None and instruction.name not in ("reset", "gadget")


def _is_in_a_tail(instruction: Instruction) -> bool:
    return _is_unitary(instruction) and instruction.name != "h" and len(instruction.qubits) <= 2
