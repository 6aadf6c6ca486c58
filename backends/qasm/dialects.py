"""How each kind of consumer wants a flat circuit spelled."""

from dataclasses import dataclass, field
from typing import Literal

Format = Literal["qasm3", "qasm2", "braket"]


@dataclass(frozen=True)
class Dialect:
    preamble: str
    qubits: str = "qubit[{size}] {name};\n"
    bits: str = "bit[{size}] {name};\n"
    measure: str = "{bit} = measure {qubit};\n"
    condition: str = "if ({register} == 1) "
    one_bit_register: bool = False
    """Otherwise each measured qubit gets a one-bit register, the only kind whose condition all consumers take."""
    gate_names: dict[str, str] = field(default_factory=dict)


DIALECTS: dict[str, Dialect] = {
    "qasm3": Dialect('OPENQASM 3.0;\ninclude "stdgates.inc";\n'),
    "qasm2": Dialect(
        'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
        qubits="qreg {name}[{size}];\n",
        bits="creg {name}[{size}];\n",
        measure="measure {qubit} -> {bit};\n",
    ),
    "braket": Dialect(
        "OPENQASM 3.0;\n",
        condition="if ({bit}) ",
        one_bit_register=True,
        gate_names={"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti"},
    ),
}
