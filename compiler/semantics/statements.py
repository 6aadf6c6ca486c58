"""Statements on registers, and the one definition of what they mean.

A register is the variable that stands for its present value. An `if` has become a flag that controls the statements of
its block, and a loop is written out unless all its rounds are alike.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Inverse
from crandall.compiler.ir.program import Program
from crandall.compiler.semantics.factors import inverse_factor
from crandall.compiler.semantics.word import Word, apply, constant, select, substitute, variables_of
from crandall.grammar.records import record

Kind = Literal["add", "subtract", "xor", "scale", "unscale", "multiply", "divide", "reflect"]
"""`scale` is by a factor that is coprime to the modulus. `multiply` and `divide` are by any residue modulo a prime,
or by an odd one modulo a power of two. `reflect` subtracts the target from a constant, and comes only from rewrites."""
Names = Mapping[Word, Word]

_PAIRS: tuple[tuple[Kind, Kind], ...] = (
    ("add", "subtract"),
    ("xor", "xor"),
    ("reflect", "reflect"),
    ("scale", "unscale"),
    ("multiply", "divide"),
)
_OPPOSITES = dict(_PAIRS) | {second: first for first, second in _PAIRS}


def modulus_of(register: Word) -> int:
    return register.range.high + 1


def or_one(factor: Word) -> Word:
    """A factor of 0 counts as 1."""
    return factor + (factor < 1)


@record
class Statement:
    origin: Origin = field(compare=False)

    @property
    def needs(self) -> Sequence[Word]:
        """The registers that it reads or changes, and that exist before it."""
        return ()

    @property
    def creates(self) -> Sequence[Word]:
        return ()

    @property
    def gives_up(self) -> Sequence[Word]:
        return ()

    @property
    def leftovers(self) -> Sequence[Leftover]:
        return ()

    def changes(self) -> dict[Word, Word]:
        """The new value of each register that it changes or creates."""
        return {}

    def changes_from(self, values: Names) -> dict[Word, Word]:
        """The new values, where the registers start with these values."""
        changes = self.changes()
        return dict(zip(changes, substitute(changes.values(), values), strict=True))

    def inverse(self) -> Statement:
        raise NotImplementedError

    def renamed(self, names: Names) -> Self:
        raise NotImplementedError


class Leftover(NamedTuple):
    """What a local register holds when its block ends. That must be 0."""

    release: Release
    value: Word


@record
class Update(Statement):
    kind: Kind
    target: Word
    value: Word
    control: Word | None
    error: float = 0
    """The share of the program's inputs on which its circuit may go wrong. It has one only if its target is uniform."""

    @property
    def needs(self) -> list[Word]:
        return [self.target] if self.value.value is not None and not self.control else self._variables

    @cached_property
    def _variables(self) -> list[Word]:
        return variables_of([self.target, self.value, *filter(None, [self.control])])

    @property
    def factor(self) -> Word:
        """What it multiplies by or, for `divide`, divides by. That has an inverse whatever the value is."""
        modulus = modulus_of(self.target)
        if self.kind in ("multiply", "divide"):
            return 2 * self.value[1:] + 1 if modulus.bit_count() == 1 else or_one(self.value)
        return self.value if self.kind == "scale" else inverse_factor(self.value, modulus)

    def changes(self) -> dict[Word, Word]:
        return {self.target: self._result(self.target)}

    def changes_from(self, values: Names) -> dict[Word, Word]:
        if self.value.value is None or self.control:
            return super().changes_from(values)
        return {self.target: self._result(values.get(self.target, self.target))}

    def _result(self, target: Word) -> Word:
        value, modulus = self.value, modulus_of(self.target)
        match self.kind:
            case "add":
                result = (target + value) % modulus
            case "subtract":
                result = (target - value) % modulus
            case "reflect":
                result = (value - target) % modulus
            case "xor":
                result = target ^ value
            case "scale" | "unscale" | "multiply":
                result = target * self.factor % modulus
            case "divide":
                result = target * apply(Inverse(modulus), self.factor) % modulus
        return select(self.control, target, result) if self.control else result

    def inverse(self) -> Update:
        return Update(self.origin, _OPPOSITES[self.kind], self.target, self.value, self.control, self.error)

    def renamed(self, names: Names) -> Self:
        target, value = substitute([self.target, self.value], names)
        return replace(self, target=target, value=value, control=self.control and self.control.substituted(names))


@record
class Swap(Statement):
    first: Word
    second: Word
    control: Word | None

    @property
    def needs(self) -> list[Word]:
        return [self.first, self.second, *filter(None, [self.control])]

    def changes(self) -> dict[Word, Word]:
        pairs = {self.first: self.second, self.second: self.first}
        return {own: select(self.control, own, other) if self.control else other for own, other in pairs.items()}

    def inverse(self) -> Swap:
        return self

    def renamed(self, names: Names) -> Self:
        first, second = substitute([self.first, self.second], names)
        return replace(self, first=first, second=second, control=self.control and self.control.substituted(names))


@record
class Define(Statement):
    """New registers, with these values: outputs, or the flag of an `if`."""

    values: tuple[tuple[Word, Word], ...]
    is_lasting: bool = True
    """A definition that is not lasting is erased again."""
    formula: Program | None = field(default=None, compare=False)
    """The same values with the names and places of the source, if they are all that the program does."""

    @cached_property
    def needs(self) -> list[Word]:
        return variables_of(value for _, value in self.values)

    @property
    def creates(self) -> list[Word]:
        return [register for register, _ in self.values]

    def changes(self) -> dict[Word, Word]:
        return dict(self.values)

    def inverse(self) -> Erase:
        return Erase(replace(self.origin), self)

    def renamed(self, names: Names) -> Self:
        values = zip(substitute(self.creates, names), substitute(self.changes().values(), names), strict=True)
        return replace(self, values=tuple(values))


@record
class Erase(Statement):
    """Gives up the registers of a definition, whose values are still the same."""

    definition: Define

    @property
    def needs(self) -> list[Word]:
        return [*self.definition.needs, *self.definition.creates]

    @property
    def gives_up(self) -> list[Word]:
        return self.definition.creates

    def inverse(self) -> Define:
        return self.definition

    def renamed(self, names: Names) -> Self:
        return replace(self, definition=self.definition.renamed(names))


@record
class Assume(Statement):
    """The user's promise that the condition is 1 here. It never reaches the planner."""

    condition: Word
    control: Word | None

    @property
    def needs(self) -> list[Word]:
        return variables_of([self.condition, *filter(None, [self.control])])

    def inverse(self) -> Assume:
        return self


@record
class _OfLocals(Statement):
    registers: tuple[Word, ...]

    def renamed(self, names: Names) -> Self:
        return replace(self, registers=tuple(substitute(self.registers, names)))


@record
class Allocate(_OfLocals):
    """A `local` begins, at 0."""

    @property
    def creates(self) -> tuple[Word, ...]:
        return self.registers

    def changes(self) -> dict[Word, Word]:
        return dict.fromkeys(self.registers, constant(0))

    def inverse(self) -> Release:
        return Release(replace(self.origin), self.registers)


@record
class Release(_OfLocals):
    @property
    def needs(self) -> tuple[Word, ...]:
        return self.registers

    @property
    def gives_up(self) -> tuple[Word, ...]:
        return self.registers

    @property
    def leftovers(self) -> list[Leftover]:
        return [Leftover(self, register) for register in self.registers]

    def inverse(self) -> Allocate:
        return Allocate(self.origin, self.registers)
