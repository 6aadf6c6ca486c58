"""How each kind of consumer wants a flat circuit spelled: templates to write, and patterns to read."""

from dataclasses import dataclass, field
from typing import Literal

Format = Literal["qasm3", "qasm2", "braket", "kickmix", "qasm3-nested"]
NESTED = "qasm3-nested"
KICKMIX = "kickmix"
"""Google's format, which the library of that name reads."""

_SIZE = r"\[\s*(?P<size>[1-9]\d{0,7})\s*\]"
_SIZE_THEN_NAME = rf"(?P<kind>qubit|bit)\s*{_SIZE}\s*(?P<name>\w+)"
_NAME_THEN_SIZE = rf"(?P<kind>qreg|creg)\s+(?P<name>\w+)\s*{_SIZE}"
_ASSIGNMENT = r"(?P<bit>[\w\[\]]+)\s*=\s*measure\s+(?P<qubit>[\w\[\]]+)"
_ARROW = r"measure\s+(?P<qubit>[\w\[\]]+)\s*->\s*(?P<bit>[\w\[\]]+)"
_REGISTER_IS_ONE = r"(?P<register>\w+)\s*==\s*1"
_BIT = r"(?P<bit>\w+\[\d+\])"
_BIT_IS_TRUE = rf"{_BIT}\s*==\s*true"


@dataclass(frozen=True, kw_only=True)
class Dialect:
    title: str
    version: int = 3
    library: str | None
    qubits: str = "qubit[{size}] {name};\n"
    bits: str = "bit[{size}] {name};\n"
    measure: str = "{bit} = measure {qubit};\n"
    condition: str = "if ({register} == 1) "
    one_bit_register: bool = False
    """Whether all outcomes share a register. If not, each gets its own, the only condition that all consumers take."""
    tests_single_bits: bool = True
    """Whether a condition can test one bit of a register. If not, each result bit gets a register of its own."""
    phase: str = "p"
    controlled_phase: str = "cp"
    has_subroutines: bool = False
    gate_names: dict[str, str] = field(default_factory=dict)
    declarations: tuple[str, ...]
    measurements: tuple[str, ...]
    conditions: tuple[str, ...]

    @property
    def preamble(self) -> str:
        include = f'include "{self.library}";\n' if self.library else ""
        return f"OPENQASM {self.version}.0;\n{include}"


DIALECTS: dict[str, Dialect] = {
    "qasm3": Dialect(
        title="OpenQASM 3",
        library="stdgates.inc",
        has_subroutines=True,
        declarations=(_SIZE_THEN_NAME, _NAME_THEN_SIZE),
        measurements=(_ASSIGNMENT, _ARROW),
        conditions=(_REGISTER_IS_ONE, _BIT, _BIT_IS_TRUE),
    ),
    "qasm2": Dialect(
        title="OpenQASM 2",
        version=2,
        library="qelib1.inc",
        qubits="qreg {name}[{size}];\n",
        bits="creg {name}[{size}];\n",
        measure="measure {qubit} -> {bit};\n",
        tests_single_bits=False,
        phase="u1",
        controlled_phase="cu1",
        declarations=(_NAME_THEN_SIZE,),
        measurements=(_ARROW,),
        conditions=(_REGISTER_IS_ONE,),
    ),
    "braket": Dialect(
        title="Braket's OpenQASM 3, as it has no `include` after its version",
        library=None,
        condition="if ({bit}) ",
        one_bit_register=True,
        phase="phaseshift",
        controlled_phase="cphaseshift",
        gate_names={"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti"},
        declarations=(_SIZE_THEN_NAME,),
        measurements=(_ASSIGNMENT,),
        conditions=(_BIT,),
    ),
}
