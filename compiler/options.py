"""What a compilation can be asked for."""

from dataclasses import dataclass
from typing import Literal, get_args

from crandall.grammar.errors import UsageError
from crandall.grammar.limits import DEFAULT_MAX_ANDS

Objective = Literal["balanced", "t-count", "t-depth", "qubits"]
GateSet = Literal["clifford+t", "toffoli"]


@dataclass(frozen=True, kw_only=True)
class Options:
    optimize: Objective = "balanced"
    level: int = 2
    max_qubits: int | None = None
    gates: GateSet = "clifford+t"
    unitary: bool = False
    keep_garbage: bool = False
    inverse: bool = False
    max_ands: int = DEFAULT_MAX_ANDS

    def __post_init__(self) -> None:
        require_choice("optimize", self.optimize, get_args(Objective))
        require_choice("gates", self.gates, get_args(GateSet))
        require_choice("level", self.level, (0, 1, 2))
        for name, limit in (("max_qubits", self.max_qubits), ("max_ands", self.max_ands)):
            if limit is not None and (not isinstance(limit, int) or limit < 1):
                raise UsageError(f"{name} must be a positive integer, not {limit!r}")

    @property
    def contract(self) -> str:
        return "garbage" if self.keep_garbage else "clean"

    def flags(self) -> str:
        """The command-line flags that ask for this circuit."""
        switches = {"--unitary": self.unitary, "--keep-garbage": self.keep_garbage, "--inverse": self.inverse}
        budget = [f"--max-qubits {self.max_qubits}"] if self.max_qubits else []
        chosen = [flag for flag, on in switches.items() if on]
        return " ".join([f"--optimize {self.optimize}", f"-O{self.level}", *budget, f"--gates {self.gates}", *chosen])


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
