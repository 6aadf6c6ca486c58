"""Registers: their names, and which of the circuit's qubits each holds. The same in every dialect."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from crandall.compiler.circuit.tree import Circuit

# Keywords, constants, functions and gates of OpenQASM 2 and 3 and of their consumers.
RESERVED = frozenset(
    """
    angle array barrier bit bool box break cal case complex const continue creg ctrl def defcal defcalgrammar default
    delay dim duration durationof else end extern false float for gate gphase if im in include input int inv let measure
    mutable negctrl nop opaque output pow pragma qreg qubit readonly reset return stretch switch true uint void while
    dt ms ns us pi tau euler frame port waveform
    abs acos arccos arcsin arctan asin atan ceiling cos exp floor imag ln log mod popcount real rotl rotr sin sizeof
    sqrt tan
    c3sqrtx c3x c4x ccnot ccx ccz ch cnot cp cphase cphaseshift cphaseshift00 cphaseshift01 cphaseshift10 crx cry crz cs
    csdg cswap csx cu cu1 cu2 cu3 cv cx cy cz dcx ecr gpi gpi2 h i id iswap p phase phaseshift prx pswap rc3x rccx rx
    rxx ry ryy rz rzx rzz s sdg si swap sx sxdg t tdg ti u u0 u1 u2 u3 unitary v vdg vi x xx xy y yy z zz
    mresetz postselectz CX OPENQASM U
    """.split()  # noqa: SIM905
)
WORK, BITS = "work", "meas"


def register_name(name: str, taken: set[str]) -> str:
    """The user's name if every consumer takes it, and otherwise one close to it."""
    candidate = re.sub(r"\W", "_", name, flags=re.ASCII)
    if not re.match("[a-z]", candidate):
        candidate = f"reg_{candidate}"
    while candidate in RESERVED or _is_ours(candidate) or (candidate != name and candidate in taken):
        candidate += "_"
    return candidate


def _is_ours(name: str) -> bool:
    return name in (WORK, BITS) or bool(re.fullmatch(r"m\d+", name))


class Layout:
    """Each port gets a register, except an output that lies on an input's qubits. The rest are work qubits."""

    def __init__(self, circuit: Circuit) -> None:
        self.registers: dict[str, Sequence[int]] = {}
        placed: set[int] = set()
        for name, port in circuit.ports.items():
            if placed.isdisjoint(port.qubits):
                self.registers[register_name(name, {*circuit.ports, *self.registers})] = port.qubits
                placed.update(port.qubits)
        if work := [qubit for qubit in range(circuit.qubits) if qubit not in placed]:
            self.registers[WORK] = work

        declared = {
            qubit: (name, index) for name, qubits in self.registers.items() for index, qubit in enumerate(qubits)
        }
        self.slots = [declared[qubit] for qubit in range(circuit.qubits)]
        self.names = [f"{name}[{index}]" for name, index in self.slots]
        """The name of each of the circuit's qubits."""
        position = {qubit: index for index, qubit in enumerate(declared)}
        self.positions = [position[qubit] for qubit in range(circuit.qubits)]
        self.ports = {
            name: replace(port, qubits=tuple(position[q] for q in port.qubits)) for name, port in circuit.ports.items()
        }
        """The ports, with their positions in the order of declaration."""

    def describe(self, qubits: Sequence[int]) -> str:
        """The qubits in words, as in `a[0..15], work[3]`."""
        runs = runs_among(map(self.slots.__getitem__, qubits))
        pieces = (f"{name}[{first}]" if first == last else f"{name}[{first}..{last}]" for name, first, last in runs)
        return ", ".join(pieces)


def runs_among(slots: Iterable[tuple[str, int]]) -> list[tuple[str, int, int]]:
    """Neighbouring qubits of a register as one run, with its first and last index."""
    runs: list[tuple[str, int, int]] = []
    for name, index in slots:
        if runs and runs[-1][::2] == (name, index - 1):
            runs[-1] = name, runs[-1][1], index
        else:
            runs.append((name, index, index))
    return runs
