"""Elaboration turns a source and its parameters into a module."""

import re
from collections.abc import Mapping, Sequence

from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.statements.blocks import Elaborator, limit_nesting
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.declarations import Declarer, Parameter
from crandall.compiler.frontend.statements.experiment import Experiment, UniformIsUpdatedError
from crandall.compiler.frontend.statements.obligations import require_clean_locals
from crandall.compiler.frontend.typed.lists import Written, looks_like_a_list, read_list
from crandall.compiler.frontend.typed.parameters import read_constant, refuse_defaults_of_another_modulus
from crandall.compiler.ir.program import Program
from crandall.compiler.semantics.procedure import Procedure, procedure_of
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, Span, UsageError, did_you_mean, printable
from crandall.grammar.parser import parse_program


def elaborate(source: Source, arguments: Mapping[str, Written]) -> Module:
    try:
        return _module(source, arguments)
    except ProgramError as error:
        if error.span and _may_be_in_a_comment(error.span):
            error.note("after a value, `//` divides; start a comment with `#`")
        raise


def _may_be_in_a_comment(span: Span) -> bool:
    start = span.start - span.column + 1
    slashes = re.match(r"[^#\n]*?(//) *[^\W\d]", span.source.text[start:])
    return slashes is not None and start + slashes.start(1) <= span.start


def _module(source: Source, arguments: Mapping[str, Written]) -> Module:
    block = parse_program(source)
    defaults = {statement.target.name: statement.default for statement in block if isinstance(statement, syntax.Param)}
    values: dict[str, Parameter] = {}
    constants = {}
    for name, written in arguments.items():
        if name not in defaults:
            hint = did_you_mean(name, defaults) or f"declare it with `param {printable(name)}`"
            raise UsageError(f"{printable(source.name)} has no parameter `{printable(name)}`", hint=hint)
        if isinstance(defaults[name], syntax.List) or (defaults[name] is None and looks_like_a_list(written)):
            values[name] = read_list(name, written)
        else:
            constants[name] = read_constant(name, written)
            values[name] = constants[name].value
    refuse_defaults_of_another_modulus(defaults, values)
    _check_blocks(block, depth=0)
    context, declarer = executed(block, values)
    context.loops.require_forward()
    procedure = _procedure(context, declarer, source)
    return Module(
        source=source,
        arguments={name: arguments[name] if name in constants else value for name, value in values.items()},
        parameters=declarer.parameters,
        parameter_names={name: constant.name for name, constant in constants.items() if constant.name},
        procedure=procedure,
        assertions=context.history.assertions(procedure.narrow_starts),
        warnings=list(dict.fromkeys(context.warnings)),
        tables=[look_up for table in declarer.tables for look_up in table.large_look_ups],
    )


def executed(
    block: Sequence[syntax.Statement], values: Mapping[str, Parameter], kind: type[Elaborator] = Elaborator
) -> tuple[Context, Declarer]:
    updated_uniforms: frozenset[str] = frozenset()
    while True:
        context = Context(has_updates=_has_updates(block))
        declarer = Declarer(context, values, Experiment(block, updated_uniforms))
        elaborator = kind(context, declarer)
        try:
            for statement in block:
                elaborator.execute(statement)
        except UniformIsUpdatedError as found:
            updated_uniforms |= {found.name}
        else:
            context.release_locals()
            return context, declarer


def _procedure(context: Context, declarer: Declarer, source: Source) -> Procedure:
    if not context.has_updates and (formula := Program(declarer.nodes)).outputs:
        return procedure_of(formula)
    procedure = Procedure(declarer.registers, tuple(context.statements), tuple(declarer.experiment.events))
    if not procedure.measurements and all(register.direction == "in" for register in declarer.registers.values()):
        end = len(source.text.rstrip())
        span = Span(source, end, end, source.text.count("\n", 0, end) + 1)
        hint = "add a line such as `output r = a mod q`, or an `inout` register"
        raise ProgramError("the program has no output", span, hint=hint)
    require_clean_locals(procedure)
    return procedure


def _has_updates(block: Sequence[syntax.Statement]) -> bool:
    statements = list(syntax.all_statements(block))
    declared = [line for line in statements if isinstance(line, syntax.RegisterDeclaration) and line.keyword != "input"]
    any_update = any(isinstance(line, syntax.UpdateStatement | syntax.SwapStatement) for line in statements)
    measures = any(isinstance(line, syntax.MeasureStatement) for line in block)
    return measures or any(line.value is None or any_update for line in declared)


def _check_blocks(block: Sequence[syntax.Statement], depth: int) -> None:
    for statement in block:
        if isinstance(statement, syntax.Branch | syntax.Loop | syntax.FunctionDefinition):
            span = statement.target.span if isinstance(statement, syntax.FunctionDefinition) else statement.span
            limit_nesting(depth + 1, span)
            _check_blocks(statement.body, depth + 1)
        elif depth and isinstance(statement, syntax.MeasureStatement):
            raise ProgramError("`measure` cannot stand in a block", statement.span, hint="put it after the block")
        elif depth and _belongs_to_the_interface(statement):
            assert isinstance(statement, syntax.Declaration)
            message = f"`{statement.target.span.brief()}` is a port or a parameter, so it cannot stand in a block"
            raise ProgramError(message, statement.target.span, hint="declare it before the block, and update it inside")


def _belongs_to_the_interface(statement: syntax.Statement) -> bool:
    if isinstance(statement, syntax.Binding | syntax.RegisterDeclaration):
        return statement.keyword in ("input", "inout", "output", "uniform")
    return isinstance(statement, syntax.Param)
