"""What a compilation can be asked for."""

import re
from contextlib import suppress
from dataclasses import dataclass
from math import frexp, nan
from numbers import Integral, Real
from types import UnionType
from typing import Literal, get_args

from crandall.compiler.circuit.gates import GateSet
from crandall.grammar.errors import UsageError, printable
from crandall.grammar.limits import DEFAULT_MAX_ANDS

Objective = Literal["balanced", "t-count", "t-depth", "qubits"]
Budget = int | Literal["least"] | None
Gates = Literal["clifford+t", "toffoli"]


@dataclass(frozen=True, kw_only=True)
class Options:
    optimize: Objective = "balanced"
    level: int = 2
    max_qubits: Budget = None
    gates: Gates = "clifford+t"
    unitary: bool = False
    keep_garbage: bool = False
    inverse: bool = False
    max_ands: int = DEFAULT_MAX_ANDS
    error: float = 0.0

    def __post_init__(self) -> None:
        require_choice("optimize", self.optimize, get_args(Objective))
        require_choice("gates", self.gates, get_args(Gates))
        require_choice("level", self.level, (0, 1, 2))
        for name in ("unitary", "keep_garbage", "inverse"):
            require_choice(name, getattr(self, name), (False, True))
        object.__setattr__(self, "max_ands", require_count("max_ands", self.max_ands))
        object.__setattr__(self, "error", read_error(self.error))
        if self.max_qubits is not None and not (isinstance(self.max_qubits, str) and self.max_qubits == "least"):
            object.__setattr__(self, "max_qubits", require_count("max_qubits", self.max_qubits, ', or "least"'))

    @property
    def contract(self) -> str:
        return "garbage" if self.keep_garbage else "clean"

    @property
    def gate_set(self) -> GateSet:
        return GateSet(has_toffolis=self.gates == "toffoli", unitary=self.unitary)

    def flags(self) -> str:
        """The command-line flags that ask for this circuit."""
        switches = {"--unitary": self.unitary, "--keep-garbage": self.keep_garbage, "--inverse": self.inverse}
        budget = [f"--max-qubits {self.max_qubits}"] if self.max_qubits else []
        chosen = [flag for flag, on in switches.items() if on]
        if self.error:
            chosen.append(f"--error {error_in_words(self.error)}")
        return " ".join([f"--optimize {self.optimize}", f"-O{self.level}", *budget, f"--gates {self.gates}", *chosen])


def read_error(written: object) -> float:
    """A number, or text such as `1e-6` or `2^-20`. None and 0 ask for an exact circuit."""
    error = nan
    with suppress(ValueError, OverflowError):
        if isinstance(written, str) and (power := re.fullmatch(r"\s*2\s*(?:\^|\*\*)\s*\(?(-?[0-9.]+)\)?\s*", written)):
            error = 2.0 ** float(power[1])
        elif written is None or (isinstance(written, str | Real) and not isinstance(written, bool)):
            error = float(written or 0) if written != "" else nan
    if not 0 <= error < 1:
        message = f"error is the share of inputs that may go wrong, from 0 to below 1, not {printable(repr(written))}"
        raise UsageError(message, hint="write it like 0.001, 1e-6 or 2^-20")
    return error


def error_in_words(error: float) -> str:
    """The error in a form that `read_error` reads back."""
    fraction, exponent = frexp(error)
    return f"2^{exponent - 1}" if fraction == 0.5 else repr(error)


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


def require_count(name: str, value: object, or_else: str = "", *, least: int = 1) -> int:
    """Any kind of integer from `least` up, as a plain one."""
    if not isinstance(value, Integral) or int(value) < least:
        raise UsageError(f"{name} must be a whole number from {least} up{or_else}, not {value!r}")
    return int(value)


def require_type(name: str, value: object, kinds: type | UnionType, in_words: str) -> None:
    if not isinstance(value, kinds):
        raise UsageError(f"{name} must be {in_words}, not {type(value).__name__}")
