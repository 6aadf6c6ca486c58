"""Adding a small multiple of a constant, with each carry dropped some way above the digits that cause it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.conditions import assume, share_of
from crandall.compiler.arithmetic.draft import Draft, Either
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.numbers import powers_of, signed_digits
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import Word, constant, select, variable


class Field(NamedTuple):
    """The columns from `first` to `end`, which take `part` of the constant and pass no carry on."""

    first: int
    end: int
    part: int
    chance: float = 0.0
    """The chance that a carry is lost. A field at the top of the register has none to lose."""

    @property
    def width(self) -> int:
        return self.end - self.first

    def of(self, wires: Wires) -> Wires:
        return wires[self.first : self.end]


def fields_for(addend: int, width: int, error: float, *, q: int, spread: int = 1, stride: int = 1) -> list[Field]:
    """Finds the shortest fields that lose a carry with a chance of at most `error`.

    The register holds one of q evenly spaced values, each as likely, at a distance of at most `stride`. The multipliers
    and 0 lie within `spread` of each other, and may depend on the register in any way.
    """
    digits = powers_of(signed_digits(addend))
    cuttings = (_fields(digits, width, reach) for reach in count(1))
    weighed = ([_with_chance(field, width, q, spread, stride) for field in fields] for fields in cuttings)
    return next(fields for fields in weighed if sum(field.chance for field in fields) <= error)


def _fields(digits: Iterable[tuple[int, int]], width: int, reach: int) -> list[Field]:
    fields: list[Field] = []
    for column, sign in digits:
        first, part = column, 0
        if fields and column < fields[-1].end:
            first, _, part, _ = fields.pop()
        fields.append(Field(first, min(column + reach, width), part + (sign << column - first)))
    return fields


def _with_chance(field: Field, width: int, q: int, spread: int, stride: int) -> Field:
    """The values at risk make one stretch in each period of 2^end."""
    if field.end == width:
        return field
    period = 1 << field.end
    stretch = (spread * abs(field.part) << field.first) + stride - 1
    return field._replace(chance=share_of(stretch * (q + period), period * q))


def adding_to_a_field(width: int, field: Field, change: Word) -> Draft:
    """Starts a routine that adds `change`, a word of its other ports, at the field's first column of x.

    Its caller adds the calls that change the field. One routine for each field keeps each proof small.
    """
    x = variable("x", 1 << width)
    total = x + change * (1 << field.first)
    fits = (total >= 0, total < 1 << width)
    contract = changing([x, *change.variables()], {"x": total})
    contract = replace(contract, given=fits) if field.end == width else replace(contract, ensures=fits)
    draft = Draft(f"add within bits {field.first} to {field.end - 1} of {width}", contract)
    within = x[field.first : field.end] + change
    title = f"no carry leaves bits {field.first} to {field.end - 1}"
    assume(draft, title, within >= 0, within < 1 << field.width, chance=field.chance)
    return draft


def add_constant(draft: Draft, target: Wires, fields: Iterable[Field], control: Wires | None = None) -> None:
    """Adds the constant field by field. The sum must fit the target."""
    for field in fields:
        step = _add_part(len(target), field, control is not None)
        draft.call(step, {"x": target} | ({"c": control} if control else {}))


@lru_cache(maxsize=1024)
def _add_part(width: int, field: Field, is_controlled: bool) -> Routine:
    change = select(variable("c", 2), 0, field.part) if is_controlled else constant(field.part)
    draft = adding_to_a_field(width, field, change)
    draft.add(field.of(draft["x"]), Either(draft["c"], 0, field.part) if is_controlled else field.part)
    return draft.finish()
