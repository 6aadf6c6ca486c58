"""From counts of the compiler's gates to those of the gates in the file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from crandall.backends.qasm.gadgets import expansions
from crandall.compiler.circuit.gates import AND, TOFFOLI, Gate, GateSet


@dataclass(frozen=True, kw_only=True)
class Resources:
    """With `gates="toffoli"`, each `ccx` counts as one AND: four T gates in one layer.

    Where the gates were too many to follow one by one, `t_depth` is an upper bound, and `cnot_count` may be None.
    """

    qubits: int
    and_count: int
    t_count: int
    t_depth: int
    cnot_count: int | None
    measurements: int
    t_depth_is_bound: bool = False
    rotations: int = 0
    """The rotations of a Fourier transform, which a machine must synthesise. `t_count` leaves them out."""
    other_gates: dict[str, int] = field(default_factory=dict, hash=False)
    """In anyone else's circuit, the gates that are neither Clifford, T, Toffoli nor a rotation, by name."""


def resources_of(gates: Counter[int], qubits: int, t_depth: int, gate_set: GateSet) -> Resources:
    count: Counter[str] = Counter()
    for kind, gadget in expansions(gate_set).items():
        for name, _ in gadget:
            count[name] += gates[kind]
    t_count = count["t"] + count["tdg"] + 4 * count["ccx"]
    return Resources(
        qubits=qubits,
        and_count=t_count // 4,
        t_count=t_count,
        t_depth=t_depth,
        cnot_count=count["cx"],
        measurements=count["measure"],
    )


def gates_before_first_t(gates: Iterable[Gate], gate_set: GateSet) -> Counter[str]:
    """A Toffoli counts as the gates that it stands for, so that no model depends on how the file spells an AND."""
    count: Counter[str] = Counter()
    spelled_out = expansions(gate_set._replace(has_toffolis=False))
    for kind, *_ in gates:
        for name, _ in spelled_out[AND if kind == TOFFOLI else kind]:
            if name in ("t", "tdg"):
                return count
            count[name] += 1
    return count
