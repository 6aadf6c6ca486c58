"""Table look-ups, as XORs of products of the index bits: at most 2^w - w - 1 ANDs, however wide the entries."""

from collections.abc import Sequence
from functools import cache

from crandall.compiler.numbers import ones, set_bits
from crandall.compiler.synthesis.logic import Logic
from crandall.compiler.synthesis.netlist import ONE, Bit


def is_self_dual(table: Sequence[int]) -> bool:
    """Whether negating every index bit flips the same bits of every entry. That halves the table's cost."""
    flips = table[0] ^ table[-1]
    is_full = len(table).bit_count() == 1
    return is_full and all(entry ^ mirror == flips for entry, mirror in zip(table, reversed(table), strict=True))


def most_ands(table: Sequence[int]) -> int:
    size = len(table) // 2 if is_self_dual(table) else len(table)
    return size - 1 - (size - 1).bit_length()


def look_up(logic: Logic, table: Sequence[int], index: list[Bit], width: int) -> list[Bit]:
    variables = logic.evidence.index = logic.load(index)
    outputs: list[set[int]] = [set() for _ in range(width)]

    def toggle(columns: int, bit: Bit) -> None:
        for column in set_bits(columns & ones(width)):
            outputs[column] ^= bit

    if is_self_dual(table) and 1 << len(variables) == len(table):
        toggle(table[0] ^ table[-1], variables[-1])
        table, variables = table[: len(table) // 2], logic.load([bit ^ variables[-1] for bit in variables[:-1]])

    @cache
    def monomial(mask: int) -> Bit:
        factors = set_bits(mask)
        if len(factors) <= 1:
            return variables[factors[0]] if factors else ONE
        lower = mask & ones(factors[len(factors) // 2])
        return logic.conjoin(monomial(lower), monomial(mask ^ lower))

    for mask, columns in enumerate(_algebraic_normal_form(table[: 1 << len(variables)])):
        if columns & ones(width):
            toggle(columns, monomial(mask))
    return logic.load([frozenset(wires) for wires in outputs])


def _algebraic_normal_form(table: Sequence[int]) -> list[int]:
    """For each product of index bits, the output bits that contain it: the Möbius transform."""
    coefficients = list(table)
    for variable in range((len(table) - 1).bit_length()):
        for mask in range(len(table)):
            if mask >> variable & 1:
                coefficients[mask] ^= coefficients[mask ^ 1 << variable]
    return coefficients
