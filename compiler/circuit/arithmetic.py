"""An experiment's arithmetic alone, to be run on given values and checked like any other circuit."""

from collections.abc import Iterator
from functools import lru_cache

from crandall.compiler.circuit.gates import CX, GateBlock, PackedGates
from crandall.compiler.circuit.tree import Circuit, Part, Port, Visit


class Arithmetic(Circuit):
    """Each streamed register is an input on qubits of its own, after all others.

    Where the experiment spreads or measures some of its bits, this XORs them into the same qubits. So those must come
    to the measurement with the values that they were given, or else they are left dirty.
    """

    @property
    def qubits(self) -> int:
        return self.root.qubits + sum(len(port.qubits) for port in self.ports.values() if self._is_streamed(port))

    @property
    def held_registers(self) -> dict[str, Port]:
        return {name: port for name, port in self.registers.items() if not self._is_streamed(port)}

    def visits(self) -> Iterator[Visit]:
        for visit in super().visits():
            if event := visit.part.event:
                bits = self.registers[event.register].qubits[event.bits.start : event.bits.stop]
                visit = visit._replace(part=_copying(len(bits)), qubits=[*bits, *visit.qubits])
            yield visit

    def _is_streamed(self, port: Port) -> bool:
        return port.qubits[0] >= self.root.qubits


class _Copying(Part):
    name = "the bits of a uniform register"

    def __init__(self, width: int) -> None:
        self.qubits = 2 * width
        self._block = GateBlock(PackedGates.of([(CX, bit, width + bit) for bit in range(width)]))

    def blocks(self, undo: bool) -> list[GateBlock]:
        return [self._block]


_copying = lru_cache(maxsize=64)(_Copying)
