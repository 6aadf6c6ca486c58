"""A circuit as a map between integers: the registers on each side, and their values."""

from collections.abc import Mapping
from typing import Any

from crandall.compiler.circuit.tree import Circuit, Places, Port, registers_of
from crandall.compiler.compilation import Compilation
from crandall.compiler.verification.running import Values, input_bits, values_of
from crandall.compiler.verification.simulation.following import BasisStates
from crandall.grammar.errors import UsageError


class ClassicalAction:
    """What a forward circuit does to integers. A clean one follows its program, so only garbage needs the gates."""

    def __init__(self, compilation: Compilation) -> None:
        self._procedure = compilation.module.procedure
        self._circuit = compilation.circuit
        self._keeps_garbage = compilation.options.keep_garbage
        self.takes = {name: port for name, port in self._circuit.ports.items() if port.direction != "out"}
        self.gives = _outputs_and_garbage(self._circuit) if self._keeps_garbage else self._circuit.ports

    def forward(self, inputs: Mapping[str, Any]) -> Values:
        bits = input_bits(self._procedure, inputs)
        if self._keeps_garbage:
            return _followed(self._circuit, self.takes, bits, self.gives)
        return values_of(self.gives, bits | {name: int(x) for name, x in self._procedure.program.run(bits).items()})

    def backward(self, results: Mapping[str, Any]) -> Values:
        bits = {}
        for name, port in self.gives.items():
            values = [results[name]] if port.length is None else results[name]
            for (element, register), value in zip(registers_of(name, port).items(), values, strict=True):
                bits[element] = value % (1 << len(register.qubits))
        if self._keeps_garbage:
            inputs = _followed(self._circuit.inverse(), self.gives, bits, self.takes)
        else:
            starts = self._procedure.run_backwards(bits)
            inputs = {} if starts is None else values_of(self.takes, starts)
        if inputs.keys() != self.takes.keys() or self.forward(inputs) != results:
            raise UsageError("the inverse circuit takes only values that the forward circuit gives, and these are not")
        return inputs


def _outputs_and_garbage(circuit: Circuit) -> dict[str, Port]:
    """The ports after a circuit with garbage. The inputs count as garbage, since they may be overwritten."""
    ports = {name: port for name, port in circuit.ports.items() if port.direction == "out"}
    name = "garbage"
    while name in circuit.ports:
        name += "_"
    return {**ports, name: Port("out", circuit.garbage)} if circuit.garbage else ports


def _followed(
    circuit: Circuit, takes: Mapping[str, Port], bits: Mapping[str, int], gives: Mapping[str, Port]
) -> Values:
    state = BasisStates(circuit.qubits, _places(takes), [bits])
    state.follow(circuit)
    return values_of(gives, state.values(_places(gives))[0])


def _places(ports: Mapping[str, Port]) -> Places:
    return {name: register.qubits for port in ports.items() for name, register in registers_of(*port).items()}
