"""What each name stands for at a place in the program."""

from __future__ import annotations

from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.guards import Guards
from crandall.compiler.frontend.expressions.operators import Value
from crandall.compiler.frontend.expressions.tables import ConstantTable, indices_reached
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Input
from crandall.compiler.semantics.bit_fields import bits_read
from crandall.compiler.semantics.word import Word, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span
from crandall.grammar.records import entity, record

_Item = TypeVar("_Item")


@dataclass
class Updates:
    """How often each register has been updated so far, and where last."""

    counts: Counter[Variable] = field(default_factory=Counter)
    last: dict[Variable, Span] = field(default_factory=dict)
    masks: list[tuple[Word, int]] = field(default_factory=list)
    """The register of each update in turn, with the bits that it may have changed."""

    def note(self, variable: Variable, span: Span, mask: int = -1) -> None:
        self.masks.append((variable.register, mask))
        self.counts[variable] += 1
        self.last[variable] = span

    def first_changed(self, reads: Mapping[Variable, int]) -> Variable | None:
        return next((variable for variable, count in reads.items() if self.counts[variable] != count), None)


@entity
class Variable:
    """A register, or an element of an array. Two may have one name, so they are told apart by identity."""

    name: str
    register: Word
    value: Node
    """What its bits stand for."""
    keyword: str
    type: syntax.Type | None
    """Only a register that may be updated has a type."""
    updates: Updates

    @property
    def candidates(self) -> tuple[Variable, ...]:
        return (self,)


@entity
class BitField:
    """A slice or a bit of a register, which an update may change as a register of its own."""

    span: Span
    variable: Variable
    bits: range
    value: Value

    @property
    def name(self) -> str:
        return self.span.brief()

    @property
    def candidates(self) -> tuple[Variable, ...]:
        return (self.variable,)


@entity
class Array:
    elements: tuple[Variable, ...]

    def element(self, position: Value, place: syntax.IndexExpression, guards: Guards | None) -> Variable | Element:
        if isinstance(position, int) and 0 <= position < len(self.elements):
            return self.elements[position]
        subject = f"`{place.value.span.brief()}` has elements"
        reach = indices_reached(position, len(self.elements), subject, place.position.span, guards)
        assert isinstance(position, Node)
        return self.elements[reach.low] if reach.is_point else Element(place.span.brief(), self, position, reach)


@entity
class Element:
    """The element that a quantum index picks from an array."""

    name: str
    array: Array
    index: Node
    reach: Interval
    """The range of the index, wherever the conditions around it hold."""

    @property
    def candidates(self) -> tuple[Variable, ...]:
        return self.array.elements[self.reach.low : self.reach.high + 1]

    def value(self, build: Builder) -> Node:
        flags = [build.field(self.index, bit, bit + 1) for bit in range(self.reach.width)]
        return chosen(
            lambda position: self.array.elements[position].value,
            lambda bit, if_clear, if_set: build.select(flags[bit], if_clear, if_set),
            self.reach,
        )


def chosen(element: Callable[[int], _Item], by_bit: Callable[[int, _Item, _Item], _Item], indices: Interval) -> _Item:
    """Builds a tree of choices by the bits of an index: a Toffoli for each bit of all but one of the elements."""
    if indices.is_point:
        return element(indices.low)
    bit, lower, upper = halves_of(indices)
    return by_bit(bit, chosen(element, by_bit, lower), chosen(element, by_bit, upper))


def halves_of(indices: Interval) -> tuple[int, Interval, Interval]:
    """The highest bit in which they differ, and those in which it is clear and set."""
    bit = (indices.low ^ indices.high).bit_length() - 1
    middle = indices.high >> bit << bit
    return bit, Interval(indices.low, middle - 1), Interval(middle, indices.high)


@entity
class LetValue:
    """A `let` in a program with updates. Once a register that it reads has changed, `stand_in` takes its place."""

    value: Node
    moment: int
    """How many statements came before it."""
    reads: dict[Variable, int]
    """The registers that it reads, each with its count of updates at the time."""
    updates: Updates
    name: str
    """A name that no register has."""
    way_to_keep: Callable[[], str]
    earlier_updates: int | None
    """How many updates came before it, or None if it was stale from the start."""

    @cached_property
    def _bits_read(self) -> dict[Word, int]:
        return bits_read(word_for(self.value))

    @cached_property
    def variable(self) -> Node:
        """The stand-in, less the value's lower bound."""
        low, high = self.value.range
        return Builder(self.value.origin).make(Input(self.name, max(self.value.width, 1), high - low + 1))

    @cached_property
    def stand_in(self) -> Node:
        build = Builder(self.value.origin)
        return build.alias(build.sum([(1, self.variable)], self.value.range.low))

    def staleness(self, name: syntax.Expression) -> ProgramError | None:
        changed = self.updates.first_changed(self.reads)
        if changed is None:
            return None
        since = self.updates.masks[self.earlier_updates :]
        if self.earlier_updates is not None and not any(mask & self._bits_read.get(x, 0) for x, mask in since):
            return None
        line = self.updates.last[changed].place
        message = f"`{name.span.brief()}` is stale: it reads `{changed.name}`, which {line} has updated since"
        hint = f"define it after that update, or {self.way_to_keep()}"
        return ProgramError(message, name.span, notes=["only an `assert` may still use it"], hint=hint)


@entity
class ValueList:
    """A list with quantum values, or with rows of different lengths. Any other list is a `ConstantTable`."""

    elements: tuple[Meaning, ...]

    @cached_property
    def size(self) -> int:
        """How many values it has, through all its rows."""
        return sum(max(x.size, 1) if isinstance(x, ValueList | ConstantTable) else 1 for x in self.elements)

    @cached_property
    def depth(self) -> int:
        return 1 + max((x.depth for x in self.elements if isinstance(x, ValueList)), default=0)

    def leaves(self) -> Iterator[Meaning]:
        for element in self.elements:
            yield from element.leaves() if isinstance(element, ValueList) else [element]


@entity
class Function:
    definition: syntax.FunctionDefinition
    names: Names
    """The names that its body sees."""
    depth: int
    """How deeply the functions that it calls nest."""
    size: int
    """The calls that one call of it comes to, at least."""
    results: dict[object, int | ConstantTable] = field(default_factory=dict)
    """The results of the calls whose arguments were all constants."""


class OutOfReach:
    """A register or a quantum value, as seen from the body of a function."""

    def error(self, name: syntax.Name) -> ProgramError:
        message = f"a function reaches registers only through its arguments, and `{name.name}` is none"
        return ProgramError(message, name.span, hint="pass it as one")


class ImportedName(OutOfReach):
    """The name of an imported file. What that defines stands beside it in the scope, as `name.x`."""

    def error(self, name: syntax.Name) -> ProgramError:
        hint = f"name one of its functions, constants or tables, as in `{name.name}.x`"
        return ProgramError(f"`{name.name}` is an imported file", name.span, hint=hint)


@record
class Measured(OutOfReach):
    """A register after its measurement, or a `let` that reads it."""

    statement: syntax.MeasureStatement

    def error(self, name: syntax.Name) -> ProgramError:
        register, line = self.statement.target.name, self.statement.span.line
        subject = f"`{register}` is" if name.name == register else f"`{name.name}` reads `{register}`, which is"
        hint = f"a register is measured once, after its last use: put `{self.statement.span.code}` at the end"
        return ProgramError(f"{subject} measured on line {line}, so it cannot be used here", name.span, hint=hint)


Place = Variable | Element | BitField
Quantum = Node | Place | Array | LetValue | ValueList
Indexable = Array | ValueList | ConstantTable
Meaning = int | Quantum | ConstantTable | Function | OutOfReach
Result = Value | ConstantTable | ValueList
"""What a function or a `let` can give: a value, or a list of those."""
Names = MutableMapping[str, Meaning]


class Scope(ChainMap[str, Meaning]):
    """A scope's own names hide the `outer` ones."""

    def __init__(self, outer: Names | None = None, own: dict[str, Meaning] | None = None) -> None:
        self._outer = outer or {}
        self._own = own or {}
        self._lines: dict[str, int] = {}
        super().__init__(self._own, self._outer)

    def get(self, name: str, default: Any = None) -> Meaning | Any:  # several times quicker than the inherited one
        return self._own[name] if name in self._own else self._outer.get(name, default)

    def require_unused(self, name: syntax.Name) -> None:
        if name.name in self._own:
            message = f"`{name.span.brief()}` is already defined, on line {self._lines[name.name]}"
            raise ProgramError(message, name.span, hint="each name is assigned once: give the new value a new name")

    def define(self, name: syntax.Name, meaning: Meaning) -> None:
        self.require_unused(name)
        self._own[name.name] = meaning
        self._lines[name.name] = name.span.line

    @property
    def own_names(self) -> int:
        return len(self._own)

    def keep_only(self, names: int) -> None:
        """Forgets the later ones, at the end of a block."""
        while len(self._own) > names:
            self._own.popitem()
