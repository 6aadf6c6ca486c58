"""The text of gates, straight from their packed columns. A Python loop over the gates takes three times as long."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import repeat
from operator import add, itemgetter
from typing import NamedTuple

from crandall.backends.qasm.dialects import Dialect
from crandall.backends.qasm.gadgets import expansions
from crandall.backends.qasm.layout import BITS
from crandall.compiler.circuit.gates import (
    AND,
    KINDS,
    GateSet,
    PackedGates,
)

_FIELDS = 5  # of a template: four qubits and a bit


class Spelling(NamedTuple):
    x: str
    cx: str
    separator: str
    end: str
    comment: str
    templates: Mapping[int, str]
    """For each other kind of gate, a format string. It takes the gate's qubits, then the number of its target's bit."""


def spelling_of(dialect: Dialect, gate_set: GateSet) -> Spelling:
    bit = f"{BITS}[{{4}}]" if dialect.one_bit_register else "m{4}[0]"
    templates = {}
    for kind, gadget in expansions(gate_set).items():
        lines = []
        for name, slots in gadget:
            qubits = ", ".join(f"{{{'abth'.index(slot)}}}" for slot in slots)
            if name == "measure":
                lines.append(dialect.measure.format(bit=bit, qubit=qubits))
            else:
                gate = name.removeprefix("if ")
                condition = dialect.condition.format(register="m{4}", bit=bit) if gate != name else ""
                lines.append(f"{condition}{dialect.gate_names.get(gate, gate)} {qubits};\n")
        templates[kind] = "".join(lines)
    return Spelling("x", dialect.gate_names.get("cx", "cx"), ", ", ";\n", "//", templates)


class Speller:
    """Writes gates on qubits with these names, each of which is measured into the bit of that number."""

    def __init__(self, spelling: Spelling, names: Sequence[str], bits: Mapping[int, int]) -> None:
        self._names = names
        self._bits = [str(bits.get(qubit)) for qubit in range(len(names))]
        self._x_start = f"{spelling.x} "
        self._cx_starts = [f"{spelling.cx} {name}{spelling.separator}" for name in names]
        self._ends = [name + spelling.end for name in names]
        self._gadgets = [_split(spelling.templates[kind]) for kind in KINDS[AND:]]

    def text(self, gates: PackedGates, qubits: Sequence[int]) -> str:
        """The gates as text. `qubits` says which of the names each of their qubits has."""
        columns = [*gates.columns(), gates.columns()[3]]
        if qubits != range(len(qubits)):
            columns = [map(qubits.__getitem__, column) for column in columns]
        # Each reader takes its gate's entries off the shared columns.
        firsts, lasts, rights, targets, measured = columns
        ends = map(self._ends.__getitem__, lasts)
        readers: list[Iterator[str]] = [
            map(add, repeat(self._x_start), map(itemgetter(1), zip(firsts, ends, strict=True))),
            map(add, map(self._cx_starts.__getitem__, firsts), ends),
        ]
        fields = [map(self._names.__getitem__, column) for column in (firsts, rights, targets, lasts)]
        fields.append(map(self._bits.__getitem__, measured))
        for order, literals in self._gadgets:
            pieces = zip(*fields, *map(repeat, literals), strict=False)
            readers.append(map("".join, map(order, pieces)))
        return "".join(map(next, map(readers.__getitem__, gates.kinds)))


def _split(template: str) -> tuple[Callable[[tuple[str, ...]], tuple[str, ...]], list[str]]:
    """A template's literals, after a function that merges the fields and those literals into their order."""
    parts = re.split(r"\{(\d)\}", template)
    order = [int(part) if index % 2 else _FIELDS + index // 2 for index, part in enumerate(parts)]
    return itemgetter(*order), [literal.format() for literal in parts[::2]]
