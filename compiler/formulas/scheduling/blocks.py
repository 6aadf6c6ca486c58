"""Tidying the written gates: gathering them into few blocks, and dropping those that undo each other."""

from collections.abc import Iterator
from itertools import groupby, islice

from crandall.compiler.circuit.gates import AND, Gate, GateBlock, PackedGates
from crandall.compiler.ir.node import Node

_ENOUGH_GATES = 200
_BLOCKS_AT_ONCE = 256
_LONGEST_BLOCK = 500  # a longer one is a wide adder or table, and has next to nothing to drop


class BlockList:
    """Gathers the scattered gates of layers, since each block takes time to pack, count and write.

    An AND always counts for its own node. Other gates may count for another node of the same statement.
    """

    def __init__(self) -> None:
        self._blocks: list[GateBlock] = []
        self._open()

    def _open(self) -> None:
        self._node: Node | None = None
        self._gates: list[Gate] = []
        self._has_ands = False
        self._live = 0

    def append(self, block: GateBlock) -> None:
        self._close()
        self._blocks.append(block)

    def add_piece(self, node: Node, gates: list[Gate], live: int) -> None:
        is_and = gates[0][0] == AND
        if self._node and node is not self._node:
            ours, theirs = self._node.origin, node.origin
            if (is_and and self._has_ands) or ours.step != theirs.step or ours.span.place != theirs.span.place:
                self._close()
        if len(self._gates) > _ENOUGH_GATES:
            self._close()
        if is_and or not self._node:
            self._node = node
        self._has_ands |= is_and
        self._gates += gates
        self._live = max(self._live, live)

    def blocks(self) -> list[GateBlock]:
        self._close()
        return self._blocks

    def _close(self) -> None:
        if self._node:
            self._blocks.append(GateBlock(PackedGates.of(self._gates), self._node, self._live))
        self._open()


def cancel_inverses(blocks: list[GateBlock]) -> list[GateBlock]:
    """Drops each pair of equal X or CX gates between which nothing touches their qubits.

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
