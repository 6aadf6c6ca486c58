"""Dropping gates that undo each other."""

from collections.abc import Iterator
from itertools import groupby, islice

from crandall.compiler.circuit.gates import AND, Gate, GateBlock, PackedGates

_BLOCKS_AT_ONCE = 256
_LONGEST_BLOCK = 500  # a longer one is a wide adder or table, and has next to nothing to drop


def cancel_inverses(blocks: list[GateBlock]) -> list[GateBlock]:
    """Without each pair of equal X or CX gates between which nothing touches their qubits.

    A large circuit is taken a stretch at a time, so that memory stays small.
    """
    kept: list[GateBlock] = []
    for is_long, alike in groupby(blocks, lambda block: len(block.gates) > _LONGEST_BLOCK):
        while stretch := list(islice(alike, _BLOCKS_AT_ONCE)):
            kept += stretch if is_long else _cancelled(stretch)
    return kept


def _cancelled(blocks: list[GateBlock]) -> Iterator[GateBlock]:
    gates: list[Gate] = [()]
    latest: dict[int, int] = {}  # where in `gates` each qubit was last touched
    earlier = [(0, 0)]  # for each gate, `latest` of its first and last qubit before it
    ends = [1]
    for block in blocks:
        for gate in block.gates:
            first = gate[1]
            last = gate[-1]
            on_first = latest.get(first, 0)
            on_last = latest.get(last, 0)
            if on_first == on_last and gates[on_last] == gate and gate[0] < AND:
                gates[on_last] = ()
                latest[first], latest[last] = earlier[on_last]
                continue
            earlier.append((on_first, on_last))
            latest[first] = latest[last] = position = len(gates)
            if gate[0] >= AND:
                latest[gate[2]] = latest[gate[3]] = position
            gates.append(gate)
        ends.append(len(gates))
    for block, start, stop in zip(blocks, ends, ends[1:], strict=False):
        if kept := list(filter(None, gates[start:stop])):
            is_whole = len(kept) == len(block.gates)
            yield block if is_whole else block._replace(gates=PackedGates.of(kept))
