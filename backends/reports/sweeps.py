"""The sizes that `crc compare` goes through."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from math import prod

from crandall.backends.estimates.paper import WIDEST_MODULUS
from crandall.backends.reports.comparison import Size
from crandall.compiler.frontend.typed.parameters import parse_constant
from crandall.compiler.numbers import brief
from crandall.grammar.errors import UsageError, printable

Listed = str | int | Iterable[int | str]
"""Values as in `8,16,20..24`, where a range includes its end, or as Python lists them."""

_MOST_SIZES = 10_000


class Sweep:
    """Every combination of the bits of q, which is the largest prime of so many bits, and of other parameters."""

    def __init__(self, bits: Listed | None, parameters: Mapping[str, Listed]) -> None:
        self.bits = [] if bits is None else _values("--n", bits)
        self._others = {name: _values(name, values) for name, values in parameters.items()}
        self._axes = {"n": self.bits, **self._others} if self.bits else self._others
        self.parameters = ["q", *self._others] if self.bits else list(self._others)
        for n in self.bits:
            if not 2 <= n <= WIDEST_MODULUS:
                raise UsageError(f"--n takes sizes from 2 to {WIDEST_MODULUS}, not {brief(n)}")
        if self.bits and self._others.keys() & {"n", "q"}:
            raise UsageError("--n sweeps both n and q, so --sweep cannot name either")
        if prod(map(len, self._axes.values())) > _MOST_SIZES:
            raise UsageError(f"a sweep has at most {_MOST_SIZES:,} sizes")

    def points(self) -> Iterator[tuple[Size, dict[str, int]]]:
        """Each size, with the values of the parameters there."""
        from gmpy2 import prev_prime  # only a sweep needs it

        for values in product(*self._axes.values()):
            size = dict(zip(self._axes, values, strict=True))
            arguments = {name: size[name] for name in self._others}
            if self.bits:
                arguments["q"] = int(prev_prime(1 << size["n"]))
            yield size, arguments


def _values(name: str, listed: Listed) -> list[int]:
    items = listed.split(",") if isinstance(listed, str) else listed if isinstance(listed, Iterable) else [listed]
    values = list(islice((value for item in items for value in _item(name, item)), _MOST_SIZES + 1))
    if not values or len(values) > _MOST_SIZES:
        raise UsageError(f"{printable(name)} takes from 1 to {_MOST_SIZES:,} values")
    return list(dict.fromkeys(values))


def _item(name: str, item: object) -> Iterable[int]:
    ends = isinstance(item, str) and (re.fullmatch(r"(.+)\.\.(.+)", item) or re.fullmatch(r" *(\d+) *- *(\d+) *", item))
    if not ends:
        return [parse_constant(name, item)]
    first, last = parse_constant(name, ends[1]), parse_constant(name, ends[2])
    if first > last:
        raise UsageError(f"{printable(name)} takes a rising range such as 4..20, not `{printable(ends[0])}`")
    return range(first, last + 1)
