"""Elaboration turns a source and its parameters into a module."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from crandall.compiler.frontend.imports import ImportedFiles
from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.statements.blocks import Elaborator, limit_nesting
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.declarations import Declarer, Parameter
from crandall.compiler.frontend.statements.experiment import Experiment, UniformIsUpdatedError
from crandall.compiler.frontend.statements.obligations import require_clean_locals, require_possible_assumptions
from crandall.compiler.frontend.typed.lists import Written, looks_like_a_list, read_list
from crandall.compiler.frontend.typed.parameters import read_constant, refuse_defaults_of_another_modulus
from crandall.compiler.ir.program import Program
from crandall.compiler.semantics.assumptions import assumptions_in, without_assumptions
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
        default = defaults[name]
        is_listed = isinstance(default, syntax.List) or (
            isinstance(default, syntax.Comprehension) and not default.function
        )
        if is_listed or (looks_like_a_list(written) and not isinstance(default, syntax.Number | syntax.Binary)):
            values[name] = read_list(name, written)
        else:
            constants[name] = read_constant(name, written)
            values[name] = constants[name].value
    refuse_defaults_of_another_modulus(defaults, values)
    context, declarer = executed(block, values)
    context.loops.require_forward()
    procedure = _procedure(context, declarer, source)
    if procedure.assumptions:
        require_possible_assumptions(procedure)
    require_clean_locals(procedure)
    return Module(
        source=source,
        arguments={name: arguments[name] if name in constants else value for name, value in values.items()},
        parameters=declarer.parameters,
        parameter_names={name: constant.name for name, constant in constants.items() if constant.name},
        procedure=procedure,
        assertions=context.history.assertions(procedure),
        warnings=list(dict.fromkeys(context.warnings)),
        tables=[look_up for table in declarer.tables for look_up in table.large_look_ups],
    )


def executed(
    block: Sequence[syntax.Statement], values: Mapping[str, Parameter], kind: type[Elaborator] = Elaborator
) -> tuple[Context, Declarer]:
    files = ImportedFiles(block)
    for statements in (block, *files.blocks.values()):
        _check_blocks(statements, depth=0)
    has_updates = _has_updates(_without_unused_functions(block, files))
    updated_uniforms: frozenset[str] = frozenset()
    while True:
        context = Context(files, has_updates=has_updates)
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
    statements = tuple(context.statements)
    assumptions = assumptions_in(statements) if context.has_assumptions else ()
    if not context.has_updates and (formula := Program(declarer.nodes)).outputs:
        return replace(procedure_of(formula), assumptions=assumptions)
    statements = without_assumptions(statements) if assumptions else statements
    procedure = Procedure(declarer.registers, statements, tuple(declarer.experiment.events), assumptions)
    if not procedure.measurements and all(register.direction == "in" for register in declarer.registers.values()):
        end = len(source.text.rstrip())
        span = Span(source, end, end, source.text.count("\n", 0, end) + 1)
        hint = "add a line such as `output r = a mod q`, or an `inout` register"
        raise ProgramError("the program has no output", span, hint=hint)
    return procedure


def _without_unused_functions(block: Sequence[syntax.Statement], files: ImportedFiles) -> list[syntax.Statement]:
    """Returns the program's statements, and the functions of any file that they may reach, going by their names."""
    lines = [line for statements in (block, *files.blocks.values()) for line in statements]
    unreached = [line for line in lines if isinstance(line, syntax.FunctionDefinition)]
    used: list[syntax.Statement] = [line for line in block if not isinstance(line, syntax.FunctionDefinition)]
    callers: Sequence[syntax.Statement] = used
    while unreached and callers:
        names = {name.rpartition(".")[2] for name in syntax.names_in(*syntax.expressions_of(callers))}
        callers = [function for function in unreached if function.target.name in names]
        unreached = [function for function in unreached if function.target.name not in names]
        used += callers
    return used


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
        elif depth and isinstance(statement, syntax.Import):
            raise ProgramError("`import` cannot stand in a block", statement.span, hint="put it at the top of the file")
        elif depth and isinstance(statement, syntax.Declaration) and syntax.is_a_port_or_a_parameter(statement):
            message = f"`{statement.target.span.brief()}` is a port or a parameter, so it cannot stand in a block"
            raise ProgramError(message, statement.target.span, hint="declare it before the block, and update it inside")
