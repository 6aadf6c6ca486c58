"""What registers are known or assumed to hold. After `output ok = a < 3`, a condition on `ok` bounds a as well."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from crandall.compiler.frontend.expressions.guards import Guards
from crandall.compiler.frontend.expressions.scope import Updates, Variable
from crandall.compiler.ir.node import Node
from crandall.compiler.semantics.statements import Update
from crandall.compiler.semantics.word import Word, constant, substitute, variables_of

_MOST_REGISTERS_IN_A_ROW = 8
_MOST_ASSUMPTIONS = 32


class _Content(NamedTuple):
    variable: Variable
    value: Word
    reads: Mapping[Variable, int]
    """The value holds while these registers, its own among them, still have these counts of updates."""


class Contents:
    def __init__(self, updates: Updates) -> None:
        self._updates = updates
        self._known: dict[Word, _Content] = {}
        self._assumed: list[tuple[Node, Mapping[Variable, int]]] = []
        self.uses = 0
        """How often a statement has relied on them."""

    def note(self, variable: Variable, value: Word, reads: Mapping[Variable, int]) -> None:
        self._known[variable.register] = _Content(variable, value, {**reads, variable: self._updates.counts[variable]})

    def assume(self, condition: Node, reads: Mapping[Variable, int]) -> None:
        self._assumed = [*self._assumed[1 - _MOST_ASSUMPTIONS :], (condition, reads)]

    def with_assumptions(self, guards: Guards) -> Guards:
        """Adds the assumptions whose registers have not changed since."""
        for condition, reads in self._assumed:
            if not self._updates.first_changed(reads):
                self.uses += 1
                guards = replace(guards.where(condition, 1), has_assumptions=True)
        return guards

    def after(self, update: Update) -> Word | None:
        """The new value of its target, if it fills an empty register or empties it again."""
        held = self._held_by(update.target)
        if held and held.value == 0 and update.kind in ("add", "xor"):
            return update.value
        return constant(0) if held is update.value and update.kind in ("subtract", "xor") else None

    def release(self, registers: Iterable[Word]) -> None:
        """A later local may take their place, so nothing that reads them holds any longer."""
        for register in registers:
            self._updates.counts[self._known.pop(register).variable] += 1

    @contextmanager
    def forgetting(self) -> Iterator[None]:
        """Forgets afterwards what is noted in a block that may run backwards, many times or not at all."""
        outer = self._known.copy(), self._assumed
        yield
        self._known, self._assumed = outer

    def recall(self, words: list[Word]) -> list[Word]:
        for _ in range(_MOST_REGISTERS_IN_A_ROW):
            images = {register: held for register in variables_of(words) if (held := self._held_by(register))}
            if not images:
                break
            self.uses += 1
            words = substitute(words, images)
        return words

    def _held_by(self, register: Word) -> Word | None:
        content = self._known.get(register)
        return content.value if content and not self._updates.first_changed(content.reads) else None
