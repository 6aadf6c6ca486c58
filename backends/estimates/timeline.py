"""The T-layer in which each AND runs, if every gate runs as early as it can."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from crandall.backends.qasm.bits import bits_of
from crandall.compiler.circuit.gates import AND, ERASE, TOFFOLI, PackedGates
from crandall.compiler.circuit.tree import Circuit, Part
from crandall.compiler.ir.node import Node
from crandall.grammar.errors import SourceLine


class Timeline:
    """Follows every gate of a circuit. Layers count from 1."""

    def __init__(self, circuit: Circuit) -> None:
        self.layers_of_line: defaultdict[SourceLine, array[int]] = defaultdict(lambda: array("I"))
        self.layers_of_node: defaultdict[Node, set[int]] = defaultdict(set)
        self.ready_in: Counter[Node] = Counter()
        """The layer in which each node's value is ready, before anything is undone."""
        self._stretches: list[tuple[array[int], int]] = []
        """The layers of the ANDs in each block, and the qubits in use meanwhile."""
        clock = _Clock(circuit.gate_set.unitary, bits_of(circuit).of_qubit if circuit.undo else {})
        depths = [0] * circuit.qubits
        for visit in circuit.visits():
            own = list(map(depths.__getitem__, visit.qubits))
            for block in visit.part.blocks(visit.undo):
                if not (layers := array("I", clock.advance(block.gates, own, visit.qubits))):
                    continue
                self._stretches.append((layers, visit.bystanders + (block.live or visit.part.qubits)))
                if block.node and block.origin:
                    self.layers_of_node[block.node].update(layers)
                    if not block.undoes:
                        self.ready_in[block.node] = max(self.ready_in[block.node], *layers)
                if origin := block.origin or (visit.line and visit.line[0]):
                    for sharer in origin.sharers:
                        self.layers_of_line[sharer.span.place] += layers
            for qubit, depth in zip(visit.qubits, own, strict=True):
                depths[qubit] = depth
        self.depth = max(depths, default=0)

    @cached_property
    def ands_in_layer(self) -> Counter[int]:
        return Counter(layer for layers, _ in self._stretches for layer in layers)

    @cached_property
    def live_in_layer(self) -> dict[int, int]:
        most: dict[int, int] = {}
        for layers, live in sorted(self._stretches, key=lambda stretch: stretch[1]):
            most |= dict.fromkeys(layers, live)
        return most


def layers_alone(part: Part, undo: bool, unitary: bool) -> int:
    """The T-depth of a part's own gates."""
    clock = _Clock(unitary, {})
    depths = [0] * part.qubits
    for block in part.blocks(undo):
        clock.advance(block.gates, depths, range(part.qubits))
    return max(depths, default=0)


class _Clock:
    """A qubit is measured into a bit of its own, unless `shared_bits` says otherwise."""

    def __init__(self, unitary: bool, shared_bits: Mapping[int, int]) -> None:
        self._last_kind_with_t_gates = ERASE if unitary else AND
        self._shared_bits = shared_bits
        self._bit_depths: defaultdict[int, int] = defaultdict(int)

    def advance(self, gates: PackedGates, depths: list[int], qubits: Sequence[int]) -> list[int]:
        """Carry the T-depth of each of the gates' qubits through them. Returns the layer of each AND."""
        bit_depths = self._bit_depths
        last_with_t_gates = self._last_kind_with_t_gates
        layers = []
        firsts, lasts, rights, targets = gates.columns()
        for kind, first, last in zip(gates.kinds, firsts, lasts, strict=True):
            if kind < AND:
                if depths[first] > depths[last]:
                    depths[last] = depths[first]
                else:
                    depths[first] = depths[last]
                continue
            right = next(rights)
            target = next(targets)
            if kind <= last_with_t_gates or kind == TOFFOLI:
                layer = max(depths[first], depths[right], depths[target], depths[last]) + 1
                depths[first] = depths[right] = depths[target] = depths[last] = layer
                layers.append(layer)
                continue
            bit = self._shared_bits.get(qubits[target], qubits[target])
            if kind == ERASE:
                depths[target] = bit_depths[bit] = max(depths[target], bit_depths[bit])
            depths[first] = depths[right] = bit_depths[bit] = max(depths[first], depths[right], bit_depths[bit])
        return layers
