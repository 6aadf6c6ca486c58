"""Counting the uniform inputs on which an approximate circuit goes wrong."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np

from crandall.compiler.analysis.trials import Batch
from crandall.compiler.numbers import trailing_zeros
from crandall.compiler.options import error_in_words
from crandall.compiler.verification.simulation.binomial import most_by_chance
from crandall.compiler.verification.simulation.inputs import case_of, promised
from crandall.compiler.verification.simulation.listing import Specification, UnsupportedError
from crandall.compiler.verification.simulation.runners import Runner, failures_of
from crandall.compiler.verification.simulation.simulator import Obligation, Simulator
from crandall.compiler.verification.simulation.testing import Testable, Tick, confirm, run_on_batch
from crandall.compiler.verification.verdict import Verification

_TRIED = 1 << 14
_FALSE_ALARMS = 1e-4


class _CountingSimulator(Simulator):
    """A simulator with one obligation, for all inputs that go wrong. After its first fault an input has thousands."""

    def require(self, value: int, fault: str, index: int | None = None, *, may_be_one: bool = False) -> None:
        if may_be_one and 2 * value.bit_count() > self.one.bit_length():
            value ^= self.one
        if value and self.obligations:
            first = self.obligations[0]
            self.obligations[0] = Obligation(first.value | value, first.fault)
        elif value:
            super().require(value, fault, index)


def check_on_a_sample(circuit: Testable, contract: Specification, error: float, tick: Tick) -> Verification:
    rng = Random(0)
    uniform = {
        port.name: np.array([rng.randrange(port.bound) for _ in range(_TRIED)], dtype=object)
        for port in contract.program.inputs
    }
    tried, batch = promised(contract, _TRIED, uniform)
    if not tried:
        return Verification("undecided", "none of the uniform inputs that were tried meets the program's assumptions")
    try:
        wrong, refutation = _failures(circuit, contract, tried, batch, tick)
    except UnsupportedError as reason:
        return Verification("undecided", str(reason))
    most = most_by_chance(tried, error, _FALSE_ALARMS)
    found = f"{wrong:,} of {tried:,} uniform inputs go wrong"
    allowed = f"an error of {error_in_words(error)} explains up to {most:,}"
    if wrong > most:
        result = refutation().noting(f"note: {found}, but {allowed}")
    else:
        limit = f"this sample cannot show a share below {(most + 1) / tried:.2g}"
        result = Verification("tested", f"approximate: {found}, and {allowed}; {limit}")
    return replace(result, measured=(wrong, tried))


def _failures(
    circuit: Testable, contract: Specification, size: int, batch: Batch, tick: Tick
) -> tuple[int, Callable[[], Verification]]:
    """How many of these inputs go wrong, and a function that explains the first of them."""
    if isinstance(circuit, Runner):
        return failures_of(circuit, contract, size, batch)
    faults = run_on_batch(circuit, contract, size, batch, tick, _CountingSimulator).obligations

    def refutation() -> Verification:
        return confirm(circuit, contract, [case_of(batch, trailing_zeros(faults[0].value))], faults[0].fault, tick)

    return faults[0].value.bit_count() if faults else 0, refutation
