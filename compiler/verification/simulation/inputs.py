"""The inputs that a circuit is tested on, and their bits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.analysis.trials import Batch, Trials
from crandall.compiler.ir.node import evaluate
from crandall.compiler.ir.program import Program
from crandall.compiler.verification.simulation.listing import Specification
from crandall.compiler.verification.verdict import Verification

EXHAUSTIVE_BITS = 24
TRIALS = 8192


class Inputs:
    """All inputs that a contract covers, if they have at most `exhaustive_bits`, or else `count` hard ones."""

    def __init__(self, contract: Specification, exhaustive_bits: int, count: int) -> None:
        roots = [*contract.program.ports, *filter(None, [contract.promise])]
        self._trials = Trials(Program(roots), exhaustive_bits=exhaustive_bits, count=count)
        self._contract = contract
        self._tried = 0

    def __iter__(self) -> Iterator[tuple[int, Batch]]:
        """Every batch starts with the same input, so that what is constant in each is constant over all of them."""
        anchor: Batch | None = None
        self._tried = 0
        for trial in self._trials:
            size, batch = promised(self._contract, *trial)
            self._tried += size
            if anchor is not None:
                yield size + 1, {name: np.concatenate([anchor[name], values]) for name, values in batch.items()}
            elif size:
                anchor = {name: values[:1] for name, values in batch.items()}
                yield size, batch

    def passed(self, method: str, *, samples_outcomes: bool = False) -> Verification:
        """The verdict on a circuit that has passed all the batches."""
        if not self._tried:
            return Verification("undecided", "none of the inputs that were tried meets the program's assumptions")
        if not self._trials.exhaustive:
            return Verification("tested", f"simulated {self._tried:,} inputs aimed at rare carries, {method}")
        return Verification(
            "tested" if samples_outcomes else "proved", f"simulated all {self._tried:,} inputs, {method}"
        )


def promised(contract: Specification, size: int, batch: Batch) -> tuple[int, Batch]:
    """The inputs of a batch that meet the contract's promise, after their number."""
    if contract.promise is None:
        return size, batch
    is_kept = np.broadcast_to(evaluate(Program([contract.promise]).nodes, batch)[contract.promise] == 1, size)
    return int(is_kept.sum()), {name: values[is_kept] for name, values in batch.items()}


def case_of(batch: Batch, lane: int) -> dict[str, int]:
    return {name: int(values[lane]) for name, values in batch.items()}


def bit_rows(values: NDArray[Any], width: int) -> Iterator[NDArray[np.uint8]]:
    """For each bit position, that bit of all the values."""
    if values.dtype == object or width > 63:
        packed = b"".join(int(value).to_bytes(width // 8 + 1, "little") for value in values)
        octets = np.frombuffer(packed, np.uint8).reshape(len(values), -1).T.copy()
        return (octets[i // 8] >> i % 8 & 1 for i in range(width))
    return ((values >> i & 1).astype(np.uint8) for i in range(width))


def wanted_rows(contract: Specification, size: int, batch: Batch) -> dict[str, Iterator[NDArray[np.uint8]]]:
    """The bits of each of the program's outputs, which may be more than its port has."""
    results = contract.program.run(batch)
    widths = {name: max(len(port), contract.program.outputs[name].width) for name, port in contract.outputs.items()}
    return {name: bit_rows(np.broadcast_to(results[name], size), width) for name, width in widths.items()}
