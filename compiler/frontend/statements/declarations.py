"""Declarations: of parameters, constants, tables, functions, values and registers."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.circuit.tree import Direction
from crandall.compiler.frontend.expressions.definitions import defined_function
from crandall.compiler.frontend.expressions.evaluator import Evaluator, Modulus
from crandall.compiler.frontend.expressions.operators import residue
from crandall.compiler.frontend.expressions.scope import Array, LetValue, Meaning, Variable
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.experiment import Experiment
from crandall.compiler.frontend.statements.keeping import way_to_keep
from crandall.compiler.frontend.statements.obligations import bits_that_fit, non_negative
from crandall.compiler.frontend.statements.table_declarations import computed_table, entries_of, listed_table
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
                return value if isinstance(value, int) else listed_table(statement.target, value)
            case syntax.RegisterDeclaration(value=None):
                return self._registers(statement, evaluator)
            case syntax.RegisterDeclaration():
                return self._typed_output(statement, evaluator)
            case syntax.ListedTable():
                return listed_table(statement.target, entries_of(statement.entries, evaluator))
            case syntax.ComputedTable():
                return computed_table(statement, evaluator, self._context.scope)
            case syntax.FunctionDefinition():
                return defined_function(statement, self._context.scope)
            case syntax.Binding(keyword="const"):
                return evaluator.constant(statement.value, "a `const`")
            case syntax.Binding(keyword="let"):
                return self._let(statement, evaluator)
        return self._output(statement, evaluator)

    def _parameter(self, statement: syntax.Param, evaluator: Evaluator) -> Parameter:
        name, default = statement.target.name, statement.default
        if name in self._arguments:
            return self._arguments[name]
        if default is None:
            flag = "--q 2^16-3" if name == "q" else f"-D {name}=VALUE"
            hint = f"pass `{flag}`, or give it a default: `param {name} = VALUE`"
            raise UsageError(f"the parameter `{name}` has no value", statement.target.span, hint=hint)
        if isinstance(default, syntax.List):
            return entries_of(default, evaluator)
        return evaluator.constant(default, "a `param`")

    def _let(self, statement: syntax.Binding, evaluator: Evaluator) -> Meaning:
        name, context = statement.target.name, self._context
        value = evaluator.value(statement.value)
        if isinstance(value, int):
            return value
        if not context.has_updates:
            if value.origin.step == name:
                value = replace(value, name=name)
                self.nodes.append(value)
            return value
        history = context.history
        stand_in = f"{name} {len(history.lets)}"
        advice = partial(way_to_keep, statement.value, value.range, f"old_{name}", tuple(context.blocks))
        let = LetValue(value, len(history.statements), evaluator.findings.reads, context.updates, stand_in, advice)
        history.lets.append(let)
        return let

    def _registers(self, statement: syntax.RegisterDeclaration, evaluator: Evaluator) -> Variable | Array:
        whole = _declared(statement, evaluator)
        values = _bound(statement, whole, evaluator)
        is_uniform = statement.keyword == "uniform"
        model = self.experiment.register_for(statement, whole, values) if is_uniform else replace(whole, bound=values)
        length = _length(statement.length, model.width, evaluator) if statement.length else None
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

    def _output(self, statement: syntax.Binding, evaluator: Evaluator) -> Meaning:
        node = evaluator.node(statement.value)
        evaluator.findings.require_fresh()
        node = non_negative(node, statement, self._context.guards)
        operation = Input(statement.target.name, max(node.width, 1), node.range.high + 1)
        return self._written(statement, operation, None, node, node.range, evaluator)

    def _typed_output(self, statement: syntax.RegisterDeclaration, evaluator: Evaluator) -> Meaning:
        assert statement.value
        if statement.length:
            hint = f"declare it with no value, and update each element: `{statement.target.name}[i] += ...`"
            raise ProgramError("an array cannot be given one value", statement.value.span, hint=hint)
        operation = _declared(statement, evaluator)
        lowest = -operation.bound // 2 if operation.signed else 0
        node = evaluator.node(statement.value)
        if statement.type.keyword == "mod" and isinstance(statement.value, syntax.Binary):
            evaluator.refuse_a_fraction(statement.value, Modulus(operation.bound, is_spelled=True))
        evaluator.findings.require_fresh()
        node = bits_that_fit(node, Interval(lowest, lowest + operation.bound - 1), statement, self._context.guards)
        if self._context.has_updates and node.range.high >= operation.bound:  # updates rely on its range
            node = residue(node, operation.bound, Builder(node.origin))
        reach = Interval(0, ones(operation.width))
        return self._written(statement, operation, statement.type, node, reach, evaluator)

    def _written(
        self,
        statement: syntax.RegisterDeclaration | syntax.Binding,
        operation: Input,
        kind: syntax.Type | None,
        bits: Node,
        reach: Interval,
        evaluator: Evaluator,
    ) -> Meaning:
        """Gives an output its bits. Only with updates is that a register that later statements read."""
        origin = Origin(statement.target.span, operation.name)
        if self._context.has_updates:
            variable = self._variable(statement, operation, kind)
            self._context.emit(Define(origin, ((variable.register, word_for(bits)),)))
            self._context.contents.note(variable, word_for(bits), evaluator.findings.reads)
            return variable
        self.nodes.append(Node(Output(operation.name, operation.signed), (bits,), reach, origin, operation.name))
        assert statement.value
        return evaluator.value(statement.value)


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


def _length(expression: syntax.Expression, width: int, evaluator: Evaluator) -> int:
    length = evaluator.constant(expression, "an array's length", least=1)
    if length > MAX_ARRAY_LENGTH or length * width > MAX_ARRAY_QUBITS:
        limits = f"{MAX_ARRAY_LENGTH:,} elements or {MAX_ARRAY_QUBITS:,} qubits"
        hint = "compile one piece of it, and repeat that circuit; constants belong in a `table`"
        message = f"an array of {brief(length)} elements exceeds the limit of {limits}"
        raise ProgramError(message, expression.span, hint=hint)
    return length
