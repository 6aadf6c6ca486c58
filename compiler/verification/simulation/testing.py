"""Testing a circuit against its program, one bit of a big integer for each input."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import and_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.analysis.assertions import assignment
from crandall.compiler.analysis.trials import Batch, Trials
from crandall.compiler.numbers import ones, trailing_zeros
from crandall.compiler.verification.simulation.amplitudes import find_fault
from crandall.compiler.verification.simulation.listing import Listing, Specification, StepSequence, UnsupportedError
from crandall.compiler.verification.simulation.simulator import Simulator
from crandall.compiler.verification.verdict import Verification

EXHAUSTIVE_BITS = 24
_TRIALS = 8192
_SLOW_TRIALS = 32

Tick = Callable[[int], None]


def check_on_inputs(
    listing: Listing | StepSequence, contract: Specification, tick: Tick, exhaustive_bits: int = EXHAUSTIVE_BITS
) -> Verification:
    trials = Trials(contract.program, exhaustive_bits=exhaustive_bits, count=_TRIALS)
    try:
        for size, batch in _anchored(trials):
            if (failure := _check_batch(listing, contract, size, batch, tick)) is not None:
                return failure
    except UnsupportedError as reason:
        return confirm(listing, contract, [], str(reason), tick)
    if trials.exhaustive:
        return Verification("proved", f"simulated all {trials.count:,} inputs, under every measurement outcome")
    message = f"simulated {trials.count:,} inputs aimed at rare carries, under every measurement outcome"
    return Verification("tested", message)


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
    size, batch = next(iter(Trials(contract.program, exhaustive_bits=5, count=_SLOW_TRIALS)))
    others = [case_of(batch, lane) for lane in range(size)]
    for cases in (suspects or others[:1], [*suspects, *others[:3]], [*suspects, *others]):
        try:
            found = find_fault(listing, contract, cases, tick)
        except UnsupportedError as reason:
            return Verification("undecided", f"{suspicion}, and {reason}")
        if found:
            case, fault = contract.program.as_users_read(found[0]), found[1]
            return Verification("refuted", f"for {assignment(case) or 'no input'}, {fault}\n  note: {suspicion}", case)
    return Verification("undecided", f"{suspicion}, yet {len(cases)} inputs run as a state vector show no fault")


def require_results(
    machine: Simulator, contract: Specification, start: list[int], wanted: Mapping[str, list[int]]
) -> None:
    """Add the obligations on the final state."""
    names = machine.listing.qubits
    for name, port in contract.outputs.items():
        # A port that is too short is right only where the missing bits are 0.
        found = [machine.values[qubit] for qubit in port] + [0] * (len(wanted[name]) - len(port))
        for index, (value, bit) in enumerate(zip(found, wanted[name], strict=True)):
            machine.require(value ^ bit, f"bit {index} of {name} differs from the program's")
    for qubit in contract.restored(len(names)):
        machine.require(machine.values[qubit] ^ start[qubit], f"{names[qubit]} is not restored")


def _anchored(trials: Trials) -> Iterator[tuple[int, Batch]]:
    """Every batch starts with the same input, so that what is constant in each batch is constant over all of them."""
    anchor: Batch | None = None
    for size, batch in trials:
        if anchor is None:
            anchor = {name: values[:1] for name, values in batch.items()}
            yield size, batch
        else:
            yield size + 1, {name: np.concatenate([anchor[name], values]) for name, values in batch.items()}


def run_on_batch(
    listing: Listing | StepSequence,
    contract: Specification,
    size: int,
    batch: Batch,
    tick: Tick,
    kind: type[Simulator] = Simulator,
) -> Simulator:
    """The simulator after a run on these inputs. Its obligations are all that goes wrong."""
    start, results = [0] * len(listing.qubits), contract.program.run(batch)
    for name, port in contract.inputs.items():
        for qubit, lanes in zip(port, bit_slices(batch[name], len(port)), strict=True):
            start[qubit] = lanes
    machine = _after_running(listing, start.copy(), ones(size), tick, kind)
    wanted = {}
    for name, port in contract.outputs.items():
        width = max(len(port), contract.program.outputs[name].width)
        wanted[name] = bit_slices(np.broadcast_to(results[name], size), width)
    require_results(machine, contract, start, wanted)
    return machine


def _check_batch(
    listing: Listing | StepSequence, contract: Specification, size: int, batch: Batch, tick: Tick
) -> Verification | None:
    machine = run_on_batch(listing, contract, size, batch, tick)
    for value, fault, may_be_one in machine.obligations:
        failing = [0, trailing_zeros(value ^ ones(size) * (value & 1))] if may_be_one else [trailing_zeros(value)]
        return confirm(listing, contract, [case_of(batch, lane) for lane in failing], fault, tick)
    return None


def _after_running(
    circuit: Listing | StepSequence, values: list[int], one: int, tick: Tick, kind: type[Simulator]
) -> Simulator:
    if isinstance(circuit, Listing):
        machine = kind(circuit, values, one, and_)
        machine.run(tick)
        return machine
    machine = kind(Listing(circuit.qubits), values, one, and_)
    for listing, qubits in circuit.parts():
        part = _after_running(listing, list(map(values.__getitem__, qubits)), one, tick, kind)
        for value, fault, may_be_one in part.obligations:
            machine.require(value, fault, may_be_one=may_be_one)
        for qubit, value in zip(qubits, part.values, strict=True):
            values[qubit] = value
    return machine


def case_of(batch: Batch, lane: int) -> dict[str, int]:
    return {name: int(values[lane]) for name, values in batch.items()}


def bit_slices(values: NDArray[Any], width: int) -> list[int]:
    """For each bit position, an integer that holds that bit of all the values."""
    if values.dtype == object or width > 63:
        packed = b"".join(int(value).to_bytes(width // 8 + 1, "little") for value in values)
        octets = np.frombuffer(packed, np.uint8).reshape(len(values), -1).T.copy()
        planes = (octets[i // 8] >> i % 8 & 1 for i in range(width))
    else:
        planes = ((values >> i & 1).astype(np.uint8) for i in range(width))
    return [int.from_bytes(np.packbits(plane, bitorder="little").tobytes(), "little") for plane in planes]
