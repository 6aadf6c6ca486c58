"""Qubits being handed out and gates being written, for both schedulers; and the contract around their work."""

from collections.abc import Iterable

from crandall.compiler.circuit.gates import CX, Gate, GateBlock, PackedGates, X, undone
from crandall.compiler.formulas.scheduling.blocks import BlockList, cancel_inverses
from crandall.compiler.formulas.scheduling.cost import Scheduled
from crandall.compiler.formulas.scheduling.outline import Outline
from crandall.compiler.formulas.synthesis.netlist import Bit, Load
from crandall.compiler.ir.node import Node
from crandall.compiler.numbers import ones, set_bits

_GROUP_SIZES = range(3, 9)


class Workspace:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.qubit_of: dict[int, int] = {}
        self.size = 0
        self.free: list[int] = []
        self.reserved: dict[int, int] = {}
        """The output qubit in which each wire of a lasting step is built."""
        self._fewest_free = 0
        self._written = BlockList()
        self._to_undo = BlockList()

        netlist = outline.netlist
        self._inputs = {name: tuple(map(self.place, wires)) for name, wires in netlist.inputs.items()}
        self._outputs: dict[str, tuple[int, ...]] = {}
        if outline.clean:
            for name, bits in netlist.outputs.items():
                self._outputs[name] = tuple(self.allocate() for _ in bits)
        for step in outline.lasting:
            for wire in step.writes():
                name, index = outline.output_places[wire]
                self.reserved[wire] = self._outputs[name][index]
        self.helper = self.allocate() if outline.has_helper else None

    def allocate(self) -> int:
        """A qubit at 0."""
        if not self.free:
            self._fewest_free = 0
            self.size += 1
            return self.size - 1
        if len(self.free) <= self._fewest_free:
            self._fewest_free = len(self.free) - 1
        return self.free.pop()

    def place(self, wire: int) -> int:
        """A qubit at 0, for this wire."""
        self.qubit_of[wire] = qubit = self.reserved[wire] if wire in self.reserved else self.allocate()
        return qubit

    def emit(self, node: Node, gates: PackedGates, *, undoes: bool = False, lasting: bool = False) -> None:
        """Add a block. It counts as live the qubits that have been in use since the one before."""
        block = GateBlock(gates, node, self._take_live(), undoes)
        self._written.append(block)
        if not lasting:
            self._to_undo.append(block)

    def emit_pieces(self, pieces: Iterable[tuple[Node, list[Gate], bool]]) -> None:
        """A few gates each, and whether they are lasting. An AND must be a piece of its own."""
        live = self._take_live()
        for node, gates, lasting in pieces:
            self._written.add_piece(node, gates, live)
            if not lasting:
                self._to_undo.add_piece(node, gates, live)

    def _take_live(self) -> int:
        live = self.size - self._fewest_free
        self._fewest_free = len(self.free)
        return live

    def xor(self, target: int, bit: Bit) -> list[Gate]:
        gates: list[Gate] = []
        for wire in sorted(bit):  # quicker than a comprehension, for so few
            gates.append((CX, self.qubit_of[wire], target) if wire else (X, target))
        return gates

    def gather(self, bit: Bit, host: int) -> list[Gate]:
        """Makes the qubit of `host`, one of the wires of `bit`, hold all of `bit`. The same gates undo that."""
        return self.xor(self.qubit_of[host], bit - {host}) if len(bit) > 1 else []

    def load(self, step: Load) -> list[Gate]:
        """Place these wires, and return the gates that bring them from 0 to their values."""
        masks = {self.place(wire): mask for wire, mask in step.masks.items()}
        if len(masks) > 1:
            size = min(_GROUP_SIZES, key=lambda size: (2**size + len(masks)) / size)
            if (2**size + len(masks)) * len(step.sources) < size * sum(map(int.bit_count, masks.values())):
                return _shared_xors([self.qubit_of[wire] for wire in step.sources], masks, size)
        return [gate for wire in step.masks for gate in self.xor(self.qubit_of[wire], step.value(wire))]

    def finish(self) -> Scheduled:
        """Deliver the outputs and, for a clean circuit, undo the rest."""
        outline = self.outline
        places = outline.output_places.items()
        in_place = {place: wire for wire, place in places if wire in self.reserved or not outline.clean}
        negations: list[Gate] = []
        for remaining, (name, bits) in enumerate(outline.netlist.outputs.items(), 1 - len(outline.netlist.outputs)):
            gates: list[Gate] = []
            qubits = []
            for index, bit in enumerate(bits):
                if wire := in_place.get((name, index)):
                    qubit = self.qubit_of[wire]
                    if 0 in bit:
                        negations.append((X, qubit))
                else:
                    qubit = self._outputs[name][index] if outline.clean else self.allocate()
                    gates += self.xor(qubit, bit)
                qubits.append(qubit)
            if not remaining:  # all copies have been taken
                gates += negations
            self.emit(outline.program.outputs[name], PackedGates.of(gates), lasting=True)
            self._outputs[name] = tuple(qubits)
        if outline.clean:
            blocks = self._written.blocks() + undone(self._to_undo.blocks())
            return Scheduled(cancel_inverses(blocks), self.size, self._inputs, self._outputs)
        garbage = sorted(set(range(self.size)).difference(self.free, [self.helper], *self._outputs.values()))
        blocks = self._written.blocks()
        return Scheduled(cancel_inverses(blocks), self.size, self._inputs, self._outputs, tuple(garbage))


def _shared_xors(sources: list[int], masks: dict[int, int], size: int) -> list[Gate]:
    """Many XORs over few qubits, as in a look-up, share their work.

    The last target runs through the combinations of a group of `size` sources, and each of the others copies the one
    that it needs.
    """
    *others, (last, last_mask) = masks.items()
    group_mask = ones(size)
    gates: list[Gate] = []
    held = 0

    def hold(mask: int) -> None:
        nonlocal held
        gates.extend((CX, sources[index], last) for index in set_bits(held ^ mask))
        held = mask

    for first in range(0, len(sources), size):
        takers: list[list[int]] = [[] for _ in range(1 << size)]
        for qubit, mask in others:
            takers[mask >> first & group_mask].append(qubit)
        for step in range(1, 1 << size):
            gray_code = step ^ step >> 1
            if takers[gray_code]:
                hold(gray_code << first)
                gates += [(CX, last, qubit) for qubit in takers[gray_code]]
    hold(last_mask)
    return gates
