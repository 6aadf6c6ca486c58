"""A circuit as a file holds it, and what that circuit is meant to do."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import pi
from typing import NamedTuple

from crandall.compiler.ir.node import Node
from crandall.compiler.ir.program import Program
from crandall.grammar.records import record

PHASE_GATES = {"t": 1, "s": 2, "z": 4, "cz": 4, "sdg": 6, "tdg": 7}
"""Each of these gates turns the phase by so many eighths where all its qubits are 1."""
FLIP_GATES = ("x", "cx", "ccx", "mcx")
"""Each of these gates flips its last qubit where all the others are 1."""
OPAQUE = "opaque "
"""The start of the name of a gate that a file declares and does not define."""
ROUNDING = 1e-12
"""Angles and amplitudes that are this close count as equal, since files and floats have only so many digits."""


class Instruction(NamedTuple):
    """One of the gates above, `p`, `h`, `measure`, `reset`, or a block.

    The blocks `if` and `unless` run their body if their bit is 1 or 0. A `gadget` always runs its body, which holds
    Hadamards and is expected to take basis states to basis states.
    """

    name: str
    qubits: tuple[int, ...]
    bit: str | None = None
    """What a measurement writes, or what must be 1 for a gate to act."""
    angle: float = 0
    """The turn of the gate `p`, in radians, where all its qubits are 1."""
    body: tuple["Instruction", ...] = ()
    """The instructions of a block, which number its qubits from 0."""

    def on(self, qubits: Sequence[int] | Mapping[int, int]) -> "Instruction":
        """The same instruction, with each qubit replaced by its entry in `qubits`."""
        return self._replace(qubits=tuple(map(qubits.__getitem__, self.qubits)))

    def with_bits_ending_in(self, suffix: str) -> "Instruction":
        body = tuple(inner.with_bits_ending_in(suffix) for inner in self.body)
        return self._replace(bit=self.bit and self.bit + suffix, body=body)

    def bits(self) -> set[str]:
        """The classical bits that it reads or writes."""
        return set(filter(None, [self.bit])).union(*(inner.bits() for inner in self.body))

    def written_bits(self) -> set[str]:
        return self.bits() if self.name == "measure" else set().union(*(inner.written_bits() for inner in self.body))


def block(name: str, body: Sequence[Instruction], bit: str | None = None) -> Instruction:
    """A block of these instructions, on just the qubits that they touch."""
    qubits = tuple(dict.fromkeys(qubit for instruction in body for qubit in instruction.qubits))
    places = {qubit: place for place, qubit in enumerate(qubits)}
    return Instruction(name, qubits, bit, body=tuple(instruction.on(places) for instruction in body))


def conditioned(body: Sequence[Instruction], bit: str) -> list[Instruction]:
    """Instructions that run the body if the bit is 1. Plain gates take the condition themselves."""
    if all(gate.bit is None and not gate.body and (gate.name != "h" or len(body) == 1) for gate in body):
        return [gate._replace(bit=bit) for gate in body]
    return [block("if", body, bit)]


def flip(qubits: Sequence[int]) -> Instruction:
    """An X on the last qubit, which all the others control."""
    return Instruction(FLIP_GATES[min(len(qubits), len(FLIP_GATES)) - 1], tuple(qubits))


def swap(controls: Sequence[int], left: int, right: int) -> list[Instruction]:
    return [flip((right, left)), flip((*controls, left, right)), flip((right, left))]


def angle_of(gate: Instruction) -> float:
    """The turn of a phase gate, in radians."""
    return gate.angle if gate.name == "p" else PHASE_GATES[gate.name] * pi / 4


def eighths_of(angle: float) -> int | None:
    """An angle in eighths of a turn, if it is a whole number of those."""
    eighths = round(angle * 4 / pi)
    return eighths % 8 if abs(angle - eighths * pi / 4) < ROUNDING else None


def gates_that_act(instructions: Sequence[Instruction], bits: Mapping[str | None, int]) -> Iterator[Instruction]:
    """The plain gates in order. The caller enters each outcome in `bits` before it asks for the next gate."""
    for instruction in instructions:
        name, qubits, bit, _, body = instruction
        if bit is not None and name != "measure" and bool(bits.get(bit)) == (name == "unless"):
            continue
        if name in ("if", "unless", "gadget"):
            yield from (gate.on(qubits) for gate in gates_that_act(body, bits))
        else:
            yield instruction


@dataclass
class Listing:
    qubits: list[str] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("I"))
    """Where each instruction stands in the file. This is empty if a library has read the file."""
    blocks: list[tuple[int, str]] = field(default_factory=list)
    """The first instruction after each comment, and the comment."""
    format: str = "qasm3"
    registers: dict[str, Sequence[int]] = field(default_factory=dict)
    """The qubits of each declared register."""

    def place(self, index: int) -> str:
        """Where an instruction stands, in words."""
        if not self.instructions:
            return "the start of the circuit"
        if len(self.lines) != len(self.instructions):
            qubits = self.instructions[min(index, len(self.instructions) - 1)].qubits
            return f"the gates on {', '.join(self.qubits[qubit] for qubit in qubits[:3])}"
        index = min(index, len(self.lines) - 1)
        block = bisect_right(self.blocks, index, key=lambda entry: entry[0]) - 1
        return f"line {self.lines[index]} of the text" + (f", in `{self.blocks[block][1]}`" if block >= 0 else "")

    def rewritten(self, instructions: Iterable[tuple[int, Instruction]]) -> "Listing":
        """The same qubits with other instructions, each of which stands where the old one of that index does."""
        result = replace(self, instructions=[], lines=array("I"), blocks=[])
        for index, instruction in instructions:
            result.instructions.append(instruction)
            result.lines += self.lines[index : index + 1]
        return result

    def unsupported(self, index: int) -> "UnsupportedError":
        return UnsupportedError(f"some gates are not classical, a Toffoli or its uncomputation ({self.place(index)})")

    def then(self, other: "Listing") -> "Listing":
        """This circuit followed by another. They share the qubits of the same position, and no bits."""
        renamed = [gate if gate.bit is None else gate.with_bits_ending_in("'") for gate in self.instructions]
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
        moved = {gate: gate.on(places) for gate in set(self.instructions)}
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
    promise: Node | None = None
    """A value that is 1 on the inputs for which all this is claimed, if those are not all inputs."""

    def restored(self, qubits: int) -> list[int]:
        written = {qubit for port in self.outputs.values() for qubit in port}
        return [qubit for qubit in range(qubits) if qubit not in written] if self.clean else []

    def garbage(self, qubits: int) -> set[int]:
        """The qubits that may end in any state."""
        return set() if self.clean else set(range(qubits)).difference(*self.outputs.values())


class UnsupportedError(Exception):
    """The circuit does something that this way of running it cannot follow."""
