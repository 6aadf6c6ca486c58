"""The step that copies one of many registers, such as `f[i]`, into a new one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from crandall.compiler.arithmetic.kernels.tape import SET, Tape
from crandall.compiler.arithmetic.plans import Plan, Price
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.gates import CZ_IF, MEASURE, Z_IF
from crandall.compiler.circuit.tree import Places
from crandall.compiler.ir.operations import Select
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import Word
from crandall.grammar.records import record


@record
class Multiplex(Primitive):
    """`chosen = tree`, a tree of choices by one-bit ports among other ports.

    Unary iteration visits each of N registers of b bits, for (N - 1)b + N - 2 ANDs on log N qubits. To undo that, the
    result is measured and the phases are repaired on a second visit, for N - 2.
    """

    tree: Word
    width: int

    @property
    def name(self) -> str:
        return f"chosen = one of {len(self._choices) + 1:,} registers on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        return changing(self.tree.variables(), {"chosen": self.tree}, {"chosen": self.width})

    @cached_property
    def flags(self) -> list[Word]:
        return list(dict.fromkeys(choice.operands[0] for choice in self._choices))

    @property
    def ands(self) -> int:
        return len(self._choices) * (self.width + 1) - 1

    @cached_property
    def _choices(self) -> list[Word]:
        return list(choices_in(self.tree))

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        visiting = len(self._choices) - 1
        leaf = self._leaf(
            budget,
            goal,
            self._write,
            work=_depth(self.tree) - 1 + goal.has_helpers,
            ands=visiting,
            toffolis=self.ands - visiting,
            shares_a_helper=goal.has_helpers,
            unwrite=None if goal.unitary else self._measure_away,
        )
        if leaf and not goal.unitary:
            leaf.undoing = Price(visiting, visiting)
            leaf.is_look_up = True
        return leaf

    def _write(self, tape: Tape, places: Places) -> None:
        tape.xor_each(self._first(places), places["chosen"])
        for is_here, difference in self._differences(tape, places):
            for source, target in zip(difference, places["chosen"], strict=True):
                tape.flip(is_here, source, target)

    def _measure_away(self, tape: Tape, places: Places) -> None:
        keys = places["chosen"]
        tape.gates += [(MEASURE, key, key, key, key) for key in keys]
        tape.gates += [(Z_IF, bit, bit, key, key) for bit, key in zip(self._first(places), keys, strict=True)]
        for is_here, difference in self._differences(tape, places):
            tape.gates += [(CZ_IF, is_here, bit, key, key) for bit, key in zip(difference, keys, strict=True)]

    def _first(self, places: Places) -> Sequence[int]:
        """The qubits of the register that is chosen where all flags are 0."""
        word = self.tree
        while is_a_choice(word):
            word = word.operands[1]
        return places[word.name][: self.width]

    def _differences(self, tape: Tape, places: Places) -> Iterator[tuple[int, Sequence[int]]]:
        """Yields a qubit that is 1 where a register is chosen, and that register, XORed with the first meanwhile."""
        first = self._first(places)

        def visit(word: Word, is_here: int) -> Iterator[tuple[int, Sequence[int]]]:
            if is_a_choice(word):
                flag, if_clear, if_set = word.operands
                with _branching(tape, is_here, places[flag.name][0]) as is_set:
                    yield from visit(if_clear, is_here)
                    yield from visit(if_set, is_set)
            elif (register := places[word.name][: self.width]) != first:
                tape.xor_each(first, register)
                yield is_here, register
                tape.xor_each(first, register)

        flag, *branches = self.tree.operands
        for branch in branches:
            tape.xor(places[flag.name][0], SET)
            yield from visit(branch, places[flag.name][0])


def is_a_choice(word: Word) -> bool:
    return isinstance(word.operation, Select)


def choices_in(tree: Word) -> Iterator[Word]:
    if is_a_choice(tree):
        yield tree
        for branch in tree.operands[1:]:
            yield from choices_in(branch)


def _depth(tree: Word) -> int:
    return 1 + max(map(_depth, tree.operands[1:])) if is_a_choice(tree) else 0


@contextmanager
def _branching(tape: Tape, is_here: int, flag: int) -> Iterator[int]:
    """Gives a qubit that takes over from `is_here` where the flag is set."""
    is_set = tape.take()
    tape.conjoin(is_here, flag, is_set)
    tape.cx(is_set, is_here)
    yield is_set
    tape.cx(is_set, is_here)
    tape.erase(is_here, flag, is_set)
    tape.release(is_set)
