"""Signed digits, and big integers written for people."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from math import log2

_ONE = re.compile("1")
_MOST_NAMED_POWERS = 6
_SMALL_TAIL_BITS = 16
_FEW_BITS = 8
_FEW_ENTRIES = 8


def ones(count: int) -> int:
    return (1 << count) - 1


def twos_complement(bits: int, width: int) -> int:
    return bits - (bits >> width - 1 << width)


def trailing_zeros(value: int) -> int:
    return (value & -value).bit_length() - 1


def set_bits(mask: int) -> list[int]:
    if mask.bit_count() > _FEW_BITS:
        return [match.start() for match in _ONE.finditer(f"{mask:b}"[::-1])]
    positions = []
    while mask:
        positions.append(mask.bit_length() - 1)
        mask ^= 1 << positions[-1]
    return positions[::-1]


def stretches_of(rising: Iterable[int]) -> list[range]:
    """Neighbouring numbers as one range."""
    stretches: list[range] = []
    for number in rising:
        start = stretches.pop().start if stretches and stretches[-1].stop == number else number
        stretches.append(range(start, number + 1))
    return stretches


def binary_digits(value: int) -> tuple[int, int]:
    """Masks `(plus, minus)` with `value == plus - minus`, one of them zero."""
    return (value, 0) if value >= 0 else (0, -value)


def signed_digits(value: int) -> tuple[int, int]:
    """Masks `(plus, minus)` with `value == plus - minus` and the fewest bits set: the non-adjacent form."""
    triple = 3 * value
    return (triple & ~value) >> 1, (value & ~triple) >> 1


def signed_weight(value: int) -> int:
    return ((3 * value) ^ value).bit_count()


@lru_cache(maxsize=1024)
def powers_of(digits: tuple[int, int]) -> Sequence[tuple[int, int]]:
    """The digits as `(shift, sign)`, lowest first."""
    plus, minus = digits
    return [(shift, 1 if plus >> shift & 1 else -1) for shift in set_bits(plus | minus)]


def decimal(value: int) -> str:
    """`str(value)`, but free of Python's limit on digits."""
    return str(Decimal(value))


def exact(value: int) -> str:
    """The value as the language reads it, short where it can be: `2^256-2^32-977`."""
    if abs(value) < 10**8:
        return str(value)
    tail = (value + (1 << _SMALL_TAIL_BITS - 1) & ones(_SMALL_TAIL_BITS)) - (1 << _SMALL_TAIL_BITS - 1)
    if signed_weight(value - tail) > _MOST_NAMED_POWERS:
        return str(value) if value.bit_length() <= 64 else hex(value)
    powers = "".join(f"{'+-'[sign < 0]}2^{shift}" for shift, sign in reversed(powers_of(signed_digits(value - tail))))
    return powers.removeprefix("+") + (f"{tail:+}" if tail else "")


def as_a_parameter(value: int | tuple[int, ...]) -> str:
    """The value in a form that `-D` reads."""
    return exact(value) if isinstance(value, int) else f"[{', '.join(map(exact, value))}]"


def brief(value: int) -> str:
    """The exact value, or the size of a long number with no pattern: `~2^253.60`."""
    text = exact(value)
    return f"~{'-' * (value < 0)}2^{log2(abs(value)):.2f}" if "0x" in text else text


def in_short(value: int | tuple[int, ...]) -> str:
    """A brief form of a parameter, which may be a list."""
    if isinstance(value, int):
        return brief(value)
    shown = ", ".join(map(brief, value[:_FEW_ENTRIES]))
    return f"[{shown}]" if len(value) <= _FEW_ENTRIES else f"[{shown}, ...] ({len(value):,} entries)"
