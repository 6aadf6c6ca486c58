"""Taking the Hadamards, rotations and measurements out of an experiment's gates, to leave its arithmetic.

Each is found by what it does: a measurement by the result bit that it writes, and a Hadamard by its qubit.
A streamed register becomes an input on new qubits, as in `circuit/arithmetic.py`.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import pi

from crandall.backends.qasm.dialects import DIALECTS
from crandall.backends.qasm.experiment import EventSpeller
from crandall.backends.qasm.layout import Layout
from crandall.compiler.circuit.events import Measure, Readout, Spread
from crandall.compiler.circuit.tree import Circuit
from crandall.compiler.verification.simulation.listing import Instruction, Listing, eighths_of
from crandall.grammar.errors import ProgramError


def arithmetic_of(
    listing: Listing, circuit: Circuit, places: Mapping[str, Sequence[int]]
) -> tuple[Listing, dict[str, list[int]]]:
    """The gates that are left, and the qubits of each streamed register. `places` has those of the other registers."""
    stripper = _Stripper(listing, circuit)
    streamed = {}
    for measure in circuit.measurements:
        if measure.register in circuit.streamed:
            streamed[measure.register] = stripper.stream(measure)
        else:
            stripper.measure(measure, places[measure.register])
    for event in circuit.events:
        if isinstance(event, Spread) and event.register not in streamed:
            stripper.spread([places[event.register][bit] for bit in event.hadamards])
    return stripper.rest(), streamed


class _Stripper:
    def __init__(self, listing: Listing, circuit: Circuit) -> None:
        self._listing = listing
        self._circuit = circuit
        self._results = EventSpeller(circuit, Layout(circuit), DIALECTS[listing.format]).bits
        self._qubits = listing.qubits.copy()
        self._replaced: dict[int, list[Instruction]] = {}
        """What stands for each instruction that is not arithmetic, by its index."""
        self._on_qubit: defaultdict[int, list[int]] = defaultdict(list)
        self._writing: defaultdict[str | None, list[int]] = defaultdict(list)
        for index, instruction in enumerate(listing.instructions):
            for qubit in instruction.qubits:
                self._on_qubit[qubit].append(index)
            if instruction.name == "measure":
                self._writing[instruction.bit].append(index)

    def spread(self, qubits: Sequence[int]) -> None:
        """A Hadamard must be the first gate on each of these qubits of a port."""
        for qubit in qubits:
            self._take(self._on_qubit[qubit][:1], [Instruction("h", (qubit,))])

    def measure(self, measure: Measure, qubits: Sequence[int]) -> None:
        """The measurement of a port must be the last that happens on its qubits."""
        wanted: defaultdict[int, list[Instruction]] = defaultdict(list)
        for readout in measure.readouts():
            for instruction in self._reading(measure, readout, qubits):
                for qubit in instruction.qubits:
                    wanted[qubit].append(instruction)
        for qubit, instructions in wanted.items():
            # A unitary circuit measures a qubit only after it has controlled the turns of the others.
            instructions.sort(key=lambda instruction: instruction.name == "measure")
            self._take(self._on_qubit[qubit][-len(instructions) :], instructions)

    def stream(self, measure: Measure) -> list[int]:
        """Each bit enters by a Hadamard on a qubit at 0, and must hold its value when that qubit is measured."""
        (spread,) = (e for e in self._circuit.events if isinstance(e, Spread) and e.register == measure.register)
        stand_ins = [self._new_qubit(f"{measure.register}[{bit}]") for bit in measure.bits]
        qubits = [self._listing.instructions[self._measurement(measure, bit)].qubits[0] for bit in measure.bits]
        qubits = qubits[::-1] if measure.is_fourier else qubits
        for readout in measure.readouts():
            bit, qubit = readout.qubit, qubits[readout.qubit]
            name, load = f"the qubit of {measure.register}[{bit}]", Instruction("cx", (stand_ins[bit], qubit))
            wanted = [*self._reading(measure, readout, qubits), Instruction("reset", (qubit,))]
            indices = self._on_qubit[qubit]
            stop = bisect_left(indices, self._measurement(measure, readout.result)) + 2
            start = max(stop - len(wanted), 0)
            self._take(indices[start:stop], wanted)
            self._replaced[indices[start]] = [load, self._witness(qubit, f"{name}, at its measurement,")]
            if bit in spread.hadamards:
                hadamard = self._last_hadamard(indices, start)
                self._take(hadamard, [Instruction("h", (qubit,))])
                self._replaced[hadamard[0]] = [self._witness(qubit, f"{name}, before its Hadamard,"), load]
        return stand_ins

    def rest(self) -> Listing:
        results = {bit for bits in self._results.values() for bit in bits}
        kept = []
        for index, instruction in enumerate(self._listing.instructions):
            if index not in self._replaced and instruction.bit and instruction.bits() & results:
                raise self._altered(index)
            kept += [(index, gate) for gate in self._replaced.get(index, (instruction,))]
        return replace(self._listing.rewritten(kept), qubits=self._qubits)

    def _reading(self, measure: Measure, readout: Readout, qubits: Sequence[int]) -> list[Instruction]:
        """The turns, the Hadamard and the measurement that give one bit of a result."""
        bits, qubit = self._results[measure.register], qubits[readout.qubit]
        turns = []
        for earlier, halvings in readout.turns:
            if self._circuit.gate_set.unitary:
                turns.append(Instruction("p", (qubits[-1 - earlier], qubit), None, -pi * 0.5**halvings))
            else:
                turns.append(Instruction("p", (qubit,), bits[earlier], -pi * 0.5**halvings))
        hadamards = [Instruction("h", (qubit,))] * measure.is_fourier
        return [*turns, *hadamards, Instruction("measure", (qubit,), bits[readout.result])]

    def _measurement(self, measure: Measure, result: int) -> int:
        """The index of the one instruction that writes this bit of a result."""
        indices = self._writing[self._results[measure.register][result]]
        if len(indices) != 1:
            raise self._altered(indices[0] if indices else None)
        return indices[0]

    def _last_hadamard(self, indices: list[int], stop: int) -> list[int]:
        """The index of the last Hadamard among a qubit's first `stop` instructions, unless a measurement follows it."""
        for position in reversed(range(stop)):
            name = self._listing.instructions[indices[position]].name
            if name == "h":
                return [indices[position]]
            if name in ("measure", "reset"):
                break
        return []

    def _take(self, indices: Sequence[int], wanted: Sequence[Instruction]) -> None:
        """Removes the instructions at these indices, which must be the wanted ones."""
        found = [self._listing.instructions[index] for index in indices]
        if len(found) != len(wanted) or not all(map(_are_alike, found, wanted)):
            raise self._altered(indices[0] if indices else None)
        for index in indices:
            name, _, bit, *_ = self._listing.instructions[index]
            if name == "p" and bit and index < self._writing[bit][0]:  # a turn that comes before the result it needs
                raise self._altered(index)
            self._replaced[index] = []

    def _witness(self, qubit: int, name: str) -> Instruction:
        """Copies a qubit that must be 0 to a new ancilla, where any other value shows at the end."""
        return Instruction("cx", (qubit, self._new_qubit(name)))

    def _new_qubit(self, name: str) -> int:
        self._qubits.append(name)
        return len(self._qubits) - 1

    def _altered(self, index: int | None) -> ProgramError:
        message = "the file's Hadamards, rotations and measurements are not those of this program"
        notes = [] if index is None else [f"note: they differ near {self._listing.place(index)}"]
        return ProgramError(message, notes=notes, hint="leave them as crc writes them; the gates between may change")


def _are_alike(one: Instruction, other: Instruction) -> bool:
    """Another tool may round an angle, or add a whole turn to it."""
    return one._replace(angle=other.angle) == other and eighths_of(one.angle - other.angle) == 0
