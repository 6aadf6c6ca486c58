"""What a word costs, judged from its shape alone. This only ranks candidates; reports count the built circuit."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_

from crandall.compiler.formulas.synthesis.heap import Digits, HeapOutline
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.ir.operations import Lookup
from crandall.compiler.numbers import binary_digits, ones, powers_of, signed_digits

Recoding = Callable[[int], Digits]


def rows_of(terms: Iterable[WeightedNode], recode: Recoding) -> list[WeightedNode]:
    """The same sum, with a signed power of two for each weight."""
    return [(sign << shift, node) for weight, node in terms for shift, sign in powers_of(recode(weight))]


def recodings(terms: Iterable[WeightedNode]) -> list[Recoding]:
    differ = any(binary_digits(weight) != signed_digits(weight) for weight, _ in terms)
    return [signed_digits, binary_digits] if differ else [binary_digits]


def sum_ands(terms: Sequence[WeightedNode], offset: int, width: int) -> int:
    return min(
        HeapOutline(width, offset).with_rows(_masks(rows_of(terms, recode))).ands() for recode in recodings(terms)
    )


def _masks(rows: Iterable[WeightedNode]) -> Iterable[Digits]:
    for weight, node in rows:
        table = node.operation.table if isinstance(node.operation, Lookup) else ()
        varying = ones(node.width) if not table or node.range.signed else reduce(or_, table[:64])
        sign_bit = 1 << node.width - 1 if node.range.signed else 0
        plus, minus = abs(weight) * (varying & ~sign_bit), abs(weight) * sign_bit
        yield (plus, minus) if weight > 0 else (minus, plus)


def sum_depth(terms: Sequence[WeightedNode], width: int, depth_of: Callable[[Node], int]) -> int:
    """Layers of compressors and of a prefix adder, by Kraft's inequality over the times at which bits arrive."""
    rows = [(abs(weight).bit_length() - 1, node) for weight, node in rows_of(terms, signed_digits)]
    edges = sorted({0, width, *(min(width, edge) for shift, node in rows for edge in (shift, shift + node.width))})
    edges = sorted({*edges[:: len(edges) // 12 + 1], width})
    load = 0
    for start, stop in pairwise(edges):
        times = sorted(depth_of(node) for shift, node in rows if shift <= start < shift + node.width)
        compressed = max(sum(1 << time for time in times) - 1, 0).bit_length()
        load += (stop - start) << (compressed + (len(times) > 2) if len(times) > 1 else compressed)
    return max(load - 1, 0).bit_length()


def sum_space(terms: Sequence[WeightedNode], width: int) -> int:
    """The new qubits that a sum keeps, if it may overwrite each operand that it reads only once."""
    covered, reads = 0, Counter(node for _, node in terms)
    for weight, node in terms:
        if weight.bit_count() == reads[node] == 1 and not isinstance(node.operation, Lookup):
            covered |= abs(weight) * ones(node.width)
    return width - (covered & ones(width)).bit_count() + len(rows_of(terms, signed_digits)) // 2
