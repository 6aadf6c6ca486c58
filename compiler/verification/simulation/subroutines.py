"""A circuit as a nested file holds it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from crandall.compiler.circuit.tree import Circuit, Part, Run
from crandall.compiler.verification.simulation.listing import Instruction, Listing
from crandall.grammar.errors import ProgramError
from crandall.grammar.limits import MAX_UNROLLED_STATEMENTS


class Invocation(NamedTuple):
    callee: Subroutine
    qubits: Sequence[int]
    times: int = 1


@dataclass(eq=False)
class Subroutine:
    """A `def`, or the file itself. Each call has bits of its own."""

    parameters: list[int | None] = field(default_factory=list)
    """The size of each array, and None for a single qubit."""
    listing: Listing = field(default_factory=Listing)
    calls: list[tuple[int, Invocation]] = field(default_factory=list)
    """The calls, each with the number of instructions that come before it."""
    depth: int = 0
    called_statements: int = 0

    @property
    def statements(self) -> int:
        """The number of statements once all calls are unrolled."""
        return len(self.listing.instructions) + self.called_statements

    def call(self, invocation: Invocation) -> None:
        self.calls.append((len(self.listing.instructions), invocation))
        self.depth = max(self.depth, invocation.callee.depth + 1)
        self.called_statements += invocation.times * (invocation.callee.statements + 1)

    def unrolled(self) -> Listing:
        if not self.calls:
            return self.listing
        if self.called_statements > MAX_UNROLLED_STATEMENTS:
            message = f"the file unrolls to more than the limit of {MAX_UNROLLED_STATEMENTS:,} statements"
            hint = "a larger one is checked step by step, if its calls are those that crc writes for this program"
            raise ProgramError(message, hint=hint)
        whole = self.listing.rewritten([])
        self._unroll(whole, range(len(whole.qubits)), count(), {})
        return whole

    def _unroll(
        self, whole: Listing, qubits: Sequence[int], serials: Iterator[int], seen: dict[Instruction, Instruction]
    ) -> None:
        serial = next(serials)
        suffix = f" of call {serial}" if serial else ""
        done = 0
        for stop, invocation in [*self.calls, (len(self.listing.instructions), None)]:
            for name, operands, bit, angle, body in self.listing.instructions[done:stop]:
                moved = Instruction(name, tuple(map(qubits.__getitem__, operands)), bit and bit + suffix, angle, body)
                whole.instructions.append(moved if bit else seen.setdefault(moved, moved))
            whole.lines += self.listing.lines[done:stop]
            done = stop
            if invocation:
                inner = list(map(qubits.__getitem__, invocation.qubits))
                for _ in range(invocation.times):
                    invocation.callee._unroll(whole, inner, serials, seen)


def leaves_for(circuit: Circuit, file: Subroutine, positions: Sequence[int]) -> dict[Run, Subroutine] | None:
    """The subroutine that stands for each leaf, if the file calls them just as the circuit does.

    A leaf that the file leaves out gets one with no gates. `positions` says where the file has each of our qubits.
    """
    root = Invocation(file, range(len(file.listing.qubits)))
    for _ in ("the file", "its entry"):
        if root.callee.listing.instructions or [call.times for _, call in root.callee.calls] != [1]:
            return None
        ((_, call),) = root.callee.calls
        root = Invocation(call.callee, [root.qubits[qubit] for qubit in call.qubits])
    if list(root.qubits) != [positions[position] for position in circuit.positions]:
        return None
    matcher = _Matcher()
    return matcher.subroutines if matcher.matches(circuit.root, circuit.undo, root.callee) else None


class _Matcher:
    def __init__(self) -> None:
        self.subroutines: dict[Run, Subroutine] = {}
        self._nothing = Subroutine()
        self._is_empty: dict[Run, bool] = {}

    def matches(self, part: Part, undo: bool, subroutine: Subroutine) -> bool:
        if (part, undo) in self.subroutines:
            return self.subroutines[part, undo] is subroutine
        self.subroutines[part, undo] = subroutine
        if not part.placed:
            return True
        calls = (call for _, call in subroutine.calls)
        for use, backwards in part.in_order(undo):
            is_left_out = self._has_no_gates(use.part, backwards)
            call = Invocation(self._nothing, use.qubits, use.times) if is_left_out else next(calls, None)
            if not call or (tuple(call.qubits), call.times) != (tuple(use.qubits), use.times):
                return False
            if not self.matches(use.part, backwards, call.callee):
                return False
        return not subroutine.listing.instructions and next(calls, None) is None

    def _has_no_gates(self, part: Part, undo: bool) -> bool:
        if (part, undo) not in self._is_empty:
            has_own = any(block.gates for block in part.blank.blocks(undo))
            inner = (self._has_no_gates(use.part, backwards) for use, backwards in part.in_order(undo))
            self._is_empty[part, undo] = not has_own and all(inner)
        return self._is_empty[part, undo]
