"""The range of a word where some conditions hold, and with each choice inside it taken case by case.

A word's own range ignores conditions, and `below =` counts its repeats from that. So these narrower ranges never
replace it. They are asked for only where a value must fit somewhere, and its own range does not show that it does.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import count

from crandall.compiler.analysis.ranges import range_of
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import NOWHERE, Node
from crandall.compiler.ir.operations import Input, MulConst, Quotient, Select, Slice, Sum, Xor
from crandall.compiler.numbers import ones
from crandall.compiler.semantics.word import Equal, IsNegative, Word, weighted_sum

# Past these limits a word keeps its own range, which can only lose proofs.
_MOST_WORK = 20_000
_DEEPEST = 60
_MOST_TERMS_TO_SOLVE_FOR = 8
_MOST_CHOICES_IN_A_SUM = 4
_MOST_RELATIONS_IN_A_ROW = 2

_ZERO = Interval(0, 0)


class _ImpossibleError(Exception):
    """No input meets the conditions."""


def narrowed_range(word: Word, conditions: Iterable[tuple[Word, int]] = ()) -> Interval | None:
    """Returns the word's range where each condition has the value beside it, or None if no input gets there."""
    case = _Case(count(), {}, [])
    try:
        for condition, outcome in conditions:
            case.learn(condition, Interval(outcome, outcome), 0)
        return case.range(word, 0)
    except _ImpossibleError:
        return None


class _Case:
    """What is known of words in one case."""

    def __init__(self, work: Iterator[int], known: dict[Word, Interval], relations: list[Word]) -> None:
        self._work = work
        self._known = known
        self._relations = relations
        """The flat sums of several words whose ranges are known."""
        self._ranges: dict[Word, Interval] = {}

    def range(self, word: Word, depth: int) -> Interval:
        if word not in self._ranges:
            reach = self._known.get(word, word.range)
            if word.operands and self._may_go_on(depth):
                reach = _both(reach, self._from_operands(word, depth + 1))
            self._ranges[word] = reach
        return self._ranges[word]

    def learn(self, word: Word, reach: Interval, depth: int) -> None:
        reach = self._known[word] = _both(reach, self._known.get(word, word.range))
        self._ranges.clear()
        if reach == word.range or not self._may_go_on(depth):
            return
        depth += 1
        match word.operation, word.operands:
            case Sum() | MulConst(), _:
                self._learn_of_a_sum(self._flattened(word, depth), reach, depth)
            case Slice(start, stop), [whole] if stop is None or self.range(whole, depth).within(0, ones(stop)):
                self.learn(whole, Interval(reach.low << start, (reach.high << start) + ones(start)), depth)
            case Slice(0, int(stop)), [whole] if whole.range.within(-ones(stop), ones(stop)):
                self._learn_whether_zero(whole, reach, depth)
            case Xor(), _:
                self._learn_whether_zero(word, reach, depth)
            case Select(), _:
                self._learn_of_a_choice(word, depth)

    def _may_go_on(self, depth: int) -> bool:
        return depth < _DEEPEST and next(self._work) < _MOST_WORK

    def _from_operands(self, word: Word, depth: int) -> Interval:
        if isinstance(word.operation, Sum | MulConst | Select):
            return self._of_a_sum(word, depth)
        if isinstance(word.operation, IsNegative):
            reach = self.range(word.operands[0], depth)
            return Interval(int(reach.high < 0), int(reach.low < 0))
        if isinstance(word.operation, Equal):
            reach = self.range(word.operands[0] - word.operands[1], depth)
            return Interval(int(reach == _ZERO), int(_ZERO.within(*reach)))
        stand_ins = {x: Node(Input("", 0, 0), (), self.range(x, depth), NOWHERE) for x in word.operands}
        return range_of(word.operation, [stand_ins[operand] for operand in word.operands])

    def _of_a_sum(self, word: Word, depth: int) -> Interval:
        total = self._flattened(word, depth)
        terms, offset = _terms(total)
        for quotient in (term for term in terms if isinstance(term.operation, Quotient)):
            self._relate_to_its_dividend(quotient, depth)
        choices = [term for term in terms if isinstance(term.operation, Select)]
        if not 0 < len(choices) <= _MOST_CHOICES_IN_A_SUM:
            return self._by_relations(total, _MOST_RELATIONS_IN_A_ROW, depth)
        weight = terms.pop(choices[0])
        others = [(other_weight, other) for other, other_weight in terms.items()]
        reaches = []
        for case, chosen in self._cases_of(choices[0], depth):
            try:
                reaches.append(case.range(weighted_sum([*others, (weight, chosen)], offset), depth))
            except _ImpossibleError:
                continue
        return _either(reaches)

    def _relate_to_its_dividend(self, quotient: Word, depth: int) -> None:
        assert isinstance(quotient.operation, Quotient)
        divisor = quotient.operation.divisor
        remainder = self._flattened(quotient.operands[0] - divisor * quotient, depth)
        if remainder not in self._relations:
            self._known[remainder] = _both(Interval(0, divisor - 1), self._known.get(remainder, remainder.range))
            self._relations.append(remainder)

    def _by_relations(self, total: Word, in_a_row: int, depth: int) -> Interval:
        """A sum is a multiple of a relation that shares a term with it, plus the rest."""
        terms, offset = _terms(total)
        reach = _both(total.range, _added([self.range(x, depth).times(w) for x, w in terms.items()], offset))
        for relation in self._relations if in_a_row and self._may_go_on(depth) else ():
            related, shift = _terms(relation)
            for term in (term for term in related if term in terms):
                ours, theirs = terms[term], related[term]
                scale = abs(theirs)
                multiple = ours * scale // theirs
                rest = [(scale * w, x) for x, w in terms.items()] + [(-multiple * w, x) for x, w in related.items()]
                parts = [
                    self._known[relation].times(multiple),
                    self._by_relations(weighted_sum(rest), in_a_row - 1, depth),
                ]
                reach = _both(reach, _added(parts, scale * offset - multiple * shift).divided(scale))
        return reach

    def _flattened(self, word: Word, depth: int) -> Word:
        """The same value as one sum, none of whose terms is a sum or a cut that drops nothing."""
        pending = [(1, word)]
        terms = []
        total = 0
        while pending:
            weight, part = pending.pop()
            match part.operation if self._may_go_on(depth) else None:
                case Sum(weights, offset):
                    pending += [(weight * w, x) for w, x in zip(weights, part.operands, strict=True)]
                    total += weight * offset
                case MulConst(factor):
                    pending.append((weight * factor, part.operands[0]))
                case Slice(0, int(stop)) if self.range(part.operands[0], depth + 1).within(0, ones(stop)):
                    pending.append((weight, part.operands[0]))
                case _:
                    terms.append((weight, part))
        return weighted_sum(terms, total)

    def _cases_of(self, choice: Word, depth: int) -> Iterator[tuple[_Case, Word]]:
        """Each outcome of its flag that is possible, with the value that it then takes."""
        flag, *values = choice.operands
        for outcome, value in enumerate(values):
            case = _Case(self._work, self._known.copy(), self._relations.copy())
            try:
                case.learn(flag, Interval(outcome, outcome), depth)
                if choice in self._known:
                    case.learn(value, self._known[choice], depth)
            except _ImpossibleError:
                continue
            yield case, value

    def _learn_of_a_sum(self, total: Word, reach: Interval, depth: int) -> None:
        terms, offset = _terms(total)
        if len(terms) > 1:
            self._known[total] = _both(reach, self._known.get(total, total.range))
            self._relations += [] if total in self._relations else [total]
        for term, weight in terms.items() if len(terms) <= _MOST_TERMS_TO_SOLVE_FOR else ():
            others = [self._known.get(x, x.range).times(-w) for x, w in terms.items() if x is not term]
            self.learn(term, _added([reach, *others], -offset).divided(weight), depth)

    def _learn_whether_zero(self, word: Word, reach: Interval, depth: int) -> None:
        """`reach` is that of a value which is 0 just where `word` is. That is how `==` and `!=` come out."""
        gap = word.operands[0] - word.operands[1] if isinstance(word.operation, Xor) else word
        if reach == _ZERO:
            self.learn(gap, _ZERO, depth)
        elif not _ZERO.within(*reach):
            low, high = self.range(gap, depth)
            self.learn(gap, Interval(low + (low == 0), high - (high == 0)), depth)

    def _learn_of_a_choice(self, choice: Word, depth: int) -> None:
        """What holds in each of its cases. That is how `and`, `or` and `not` come out."""
        cases = [case for case, _ in self._cases_of(choice, depth)]
        if not cases:
            raise _ImpossibleError
        first, last = cases[0], cases[-1]
        self._known = {x: known.hull(last._known[x]) for x, known in first._known.items() if x in last._known}
        self._relations = [relation for relation in first._relations if relation in last._relations]
        self._ranges.clear()


def _terms(total: Word) -> tuple[dict[Word, int], int]:
    if isinstance(total.operation, Sum):
        return dict(zip(total.operands, total.operation.weights, strict=True)), total.operation.offset
    return {total: 1}, 0


def _added(parts: list[Interval], offset: int) -> Interval:
    return Interval(offset + sum(part.low for part in parts), offset + sum(part.high for part in parts))


def _both(first: Interval, second: Interval) -> Interval:
    reach = first.meet(second)
    if reach.low > reach.high:
        raise _ImpossibleError
    return reach


def _either(reaches: list[Interval]) -> Interval:
    if not reaches:
        raise _ImpossibleError
    return reduce(Interval.hull, reaches)
