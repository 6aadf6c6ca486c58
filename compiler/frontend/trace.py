"""The value of each `let`, update and assertion on one input, by the program's meaning and without any gates.

The program is elaborated again, with a watch after each such statement. Watches stand among the other statements, so
they go through loops, calls and `undo` with them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from crandall.compiler.analysis.assertions import COMPARISONS
from crandall.compiler.frontend.elaborate import executed
from crandall.compiler.frontend.expressions.scope import Array, Function, LetValue, Meaning, ValueList, Variable
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.statements.blocks import Elaborator
from crandall.compiler.ir.node import NOWHERE, Origin
from crandall.compiler.semantics.blocks import Block
from crandall.compiler.semantics.statements import Assume, Statement
from crandall.compiler.semantics.word import Word, constant, evaluator, word_for
from crandall.grammar import syntax
from crandall.grammar.parser import parse_program
from crandall.grammar.records import record

TraceEntry = dict[str, Any]
"""A `line`, a `name` and a `value`. An assertion's value is true or false, and it also has its two `sides`."""
_Words = Word | tuple["_Words", ...]


@record
class _Watch(Statement):
    words: _Words
    control: Word | None
    is_shown: bool = True
    relation: str | None = None
    """The comparison between its two words, if it watches an assertion."""
    stand_in: Word | None = None
    """The variable that keeps its value, for assertions on a `let` whose registers have changed since."""

    def inverse(self) -> _Watch:
        """An update has a hidden watch before it, so that `undo` too shows the value after it."""
        return replace(self, is_shown=not self.is_shown)


class _Watcher(Elaborator):
    def execute(self, statement: syntax.Statement) -> None:
        if self._only_counts:
            super().execute(statement)
            return
        history = self._context.history
        lets = len(history.lets)
        if isinstance(statement, syntax.UpdateStatement | syntax.SwapStatement):
            self._watch_targets(statement, is_shown=False)
        super().execute(statement)
        match statement:
            case syntax.UpdateStatement() | syntax.SwapStatement():
                self._watch_targets(statement, is_shown=True)
            case syntax.Binding(keyword="let" | "output") | syntax.RegisterDeclaration(value=syntax.Expression()):
                for let in history.lets[lets:]:
                    value = word_for(let.value) - let.value.range.low
                    stand_in = word_for(let.variable)
                    self._context.emit(_Watch(NOWHERE, value, self._control, is_shown=False, stand_in=stand_in))
                self._watch(statement.target, is_shown=True)
            case syntax.Assert():
                assertion = history.checkpoints[-1].assertion
                origin = Origin(assertion.span, f"assert {assertion.span.code}")
                sides = word_for(assertion.left), word_for(assertion.right)
                self._context.emit(_Watch(origin, sides, self._control, relation=statement.relation))
            case syntax.AssumeStatement():
                assumed = self._context.statements[-1]
                assert isinstance(assumed, Assume)
                origin = Origin(statement.span, statement.span.code)
                self._context.emit(_Watch(origin, (assumed.condition, constant(1)), self._control, relation="=="))

    def _watch_targets(self, statement: syntax.UpdateStatement | syntax.SwapStatement, *, is_shown: bool) -> None:
        if isinstance(statement, syntax.SwapStatement):
            self._watch(statement.first, is_shown=is_shown)
            self._watch(statement.second, is_shown=is_shown)
        else:
            self._watch(statement.target, is_shown=is_shown)

    def _watch(self, expression: syntax.Expression, *, is_shown: bool) -> None:
        reader = self._context.evaluator("trace")

        def words_for(meaning: Meaning) -> _Words:
            if isinstance(meaning, Array | ValueList):
                return tuple(map(words_for, meaning.elements))
            if isinstance(meaning, LetValue):
                return word_for(meaning.value)
            if isinstance(meaning, ConstantTable | Function):
                return ()
            value = reader.read(meaning, expression)
            return constant(value) if isinstance(value, int) else word_for(value)

        meaning = reader.meaning(expression)
        name = meaning.name if isinstance(meaning, Variable) else expression.span.code
        if (words := words_for(meaning)) != ():
            self._context.emit(_Watch(Origin(expression.span, name), words, self._control, is_shown))


def trace(module: Module, bits: Mapping[str, int]) -> list[TraceEntry]:
    """`bits` has the bits of each register that takes an input."""
    context, _ = executed(parse_program(module.source), module.parameters, _Watcher)
    state = {module.procedure.registers[name].variable: value for name, value in bits.items()}
    return list(_run(context.statements, state))


def _run(statements: Sequence[Statement], state: dict[Word, int]) -> Iterator[TraceEntry]:
    for statement in statements:
        if isinstance(statement, Block):
            for _ in range(statement.times):
                yield from _run(statement.body, state)
        elif not isinstance(statement, _Watch):
            changes = statement.changes()
            state.update(zip(changes, map(int, evaluator(changes.values())(state)), strict=True))
        elif statement.stand_in:
            state[statement.stand_in] = _value(statement.words, state)
        elif statement.is_shown and (statement.control is None or state[statement.control]):
            value = _value(statement.words, state)
            entry: TraceEntry = {**statement.origin.span.place.json_keys, "name": statement.origin.step, "value": value}
            if statement.relation:
                entry |= {"value": COMPARISONS[statement.relation](*value), "sides": value}
            yield entry


def _value(words: _Words, state: Mapping[Word, int]) -> Any:
    if isinstance(words, tuple):
        return [_value(each, state) for each in words]
    return int(evaluator([words])(state)[0])
