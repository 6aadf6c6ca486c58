"""Qiskit's circuits and gates, by way of the text that other tools load. Importing this module imports Qiskit."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, qasm2
from qiskit.circuit import Gate

from crandall.backends.qasm.dialects import DIALECTS
from crandall.backends.qasm.experiment import EventSpeller
from crandall.backends.qasm.layout import BITS, Layout
from crandall.backends.qasm.naming import Identifiers, label_of, name_of
from crandall.backends.qasm.writer import circuit_text, step_text
from crandall.compiler.circuit.tree import Circuit, Part, Run, runs_of
from crandall.compiler.compilation import Compilation


def as_circuit(compilation: Compilation) -> Any:
    loaded = _loaded(circuit_text(compilation, "qasm2"))
    return _with_whole_registers(loaded, compilation.circuit) if compilation.circuit.measurements else loaded


def _with_whole_registers(loaded: Any, circuit: Circuit) -> Any:
    """OpenQASM 2 needs a register for each bit that controls a gate. This has the registers of version 3."""
    sizes = EventSpeller(circuit, Layout(circuit), DIALECTS["qasm3"]).registers
    sizes = {BITS: loaded.num_clbits - sum(sizes.values()), **sizes}
    result = QuantumCircuit(*loaded.qregs, *(ClassicalRegister(size, name) for name, size in sizes.items() if size))
    new_bit = dict(zip(loaded.clbits, result.clbits, strict=True))
    for instruction in loaded.data:
        if not instruction.clbits:
            result._append(instruction)  # Qiskit's public way to skip the checks of `append`
        elif instruction.name == "measure":
            result.measure(instruction.qubits[0], new_bit[instruction.clbits[0]])
        else:
            (gate,) = instruction.operation.blocks[0].data
            with result.if_test((new_bit[instruction.clbits[0]], True)):
                result.append(gate.operation, instruction.qubits)
    return result


def as_gate(compilation: Compilation) -> Any:
    compilation.size.require_few_tables()
    unitary = compilation.unitary()
    unitary.size.require_writable_as_a_tree()
    circuit = unitary.circuit
    # Qiskit knows gates by name, so without the prefix it would take swap.crd for its own swap.
    name = f"crc_{name_of(compilation)}"
    positions = list(map(Layout(circuit).positions.__getitem__, circuit.positions))
    gate = Gate(name, circuit.qubits, [])
    gate.definition = _Steps(circuit, name).definition(circuit.root, circuit.undo, positions)
    return gate


class StepGate(Gate):  # type: ignore[misc]
    """A gate whose definition is worked out when Qiskit first asks for it."""

    def __init__(self, name: str, qubits: int, label: str, define: Callable[[], Any]) -> None:
        super().__init__(name, qubits, [], label=label)
        self._work_out: Callable[[], Any] | None = define

    def _define(self) -> None:
        if self._work_out:
            self.definition = self._work_out()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_definition": self.definition, "_work_out": None}


class _Steps:
    """One gate for each distinct step that has any."""

    def __init__(self, circuit: Circuit, prefix: str) -> None:
        self._gate_set = circuit.gate_set
        self._gates: dict[Run, StepGate] = {}
        names = Identifiers(f"{prefix}__")
        for part, undo in runs_of(circuit.root, circuit.undo):
            uses_any = any((use.part, backwards) in self._gates for use, backwards in part.in_order(undo))
            if uses_any or any(block.gates for block in part.blank.blocks(undo)):
                label = label_of(part, undo)
                define = partial(self.definition, part, undo, range(part.qubits))
                self._gates[part, undo] = StepGate(names.spelling(label), part.qubits, label, define)

    def definition(self, part: Part, undo: bool, qubits: Sequence[int]) -> Any:
        circuit = QuantumCircuit(part.qubits)
        if not part.placed:
            circuit.compose(_loaded(step_text(part, undo, self._gate_set, "qasm2")), list(qubits), inplace=True)
        for use, backwards in part.in_order(undo):
            if gate := self._gates.get((use.part, backwards)):
                operands = [circuit.qubits[qubits[qubit]] for qubit in use.qubits]
                for _ in range(use.times):
                    circuit.append(gate, operands, copy=False)
        return circuit


def _loaded(text: Iterable[str]) -> Any:
    return qasm2.loads("".join(text))  # some fifty times faster than version 3
