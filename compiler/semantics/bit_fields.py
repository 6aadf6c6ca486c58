"""Updates and swaps of some bits of a register, which act as a register of their own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Self

from crandall.compiler.numbers import ones
from crandall.compiler.semantics.cases import is_plain, plain_parts
from crandall.compiler.semantics.statements import Names, Statement, Swap, Update
from crandall.compiler.semantics.streams import Window
from crandall.compiler.semantics.word import Word, concatenated, constant, variable
from crandall.grammar.records import record


@record
class OnFields(Statement):
    """A statement whose registers, or some of them, are disjoint fields of bits in wider ones."""

    inner: Update | Swap
    fields: tuple[tuple[Word, Window], ...]
    """Each such register of the inner statement, with the bits that it stands for."""

    @cached_property
    def needs(self) -> list[Word]:
        windows = dict(self.fields)
        return list(dict.fromkeys(windows[word].register if word in windows else word for word in self.inner.needs))

    def changes(self) -> dict[Word, Word]:
        windows = dict(self.fields)
        images = {field: window.word for field, window in self.fields}
        for part in _plain_parts(self.inner.value) if isinstance(self.inner, Update) else ():
            field, own = Window.of(part)
            if field in windows:  # as one slice, so that equal bits are one word
                images[part] = Window(windows[field].register, windows[field].bits[own.start : own.stop]).word
        changes = self.inner.changes_from(images)
        for field, (register, bits) in self.fields:
            if field in changes:
                old = changes.get(register, register)
                pieces = old[: bits.start], changes.pop(field), old[bits.stop :]
                changes[register] = concatenated(pieces, (bits.start, len(bits), register.width - bits.stop))
        return changes

    def inverse(self) -> OnFields:
        return replace(self, inner=self.inner.inverse())

    def renamed(self, names: Names) -> Self:
        fields = ((field, Window(register.substituted(names), bits)) for field, (register, bits) in self.fields)
        return replace(self, inner=self.inner.renamed(names), fields=tuple(fields))


def field_for(bits: range, number: int) -> Word:
    return variable(f"field {number}", 1 << len(bits))


def on_fields(statement: Update | Swap, targets: Mapping[Word, Window]) -> OnFields:
    """`targets` are the fields that it changes. What it reads of the same register becomes fields too."""
    fields = dict(targets)
    if isinstance(statement, Update):
        ((register, changed),) = targets.values()
        reads = [part for part in _plain_parts(statement.value) if Window.of(part).register is register]
        images = dict.fromkeys(reads, constant(0))
        for start, stop in pairwise((0, changed.start, changed.stop, register.width)):
            field = field_for(range(start, stop), len(fields))
            for part in reads:
                if (bits := Window.of(part).bits) and start <= bits.start < stop:
                    images[part] = field[bits.start - start : bits.stop - start if bits.stop < stop else None]
                    fields[field] = Window(register, range(start, stop))
        statement = replace(statement, value=statement.value.substituted(images))
    return OnFields(statement.origin, statement, tuple(fields.items()))


def bits_read(*values: Word) -> dict[Word, int]:
    """Returns a mask of the bits that the values read, for each register that they mention."""
    masks: defaultdict[Word, int] = defaultdict(int)
    for value in values:
        for register, bits in map(Window.of, _plain_parts(value)):
            masks[register] |= mask_of(bits)
    return masks


def mask_of(bits: range) -> int:
    return ones(len(bits)) << bits.start


def _plain_parts(value: Word) -> list[Word]:
    return [value] if is_plain(value) else plain_parts(value)
