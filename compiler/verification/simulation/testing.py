"""Testing a circuit against its program, one bit of a big integer for each input."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import and_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.analysis.trials import Batch
from crandall.compiler.numbers import ones, trailing_zeros
from crandall.compiler.verification.simulation.amplitudes import find_fault, refuted
from crandall.compiler.verification.simulation.inputs import (
    EXHAUSTIVE_BITS,
    TRIALS,
    Inputs,
    bit_rows,
    case_of,
    wanted_rows,
)
from crandall.compiler.verification.simulation.listing import Listing, Specification, StepSequence, UnsupportedError
from crandall.compiler.verification.simulation.runners import Runner, check_by
from crandall.compiler.verification.simulation.simulator import Simulator
from crandall.compiler.verification.simulation.vectors import VectorRunner
from crandall.compiler.verification.verdict import Verification

_SLOW_TRIALS = 32
_QUICK_BITS = 10

Tick = Callable[[int], None]
Testable = Listing | StepSequence | Runner


def check_on_inputs(
    circuit: Testable, contract: Specification, tick: Tick, exhaustive_bits: int = EXHAUSTIVE_BITS, count: int = TRIALS
) -> Verification:
    """Gates that cannot be followed on basis states are simulated with amplitudes."""
    if isinstance(circuit, Runner):
        return check_by(circuit, contract, exhaustive_bits, count)
    result = _check_on_basis_states(circuit, contract, tick, Inputs(contract, exhaustive_bits, count))
    if result.verdict != "undecided" or not isinstance(circuit, Listing):
        return result
    try:
        return check_by(VectorRunner(circuit, tick), contract, exhaustive_bits, count)
    except UnsupportedError as reason:
        return Verification("undecided", str(reason))


def passes_a_test(circuit: Listing | Runner, contract: Specification) -> bool:
    """A quicker check, which explains nothing."""
    if isinstance(circuit, Listing):
        try:
            batches = Inputs(contract, _QUICK_BITS, 1 << _QUICK_BITS)
            return not any(run_on_batch(circuit, contract, *batch, lambda index: None).obligations for batch in batches)
        except UnsupportedError:
            circuit = VectorRunner(circuit, lambda index: None)
    try:
        return bool(check_by(circuit, contract, _QUICK_BITS, _SLOW_TRIALS))
    except UnsupportedError:
        return False


def _check_on_basis_states(
    circuit: Listing | StepSequence, contract: Specification, tick: Tick, inputs: Inputs
) -> Verification:
    try:
        for size, batch in inputs:
            for value, fault, may_be_one in run_on_batch(circuit, contract, size, batch, tick).obligations:
                lanes = [0, trailing_zeros(value ^ ones(size) * (value & 1))] if may_be_one else [trailing_zeros(value)]
                return confirm(circuit, contract, [case_of(batch, lane) for lane in lanes], fault, tick)
    except UnsupportedError as reason:
        return confirm(circuit, contract, [], str(reason), tick)
    return inputs.passed("under every measurement outcome")


def confirm(
    circuit: Listing | StepSequence,
    contract: Specification,
    suspects: Sequence[Mapping[str, int]],
    suspicion: str,
    tick: Tick,
) -> Verification:
    """Refuted if the state-vector simulator sees a failure, and otherwise undecided.

    It runs the suspects alone, which keeps the state small, and then among other inputs, which shows relative phases.
    """
    listing = circuit if isinstance(circuit, Listing) else circuit.whole()
    others = [case_of(batch, lane) for size, batch in Inputs(contract, 5, _SLOW_TRIALS) for lane in range(size)]
    for cases in filter(None, (suspects or others[:1], [*suspects, *others[:3]], [*suspects, *others])):
        try:
            found = find_fault(listing, contract, cases, tick)
        except UnsupportedError as reason:
            return Verification("undecided", f"{suspicion}, and {reason}")
        if found:
            return refuted(contract, *found).noting(*[f"note: {suspicion}"] * bool(suspects))
    return Verification("undecided", f"{suspicion}, yet the inputs that ran as a state vector show no fault")


def require_results(
    machine: Simulator, contract: Specification, start: list[int], wanted: Mapping[str, list[int]]
) -> None:
    """Adds the obligations on the final state."""
    names = machine.listing.qubits
    for name, port in contract.outputs.items():
        # A port that is too short is right only where the missing bits are 0.
        found = [machine.values[qubit] for qubit in port] + [0] * (len(wanted[name]) - len(port))
        for index, (value, bit) in enumerate(zip(found, wanted[name], strict=True)):
            machine.require(value ^ bit, f"bit {index} of {name} differs from the program's")
    for qubit in contract.restored(len(names)):
        machine.require(machine.values[qubit] ^ start[qubit], f"{names[qubit]} is not restored")


def run_on_batch(
    listing: Listing | StepSequence,
    contract: Specification,
    size: int,
    batch: Batch,
    tick: Tick,
    kind: type[Simulator] = Simulator,
) -> Simulator:
    """The simulator after a run on these inputs. Its obligations are all that goes wrong."""
    start = [0] * len(listing.qubits)
    for name, port in contract.inputs.items():
        for qubit, lanes in zip(port, bit_slices(batch[name], len(port)), strict=True):
            start[qubit] = lanes
    machine = _after_running(listing, start.copy(), ones(size), tick, kind, contract.garbage(len(start)))
    wanted = {name: _as_lanes(rows) for name, rows in wanted_rows(contract, size, batch).items()}
    require_results(machine, contract, start, wanted)
    return machine


def _after_running(
    circuit: Listing | StepSequence, values: list[int], one: int, tick: Tick, kind: type[Simulator], garbage: set[int]
) -> Simulator:
    if isinstance(circuit, Listing):
        machine = kind(circuit, values, one, and_)
        machine.run(tick, garbage)
        return machine
    machine = kind(Listing(circuit.qubits), values, one, and_)
    for listing, qubits in circuit.parts():
        part = _after_running(listing, list(map(values.__getitem__, qubits)), one, tick, kind, set())
        for value, fault, may_be_one in part.obligations:
            machine.require(value, fault, may_be_one=may_be_one)
        for qubit, value in zip(qubits, part.values, strict=True):
            values[qubit] = value
    return machine


def bit_slices(values: NDArray[Any], width: int) -> list[int]:
    """For each bit position, an integer that holds that bit of all the values."""
    return _as_lanes(bit_rows(values, width))


def _as_lanes(rows: Iterable[NDArray[np.uint8]]) -> list[int]:
    """Each row of bits as one integer."""
    return [int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little") for row in rows]
