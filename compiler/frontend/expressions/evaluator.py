"""Expressions: each comes out as a compile-time integer or as a node of the IR."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from math import gcd

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions import constants, indexing, lists, notation, operators
from crandall.compiler.frontend.expressions.definitions import inside, limit_depth, limit_terms, scope_of_a_call
from crandall.compiler.frontend.expressions.findings import Findings
from crandall.compiler.frontend.expressions.functions import call_function, gathered
from crandall.compiler.frontend.expressions.guards import UNGUARDED, Guards, cut_to
from crandall.compiler.frontend.expressions.notation import Modulus
from crandall.compiler.frontend.expressions.operators import Value, node_of
from crandall.compiler.frontend.expressions.scope import (
    Array,
    Function,
    Indexable,
    LetValue,
    Meaning,
    Names,
    OutOfReach,
    Place,
    Quantum,
    Result,
    Scope,
    ValueList,
    Variable,
)
from crandall.compiler.frontend.expressions.tables import ConstantTable
from crandall.compiler.frontend.typed.moduli import NAMED_MODULI, name_meant_by
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, Origin
from crandall.compiler.ir.operations import MulConst
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span, did_you_mean
from crandall.grammar.limits import MAX_EXPONENT_BITS, MAX_REGISTER_BITS
from crandall.grammar.syntax import Expression

_LARGEST_PLAIN_EXPONENT = 3  # up to here, reducing once at the end is cheaper


@dataclass(eq=False)
class Evaluator:
    """Evaluates the expressions of the statement named `step`, which runs under `guards`.

    With `only_bounds` the result need only have the right range, so a function of constants may take quantum values.
    """

    scope: Names
    step: str
    _: KW_ONLY
    guards: Guards = UNGUARDED
    widest: int = MAX_REGISTER_BITS
    only_bounds: bool = False
    findings: Findings = field(default_factory=Findings)

    def __post_init__(self) -> None:
        self._meanings: dict[Expression, Meaning] = {}
        self._values: dict[Expression, Value] = {}
        self._repeats = 1
        """How often the sums around it evaluate this expression."""
        self._depth = 0
        """How many calls are open around this expression."""
        self._caller: Span | None = None
        self._inner_guards: dict[Expression, Guards] = {}
        self._moduli: dict[Expression, Modulus] = {}
        self._reduced_at_once: set[Expression] = set()

    def meaning(self, root: Expression) -> Meaning:
        """What the expression stands for. A register, an array, a table or a function stays what it is."""
        if isinstance(root, syntax.Number):
            return root.value
        if root in self._meanings:
            return self._meanings[root]
        if isinstance(root, syntax.Name):
            return self._meanings.setdefault(root, self._look_up(root))
        pending = [(root, self._operands(root))]  # a long sum is a deep tree, so it is walked with a stack
        while pending:
            expression, operands = pending[-1]
            for operand in operands:
                if expression in self._inner_guards:
                    self._inner_guards.setdefault(operand, self._inner_guards[expression])
                if not isinstance(operand, syntax.Number | syntax.Name):
                    pending.append((operand, self._operands(operand)))
                    break
            else:
                meaning = self._meanings[expression] = self._evaluate(expression)
                self._limit_width(meaning, expression.span)
                pending.pop()
        return self._meanings[root]

    def value(self, expression: Expression) -> Value:
        if expression not in self._values:
            meaning = self.meaning(expression)
            if isinstance(meaning, int):
                return meaning
            self._values[expression] = self.read(meaning, expression)
        return self._values[expression]

    def read(self, meaning: Meaning, expression: Expression) -> Value:
        """The value of what an expression stands for."""
        if isinstance(meaning, int | Node):
            return meaning
        if isinstance(meaning, LetValue):
            return self.findings.recall(expression, meaning)
        if isinstance(meaning, Place):
            value = self.findings.read(meaning, self.builder(expression))
            is_an_input = isinstance(meaning, Variable) and meaning.keyword == "input"
            if is_an_input and self.guards.has_assumptions and self.step not in ("assume", "assert"):
                assert isinstance(value, Node)
                # An assumption may leave the input fewer bits, and so fewer gates.
                return value if value.range.signed else cut_to(value, self.guards.range(value))
            return value
        what = {ConstantTable: "a table", Array: "an array", ValueList: "a list", Function: "a function"}[type(meaning)]
        hint = f"write `{expression.span.code}{'(...)' if isinstance(meaning, Function) else '[i]'}`"
        raise ProgramError(f"`{expression.span.brief()}` is {what}, not a value", expression.span, hint=hint)

    def result(self, expression: Expression) -> Result:
        """The value of an expression, or its list of values."""
        meaning = self.meaning(expression)
        return lists.result_of(meaning, expression, self) if isinstance(meaning, Indexable) else self.value(expression)

    def value_modulo(self, root: Expression, modulus: Modulus) -> Value:
        """A value that is congruent to the expression's."""
        self._moduli[root] = modulus
        return self.value(root)

    def node(self, expression: Expression) -> Node:
        return node_of(self.value(expression), self.builder(expression))

    def constant(self, expression: Expression, role: str, *, least: int | None = None) -> int:
        value = self.value(expression)
        if isinstance(value, Node):
            message = f"{role} must be a constant, but `{expression.span.brief()}` is a quantum value"
            raise ProgramError(message, expression.span, hint="constants come from numbers, `param` and `const`")
        if least is not None and value < least:
            raise ProgramError(f"{role} must be at least {least}, but is {brief(value)}", expression.span)
        return value

    def inner(self, scope: Names, whole: Expression, part: Expression, times: int = 1) -> Evaluator:
        """Makes the evaluator for a function's body or a sum's term, which is `part` of the value of `whole`."""
        guards = self._inner_guards.get(whole, self.guards)
        inner = Evaluator(
            scope, self.step, guards=guards, widest=self.widest, only_bounds=self.only_bounds, findings=self.findings
        )
        inner._repeats = self._repeats * times
        inner._depth = self._depth + isinstance(whole, syntax.CallExpression)
        if part.span.source.is_imported:
            inner._caller = self._caller if whole.span.source.is_imported else whole.span
        limit_terms(inner._repeats, whole.span)
        is_an_extreme = isinstance(whole, syntax.Comprehension) and whole.function and whole.function.name != "sum"
        if whole in self._moduli and not is_an_extreme:
            inner._moduli[part] = self._moduli[whole]
        return inner

    def guards_of(self, expression: Expression) -> Guards | None:
        """Returns the conditions around an expression, or None if ranges are not to be narrowed."""
        return None if self.only_bounds else self._inner_guards.get(expression, self.guards)

    def fitted(self, expression: Expression, low: int, high: int) -> Value:
        """The value, with its range brought within these bounds if the conditions around and inside it allow."""
        value = self.value(expression)
        if isinstance(value, Node) and (guards := self.guards_of(expression)):
            value = self._values[expression] = guards.fitted(value, low, high)
        return value

    def condition(self, expression: Expression) -> Value:
        value = self.fitted(expression, 0, 1)
        reach = Interval(value, value) if isinstance(value, int) else value.range
        if not reach.within(0, 1):
            text = expression.span.brief()
            worst = brief(reach.low if reach.signed else reach.high)
            message = f"a condition must be 0 or 1, but `{text}` {'is' if reach.is_point else 'may be'} {worst}"
            code = f"({expression.span.code})" if isinstance(expression, syntax.Conditional) else expression.span.code
            raise ProgramError(message, expression.span, hint=f"compare it, as in `{code} != 0`, or take one bit")
        return value

    def _operands(self, expression: Expression) -> Iterator[Expression]:
        """Yields the operands to evaluate first. Each may depend on the values of the ones before it."""
        modulus = self._moduli.get(expression)
        match expression:
            case syntax.Binary(operator="mod", left=left, right=right):
                yield right
                self._moduli[left] = Modulus(self.constant(right, "a modulus", least=1), expression.spelling == "mod")
                self._reduced_at_once.add(left)
                yield left
            case syntax.Binary(operator="and" | "or" as word, left=left, right=right):
                yield left
                if self.condition(left) != int(word == "or"):
                    yield self._guarded(right, left, int(word == "and"))
            case syntax.Binary(operator=symbol, left=left, right=right):
                if modulus and symbol in ("+", "-", "*", "^", "<<"):
                    self._moduli[left] = modulus
                if modulus and symbol in ("+", "-", "*"):
                    self._moduli[right] = modulus
                yield from (left, right)
            case syntax.Conditional(condition=condition):
                yield condition
                for outcome, choice in enumerate((expression.if_false, expression.if_true)):
                    if modulus:
                        self._moduli[choice] = modulus
                    if self.condition(condition) != 1 - outcome:
                        yield self._guarded(choice, condition, outcome)
            case syntax.IndexExpression(chain=(whole, steps)):
                gives_a_list = isinstance(whole, syntax.List | syntax.Comprehension | syntax.CallExpression)
                yield self._exactly(whole, modulus if gives_a_list else None)
                yield from (step.position for step in steps)
            case syntax.CallExpression(function=function, arguments=arguments):
                is_defined = function.name in self.scope
                yield from (self._exactly(argument.value, modulus if is_defined else None) for argument in arguments)
            case syntax.List(entries=entries):
                yield from (self._exactly(entry, modulus) for entry in entries)
            case syntax.Comprehension(start=start, stop=stop):
                yield from (start, stop)
            case _:
                yield from expression.children()

    def _exactly(self, operand: Expression, modulus: Modulus | None) -> Expression:
        if modulus:
            self._moduli[operand] = modulus._replace(reduces=False)
        return operand

    def _guarded(self, branch: Expression, condition: Expression, outcome: int) -> Expression:
        if guards := self.guards_of(condition):
            self._inner_guards[branch] = guards.where(self.condition(condition), outcome)
        return branch

    def builder(self, expression: Expression) -> Builder:
        return Builder(Origin(expression.span, self.step, caller=self._caller))

    def _limit_width(self, value: Meaning, span: Span) -> None:
        if isinstance(value, Node) and value.width > self.widest:
            message = f"this value needs {value.width:,} bits, over the limit of {self.widest:,} for a register"
            raise ProgramError(message, span)

    def _evaluate(self, expression: Expression) -> Meaning:
        match expression:
            case syntax.Binary():
                value = self._binary(expression)
                notation.refuse_an_unclear_mod(expression, value, self._moduli.get(expression), self)
                return value
            case syntax.Conditional():
                return self._choice(expression, expression.condition, expression.if_false, expression.if_true)
            case syntax.Subscript():
                return indexing.sliced(expression, self)
            case syntax.IndexExpression():
                return indexing.indexed(expression, self)
            case syntax.CallExpression():
                return self._call(expression)
            case syntax.Comprehension():
                return self._comprehension(expression)
            case syntax.List():
                return lists.list_of(list(map(self.result, expression.entries)), expression.span)
        raise TypeError(expression)

    def _look_up(self, name: syntax.Name) -> Meaning:
        value = self.scope.get(name.name)
        if isinstance(value, int):
            return value
        if value is None and name.name.lower() in NAMED_MODULI:
            notation.refuse_a_hyphenated_prime(name)
            return NAMED_MODULI[name.name.lower()]
        if value is None:
            prime = name_meant_by(name.name)
            hint = did_you_mean(name.name, self.scope) or (prime and f"did you mean `{prime}`?")
            raise ProgramError(f"unknown name `{name.name[:60]}`", name.span, hint=hint)
        if isinstance(value, OutOfReach):
            raise value.error(name)
        return self.findings.recall(name, value) if isinstance(value, LetValue) else value

    def _call(self, call: syntax.CallExpression) -> Result:
        function = self.scope.get(call.function.name)
        if not isinstance(function, Function):
            return call_function(call, self, self.builder(call))
        if (body := function.definition.value) is None:
            message = f"`{call.function.name}` has statements, and gives no value"
            hint = "call it on a line of its own, and pass a register for the result"
            raise ProgramError(message, call.span, hint=hint)
        arguments = [self.meaning(argument.value) for argument in call.arguments]
        scope = scope_of_a_call(function, call, arguments)
        self.findings.calls += 1
        limit_terms(max(self._repeats * function.size, self.findings.calls), call.span)
        limit_depth(self._depth + 1, call.span)
        key = self._moduli.get(call), self.step == "assert", *arguments
        if key in function.results:
            return function.results[key]
        with inside(call):
            value = self.inner(scope, call, body).result(body)
        is_of_constants = all(isinstance(argument, int | ConstantTable) for argument in arguments)
        if isinstance(value, int | ConstantTable) and is_of_constants:
            function.results[key] = value
        return value

    def _comprehension(self, whole: syntax.Comprehension) -> Result:
        rounds = range(self.constant(whole.start, "a sum's start"), self.constant(whole.stop, "a sum's end"))
        self.findings.loops.note(whole.span, rounds)
        if isinstance(self.scope.get(whole.counter.name), Quantum):
            raise notation.hiding_counter(whole.counter)
        scopes = (Scope(self.scope, {whole.counter.name: counter}) for counter in rounds)
        evaluators = (self.inner(scope, whole, whole.term, rounds.stop - rounds.start) for scope in scopes)
        if not whole.function:
            return lists.list_of([evaluator.result(whole.term) for evaluator in evaluators], whole.span)
        return gathered(whole.function, [evaluator.value(whole.term) for evaluator in evaluators], self.builder(whole))

    def _binary(self, expression: syntax.Binary) -> Value:
        symbol = expression.operator
        build = self.builder(expression)
        if symbol in ("and", "or"):
            return self._connective(expression)
        left, right = self.value(expression.left), self.value(expression.right)
        if symbol in ("+", "-", "*"):
            return operators.ring(symbol, left, right, build)
        if symbol in ("&", "|", "xor"):
            return operators.bitwise(symbol, left, right, build)
        if symbol in syntax.RELATIONS:
            return operators.comparison(symbol, left, right, build)
        if symbol == "^":
            return self._power(expression)
        role = {"mod": "a modulus", "/": "a divisor"}.get(symbol, "a shift")
        if symbol == "/":
            self._check_division(expression)
        right = self.constant(expression.right, role, least={"mod": 1, "/": None}.get(symbol, 0))
        if isinstance(left, int):
            return constants.calculate(symbol, left, right, expression.span)
        match symbol:
            case "mod":
                return operators.residue(left, right, build)
            case "<<":
                return build.make(MulConst(constants.calculate("<<", 1, right, expression.span)), left)
            case ">>":
                return build.field(left, min(right, left.width))
        return operators.quotient(left, right, build)

    def _check_division(self, division: syntax.Binary) -> None:
        denominator = self.value(division.right)
        if isinstance(denominator, Node):
            message = f"a divisor must be a constant, but `{division.right.span.brief()}` is a quantum value"
            raise ProgramError(message, division.right.span, hint="modulo a prime, write `inverse(x, q)` or `y /= x`")
        if denominator == 0:
            raise ProgramError("division by zero", division.right.span)
        notation.refuse_an_unclear_division(division, self._moduli.get(division), self)

    def _connective(self, expression: syntax.Binary) -> Value:
        deciding = int(expression.operator == "or")
        left = self.condition(expression.left)
        if isinstance(left, int):
            return left if left == deciding else self.condition(expression.right)
        build = self.builder(expression)
        right = node_of(self.condition(expression.right), build)
        settled = build.constant(deciding)
        return build.select(left, right, settled) if deciding else build.select(left, settled, right)

    def _choice(self, whole: Expression, condition: Expression, if_false: Expression, if_true: Expression) -> Result:
        flag = self.condition(condition)
        if isinstance(flag, int):
            return self.result(if_true if flag else if_false)
        return lists.either(flag, self.result(if_false), self.result(if_true), self.builder(whole))

    def _power(self, power: syntax.Binary) -> Value:
        base, exponent = self.value(power.left), self.value(power.right)
        around = self._moduli.get(power)
        modulus = around.value if around and around.reduces else None
        build = self.builder(power)
        notation.refuse_a_caret_for_xor(power, base, exponent, modulus)
        if isinstance(base, int) and isinstance(exponent, Node):
            if modulus is None:
                message = f"the exponent `{power.right.span.brief()}` is a quantum value, so the power needs a modulus"
                raise ProgramError(message, power.span, hint=f"write `{power.span.code} mod N`")
            if gcd(base, modulus) > 1:  # then it has no negative powers
                exponent = node_of(self.fitted(power.right, 0, max(exponent.range.high, 0)), build)
            return operators.constant_to_the(base, exponent, modulus, build)
        if isinstance(exponent, Node):
            message = f"an exponent must be a constant, but `{power.right.span.brief()}` is a quantum value"
            raise ProgramError(message, power.right.span, hint="only a constant has such powers; for XOR, write `xor`")
        exponent = self.constant(power.right, "an exponent", least=None if modulus else 0)
        is_quick = isinstance(base, int) and (modulus or 0).bit_length() <= MAX_EXPONENT_BITS
        if modulus and exponent.bit_length() > MAX_EXPONENT_BITS and not is_quick:
            raise ProgramError(f"this exponent exceeds the limit of {MAX_EXPONENT_BITS:,} bits", power.right.span)
        if isinstance(base, int):
            return constants.power(base, exponent, modulus, power.span)
        if modulus and exponent < 0:
            base = operators.inverse(base, modulus, build)
        if power not in self._reduced_at_once and abs(exponent) <= _LARGEST_PLAIN_EXPONENT:
            modulus = None
        return self._square_and_multiply(base, abs(exponent), modulus, build) if exponent else 1

    def _square_and_multiply(self, base: Node, exponent: int, modulus: int | None, build: Builder) -> Node:
        """With a modulus, each step is reduced, so the full power never exists."""
        result = base
        for digit in f"{exponent:b}"[1:]:
            for is_squaring in (True, False) if digit == "1" else (True,):
                if modulus and result is not base:
                    result = operators.residue(result, modulus, build)
                result = build.product(result, result if is_squaring else base)
                self._limit_width(result, build.origin.span)
        return result
