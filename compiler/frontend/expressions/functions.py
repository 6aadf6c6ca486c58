"""The built-in functions."""

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions import constants, curves, operators
from crandall.compiler.frontend.expressions.guards import cut_to
from crandall.compiler.frontend.expressions.lists import Evaluation, all_values, length_of
from crandall.compiler.frontend.expressions.operators import Value, node_of
from crandall.compiler.frontend.expressions.scope import Function, Indexable, Meaning
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import CondSub, Fold, Input
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, did_you_mean
from crandall.grammar.limits import MAX_REPEATS
from crandall.grammar.syntax import Expression

_SIGNATURES = {
    "fold": "fold(x, q) or fold(x, q, below = E)",
    "cond_sub": "cond_sub(x, q) or cond_sub(x, q, below = E)",
    "mul_const": "mul_const(x, k)",
    "bits": "bits(k)",
    "len": "len(f), for an array, a table or a list, or len(A, axis)",
    "sum": "sum(v) or sum(E for i in A..B)",
    "min": "min(a, b, ...), or min(v) for an array or a table",
    "max": "max(a, b, ...), or max(v) for an array or a table",
    "abs": "abs(a)",
    "inverse": "inverse(x, m)",
    "multiple_x": "multiple_x(k, x, y, a, q)",
    "multiple_y": "multiple_y(k, x, y, a, q)",
}


def call_function(call: syntax.CallExpression, arguments: Evaluation, build: Builder) -> Value:
    function = call.function.name
    if function not in _SIGNATURES:
        own = [name for name, meaning in arguments.scope.items() if isinstance(meaning, Function)]
        listed = f"the functions are {', '.join(_SIGNATURES)}, and any earlier `def`"
        hint = did_you_mean(function, [*_SIGNATURES, *own]) or listed
        file, dot, _ = function.partition(".")
        if dot and file not in arguments.scope:
            hint = f'import the file first: `import {file}` for a bundled one, or `import "{file}.crd"`'
        raise ProgramError(f"unknown function `{function[:60]}`", call.function.span, hint=hint)
    usage = f"write {_SIGNATURES[function]}"
    below = None
    for argument in call.arguments:
        if argument.keyword:
            if argument.keyword.name != "below" or "below" not in usage or below:
                message = f"`{function}` does not take `{argument.keyword.span.brief()} =` here"
                raise ProgramError(message, argument.keyword.span, hint=usage)
            below = argument.value
    match function, [argument.value for argument in call.arguments if not argument.keyword]:
        case "bits", [value]:
            return arguments.constant(value, "the argument of `bits`").bit_length()
        case "len", [value]:
            return length_of(_indexable(value, arguments, usage))
        case "len", [value, axis]:
            return _length_of_an_axis(arguments.meaning(value), arguments.constant(axis, "an axis", least=0), call)
        case "sum" | "min" | "max", [value]:
            return gathered(call.function, all_values(_indexable(value, arguments, usage), value, arguments), build)
        case "abs", [value]:
            return operators.magnitude(arguments.value(value), build)
        case "min" | "max", [_, _, *_] as values:
            return gathered(call.function, list(map(arguments.value, values)), build)
        case "inverse", [value, modulus]:
            q = arguments.constant(modulus, "a modulus", least=1)
            x = arguments.value(value)
            return constants.inverse(x, q, call.span) if isinstance(x, int) else operators.inverse(x, q, build)
        case "mul_const", [value, factor]:
            k = arguments.constant(factor, "the factor of `mul_const`")
            return operators.ring("*", arguments.value(value), k, build)
        case "fold" | "cond_sub", [value, modulus]:
            q = arguments.constant(modulus, "a modulus", least=2)
            step = Fold(q) if function == "fold" else CondSub(q)
            x = arguments.value(value)
            if below:
                # A constant stops as soon as it is below the bound. A quantum value goes on as long as any might.
                arguments.findings.follows_constants &= isinstance(x, int)
                result = _brought_below(step, node_of(x, build), below, arguments, build)
            else:
                result = build.make(step, node_of(x, build))
            return result.range.low if isinstance(x, int) else result
        case "multiple_x" | "multiple_y", [*point, modulus] if len(point) == 4:
            return _coordinate(function, point, modulus, arguments, build)
    raise ProgramError(f"wrong number of arguments to `{function}`", call.span, hint=usage)


def gathered(function: syntax.Name, values: list[Value], build: Builder) -> Value:
    """Returns the sum of the values, the least of them, or the greatest."""
    if function.name == "sum":
        nodes = [(1, value) for value in values if isinstance(value, Node)]
        offset = sum(value for value in values if isinstance(value, int))
        return build.sum(nodes, offset) if nodes else constants.calculate("+", offset, 0, build.origin.span)
    if function.name not in ("min", "max"):
        raise ProgramError(f"`{function.span.brief()}` takes no `for`", function.span, hint="`sum`, `min` and `max` do")
    if not values:
        hint = "`A..B` stops before B, and a table needs an entry"
        raise ProgramError(f"this `{function.name}` is of no values", build.origin.span, hint=hint)
    while len(values) > 1:  # as a tree, for the depth
        pairs = zip(values[::2], values[1::2], strict=False)
        values = [*(operators.extreme(function.name, *pair, build) for pair in pairs), *values[len(values) & ~1 :]]
    return values[0]


def _indexable(argument: Expression, arguments: Evaluation, usage: str) -> Indexable:
    meaning = arguments.meaning(argument)
    if not isinstance(meaning, Indexable):
        raise ProgramError(f"`{argument.span.brief()}` is no array, table or list", argument.span, hint=usage)
    return meaning


def _length_of_an_axis(meaning: Meaning, axis: int, call: syntax.CallExpression) -> int:
    if isinstance(meaning, Indexable) and not axis:
        return length_of(meaning)
    if not isinstance(meaning, ConstantTable) or axis >= len(meaning.shape):
        message = f"`{call.arguments[0].value.span.brief()}` has no axis {brief(axis)}"
        raise ProgramError(message, call.span, hint="in a table with rows, 0 counts rows and 1 columns")
    return meaning.shape[axis]


def _coordinate(
    function: str, point: list[Expression], modulus: Expression, arguments: Evaluation, build: Builder
) -> Value:
    q = arguments.constant(modulus, "a modulus", least=1)
    operators.require_odd_prime(q, "a curve", modulus.span, hint="give the prime of the curve's field")
    if arguments.only_bounds:
        return build.make(Input(f"{function} at {build.origin.span.start}", q.bit_length(), q))
    k, x, y, a = (arguments.constant(argument, f"an argument of `{function}`") for argument in point)
    result = curves.multiple(k, x, y, a, q)
    if result is None:
        message = f"{brief(k)} times this point is the point at infinity, which has no coordinates"
        hint = "shift the multiples by an offset, so that none is a multiple of the point's order"
        raise ProgramError(message, build.origin.span, hint=hint)
    return result[function == "multiple_y"]


def _brought_below(step: Fold | CondSub, value: Node, below: Expression, arguments: Evaluation, build: Builder) -> Node:
    """The value's own range counts the repeats. Only where that gives no number does a narrower one."""
    target = arguments.constant(below, "`below`")
    try:
        return _repeat(step, value, target, below, build)
    except ProgramError:
        if not (guards := arguments.guards_of(below)):
            raise
        return _repeat(step, cut_to(value, guards.range(value)), target, below, build)


def _repeat(step: Fold | CondSub, value: Node, target: int, below: Expression, build: Builder) -> Node:
    function = "fold" if isinstance(step, Fold) else "cond_sub"
    q = step.modulus
    too_many = f"`{function}` would have to repeat more than the limit of {MAX_REPEATS:,} times"
    if isinstance(step, CondSub) and target >= q and (value.range.high - target) // q >= MAX_REPEATS:
        raise ProgramError(too_many, build.origin.span, hint="bring the value down first, with `fold` or `mod`")
    for _ in range(MAX_REPEATS + 1):
        if value.range.high < target:
            return value
        following = build.make(step, value)
        if following.range.high >= value.range.high or (isinstance(step, CondSub) and target < q):
            floor = value.range.high if isinstance(step, Fold) else min(value.range.high, q - 1)
            message = f"no number of `{function}` steps brings this value below {brief(target)}"
            hint = "fold to `below = 2*q`, then finish with `cond_sub`" if isinstance(step, Fold) else None
            raise ProgramError(message, below.span, notes=[f"it can still reach {brief(floor)}"], hint=hint)
        value = following
    raise ProgramError(too_many, build.origin.span)
