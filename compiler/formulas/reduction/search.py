"""A beam search for cheap ways to compute a weighted sum modulo q, from the numbers alone."""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import islice
from typing import Literal, NamedTuple

from crandall.compiler.analysis.builder import Builder, is_transparent
from crandall.compiler.analysis.congruence import Algebra, combine, residue
from crandall.compiler.formulas.reduction.finish import Ending, endings
from crandall.compiler.formulas.reduction.folding import lightest
from crandall.compiler.formulas.reduction.moves import ands_per_excess_bit, successors
from crandall.compiler.formulas.reduction.partial import PartialReduction
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, Origin, WeightedNode
from crandall.compiler.numbers import trailing_zeros
from crandall.grammar.errors import ProgramError

Criterion = Literal["ands", "volume", "space", "depth"]
Score = tuple[int, ...]
Scorer = Callable[[int, int, int], Score]
"""Scores a reduction from its ANDs, depth and space. Lower is better."""

_BEAM = 3
_WIDE_ROUNDS = 4
_SUBSTITUTIONS = 2  # a draft's terms are nearly independent, so deeper range analysis gains nothing


class Derivation(NamedTuple):
    result: Node
    method: str


class _Visit:
    """What is known of a draft. The searches for all goals share it."""

    def __init__(self, draft: PartialReduction, thorough: bool) -> None:
        self.draft = draft
        self.thorough = thorough

    @cached_property
    def reach(self) -> Interval:
        return self.draft.reach()

    @cached_property
    def endings(self) -> list[Ending]:
        return endings(self.draft, self.reach)

    @cached_property
    def moves(self) -> list["_Visit"]:
        return [_Visit(draft, self.thorough) for draft in successors(self.draft, guarded=self.thorough)]

    @cached_property
    def at_best(self) -> tuple[int, int, int]:
        """ANDs, depth and space, if adding up the pending sum were nearly all that is left."""
        settled = self.draft.then()
        depth = settled.pay_for_sum(settled.terms, 0, self.reach.width)
        return settled.ands + settled.n, depth, settled.space + settled.scratch

    @cached_property
    def likely(self) -> tuple[int, int, int]:
        ands, depth, space = self.at_best
        excess = max(self.reach.width - self.draft.n, 1)
        remaining = self.draft.n + int(excess * ands_per_excess_bit(self.draft.modulus))
        return ands + remaining, depth + 2 * excess.bit_length(), space + excess.bit_length()


class Reducer:
    """Finds ways to compute `(offset + sum of terms) mod modulus`. Unless `thorough`, it is greedy and much quicker."""

    def __init__(self, origin: Origin, terms: list[WeightedNode], offset: int, modulus: int, *, thorough: bool) -> None:
        self.build = build = Builder(origin, _SUBSTITUTIONS)
        self.twos = trailing_zeros(modulus)
        self.low_bits = None
        if self.twos:  # the low bits are their own residue, and the others go on with the odd part of the modulus
            value = build.sum([(lightest(weight, modulus), node) for weight, node in terms], offset % modulus)
            self.low_bits = build.field(value, 0, self.twos)
            terms = [(1, build.field(value, self.twos))]
            offset = 0
            modulus >>= self.twos
        offset += sum(weight * node.range.low for weight, node in terms if node.range.is_point)
        offset = offset if abs(offset) < modulus else offset % modulus
        varying = [(weight, node) for weight, node in terms if weight % modulus and not node.range.is_point]
        terms = [(_small(weight, modulus), node) for weight, node in varying]
        self._thorough = thorough
        self._start = cache(
            lambda timed, serial: _Visit(
                PartialReduction(build, modulus, terms, offset, timed=timed, serial=serial), thorough
            )
        )
        self._ranked: dict[Criterion, list[Ending]] = {}
        self._checked: dict[Ending, Derivation | None] = {}

    def derivations(self, goal: Criterion, count: int) -> list[Derivation]:
        """Up to `count` derivations, the most promising first."""
        if goal not in self._ranked:
            # A thorough search for ANDs has no use for serial tables, but shares its drafts with those that do.
            serial = goal != "depth" and (goal != "ands" or self._thorough)
            self._ranked[goal] = _search(self._start(goal == "depth", serial), goal)
        ways = list(islice(filter(None, map(self._derivation, self._ranked[goal])), count))
        if not ways:
            message = "internal error: no way to compute this residue was proved"
            raise ProgramError(message, self.build.origin.span, hint="please report it")
        return ways

    def _derivation(self, ending: Ending) -> Derivation | None:
        if ending not in self._checked:
            result = ending.residue()
            is_proved = _is_proved(result, self._start(False, False).draft)
            if self.low_bits:
                result = self.build.sum([(1, self.low_bits), (1 << self.twos, result)])
            self._checked[ending] = Derivation(result, ending.method()) if is_proved else None
        return self._checked[ending]


def _search(start: _Visit, goal: Criterion) -> list[Ending]:
    """All endings that turn up, best first."""
    score = _scorer(goal, held=sum(node.width for _, node in start.draft.terms) + 2 * start.draft.n)
    finished: dict[Score, Ending] = {}
    beam = [start]
    rounds = 0
    while beam:
        for visit in beam:
            for ending in visit.endings:
                done = ending.draft
                finished.setdefault(score(done.ands, ending.depth, done.space + done.scratch), ending)
        hopeful = [visit for visit in beam if not visit.endings]
        if finished:
            to_beat = min(finished)
            hopeful = [visit for visit in hopeful if score(*visit.at_best) < to_beat]
        hopeful.sort(key=lambda visit: score(*visit.likely))
        chosen = hopeful[: _BEAM if start.thorough else 1] if rounds < _WIDE_ROUNDS else []
        if not finished and (start.thorough or not chosen):  # one of those nearest to the end goes on, so that it comes
            chosen.append(min(hopeful, key=lambda visit: (visit.reach.high - visit.reach.low).bit_length()))
        beam = [move for visit in dict.fromkeys(chosen) for move in visit.moves]
        if goal == "ands":
            beam = [visit for visit in beam if not visit.draft.is_frugal]
        rounds += 1
    return [finished[key] for key in sorted(finished)]


def _is_proved(result: Node, start: PartialReduction) -> bool:
    """The analysis that judges users' programs judges the search too. It looks behind the terms only if it must."""
    local, q = Algebra(), start.modulus
    for _, node in start.terms:
        while is_transparent(node):
            node = node.operands[0]
        local.treat_as_unknown(node)

    def is_congruent(algebra: Algebra) -> bool:
        parts = [(weight, algebra.polynomial(node)) for weight, node in [*start.terms, (-1, result)]]
        return not residue(combine(parts, start.offset), q)

    return result.range.within(0, q - 1) and (is_congruent(local) or is_congruent(Algebra()))


def _small(weight: int, modulus: int) -> int:
    """A power of two stays as it is: the shifted word is then folded like any other."""
    return weight if weight.bit_count() == 1 and abs(weight) < modulus**2 else lightest(weight, modulus)


def _scorer(goal: Criterion, held: int) -> Scorer:
    scorers: dict[Criterion, Scorer] = {
        "ands": lambda ands, depth, space: (ands, space),
        "depth": lambda ands, depth, space: (depth, ands),
        "space": lambda ands, depth, space: (space, ands),
        "volume": lambda ands, depth, space: (ands * (held + space), ands),
    }
    return scorers[goal]
