"""The machine that an estimate assumes."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, log
from typing import Literal

from crandall.compiler.options import require_choice, require_count
from crandall.grammar.errors import UsageError

THRESHOLD = 0.01
LEAST_DISTANCE = 3
DECODER_RATES = {"sparse-blossom": 2.18e7, "neural": 1e6}
"""Syndrome bits a second, as the paper takes them from Google's distance-5 experiment."""

_EXACT_POWERS = 10_000


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """The defaults are the paper's. Rates are in bits a second; `decoder_rate` overrides that of `decoder`."""

    p_fail: float = 0.1
    p_phys: float = 1e-3
    cycle_time: float = 1.1e-6
    decoder: Literal["sparse-blossom", "neural"] = "sparse-blossom"
    decoder_rate: float | None = None
    syndrome_rate: float = 2.18e7
    factories: int | None = None
    """Without a count, each machine takes the best one, and `physical` takes one."""
    reaction_time: float = 1e-5
    """The seconds from a measurement to the gate that depends on it."""

    def __post_init__(self) -> None:
        require_choice("decoder", self.decoder, tuple(DECODER_RATES))
        if self.factories is not None:
            object.__setattr__(self, "factories", require_count("factories", self.factories))
        figures = ["p_fail", "p_phys", "cycle_time", "syndrome_rate", "reaction_time"]
        if self.decoder_rate is not None:
            figures.append("decoder_rate")
        for name in figures:
            value, flag = getattr(self, name), name.replace("_", "-")
            if not isinstance(value, int | float) or not value > 0:
                raise UsageError(f"{flag} must be a positive number, not {value!r}")
            if not 1e-100 < value < 1e100:  # so that no product of these overflows
                raise UsageError(f"{flag} = {value} is too extreme for the model")
        if self.p_fail >= 1:
            raise UsageError(f"p-fail is a probability and must be below 1, not {self.p_fail}")
        if self.p_phys >= THRESHOLD:
            message = f"p-phys = {self.p_phys} is at or above the threshold of {THRESHOLD}: no code distance is enough"
            raise UsageError(message)


def logical_error_rate(p_phys: float, distance: int) -> float:
    return float(0.1 * (p_phys / THRESHOLD) ** ((distance + 1) / 2))


def as_written(value: float) -> Fraction:
    """0.1 as one tenth, and not as the double nearest to it."""
    return Fraction(str(value))


def distance_for(p_phys: float, allowed: Fraction) -> int:
    """The least odd d with `0.1 * (100 p)^((d + 1) / 2) <= allowed`. It may come out below 3."""
    ratio, goal = 100 * as_written(p_phys), 10 * allowed
    power = ceil((log(goal.numerator) - log(goal.denominator)) / log(min(float(ratio), 1 - 1e-16)))
    if abs(power) < _EXACT_POWERS:  # rounding must not decide a tie
        power = next(k for k in (power - 1, power, power + 1) if ratio**k <= goal)
    return 2 * power - 1
