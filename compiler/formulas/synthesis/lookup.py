"""Table look-ups, as XORs of products of the index bits: at most 2^w - w - 1 ANDs, however wide the entries."""

from collections.abc import Sequence
from functools import cache
from operator import xor

from crandall.compiler.formulas.synthesis.logic import Logic
from crandall.compiler.formulas.synthesis.netlist import ONE, ZERO, Bit, Load
from crandall.compiler.numbers import ones, set_bits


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
    columns_of: dict[int, int] = {0: 0}  # for each wire, the output bits that include it

    def toggle(columns: int, bit: Bit) -> None:
        for wire in bit:
            columns_of[wire] = columns_of.get(wire, 0) ^ columns & ones(width)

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

    for mask, columns in enumerate(algebraic_normal_form(table[: 1 << len(variables)])):
        if columns & ones(width):
            toggle(columns, monomial(mask))
    negated = columns_of.pop(0)
    outputs = _spread(logic, {wire: columns for wire, columns in sorted(columns_of.items()) if columns}, width)
    return [bit ^ ONE if negated >> column & 1 else bit for column, bit in enumerate(outputs)]


def _spread(logic: Logic, columns_of: dict[int, int], width: int) -> list[Bit]:
    """The output bits, each distinct XOR on a wire of its own. Those that are ready together share one load."""
    netlist = logic.netlist
    sources = sorted(columns_of, key=netlist.depth.__getitem__)
    masks = transposed([columns_of[wire] for wire in sources], width)
    bits = {0: ZERO} | {1 << position: frozenset({wire}) for position, wire in enumerate(sources)}
    by_depth: dict[int, dict[int, int]] = {}
    for mask in masks:
        if mask not in bits:
            depth = netlist.depth[sources[mask.bit_length() - 1]]
            wire = netlist.new_wire(depth)
            by_depth.setdefault(depth, {})[wire] = mask
            bits[mask] = frozenset({wire})
    for _, loaded in sorted(by_depth.items()):
        netlist.steps.append(Load(logic.node, sources[: max(loaded.values()).bit_length()], loaded))
    return [bits[mask] for mask in masks]


def transposed(rows: list[int], width: int) -> list[int]:
    """Bit i of result j is bit j of row i."""
    digits = "".join(f"{row:0{width}b}" for row in reversed(rows))
    return [int(digits[position::width] or "0", 2) for position in reversed(range(width))]


def algebraic_normal_form(table: Sequence[int]) -> list[int]:
    """For each product of index bits, the output bits that contain it: the Möbius transform."""
    variables = (len(table) - 1).bit_length()
    coefficients = [*table, *[0] * ((1 << variables) - len(table))]
    for _ in range(variables):  # each pass deals with the lowest variable, and makes it the highest
        if_clear, if_set = coefficients[::2], coefficients[1::2]
        coefficients = [*if_clear, *map(xor, if_clear, if_set)]
    return coefficients[: len(table)]
