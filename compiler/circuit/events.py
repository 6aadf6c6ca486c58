"""What an experiment adds to the arithmetic: Hadamards on uniform registers, and the measurement of results.

The inverse Fourier transform is Griffiths and Niu's (quant-ph/9511007). The highest bit is measured first, and each
later one is turned by the phase that the results before it account for. So no two bits need qubits at the same time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from crandall.compiler.ir.node import Origin

_FINEST_TURN = 1000  # π / 2^1000 is about the least angle that a double holds
_CLIFFORD_RESULTS = 2  # the first result takes no turn, and the second an S gate


@dataclass(frozen=True)
class Event:
    """An event acts on some bits of a register, each of which has one qubit."""

    register: str
    width: int
    """The width of the whole register."""
    bits: range
    origin: Origin = field(compare=False)

    def on(self, bits: range) -> Self:
        return replace(self, bits=bits)

    @property
    def name(self) -> str:
        return f"{self.keywords} {self.register}[{self.bits.start}:{self.bits.stop}]"

    @property
    def keywords(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Spread(Event):
    """Takes qubits at 0 into the equal superposition."""

    uniform_bits: int
    """The register's bits from here on stay 0."""

    keywords = "uniform"

    @property
    def hadamards(self) -> range:
        """Among its qubits."""
        return range(min(self.bits.stop, self.uniform_bits) - self.bits.start)


class Readout(NamedTuple):
    """The measurement of one qubit. In a Fourier transform the qubit first gets its turns, and then a Hadamard."""

    qubit: int
    result: int
    """The bit of the result that it gives."""
    turns: list[tuple[int, int]]
    """For each (j, k): a phase of -π / 2^k on |1>, if bit j of the result is 1."""


@dataclass(frozen=True)
class Measure(Event):
    is_fourier: bool

    @property
    def keywords(self) -> str:
        return "measure fourier" if self.is_fourier else "measure"

    def readouts(self) -> Iterator[Readout]:
        if not self.is_fourier:
            yield from (Readout(qubit, bit, []) for qubit, bit in enumerate(self.bits))
            return
        for qubit in reversed(range(len(self.bits))):
            result = self.width - 1 - self.bits[qubit]
            earlier = range(max(result - _FINEST_TURN, 0), result)
            yield Readout(qubit, result, [(bit, result - bit) for bit in earlier])

    def rotations(self, *, unitary: bool) -> int:
        """The register's rotations. With results at hand, all the turns of one qubit add up to one."""
        if not self.is_fourier:
            return 0
        if unitary:
            return sum(min(result, _FINEST_TURN) for result in range(self.width))
        return max(self.width - _CLIFFORD_RESULTS, 0)
