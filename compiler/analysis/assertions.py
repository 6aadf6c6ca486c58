"""Deciding assertions: by the analysis where it can, and otherwise by a search for a failing input."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Literal

from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.analysis.ranges import bounds
from crandall.compiler.ir.node import Node, evaluate
from crandall.compiler.ir.operations import CondSub, Fold, Slice
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import brief, decimal
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span, describe, printable
from crandall.grammar.records import record

_EXHAUSTIVE_BITS = 16
_TRIALS = 4096
_ROUNDS_TO_TRY_IN_FULL = 2_048
_FEW_CORRECTIONS = 16
COMPARISONS = {"==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
_IN_WORDS = {"==": "", "!=": "different from ", "<": "below ", "<=": "at most ", ">": "above ", ">=": "at least "}


@record
class Assertion:
    statement: syntax.Assert
    left: Node
    right: Node
    is_conditional: bool = False
    """Whether it is claimed only for the inputs that meet the program's assumptions."""

    @property
    def span(self) -> Span:
        return self.statement.left.span.to(self.statement.right.span)

    @property
    def program(self) -> Program:
        """Both sides, as functions of the inputs that they read."""
        return Program([self.left, self.right])

    def holds_on(self, inputs: Mapping[str, Any]) -> Any:
        """Whether it is true for these bits of the inputs, which are integers or NumPy arrays of them."""
        values = evaluate(self.program.nodes, inputs)
        return COMPARISONS[self.statement.relation](values[self.left], values[self.right])


Decider = Callable[[Assertion], tuple[bool, dict[str, int] | None]]
"""Says whether an assertion is proved and, if not, may name an input on which it is likely to fail."""


@record
class Verdict:
    """An assertion that was not refuted."""

    span: Span
    status: Literal["proved", "tested"]
    method: str


def doubts_on(verdicts: Iterable[Verdict]) -> list[str]:
    unproved = [verdict for verdict in verdicts if verdict.status != "proved"]
    return [describe(f"this assertion is not proved; it held {verdict.method}", verdict.span) for verdict in unproved]


def is_evident(assertion: Assertion, algebra: Algebra) -> bool:
    """Whether ranges and congruences alone prove it."""
    left, right, relation = assertion.left, assertion.right, assertion.statement.relation
    if relation == "==":
        return algebra.proves_equal(left, right)
    gap = bounds([(1, left), (-1, right)])
    return gap.low > 0 or gap.high < 0 if relation == "!=" else all(COMPARISONS[relation](end, 0) for end in gap)


def check(assertion: Assertion, algebra: Algebra, last_resort: Decider | None = None) -> Verdict:
    """Raises `ProgramError`, with a failing input, if the assertion is false."""
    verdict = _decide(assertion, algebra, last_resort)
    return replace(verdict, method=verdict.method + ", under the assumptions" * assertion.is_conditional)


def _decide(assertion: Assertion, algebra: Algebra, last_resort: Decider | None) -> Verdict:
    if is_evident(assertion, algebra):
        return Verdict(assertion.span, "proved", "by range and congruence analysis")
    left, right, holds = assertion.left, assertion.right, COMPARISONS[assertion.statement.relation]
    failure, count, exhaustive = _search([left, right], holds)
    if failure is not None:
        raise refutation(assertion, failure)
    if exhaustive:
        return Verdict(assertion.span, "proved", f"by evaluating all {count:,} inputs")
    is_proved, suspect = last_resort(assertion) if last_resort else (False, None)
    if is_proved:
        return Verdict(assertion.span, "proved", "by cases and linear integer arithmetic")
    if suspect is not None:
        require_true([assertion], {port.name: suspect.get(port.name, 0) for port in assertion.program.inputs})
    return Verdict(assertion.span, "tested", f"on {count:,} inputs aimed at rare carries")


def require_true(assertions: Iterable[Assertion], inputs: Mapping[str, int]) -> None:
    """Raises `ProgramError` if these bits of the inputs break an assertion. One that reads other inputs is skipped."""
    for assertion in assertions:
        read = [port.name for port in assertion.program.inputs]
        if all(name in inputs for name in read) and not assertion.holds_on(inputs):
            raise refutation(assertion, {name: inputs[name] for name in read})


def refutation(assertion: Assertion, failure: dict[str, int]) -> ProgramError:
    left, right, message = assertion.left, assertion.right, printable(assertion.statement.message or "")
    names = assertion.statement.left.span.brief(), assertion.statement.right.span.brief()
    if not names[1]:
        notes = [f"{for_inputs([left, right], failure)}it is false"]
        return ProgramError(message or f"{names[0]} is not always true", assertion.span, notes=notes)
    shown = [(name, decimal(value_at(node, failure))) for name, node in zip(names, (left, right), strict=True)]
    facts = " and ".join(f"{name} is {value}" for name, value in shown if name != value)
    notes = [f"{for_inputs([left, right], failure)}{facts}"] if facts else []
    if not left.range.is_point:
        notes.append(f"{names[0]} can reach from {brief(left.range.low)} to {brief(left.range.high)}, at the most")
    words = _IN_WORDS[assertion.statement.relation]
    hint = _way_out(left) or _way_out(right)
    message = message or f"{names[0]} is not always {words}{names[1]}"
    return ProgramError(message, assertion.span, notes=notes, hint=hint)


def failing_input(node: Node, holds: Callable[[Any], Any]) -> tuple[dict[str, int] | None, bool]:
    """Returns an input on which the value fails the test, if any turns up, and whether all inputs were tried."""
    failure, _, exhaustive = _search([node], holds)
    return failure, exhaustive


def value_at(node: Node, inputs: Mapping[str, int]) -> int:
    return int(evaluate(Program([node]).nodes, inputs)[node])


def assignment(values: Mapping[str, int]) -> str:
    return ", ".join(f"{name} = {decimal(value)}" for name, value in values.items())


def for_inputs(nodes: list[Node], inputs: Mapping[str, int]) -> str:
    return f"for {assignment(Program(nodes).as_users_read(inputs))}, " if inputs else ""


def _search(nodes: list[Node], holds: Callable[..., Any]) -> tuple[dict[str, int] | None, int, bool]:
    """A failing input if one turns up, how many were to be tried, and whether those are all."""
    import numpy as np

    from crandall.compiler.analysis.trials import Trials

    program = Program(nodes)
    halvings = (max(node.operation.rounds for node in program.nodes) // _ROUNDS_TO_TRY_IN_FULL).bit_length()
    trials = Trials(program, exhaustive_bits=_EXHAUSTIVE_BITS - halvings, count=_TRIALS >> halvings)
    for size, batch in trials:
        values = evaluate(program.nodes, batch)
        passed = np.broadcast_to(holds(*(values[node] for node in nodes)), size)
        if not passed.all():
            return {name: int(column[passed.argmin()]) for name, column in batch.items()}, trials.count, False
    return None, trials.count, trials.exhaustive


def _way_out(result: Node) -> str | None:
    """Advice for a chain of `cond_sub` steps that stops short of its modulus."""
    if not isinstance(result.operation, CondSub | Fold) or result.range.high < result.operation.modulus:
        return None
    q, value, corrections = result.operation.modulus, result, 0
    while isinstance(value.operation, CondSub):
        value, corrections = value.operands[0], corrections + 1
    n, advice = q.bit_length(), "Write fold(a, q, below = 2*q), then one cond_sub."
    if not (isinstance(value.operation, Fold) or any(part.operation == Slice(0, n) for part in value.operands)):
        is_close = value.range.high < _FEW_CORRECTIONS * q
        return "cond_sub(x, q, below = q) takes as many steps as x needs" if is_close else advice
    c = (1 << n) - q
    conditions = {
        1: ("one cond_sub need c^2 + 2c <= 2^n", c * c + 2 * c <= 1 << n),
        2: ("two cond_subs need c^2 + 3c <= 2^(n+1)", c * c + 3 * c <= 2 << n),
    }
    condition, met = conditions.get(corrections, ("", True))
    if met:
        return f"the value must be below {corrections + 1}*q before {corrections} cond_sub step(s). {advice}"
    return f"two folds and {condition}, and here c = {brief(c)}, n = {n}. {advice}"
