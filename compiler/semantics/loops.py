"""What many rounds of one contract come to, without writing them out."""

from __future__ import annotations

from typing import Any

from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.operations import Opaque
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.residues import Residues
from crandall.compiler.semantics.word import (
    Word,
    apply,
    constant,
    evaluator,
    numbered,
    parts_of,
    substitute,
)
from crandall.grammar.records import record


@record
class Iterated(Opaque):
    """The value of `port` after so many rounds. The operands are the values of all ports at the start."""

    round: Contract
    times: int
    port: str

    @property
    def reach(self) -> Interval:
        return self.round.before[self.port].range

    @property
    def rounds(self) -> int:
        return self.times * max(word.operation.rounds for word in parts_of(self.round.after.values()))

    def evaluate(self, *operands: Any) -> Any:
        variables = list(self.round.before.values())
        advance = evaluator(self.round.after[name] for name in self.round.before)
        values = [operand.astype(object) if getattr(operand, "ndim", 0) else int(operand) for operand in operands]
        for _ in range(self.times):
            values = advance(dict(zip(variables, values, strict=True)))
        return values[list(self.round.before).index(self.port)]


def repeated(round: Contract, times: int) -> dict[Word, Word]:
    """Returns the value, after so many rounds, of each register that a round changes."""
    starts = round.before.values()
    changed = [start for start in starts if round.after[start.name] is not start]
    if not any(_iterates(round.after[start.name], start) for start in changed):
        steps = {start: round.after[start.name].substituted({start: constant(0)}) for start in changed}
        if all(_only_adds(start, step, round) for start, step in steps.items()):
            return {start: (start + times * step) % (start.range.high + 1) for start, step in steps.items()}
    names = numbered(starts)  # so that the value does not depend on what the registers are called
    ends = substitute([round.after[start.name] for start in starts], names)
    ports = [port.name for port in names.values()]
    general = Contract(dict(zip(ports, names.values(), strict=True)), dict(zip(ports, ends, strict=True)))
    return {start: apply(Iterated(general, times, names[start].name), *starts) for start in changed}


def _iterates(result: Word, register: Word) -> bool:
    """Whether an inner loop has the register as an operand. Then a value in its place would run all those rounds."""
    return any(isinstance(part.operation, Iterated) and register in part.variables() for part in parts_of([result]))


def _only_adds(register: Word, step: Word, round: Contract) -> bool:
    """Whether a round adds the same to a register, whatever the rounds before it have done."""
    modulus = register.range.high + 1
    result = round.after[register.name]
    is_steady = all(round.after[read.name] is read for read in step.variables())
    is_reduced = is_steady and result.range.within(0, modulus - 1)
    return is_reduced and Residues(modulus, Algebra()).are_congruent(result, register + step)
