"""What evaluating the expressions of one statement turns up, beside their values."""

from dataclasses import dataclass, field

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.operators import Value
from crandall.compiler.frontend.expressions.scope import Element, LetValue, Place, Variable
from crandall.compiler.ir.node import Node
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span


class LoopDirections:
    """A loop whose bounds come from an outer counter may well run backwards at times, but not always."""

    def __init__(self) -> None:
        self._backward: dict[Span, range] = {}
        self._forward: set[Span] = set()

    def note(self, loop: Span, rounds: range) -> None:
        if rounds.start < rounds.stop:
            self._forward.add(loop)
        elif rounds.start > rounds.stop:
            self._backward.setdefault(loop, rounds)

    def require_forward(self) -> None:
        for loop, rounds in self._backward.items():
            if loop not in self._forward:
                start, stop = brief(rounds.start), brief(rounds.stop)
                downwards = f"to count down, run i over `{stop}..{start}` and subtract it from {start}"
                hint = f"{downwards}; to run no round, write `A..max(A, B)`"
                raise ProgramError(f"a loop counts upwards, but {start} is past {stop}", loop, hint=hint)


@dataclass
class Findings:
    loops: LoopDirections = field(default_factory=LoopDirections)
    reads: dict[Variable, int] = field(default_factory=dict)
    """The registers read, directly or through a `let`, each with its count of updates at the time."""
    follows_constants: bool = True
    """Whether the result is what constants in place of the quantum values would give."""
    calls: int = 0
    stale: ProgramError | None = None

    def read(self, place: Place, build: Builder) -> Value:
        for variable in place.candidates:
            self.reads.setdefault(variable, variable.updates.counts[variable])
        return place.value(build) if isinstance(place, Element) else place.value

    def recall(self, name: syntax.Expression, let: LetValue) -> Node:
        for variable, count in let.reads.items():
            self.reads[variable] = min(count, self.reads.get(variable, count))
        staleness = let.staleness(name)
        self.stale = self.stale or staleness
        return let.stand_in if staleness else let.value

    def require_fresh(self) -> None:
        """Raises an error if a stale `let` was read, since gates cannot compute that."""
        if self.stale:
            raise self.stale
