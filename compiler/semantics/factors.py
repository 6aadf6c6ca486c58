"""Factors whose inverses are known while compiling: a constant, a table's entry, or a power of a constant."""

from functools import lru_cache

from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.operations import Lookup, Power, Select, Table
from crandall.compiler.semantics.word import Word, apply, constant, select


def is_classical_choice(factor: Word, modulus: int) -> bool:
    if isinstance(factor.operation, Power):
        return factor.operation.modulus % modulus == 0
    return factor.value is not None or isinstance(factor.operation, Lookup | Table)


def inverse_factor(factor: Word, modulus: int) -> Word:
    """Returns the inverse of a factor that is coprime to the modulus, in the same form."""
    match factor.operation:
        case Power(base):
            return apply(Power(pow(base, -1, modulus), modulus), *factor.operands)
        case Lookup(entries):
            return apply(Lookup(tuple(pow(entry, -1, modulus) for entry in entries)), *factor.operands)
        case Select():
            flag, *choices = factor.operands
            return select(flag, *(inverse_factor(choice, modulus) for choice in choices))
        case Table() as table:
            return apply(_inverses(table, modulus), *factor.operands)
    assert factor.value is not None
    return constant(pow(factor.value, -1, modulus))


@lru_cache(maxsize=256)  # so that equal statements stay equal
def _inverses(table: Table, modulus: int) -> Table:
    def entry(index: int) -> int:
        return pow(table.entry(index), -1, modulus)

    return Table(f"1/{table.name}", table.size, entry, Interval(0, modulus - 1))
