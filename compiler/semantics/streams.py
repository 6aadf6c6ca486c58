"""Which bits of a streamed register a statement reads. Its step takes only those, so the others need no qubits."""

from collections.abc import Iterator
from typing import NamedTuple

from crandall.compiler.ir.operations import Slice
from crandall.compiler.semantics.blocks import Block, Rewritten
from crandall.compiler.semantics.statements import Erase, Statement, Update
from crandall.compiler.semantics.word import Streamed, Word, apply, numbered, parts_of


class Window(NamedTuple):
    """Some bits of a register, or all of them."""

    register: Word
    bits: range

    @staticmethod
    def of(word: Word) -> "Window":
        """The window that a register, or a slice of one, stands for."""
        if not isinstance(cut := word.operation, Slice):
            return Window(word, range(word.width))
        (register,) = word.operands
        return Window(register, range(register.width)[cut.start : cut.stop])

    @property
    def word(self) -> Word:
        return self.register[self.bits.start : self.bits.stop if self.bits.stop < self.register.width else None]


def is_streamed(word: Word) -> bool:
    return isinstance(word.operation, Streamed)


def numbered_ports(statement: Statement) -> tuple[dict[Word, Word], dict[str, Window]]:
    """Names by position for all that it reads or writes, as `numbered` gives; and what each of those ports holds."""
    registers = [*statement.needs, *statement.creates]
    names = numbered(register for register in registers if not is_streamed(register))
    ports = {port.name: Window.of(register) for register, port in names.items()}
    reads = list(map(Window.of, _reads(statement))) if len(names) < len(registers) else []
    for register in filter(is_streamed, registers):
        own = [read for read in reads if read.register is register]
        for bits in _joined([read.bits for read in own]):
            window = Window(register, bits)
            port = apply(Streamed(f"#{len(ports)}", len(bits), window.word.range.high + 1, is_a_window=True))
            ports[port.name] = window
            for read in (read for read in own if read.bits.start in bits):
                names[read.word] = port[read.bits.start - bits.start : read.bits.stop - bits.start]
    return names, ports


def _reads(statement: Statement) -> Iterator[Word]:
    """The streamed registers that it reads whole, and the slices that it reads of any."""
    if isinstance(statement, Block):
        for inner in statement.body + (statement.replacement if isinstance(statement, Rewritten) else ()):
            yield from _reads(inner)
        return
    acting = statement.definition if isinstance(statement, Erase) else statement
    values = [acting.value] if isinstance(acting, Update) else list(acting.changes().values())
    yield from filter(is_streamed, values)
    for word in parts_of(values):
        for register in filter(is_streamed, word.operands):
            yield word if isinstance(word.operation, Slice) else register


def _joined(stretches: list[range]) -> list[range]:
    """Joins the stretches that overlap or touch."""
    joined: list[range] = []
    for bits in sorted(stretches, key=lambda bits: bits.start):
        if joined and bits.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, bits.stop))
        else:
            joined.append(bits)
    return joined
