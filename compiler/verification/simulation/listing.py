"""A circuit as a file holds it, and what that circuit is meant to do."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from crandall.compiler.ir.program import Program
from crandall.grammar.records import record

PHASE_GATES = {"t": 1, "s": 2, "z": 4, "cz": 4, "sdg": 6, "tdg": 7}
"""Each of these gates turns the phase by so many eighths where all its qubits are 1."""
FLIP_GATES = ("x", "cx", "ccx")
"""Each of these gates flips its last qubit where all the others are 1."""


class Instruction(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    bit: str | None = None
    """What a measurement writes, or what must be 1 for a gate to act."""
    angle: float = 0
    """The turn of the gate `p`, in radians, where all its qubits are 1."""


@dataclass
class Listing:
    qubits: list[str] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("I"))
    """Where each instruction stands in the file."""
    blocks: list[tuple[int, str]] = field(default_factory=list)
    """The first instruction after each comment, and the comment."""
    format: str = "qasm3"

    def place(self, index: int) -> str:
        """Where an instruction stands, in words."""
        if not self.lines:
            return "the start of the circuit"
        index = min(index, len(self.lines) - 1)
        block = bisect_right(self.blocks, index, key=lambda entry: entry[0]) - 1
        return f"QASM line {self.lines[index]}" + (f", in the block `{self.blocks[block][1]}`" if block >= 0 else "")

    def unsupported(self, index: int) -> "UnsupportedError":
        return UnsupportedError(f"some gates are not classical, a Toffoli or its uncomputation ({self.place(index)})")

    def then(self, other: "Listing") -> "Listing":
        """This circuit followed by another. They share the qubits of the same position, and no bits."""
        renamed = [gate if gate.bit is None else gate._replace(bit=f"{gate.bit}'") for gate in self.instructions]
        blocks = self.blocks + [(index + len(self.lines), comment) for index, comment in other.blocks]
        qubits = other.qubits + self.qubits[len(other.qubits) :]
        return Listing(qubits, renamed + other.instructions, self.lines + other.lines, blocks)

    def placed_on(self, qubits: list[str], positions: Mapping[int, int]) -> "Listing":
        """This circuit on other qubits. `positions` says where each goes; one that it leaves out gets a new qubit."""
        qubits = qubits.copy()
        places = []
        for qubit, name in enumerate(self.qubits):
            places.append(positions.get(qubit, len(qubits)))
            if qubit not in positions:
                qubits.append(f"{name} of the forward circuit")
        moved = {
            gate: gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)) for gate in set(self.instructions)
        }
        return Listing(qubits, [moved[gate] for gate in self.instructions], self.lines, self.blocks)


class PlacedListing(NamedTuple):
    listing: Listing
    qubits: Sequence[int]
    """For each qubit of the listing, the circuit's."""


class StepSequence(NamedTuple):
    """A circuit as a run of listings, many of them the same. None may leave a phase for a later one to undo."""

    qubits: list[str]
    parts: Callable[[], Iterable[PlacedListing]]
    whole: Callable[[], Listing]


@record
class Specification:
    """The outputs hold the program's, and no phase depends on the input. If `clean`, all else ends as it began."""

    program: Program
    inputs: Mapping[str, Sequence[int]]
    outputs: Mapping[str, Sequence[int]]
    clean: bool

    def restored(self, qubits: int) -> list[int]:
        written = {qubit for port in self.outputs.values() for qubit in port}
        return [qubit for qubit in range(qubits) if qubit not in written] if self.clean else []


class UnsupportedError(Exception):
    """The circuit does something that this way of running it cannot follow."""
