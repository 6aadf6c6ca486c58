"""Running a circuit on basis states."""

from collections.abc import Container, Mapping, Sequence
from warnings import warn

from crandall.compiler.analysis.assertions import require_true
from crandall.compiler.circuit.events import Spread
from crandall.compiler.circuit.tree import Places, Port, registers_of
from crandall.compiler.compilation import Compilation
from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.typed.lists import Written, read_list
from crandall.compiler.frontend.typed.parameters import parse_constant
from crandall.compiler.ir.operations import Input
from crandall.compiler.numbers import brief, twos_complement
from crandall.compiler.options import require_count
from crandall.compiler.semantics.assumptions import require_assumed
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.verification.simulation.following import BasisStates
from crandall.grammar.errors import UsageError, did_you_mean, printable
from crandall.grammar.limits import MAX_SHOTS, MAX_STATES

Values = dict[str, int | list[int]]
"""Of ports, as users read them."""

_LONGEST_EXAMPLE = 16


class WrongResultWarning(RuntimeWarning):
    """In a value, a phase or a work qubit."""


def run(compilation: Compilation, inputs: Sequence[Mapping[str, Written]]) -> list[Values]:
    """The outputs for each input. An inverse runs after the circuit that it undoes, and gives the inputs too."""
    compilation = compilation.arithmetic()
    cases = [input_bits(compilation.module.procedure, written) for written in inputs]
    verdicts = zip(compilation.module.assertions, compilation.verdicts, strict=True)
    unproved = [assertion for assertion, verdict in verdicts if verdict.status != "proved"]
    for bits in cases:
        require_assumed(compilation.module.procedure.assumptions, bits)
        require_true(unproved, bits)
    compilation.size.require_writable()
    if not cases:
        return []
    circuit = compilation.circuit
    places = {name: register.qubits for name, register in circuit.registers.items()}
    states = BasisStates(circuit.qubits, places, cases)
    states.follow(circuit.inverse() if circuit.undo else circuit)
    wrong = _gone_wrong(compilation, cases, states, places) if compilation.planned_error else []
    if circuit.undo:
        states.follow(circuit)
    for index in wrong:
        which = f"input {index}" if len(cases) > 1 else "this input"
        warn(WrongResultWarning(f"{which} is one of those on which the approximate circuit goes wrong"), stacklevel=3)
    shown = {name: port for name, port in circuit.ports.items() if circuit.undo or port.direction != "in"}
    return [values_of(shown, values) for values in states.values(places)]


def sample(
    compilation: Compilation, written: Mapping[str, Written], shots: int, seed: int | None, max_states: int
) -> list[dict[str, int]]:
    """The results of each shot."""
    from crandall.compiler.verification.sampling.shots import results_of  # which imports NumPy

    procedure, circuit = compilation.module.procedure, compilation.circuit
    require_a_measurement(compilation.module)
    shots = _require_at_most("shots", shots, MAX_SHOTS)
    max_states = _require_at_most("max_states", max_states, MAX_STATES)
    if seed is not None:
        require_count("seed", seed, least=0)
    uniform = {event.register.partition("[")[0] for event in procedure.events if isinstance(event, Spread)}
    for name in uniform.intersection(written):
        message = f"`{name}` is uniform, so a shot takes no value for it"
        raise UsageError(message, hint="leave out that value, or --shots")
    bits = input_bits(procedure, written, left_out=uniform)
    require_assumed(procedure.assumptions, bits)
    require_true(compilation.module.assertions, bits)
    compilation.size.require_writable()
    results = results_of(circuit, bits, shots, seed, max_states)
    for measure in procedure.measurements:
        if procedure.registers[measure.register].declared.signed and not measure.is_fourier:
            results[measure.register] = [twos_complement(value, measure.width) for value in results[measure.register]]
    return [dict(zip(results, values, strict=True)) for values in zip(*results.values(), strict=True)]


def _require_at_most(name: str, value: object, most: int) -> int:
    if (count := require_count(name, value)) > most:
        raise UsageError(f"{name} must be at most {most:,}, not {brief(count)}")
    return count


def require_a_measurement(module: Module) -> None:
    if not module.procedure.measurements:
        name, registers = max(reversed(module.procedure.ports.items()), key=lambda port: port[1][0].direction != "in")
        hint = f"end it with a line such as `measure {name}`; or give each input a value, and leave --shots out"
        raise UsageError("this program measures nothing, so it has no shots", registers[0].origin.span, hint=hint)


def _gone_wrong(
    compilation: Compilation, cases: list[dict[str, int]], states: BasisStates, places: Places
) -> list[int]:
    unclean = states.unclean(places)
    wrong = []
    for index, (bits, values) in enumerate(zip(cases, states.values(places), strict=True)):
        results = compilation.module.program.run(bits)
        wanted = dict.fromkeys(places, 0) | bits | {name: int(value) for name, value in results.items()}
        if unclean >> index & 1 or values != wanted:
            wrong.append(index)
    return wrong


def input_bits(
    procedure: Procedure, written: Mapping[str, Written], left_out: Container[str] | None = None
) -> dict[str, int]:
    """For each register, from the value of each port."""
    inputs = {name: port for name, port in procedure.ports.items() if port[0].direction != "out"}
    ports = {name: port for name, port in inputs.items() if name not in (left_out or ())}
    for name in written.keys() - ports.keys():
        hint = did_you_mean(name, ports) or (f"its inputs are: {', '.join(ports)}" if ports else None)
        raise UsageError(f"the program has no input `{printable(name)}`", hint=hint)
    bits = {}
    for name, registers in ports.items():
        is_an_array = name not in procedure.registers
        if name not in written and procedure.measurements and left_out is None:
            hint = f"sample the program with --shots N; or run its arithmetic alone, as in {name}=1"
            raise UsageError(f"`{name}` has no value", hint=hint)
        if name not in written:
            example = ",".join("0" * len(registers)) if len(registers) <= _LONGEST_EXAMPLE else "0,0,..."
            raise UsageError(f"the input `{name}` has no value", hint=f"give one, as in {name}={example}")
        values = read_list(name, written[name]) if is_an_array else [parse_constant(name, written[name])]
        if len(values) != len(registers):
            raise UsageError(f"the input `{name}` has {len(registers)} elements, but is given {len(values)}")
        for register, value in zip(registers, values, strict=True):
            bits[register.declared.name] = _bits_for(procedure.first_values(register), value)
    return bits


def values_of(ports: Mapping[str, Port], bits: Mapping[str, int]) -> Values:
    """From the bits of each register."""
    values: Values = {}
    for name, port in ports.items():
        elements = registers_of(name, port).items()
        numbers = [twos_complement(bits[x], len(at.qubits)) if port.signed else bits[x] for x, at in elements]
        values[name] = numbers[0] if port.length is None else numbers
    return values


def _bits_for(register: Input, value: int) -> int:
    low = -register.bound // 2 if register.signed else 0
    if not low <= value < low + register.bound:
        allowed = f"from {brief(low)} to {brief(low + register.bound - 1)}"
        raise UsageError(f"the input `{register.name}` must be {allowed}, but is {brief(value)}")
    return value % register.bound
