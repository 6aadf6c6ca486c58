"""Square brackets: an element of an array or a list, an entry or a row of a table, or bits of a value."""

from math import prod

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions import operators
from crandall.compiler.frontend.expressions.guards import Guards
from crandall.compiler.frontend.expressions.lists import Evaluation, either, length_of, list_of, result_of
from crandall.compiler.frontend.expressions.operators import Value, node_of
from crandall.compiler.frontend.expressions.scope import (
    Array,
    BitField,
    Indexable,
    Meaning,
    ValueList,
    Variable,
    chosen,
)
from crandall.compiler.frontend.expressions.tables import ConstantTable, indices_reached
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import brief
from crandall.grammar.errors import ProgramError
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.syntax import IndexExpression, Subscript


def indexed(expression: IndexExpression, evaluation: Evaluation) -> Meaning:
    """Takes all the indices of `A[i][j]` together, so that a matrix is looked up once."""
    whole, pending = expression.chain
    meaning, guards = evaluation.meaning(whole), evaluation.guards_of(expression)
    done = 0
    while done < len(pending):
        steps = pending[done : done + (len(meaning.shape) if isinstance(meaning, ConstantTable) else 1)]
        done += len(steps)
        step = steps[-1]
        if isinstance(meaning, ConstantTable):
            meaning = _in_a_table(meaning, steps, evaluation, guards)
        elif isinstance(meaning, Array):
            meaning = meaning.element(evaluation.value(step.position), step, guards)
        elif isinstance(meaning, ValueList):
            meaning = _in_a_list(meaning, step, evaluation, guards)
        elif step.follows_a_comma:
            hint = "only a table with rows takes several; a bit of an entry is `t[i][j]`"
            raise ProgramError(f"`{whole.span.brief()}` does not take {done} indices", step.span, hint=hint)
        else:
            bit = evaluation.constant(step.position, "a bit position", least=0)
            meaning = _bits_of(meaning, step, bit, bit + 1, evaluation)
    return meaning


def _in_a_table(
    table: ConstantTable, steps: list[IndexExpression], evaluation: Evaluation, guards: Guards | None
) -> Meaning:
    build = evaluation.builder(steps[-1])

    def at(positions: list[Value]) -> Value | ConstantTable | ValueList:
        places = [step.position.span for step in steps] + [steps[-1].span] * (len(positions) - len(steps))
        if len(positions) == len(table.shape) or all(isinstance(position, int) for position in positions):
            return table.look_up(list(zip(positions, places, strict=True)), build, guards)
        return ValueList(tuple(at([*positions, column]) for column in range(table.shape[len(positions)])))

    return at([evaluation.value(step.position) for step in steps])


def _in_a_list(values: ValueList, step: IndexExpression, evaluation: Evaluation, guards: Guards | None) -> Meaning:
    index, build = evaluation.value(step.position), evaluation.builder(step)
    subject = f"`{step.value.span.brief()}` has elements"
    reach = indices_reached(index, len(values.elements), subject, step.position.span, guards)
    if reach.is_point:
        return values.elements[reach.low]
    flags = [build.field(node_of(index, build), bit, bit + 1) for bit in range(reach.width)]
    return chosen(
        lambda position: result_of(values.elements[position], step, evaluation),
        lambda bit, if_clear, if_set: either(flags[bit], if_clear, if_set, build),
        reach,
    )


def sliced(expression: Subscript, evaluation: Evaluation) -> Meaning:
    whole = evaluation.meaning(expression.value)
    unit = "element" if isinstance(whole, Indexable) else "bit"
    role = "a position" if isinstance(whole, Indexable) else "a bit position"
    start = evaluation.constant(expression.start, role, least=0) if expression.start else 0
    stop = evaluation.constant(expression.stop, role, least=0) if expression.stop else None
    if stop is not None and stop < start:
        message = f"this slice runs backwards, from {unit} {brief(start)} to {unit} {brief(stop)}"
        first = "first element" if isinstance(whole, Indexable) else "least significant bit"
        raise ProgramError(message, expression.span, hint=f"the {first} comes first: x[low:high]")
    if not isinstance(whole, Indexable):
        return _bits_of(whole, expression, start, stop, evaluation)
    length = length_of(whole)
    stop = length if stop is None else stop
    if max(start, stop) > length:
        message = f"this slice is past the end of `{expression.value.span.brief()}`, which has {length} elements"
        raise ProgramError(message, expression.span, hint="leave the second position out to run to the end")
    if isinstance(whole, ConstantTable):
        return whole.part(start * prod(whole.shape[1:]), (stop - start, *whole.shape[1:]))
    if isinstance(whole, Array):
        return Array(whole.elements[start:stop])
    return list_of(whole.elements[start:stop], expression.span)


def _bits_of(
    whole: Meaning, cut: IndexExpression | Subscript, start: int, stop: int | None, evaluation: Evaluation
) -> Value | BitField:
    build = evaluation.builder(cut)
    if not isinstance(whole, Variable | BitField):
        return _bits(cut, evaluation.read(whole, cut.value), start, stop, build)
    value = _bits(cut, evaluation.findings.read(whole, build), start, stop, build)
    bits = whole.bits if isinstance(whole, BitField) else range(whole.register.width)
    is_inside = max(start, stop or 0) <= len(bits)
    return BitField(cut.span, whole.candidates[0], bits[start:stop], value) if is_inside else value


def _bits(whole: IndexExpression | Subscript, value: Value, start: int, stop: int | None, build: Builder) -> Value:
    if isinstance(value, Node):
        # An inferred width shifts with the parameters, so only a declared one limits where a slice may stop.
        is_declared = isinstance(value.operation, Input)
        width = value.operation.width if isinstance(value.operation, Input) else value.width
        if start > width or (is_declared and (stop or 0) > width):
            is_slice = isinstance(whole, Subscript)
            hint = "leave the second position out to run to the end" if is_slice else "bits count from 0"
            what = "slice" if is_slice else "bit"
            message = f"this {what} is past the end of `{whole.value.span.brief()}`, which has {width} bits"
            raise ProgramError(message, whole.span, hint=f"{hint}; `>>` may shift past it")
    if max(start, stop or 0) > MAX_CONSTANT_BITS:
        raise ProgramError(f"this bit position exceeds the limit of {MAX_CONSTANT_BITS:,}", whole.span)
    if isinstance(value, int):
        return value >> start if stop is None else value % (1 << stop) >> start
    return operators.bits_of(value, start, stop, build)
