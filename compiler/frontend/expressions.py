"""Expressions: each comes out as a compile-time integer or as a node of the IR."""

from collections.abc import Mapping

from crandall.compiler.analysis.builder import Builder, terms_of
from crandall.compiler.frontend import constants
from crandall.compiler.ir.node import Node, Origin
from crandall.compiler.ir.operations import CondSub, Fold, Input, Mod, MulConst, Slice, Sum
from crandall.compiler.numbers import brief, trailing_zeros
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span, did_you_mean
from crandall.grammar.limits import MAX_CONSTANT_BITS, MAX_EXPONENT_BITS, MAX_REGISTER_BITS, MAX_REPEATS
from crandall.grammar.syntax import Expression

Value = int | Node

_SIGNATURES = {
    "fold": "fold(x, q) or fold(x, q, below = E)",
    "cond_sub": "cond_sub(x, q) or cond_sub(x, q, below = E)",
    "mul_const": "mul_const(x, k)",
    "bits": "bits(k)",
    "inverse": "inverse(k, m)",
}


class Evaluator:
    """Evaluates the expressions of the statement named `step`."""

    def __init__(self, scope: Mapping[str, Value], step: str, *, widest: int = MAX_REGISTER_BITS) -> None:
        self.scope, self.step, self.widest = scope, step, widest
        self.values: dict[Expression, Value] = {}

    def value(self, root: Expression) -> Value:
        # A long sum is a deep tree, so it is walked with a stack.
        order, pending = [], [root]
        while pending:
            expression = pending.pop()
            if expression not in self.values:
                order.append(expression)
                power, children = _modular_power(expression), expression.children()
                pending += (*power.children(), children[1]) if power else children
        for expression in reversed(order):
            self.values[expression] = self._fitting(self._evaluate(expression), expression.span)
        return self.values[root]

    def node(self, expression: Expression) -> Node:
        value = self.value(expression)
        return self._builder(expression).constant(value) if isinstance(value, int) else value

    def constant(self, expression: Expression, role: str, *, least: int | None = None) -> int:
        value = self.value(expression)
        if isinstance(value, Node):
            message = f"{role} must be a constant, but `{expression.span.brief()}` is a quantum value"
            raise ProgramError(message, expression.span, hint="constants come from numbers, `param` and `const`")
        if least is not None and value < least:
            raise ProgramError(f"{role} must be at least {least}, but is {brief(value)}", expression.span)
        return value

    def _builder(self, expression: Expression) -> Builder:
        return Builder(Origin(expression.span, self.step))

    def _fitting(self, value: Value, span: Span) -> Value:
        if isinstance(value, Node) and value.width > self.widest:
            message = f"this value needs {value.width:,} bits, over the limit of {self.widest:,} for a register"
            raise ProgramError(message, span)
        return value

    def _evaluate(self, expression: Expression) -> Value:
        match expression:
            case syntax.Number():
                return expression.value
            case syntax.Name():
                return self._look_up(expression)
            case syntax.Binary():
                return self._binary(expression)
            case syntax.Subscript():
                return self._subscript(expression)
            case syntax.Call():
                return self._call(expression)
        raise TypeError(expression)

    def _look_up(self, name: syntax.Name) -> Value:
        value = self.scope.get(name.name, constants.NAMED_MODULI.get(name.name.lower()))
        if value is None:
            hint = did_you_mean(name.name, [*self.scope, *constants.NAMED_MODULI])
            raise ProgramError(f"unknown name `{name.name[:60]}`", name.span, hint=hint)
        return value

    def _binary(self, expression: syntax.Binary) -> Value:
        operator, build = expression.operator, self._builder(expression)
        if operator in ("+", "-", "*"):
            return self._ring(operator, self.value(expression.left), self.value(expression.right), expression)
        if operator == "^":
            return self._power(expression)
        role = {"mod": "a modulus", "/": "a divisor"}.get(operator, "a shift")
        right = self.constant(expression.right, role, least={"mod": 1, "/": None}.get(operator, 0))
        if operator == "/" and right == 0:
            raise ProgramError("division by zero", expression.right.span)
        power = _modular_power(expression)
        left = self._power(power, right) if power else self.value(expression.left)
        if isinstance(left, int):
            return constants.calculate(operator, left, right, expression.span)
        match operator:
            case "mod":
                return self._mod(left, right, build)
            case "<<":
                return build.make(MulConst(constants.calculate("<<", 1, right, expression.span)), left)
            case ">>":
                return build.field(left, min(right, left.width))
        message = f"`/` takes constants only, but `{expression.left.span.brief()}` is a quantum value"
        raise ProgramError(message, expression.left.span, hint="`x >> k` divides by 2^k")

    def _ring(self, operator: str, left: Value, right: Value, expression: Expression) -> Value:
        build, sign = self._builder(expression), -1 if operator == "-" else 1
        match left, right:
            case int(), int():
                return constants.calculate(operator, left, right, expression.span)
            case Node(), Node():
                return build.product(left, right) if operator == "*" else build.make(Sum((1, sign), 0), left, right)
            case Node(), int():
                return build.make(MulConst(right) if operator == "*" else Sum((1,), sign * right), left)
            case int(), Node():
                return build.make(MulConst(left) if operator == "*" else Sum((sign,), left), right)
        raise TypeError(left, right)

    def _power(self, power: syntax.Binary, modulus: int | None = None) -> Value:
        """By squaring and multiplying. With a modulus, each step is reduced, so the full power never exists."""
        base, exponent = self.value(power.left), self.constant(power.right, "an exponent", least=0)
        if modulus and exponent.bit_length() > MAX_EXPONENT_BITS:
            raise ProgramError(f"this exponent exceeds the limit of {MAX_EXPONENT_BITS:,} bits", power.right.span)
        if isinstance(base, int):
            return pow(base, exponent, modulus) if modulus else constants.calculate("^", base, exponent, power.span)
        build, result = self._builder(power), base

        def times(left: Node, right: Node) -> Node:
            if modulus and left is not base:
                reduced = self._mod(left, modulus, build)
                left, right = reduced, reduced if right is left else right
            self._fitting(product := build.product(left, right), power.span)
            return product

        for digit in f"{exponent:b}"[1:]:
            result = times(result, result)
            result = times(result, base) if digit == "1" else result
        return result if exponent else 1

    def _mod(self, value: Node, modulus: int, build: Builder) -> Node:
        if modulus.bit_count() == 1:
            return _low_bits(value, trailing_zeros(modulus), build)
        return build.make(Mod(modulus), value)

    def _subscript(self, expression: syntax.Subscript) -> Value:
        value, name = self.value(expression.value), expression.value.span.brief()
        start = self.constant(expression.start, "a bit position", least=0) if expression.start else 0
        stop = self.constant(expression.stop, "a bit position", least=0) if expression.stop else None
        if stop is not None and stop < start:
            message = f"this slice runs backwards, from bit {brief(start)} to bit {brief(stop)}"
            raise ProgramError(message, expression.span, hint="the least significant bit comes first: x[low:high]")
        if isinstance(value, Node):
            # An inferred width shifts with the parameters, so only a declared one limits where a slice may stop.
            declared = isinstance(value.operation, Input)
            width = value.operation.width if isinstance(value.operation, Input) else value.width
            if start > width or (declared and (stop or 0) > width):
                hint = "leave the second position out to run to the end; `>>` may shift past it"
                message = f"this slice is past the end of `{name}`, which has {width} bits"
                raise ProgramError(message, expression.span, hint=hint)
        if max(start, stop or 0) > MAX_CONSTANT_BITS:
            raise ProgramError(f"this bit position exceeds the limit of {MAX_CONSTANT_BITS:,}", expression.span)
        if isinstance(value, int):
            return value >> start if stop is None else value % (1 << stop) >> start
        build = self._builder(expression)
        return _low_bits(value, stop, build) if stop and not start else build.field(value, start, stop)

    def _call(self, call: syntax.Call) -> Value:
        function = call.function.name
        if function not in _SIGNATURES:
            hint = did_you_mean(function, _SIGNATURES) or f"the functions are {', '.join(_SIGNATURES)}"
            raise ProgramError(f"unknown function `{function[:60]}`", call.function.span, hint=hint)
        usage, below = f"write {_SIGNATURES[function]}", None
        for argument in call.arguments:
            if argument.keyword:
                if argument.keyword.name != "below" or "below" not in usage or below:
                    message = f"`{function}` does not take `{argument.keyword.span.brief()} =` here"
                    raise ProgramError(message, argument.keyword.span, hint=usage)
                below = argument.value
        match function, [argument.value for argument in call.arguments if not argument.keyword]:
            case "bits", [value]:
                return self.constant(value, "the argument of `bits`").bit_length()
            case "inverse", [value, modulus]:
                number = self.constant(value, "the argument of `inverse`")
                return constants.inverse(number, self.constant(modulus, "a modulus", least=1), call.span)
            case "mul_const", [value, factor]:
                return self._ring("*", self.value(value), self.constant(factor, "the factor of `mul_const`"), call)
            case "fold" | "cond_sub", [value, modulus]:
                q = self.constant(modulus, "a modulus", least=2)
                result = self._repeat(Fold(q) if function == "fold" else CondSub(q), self.node(value), below, call)
                return result.range.low if isinstance(self.value(value), int) else result
        raise ProgramError(f"wrong number of arguments to `{function}`", call.span, hint=usage)

    def _repeat(self, step: Fold | CondSub, value: Node, below: Expression | None, call: syntax.Call) -> Node:
        build, function, q = self._builder(call), call.function.name, step.modulus
        if below is None:
            return build.make(step, value)
        target = self.constant(below, "`below`")
        too_many = f"`{function}` would have to repeat more than the limit of {MAX_REPEATS:,} times"
        if isinstance(step, CondSub) and target >= q and (value.range.high - target) // q >= MAX_REPEATS:
            raise ProgramError(too_many, call.span, hint="bring the value down first, with `fold` or `mod`")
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
        raise ProgramError(too_many, call.span)


def _modular_power(expression: Expression) -> syntax.Binary | None:
    """The `x^k` of `x^k mod q`."""
    match expression:
        case syntax.Binary(operator="mod", left=syntax.Binary(operator="^") as power):
            return power
    return None


def _low_bits(value: Node, width: int, build: Builder) -> Node:
    """`value[:width]`. Where operands were cut short only because their difference is small, that difference."""
    terms, offset = terms_of(value)
    whole = [(weight, node.operands[0] if _keeps_low_bits(node, width) else node) for weight, node in terms]
    if whole != terms and (uncut := build.sum(whole, offset)).range.within(0, (1 << width) - 1):
        return uncut
    return build.field(value, 0, width)


def _keeps_low_bits(node: Node, width: int) -> bool:
    return isinstance(cut := node.operation, Slice) and cut.start == 0 and (cut.stop or 0) >= width
