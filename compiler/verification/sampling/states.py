"""Many basis states, as a table with a row of bytes for every eight qubits in which they differ."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Octets = NDArray[np.uint8]
Positions = NDArray[np.signedinteger]

_MOST_BITS_TO_TICK_OFF = 27
_ENTRIES_FOR_EACH_STATE = 64
_CHUNK = 1 << 16  # NumPy widens an index to 64 bits, so a long one is used in pieces


def chunks(count: int, size: int = _CHUNK) -> Iterator[slice]:
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def as_lanes(bits: Octets | Positions) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


class States(NamedTuple):
    size: int
    places: Mapping[int, int]
    """The bit of each qubit that varies."""
    rows: Sequence[Octets]
    flipped: frozenset[int]
    """The qubits that are 1 where their bit is 0, or where they have none."""

    def bit(self, qubit: int, at: Positions | slice) -> Octets:
        if qubit not in self.places:
            count = len(range(self.size)[at]) if isinstance(at, slice) else len(at)
            return np.full(count, qubit in self.flipped, np.uint8)
        row, shift = divmod(self.places[qubit], 8)
        return self.rows[row][at] >> np.uint8(shift) & np.uint8(1) ^ np.uint8(qubit in self.flipped)

    def lanes(self, at: Positions | slice) -> dict[int, int]:
        """For each qubit that is not always 0, an integer with its value in each of these states."""
        return {qubit: as_lanes(self.bit(qubit, at)) for qubit in {*self.places, *self.flipped}}

    def chosen(self, at: Positions) -> "States":
        return self._replace(size=len(at), rows=[row[at] for row in self.rows])

    def without(self, qubits: Iterable[int]) -> "States":
        """The same states with these qubits at 0."""
        gone = set(qubits)
        table = StateTable(self.size)
        for chunk in chunks(self.size):
            table.write(chunk, {qubit: lanes for qubit, lanes in self.lanes(chunk).items() if qubit not in gone})
        return table.states()

    def merged(self) -> tuple["States", Positions]:
        """The distinct states, and where each of these is among them."""
        bits = len(self.places)
        if bits <= _MOST_BITS_TO_TICK_OFF and 1 << bits <= _ENTRIES_FOR_EACH_STATE * self.size:
            return self._merged_by_a_checklist()
        positions = np.zeros(self.size, np.int32)
        count = 1
        rows = list(self.rows)
        while rows:  # as many bytes at a time as fit beside the rank by those before
            keys = positions.astype(np.uint64)
            for _ in range(min((64 - (count - 1).bit_length()) // 8, len(rows))):
                keys <<= np.uint64(8)
                keys |= rows.pop()
            count = _rank(keys, positions)
        examples = np.empty(count, np.int32)
        examples[positions] = np.arange(self.size, dtype=np.int32)
        return self.chosen(examples), positions

    def _merged_by_a_checklist(self) -> tuple["States", Positions]:
        positions = np.zeros(self.size, np.int32)
        is_present = np.zeros(1 << len(self.places), bool)
        for chunk in chunks(self.size):
            for index, row in enumerate(self.rows):
                positions[chunk] |= row[chunk].astype(np.int32) << 8 * index
            is_present[positions[chunk]] = True
        keys = np.flatnonzero(is_present)
        ranks = np.zeros(len(is_present), np.int32)
        ranks[keys] = np.arange(len(keys))
        for chunk in chunks(self.size):
            positions[chunk] = ranks.take(positions[chunk])
        rows = [(keys >> 8 * index).astype(np.uint8) for index in range(len(self.rows))]
        return self._replace(size=len(keys), rows=rows), positions


def _rank(keys: NDArray[np.uint64], ranks: Positions) -> int:
    """Fills in the rank of each key among the distinct ones, and returns their number."""
    order = keys.argsort()
    keys.sort()
    ranks[order[0]] = 0
    ranks[order[1:]] = np.cumsum(keys[1:] != keys[:-1], dtype=np.int32)
    return int(ranks[order[-1]]) + 1


class StateTable:
    """States as they come from the gates, a stretch at a time. A qubit gets a bit once it is seen to vary."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._places: dict[int, int] = {}
        self._rows: list[Octets] = []
        self._flipped: frozenset[int] = frozenset()

    def write(self, at: slice, lanes_of: Mapping[int, int]) -> None:
        """Stores the lanes of some states, starting with the first. Qubits that are left out are 0."""
        count = at.stop - at.start
        if at.start == 0:
            self._flipped = frozenset(qubit for qubit, lanes in lanes_of.items() if lanes & 1)
        everywhere = (1 << count) - 1
        words = -(-count // 8)
        rows: dict[int, NDArray[np.uint64]] = {}
        for qubit in sorted({*lanes_of, *self._flipped}):
            lanes = lanes_of.get(qubit, 0)
            if lanes := lanes ^ everywhere if qubit in self._flipped else lanes:
                row, shift = divmod(self._places.setdefault(qubit, len(self._places)), 8)
                bits = np.unpackbits(np.frombuffer(lanes.to_bytes(words, "little"), np.uint8), bitorder="little")
                rows[row] = rows.get(row, np.uint64(0)) | bits.view(np.uint64) << np.uint64(shift)  # 8 states a word
        while 8 * len(self._rows) < len(self._places):
            self._rows.append(np.zeros(self._count, np.uint8))
        for row, octets in rows.items():
            self._rows[row][at] = octets.view(np.uint8)[:count]

    def states(self) -> States:
        return States(self._count, self._places, self._rows, self._flipped)
