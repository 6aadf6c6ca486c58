"""A circuit as one of Qualtran's bloqs. Importing this module imports Qualtran."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from qualtran import Bloq, QInt, QUInt, Register, Side, Signature
from qualtran.bloqs.basic_gates import CNOT, MeasureX
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import QubitCount

from crandall.backends.adapters.classical import ClassicalAction
from crandall.backends.estimates.census import Census
from crandall.backends.estimates.counts import resources_of
from crandall.backends.qasm.naming import label_of, name_of
from crandall.compiler.circuit.gates import CX
from crandall.compiler.circuit.tree import Part
from crandall.compiler.compilation import Compilation
from crandall.grammar.errors import UsageError


class _CountedBloq(Bloq):  # type: ignore[misc]
    """A run of a part. It has no decomposition, so its size does not matter, but its call graph has its steps."""

    def __init__(self, whole: CompiledBloq, part: Part, undo: bool) -> None:
        self._whole = whole
        self._part = part
        self._undo = undo

    def get_ctrl_system(self, ctrl_spec: object) -> NoReturn:
        # Qualtran's own control would count this bloq without its work qubits.
        raise UsageError(f"the bloq {self} cannot be controlled from outside", hint="put an `if` in its program")

    def build_call_graph(self, ssa: object) -> dict[Bloq, int]:
        census = self._whole._census
        counts: Counter[Bloq] = Counter()
        for use in census.uses_of(self._part):
            if +census.tally(use.part, self._undo != use.undo).gates:
                counts[self._whole._step(use.part, self._undo != use.undo)] += use.times
        if not self._part.uses:
            gates = census.tally(self._part, self._undo).gates
            cost = resources_of(gates, 0, 0, census.circuit.gate_set)
            counts[And()] = cost.and_count
            counts[MeasureX()] = cost.measurements
            counts[CNOT()] = gates[CX] * census.fills_tables  # Qualtran adds those inside an AND itself
        return dict(+counts)

    def my_static_costs(self, cost_key: object) -> Any:
        return self._part.qubits if isinstance(cost_key, QubitCount) else NotImplemented

    def __repr__(self) -> str:
        return f"<bloq {self}>"


class CompiledBloq(_CountedBloq):
    """A whole circuit as a bloq. Work qubits are in its qubit count, and in no register."""

    def __init__(self, compilation: Compilation) -> None:
        super().__init__(self, compilation.plan, compilation.options.inverse)
        self._census = Census(compilation)
        self._compilation = compilation
        self._action = ClassicalAction(compilation.inverse() if self._undo else compilation)

    @cached_property
    def signature(self) -> Signature:
        action = self._action
        registers = []
        for name, port in (action.takes | action.gives).items():
            side = Side.THRU
            if name not in action.takes:
                side = Side.RIGHT
            elif name not in action.gives:
                side = Side.LEFT
            kind = (QInt if port.signed else QUInt)(len(port.qubits) // (port.length or 1))
            registers.append(Register(name, kind, shape=(port.length,) if port.length else (), side=side))
        forward = Signature(registers)
        return forward.adjoint() if self._undo else forward

    def adjoint(self) -> CompiledBloq:
        return CompiledBloq(self._compilation.inverse())

    def on_classical_vals(self, /, **values: Any) -> dict[str, Any]:
        given = {name: list(map(int, value)) if np.ndim(value) else int(value) for name, value in values.items()}
        results = self._action.backward(given) if self._undo else self._action.forward(given)
        return {name: value if isinstance(value, int) else np.array(value, object) for name, value in results.items()}

    @cached_property
    def _parts(self) -> list[Part]:
        """The distinct parts, in an order that equal circuits share."""
        parts = [self._part]
        seen = set(parts)
        for part in parts:
            new = dict.fromkeys(use.part for use in self._census.uses_of(part) if use.part not in seen)
            parts += new
            seen.update(new)
        return parts

    @cached_property
    def _numbers(self) -> dict[Part, int]:
        return {part: number for number, part in enumerate(self._parts)}

    def _step(self, part: Part, undo: bool) -> StepBloq:
        return StepBloq(self, self._numbers[part], undo)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CompiledBloq) and self._compilation.identity == other._compilation.identity

    def __hash__(self) -> int:
        return hash(self._compilation.identity)

    def __reduce__(self) -> tuple[object, ...]:
        return CompiledBloq, (self._compilation,)

    def __str__(self) -> str:
        return name_of(self._compilation)


class StepBloq(_CountedBloq):
    """A step of a compiled bloq, on one register of all the qubits that it touches."""

    def __init__(self, whole: CompiledBloq, number: int, undo: bool) -> None:
        super().__init__(whole, whole._parts[number], undo)
        self._key = whole, number, undo

    @property
    def signature(self) -> Signature:
        return Signature.build(qubits=self._part.qubits)

    def adjoint(self) -> StepBloq:
        return self._whole._step(self._part, not self._undo)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StepBloq) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[object, ...]:
        return StepBloq, self._key

    def __str__(self) -> str:
        return label_of(self._part, self._undo)
