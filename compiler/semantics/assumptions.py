"""Assumptions: the user's promises on the inputs, how often they hold, and what follows from them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import product
from math import log, prod, sqrt
from random import Random
from typing import NamedTuple

from crandall.compiler.analysis.congruence import Algebra, combine, residue
from crandall.compiler.ir.operations import Mod, Xor
from crandall.compiler.semantics.blocks import Block
from crandall.compiler.semantics.narrowing import narrowed_range
from crandall.compiler.semantics.nesting import written_out
from crandall.compiler.semantics.residues import Residues
from crandall.compiler.semantics.scratch import is_always_zero
from crandall.compiler.semantics.state import State
from crandall.compiler.semantics.statements import Assume, Define, Erase, Statement
from crandall.compiler.semantics.word import Word, constant, evaluator, parts_of, select, substitute, variables_of
from crandall.grammar.errors import Span, UsageError
from crandall.grammar.records import record

_SAMPLES = 1024
_FEWEST_SAMPLES = 16
_MOST_STEPS = 1 << 18
_DOUBT = 1e-9


@record
class Assumption:
    """An `assume` statement, in terms of the values at the start of the program."""

    span: Span
    runs: tuple[tuple[Word, Word], ...]
    """For each time that it stands in the unrolled program: whether an input gets there, and the condition."""

    @property
    def holds(self) -> Word:
        return all_of(select(is_reached, 1, condition) for is_reached, condition in self.runs)


def all_of(conditions: Iterable[Word]) -> Word:
    return reduce(lambda first, second: select(first, 0, second), conditions, constant(1))


def assumptions_in(statements: Sequence[Statement]) -> tuple[Assumption, ...]:
    state = State()
    runs: dict[Span, dict[tuple[Word, Word], None]] = {}
    for statement in written_out(statements, most_rounds=1):  # a loop that assumes anything has been unrolled
        if isinstance(statement, Assume):
            is_reached, condition = substitute([statement.control or constant(1), statement.condition], state.values)
            runs.setdefault(statement.origin.span, {})[is_reached, condition] = None
        else:
            state.execute(statement)
    return tuple(Assumption(span, tuple(own)) for span, own in runs.items())


def without_assumptions(statements: Iterable[Statement]) -> tuple[Statement, ...]:
    """Also drops each call and each flag that served only assumptions, so that those cost no gate."""
    kept: list[Statement] = []
    for statement in statements:
        if isinstance(statement, Block):
            body = without_assumptions(statement.body)
            kept += [replace(statement, body=body)] if body else []
        elif isinstance(statement, Erase) and isinstance(kept[-1], Define) and kept[-1] == statement.definition:
            kept.pop()
        elif not isinstance(statement, Assume):
            kept.append(statement)
    return tuple(kept)


class AssumptionSample(NamedTuple):
    """How often the assumptions held on inputs that were drawn uniformly, or on all inputs if those are few."""

    held: tuple[int, ...]
    all_held: int
    tried: int
    is_exhaustive: bool

    @property
    def least_share(self) -> float:
        """A lower bound on the share of all inputs that meet every assumption, by Hoeffding's inequality."""
        margin = 0 if self.is_exhaustive else sqrt(-log(_DOUBT) / (2 * self.tried))
        return max(self.all_held / self.tried - margin, 0)


def sample_of(conditions: Sequence[Word]) -> AssumptionSample:
    variables = variables_of(conditions)
    bounds = [word.range.high + 1 for word in variables]
    steps = sum(word.operation.rounds for word in parts_of(conditions))
    count = max(min(_SAMPLES, _MOST_STEPS // steps), _FEWEST_SAMPLES)
    is_exhaustive = prod(bounds) <= 4 * count
    rng = Random(0)
    drawn = (tuple(map(rng.randrange, bounds)) for _ in range(count))
    evaluate = evaluator(conditions)
    cases = product(*map(range, bounds)) if is_exhaustive else drawn
    rows = [evaluate(dict(zip(variables, case, strict=True))) for case in cases]
    held = tuple(int(sum(column)) for column in zip(*rows, strict=True))
    return AssumptionSample(held, sum(map(all, rows)), len(rows), is_exhaustive)


def require_assumed(assumptions: Iterable[Assumption], inputs: Mapping[str, int]) -> None:
    """Raises an error if these bits of the inputs break an assumption. One that reads other inputs is skipped."""
    for assumption in assumptions:
        holds = assumption.holds
        read = holds.variables()
        if all(word.name in inputs for word in read) and not evaluator([holds])({x: inputs[x.name] for x in read})[0]:
            hint = "the circuit is promised only for inputs on which it holds"
            raise UsageError("this input breaks an assumption", assumption.span, hint=hint)


def is_zero_given(value: Word, assumptions: Sequence[Assumption]) -> bool:
    """Whether the value is proved to be 0 for all inputs that meet the assumptions."""
    for is_reached, condition in reversed([run for assumption in assumptions for run in assumption.runs]):
        if is_reached.value is None:
            inside, own_condition = substitute([value, condition], {is_reached: constant(1)})
            outside = value.substituted({is_reached: constant(0)})
            if _follows(inside, own_condition) and is_always_zero(outside):
                return True
        elif is_reached.value and _follows(value, condition):
            return True
    return is_always_zero(select(all_of(assumption.holds for assumption in assumptions), 0, value))


def _follows(value: Word, condition: Word) -> bool:
    """Whether the condition says that the value is 0: outright, or by an equation whose sides differ by its residue."""

    def is_zero(word: Word) -> bool:
        return narrowed_range(word, [(condition, 1)]) in (None, (0, 0))

    if is_zero(value):
        return True
    if value.range.signed:
        return False
    modulus = value.range.high + 1
    residues = Residues(modulus, Algebra())
    own = residues.polynomial(value)
    for gap in filter(is_zero, _gaps_in(condition)):
        other = residues.polynomial(gap)
        if any(not residue(combine([(1, own), (sign, other)]), modulus) for sign in (1, -1)):
            return True
    return False


def _gaps_in(condition: Word) -> Iterator[Word]:
    """Yields the words that the condition may equate with 0. `a == b` has become an XOR of a and b."""
    outermost = parts_of([condition], skip=lambda word: isinstance(word.operation, Mod))
    for word in outermost:
        if isinstance(word.operation, Xor):
            yield word.operands[0] - word.operands[1]
        yield from (operand for operand in word.operands if isinstance(operand.operation, Mod))
