"""What a user asks for, and one way to meet it: a sample, its parameters, and the compiler's options."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Literal, NamedTuple

from crandall.algorithms.problem import Problem
from crandall.backends.estimates.hardware import Hardware
from crandall.compiler.numbers import exact
from crandall.compiler.options import Objective, Options, require_choice, require_type
from crandall.grammar.errors import Source
from crandall.samples import bundled

Method = Literal["windows", "residues", "chords", "complete"]

MODULAR_METHODS = ("windows", "residues")

_ENTRIES_IN_A_LINE = 24


@dataclass(frozen=True)
class Request:
    options: Options
    """The options that the user gave, with the compiler's defaults for the rest."""
    objective: Objective | None
    """None asks for the least physical qubits × expected time."""
    method: Method | None
    hardware: Hardware

    @property
    def budget(self) -> int | None:
        return self.options.max_qubits if isinstance(self.options.max_qubits, int) else None


def request_of(choices: Mapping[str, Any]) -> Request:
    """The choices are the method, the hardware and the compiler's options. None stands for one that is not given."""
    given = {name: value for name, value in choices.items() if value is not None}
    method, hardware = given.pop("method", None), given.pop("hardware", Hardware())
    require_choice("method", method or MODULAR_METHODS[0], MODULAR_METHODS)
    require_type("hardware", hardware, Hardware, "a crandall.Hardware")
    options = Options(**given)
    is_free = given.keys().isdisjoint(["optimize", "max_qubits", "error"])
    objective = "qubits" if given.get("max_qubits") == "least" else options.optimize
    return Request(options, None if is_free else objective, method, hardware)


class Rounds(NamedTuple):
    """The rounds of the residue method, of which each prime has one."""

    in_all: int
    built: int
    batch: int
    """So many rounds share one pass over the windows."""
    deviation: float
    """The bound, as a share of its range, on how far `total` ends from its start plus the power's share of N."""


@dataclass(frozen=True, kw_only=True)
class Design:
    problem: Problem
    method: Method
    sample: str
    parameters: Mapping[str, int | Sequence[int]]
    options: Options
    summary: str
    """The sizes that were chosen, in words."""
    failure: float = 0
    """The chance that the method spoils a run, though the gates are right."""
    notes: Sequence[str] = ()
    rounds: Rounds | None = None
    rough_toffolis: float = inf
    """The price of a run by which its sizes were chosen."""

    @property
    def is_whole(self) -> bool:
        return not self.rounds or self.rounds.built == self.rounds.in_all

    @property
    def source(self) -> Source:
        return Source(self.sample, bundled()[self.sample].read_text(encoding="utf-8"))

    @property
    def program(self) -> str:
        """The sample, with these parameters as its defaults."""

        def filled(line: re.Match[str]) -> str:
            value = self.parameters.get(line["name"])
            if value is None:
                return line[0]
            text = exact(value) if isinstance(value, int) else _listed(value, getattr(value, "shape", [len(value)]))
            declaration = f"param {line['name']} = {text}"
            return f"{declaration:32}  {line['comment'] or ''}".rstrip()

        declarations = r"(?m)^param (?P<name>\w+)( = (\[[][\d,\s]*\]|[^#\n]*))? *(?P<comment>#.*)?$"
        return re.sub(declarations, filled, self.source.text)


def _listed(values: Sequence[int], shape: Sequence[int]) -> str:
    """Nested lists, with the rows on lines of their own unless they are short."""
    if len(shape) == 1:
        return f"[{', '.join(map(str, values))}]"
    size = len(values) // shape[0]
    rows = (_listed(values[start : start + size], shape[1:]) for start in range(0, len(values), size))
    return "[" + (", " if len(values) <= _ENTRIES_IN_A_LINE else ",\n    ").join(rows) + "]"
