"""Showing facts about words: as already known, by ranges, by algebra in each case of the small variables, or by Z3."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from math import prod
from typing import TYPE_CHECKING

from crandall.compiler.analysis.assertions import Assertion, failing_input
from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.ir.operations import Input, Lookup, Mod, Operation, Power, Product, Select, Slice, Sum, Table
from crandall.compiler.semantics.cases import cases_of, count_cases, deciding_parts
from crandall.compiler.semantics.narrowing import narrowed_range
from crandall.compiler.semantics.residues import Residues
from crandall.compiler.semantics.word import Equal, Word, parts_of, substitute, words_of

if TYPE_CHECKING:
    from crandall.compiler.verification.proof.integers import Integers

_MOST_CASES = 1 << 16
_DEEPEST_DESCENT = 24
_FEW_CASES = 256
_FEW_FACTORS = 4
_FEW_WORDS = 2_000
_LITTLE_EFFORT = 2_000_000


class Reasoner:
    """Decides facts about words. `tick` is called often, and may raise to give up. `is_brief` cuts attempts short."""

    def __init__(self, tick: Callable[[], None], *, is_brief: bool = False) -> None:
        self._tick = tick
        self._is_brief = is_brief
        self._facts: dict[Word, None] = {}

    def assume(self, facts: Iterable[Word]) -> None:
        self._facts |= dict.fromkeys(facts)

    def proves_equal(self, left: Word, right: Word) -> bool:
        return left is right or self.proves(left.equals(right))

    def proves(self, fact: Word) -> bool:
        """Whether the word is 1."""
        is_proved, _ = self.decide(fact)
        return is_proved

    def decide(self, fact: Word) -> tuple[bool, dict[str, int] | None]:
        """Whether the word is shown to be 1 and, if not, values of the variables on which it may fail."""
        if fact in self._facts or fact.value == 1:
            return True, None
        if self._are_equal_by_algebra(*fact.operands) if isinstance(fact.operation, Equal) else fact.range == (1, 1):
            return True, None
        if not self._facts and isinstance(fact.operation, Equal) and _holds_on_all_of_few_inputs(fact):
            return True, None
        return self._integers.decide(fact, list(self._facts))

    @cached_property
    def _integers(self) -> "Integers":
        from crandall.compiler.verification.proof.integers import Integers  # which imports Z3

        return Integers(self._tick, _LITTLE_EFFORT if self._is_brief else 0)

    def _are_equal_by_algebra(self, left: Word, right: Word) -> bool:
        if _Comparison().are_equal(left, right):
            return True
        for switches in _switches(left, right):
            is_few = switches and count_cases(switches) <= (_FEW_CASES if self._is_brief else _MOST_CASES)
            if is_few and all(self._holds_in(case, left, right) for case in cases_of(switches)):
                return True
        return False

    def _holds_in(self, case: dict[Word, Word], left: Word, right: Word) -> bool:
        self._tick()
        left, right = substitute([left, right], case)
        return _Comparison().are_equal(left, right)


def decide_assertion(assertion: Assertion) -> tuple[bool, dict[str, int] | None]:
    return decide_briefly(fact_of(assertion))


def fact_of(assertion: Assertion) -> Word:
    """The word that is 1 where the assertion holds."""
    words = words_of([assertion.left, assertion.right])
    left, right = words[assertion.left], words[assertion.right]
    relation = assertion.statement.relation
    facts = {"==": left.equals(right), "!=": 1 - left.equals(right), "<": left < right, "<=": left <= right}
    return (facts | {">": left > right, ">=": left >= right})[relation]


def decide_briefly(fact: Word) -> tuple[bool, dict[str, int] | None]:
    if narrowed_range(fact) == (1, 1):
        return True, None
    reasoner = Reasoner(lambda: None, is_brief=True)
    return reasoner.decide(fact) if len(parts_of([fact])) <= _FEW_WORDS else (_holds_on_all_of_few_inputs(fact), None)


def _holds_on_all_of_few_inputs(fact: Word) -> bool:
    parts = parts_of([fact])
    variables = [word for word in parts if isinstance(word.operation, Input)]
    can_be_evaluated = all(type(word.operation).evaluate is not Operation.evaluate for word in parts if word.operands)
    if not can_be_evaluated or any(word.range.signed for word in variables):
        return False
    are_few = prod(word.range.high + 1 for word in variables) <= _MOST_CASES
    return are_few and failing_input(fact.node, lambda value: value == 1) == (None, True)


def _switches(left: Word, right: Word) -> Iterator[list[Word]]:
    """Sets of variables to split cases on: those of one bit, then table indices too, then others with few values."""
    parts = parts_of([left, right])
    flags = [word for word in parts if type(word.operation) is Input and word.range.high == 1]
    yield flags
    indices = [word.operands[0] for word in parts if isinstance(word.operation, Lookup | Table | Power)]
    if indices := [index for index in dict.fromkeys(indices) if type(index.operation) is Input and index not in flags]:
        yield flags + indices
    factors = [operand for word in parts if isinstance(word.operation, Product) for operand in word.operands]
    choosers = [word.operands[0] for word in parts if isinstance(word.operation, Select | Power | Lookup)]
    for words in (choosers, *map(deciding_parts, factors[:_FEW_FACTORS])):
        outermost = [word for word in dict.fromkeys([*flags, *words]) if not set(word.operands) & set(words)]
        if outermost != flags and count_cases(outermost) <= _FEW_CASES:
            yield outermost


class _Comparison:
    """Two words are equal if they are congruent and close, or are one operation on equal operands."""

    def __init__(self) -> None:
        self._algebra = Algebra()
        self._known: dict[tuple[Word, Word], bool] = {}

    def are_equal(self, left: Word, right: Word, depth: int = 0) -> bool:
        if left is right:
            return True
        if (left, right) not in self._known:
            self._known[left, right] = (
                self._are_congruent_and_close(left, right)
                or self._have_equal_operands(left, right, depth)
                or self._algebra.proves_equal(left.node, right.node)
            )
        return self._known[left, right]

    def _are_congruent_and_close(self, left: Word, right: Word) -> bool:
        if isinstance(left.operation, Mod) and left.operation == right.operation:  # with no need to find their ranges
            return Residues(left.operation.modulus, self._algebra).are_congruent(left, right)
        both = left.range.hull(right.range)
        moduli = [q for q in dict.fromkeys((*_moduli(left), *_moduli(right))) if both.high - both.low < q]
        return any(Residues(q, self._algebra).are_congruent(left, right) for q in moduli)

    def _have_equal_operands(self, left: Word, right: Word, depth: int) -> bool:
        if left.operation != right.operation or depth == _DEEPEST_DESCENT:
            return False
        return all(self.are_equal(*pair, depth + 1) for pair in zip(left.operands, right.operands, strict=True))


def _moduli(root: Word) -> Iterator[int]:
    """The moduli of the reductions that come last in a word."""
    joins = parts_of([root], skip=lambda word: not isinstance(word.operation, Select | Sum))
    for word in (root, *(operand for join in joins for operand in join.operands)):
        match word.operation:
            case Mod(modulus) | Power(modulus=modulus):
                yield modulus
            case Slice(0, stop) if stop:
                yield 1 << stop
