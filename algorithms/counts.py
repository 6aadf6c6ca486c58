"""Results from elsewhere: the samples that `crc run --shots` prints, or the bit strings of Qiskit, Braket and QDK."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple, TypeGuard

from crandall.algorithms.problem import CountedSamples, Sample
from crandall.grammar.errors import UsageError, printable

_DECLARATION = re.compile(r"^(?:bit\[(\d+)\] (\w+)|creg (\w+)\[(\d+)\]);", re.MULTILINE)
_MOST_COUNTED = 10**9
_SAME_FLAGS = "give crc shor the same flags as when it wrote the circuit, --format included"


class ClassicalBits(NamedTuple):
    declared: Sequence[str]
    """All the classical bits of a file, in order."""
    results: Mapping[str, Sequence[str]]
    """The bits of each measured register, lowest first."""

    @property
    def wanted(self) -> list[str]:
        """The bits that hold results, in the file's order. The others serve uncomputation."""
        wanted = {bit for register in self.results.values() for bit in register}
        return [bit for bit in self.declared if bit in wanted]

    def sample(self, digit_of: Mapping[str, str]) -> Sample:
        return {name: int("".join(digit_of[bit] for bit in reversed(own)), 2) for name, own in self.results.items()}


def declared_bits(text: Iterable[str]) -> list[str]:
    registers = [found for piece in text for found in _DECLARATION.findall(piece)]
    return [f"{new or old}[{bit}]" for size, new, old, old_size in registers for bit in range(int(size or old_size))]


def readings_of(
    given: Any, registers: Mapping[str, int], classical_bits: Callable[[], ClassicalBits]
) -> list[CountedSamples]:
    """Every way to read the results, since a bit string does not say at which end it starts."""
    if isinstance(given, Mapping):
        given = given.get("samples", given.get("counts", given))
    if isinstance(given, Mapping):
        shots = [(shot, _checked_count(shot, count)) for shot, count in given.items()]
    elif isinstance(given, list | tuple):
        shots = [(shot, 1) for shot in given]
    else:
        raise UsageError('the samples must be like {"samples": [{"e": 64}]}, or like Qiskit\'s {"01000000 0": 12}')
    if not any(count for _, count in shots):
        raise UsageError("there are no samples")
    if isinstance(shots[0][0], Mapping):
        return [[(_checked_sample(shot, registers), count) for shot, count in shots]]
    bits = classical_bits()
    keys, counts = zip(*shots, strict=True)
    orders = _number_orders(keys, bits) if all(map(_is_a_number, keys)) else _string_orders(keys, bits)
    return [
        [(bits.sample(dict(zip(names, row, strict=False))), count) for row, count in zip(rows, counts, strict=True)]
        for names, rows in orders
    ]


def _checked_sample(sample: Any, registers: Mapping[str, int]) -> Sample:
    for name, width in registers.items():
        value = sample.get(name) if isinstance(sample, Mapping) else None
        if not _is_whole(value) or not 0 <= value < 1 << width:
            message = f"the sample {_shown(sample)} must give `{name}` a whole number of {width} bits"
            raise UsageError(message, hint=_SAME_FLAGS)
    return {name: int(sample[name]) for name in registers}


def _checked_count(key: Any, count: Any) -> int:
    if not _is_whole(count) or not 0 <= count <= _MOST_COUNTED:
        message = f"the count of {_shown(key)} must be a whole number up to {_MOST_COUNTED:,}, not {_shown(count)}"
        raise UsageError(message)
    return int(count)


_BitOrder = tuple[Sequence[str], list[str]]
"""The names of some classical bits, and each shot's digits in that order."""


def _number_orders(keys: Sequence[Any], bits: ClassicalBits) -> Iterator[_BitOrder]:
    """A number holds all the classical bits, or only the results."""
    numbers = [int(key, 16) if isinstance(key, str) else int(key) for key in keys]
    width = max(numbers).bit_length()
    if width > len(bits.declared):
        raise _no_result(keys[numbers.index(max(numbers))], bits)
    _require_all_registers(width, bits)
    for names in dict.fromkeys([tuple(bits.declared), tuple(bits.wanted)]):
        if width <= len(names):
            yield names, [f"{number:0{len(names)}b}"[::-1] for number in numbers]


def _string_orders(keys: Sequence[Any], bits: ClassicalBits) -> Iterator[_BitOrder]:
    """Qiskit writes the last bit first. Braket and QDK write it last, and Braket leaves out bits that are never set."""
    rows = [re.sub(r"""[\s,'"()\[\]]""", "", str(key)).replace("Zero", "0").replace("One", "1") for key in keys]
    width, wanted = len(rows[0]), bits.wanted
    for key, row in zip(keys, rows, strict=True):
        if not re.fullmatch("[01]+", row):
            raise UsageError(f"{_shown(key)} is no string of bits", hint="give counts in binary, or in hex with 0x")
        if len(row) != width:
            raise UsageError(f"{_shown(keys[0])} and {_shown(key)} differ in length, so are not of one circuit")
    _require_all_registers(width, bits)
    if width == len(wanted):
        names = wanted
    elif width <= len(bits.declared) and set(wanted) <= set(bits.declared[:width]):
        names = list(bits.declared)
    else:
        raise _no_result(keys[0], bits)
    yield names, [row[::-1] for row in rows]
    yield names, rows


def _require_all_registers(width: int, bits: ClassicalBits) -> None:
    if len(bits.results) > 1 and width in map(len, bits.results.values()):
        message = f"these results have {width} bits, so they hold only one of {' and '.join(bits.results)}"
        raise UsageError(message, hint="the answer needs both registers of each shot; in Qiskit, use join_data()")


def _no_result(key: Any, bits: ClassicalBits) -> UsageError:
    sizes = f"{len(bits.declared)} classical bits, of which {len(bits.wanted)} hold results"
    return UsageError(f"{_shown(key)} is no result of this circuit, which has {sizes}", hint=_SAME_FLAGS)


def _is_a_number(key: Any) -> bool:
    return bool(re.fullmatch(r"0x[0-9a-fA-F]+", key)) if isinstance(key, str) else _is_whole(key) and key >= 0


def _is_whole(value: Any) -> TypeGuard[int]:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _shown(value: object) -> str:
    return f"`{printable(str(value))[:60]}`"
