"""Writing a routine, call by call."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from crandall.compiler.arithmetic.carrying import CONTROL, Add, Compare
from crandall.compiler.arithmetic.computing import Formula
from crandall.compiler.arithmetic.operands import Entry, Operand
from crandall.compiler.arithmetic.primitives import (
    Complement,
    ControlledSwap,
    Mask,
    Prepare,
    Toggle,
)
from crandall.compiler.arithmetic.steps import Call, Routine, Step, Wires
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Input, Slice
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, word_of


class Either(NamedTuple):
    """One of two constants."""

    flag: Wires
    if_clear: int
    if_set: int


Value = Wires | Either | int


def join(*parts: Wires) -> Wires:
    """One register of several, lowest first."""
    return tuple(chain(*parts))


def plain_bits(value: Word, wires: Mapping[Word, Wires]) -> Wires | None:
    """The wires that hold the value already, if it is a register or a slice of one."""
    if isinstance(value.operation, Input):
        return wires[value][: max(value.range.width, 1)]
    if isinstance(cut := value.operation, Slice) and isinstance(value.operands[0].operation, Input):
        return wires[value.operands[0]][cut.start : cut.stop][: value.width] or None
    return None


def operand_of(value: Value, modulus: int) -> tuple[Operand, dict[str, Wires]]:
    """How a step is to read a value that is below the modulus, and the wires for its port."""
    if isinstance(value, int):
        return Operand(constants=(value % modulus,)), {}
    if isinstance(value, Either):
        return Operand(constants=(value.if_clear % modulus, value.if_set % modulus)), {"y": value.flag}
    return Operand(bound=min(1 << len(value), modulus)), {"y": value}


class Draft:
    """A routine being written. A port begins on the wires `draft[port]`, and ends there unless `finish` moves it."""

    def __init__(self, title: str, contract: Contract, method: str | None = None) -> None:
        self._title = title
        self._method = method
        self._contract = contract
        self._calls: list[Call] = []
        self._wires = 0
        self._inputs = {port: self._fresh(width) for port, width in contract.takes.items()}
        self._live = self._wires

    def __getitem__(self, port: str) -> Wires:
        return self._inputs[port]

    def finish(self, moved: Mapping[str, Wires] | None = None, *, in_place: bool = False) -> Routine:
        ends = {**self._inputs, **(moved or {})}
        outputs = {port: ends[port] for port in self._contract.after}
        assert self._live == sum(map(len, outputs.values())), f"{self._title} does not release all that it takes"
        return Routine(self._title, self._contract, tuple(self._calls), self._inputs, outputs, in_place, self._method)

    def call(
        self,
        step: Step,
        wires: Mapping[str, Wires],
        *,
        undo: bool = False,
        ghosts: Mapping[str, Word | int] | None = None,
        origin: Origin | None = None,
        times: int = 1,
    ) -> Call:
        """Calls the step. Ports that it creates get fresh wires, unless `wires` names some."""
        contract = step.contract
        created = contract.takes if undo else contract.gives
        wires = {**{port: self._fresh(width) for port, width in created.items() if port not in wires}, **wires}
        words = {name: word_of(value) for name, value in (ghosts or {}).items()}
        return self._append(Call(step, wires, 0, undo, words, origin=origin, times=times))

    def undo(self, call: Call, origin: Origin | None = None, wires: Mapping[str, Wires] | None = None) -> Call:
        """Runs a call backwards. It must find the values that the call left, by default on the same wires."""
        return self._append(replace(call, wires=wires or call.wires, undo=not call.undo, same_as=call, origin=origin))

    def series(self, times: int, nth: Callable[[int], tuple[Step, Mapping[str, Wires]]]) -> None:
        """Adds calls of the same cost, which create no ports. Only the first is made until the gates are needed."""
        bystanders = self._live - sum(nth(0)[0].contract.takes.values())

        def call(index: int) -> Call:
            return Call(*nth(index), bystanders)

        self._calls.append(replace(call(0), times=times, series=call))

    def compute(self, values: Iterable[Word], wires: Mapping[Word, Wires], erasing: Wires = ()) -> Call:
        """Calls a formula, which writes the ports `r0`, `r1`, ..., or clears `erasing` of its one value."""
        formula, inputs = Formula.of(values)
        ports = {port: wires[word] for port, word in inputs.items()}
        return self.call(formula, {**ports, "r0": erasing}, undo=True) if erasing else self.call(formula, ports)

    def take(self, width: int, value: int = 0) -> Wires:
        return self.call(Prepare(width, value), {}).wires["x"] if width else ()

    def release(self, wires: Wires, value: int = 0) -> None:
        """Gives up wires, which must hold this value."""
        if wires:
            self.call(Prepare(len(wires), value), {"x": wires}, undo=True)

    def add(self, target: Wires, addend: Value | Entry, *, carry: bool = False, control: Wires | None = None) -> Call:
        operand, ports = self._operand(addend, len(target), control)
        return self.call(Add(len(target), operand, control is not None, carry=carry), {"x": target, **ports})

    def subtract(self, target: Wires, subtrahend: Value, *, control: Wires | None = None) -> Call:
        operand, ports = self._operand(subtrahend, len(target), control)
        return self.call(Add(len(target), operand, control is not None, subtracts=True), {"x": target, **ports})

    def xor(self, target: Wires, value: Value) -> None:
        operand, port = operand_of(value, 1 << len(target))
        self.call(Toggle(len(target), operand), {"x": target, **port})

    def xor_if_less(self, flag: Wires, left: Wires, right: Value | Entry, *, control: Wires | None = None) -> None:
        operand, ports = self._operand(right, len(left), control)
        self.call(Compare(len(left), operand, control is not None), {"x": left, "flag": flag, **ports})

    def complement(self, target: Wires, control: Wires | None = None) -> None:
        self.call(Complement(len(target), control is not None), {"x": target} | ({"c": control} if control else {}))

    def swap(self, control: Wires, left: Wires, right: Wires) -> None:
        self.call(ControlledSwap(len(left)), {"c": control, "x": left, "y": right})

    def mask(self, control: Wires, value: Wires) -> Call:
        """Writes `value if control else 0` to the call's port `masked`."""
        return self.call(Mask(len(value)), {"c": control, "x": value})

    def _operand(
        self, value: Value | Entry, width: int, control: Wires | None
    ) -> tuple[Operand | Entry, dict[str, Wires]]:
        """An entry's index is on this routine's ports of the same names."""
        controls = {CONTROL.name: control} if control else {}
        if isinstance(value, Entry):
            return value, {word.name: self[word.name] for word in value.variables} | controls
        operand, port = operand_of(value, 1 << width)
        return operand, port | controls

    def _fresh(self, width: int) -> Wires:
        self._wires += width
        return range(self._wires - width, self._wires)

    def _append(self, call: Call) -> Call:
        contract = call.step.contract
        taken, given = (contract.gives, contract.takes) if call.undo else (contract.takes, contract.gives)
        assert all(len(call.wires[port]) == width for port, width in chain(taken.items(), given.items())), call.step
        bystanders = self._live - sum(taken.values())
        self._live = bystanders + sum(given.values())
        self._calls.append(replace(call, bystanders=bystanders))
        return self._calls[-1]


def lemma(title: str, given: Iterable[Word], *claims: Word) -> Routine:
    """A step with no gates, whose claims the prover shows once and apart from all else."""
    return Draft(f"lemma: {title}", Contract({}, {}, tuple(given), claims)).finish()
