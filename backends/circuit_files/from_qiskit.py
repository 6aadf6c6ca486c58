"""A `QuantumCircuit` as the gates that our simulators know. Importing this module imports Qiskit.

Each gate keeps its meaning up to a global phase. A definition becomes a subroutine, so its size is known before it is
unrolled.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from math import pi
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ControlFlowOp, ControlledGate, Gate
from qiskit.circuit import Instruction as QiskitInstruction
from qiskit.circuit.classical import expr
from qiskit.circuit.library import MCXGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import OneQubitEulerDecomposer

from crandall.compiler.verification.simulation.listing import (
    OPAQUE,
    PHASE_GATES,
    ROUNDING,
    Instruction,
    Listing,
    block,
    conditioned,
    flip,
    swap,
)
from crandall.compiler.verification.simulation.subroutines import Invocation, Subroutine
from crandall.grammar.errors import ProgramError, printable
from crandall.grammar.limits import MAX_BLOCK_NESTING, MAX_SUBROUTINE_NESTING, MAX_UNROLLED_STATEMENTS

_STANDARD = get_standard_gate_name_mapping()
_MCX_NAME = re.compile(r"mcx|c\dx")
_WIDEST_MATRIX = 8


def gates_of(circuit: Any, name: str, *, names_are_unique: bool = False) -> Subroutine:
    """With `names_are_unique`, as in a file, two gates that a `gate` statement defines are equal if their names are."""
    if circuit.parameters:
        message = f"{name} has the parameter `{printable(str(circuit.parameters[0]))}`, which has no value"
        raise ProgramError(message, hint="give it one with assign_parameters")
    bits = dict(zip(circuit.clbits, _names(circuit, circuit.clbits, "c"), strict=True))
    result = Subroutine()
    _Converter(name, names_are_unique).add(circuit, result, range(circuit.num_qubits), bits, depth=0)
    result.listing.qubits = _names(circuit, circuit.qubits, "q")
    result.listing.registers = {each.name: [circuit.find_bit(q).index for q in each] for each in circuit.qregs}
    return result


def _names(circuit: Any, bits: Sequence[Any], loose: str) -> list[str]:
    """A qubit or bit that is in no register is named by its index among all."""
    places = map(circuit.find_bit, bits)
    return [
        f"{at.registers[0][0].name}[{at.registers[0][1]}]" if at.registers else f"{loose}{at.index}" for at in places
    ]


class _Converter:
    def __init__(self, name: str, names_are_unique: bool) -> None:
        self._name = name
        self._names_are_unique = names_are_unique
        self._subroutines: dict[Hashable, tuple[Any, Subroutine]] = {}
        """Each with its operation, which must live on while its `id` is a key."""

    def add(self, circuit: Any, into: Subroutine, qubits: Sequence[int], bits: Mapping[Any, str], depth: int) -> None:
        """Appends a circuit's gates. `qubits` and `bits` say which ones its own are."""
        if depth > MAX_SUBROUTINE_NESTING:
            raise ProgramError(
                f"the definitions in {self._name} nest deeper than the limit of {MAX_SUBROUTINE_NESTING}"
            )
        positions = dict(zip(circuit.qubits, qubits, strict=True))
        for step in circuit.data:
            operation, operands = step.operation, [positions[qubit] for qubit in step.qubits]
            if isinstance(operation, ControlFlowOp):
                self._add_control_flow(operation, into, operands, [bits[bit] for bit in step.clbits], bits, depth + 1)
            elif _is_standard(operation) and operation.name == "measure":
                into.listing.instructions.append(Instruction("measure", (*operands,), bits[step.clbits[0]]))
            elif step.clbits and operation.definition is not None:
                inner = dict(zip(operation.definition.clbits, map(bits.__getitem__, step.clbits), strict=True))
                self.add(operation.definition, into, operands, inner, depth + 1)
            else:
                into.call(Invocation(self._subroutine(operation, depth), operands))
            self._require_few(into.statements)

    def _subroutine(self, operation: Any, depth: int) -> Subroutine:
        key: Hashable = id(operation)
        if _is_standard(operation) or (self._names_are_unique and type(operation).__name__ == "_DefinedGate"):
            key = operation.name, _is_standard(operation), tuple(operation.params)
        if key not in self._subroutines:
            subroutine = Subroutine()
            if (gates := _known_gates(operation)) is not None:
                subroutine.listing.instructions = gates
            else:
                self.add(self._definition(operation), subroutine, range(operation.num_qubits), {}, depth + 1)
            self._subroutines[key] = operation, subroutine
        return self._subroutines[key][1]

    def _definition(self, operation: Any) -> Any:
        try:
            if isinstance(operation, QiskitInstruction) and operation.definition is not None:
                return operation.definition
            alone = QuantumCircuit(operation.num_qubits)
            alone.append(operation, alone.qubits)
            basis = ["u", "p", "h", "x", "cx", "ccx", "swap"]
            return transpile(alone, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)
        except (QiskitError, ArithmeticError, ValueError):
            message = f"{self._name} has the operation `{printable(operation.name)[:60]}`, whose gates are unknown"
            raise ProgramError(message, hint="replace it by its gates") from None

    def _add_control_flow(
        self, operation: Any, into: Subroutine, qubits: list[int], names: list[str], bits: Mapping[Any, str], depth: int
    ) -> None:
        def gates_in(body: Any) -> list[Instruction]:
            inner = Subroutine(listing=Listing([""] * (max(qubits, default=0) + 1)))
            self.add(body, inner, qubits, dict(zip(body.clbits, names, strict=True)), depth)
            return inner.unrolled().instructions

        if operation.name == "if_else":
            into.listing.instructions += self._branches(operation.condition, bits, *map(gates_in, operation.blocks))
        elif operation.name == "box":
            into.listing.instructions += gates_in(operation.blocks[0])
        elif operation.name == "for_loop":
            values, counter, body = operation.params
            gates = gates_in(body.assign_parameters({counter: 0}, strict=False) if body.parameters else body)
            self._require_few(into.statements + len(values) * (len(gates) + 1))
            for value in values:
                into.listing.instructions += (
                    gates_in(body.assign_parameters({counter: value})) if body.parameters else gates
                )
        else:
            message = f"{self._name} has a `{operation.name}`, which crc cannot follow"
            raise ProgramError(message, hint="write it with `if` and `for`")

    def _branches(
        self,
        condition: Any,
        bits: Mapping[Any, str],
        then: list[Instruction],
        otherwise: list[Instruction] | None = None,
    ) -> list[Instruction]:
        tests = [(bits[bit], value) for bit, value in self._tests(condition)]
        if len(tests) > MAX_BLOCK_NESTING:
            message = f"{self._name} has a condition on more than the limit of {MAX_BLOCK_NESTING} bits"
            raise ProgramError(message, hint="test only the bits that matter")
        if otherwise and (len(tests) != 1 or any(tests[0][0] in gate.written_bits() for gate in then)):
            message = f"{self._name} has an `else` after a test of several bits, or of a bit that the `if` measures"
            raise ProgramError(message, hint="write an `if` for each case")
        for bit, value in tests:
            then = _under(then, bit, value)
        return then + (_under(otherwise, tests[0][0], not tests[0][1]) if otherwise else [])

    def _tests(self, condition: Any) -> list[tuple[Any, bool]]:
        """The value that a condition asks of each classical bit."""
        match condition:
            case (tested, value) | expr.Binary(
                op=expr.Binary.Op.EQUAL, left=expr.Var(var=tested), right=expr.Value(value=value)
            ):
                clbits = list(tested) if hasattr(tested, "size") else [tested]
                tests = [(bit, bool(value >> place & 1)) for place, bit in enumerate(clbits)]
                return tests + [(clbits[0], not value & 1)] * bool(
                    value >> len(clbits)
                )  # too large a value never holds
            case expr.Var(standalone=False):
                return [(condition.var, True)]
            case expr.Unary(op=expr.Unary.Op.LOGIC_NOT, operand=expr.Var(standalone=False)):
                return [(condition.operand.var, False)]
            case expr.Binary(op=expr.Binary.Op.LOGIC_AND):
                return self._tests(condition.left) + self._tests(condition.right)
        message = f"{self._name} has a condition that crc cannot follow"
        raise ProgramError(message, hint="test a bit, or compare a register with a number")

    def _require_few(self, statements: int) -> None:
        if statements > MAX_UNROLLED_STATEMENTS:
            message = f"{self._name} expands to more than the limit of {MAX_UNROLLED_STATEMENTS:,} statements"
            raise ProgramError(message, hint="check a smaller instance of the circuit")


def _under(gates: list[Instruction], bit: str, value: bool) -> list[Instruction]:
    return conditioned(gates, bit) if value or not gates else [block("unless", gates, bit)]


def _is_standard(operation: Any) -> bool:
    """A user's gate may have the name of a standard one, and any meaning."""
    return operation.name in _STANDARD and operation.base_class is _STANDARD[operation.name].base_class


def _known_gates(operation: Any) -> list[Instruction] | None:
    """The instructions for an operation, unless its definition has to give them."""
    name, qubits = operation.name, tuple(range(operation.num_qubits))
    if not isinstance(operation, QiskitInstruction):
        return None
    if getattr(operation, "_directive", False):  # a barrier
        return []
    if _is_standard(operation):
        if name in ("delay", "global_phase", "id"):
            return []
        if name in ("h", "reset", *PHASE_GATES):
            return [Instruction(name, qubits)]
        if len(qubits) == 1:
            return _one_qubit_gates(operation.to_matrix())
        if name == "swap":
            return swap((), 0, 1)
    if isinstance(operation, ControlledGate):
        return _controlled_gates(operation)
    if type(operation) in (Gate, QiskitInstruction) and operation.definition is None:
        return [Instruction(OPAQUE + name, qubits)]
    # An exporter spells these with rotations, which would hide that they only flip a bit.
    is_named_mcx = _MCX_NAME.match(name) and 1 < len(qubits) <= _WIDEST_MATRIX and isinstance(operation, Gate)
    return [flip(qubits)] if is_named_mcx and _is_mcx(operation) else None


def _is_mcx(gate: Any) -> bool:
    try:
        return bool(Operator(gate).equiv(Operator(MCXGate(gate.num_qubits - 1)), rtol=0, atol=ROUNDING))
    except (QiskitError, RecursionError):  # it holds an opaque gate, or nests too deep
        return False


def _controlled_gates(gate: Any) -> list[Instruction] | None:
    base, qubits, count = gate.base_gate, tuple(range(gate.num_qubits)), gate.num_ctrl_qubits
    if not _is_standard(base) or count + base.num_qubits != len(qubits):
        return None
    if base.name == "x":
        core = [flip(qubits)]
    elif base.name == "swap":
        core = swap(qubits[:count], *qubits[count:])
    elif base.name in PHASE_GATES:
        core = [Instruction("p", qubits, angle=PHASE_GATES[base.name] * pi / 4)]
    elif base.name in ("p", "u1"):
        core = [Instruction("p", qubits, angle=float(gate.params[0]))]
    else:
        return None
    negations = [flip([control]) for control in range(count) if not gate.ctrl_state >> control & 1]
    return [*negations, *core, *negations]


def _one_qubit_gates(matrix: Any) -> list[Instruction]:
    """U(theta, phi, lam) = P(phi) Ry(theta) P(lam), with as few Hadamards as theta allows."""
    theta, phi, lam = OneQubitEulerDecomposer("U").angles(matrix)

    def turn(angle: float) -> list[Instruction]:
        angle %= 2 * pi
        return [Instruction("p", (0,), angle=angle)] if ROUNDING < angle < 2 * pi - ROUNDING else []

    hadamard = Instruction("h", (0,))
    if abs(theta) < ROUNDING:
        return turn(phi + lam)
    if abs(theta - pi / 2) < ROUNDING:
        return [*turn(lam - pi), hadamard, *turn(phi)]
    if abs(theta - pi) < ROUNDING:
        return [*turn(lam + pi - phi), flip([0])]
    return [*turn(lam - pi / 2), hadamard, *turn(theta), hadamard, *turn(phi + pi / 2)]
