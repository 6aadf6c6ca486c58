"""A program's own functions: defining one, and handing it its arguments."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from crandall.compiler.frontend.expressions.scope import (
    Function,
    Meaning,
    OutOfReach,
    Quantum,
    Scope,
)
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span
from crandall.grammar.limits import MAX_FUNCTION_NESTING, MAX_TERMS


def defined_function(definition: syntax.FunctionDefinition, scope: Mapping[str, Meaning]) -> Function:
    expressions = list(syntax.expressions_of([definition]))
    seen = {name: scope[name] for name in syntax.names_in(*expressions) if name in scope}
    names: dict[str, Meaning] = {name: OutOfReach() if isinstance(x, Quantum) else x for name, x in seen.items()}
    own = definition.target.name
    parameters = Scope()
    for parameter in definition.parameters:
        parameters.define(parameter, 0)
    calls = [part.function for part in syntax.parts_in(expressions) if isinstance(part, syntax.CallExpression)]
    if itself := next((name for name in calls if name.name == own and own not in parameters), None):
        hint = "repeat with `for` or `sum`, over constants"
        raise ProgramError(f"`{own}` calls itself, and there is no recursion", itself.span, hint=hint)
    callees = [callee for name in calls if isinstance(callee := names.get(name.name), Function)]
    depth = depth_over(names, definition.target.span)
    size = 1 + sum(callee.size for callee in callees)
    limit_terms(size, definition.target.span)
    return Function(definition, names, depth, size)


def limit_terms(count: int, span: Span) -> None:
    if count > MAX_TERMS:
        message = f"this comes to more than the limit of {MAX_TERMS:,} terms and calls"
        raise ProgramError(message, span, hint="sum over fewer, or name a value with `let` in place of a second call")


def depth_over(names: Mapping[str, Meaning], span: Span) -> int:
    """Returns how deeply a function or a table that reads these names nests."""
    depth = 1 + max((x.depth for x in names.values() if isinstance(x, Function | ConstantTable)), default=0)
    limit_depth(depth, span)
    return depth


def limit_depth(depth: int, span: Span) -> None:
    """Calls are held to it too, since a function that is passed as an argument may reach itself."""
    if depth > MAX_FUNCTION_NESTING:
        message = f"functions and tables nest deeper than the limit of {MAX_FUNCTION_NESTING}"
        hint = "write a function out, or list the entries of a table; there is no recursion, not even by an argument"
        raise ProgramError(message, span, hint=hint)


def scope_of_a_call(function: Function, call: syntax.CallExpression, arguments: Sequence[Meaning]) -> Scope:
    parameters = function.definition.parameters
    usage = f"write `{call.function.name}({', '.join(parameter.name for parameter in parameters)})`"
    if keyword := next((argument.keyword for argument in call.arguments if argument.keyword), None):
        raise ProgramError("arguments go by their position, and not by name", keyword.span, hint=usage)
    if len(arguments) != len(parameters):
        message = f"`{call.function.name}` takes {len(parameters)} argument(s), but is given {len(arguments)}"
        raise ProgramError(message, call.span, hint=usage)
    scope = Scope(function.names)
    for parameter, argument in zip(parameters, arguments, strict=True):
        scope.define(parameter, argument)
    return scope


@contextmanager
def inside(call: syntax.CallExpression) -> Iterator[None]:
    """An error in the body names the call too."""
    try:
        yield
    except ProgramError as error:
        note = f"in the call `{call.span.brief()}`, on {call.span.place}"
        if note not in str(error):
            error.note(note)
        raise
