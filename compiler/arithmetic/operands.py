"""What a step reads: a register, a constant, one of two constants, or the entry of a table."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property

from crandall.compiler.arithmetic.kernels.parities import Expansion, ParityTape, cheapest_expansion
from crandall.compiler.arithmetic.kernels.tape import CLEAR, Signal, Tape
from crandall.compiler.circuit.tree import Places
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.word import Word, constant, evaluator, select, variable
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.records import record


@record
class Index:
    """Variables side by side, the first one lowest. Each is on the port of its name."""

    variables: tuple[Word, ...]

    @cached_property
    def size(self) -> int:
        *lower, top = self.variables
        return top.range.high + 1 << sum(word.width for word in lower)

    def entries(self, function: Word) -> list[int]:
        """0 where a variable is past its bound."""
        evaluate = evaluator([function])
        entries = []
        for index in range(self.size):
            case = {}
            for word in self.variables:
                index, case[word] = divmod(index, 1 << word.width)
            is_in_bounds = all(value <= word.range.high for word, value in case.items())
            entries.append(evaluate(case)[0] if is_in_bounds else 0)
        return entries


@record
class Operand:
    """On the port `y`: a register below `bound`, or a flag that chooses one of two `constants`.

    With a single constant there is no port.
    """

    bound: int = 0
    constants: tuple[int, ...] = ()

    @cached_property
    def word(self) -> Word:
        if len(self.constants) == 2:
            return select(variable("y", 2), *self.constants)
        return constant(self.constants[0]) if self.constants else variable("y", self.bound)

    @property
    def variables(self) -> list[Word]:
        return [] if len(self.constants) == 1 else [variable("y", self.bound or 2)]

    def signals(self, qubits: Sequence[int], width: int) -> list[Signal]:
        if not self.constants:
            return [*map(Signal, qubits), *[CLEAR] * (width - len(qubits))]
        if_clear, if_set = self.constants[0], self.constants[-1]
        differing = if_clear ^ if_set
        return [Signal(qubits[0] if differing >> i & 1 else None, bool(if_clear >> i & 1)) for i in range(width)]

    def read(self, tape: Tape, places: Places, width: int) -> AbstractContextManager[list[Signal]]:
        return nullcontext(self.signals(places.get("y", ()), width))

    def __str__(self) -> str:
        return " or ".join(map(brief, self.constants)) or "y"


@record
class Entry:
    """A function of a few bits, which fits the step's width. No step's ANDs depend on its values."""

    word: Word
    index: Index
    width: int = MAX_CONSTANT_BITS
    """The most bits that a value has, if the step has more."""

    def expansion(self, columns: int) -> Expansion:
        return cheapest_expansion(self.index.size, min(self.width, columns))

    def ands(self, columns: int) -> int:
        """Gives the ANDs, each on a qubit of its own, that a step with so many columns takes to read it."""
        return self.expansion(columns).ands(min(self.width, columns))

    @property
    def variables(self) -> list[Word]:
        return list(self.index.variables)

    def read(self, tape: Tape, places: Places, width: int) -> AbstractContextManager[list[Signal]]:
        assert isinstance(tape, ParityTape)
        index = [qubit for word in self.index.variables for qubit in places[word.name]]
        return tape.reading(index, self.index.entries(self.word), min(self.width, width), self.expansion(width))

    def __str__(self) -> str:
        return f"one of {self.index.size:,} constants"
