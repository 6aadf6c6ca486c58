"""Running a circuit on many basis states at once, with their phases, for every measurement outcome.

A qubit's value is an integer that stands for a Boolean function of the input, with `^` for XOR. The simulator
uses one bit for each trial; the prover uses symbolic forms. Only AND differs between the two.

Outcomes need no sampling. Measuring a value v in the X basis with outcome m multiplies the state by (-1)^(m v),
and a CZ under that outcome by (-1)^(m a b). So all is well, whatever m is, if `v ^ a b` is the same for all inputs.
"""

from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import NamedTuple

from crandall.compiler.verification.simulation.interference import Function, effect_of
from crandall.compiler.verification.simulation.listing import FLIP_GATES, PHASE_GATES, Listing, UnsupportedError

_LONGEST_GADGET = 64
_WIDEST_GADGET = 8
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

    def run(self, tick: Callable[[int], None] = lambda index: None) -> None:
        """Runs the gates. Afterwards `values` is the final state, provided that all `obligations` hold."""
        instructions, values = self.listing.instructions, self.values
        index = next_tick = 0
        while index < len(instructions):
            if index >= next_tick:
                tick(index)
                next_tick += _TICK_EVERY
            name, qubits, bit, _ = instructions[index]
            if name == "cx" and bit is None and not self.measured:
                values[qubits[1]] ^= values[qubits[0]]
                index += 1
            else:
                index = self._step(index) + 1
        if self.measured:
            raise UnsupportedError(f"{self.listing.qubits[min(self.measured)]} is measured and never reset")
        for bit in list(self.kicks):
            self._settle(bit)
        for plane in self.phase:
            self.require(plane, "the phase depends on the input", may_be_one=True)

    def require(self, value: int, fault: str, index: int | None = None, *, may_be_one: bool = False) -> None:
        if value and not (may_be_one and value == self.one):
            where = "" if index is None else f" ({self.listing.place(index)})"
            self.obligations.append(Obligation(value, fault + where, may_be_one))

    def _step(self, index: int) -> int:
        """Returns the index of the last instruction that it has dealt with."""
        name, qubits, bit, _ = self.listing.instructions[index]
        target = qubits[-1]
        if target in self.measured and (name, bit) in (("reset", None), ("x", self.measured[target])):
            del self.measured[target]
        elif not self.measured.keys().isdisjoint(qubits):
            raise self.listing.unsupported(index)
        elif bit is not None:
            if name not in ("z", "cz") or bit not in self.kicks:
                raise self.listing.unsupported(index)
            kick, measurement = self.kicks[bit]
            self.kicks[bit] = kick ^ self._all(qubits), measurement
        elif name in FLIP_GATES:
            self.values[target] ^= self._all(qubits[:-1])
        elif name in PHASE_GATES:
            self._turn(PHASE_GATES[name], self._all(qubits))
        elif name == "reset":
            self.require(self.values[target], "a reset reveals the input", index, may_be_one=True)
            self.values[target] = 0
        elif name == "h":
            return self._hadamard(index)
        else:
            raise self.listing.unsupported(index)
        return index

    def _hadamard(self, first: int) -> int:
        run = self.listing.instructions[first : first + _LONGEST_GADGET]
        if len(run) > 1 and (run[1].name, run[1].qubits) == ("measure", run[0].qubits):
            bit, (qubit,) = run[1].bit, run[1].qubits
            if bit is None or bit in self.measured.values():
                raise self.listing.unsupported(first + 1)
            self._settle(bit)
            self.kicks[bit], self.measured[qubit], self.values[qubit] = (self.values[qubit], first + 1), bit, 0
            return first + 1

        local: dict[int, int] = {}
        shape = []
        for name, qubits, bit, _ in run:
            if bit is not None or name in ("reset", "p"):
                break
            shape.append((name, tuple([local.setdefault(qubit, len(local)) for qubit in qubits])))
            if name == "h" and len(shape) > 1:
                break
        if len(shape) < 2 or shape[-1][0] != "h" or len(local) > _WIDEST_GADGET or self.measured.keys() & local:
            raise self.listing.unsupported(first)
        qubits, before = tuple(local), [self.values[qubit] for qubit in local]
        known = [0 if not value else 1 if value == self.one else None for value in before]
        effect = effect_of(tuple(shape), tuple(known))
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
        self.require(evaluate(effect.escapes), "a Hadamard leaves a superposition", first)
        return first + len(shape) - 1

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
