"""A kickmix file, as our instructions or in its own simulator. Importing this module imports `kickmix`."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import pi
from tempfile import TemporaryFile
from typing import Any, BinaryIO

import kickmix
import numpy as np

from crandall.compiler.verification.simulation.listing import (
    Instruction,
    Listing,
    UnsupportedError,
    conditioned,
    flip,
    swap,
)
from crandall.compiler.verification.simulation.runners import Endings, Flags, Runner
from crandall.grammar.errors import ProgramError, printable
from crandall.grammar.limits import MAX_ARRAY_QUBITS, MAX_BLOCK_NESTING, MAX_UNROLLED_STATEMENTS
from crandall.grammar.source import decoded

_WITHOUT_EFFECT = ("APPEND_TO_REGISTER", "REGISTER", "NEG", "DEBUG_PRINT", "INFO_TAG")


class KickmixCircuit(Runner):
    """A classical bit of a register counts as one more qubit, so that a port can lie on it."""

    method = "in the kickmix simulator"

    def __init__(self, content: BinaryIO, name: str) -> None:
        try:
            self.circuit = _parsed(content, name)
        except (ValueError, IndexError) as error:
            reason = printable(" ".join(str(error).split()))[:200]
            raise ProgramError(f"kickmix cannot read {name}: {reason}") from None
        if self.circuit.num_qubits > MAX_ARRAY_QUBITS:
            raise ProgramError(f"{name} has more than the limit of {MAX_ARRAY_QUBITS:,} qubits")
        registers = self.circuit.register_data
        bits = {str(wire): wire for wires in registers.values() for wire in wires if isinstance(wire, kickmix.b)}
        self._wires = [*map(kickmix.q, range(self.circuit.num_qubits)), *bits.values()]
        positions = {str(wire): position for position, wire in enumerate(self._wires)}
        self.qubits = [*(f"q[{qubit}]" for qubit in range(self.circuit.num_qubits)), *bits]
        self.registers: dict[str, Sequence[int]] = {
            str(name): [positions[str(wire)] for wire in wires] for name, wires in registers.items() if len(wires)
        }
        self.counts = self.circuit.operation_statistics()
        self.samples_outcomes = bool(self.counts["HMR"] or self.counts["R"])

    def run(self, start: Flags, shot: int) -> Endings:
        ends, turns = self._simulated(start, shot)
        if turns.any():  # it may be global, and then the first input gets it too under the same outcomes
            turns -= self._simulated(np.repeat(start[:, :1], start.shape[1], axis=1), shot)[1]
        return Endings(ends, np.exp(1j * pi * turns), np.zeros(len(turns), bool))

    def _simulated(self, start: Flags, seed: int) -> tuple[Flags, Any]:
        """The final bits, and each input's phase in half turns."""
        count = start.shape[1]
        simulator = kickmix.Simulator(batch_size=count, debug_print=False, seed=seed)
        simulator.write_across_shots(self._wires, start)
        simulator.do(self.circuit)
        if self.counts["Z_POW"]:
            turns = np.array([float(simulator.read_shot_phase(lane)) for lane in range(count)])
        else:
            turns = simulator.read_phase_flipped_across_shots().astype(float)
        return simulator.read_across_shots(self._wires), turns

    def lines(self) -> Iterator[str]:
        """The instructions as the library spells them, with no comments."""
        with TemporaryFile("w+") as file:
            self.circuit.to_file(file)
            file.seek(0)
            yield from file

    def listing(self) -> Listing:
        """Raises `UnsupportedError` if the file computes on classical bits, or is too long."""
        if len(self.qubits) > self.circuit.num_qubits:
            raise UnsupportedError("the file has classical bits in a register")
        if len(self.circuit) > MAX_UNROLLED_STATEMENTS:
            raise UnsupportedError(f"the file has more than {MAX_UNROLLED_STATEMENTS:,} instructions")
        bodies: list[list[Instruction]] = [[]]
        conditions: list[str] = []
        known: dict[str, list[Instruction]] = {}
        for line in chain(self.lines(), ["POP_CONDITION"] * self.counts["PUSH_CONDITION"]):
            if line.startswith("PUSH_CONDITION"):
                conditions.append(line.split()[-1])
                bodies.append([])
                if len(conditions) > MAX_BLOCK_NESTING:
                    raise UnsupportedError(f"the file nests more than {MAX_BLOCK_NESTING} conditions")
            elif not line.startswith("POP_CONDITION"):
                if line not in known:
                    known[line] = _instructions(line.split())
                bodies[-1] += known[line]
            elif conditions:
                body = bodies.pop()
                bodies[-1] += conditioned(body, conditions.pop())
        return Listing(self.qubits, bodies[0], registers=self.registers)


def _parsed(content: BinaryIO, name: str) -> Any:
    """The library streams a file, but only in ASCII or its binary format."""
    try:
        return kickmix.Circuit.from_file(content)
    except ValueError:
        content.seek(0)
        return kickmix.Circuit(decoded(content.read(), name))


def _instructions(words: list[str]) -> list[Instruction]:
    if not words or words[0] in _WITHOUT_EFFECT:
        return []
    if words[-2:-1] == ["if"]:
        return conditioned(_instructions(words[:-2]), words[-1])
    name, *operands = words
    qubits = tuple(int(operand[1:]) for operand in operands if operand[0] == "q")
    match name:
        case "X" | "CX" | "CCX":
            return [flip(qubits)]
        case "Z" | "CZ":
            return [Instruction(name.lower(), qubits)]
        case "CCZ":
            return [Instruction("p", qubits, angle=pi)]
        case "Z_POW":
            return [Instruction("p", qubits, angle=pi * float(operands[1]))]
        case "SWAP":
            return swap((), *qubits)
        case "R":
            return [Instruction("reset", qubits)]
        case "HMR":
            return [Instruction("h", qubits), Instruction("measure", qubits, operands[1]), Instruction("reset", qubits)]
    raise UnsupportedError(f"the file computes on classical bits, with {name}")
