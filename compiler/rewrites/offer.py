"""What a rule offers, and what all rules ask of statements."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from crandall.compiler.ir.node import Origin
from crandall.compiler.semantics.blocks import Block
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.statements import Statement, Update
from crandall.compiler.semantics.word import Word
from crandall.grammar.errors import SourceLine

LOOKAHEAD = 32


class Offer(NamedTuple):
    """A replacement for some of the statements that a rule was shown."""

    taken: Sequence[int]
    """The positions of those replaced. Statements in between commute with all taken before, and go first."""
    method: str
    replacement: Sequence[Statement]
    is_sure: bool = False
    only_saves_qubits: bool = False


Rule = Callable[[Sequence[Statement], int], Offer | None]
"""A rule looks at the statements from a position on."""


def written_by(statement: Statement) -> set[Word]:
    if isinstance(statement, Update):
        return {statement.target}
    if isinstance(statement, Block):
        return {register for inner in statement.body for register in written_by(inner)}
    return {*statement.changes(), *statement.gives_up}


class TouchedRegisters:
    """The registers that some statements touch."""

    def __init__(self) -> None:
        self.touched: set[Word] = set()
        self.written: set[Word] = set()

    def add(self, statement: Statement) -> None:
        self.touched.update(statement.needs, statement.creates)
        self.written |= written_by(statement)

    def commutes_with(self, statement: Statement) -> bool:
        """A statement that takes or frees qubits never commutes, so that no other runs with fewer at hand."""
        if statement.creates or statement.gives_up:
            return False
        return self.written.isdisjoint(statement.needs) and self.touched.isdisjoint(written_by(statement))


def origin_of(statements: Sequence[Statement]) -> Origin:
    """Gives an origin that shares the cost among the lines of these statements."""
    inner = list(innermost(statements))
    acting = [update.origin for update in inner if isinstance(update, Update)] or [x.origin for x in inner]
    by_line: defaultdict[SourceLine, list[Origin]] = defaultdict(list)
    for origin in acting:
        for sharer in origin.sharers:
            by_line[sharer.span.place].append(sharer)
    texts = list(dict.fromkeys(origin.step for origin in acting))
    text = "; ".join(texts[:3] + ["..."] * (len(texts) > 3))
    return Origin(inner[0].origin.sharers[0].span, text, tuple(_spanning(by_line[line]) for line in sorted(by_line)))


def _spanning(origins: list[Origin]) -> Origin:
    first = min(origins, key=lambda origin: origin.span.start)
    last = max(origins, key=lambda origin: origin.span.end)
    return Origin(first.span.to(last.span), first.step)
