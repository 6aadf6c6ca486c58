"""What a count of failures in independent trials says of their chance."""

from itertools import count
from math import exp, lgamma, log, log1p

_HALVINGS = 50


def most_by_chance(tried: int, chance: float, doubt: float) -> int:
    """The number of failures that only a share `doubt` of all samples exceeds."""
    covered = 0.0
    for wrong in count():
        covered += _chance_of_exactly(wrong, tried, chance)
        if covered > 1 - doubt:
            break
    return wrong


def upper_bound(wrong: int, tried: int, doubt: float) -> float:
    """Clopper and Pearson's bound: at any higher chance, only a share `doubt` of all samples has so few failures.

    >>> round(upper_bound(0, 1000, doubt=0.05), 4)
    0.003
    """
    low, high = wrong / tried, 1.0
    for _ in range(_HALVINGS if wrong < tried else 0):
        middle = (low + high) / 2
        if sum(_chance_of_exactly(fewer, tried, middle) for fewer in range(wrong + 1)) > doubt:
            low = middle
        else:
            high = middle
    return high


def _chance_of_exactly(wrong: int, tried: int, chance: float) -> float:
    ways = lgamma(tried + 1) - lgamma(wrong + 1) - lgamma(tried - wrong + 1)
    return exp(ways + wrong * log(chance) + (tried - wrong) * log1p(-chance))
