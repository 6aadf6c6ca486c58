"""Running statements on words, which gives each register's value at their end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Self

from crandall.compiler.semantics.contract import Contract, Deferred
from crandall.compiler.semantics.statements import Leftover, Statement
from crandall.compiler.semantics.word import Word


class State:
    """The value of each register after some statements, in terms of the values at their start."""

    def __init__(self) -> None:
        self.values: dict[Word, Word] = {}
        """A register that is not here still has its first value."""
        self.leftovers: list[Leftover] = []
        self._count = 0
        self._undoable: dict[tuple[Statement, tuple[Word, ...]], tuple[int, dict[Word, Word]]] = {}

    def after(self, statements: Iterable[Statement]) -> Self:
        for statement in statements:
            self.execute(statement)
        return self

    def execute(self, statement: Statement) -> int | None:
        """Runs a statement. If that exactly undoes an earlier one, the old values return, and so does its index."""
        index = self._count
        self._count += 1
        if undone := self._undoable.pop((statement, self._now(statement.needs)), None):
            self.values |= undone[1]
            return undone[0]
        for release, value in statement.leftovers:
            if (left := value.substituted(self.values)).value != 0:
                self.leftovers.append(Leftover(release, left))
        changes = statement.changes_from(self.values)
        before = {register: self.values.get(register, register) for register in changes}
        self.values |= changes
        for register in statement.gives_up:
            del self.values[register]
        if changes and not statement.creates:
            inverse = statement.inverse()
            self._undoable[inverse, self._now(inverse.needs)] = index, before
        return None

    def _now(self, registers: Iterable[Word]) -> tuple[Word, ...]:
        return tuple([self.values.get(register, register) for register in registers])


def contract_of(
    statements: Sequence[Statement], registers: Iterable[Word] = (), end: Callable[[], State] | None = None
) -> Contract:
    """Returns a contract on the `registers` and on those that the statements mention. No local may be left over.

    Planning needs only the ports, so the statements are run when a value is first asked for, by `end` if that is given.
    """
    starts = dict.fromkeys(registers)
    created: dict[Word, None] = {}
    for statement in statements:
        for register in statement.needs:
            if register not in created:
                starts[register] = None
        for register in statement.creates:
            created[register] = None
        for register in statement.gives_up:
            del created[register]
    ends = starts | created

    def values() -> list[Word]:
        state = end() if end else State().after(statements)
        return [state.values.get(register, register) for register in ends]

    widths = {register.name: register.width for register in ends}
    return Contract({start.name: start for start in starts}, Deferred(widths, values), widths=widths)
