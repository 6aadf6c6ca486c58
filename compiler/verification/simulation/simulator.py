"""Running a circuit on many basis states at once, with their phases, for every measurement outcome.

A qubit's value is an integer that stands for a Boolean function of the input, with `^` for XOR. The simulator
uses one bit for each trial; the prover uses symbolic forms. Only AND differs between the two.

Outcomes need no sampling. Measuring a value v in the X basis with outcome m multiplies the state by (-1)^(m v),
and a CZ under that outcome by (-1)^(m a b). So all is well, whatever m is, if `v ^ a b` is the same for all inputs.
"""

from collections.abc import Callable, Container, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from crandall.compiler.verification.simulation.interference import (
    LONGEST_GADGET,
    WIDEST_GADGET,
    Function,
    Shape,
    effect_of,
    shape_of,
)
from crandall.compiler.verification.simulation.listing import (
    FLIP_GATES,
    PHASE_GATES,
    Instruction,
    Listing,
    UnsupportedError,
    angle_of,
    block,
    eighths_of,
)

_TICK_EVERY = 1 << 12


class Obligation(NamedTuple):
    """A value that must be 0 for all inputs or, if `may_be_one`, the same for all."""

    value: int
    fault: str
    may_be_one: bool = False


class Simulator:
    def __init__(self, listing: Listing, values: list[int], one: int, conjoin: Callable[[int, int], int]) -> None:
        self.listing, self.values, self.one, self.conjoin = listing, values, one, conjoin
        self.phase = [0, 0, 0]  # in eighths of a turn, lowest bit first
        self.obligations: list[Obligation] = []
        self.kicks: dict[str, tuple[int, int]] = {}
        """For each bit: where its outcome flips the sign, and its measurement."""
        self.measured: dict[int, str] = {}  # qubits that still hold an outcome

    def run(self, tick: Callable[[int], None] = lambda index: None, garbage: Container[int] = ()) -> None:
        """Runs the gates. Afterwards `values` is the final state, provided that all `obligations` hold.

        Only the qubits in `garbage` may be left with the outcome of a measurement.
        """
        self._apply(tick, garbage)
        for plane in self.phase:
            self.require(plane, "the phase depends on the input", may_be_one=True)

    def _apply(self, tick: Callable[[int], None], garbage: Container[int] = ()) -> None:
        instructions, values = self.listing.instructions, self.values
        index = next_tick = 0
        while index < len(instructions):
            if index >= next_tick:
                tick(index)
                next_tick += _TICK_EVERY
            name, qubits, bit, _, _ = instructions[index]
            if name == "cx" and bit is None and not self.measured:
                values[qubits[1]] ^= values[qubits[0]]
                index += 1
            else:
                index = self._step(index) + 1
        for qubit in self.measured:
            if qubit not in garbage:
                raise UnsupportedError(f"{self.listing.qubits[qubit]} is measured and never reset")
        for bit in list(self.kicks):
            self._settle(bit)

    def require(self, value: int, fault: str, index: int | None = None, *, may_be_one: bool = False) -> None:
        if value and not (may_be_one and value == self.one):
            where = "" if index is None else f" ({self.listing.place(index)})"
            self.obligations.append(Obligation(value, fault + where, may_be_one))

    def _step(self, index: int) -> int:
        """Returns the index of the last instruction that it has dealt with."""
        instruction = self.listing.instructions[index]
        name, qubits, bit, _, body = instruction
        if self.measured and not self.measured.keys().isdisjoint(qubits):
            if (name, bit) not in (("reset", None), ("x", self.measured.get(qubits[0]))):
                raise self.listing.unsupported(index)
            del self.measured[qubits[0]]
        elif bit is not None:
            return self._conditional(index, bit)
        elif name in FLIP_GATES:
            self.values[qubits[-1]] ^= self._all(qubits[:-1])
        elif (name in PHASE_GATES or name == "p") and (eighths := eighths_of(angle_of(instruction))) is not None:
            self._turn(eighths, self._all(qubits))
        elif name == "reset":
            self.require(self.values[qubits[0]], "a reset reveals the input", index, may_be_one=True)
            self.values[qubits[0]] = 0
        elif name == "h":
            return self._hadamard(index)
        elif name == "gadget":
            self._interfere(shape_of(body), qubits, index)
        else:
            raise self.listing.unsupported(index)
        return index

    def _conditional(self, first: int, bit: str) -> int:
        """Gates under an outcome may only flip signs, since no value may depend on that outcome."""
        instructions = self.listing.instructions
        name, qubits, _, _, body = instructions[first]
        if name == "measure" or bit not in self.kicks:
            raise self.listing.unsupported(first)
        last = first
        if name in ("z", "cz"):
            signs = self._all(qubits)
        elif name in ("if", "unless"):
            signs = self._signs_of(body, qubits, first)
        else:
            while last + 1 < len(instructions) and self._is_plain_under(instructions[last + 1], bit):
                last += 1
            run = block("if", [gate._replace(bit=None) for gate in instructions[first : last + 1]])
            signs = self._signs_of(run.body, run.qubits, first)
        if name == "unless":  # (-1)^((1 - m) s) = (-1)^s (-1)^(m s)
            self._turn(4, signs)
        kick, measurement = self.kicks[bit]
        self.kicks[bit] = kick ^ signs, measurement
        for written in instructions[first].written_bits():
            if written in self.measured.values():
                raise self.listing.unsupported(first)
            self._settle(written)
        return last

    def _is_plain_under(self, gate: Instruction, bit: str) -> bool:
        is_plain = gate.name not in ("measure", "if", "unless")
        return is_plain and gate.bit == bit and self.measured.keys().isdisjoint(gate.qubits)

    def _signs_of(self, body: Sequence[Instruction], qubits: tuple[int, ...], index: int) -> int:
        """Where the instructions of a block flip the sign. That they do nothing else becomes an obligation."""
        before = [self.values[qubit] for qubit in qubits]
        listing = Listing([self.listing.qubits[qubit] for qubit in qubits], list(body))
        inner = type(self)(listing, before.copy(), self.one, self.conjoin)
        inner._apply(lambda index: None)
        for value, fault, may_be_one in inner.obligations:
            self.require(value, fault, may_be_one=may_be_one)
        for start, end in zip(before, inner.values, strict=True):
            self.require(start ^ end, "a qubit depends on the outcome of a measurement", index)
        for plane in inner.phase[:2]:
            self.require(plane, "the phase depends on the outcome of a measurement", index, may_be_one=True)
        return inner.phase[2]

    def _hadamard(self, first: int) -> int:
        run = self.listing.instructions[first : first + LONGEST_GADGET]
        if len(run) > 1 and (run[1].name, run[1].qubits) == ("measure", run[0].qubits):
            bit, (qubit,) = run[1].bit, run[1].qubits
            if bit is None or bit in self.measured.values():
                raise self.listing.unsupported(first + 1)
            self._settle(bit)
            self.kicks[bit], self.measured[qubit], self.values[qubit] = (self.values[qubit], first + 1), bit, 0
            return first + 1

        local: dict[int, int] = {}
        shape = []
        for name, qubits, bit, angle, _ in run:
            if bit is not None or name in ("reset", "gadget"):
                break
            shape.append((name, tuple([local.setdefault(qubit, len(local)) for qubit in qubits]), angle))
            if name == "h" and len(shape) > 1:
                break
        if len(shape) < 2 or shape[-1][0] != "h" or len(local) > WIDEST_GADGET or self.measured.keys() & local:
            raise self.listing.unsupported(first)
        self._interfere(tuple(shape), tuple(local), first)
        return first + len(shape) - 1

    def _interfere(self, shape: Shape, qubits: tuple[int, ...], index: int) -> None:
        before = [self.values[qubit] for qubit in qubits]
        known = [0 if not value else 1 if value == self.one else None for value in before]
        effect = effect_of(shape, tuple(known))
        products = {0: self.one}

        def evaluate(function: Function) -> int:
            for mask in function:
                if mask not in products:
                    products[mask] = reduce(self.conjoin, [value for i, value in enumerate(before) if mask >> i & 1])
            return reduce(xor, map(products.__getitem__, function), 0)

        for position, where in effect.flips:
            self.values[qubits[position]] ^= evaluate(where)
        for plane, where in enumerate(effect.turns):
            if where:
                self._turn(1 << plane, evaluate(where))
        self.require(evaluate(effect.escapes), "a Hadamard leaves a superposition", index)

    def _all(self, qubits: tuple[int, ...]) -> int:
        return reduce(self.conjoin, [self.values[qubit] for qubit in qubits]) if qubits else self.one

    def _turn(self, eighths: int, where: int) -> None:
        for lowest in range(3):
            carry = where if eighths >> lowest & 1 else 0
            for plane in range(lowest, 3):
                if carry:
                    before, self.phase[plane] = self.phase[plane], self.phase[plane] ^ carry
                    carry = self.conjoin(before, carry) if plane < 2 else 0

    def _settle(self, bit: str) -> None:
        if bit in self.kicks:
            kick, index = self.kicks.pop(bit)
            self.require(kick, "a measurement leaves a phase that depends on the input", index, may_be_one=True)
