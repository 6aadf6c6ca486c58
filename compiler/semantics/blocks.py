"""Statements that are made of others: calls, loops whose rounds are alike, and rewritten stretches."""

from __future__ import annotations

from dataclasses import field, replace
from functools import cached_property, lru_cache
from typing import Self

from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.loops import repeated
from crandall.compiler.semantics.scratch import is_always_zero
from crandall.compiler.semantics.state import State, contract_of
from crandall.compiler.semantics.statements import Leftover, Names, Statement
from crandall.compiler.semantics.word import Word
from crandall.grammar.records import record


@record
class Block(Statement):
    """Statements that are planned and proved as one step."""

    body: tuple[Statement, ...]

    times = 1
    """How often its body runs."""

    @cached_property
    def end(self) -> State:
        return State().after(self.body)

    @cached_property
    def needs(self) -> list[Word]:
        inside = {register for statement in self.body for register in statement.creates}
        needed = dict.fromkeys(register for statement in self.body for register in statement.needs)
        return [register for register in needed if register not in inside]

    @cached_property
    def leftovers(self) -> list[Leftover]:
        """The locals that end at 0 only for some values of the registers, which each use of the block must show."""
        if not any(statement.leftovers for statement in self.body):
            return []
        return [leftover for leftover in self.end.leftovers if not is_always_zero(leftover.value)]

    @cached_property
    def once(self) -> Contract:
        """The contract of one run of the body."""
        return _contract_of_a_run(self)

    def changes(self) -> dict[Word, Word]:
        return {register: value for register, value in self.end.values.items() if value is not register}

    def inverse(self) -> Self:
        return self._inverse

    @cached_property
    def _inverse(self) -> Self:
        return replace(self, body=tuple(statement.inverse() for statement in reversed(self.body)))

    def renamed(self, names: Names) -> Self:
        return replace(self, body=tuple(statement.renamed(names) for statement in self.body))


@lru_cache(maxsize=1024)
def _contract_of_a_run(block: Block) -> Contract:
    """Equal blocks in other places share it."""
    given = tuple(leftover.value.equals(0) for leftover in block.leftovers)
    return replace(contract_of(block.body, block.needs, lambda: block.end), given=given)


@record
class FunctionCall(Block):
    function: str


@record
class Involution(FunctionCall):
    """A block that is its own inverse, though its statements read backwards are others."""

    def inverse(self) -> Self:
        return replace(self, origin=replace(self.origin))


@record
class Repeat(Block):
    times: int

    def changes(self) -> dict[Word, Word]:
        return _changes_of(self)


@lru_cache(maxsize=1 << 14)
def _changes_of(loop: Repeat) -> dict[Word, Word]:
    return repeated(loop.once, loop.times)


@record
class Held(Block):
    """A block that starts with a definition and ends with its erasure. Nothing between reads what that has read."""


@record
class LookedUp(Held):
    """All the values of its definition are functions of the index."""

    index: Word

    def renamed(self, names: Names) -> Self:
        return replace(super().renamed(names), index=self.index.substituted(names))


@record
class Rewritten(Block):
    """A block with a replacement, which the prover holds to the meaning of the body."""

    method: str = field(compare=False)
    replacement: tuple[Statement, ...] = field(compare=False)
    is_sure: bool = field(compare=False)
    """Whether the replacement is so plainly better that the body need not be planned."""
    only_saves_qubits: bool = field(compare=False)
    """A replacement that only saves qubits is planned only under a budget."""

    def renamed(self, names: Names) -> Self:
        replacement = tuple(statement.renamed(names) for statement in self.replacement)
        return replace(super().renamed(names), replacement=replacement)
