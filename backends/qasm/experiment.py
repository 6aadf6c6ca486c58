"""The text of an experiment's Hadamards, rotations and measurements, and the classical bits of its results."""

from collections.abc import Iterator, Sequence
from math import pi

from crandall.backends.qasm.dialects import Dialect
from crandall.backends.qasm.header import in_ascii
from crandall.backends.qasm.layout import BITS, Layout, register_name
from crandall.compiler.circuit.events import Event, Measure, Spread
from crandall.compiler.circuit.tree import Circuit, Visit

_FINEST_FRACTION = 30  # some consumers have 32-bit integers


class EventSpeller:
    def __init__(self, circuit: Circuit, layout: Layout, dialect: Dialect) -> None:
        self._circuit = circuit
        self._layout = layout
        self._dialect = dialect
        self.registers: dict[str, int] = {}
        """The classical registers to declare, with their sizes."""
        self.bits: dict[str, list[str]] = {}
        """The result bits of each measured register, lowest first."""
        for measure in circuit.measurements:
            self.bits[measure.register] = self._new_bits(measure)

    @property
    def declarations(self) -> str:
        return "".join(self._dialect.bits.format(name=name, size=size) for name, size in self.registers.items())

    def text(self, visit: Visit) -> str:
        assert visit.part.event
        names = [self._layout.names[qubit] for qubit in visit.qubits]
        comment = f"// {in_ascii(visit.part.event.name)}: {self._layout.describe(visit.qubits)}\n"
        return comment + self.statements(visit.part.event, names)

    def statements(self, event: Event, qubits: Sequence[str]) -> str:
        if isinstance(event, Spread):
            return "".join(f"h {qubits[index]};\n" for index in event.hadamards)
        assert isinstance(event, Measure)
        return "".join(self._measuring(event, qubits))

    def ending(self) -> str:
        """The text after all gates, where a unitary circuit has its measurements."""
        lines = []
        for measure in self._circuit.measurements if self._circuit.gate_set.unitary else ():
            qubits = [self._layout.names[qubit] for qubit in self._circuit.registers[measure.register].qubits]
            lines += [self._reading(measure, readout.result, qubits[readout.qubit]) for readout in measure.readouts()]
        return "".join(lines)

    def _measuring(self, measure: Measure, qubits: Sequence[str]) -> Iterator[str]:
        dialect, unitary = self._dialect, self._circuit.gate_set.unitary
        for readout in measure.readouts():
            qubit = qubits[readout.qubit]
            for earlier, halvings in readout.turns:
                angle = f"-pi/{1 << halvings}" if halvings <= _FINEST_FRACTION else repr(-pi * 0.5**halvings)
                if unitary:  # the earlier result is still on its qubit
                    yield f"{dialect.controlled_phase}({angle}) {qubits[-1 - earlier]}, {qubit};\n"
                else:
                    bit = self.bits[measure.register][earlier]
                    condition = f"if ({bit}) " if dialect.tests_single_bits else f"if ({bit.removesuffix('[0]')} == 1) "
                    yield f"{condition}{dialect.phase}({angle}) {qubit};\n"
            if measure.is_fourier:
                yield f"h {qubit};\n"
            if not unitary:
                yield self._reading(measure, readout.result, qubit)
            if measure.register in self._circuit.streamed:
                yield f"reset {qubit};\n"

    def _reading(self, measure: Measure, result: int, qubit: str) -> str:
        return self._dialect.measure.format(bit=self.bits[measure.register][result], qubit=qubit)

    def _new_bits(self, measure: Measure) -> list[str]:
        places = range(measure.width)
        if self._dialect.one_bit_register:
            first = sum(map(len, self.bits.values()))
            return [f"{BITS}[{first + place}]" for place in places]
        name = measure.register + "_result" * (measure.register not in self._circuit.streamed)
        if self._dialect.tests_single_bits or self._circuit.gate_set.unitary or not measure.is_fourier:
            register = self._declared(name, measure.width)
            return [f"{register}[{place}]" for place in places]
        return [f"{self._declared(f'{name}_{place}', 1)}[0]" for place in places]

    def _declared(self, wanted: str, size: int) -> str:
        name = register_name(wanted, set())
        while name in self.registers or name in self._layout.registers:
            name += "_"
        self.registers[name] = size
        return name
