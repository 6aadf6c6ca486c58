"""Declarations: of parameters, constants, tables, functions, values and registers."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.circuit.tree import Direction
from crandall.compiler.frontend.expressions.definitions import defined_function
from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.expressions.findings import Findings
from crandall.compiler.frontend.expressions.lists import elements_of, length_of
from crandall.compiler.frontend.expressions.notation import Modulus, refuse_an_unclear_division
from crandall.compiler.frontend.expressions.operators import Value, node_of, residue
from crandall.compiler.frontend.expressions.scope import (
    Array,
    Indexable,
    LetValue,
    Meaning,
    Result,
    ValueList,
    Variable,
)
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.experiment import Experiment
from crandall.compiler.frontend.statements.keeping import way_to_keep
from crandall.compiler.frontend.statements.obligations import bits_that_fit, non_negative
from crandall.compiler.frontend.statements.table_declarations import computed_table, given_table, table_of
from crandall.compiler.frontend.typed.lists import with_shape
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, Origin
from crandall.compiler.ir.operations import Input, Output
from crandall.compiler.numbers import brief, ones
from crandall.compiler.semantics.procedure import Register
from crandall.compiler.semantics.statements import Allocate, Define
from crandall.compiler.semantics.word import apply, constant, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span, UsageError
from crandall.grammar.limits import MAX_ARRAY_LENGTH, MAX_ARRAY_QUBITS, MAX_REGISTER_BITS

Parameter = int | tuple[int, ...]

_DIRECTIONS: dict[str, Direction] = {"input": "in", "inout": "inout", "output": "out", "uniform": "in"}


class Declarer:
    def __init__(self, context: Context, arguments: Mapping[str, Parameter], experiment: Experiment) -> None:
        self._context = context
        self.experiment = experiment
        self._arguments = arguments
        self.parameters: dict[str, Parameter] = {}
        self.registers: dict[str, Register] = {}
        self.nodes: list[Node] = []
        """The named nodes. Without updates, they are the whole program."""
        self.tables: dict[ConstantTable, None] = {}

    def declare(self, statement: syntax.Declaration) -> None:
        scope = self._context.scope
        scope.require_unused(statement.target)
        evaluator = self._context.evaluator(statement.target.name)
        meaning = self._meaning(statement, evaluator)
        scope.define(statement.target, meaning)
        if isinstance(meaning, ConstantTable):
            self.tables[meaning] = None

    def _meaning(self, statement: syntax.Declaration, evaluator: Evaluator) -> Meaning:
        name = statement.target.name
        match statement:
            case syntax.Param():
                value = self.parameters[name] = self._parameter(statement, evaluator)
                return value if isinstance(value, int) else given_table(statement.target, value)
            case syntax.RegisterDeclaration(value=None):
                return self._registers(statement, evaluator)
            case syntax.ListedTable():
                return table_of(name, statement.entries, evaluator)
            case syntax.ComputedTable():
                return computed_table(statement, evaluator, self._context.scope)
            case syntax.FunctionDefinition():
                return defined_function(statement, self._context.scope)
            case syntax.Binding(keyword="const"):
                return _constant(name, statement.value, evaluator, "a `const`")
            case syntax.Binding(keyword="let"):
                return self._let(name, evaluator.result(statement.value), statement, evaluator.findings)
        return self._output(statement, evaluator)

    def _parameter(self, statement: syntax.Param, evaluator: Evaluator) -> Parameter:
        name, default = statement.target.name, statement.default
        if name in self._arguments:
            return self._arguments[name]
        if default is None:
            flag = "--q 2^16-3" if name == "q" else f"-D {name}=VALUE"
            hint = f"pass `{flag}`, or give it a default: `param {name} = VALUE`"
            raise UsageError(f"the parameter `{name}` has no value", statement.target.span, hint=hint)
        value = _constant(name, default, evaluator, "a `param`")
        return value if isinstance(value, int) else with_shape(value.entries, value.shape)

    def _let(self, name: str, value: Meaning, statement: syntax.Binding, findings: Findings) -> Meaning:
        context, history = self._context, self._context.history
        if isinstance(value, ValueList):
            elements = enumerate(value.elements)
            return ValueList(tuple(self._let(f"{name}[{at}]", x, statement, findings) for at, x in elements))
        if not isinstance(value, Node):
            return value
        if not context.has_updates:
            if value.origin.step == statement.target.name:
                value = replace(value, name=name)
                self.nodes.append(value)
            return value
        stem = f"old_{statement.target.name}"
        advice = partial(way_to_keep, statement.value, value.range, stem, tuple(context.blocks))
        stand_in = f"{name} {len(history.lets)}"
        moment, earlier = len(history.statements), None if findings.stale else len(context.updates.masks)
        history.lets.append(LetValue(value, moment, findings.reads, context.updates, stand_in, advice, earlier))
        return history.lets[-1]

    def _registers(self, statement: syntax.RegisterDeclaration, evaluator: Evaluator) -> Variable | Array:
        whole = _declared(statement, evaluator)
        values = _bound(statement, whole, evaluator)
        is_uniform = statement.keyword == "uniform"
        model = self.experiment.register_for(statement, whole, values) if is_uniform else replace(whole, bound=values)
        length = None
        if statement.length:
            length = evaluator.constant(statement.length, "an array's length", least=1)
            _limit_array(length, model.width, statement.length.span)
        names = [model.name] if length is None else [f"{model.name}[{index}]" for index in range(length)]
        is_only_read = statement.keyword == "input" or (is_uniform and model.name not in self.experiment.updated)
        kind = None if is_only_read else statement.type
        variables = [self._variable(statement, replace(model, name=name), kind) for name in names]
        registers = tuple(variable.register for variable in variables)
        origin = Origin(statement.target.span, model.name)
        for variable in variables if statement.keyword in ("output", "local") else ():
            self._context.contents.note(variable, constant(0), {})
        if is_uniform:
            self.experiment.spread(statement, variables, values)
        elif statement.keyword == "output":
            self._context.emit(Define(origin, tuple((register, constant(0)) for register in registers)))
        elif statement.keyword == "local":
            self._context.locals.append(Allocate(origin, registers))
            self._context.emit(self._context.locals[-1])
        return variables[0] if length is None else Array(tuple(variables))

    def _variable(
        self, statement: syntax.RegisterDeclaration | syntax.Binding, operation: Input, kind: syntax.Type | None
    ) -> Variable:
        name, origin = operation.name, Origin(statement.target.span, statement.target.name)
        if statement.keyword == "local":
            operation = replace(operation, name=self._context.port_of_a_local(origin, name))
        build = Builder(origin)
        value = replace(build.make(operation), name=name)
        if statement.keyword in _DIRECTIONS:
            self.nodes.append(value)
            direction = "inout" if statement.keyword == "uniform" and kind else _DIRECTIONS[statement.keyword]
            self.registers[name] = Register(direction, apply(operation), origin)
        if operation.signed:
            value = build.sum([(1, value), (-1 << operation.width, build.slice(value, operation.width - 1))])
        return Variable(name, apply(operation), value, statement.keyword, kind, self._context.updates)

    def _output(self, statement: syntax.Binding | syntax.RegisterDeclaration, evaluator: Evaluator) -> Meaning:
        """Gives an output, or an array of them, its bits. Only with updates do later statements read its register."""
        assert statement.value
        context, name, build = self._context, statement.target.name, evaluator.builder(statement.value)
        result = evaluator.result(statement.value)
        evaluator.findings.require_fresh()
        nodes = [node_of(value, build) for value in _values_for(statement, result, evaluator)]
        if isinstance(statement, syntax.Binding):
            nodes = [non_negative(node, statement, evaluator.guards) for node in nodes]
            reach = reduce(Interval.hull, (node.range for node in nodes))
            model, kind = Input(name, max(reach.width, 1), reach.high + 1), None
        else:
            model, kind = _declared(statement, evaluator), statement.type
            _refuse_a_fraction(statement, model.bound, evaluator)
            nodes = [self._bits_that_fit(node, model, statement, evaluator) for node in nodes]
            reach = Interval(0, ones(model.width))
        _limit_array(len(nodes), model.width, statement.value.span)
        names = [name] if isinstance(result, Value) else [f"{name}[{index}]" for index in range(len(nodes))]
        variables = []
        for own_name, bits in zip(names, nodes, strict=True):
            origin = Origin(statement.target.span, own_name)
            if context.has_updates:
                variables.append(variable := self._variable(statement, replace(model, name=own_name), kind))
                context.emit(Define(origin, ((variable.register, word_for(bits)),)))
                context.contents.note(variable, word_for(bits), evaluator.findings.reads)
            else:
                self.nodes.append(Node(Output(own_name, model.signed), (bits,), reach, origin, own_name))
        if not context.has_updates:
            return result
        return variables[0] if isinstance(result, Value) else Array(tuple(variables))

    def _bits_that_fit(
        self, node: Node, model: Input, statement: syntax.RegisterDeclaration, evaluator: Evaluator
    ) -> Node:
        lowest = -model.bound // 2 if model.signed else 0
        node = bits_that_fit(node, Interval(lowest, lowest + model.bound - 1), statement, evaluator.guards)
        if self._context.has_updates and node.range.high >= model.bound:  # updates rely on its range
            return residue(node, model.bound, Builder(node.origin))
        return node


def _refuse_a_fraction(statement: syntax.RegisterDeclaration, modulus: int, evaluator: Evaluator) -> None:
    for value in statement.value.entries if isinstance(statement.value, syntax.List) else [statement.value]:
        if statement.type.keyword == "mod" and isinstance(value, syntax.Binary) and value.operator == "/":
            refuse_an_unclear_division(value, Modulus(modulus, is_spelled=True), evaluator)


def _constant(name: str, expression: syntax.Expression, evaluator: Evaluator, role: str) -> int | ConstantTable:
    if isinstance(evaluator.meaning(expression), Indexable):
        return table_of(name, expression, evaluator)
    return evaluator.constant(expression, role)


def _values_for(
    output: syntax.Binding | syntax.RegisterDeclaration, result: Result, evaluator: Evaluator
) -> list[Value]:
    """Returns an output's one value, or those of an array's elements."""
    assert output.value
    name, span = output.target.name, output.value.span
    if isinstance(result, Value):
        if output.length:
            hint = f"give it a list, as in `[{span.code} for i in 0..{output.length.span.code}]`"
            raise ProgramError("an array cannot be given one value", span, hint=hint)
        return [result]
    values = [element for element in elements_of(result) if isinstance(element, Value)]
    if not values or len(values) < length_of(result):
        raise ProgramError("an array takes a list of one or more values, and has no rows", span)
    length = evaluator.constant(output.length, "an array's length") if output.length else None
    if length != len(values) and (output.length or isinstance(output, syntax.RegisterDeclaration)):
        message = f"`{name}` takes {'one value' if length is None else brief(length)}, but this list has {len(values)}"
        raise ProgramError(message, span, hint=f"declare it as `{name}[{len(values)}]`")
    return values


def _declared(statement: syntax.RegisterDeclaration, evaluator: Evaluator) -> Input:
    size, is_signed = statement.type.size, statement.type.keyword == "int"
    if statement.type.keyword == "mod":
        bound = evaluator.constant(size, "a modulus", least=1)
        width = max((bound - 1).bit_length(), 1)
        _limit_width(width, size.span)
    else:
        width = evaluator.constant(size, "a width", least=1)
        _limit_width(width, size.span)
        bound = 1 << width
    return Input(statement.target.name, width, bound, is_signed)


def _bound(statement: syntax.RegisterDeclaration, whole: Input, evaluator: Evaluator) -> int:
    if not statement.bound:
        return whole.bound
    if whole.signed:
        raise ProgramError("a signed register takes no bound", statement.bound.span, hint="give it fewer bits")
    return min(whole.bound, evaluator.constant(statement.bound, "a bound", least=1))


def _limit_width(width: int, span: Span) -> None:
    if width > MAX_REGISTER_BITS:
        raise ProgramError(f"a register of {brief(width)} bits exceeds the limit of {MAX_REGISTER_BITS:,}", span)


def _limit_array(length: int, width: int, span: Span) -> None:
    if length > MAX_ARRAY_LENGTH or length * width > MAX_ARRAY_QUBITS:
        limits = f"{MAX_ARRAY_LENGTH:,} elements or {MAX_ARRAY_QUBITS:,} qubits"
        hint = "compile one piece of it, and repeat that circuit; constants belong in a `table`"
        raise ProgramError(f"an array of {brief(length)} elements exceeds the limit of {limits}", span, hint=hint)
