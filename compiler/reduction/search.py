"""A beam search for cheap ways to compute a weighted sum modulo q, from the numbers alone."""

from collections.abc import Callable
from itertools import islice
from math import inf
from typing import Literal, NamedTuple

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.analysis.congruence import Algebra, combine, residue
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, Origin, Term
from crandall.compiler.ir.operations import Slice
from crandall.compiler.numbers import trailing_zeros
from crandall.compiler.reduction.draft import Draft
from crandall.compiler.reduction.finish import Ending, endings
from crandall.compiler.reduction.folding import lightest
from crandall.compiler.reduction.moves import ands_per_excess_bit, successors
from crandall.grammar.errors import ProgramError

Goal = Literal["ands", "depth", "space", "volume"]
Score = tuple[int, ...]
Scorer = Callable[[int, int, int], Score]
"""From ANDs, depth and space. Lower is better."""

_BEAM = 3
_WIDE_ROUNDS = 4
_SUBSTITUTIONS = 2  # a draft's terms are nearly independent, so deeper range analysis gains nothing


class Derivation(NamedTuple):
    result: Node
    method: str


class _Outlook(NamedTuple):
    draft: Draft
    likely: Score
    at_best: Score
    spread: int


def derive(
    origin: Origin, terms: list[Term], offset: int, modulus: int, goal: Goal, count: int, thorough: bool
) -> list[Derivation]:
    """Up to `count` ways to compute `(offset + sum of terms) mod modulus`, the most promising for `goal` first.

    Unless `thorough`, the search is greedy and some ten times quicker.
    """
    build = Builder(origin, _SUBSTITUTIONS)
    if twos := trailing_zeros(modulus):
        # The low bits are their own residue, and the others go on with the odd part of the modulus.
        value = build.sum([(lightest(weight, modulus), node) for weight, node in terms], offset % modulus)
        low = build.field(value, 0, twos)
        return [
            way._replace(result=build.sum([(1, low), (1 << twos, way.result)]))
            for way in derive(origin, [(1, build.field(value, twos))], 0, modulus >> twos, goal, count, thorough)
        ]
    offset += sum(weight * node.range.low for weight, node in terms if node.range.is_point)
    terms = [(_small(weight, modulus), node) for weight, node in terms if weight % modulus and not node.range.is_point]
    start = Draft(build, modulus, terms, offset if abs(offset) < modulus else offset % modulus, timed=goal == "depth")
    found = (Derivation(ending.residue(), ending.method()) for ending in _search(start, goal, thorough))
    ways = list(islice((way for way in found if _is_proved(way.result, start)), count))
    if not ways:
        raise ProgramError(
            "internal error: no way to compute this residue was proved", origin.span, hint="please report it"
        )
    return ways


def _search(start: Draft, goal: Goal, thorough: bool) -> list[Ending]:
    """All endings that turn up, best first."""
    score = _scorer(goal, held=sum(node.width for _, node in start.terms) + 2 * start.n)
    frugal, finished = goal in ("space", "volume"), dict[Score, Ending]()
    beam, rounds, fewest_ands = [start], 0, inf
    while beam:
        outlooks = []
        for draft in beam:
            reach = draft.reach()
            for ending in (ends := list(endings(draft, reach, fewest_ands))):
                done, fewest_ands = ending.draft, min(fewest_ands, ending.draft.ands)
                finished.setdefault(score(done.ands, ending.depth, done.space + done.scratch), ending)
            if not ends:
                outlooks.append(_outlook(draft, reach, score))
        hopeful = [outlook for outlook in outlooks if not finished or outlook.at_best < min(finished)]
        width = _BEAM if thorough and rounds < _WIDE_ROUNDS else 0
        chosen = [outlook.draft for outlook in sorted(hopeful, key=lambda outlook: outlook.likely)[:width]]
        if not finished:  # the likeliest of those nearest to the end always goes on, so the search ends
            chosen.append(min(hopeful, key=lambda outlook: (outlook.spread.bit_length(), outlook.likely)).draft)
        beam = [move for draft in dict.fromkeys(chosen) for move in successors(draft, frugal=frugal, guarded=thorough)]
        rounds += 1
    return [finished[key] for key in sorted(finished)]


def _is_proved(result: Node, start: Draft) -> bool:
    """The analysis that judges users' programs judges the search too. It looks behind the terms only if it must."""
    local, q = Algebra(), start.modulus
    for _, node in start.terms:
        while isinstance(node.operation, Slice) and not node.replaces:
            node = node.operands[0]
        local.treat_as_unknown(node)

    def is_congruent(algebra: Algebra) -> bool:
        parts = [(weight, algebra.polynomial(node)) for weight, node in [*start.terms, (-1, result)]]
        return not residue(combine(parts, start.offset), q)

    return result.range.within(0, q - 1) and (is_congruent(local) or is_congruent(Algebra()))


def _small(weight: int, modulus: int) -> int:
    """A power of two stays as it is: the shifted word is then folded like any other."""
    return weight if weight.bit_count() == 1 and abs(weight) < modulus**2 else lightest(weight, modulus)


def _scorer(goal: Goal, held: int) -> Scorer:
    scorers: dict[Goal, Scorer] = {
        "ands": lambda ands, depth, space: (ands, space),
        "depth": lambda ands, depth, space: (depth, ands),
        "space": lambda ands, depth, space: (space, ands),
        "volume": lambda ands, depth, space: (ands * (held + space), ands),
    }
    return scorers[goal]


def _outlook(draft: Draft, reach: Interval, score: Scorer) -> _Outlook:
    settled, n, excess = draft.then(), draft.n, max(reach.width - draft.n, 1)
    depth = settled.pay(draft.terms, 0, reach.width)
    ands, space = settled.ands + n, settled.space + settled.scratch
    remaining = n + int(excess * ands_per_excess_bit(draft.modulus))
    likely = score(ands + remaining, depth + 2 * excess.bit_length(), space + excess.bit_length())
    return _Outlook(draft, likely, score(ands, depth, space), reach.high - reach.low)
