"""The elementary gates that stand for an AND and for its erasure."""

from crandall.compiler.circuit.gates import AND, CX, CZ_IF, ERASE, MEASURE, TOFFOLI, Z_IF, GateSet, X

Gadget = tuple[tuple[str, str], ...]
"""Gates, each with its qubits as letters: `a` and `b` for the controls, `t` for the target, `h` for the helper."""

# In the X basis of t, the phases t - (a^t) - (b^t) + (a^b^t) make a Toffoli up to a phase on a*b, which the last
# S removes. The helper holds the fourth parity, so that all four T gates act at once.
_SPREAD: Gadget = (("cx", "ah"), ("cx", "tb"), ("cx", "bh"), ("cx", "ta"))
_TURN: Gadget = (("t", "t"), ("tdg", "a"), ("tdg", "b"), ("t", "h"))
_TEMPORARY_AND: Gadget = (("h", "t"), *_SPREAD, *_TURN, *reversed(_SPREAD), ("h", "t"), ("s", "t"))
_DAGGERS = {"t": "tdg", "tdg": "t", "s": "sdg"}
_UNITARY_ERASURE: Gadget = tuple((_DAGGERS.get(name, name), qubits) for name, qubits in reversed(_TEMPORARY_AND))
_MEASURED_ERASURE: Gadget = (("h", "t"), ("measure", "t"), ("if cz", "ab"), ("reset", "t"))
_TOFFOLI: Gadget = (("ccx", "abt"),)


def expansions(gate_set: GateSet) -> dict[int, Gadget]:
    """The elementary gates for each kind of gate."""
    compute, uncompute = (_TOFFOLI, _TOFFOLI) if gate_set.has_toffolis else (_TEMPORARY_AND, _UNITARY_ERASURE)
    return {
        X: (("x", "t"),),
        CX: (("cx", "at"),),
        AND: compute,
        ERASE: uncompute if gate_set.unitary else _MEASURED_ERASURE,
        MEASURE: (("h", "a"), ("measure", "a"), ("reset", "a")),
        CZ_IF: (("if cz", "ab"),),
        Z_IF: (("if z", "a"),),
        TOFFOLI: _TOFFOLI,
    }
