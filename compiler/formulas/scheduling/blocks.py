"""Gathering the scattered gates of layers into few blocks, since each block takes time to pack, count and write."""

from crandall.compiler.circuit.gates import AND, Gate, GateBlock, PackedGates
from crandall.compiler.ir.node import Node

_ENOUGH_GATES = 200


class BlockList:
    """An AND always counts for its own node. Other gates may count for another node of the same statement."""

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
            if (is_and and self._has_ands) or ours.step != theirs.step or ours.span.line != theirs.span.line:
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
