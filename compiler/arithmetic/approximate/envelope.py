"""How wide the walk's pair may be at each tick, and how many ticks it gets. This rests on a model, and is no theorem.

The model takes the low bits of the pair to stay random. The mean of size^p then shrinks by a fixed factor each tick,
and Markov's inequality turns each such power into a straight line that few walks cross. The envelope is the least of
those lines. benchmarks/approximation.py derives the rates, and measures how often the envelope fails.
"""

from itertools import count, takewhile
from math import ceil, log2

from crandall.compiler.arithmetic.approximate.leapfrog import LEAST_WIDTH

BITS_LOST_IN_A_TICK = {
    0.0625: 2.001,
    0.125: 1.988,
    0.1875: 1.975,
    0.25: 1.962,
    0.375: 1.935,
    0.5: 1.906,
    0.75: 1.844,
    1.0: 1.774,
    1.5: 1.603,
    2.0: 1.392,
    3.0: 0.998,
}
"""For each power p, by the p-th root of the mean of size^p."""

# Fitted, so that the modelled walks fail about half as often as planned.
_SPARE_BITS = 2
_SIZE_AT_THE_END = 3
_LONGEST_FITTED = 256


def widths_for(q: int, chance: float) -> list[int]:
    """The bits of a half before each tick, and after the last. That last width is 1, which leaves only (±1, ±1)."""
    more_ticks_to_fail_in = max(q.bit_length() / _LONGEST_FITTED, 1)
    rarity = log2(more_ticks_to_fail_in) / 2 - log2(chance)

    def size(ticks: int) -> float:
        return log2(q) + min(rarity / power - rate * ticks for power, rate in BITS_LOST_IN_A_TICK.items())

    sizes = takewhile(lambda bits: bits > _SIZE_AT_THE_END, map(size, count()))
    return [*(min(max(ceil(bits + _SPARE_BITS), LEAST_WIDTH), q.bit_length()) for bits in sizes), 1]
