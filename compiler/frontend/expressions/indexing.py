"""Square brackets: an element of an array, an entry of a table, or bits of a value."""

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions import notation, operators
from crandall.compiler.frontend.expressions.functions import Arguments
from crandall.compiler.frontend.expressions.operators import Value
from crandall.compiler.frontend.expressions.scope import Array, named_by
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, describe
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.syntax import Expression


def index(expression: syntax.IndexExpression, arguments: Arguments, build: Builder) -> Value:
    named, guards = named_by(expression.value, arguments.scope), arguments.guards_of(expression)
    if isinstance(named, Array):
        element = named.element(arguments.value(expression.position), expression, guards)
        return arguments.findings.read(element, build)
    if isinstance(named, ConstantTable):
        position = arguments.value(expression.position)
        return named.look_up(position, expression.position.span, build, guards)
    _check_rows(expression, arguments)
    bit = arguments.constant(expression.position, "a bit position", least=0)
    return _bits(expression, arguments.value(expression.value), bit, bit + 1, build)


def _check_rows(bit: syntax.IndexExpression, arguments: Arguments) -> None:
    """`A[i][j]` is no entry."""
    whole: Expression = bit
    positions: list[Expression] = []
    while isinstance(whole, syntax.IndexExpression):
        positions.insert(0, whole.position)
        whole = whole.value
    table = named_by(whole, arguments.scope)
    if isinstance(table, ConstantTable) and len(positions) == (len(table.shape) if table.shape else 2):
        message, hint = notation.bit_of_an_entry(bit, positions, table)
        if isinstance(arguments.value(bit.position), Node):
            raise ProgramError(message, bit.span, hint=hint.partition(", or ")[0])
        arguments.findings.warnings.add(describe(message, bit.span, hint=hint))


def entry_of_rows(entry: syntax.MatrixIndex, arguments: Arguments, build: Builder) -> Value:
    table, name = named_by(entry.table, arguments.scope), entry.table.span.brief()
    if not isinstance(table, ConstantTable):
        if table is None:
            arguments.value(entry.table)  # which reports an unknown name
        hint = "only a table with rows takes several; an array and a value's bits take one"
        raise ProgramError(f"`{name}` does not take {len(entry.positions)} indices", entry.span, hint=hint)
    positions = [(arguments.value(position), position.span) for position in entry.positions]
    return table.look_up_in_rows(positions, build, arguments.guards_of(entry))


def subscript(expression: syntax.Subscript, arguments: Arguments, build: Builder) -> Value:
    start = arguments.constant(expression.start, "a bit position", least=0) if expression.start else 0
    stop = arguments.constant(expression.stop, "a bit position", least=0) if expression.stop else None
    if stop is not None and stop < start:
        message = f"this slice runs backwards, from bit {brief(start)} to bit {brief(stop)}"
        raise ProgramError(message, expression.span, hint="the least significant bit comes first: x[low:high]")
    return _bits(expression, arguments.value(expression.value), start, stop, build)


def _bits(
    whole: syntax.IndexExpression | syntax.Subscript, value: Value, start: int, stop: int | None, build: Builder
) -> Value:
    if isinstance(value, Node):
        # An inferred width shifts with the parameters, so only a declared one limits where a slice may stop.
        is_declared = isinstance(value.operation, Input)
        width = value.operation.width if isinstance(value.operation, Input) else value.width
        if start > width or (is_declared and (stop or 0) > width):
            is_slice = isinstance(whole, syntax.Subscript)
            hint = "leave the second position out to run to the end" if is_slice else "bits count from 0"
            what = "slice" if is_slice else "bit"
            message = f"this {what} is past the end of `{whole.value.span.brief()}`, which has {width} bits"
            raise ProgramError(message, whole.span, hint=f"{hint}; `>>` may shift past it")
    if max(start, stop or 0) > MAX_CONSTANT_BITS:
        raise ProgramError(f"this bit position exceeds the limit of {MAX_CONSTANT_BITS:,}", whole.span)
    if isinstance(value, int):
        return value >> start if stop is None else value % (1 << stop) >> start
    return operators.low_bits(value, stop, build) if stop and not start else build.field(value, start, stop)
