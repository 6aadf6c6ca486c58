"""What evaluating the expressions of one statement turns up, beside their values."""

from dataclasses import dataclass, field

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.notation import LoopDirections
from crandall.compiler.frontend.expressions.scope import Element, LetValue, Variable
from crandall.compiler.ir.node import Node
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError


@dataclass
class Findings:
    loops: LoopDirections = field(default_factory=LoopDirections)
    reads: dict[Variable, int] = field(default_factory=dict)
    """The registers read, directly or through a `let`, each with its count of updates at the time."""
    follows_constants: bool = True
    """Whether the result is what constants in place of the quantum values would give."""
    calls: int = 0
    _stale: ProgramError | None = None

    def read(self, place: Variable | Element, build: Builder) -> Node:
        for variable in place.candidates:
            self.reads.setdefault(variable, variable.updates.counts[variable])
        return place.value if isinstance(place, Variable) else place.value(build)

    def recall(self, name: syntax.Name, let: LetValue) -> Node:
        for variable, count in let.reads.items():
            self.reads[variable] = min(count, self.reads.get(variable, count))
        staleness = let.staleness(name)
        self._stale = self._stale or staleness
        return let.stand_in if staleness else let.value

    def require_fresh(self) -> None:
        """Raises an error if a stale `let` was read, since gates cannot compute that."""
        if self._stale:
            raise self._stale
