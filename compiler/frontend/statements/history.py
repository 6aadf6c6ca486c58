"""Assertions over updates: each value is traced back to the registers at the start of the program."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from crandall.compiler.analysis.assertions import Assertion, is_evident
from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.frontend.expressions.scope import LetValue
from crandall.compiler.semantics.nesting import written_out
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.state import State
from crandall.compiler.semantics.statements import Statement
from crandall.compiler.semantics.word import Word, constant, select, substitute, word_for
from crandall.grammar.records import record

_MOST_ROUNDS_TO_FOLLOW = 1_000
_VALUES_THAT_PASS = {"==": (0, 0), "!=": (0, 1), "<": (0, 1), "<=": (0, 0), ">": (1, 0), ">=": (0, 0)}


@record
class Checkpoint:
    """An assertion on the registers as they are after `moment` statements. It applies where `control` is 1."""

    assertion: Assertion
    moment: int
    control: Word | None


class Moment(NamedTuple):
    statements: int
    lets: int
    checkpoints: int


class History:
    """All that has happened so far, with each call written out."""

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self.lets: list[LetValue] = []
        self.checkpoints: list[Checkpoint] = []

    def moment(self) -> Moment:
        return Moment(len(self.statements), len(self.lets), len(self.checkpoints))

    def ends_in_a_statement(self) -> bool:
        """Whether no `let` or assertion has read the registers since."""
        events: list[LetValue | Checkpoint] = [*self.lets[-1:], *self.checkpoints[-1:]]
        return all(event.moment < len(self.statements) for event in events)

    def go_back_to(self, moment: Moment) -> None:
        del self.statements[moment.statements :]
        del self.lets[moment.lets :]
        del self.checkpoints[moment.checkpoints :]

    def assertions(self, procedure: Procedure) -> list[Assertion]:
        events: defaultdict[int, list[LetValue | Checkpoint]] = defaultdict(list)
        for let in self.lets:
            events[let.moment].append(let)
        for checkpoint in self.checkpoints:
            events[checkpoint.moment].append(checkpoint)
        state = State()
        state.values |= procedure.narrow_starts
        assertions = []
        for moment in range(self.checkpoints[-1].moment + 1 if self.checkpoints else 0):
            state.after(written_out(self.statements[moment - 1 : moment], _MOST_ROUNDS_TO_FOLLOW))
            for event in events[moment]:
                if isinstance(event, LetValue):
                    value = word_for(event.value).substituted(state.values)
                    state.values[word_for(event.variable)] = value - event.value.range.low
                else:
                    assertions.append(_at_the_start(event, state.values))
        return [_given(procedure.promise, x) for x in assertions] if procedure.assumptions else assertions


def _given(promise: Word, assertion: Assertion) -> Assertion:
    if not is_evident(assertion, Algebra()):
        left, right = _only_where(promise, assertion)
        assertion = Assertion(assertion.statement, left.node, right.node)
    return replace(assertion, is_conditional=True)


def _only_where(condition: Word, assertion: Assertion) -> list[Word]:
    """Returns the two sides of the assertion, with values that pass it wherever the condition is 0."""
    passing = zip(_VALUES_THAT_PASS[assertion.statement.relation], (assertion.left, assertion.right), strict=True)
    return [select(condition, otherwise, word_for(side)) for otherwise, side in passing]


def _at_the_start(checkpoint: Checkpoint, state: dict[Word, Word]) -> Assertion:
    if not state:
        return checkpoint.assertion
    left, right = substitute(_only_where(checkpoint.control or constant(1), checkpoint.assertion), state)
    return Assertion(checkpoint.assertion.statement, left.node, right.node)
