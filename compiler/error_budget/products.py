"""Running the gates of an approximate product on many operands at once."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.steps import UNLIMITED, Step
from crandall.compiler.circuit.gates import GateBlock
from crandall.compiler.circuit.tree import Circuit, Part
from crandall.compiler.options import Options
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.planner import Planner
from crandall.compiler.verification.simulation.following import Lanes
from crandall.compiler.verification.simulation.testing import bit_slices

_PLAIN_GATES = Options(optimize="t-count", gates="toffoli", unitary=True)


class Operands(NamedTuple):
    """Of `y *= x`, with an entry for each case."""

    x: NDArray[Any]
    y: NDArray[Any]
    product: NDArray[Any]


def goes_wrong(step: Step, operands: Operands) -> NDArray[np.bool_]:
    """For each case, whether the result is wrong, an erasure fails, or an ancilla is released dirty on the way.

    Where none of that happens, each adder and formula has met its contract. So has any other layout of the step,
    forwards or backwards, and one run stands for them all.
    """
    plan = _plan_of(step)
    starts, ends = plan.ends(False)
    cases = len(operands.x)
    width = len(starts["x"])
    x, y, product = (bit_slices(column, width) for column in operands)
    lanes = Lanes(plan.qubits, cases)
    for qubit, bits in zip([*starts["x"], *starts["y"]], x + y, strict=True):
        lanes.qubits[qubit] = bits

    wrong = 0
    leaf = cache(_gates_and_released_qubits)
    for visit in Circuit(plan, {}, _PLAIN_GATES.gate_set).visits():
        blocks, released = leaf(visit.part, visit.undo)
        lanes.run(blocks, visit.qubits)
        for qubit in released:
            if dirty := lanes.qubits[visit.qubits[qubit]]:
                wrong |= dirty
                lanes.qubits[visit.qubits[qubit]] = 0
    wrong |= lanes.failed_erasures
    for qubit, bits in zip([*ends["x"], *ends["y"]], x + product, strict=True):
        wrong |= lanes.qubits[qubit] ^ bits
    octets = np.frombuffer(wrong.to_bytes(cases // 8 + 1, "little"), np.uint8)
    return np.unpackbits(octets, count=cases, bitorder="little").astype(bool)


@lru_cache(maxsize=4)
def _plan_of(step: Step) -> Plan:
    plan = Planner("t-count", FormulaCircuits(_PLAIN_GATES)).plan(step, UNLIMITED)
    assert plan
    return plan


def _gates_and_released_qubits(leaf: Part, undo: bool) -> tuple[list[GateBlock], set[int]]:
    _, ends = leaf.ends(undo)
    return list(leaf.blocks(undo)), set(range(leaf.qubits)).difference(*ends.values())
