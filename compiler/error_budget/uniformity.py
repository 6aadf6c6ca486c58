"""Which registers are sure to be uniform and independent, if the program's inputs are.

An update permutes the values of its target. So uniform registers stay uniform, unless the target is changed by way of
an output, a local or a flag whose own value depends on that target.
"""

from collections.abc import Iterable, Sequence

from crandall.compiler.semantics.blocks import Repeat
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.statements import Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word


class Uniformity:
    def __init__(self, inputs: Iterable[Word]) -> None:
        self._uniform = set(inputs)
        self._sources: dict[Word, frozenset[Word]] = {}
        """For each other register, the uniform ones on whose present values it may depend."""

    def covers(self, update: Update) -> bool:
        """Whether its target is uniform, whatever its operand is. A quantum factor must be uniform too."""
        if update.kind in ("multiply", "divide"):
            is_uniform = update.value in self._uniform and modulus_of(update.value) == modulus_of(update.target)
            if not is_uniform:
                return False
        return self._only_permutes({update.target}, update.needs)

    def follow(self, statement: Statement) -> None:
        """One that is no block."""
        written = set(statement.changes())
        reach = frozenset(statement.needs).union(*(self._sources.get(read, ()) for read in statement.needs))
        if not self._only_permutes(written, statement.needs):
            self._uniform -= written
        for register, sources in self._sources.items():
            if not sources.isdisjoint(written):
                self._sources[register] = sources | reach
        for register in written - self._uniform:
            self._sources[register] = reach | self._sources.get(register, frozenset())
        for register in statement.gives_up:
            self._sources.pop(register, None)

    def settle(self, loop: Repeat) -> None:
        """Keeps only what holds at the start of every round."""
        while True:
            before = set(self._uniform), dict(self._sources)
            for statement in innermost(loop.body):
                self.follow(statement)
            if before == (self._uniform, self._sources):
                return

    def _only_permutes(self, written: set[Word], needs: Sequence[Word]) -> bool:
        return written <= self._uniform and all(written.isdisjoint(self._sources.get(read, ())) for read in needs)
