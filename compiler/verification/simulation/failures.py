"""Counting the uniform inputs on which an approximate circuit goes wrong."""

from dataclasses import replace
from random import Random

import numpy as np

from crandall.compiler.numbers import trailing_zeros
from crandall.compiler.options import error_in_words
from crandall.compiler.verification.simulation.binomial import most_by_chance
from crandall.compiler.verification.simulation.listing import Listing, Specification, StepSequence, UnsupportedError
from crandall.compiler.verification.simulation.simulator import Obligation, Simulator
from crandall.compiler.verification.simulation.testing import Tick, case_of, confirm, run_on_batch
from crandall.compiler.verification.verdict import Verification

_TRIED = 1 << 14
_FALSE_ALARMS = 1e-4


class _CountingSimulator(Simulator):
    """A simulator with one obligation, for all inputs that go wrong. After its first fault an input has thousands."""

    def require(self, value: int, fault: str, index: int | None = None, *, may_be_one: bool = False) -> None:
        if may_be_one and 2 * value.bit_count() > _TRIED:
            value ^= self.one
        if value and self.obligations:
            first = self.obligations[0]
            self.obligations[0] = Obligation(first.value | value, first.fault)
        elif value:
            super().require(value, fault, index)


def check_on_a_sample(
    listing: Listing | StepSequence, contract: Specification, error: float, tick: Tick
) -> Verification:
    rng = Random(0)
    batch = {
        port.name: np.array([rng.randrange(port.bound) for _ in range(_TRIED)], dtype=object)
        for port in contract.program.inputs
    }
    try:
        faults = run_on_batch(listing, contract, _TRIED, batch, tick, _CountingSimulator).obligations
    except UnsupportedError as reason:
        return Verification("undecided", str(reason))
    wrong = faults[0].value.bit_count() if faults else 0
    most = most_by_chance(_TRIED, error, _FALSE_ALARMS)
    found = f"{wrong:,} of {_TRIED:,} uniform inputs go wrong"
    allowed = f"an error of {error_in_words(error)} explains up to {most:,}"
    if wrong > most:
        suspect = case_of(batch, trailing_zeros(faults[0].value))
        result = confirm(listing, contract, [suspect], f"{found}, but {allowed}", tick)
    else:
        limit = f"this sample cannot show a share below {(most + 1) / _TRIED:.2g}"
        result = Verification("tested", f"approximate: {found}, and {allowed}; {limit}")
    return replace(result, measured=(wrong, _TRIED))
