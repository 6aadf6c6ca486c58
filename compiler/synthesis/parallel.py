"""Summing a heap in few layers of ANDs: a compressor tree, then a prefix adder."""

from itertools import accumulate

from crandall.compiler.synthesis.heap import Heap
from crandall.compiler.synthesis.logic import Logic
from crandall.compiler.synthesis.netlist import ONE, ZERO, Bit
from crandall.compiler.synthesis.prefix import prefix_carries


def sum_in_parallel(logic: Logic, heap: Heap, *, prefix: bool) -> list[Bit]:
    """The bits of the sum. Without `prefix` the carries ripple, which takes the fewest ANDs."""
    rows = _compress(logic, heap, 2 if prefix else 1)
    if not prefix:
        return [logic.shorten(first ^ second) for first, second in rows]
    logic.evidence.prefix_rows = rows[:-1]
    carries = prefix_carries(logic, rows[:-1])
    return [first ^ second ^ carry for (first, second), carry in zip(rows, carries, strict=True)]


def _compress(logic: Logic, heap: Heap, height: int) -> list[tuple[Bit, Bit]]:
    """Bring each column down to `height` bits. Only a carry costs a layer, so the earliest bits go first."""
    rows: list[tuple[Bit, Bit]] = []
    carries: list[Bit] = []
    for column, raw in enumerate(heap.columns):
        bits = [ONE] * (heap.constant >> column & 1) + sorted(raw + carries, key=logic.depth)
        if column == len(heap.columns) - 1:
            bits = list(accumulate(bits, lambda parity, bit: logic.shorten(parity ^ bit)))[-1:]
        elif (
            len(bits) > height
            and (len(bits) - height) % 2
            and not (height == 2 and _full_adders_are_as_early(logic, bits))
        ):
            bits.insert(0, ZERO)  # makes the first cell a half adder
        carries = []
        while len(bits) > max(height, 2):
            x, y, z, *bits = bits
            logic.evidence.full_adders.append((column, x, y, z))
            if carry := logic.conjoin(x ^ z, y ^ z, z) if x else logic.conjoin(y, z):
                carries.append(carry)
            bits.insert(0, logic.shorten(x ^ y ^ z))
        first, second, *_ = *bits, ZERO, ZERO
        rows.append((first, second))
    return rows


def _full_adders_are_as_early(logic: Logic, bits: list[Bit]) -> bool:
    return bits[0] != ONE and list(map(logic.depth, bits[1::2])) == list(map(logic.depth, bits[2::2]))
