"""What a statement may change, and what it may call."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from crandall.compiler.frontend.expressions.scope import (
    Array,
    BitField,
    Element,
    Function,
    LetValue,
    Meaning,
    OutOfReach,
    Place,
    ValueList,
    Variable,
)
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.experiment import UniformIsUpdatedError
from crandall.compiler.frontend.statements.keeping import way_to_keep
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.semantics.bit_fields import bits_read, mask_of
from crandall.compiler.semantics.word import Word, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span, did_you_mean

Masks = Mapping[Word, int]
"""Some bits of each of some registers."""


class Targets:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._conditions: list[tuple[syntax.Branch, Masks]] = []
        """Each open `if` on a quantum value, with the bits that it reads."""
        self._calls: list[tuple[syntax.CallExpression, Sequence[Masks]]] = []
        """Each open call, with the bits that each of its arguments reads."""

    @contextmanager
    def under(self, branch: syntax.Branch, condition: Word) -> Iterator[int]:
        """Gives the number of open conditions."""
        self._conditions.append((branch, bits_read(condition)))
        yield len(self._conditions)
        self._conditions.pop()

    @contextmanager
    def within(self, call: syntax.CallExpression, arguments: Sequence[Meaning]) -> Iterator[None]:
        self._calls.append((call, [_bits_in(argument) for argument in arguments]))
        yield
        self._calls.pop()

    def updated(self, target: syntax.Expression) -> Place:
        place = self._place(target)
        for variable in place.candidates if self._conditions or self._calls else ():
            self._require_unread(variable, place, target.span)
        return place

    def _require_unread(self, variable: Variable, place: Place, span: Span) -> None:
        name = place.name if isinstance(place, BitField) else variable.name
        for branch, masks in self._conditions:
            if overlaps(masks, variable, place):
                message = f"this updates `{name}`, which the condition on {branch.span.place} reads"
                blocks = self._context.blocks
                hint = way_to_keep(branch.condition, Interval(0, 1), "flag", blocks[: blocks.index(branch)])
                notes = ["afterwards the condition could no longer be uncomputed"]
                raise ProgramError(message, span, notes=notes, hint=hint)
        for call, arguments in self._calls:
            if sum(overlaps(masks, variable, place) for masks in arguments) > 1:
                message = f"this updates `{name}`, which is passed to `{call.function.name}` twice"
                notes = ["no other argument may read a register that the body updates"]
                raise ProgramError(message, span, notes=notes, hint="pass another register, or a copy in a `local`")

    def _place(self, target: syntax.Expression) -> Place:
        whole = target
        while isinstance(whole, syntax.IndexExpression | syntax.Subscript):
            whole = whole.value
        assert isinstance(whole, syntax.Name)
        meaning = named = self._context.scope.get(whole.name)
        if whole is not target and isinstance(named, Array | Place):
            evaluator = self._context.evaluator(whole.name)
            meaning = evaluator.meaning(target)
            evaluator.findings.require_fresh()
            if not isinstance(meaning, Array | Place):
                hint = "its bits must lie in one register; to reach `f[i]` for a quantum i, swap that with a `local`"
                raise ProgramError(f"`{target.span.brief()}` cannot be updated", target.span, hint=hint)
        if isinstance(meaning, Place) and (kind := meaning.candidates[0].type):
            if isinstance(meaning, BitField) and kind.keyword != "uint":
                message = f"`{meaning.variable.name}` is `{kind.in_words()}`, so its bits cannot be updated apart"
                raise ProgramError(message, target.span, hint="update it as a whole, or declare it as `uint[W]`")
            is_whole = isinstance(meaning, BitField) and len(meaning.bits) == meaning.variable.register.width
            return meaning.candidates[0] if is_whole else meaning
        if isinstance(meaning, Place) and meaning.candidates[0].keyword == "uniform":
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
        is_input = isinstance(meaning, Place) and meaning.candidates[0].keyword == "input"
        what = "an `input`, which ends as it began" if is_input else "a value, not a register that can change"
        hint = f"declare it as `inout {name}: ...`, or as `output {name}: ...` to start from 0"
        if self._calls:
            hint = "pass an `inout`, `output` or `local` register, or an element of such an array"
        return ProgramError(f"`{name}` is {what}", whole.span, hint=hint)


def overlaps(masks: Masks, variable: Variable, place: Place) -> bool:
    """Whether the masks have any of the bits that an update of this place may change in this register."""
    if isinstance(place, BitField):
        return bool(masks.get(variable.register, 0) & mask_of(place.bits))
    return variable.register in masks


def _bits_in(argument: Meaning) -> Masks:
    """Returns the bits that an argument is, may be, or reads."""
    if isinstance(argument, BitField):
        return {argument.variable.register: mask_of(argument.bits)}
    return bits_read(*_words_in(argument))


def _words_in(argument: Meaning) -> list[Word]:
    match argument:
        case Node():
            return [word_for(argument)]
        case LetValue(value=value):
            return _words_in(value)
        case Variable():
            return [argument.register]
        case Array(elements) | ValueList(elements):
            return [word for element in elements for word in _words_in(element)]
        case Element():
            return [*(variable.register for variable in argument.candidates), word_for(argument.index)]
    return []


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
