"""Adding and comparing in place, with as many carry qubits as the budget allows.

A carry on a qubit of its own takes one AND, and is erased for free (Gidney, arXiv:1709.06648). Without such a qubit it
takes two: it either borrows the qubit of the addend's bit (Cuccaro et al., quant-ph/0410184), or is computed again
from an earlier carry. A carry's qubit holds `carry ^ addend` of the column that it enters.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from crandall.compiler.arithmetic.kernels.tape import SET, Columns, Signal, Tape
from crandall.compiler.formulas.scheduling.adders import checkpoints, fewest_carries
from crandall.grammar.records import record


@record
class CarryPlan:
    """How an adder runs over its columns."""

    borrowing: int
    """The lowest columns that need an AND, which put their carries on the addend."""
    held: tuple[int, ...]
    """Among the rest, the columns whose carries in stay for the whole time."""
    ands: int
    carry_qubits: int


def trivial_columns(constant_bits: Sequence[bool | None], carry_in: bool) -> int:
    """While a constant addend equals the carry, so does the next carry. Where it first differs, the target is that."""
    for column, bit in enumerate(constant_bits[:-1]):
        if bit != carry_in:
            return column if bit is None else column + 1
    return len(constant_bits) - 1


def plan_ripple(columns: int, trivial: int, borrowable: int, budget: int | None) -> CarryPlan | None:
    """The fewest ANDs on `budget` qubits for carries, or the fewest qubits if that is None."""
    columns -= trivial
    borrowable = min(borrowable, columns - 1)
    if columns == 1:
        return CarryPlan(0, (0,), 0, 0) if budget is None or budget >= 0 else None
    least = max(fewest_carries(columns - borrowable), 2)
    budget = least if budget is None else min(budget, columns)
    if budget < least:
        return None
    borrowing = min(borrowable, columns - budget)
    held = checkpoints(columns - borrowing, budget)
    recomputed = held[-1] - (len(held) - 1)
    return CarryPlan(borrowing, tuple(held), columns - 1 + borrowing + recomputed, budget)


def add(tape: Tape, columns: Columns, trivial: int, add_the_rest: Callable[[Columns], None]) -> None:
    """Deals with the lowest columns, whose carries need no AND."""
    targets, addend, carry, only_top = columns
    passes_its_target_on = trivial and addend[trivial - 1] != carry
    if passes_its_target_on:
        carry = Signal(targets[trivial - 1])
    if len(targets) == trivial + 1:
        tape.xor(targets[-1], addend[-1], carry)
    else:
        add_the_rest(columns.above(trivial, carry))
    if passes_its_target_on and not only_top:
        tape.xor(targets[trivial - 1], SET)


def add_shifted_copies(tape: Tape, bits: Sequence[int], rows: Sequence[tuple[int, int]]) -> None:
    """Adds a register to itself, once for each shift and sign.

    All carries are computed from the old bits. Then each column, from the top, erases its carries and takes its sum.
    """
    top = len(bits) - 1
    carries = {(shift, column): tape.take() for shift, _ in rows for column in range(shift, top + 1)}

    def cells(column: int) -> Iterator[tuple[int, Signal, int, int]]:
        """Yields the sum so far, the addend, the carry and the shift of each row. A sum is left on its carry."""
        total = bits[column]
        for shift, sign in rows:
            if shift <= column:
                yield total, Signal(bits[column - shift], sign < 0), carries[shift, column], shift
                total = carries[shift, column]

    subtracting = [carries[shift, shift] for shift, sign in rows if sign < 0]
    tape.xor_all(subtracting, SET)
    for column in range(top):
        for total, addend, carry, shift in cells(column):
            tape.xor_all((total, carry), addend)
            tape.conjoin(total, carry, carries[shift, column + 1])
            tape.xor_all((total, carries[shift, column + 1]), addend)
            tape.cx(total, carry)
    for column in reversed(range(top + 1)):
        for total, addend, carry, shift in reversed(list(cells(column))) if column < top else ():
            tape.cx(total, carry)
            tape.xor_all((total, carries[shift, column + 1]), addend)
            tape.erase(total, carry, carries[shift, column + 1])
            tape.xor_all((total, carry), addend)
        for _, addend, carry, _ in cells(column):
            tape.xor(bits[column], addend, Signal(carry))
    tape.xor_all(subtracting, SET)


class Adder:
    """Under a `control` the carries are the same, and each column that changes takes one more AND."""

    def __init__(self, tape: Tape, columns: Columns, control: int | None) -> None:
        self.tape = tape
        self.targets, self.addend, self.carry_in, self.only_top = columns
        self.control = control
        self.carries = {0: tape.take()}
        self._entered = 0

    def run(self, plan: CarryPlan) -> None:
        tape = self.tape
        carry_in = self.carry_in
        top = len(self.targets) - 1
        tape.xor(self.carries[0], carry_in, self.addend[0])
        for column in range(plan.borrowing):
            self._enter(column)
            self._toggle_borrowed_carry(column)

        stretches = list(pairwise([*(plan.borrowing + column for column in plan.held), top]))
        for start, stop in stretches:
            self._compute(range(start, stop))
            if stop < top:
                for column in reversed(range(start, stop - 1)):
                    self._erase(column)
        self._deliver(top)
        for start, stop in reversed(stretches):
            if stop < top:
                self._compute(range(start, stop - 1))
            for column in reversed(range(start, stop)):
                self._erase(column)
                self._finish(column)

        for column in reversed(range(plan.borrowing)):
            self._toggle_borrowed_carry(column)
            self._finish(column)
        tape.xor(self.carries[0], carry_in, self.addend[0])

    def _enter(self, column: int) -> None:
        """From its first visit until it is finished, a target holds its XOR with the addend."""
        if column == self._entered:
            self.tape.xor(self.targets[column], self.addend[column])
            self._entered += 1

    def _toggle_borrowed_carry(self, column: int) -> None:
        host, is_flipped = self.addend[column]
        assert host is not None
        self.carries[column + 1] = host
        self.tape.toffoli(self.targets[column], self.carries[column], host)
        self.tape.xor(host, self.addend[column + 1], Signal(None, is_flipped))

    def _compute(self, columns: range) -> None:
        for column in columns:
            self._enter(column)
            carry = self.carries[column + 1] = self.tape.take()
            self.tape.conjoin(self.targets[column], self.carries[column], carry)
            self.tape.xor(carry, self.addend[column], self.addend[column + 1])

    def _erase(self, column: int) -> None:
        """The carry out of this column."""
        carry = self.carries.pop(column + 1)
        self.tape.xor(carry, self.addend[column], self.addend[column + 1])
        self.tape.erase(self.targets[column], self.carries[column], carry)
        self.tape.release(carry)

    def _finish(self, column: int) -> None:
        self.tape.xor(self.targets[column], self.addend[column])
        if not self.only_top:
            self._deliver(column)

    def _deliver(self, column: int) -> None:
        if self.control is None:
            self.tape.cx(self.carries[column], self.targets[column])
        else:
            self.tape.flip(self.control, self.carries[column], self.targets[column])


class ChunkAdder(Adder):
    """The top target starts at 0, so the last carry is computed on it and stays. No carry may be computed twice."""

    def _compute(self, columns: range) -> None:
        super()._compute(columns[:-1])
        self.tape.release(self.targets[-1])
        super()._compute(columns[-1:])

    def _erase(self, column: int) -> None:
        if self.carries[column + 1] != self.targets[-1]:
            super()._erase(column)

    def _deliver(self, column: int) -> None:
        if self.carries[column] != self.targets[column]:
            super()._deliver(column)
