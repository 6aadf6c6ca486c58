"""The two ways to lay a ripple-carry adder on qubits. Both follow Gidney, "Halving the cost of quantum addition".

Each cell uses `carry out = ((target ^ addend) AND (carry in ^ addend)) ^ addend`, which only reads the addend.
So an addend may be a constant, an XOR, or a bit that other cells read too. A carry's qubit holds
`carry ^ addend` of the cell that it enters.
"""

from collections.abc import Container
from math import isqrt

from crandall.compiler.scheduling.circuit import AND, CX, ERASE, Gate
from crandall.compiler.scheduling.workspace import Workspace
from crandall.compiler.synthesis.netlist import ONE, ZERO, Cell, only_wire


def starting_in_place(cell: Cell, overwritable: Container[int]) -> Cell | None:
    """The first cell of an adder, reordered so that its carry in is a wire to overwrite, if it has one."""
    if only_wire(cell.previous) in overwritable:
        return cell
    return cell._replace(target=cell.previous, previous=cell.target) if only_wire(cell.target) in overwritable else None


def add_keeping_carries(
    space: Workspace, cells: list[Cell], helper: int | None, overwritable: Container[int]
) -> list[Gate]:
    """Out of place: each carry's qubit turns into a bit of the sum. Undoing this costs no AND."""
    if first := starting_in_place(cells[0], overwritable):
        cells = [first, *cells[1:]]
        carry = space.qubit_of[first.total] = space.qubit_of.pop(max(first.previous))
        gates = space.xor(carry, first.addend ^ (first.previous & ONE))
    else:
        carry = space.place(cells[0].total)
        gates = space.xor(carry, cells[0].previous ^ cells[0].addend)
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        carry_out = carry
        if cell.carry:
            carry_out = space.place(following.total if following else cell.carry)
            if cell.needs_and:
                operand = cell.target ^ cell.addend
                host = max((cell.target & operand) - ONE or operand)
                gather = space.gather(operand, host)
                gates += [*gather, (AND, space.qubit_of[host], carry, carry_out, helper or carry_out), *gather]
            else:
                gates.append((CX, carry, carry_out))
            gates += space.xor(carry_out, cell.addend ^ (following.addend if following else ZERO))
        gates += space.xor(carry, cell.target)
        carry = carry_out
    return gates


def least_room(length: int) -> int:
    """The fewest carry qubits with which `add_in_place` can run an adder of this many cells."""
    room = isqrt(2 * (length - 1))
    return room + 1 if room * (room + 1) // 2 >= length - 1 else room + 2


def checkpoints(length: int, room: int) -> list[int]:
    """The carries to hold on to, so that no more than `room` are alive at once. Those between are computed twice."""
    held = [0]
    while (excess := length - 1 - held[-1] - (room - len(held))) > 0:
        held.append(held[-1] + min(room - len(held), excess + 1))
    return held


def add_in_place(
    space: Workspace, cells: list[Cell], helper: int | None, overwritable: Container[int], room: int
) -> list[Gate]:
    """The sum replaces the targets, or copies of those that must survive, and the carries are erased.

    Undoing this costs its ANDs again.
    """
    gates: list[Gate] = []
    for cell in cells:
        wire = only_wire(cell.target)
        if wire and wire in overwritable:
            space.qubit_of[cell.total] = space.qubit_of.pop(wire)
            gates += space.xor(space.qubit_of[cell.total], cell.addend ^ (cell.target & ONE))
        else:
            gates += space.xor(space.place(cell.total), cell.addend ^ cell.target)
    sums = [space.qubit_of[cell.total] for cell in cells]
    addends = [cell.addend for cell in cells] + [ZERO]
    carries = {0: space.allocate()}
    carry_in = space.xor(carries[0], cells[0].previous ^ addends[0])

    def carry_out_of(index: int, kind: int) -> list[Gate]:
        carry, target = carries[index], carries[index + 1]
        gate = (kind, sums[index], carry, target, helper or target) if cells[index].needs_and else (CX, carry, target)
        fix = space.xor(target, addends[index] ^ addends[index + 1])
        return [gate, *fix] if kind == AND else [*fix, gate]

    def compute(start: int, stop: int) -> None:
        for index in range(start, stop):
            carries[index + 1] = space.allocate()
            gates.extend(carry_out_of(index, AND))

    def erase(index: int) -> None:
        gates.extend(carry_out_of(index, ERASE))
        space.free.append(carries.pop(index + 1))

    def complete(index: int) -> None:
        gates.extend([*space.xor(sums[index], addends[index]), (CX, carries[index], sums[index])])

    gates += carry_in
    held, last = checkpoints(len(cells), room), len(cells) - 1
    stretches = list(zip(held, [*held[1:], last], strict=True))
    for start, stop in stretches[:-1]:
        compute(start, stop)
        for index in reversed(range(start, stop - 1)):
            erase(index)
    compute(held[-1], len(cells) if cells[-1].carry else last)
    if cells[-1].carry:
        space.qubit_of[cells[-1].carry] = carries[len(cells)]
    complete(last)
    for start, stop in reversed(stretches):
        if start != held[-1]:
            compute(start, stop - 1)
        for index in reversed(range(start, stop)):
            erase(index)
            complete(index)
    space.free.append(carries[0])
    return gates + carry_in
