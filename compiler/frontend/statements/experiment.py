"""`uniform` and `measure`: what turns arithmetic into an experiment."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from crandall.compiler.circuit.events import Event, Measure, Spread
from crandall.compiler.frontend.expressions.scope import (
    Array,
    LetValue,
    Measured,
    OutOfReach,
    Scope,
    ValueList,
    Variable,
)
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.word import Streamed
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, did_you_mean


class UniformIsUpdatedError(Exception):
    """A `uniform` register is taken to be only read. Once an update shows otherwise, elaboration starts again."""

    def __init__(self, variable: Variable) -> None:
        self.name = variable.name.partition("[")[0]


class Experiment:
    def __init__(self, program: Sequence[syntax.Statement], updated: frozenset[str]) -> None:
        self.updated = updated
        self.events: list[Event] = []
        self._transformed = {
            line.target.name for line in program if isinstance(line, syntax.MeasureStatement) and line.fourier
        }

    def register_for(self, statement: syntax.RegisterDeclaration, whole: Input, values: int) -> Input:
        """`whole` is of the declared type, and `values` is how many it starts with. Updates may reach the others."""
        if values.bit_count() > 1:
            message = f"a uniform register needs a power of two as its number of values, but has {brief(values)}"
            bound = f"`uniform {whole.name}: {statement.type.in_words()} < 2^{values.bit_length() - 1}`"
            span = (statement.bound or statement.type.size).span
            raise ProgramError(message, span, hint=f"bound it, as in {bound}")
        if whole.name in self.updated:
            return whole
        if whole.name in self._transformed and not statement.length:
            return Streamed(whole.name, whole.width, values, whole.signed)
        return replace(whole, bound=values)

    def spread(self, statement: syntax.RegisterDeclaration, variables: Iterable[Variable], values: int) -> None:
        origin = Origin(statement.target.span, f"uniform {statement.target.name}")
        for variable in variables:
            width = variable.register.width
            self.events.append(Spread(variable.name, width, range(width), origin, values.bit_length() - 1))

    def measure(self, statement: syntax.MeasureStatement, scope: Scope) -> None:
        variables = _measurable(statement.target, scope)
        origin = Origin(statement.span, statement.span.brief(40))
        for variable in variables:
            width = variable.register.width
            self.events.append(Measure(variable.name, width, range(width), origin, statement.fourier))
        for name, meaning in list(scope.items()):
            lets = meaning.leaves() if isinstance(meaning, ValueList) else [meaning]
            reads_it = any(isinstance(let, LetValue) and let.reads.keys() & variables for let in lets)
            if name == statement.target.name or reads_it:
                scope[name] = Measured(statement)


def _measurable(name: syntax.Name, scope: Scope) -> tuple[Variable, ...]:
    meaning = scope.get(name.name)
    if isinstance(meaning, OutOfReach):
        raise meaning.error(name)
    if meaning is None:
        registers = [known for known, other in scope.items() if isinstance(other, Variable | Array)]
        raise ProgramError(f"unknown name `{name.span.brief()}`", name.span, hint=did_you_mean(name.name, registers))
    if not isinstance(meaning, Variable | Array):
        result = name.span.unused_name("result")
        hint = f"write it to one, and measure that: `output {result} = {name.name}`"
        message = f"`{name.name}` is not a register, so it cannot be measured"
        raise ProgramError(message, name.span, hint=hint if isinstance(meaning, LetValue | int) else None)
    variables = meaning.elements if isinstance(meaning, Array) else (meaning,)
    if variables[0].keyword == "local":
        message = f"`{name.name}` is a local, which ends at 0, so it cannot be measured"
        raise ProgramError(message, name.span, hint="declare it as an `output`")
    return variables
