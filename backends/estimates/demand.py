"""What a circuit asks of a machine."""

from dataclasses import dataclass, replace
from math import ceil, log2
from typing import Self

from crandall.backends.estimates.hardware import as_written
from crandall.compiler.options import require_count
from crandall.grammar.errors import UsageError

_SYNTHESIS_ERROR = 1e-6  # of all rotations together
_FITTED_STEPS = 2.43  # 12.07 hours for 7.15e8 Toffolis, in steps of 25 us (arXiv:2505.15917)
_FITTED_NOTE = f"Bare counts get {_FITTED_STEPS} steps for each Toffoli, which is fitted to Gidney's time for RSA-2048."


@dataclass(frozen=True, kw_only=True)
class Demand:
    qubits: int
    toffolis: int
    steps: int
    """The steps of lattice surgery that the Toffolis take, one after another."""
    layers: int | None = None
    """The T-depth, if it is known."""
    t_gates: int = 0
    """The T gates that rotations are synthesised from. Each takes one step."""
    cold_qubits: int = 0
    """The qubits that may lie in storage."""
    own_error: float = 0
    """The share of its inputs on which an approximate circuit goes wrong."""
    notes: tuple[str, ...] = ()

    @classmethod
    def from_counts(cls, qubits: float, toffolis: float, hot_qubits: float | None = None) -> Self:
        """The demand of counts from elsewhere, which may be floats such as 7.15e8."""
        qubits = _whole("qubits", qubits, least=1)
        toffolis = _whole("toffolis", toffolis, least=0)
        hot_qubits = qubits if hot_qubits is None else _whole("hot-qubits", hot_qubits, least=1)
        if hot_qubits > qubits:
            raise UsageError(f"hot-qubits = {hot_qubits} is more than the {qubits} qubits in all")
        steps = round(as_written(_FITTED_STEPS) * toffolis)
        return cls(
            qubits=qubits, toffolis=toffolis, steps=steps, cold_qubits=qubits - hot_qubits, notes=(_FITTED_NOTE,)
        )

    def with_rotations(self, rotations: int) -> Self:
        """A rotation is synthesised from T gates, by the formula of the Azure Quantum Resource Estimator."""
        if not rotations:
            return self
        each = ceil(0.53 * log2(rotations / _SYNTHESIS_ERROR) + 4.86)
        note = f"Each rotation is charged as {each} T gates."
        return replace(self, t_gates=rotations * each, notes=(*self.notes, note))

    @property
    def ccz_states(self) -> int:
        """A CCZ state serves a Toffoli, or two T gates by Gidney and Fowler's catalysis (arXiv:1812.01238)."""
        return self.toffolis + (self.t_gates + 1) // 2

    @property
    def own_failure(self) -> float:
        return failure_by(self.own_error)


def failure_by(error: float) -> float:
    """The most that a circuit's error costs a run. A wrong sign cancels a right amplitude, so it counts twice."""
    overlap = max(0.0, 1 - 2 * error)
    return 1 - overlap**2


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(as_written(value))
    return require_count(name, value, least=least)
