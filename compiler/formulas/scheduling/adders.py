"""The two ways to lay a ripple-carry adder on qubits. Both follow Gidney, "Halving the cost of quantum addition".

Each cell uses `carry out = ((target ^ addend) AND (carry in ^ addend)) ^ addend`, which only reads the addend.
So an addend may be a constant, an XOR, or a bit that other cells read too. A carry's qubit holds
`carry ^ addend` of the cell that it enters.
"""

from collections.abc import Container
from math import isqrt

from crandall.compiler.circuit.gates import AND, CX, ERASE, Gate
from crandall.compiler.formulas.scheduling.workspace import Workspace
from crandall.compiler.formulas.synthesis.netlist import ONE, ZERO, Ripple, only_wire


def starts_in_place(adder: Ripple, overwritable: Container[int]) -> bool:
    """Whether its first carry can take over the qubit of the carry in, or else of the first target."""
    return only_wire(adder.carry_in) in overwritable or only_wire(adder.targets[0]) in overwritable


def add_keeping_carries(space: Workspace, adder: Ripple, overwritable: Container[int]) -> list[Gate]:
    """Out of place: each carry's qubit turns into a bit of the sum. Undoing this costs no AND."""
    cells = list(adder.cells())
    first = cells[0]
    if starts_in_place(adder, overwritable):
        if only_wire(first.previous) not in overwritable:
            first = cells[0] = first._replace(target=first.previous, previous=first.target)
        carry = space.qubit_of[first.total] = space.qubit_of.pop(max(first.previous))
        gates = space.xor(carry, first.addend ^ (first.previous & ONE))
    else:
        carry = space.place(first.total)
        gates = space.xor(carry, first.previous ^ first.addend)
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        carry_out = carry
        if cell.carry:
            carry_out = space.place(following.total if following else cell.carry)
            if cell.target:
                operand = cell.target ^ cell.addend
                host = max((cell.target & operand) - ONE or operand)
                gather = space.gather(operand, host)
                gates += gather
                gates.append((AND, space.qubit_of[host], carry, carry_out, space.helper or carry_out))
                gates += gather
            else:
                gates.append((CX, carry, carry_out))
            gates += space.xor(carry_out, cell.addend ^ (following.addend if following else ZERO))
        gates += space.xor(carry, cell.target)
        carry = carry_out
    return gates


def fewest_carries(length: int) -> int:
    """The fewest carry qubits with which `add_in_place` can run an adder of this many cells."""
    budget = isqrt(2 * (length - 1))
    return budget + 1 if budget * (budget + 1) // 2 >= length - 1 else budget + 2


def checkpoints(length: int, budget: int) -> list[int]:
    """The carries to hold on to, so that no more than `budget` are alive at once. Those between are computed twice."""
    held = [0]
    while (excess := length - 1 - held[-1] - (budget - len(held))) > 0:
        held.append(held[-1] + min(budget - len(held), excess + 1))
    return held


def add_in_place(space: Workspace, adder: Ripple, overwritable: Container[int], budget: int) -> list[Gate]:
    """The sum replaces the targets, or copies of those that must survive, and the carries are erased.

    Undoing this costs its ANDs again.
    """
    gates: list[Gate] = []
    sums = []
    addend_gates = []
    for target, addend, total in zip(adder.targets, adder.addends, adder.totals, strict=True):
        wire = only_wire(target)
        if wire and wire in overwritable:
            qubit = space.qubit_of[total] = space.qubit_of.pop(wire)
            missing = target & ONE
        else:
            qubit = space.place(total)
            missing = target
        sums.append(qubit)
        addend_gates.append(space.xor(qubit, addend))
        gates += space.xor(qubit, addend ^ missing) if missing else addend_gates[-1]
    addends = [*adder.addends, ZERO]
    carries = {0: space.allocate()}
    carry_in = space.xor(carries[0], adder.carry_in ^ addends[0])
    erasures: dict[int, list[Gate]] = {}

    def compute(start: int, stop: int) -> None:
        for index in range(start, stop):
            carry = carries[index + 1] = space.allocate()
            fix = space.xor(carry, addends[index] ^ addends[index + 1])
            if adder.targets[index]:
                qubits = sums[index], carries[index], carry, space.helper or carry
                gates.append((AND, *qubits))
                erasures[index] = [*fix, (ERASE, *qubits)]
            else:
                gates.append((CX, carries[index], carry))
                erasures[index] = [*fix, gates[-1]]
            gates.extend(fix)

    def erase(index: int) -> None:
        gates.extend(erasures[index])
        space.free.append(carries.pop(index + 1))

    def complete(index: int) -> None:
        gates.extend(addend_gates[index])
        gates.append((CX, carries[index], sums[index]))

    gates += carry_in
    held = checkpoints(len(adder), budget)
    last = len(adder) - 1
    stretches = list(zip(held, [*held[1:], last], strict=True))
    for start, stop in stretches[:-1]:
        compute(start, stop)
        for index in reversed(range(start, stop - 1)):
            erase(index)
    compute(held[-1], last + adder.carries_out)
    if adder.carries_out:
        space.qubit_of[adder.totals[-1] + 1] = carries[len(adder)]
    complete(last)
    for start, stop in reversed(stretches):
        if start != held[-1]:
            compute(start, stop - 1)
        for index in reversed(range(start, stop)):
            erase(index)
            complete(index)
    space.free.append(carries[0])
    return gates + carry_in
