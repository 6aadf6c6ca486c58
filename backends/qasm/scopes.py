"""The names that a statement of an OpenQASM file can see: those of the file, or those of the `def` that it is in."""

import re
from collections.abc import Sequence

from crandall.compiler.verification.simulation.listing import Instruction
from crandall.compiler.verification.simulation.subroutines import Invocation, Subroutine

_SLICE = re.compile(r"(?P<name>\w+)\[(?P<first>\d{1,8}):(?P<last>\d{1,8})\]")


class RefusedError(Exception):
    """The reader adds the place."""


class QasmScope:
    def __init__(self) -> None:
        self.subroutine = Subroutine()
        self.arrays: dict[str, Sequence[int]] = {}
        """Registers of qubits, and aliases."""
        self.bit_registers: dict[str, int] = {}
        self.qubits: dict[str, int] = {}
        self.bits: set[str] = set()
        self.seen: dict[str, list[Instruction | Invocation]] = {}
        """What each line came to. Most occur many times."""

    def __contains__(self, name: str) -> bool:
        return name in self.arrays or name in self.bit_registers or name in self.qubits

    def declare_qubits(self, name: str, size: int | None) -> None:
        """With no size, a single one."""
        elements = [name] if size is None else [f"{name}[{index}]" for index in range(size)]
        places = range(len(self.qubits), len(self.qubits) + len(elements))
        self.qubits.update(zip(elements, places, strict=True))
        self.subroutine.listing.qubits += elements
        if size is not None:
            self.arrays[name] = places

    def declare_bits(self, name: str, size: int) -> None:
        self.bit_registers[name] = size
        self.bits.update(f"{name}[{index}]" for index in range(size))

    def qubit(self, name: str) -> int:
        if name not in self.qubits:
            raise RefusedError("an operand here is not a single declared qubit")
        return self.qubits[name]

    def bit(self, name: str) -> str:
        if name not in self.bits:
            raise RefusedError(f"`{name[:40]}` is not a single declared bit")
        return name

    def array(self, text: str) -> Sequence[int]:
        """A whole one, or a slice with both its ends."""
        if text in self.arrays:
            return self.arrays[text]
        found = _SLICE.fullmatch(text)
        whole = self.arrays.get(found["name"], ()) if found else ()
        if not found or not int(found["first"]) <= int(found["last"]) < len(whole):
            raise RefusedError(f"`{text[:40]}` is not an array of qubits, or a slice such as `q[0:3]` within one")
        return whole[int(found["first"]) : int(found["last"]) + 1]
