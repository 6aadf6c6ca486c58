"""An experiment in rounds: each has Hadamards and gates, and ends with measurements."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from crandall.compiler.circuit.events import Measure, Readout, Spread
from crandall.compiler.circuit.tree import Circuit, Visit


@dataclass
class Round:
    visits: list[Visit] = field(default_factory=list)
    """The visits of gates and of Hadamards."""
    measurements: list[Visit] = field(default_factory=list)

    @property
    def hadamards(self) -> int:
        return sum(len(visit.part.event.hadamards) for visit in self.visits if isinstance(visit.part.event, Spread))

    def measured(self, *, by_fourier: bool) -> Iterator[tuple[Measure, Sequence[int]]]:
        for visit in self.measurements:
            if isinstance(event := visit.part.event, Measure) and event.is_fourier == by_fourier:
                yield event, visit.qubits

    @cached_property
    def fourier_steps(self) -> list[tuple[Measure, Readout, int]]:
        """The readouts of the Fourier transforms in order, each with its qubit in the circuit."""
        transforms = self.measured(by_fourier=True)
        return [(event, step, qubits[step.qubit]) for event, qubits in transforms for step in event.readouts()]


def rounds_of(circuit: Circuit) -> list[Round]:
    """The circuit's rounds. What follows the last measurement cannot change a result, and is left out."""
    rounds = [Round()]
    for visit in circuit.experiment():
        if isinstance(visit.part.event, Measure):
            rounds[-1].measurements.append(visit)
            continue
        if rounds[-1].measurements:
            rounds.append(Round())
        rounds[-1].visits.append(visit)
    return [each for each in rounds if each.measurements]
