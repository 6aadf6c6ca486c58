"""A round of the walk, taken on residues modulo q: c = (a ± b ± 2b ± 4b) / 2^(3 + zeros).

A residue r is stored like the walk's odd number 2r - q. The three sums are plain ones, and a single multiple of q then
makes the total divisible. 4.5n ANDs, one correction, and about four margins. Each condition is on one residue, which
is uniform if y is, so every chance here is counted.
"""

from collections.abc import Iterable
from functools import lru_cache, partial
from itertools import chain
from math import ceil, log2
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate import multiples
from crandall.compiler.arithmetic.approximate.carries import Field, fields_for
from crandall.compiler.arithmetic.approximate.choices import ANY_CHOICES, MINUSES, STEPS
from crandall.compiler.arithmetic.approximate.conditions import share_of
from crandall.compiler.arithmetic.approximate.leapfrog import preceding
from crandall.compiler.arithmetic.approximate.multiples import offset
from crandall.compiler.arithmetic.approximate.quotients import Rounded
from crandall.compiler.arithmetic.approximate.shifts import (
    MOST_ZEROS,
    SHIFT,
    any_half,
    by_zeros,
    drop_zeros,
    narrow,
    widen,
)
from crandall.compiler.arithmetic.approximate.sums import Cuts, add_signed
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.steps import Routine, Step, one_of
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, select, variable, weighted_sum

_SHARE_TO_ERASE, _SHARE_TO_FIND, _SHARE_TO_CARRY, _SHARE_TO_CUT = 0.36, 0.04, 0.1, 0.5
_CHUNKS = (2, 3, 4)
_PARTIAL_PERIODS = 1.25  # the totals span 8 periods of a cut or more, and can reach into two more


class Precision(NamedTuple):
    """Says how many bits each part of a round reads."""

    finding: Rounded
    erasing: Rounded
    fields: tuple[Field, ...]
    margin: int
    """The bits that erase a carry between two chunks of the first sum. Each later sum reads one more."""
    cuts_everywhere: bool = False
    """Whether each sum is split wherever any of its forms splits it, so that one measurement covers them all."""

    @property
    def q(self) -> int:
        return self.finding.q


def precision_for(q: int, error: float) -> Precision | None:
    """Gives the precision at which one round fails with this chance, or None if q has too few bits."""
    finding = multiples.rounding_to_find(q, error * _SHARE_TO_FIND)
    erasing = multiples.rounding_to_erase(q, error * _SHARE_TO_ERASE)
    if finding is None or erasing is None or q.bit_length() < multiples.FEWEST_BITS:
        return None
    doublings = STEPS + MOST_ZEROS
    width = q.bit_length() + doublings
    fields = fields_for(q, width, error * _SHARE_TO_CARRY, q=q, spread=2 * multiples.LARGEST, stride=1 << doublings)
    for_a_cut = error * _SHARE_TO_CUT / STEPS / (max(_CHUNKS) - 1)
    return Precision(finding, erasing, tuple(fields), ceil(log2(_PARTIAL_PERIODS / for_a_cut)))


def with_offset(residue: Word, q: int) -> Word:
    return residue + offset(q)


def multiple_of(y: Word, half: Word, q: int) -> Word:
    """Gives y times one of the walk's numbers, modulo q."""
    return y * (2 * half + 1) % q


@lru_cache(maxsize=64)
def replay_round(precision: Precision, *, from_zero: bool) -> Step:
    """Takes y times the walk's pair through a round, and leaves c on `a`. With `from_zero`, a is 0."""
    q = precision.q
    y = variable("y", q)
    halves = [any_half(name, q) for name in "abc"]
    a, b, c = (multiple_of(y, half, q) for half in halves)
    before = {"a": with_offset(a, q), "b": with_offset(b, q), **ANY_CHOICES._asdict()}
    given = [halves[0].equals(preceding(halves[1], halves[2], ANY_CHOICES))]
    if from_zero:
        given.append(a.equals(0))
    contract = Contract(
        before, {**before, "a": with_offset(c, q)}, tuple(given), widths=dict.fromkeys("ab", q.bit_length())
    )
    draft = Draft("a round of the approximate replay", contract)
    wires = {port: draft[port] for port in before}
    draft.call(_on_residues(precision, from_zero), wires, ghosts={"a": a, "b": b, "c": c})
    return one_of(draft.finish())  # which the rounds with qubits to spare then share


def _on_residues(precision: Precision, from_zero: bool) -> Routine:
    q, n = precision.q, precision.q.bit_length()
    a, b, c = (variable(name, q) for name in "abc")
    chosen = ANY_CHOICES
    subtracted = weighted_sum((1 << step, select(minus, b, -b)) for step, minus in enumerate(chosen.minuses))
    unreduced = by_zeros(lambda zeros: c * (8 << zeros)) - subtracted
    before = {"a": with_offset(a, q), "b": with_offset(b, q), **chosen._asdict()}
    given = (a.equals(unreduced % q), a < 1) if from_zero else (a.equals(unreduced % q),)
    contract = Contract(before, {**before, "a": with_offset(c, q)}, given, widths=dict.fromkeys("ab", n))
    draft = Draft("a round on residues", contract)
    minuses, shift = ({port: draft[port] for port in ports} for ports in (MINUSES, SHIFT))

    total = draft["a"]
    for step, minus in enumerate(minuses.values()):
        wires = {"x": total[step:], "y": draft["b"], "minus": minus}
        total = join(total[:step], draft.call(_add(precision, step, from_zero), wires).wires["total"])

    signs = weighted_sum((1 << step, minus) for step, minus in enumerate(chosen.minuses))
    k = unreduced // q + 4 - signs - by_zeros(lambda zeros: 4 << zeros)
    ghosts = {"c": c, "k": k + multiples.BIAS}
    multiple = draft.call(multiples.find(precision.finding), {"total": total, **shift}, ghosts=ghosts).wires["k"]
    total = widen(draft, total, n + STEPS + MOST_ZEROS)
    for field in precision.fields:
        draft.call(multiples.add_part(len(total), field), {"x": total, "k": multiple})
    draft.release(total[:2])
    wires = {"total": total[2:], "b": draft["b"], "k": multiple, **minuses}
    draft.call(multiples.erase(precision.erasing, from_zero=from_zero), wires, ghosts={"a": a})

    half = c - (q + 1) // 2
    return draft.finish({"a": narrow(draft, drop_zeros(draft, total[2:], shift, half), n, half)})


@lru_cache(maxsize=256)
def _add(precision: Precision, step: int, from_zero: bool) -> Step:
    """The total so far is one of 2^step values for each residue, and that is uniform unless the round starts at 0."""
    n, margin = precision.q.bit_length(), precision.margin + step
    adding = partial(add_signed, n, carry=step == STEPS - 1)
    chunkings = [[n * cut // chunks for cut in range(1, chunks)] for chunks in _CHUNKS if n // chunks > margin]
    if from_zero or not chunkings:
        return adding()

    def in_chunks(columns: Iterable[int]) -> Routine:
        return adding(Cuts(tuple(sorted(columns)), margin, _PARTIAL_PERIODS * share_of(1, 1 << precision.margin)))

    if precision.cuts_everywhere:
        return in_chunks(set(chain(*chunkings)))
    return one_of(adding(), *map(in_chunks, chunkings))
