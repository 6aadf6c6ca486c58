"""What a statement may change, and what it may call."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from crandall.compiler.frontend.expressions.scope import (
    Array,
    Element,
    Function,
    Meaning,
    OutOfReach,
    ValueList,
    Variable,
)
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.experiment import UniformIsUpdatedError
from crandall.compiler.frontend.statements.keeping import way_to_keep
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.semantics.word import Word, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span, did_you_mean


class Targets:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._conditions: list[tuple[syntax.Branch, set[Word]]] = []
        """Each open `if` on a quantum value, with the registers that it reads."""
        self._calls: list[tuple[syntax.CallExpression, Counter[Word]]] = []
        """Each open call, with how many of its arguments read each register."""

    @contextmanager
    def under(self, branch: syntax.Branch, condition: Word) -> Iterator[int]:
        """Gives the number of open conditions."""
        self._conditions.append((branch, set(condition.variables())))
        yield len(self._conditions)
        self._conditions.pop()

    @contextmanager
    def within(self, call: syntax.CallExpression, readers: Counter[Word]) -> Iterator[None]:
        self._calls.append((call, readers))
        yield
        self._calls.pop()

    def updated(self, target: syntax.Name | syntax.IndexExpression) -> Variable | Element:
        place = self._place(target)
        for variable in place.candidates if self._conditions or self._calls else ():
            self._require_unread(variable, target.span)
        return place

    def _require_unread(self, variable: Variable, span: Span) -> None:
        for branch, read in self._conditions:
            if variable.register in read:
                message = f"this updates `{variable.name}`, which the condition on line {branch.span.line} reads"
                blocks = self._context.blocks
                hint = way_to_keep(branch.condition, Interval(0, 1), "flag", blocks[: blocks.index(branch)])
                notes = ["afterwards the condition could no longer be uncomputed"]
                raise ProgramError(message, span, notes=notes, hint=hint)
        for call, readers in self._calls:
            if readers[variable.register] > 1:
                message = f"this updates `{variable.name}`, which is passed to `{call.function.name}` twice"
                notes = ["no other argument may read a register that the body updates"]
                raise ProgramError(message, span, notes=notes, hint="pass another register, or a copy in a `local`")

    def _place(self, target: syntax.Name | syntax.IndexExpression) -> Variable | Element:
        whole = target if isinstance(target, syntax.Name) else target.value
        assert isinstance(whole, syntax.Name)
        meaning = self._context.scope.get(whole.name)
        if isinstance(meaning, Array) and isinstance(target, syntax.IndexExpression):
            evaluator = self._context.evaluator(whole.name)
            meaning = evaluator.meaning(target)
            evaluator.findings.require_fresh()
        elif isinstance(meaning, Variable | Element) and isinstance(target, syntax.IndexExpression):
            hint, kind = "an update changes a whole register", meaning.candidates[0].type
            if kind and kind.keyword != "mod":
                hint += f"; to flip this bit, write `{whole.name} xor= 2^({target.position.span.code})`"
            raise ProgramError(f"`{whole.name}` is not an array", target.span, hint=hint)
        if isinstance(meaning, Variable | Element) and meaning.candidates[0].type:
            return meaning
        if isinstance(meaning, Variable | Element) and meaning.candidates[0].keyword == "uniform":
            raise UniformIsUpdatedError(meaning.candidates[0])
        raise self._refusal(whole, meaning)

    def _refusal(self, whole: syntax.Name, meaning: Meaning | None) -> ProgramError:
        name, scope = whole.name, self._context.scope
        if meaning is None:
            registers = [known for known, other in scope.items() if isinstance(other, Variable | Array)]
            declaration = f"inout {name[:60]}: {'mod q' if isinstance(scope.get('q'), int) else 'uint[8]'}"
            declaring = f"declare it first, outside all blocks: `{declaration}`"
            way_out = "pass it as an argument" if self._calls else declaring
            hint = did_you_mean(name, registers) or way_out
            return ProgramError(f"unknown name `{name[:60]}`", whole.span, hint=hint)
        if isinstance(meaning, OutOfReach):
            return meaning.error(whole)
        if isinstance(meaning, Array):
            counter = whole.span.unused_name("i")
            hint = f"update one element, as in `for {counter} in 0..len({name}) {{ {name}[{counter}] += 1 }}`"
            return ProgramError(f"`{name}` is an array, not a register", whole.span, hint=hint)
        is_input = isinstance(meaning, Variable | Element) and meaning.candidates[0].keyword == "input"
        what = "an `input`, which ends as it began" if is_input else "a value, not a register that can change"
        hint = f"declare it as `inout {name}: ...`, or as `output {name}: ...` to start from 0"
        if self._calls:
            hint = "pass an `inout`, `output` or `local` register, or an element of such an array"
        return ProgramError(f"`{name}` is {what}", whole.span, hint=hint)


def registers_in(argument: Meaning) -> set[Word]:
    """Returns the registers that an argument is, may be, or reads."""
    match argument:
        case Node():
            return set(word_for(argument).variables())
        case Variable():
            return {argument.register}
        case Array(elements):
            return {variable.register for variable in elements}
        case Element():
            return {variable.register for variable in argument.candidates} | registers_in(argument.index)
        case ValueList(elements):
            return {register for element in elements for register in registers_in(element)}
    return set()


def called_function(call: syntax.CallExpression, scope: Mapping[str, Meaning]) -> Function:
    name = call.function.name
    function = scope.get(name)
    if not isinstance(function, Function):
        known = [other for other, meaning in scope.items() if isinstance(meaning, Function)]
        hint = did_you_mean(name, known) or f"define it before this line: `def {name[:60]}(a, b) {{ ... }}`"
        raise ProgramError(f"no earlier `def` is called `{name[:60]}`", call.function.span, hint=hint)
    if function.definition.value:
        hint = f"use it after `+=`, or name it: `let {call.span.unused_name('value')} = {call.span.code}`"
        raise ProgramError(f"`{name}` gives a value, and has no statements to run", call.span, hint=hint)
    return function
