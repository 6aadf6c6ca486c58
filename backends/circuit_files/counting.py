"""Counting the gates of a circuit that comes from outside, and what they ask of a machine."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import pi
from typing import TYPE_CHECKING

from crandall.backends.circuit_files.loading import CircuitFile
from crandall.backends.estimates.counts import Resources
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.surface_code import Workload
from crandall.compiler.verification.simulation.listing import (
    FLIP_GATES,
    OPAQUE,
    PHASE_GATES,
    Instruction,
    angle_of,
    eighths_of,
)
from crandall.compiler.verification.simulation.regrouping import regrouped
from crandall.grammar.errors import ProgramError

if TYPE_CHECKING:
    from crandall.backends.circuit_files.from_kickmix import KickmixCircuit

_T_GATES_OF_A_TOFFOLI = range(4, 8)
_BEFORE_THE_T_GATES_OF_A_TOFFOLI = Counter(h=1, cx=4)  # as in our own spelling
_T_GATES = {"t": 1, "toffoli": 4}
_T_LAYERS = {"t": 1, "toffoli": 1}


@dataclass(frozen=True)
class CircuitCount:
    resources: Resources
    lone_t_gates: int
    """The T gates that are no part of a Toffoli."""
    before_first_t: Counter[str]

    @property
    def workload(self) -> Workload:
        total, early = self.resources, self.before_first_t
        return Workload(total.qubits, total.t_count, total.t_depth, early["cx"], early["h"])

    @property
    def demand(self) -> Demand:
        """Each Toffoli takes two steps, as in an adder, and no qubit is known to be idle."""
        total = self.resources
        demand = Demand(qubits=total.qubits, toffolis=total.and_count, steps=2 * total.and_count, layers=total.t_depth)
        demand = demand.with_rotations(total.rotations)
        return replace(demand, t_gates=demand.t_gates + self.lone_t_gates)


def count_gates(file: CircuitFile) -> CircuitCount:
    """A gate under a condition counts as if it always ran."""
    counted = _count_kickmix(file.kickmix) if file.kickmix else _count_instructions(file)
    if not counted.resources.qubits:
        raise ProgramError(f"{file.name} has no qubits")
    return counted


def _count_instructions(file: CircuitFile) -> CircuitCount:
    listing = regrouped(file.gates.unrolled())
    kinds: Counter[str] = Counter()
    early: Counter[str] | None = None
    depths: defaultdict[int | str, int] = defaultdict(int)
    for gate in _all_gates(listing.instructions):
        kind = _kind_of(gate)
        if early is None and kind in _T_LAYERS:
            early = kinds + (_BEFORE_THE_T_GATES_OF_A_TOFFOLI if kind == "toffoli" else Counter())
        kinds[kind] += 1
        wires: list[int | str] = [*gate.qubits, *filter(None, [gate.bit])]
        depths |= dict.fromkeys(wires, max(map(depths.__getitem__, wires), default=0) + _T_LAYERS.get(kind, 0))
    spelled_out = list(_toffolis_in_t_gates(listing.instructions))
    t_count = sum(kinds[kind] * each for kind, each in _T_GATES.items())
    resources = Resources(
        qubits=len(listing.qubits),
        and_count=kinds["toffoli"] + len(spelled_out),
        t_count=t_count,
        t_depth=max(depths.values(), default=0),
        cnot_count=kinds["cx"],
        measurements=kinds["measure"],
        rotations=kinds["rotation"],
        other_gates={kind.removeprefix(OPAQUE): count for kind, count in kinds.items() if kind.startswith(OPAQUE)},
    )
    lone_t_gates = t_count - _T_GATES["toffoli"] * kinds["toffoli"] - sum(spelled_out)
    return CircuitCount(resources, lone_t_gates, kinds if early is None else early)


def _all_gates(instructions: Sequence[Instruction]) -> Iterator[Instruction]:
    for instruction in instructions:
        if not instruction.body:
            yield from _on_single_qubits(instruction) if _kind_of(instruction) == "controlled phase" else [instruction]
        for gate in _all_gates(instruction.body) if instruction.body else ():
            yield gate.on(instruction.qubits)._replace(bit=gate.bit or instruction.bit)


def _on_single_qubits(gate: Instruction) -> list[Instruction]:
    """A controlled phase is three phases of half its angle, and two CNOTs."""
    control, target = gate.qubits
    half = angle_of(gate) / 2
    turns = [
        Instruction("p", (qubit,), gate.bit, angle)
        for qubit, angle in ((control, half), (target, half), (target, -half))
    ]
    cnot = Instruction("cx", gate.qubits, gate.bit)
    return [*turns[:2], cnot, turns[2], cnot]


def _kind_of(gate: Instruction) -> str:
    if gate.name in FLIP_GATES:
        return {"ccx": "toffoli", "mcx": f"{OPAQUE}mcx"}.get(gate.name, gate.name)
    if gate.name != "p" and gate.name not in PHASE_GATES:
        return gate.name
    match len(gate.qubits), eighths_of(angle_of(gate)):
        case (_, 0) | (1, 2 | 4 | 6) | (2, 4):
            return "clifford"
        case 1, 1 | 3 | 5 | 7:
            return "t"
        case 2, _:
            return "controlled phase"
        case 1, _:
            return "rotation"
        case 3, 4:
            return "toffoli"
        case _, eighths:
            return OPAQUE + ("mcz" if eighths == 4 else "mcphase")


def _toffolis_in_t_gates(instructions: Sequence[Instruction]) -> Iterator[int]:
    """The number of T gates in each gadget that spells one Toffoli."""
    for instruction in instructions:
        if instruction.name != "gadget":
            yield from _toffolis_in_t_gates(instruction.body) if instruction.body else ()
        elif (t_gates := list(map(_kind_of, instruction.body)).count("t")) in _T_GATES_OF_A_TOFFOLI:
            yield t_gates


def _count_kickmix(file: "KickmixCircuit") -> CircuitCount:
    """The library counts the gates, which may be tens of millions."""
    counts = file.counts
    resources = Resources(
        qubits=file.circuit.num_qubits,
        and_count=counts.num_toffoli_like,
        t_count=_T_GATES["toffoli"] * counts.num_toffoli_like + counts.num_t_like,
        t_depth=_t_depth_of_kickmix(file.lines()),
        cnot_count=counts["CX"] + 3 * counts["SWAP"],
        measurements=counts["HMR"],
        rotations=counts.num_z_pow(min_clifford_hierarchy_level=4),
    )
    return CircuitCount(resources, counts.num_t_like, _BEFORE_THE_T_GATES_OF_A_TOFFOLI)


def _t_depth_of_kickmix(lines: Iterable[str]) -> int:
    depths: defaultdict[str, int] = defaultdict(int)
    conditions = [0]  # the depth at which each open condition is known
    for line in lines:
        name, wires, layers = _kickmix_gate(line)
        depth = max([conditions[-1], *map(depths.__getitem__, wires)]) + layers
        if name == "PUSH_CONDITION":
            conditions.append(depth)
        elif name == "POP_CONDITION" and len(conditions) > 1:
            conditions.pop()
        for wire in wires:
            depths[wire] = depth
    return max(depths.values(), default=0)


@lru_cache(maxsize=1 << 16)
def _kickmix_gate(line: str) -> tuple[str, list[str], int]:
    """The name of an instruction, its qubits and bits, and its T layers."""
    name, *operands = line.split() or [""]
    is_a_t_gate = name == "Z_POW" and eighths_of(pi * float(operands[1])) in (1, 3, 5, 7)
    wires = [] if name == "INFO_TAG" else [operand for operand in operands if operand[0] in "qb"]
    return name, wires, int(is_a_t_gate or name in ("CCX", "CCZ"))
