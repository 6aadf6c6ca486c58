"""A whole program: its registers, and the statements on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.circuit.events import Event, Measure, Spread
from crandall.compiler.circuit.tree import Direction
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Input, Output, Power
from crandall.compiler.ir.program import Program
from crandall.compiler.semantics.assumptions import Assumption, AssumptionSample, all_of, sample_of
from crandall.compiler.semantics.blocks import Block
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.state import State, contract_of
from crandall.compiler.semantics.statements import Define, Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, apply, evaluator, parts_of, variables_of, words_of
from crandall.grammar.records import record


@record
class Register:
    """An element of the array `f` is a register called `f[0]`."""

    direction: Direction
    variable: Word
    origin: Origin

    @property
    def declared(self) -> Input:
        assert isinstance(self.variable.operation, Input)
        return self.variable.operation


@record
class Procedure:
    registers: Mapping[str, Register]
    statements: tuple[Statement, ...]
    events: tuple[Event, ...] = ()
    """Each `uniform` and `measure`. To the arithmetic, a uniform register is an input."""
    assumptions: tuple[Assumption, ...] = ()

    @cached_property
    def promise(self) -> Word:
        """The word that is 1 for the inputs that meet all assumptions."""
        return all_of(assumption.holds for assumption in self.assumptions).substituted(self.narrow_starts)

    @cached_property
    def assumption_sample(self) -> AssumptionSample:
        return sample_of([assumption.holds.substituted(self.narrow_starts) for assumption in self.assumptions])

    @property
    def measurements(self) -> list[Measure]:
        return [event for event in self.events if isinstance(event, Measure)]

    @cached_property
    def narrow_starts(self) -> dict[Word, Word]:
        """The first value of each uniform register that starts with fewer values than updates can give it."""
        starts = {}
        for event in self.events:
            register = self.registers[event.register]
            if isinstance(event, Spread) and 1 << event.uniform_bits < register.declared.bound:
                starts[register.variable] = apply(replace(register.declared, bound=1 << event.uniform_bits))
        return starts

    @cached_property
    def ports(self) -> dict[str, list[Register]]:
        """Each with its registers, which are several if it is an array."""
        ports: dict[str, list[Register]] = {}
        for name, register in self.registers.items():
            ports.setdefault(name.partition("[")[0], []).append(register)
        return ports

    @property
    def inputs(self) -> list[Input]:
        """The `input`, `inout` and `uniform` registers, with the bounds of their first values."""
        return [self.first_values(register) for register in self.registers.values() if register.direction != "out"]

    def first_values(self, register: Register) -> Input:
        start = self.narrow_starts.get(register.variable, register.variable)
        return replace(register, variable=start).declared

    @property
    def formula(self) -> Program | None:
        first = next(iter(self.statements), None)
        return first.formula if isinstance(first, Define) else None

    @cached_property
    def end(self) -> State:
        return State().after(self.statements)

    @cached_property
    def contract(self) -> Contract:
        starts = [self.registers[port.name].variable for port in self.inputs]
        contract = contract_of(self.statements, starts, lambda: self.end)
        if not self.assumptions:
            return contract
        # The front end has proved these from the assumptions.
        return replace(contract, given=tuple(leftover.value.equals(0) for leftover in self.end.leftovers))

    @cached_property
    def exponents(self) -> list[str]:
        """The inputs that `g^e` reads."""
        statements = list(innermost(self.statements))
        values = [statement.value for statement in statements if isinstance(statement, Update)]
        values += [value for statement in statements if isinstance(statement, Define) for _, value in statement.values]
        powers = [word for word in parts_of(values) if isinstance(word.operation, Power)]
        exponents = [self.registers.get(word.name) for word in variables_of(powers)]
        return [register.variable.name for register in exponents if register and register.direction == "in"]

    @cached_property
    def program(self) -> Program:
        """The same function as nodes, to test circuits against. An `inout` register is an input and an output."""
        if self.formula:
            return self.formula
        nodes = [apply(port).node for port in self.inputs]
        for name, register in self.registers.items():
            if register.direction != "in":
                end = self.contract.after[name]
                end = end.substituted(self.narrow_starts) if self.narrow_starts else end
                nodes.append(Builder(register.origin).make(Output(name), end.node))
        return Program(nodes)

    def run_backwards(self, results: Mapping[str, int]) -> dict[str, int] | None:
        """The inputs that give these results, if any do. None where a result is out of its range."""
        state = {register.variable: results[name] for name, register in self.registers.items()}
        if not all(0 <= value < modulus_of(variable) for variable, value in state.items()):
            return None
        _undo(self.statements, state)
        return {port.name: state[self.registers[port.name].variable] for port in self.inputs}


def _undo(statements: Sequence[Statement], state: dict[Word, int]) -> None:
    for statement in reversed(statements):
        if isinstance(statement, Block):
            for _ in range(statement.times):
                _undo(statement.body, state)
        else:
            changes = statement.inverse().changes()
            state.update(zip(changes, map(int, evaluator(changes.values())(state)), strict=True))


def procedure_of(program: Program) -> Procedure:
    """Makes a procedure whose one statement defines all the outputs."""
    words = words_of(program.ports)
    registers = {port.name: Register("in", words[node], node.origin) for port, node in program.inputs.items()}
    values = []
    for name, node in program.outputs.items():
        is_signed = node.operation == Output(name, signed=True)
        variable = apply(Input(name, max(node.width, 1), node.range.high + 1, is_signed))
        registers[name] = Register("out", variable, node.origin)
        values.append((variable, words[node]))
    return Procedure(registers, (Define(registers[values[0][0].name].origin, tuple(values), formula=program),))
