"""Deciding the assertions that the compiler only tested, with the time that a proof has."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from crandall.compiler.analysis.assertions import Assertion, Verdict, refutation
from crandall.compiler.analysis.trials import Trials
from crandall.compiler.compilation import Compilation
from crandall.compiler.verification.proof.reasoning import Reasoner, fact_of
from crandall.compiler.verification.simulation.inputs import EXHAUSTIVE_BITS, case_of
from crandall.compiler.verification.verdict import Deadline, OutOfTimeError, Verification

_SECONDS_WITHOUT_A_PROOF = 10


def with_assertions(gates: Verification, compilation: Compilation, deadline: Deadline | None) -> Verification:
    """The verdict on the gates and the assertions together. A `deadline` asks for a proof.

    An assertion that this proves is marked so among the compilation's verdicts.
    """
    if not gates:
        return gates
    result = gates
    for index, assertion in enumerate(compilation.module.assertions):
        if compilation.verdicts[index].status == "proved":
            continue
        place = f"the assertion of {assertion.span.place}"
        tick = partial((deadline or Deadline(_SECONDS_WITHOUT_A_PROOF)).reach, place)
        found: Verdict | dict[str, int] | None = None
        with suppress(OutOfTimeError):
            found = _on_all_inputs(assertion, tick)
            if found is None and deadline:
                found = _by_the_solver(assertion, tick)
        if isinstance(found, Verdict):
            compilation.verdicts[index] = found
        elif found is not None:
            return Verification("refuted", str(refutation(assertion, found)), assertion.program.as_users_read(found))
        else:
            message = f"{place} is not proved; it held {compilation.verdicts[index].method}"
            result = replace(gates, verdict="undecided" if deadline else "tested", message=message)
            result = result.noting(f"note: the gates alone are {gates}")
    return result


def _on_all_inputs(assertion: Assertion, tick: Callable[[], None]) -> Verdict | dict[str, int] | None:
    """Gives the proof or a failing input, and None if the inputs are too many."""
    trials = Trials(assertion.program, exhaustive_bits=EXHAUSTIVE_BITS, count=0)
    for size, batch in trials:
        tick()
        holds = np.broadcast_to(assertion.holds_on(batch), size)
        if not holds.all():
            return case_of(batch, int(holds.argmin()))
    return Verdict(assertion.span, "proved", f"by evaluating all {trials.count:,} inputs") if trials.count else None


def _by_the_solver(assertion: Assertion, tick: Callable[[], None]) -> Verdict | dict[str, int] | None:
    """Gives the proof or a failing input, and None if the solver finds neither."""
    is_proved, suspect = Reasoner(tick).decide(fact_of(assertion))
    if is_proved:
        return Verdict(assertion.span, "proved", "by cases and linear integer arithmetic")
    case = {port.name: (suspect or {}).get(port.name, 0) for port in assertion.program.inputs}
    return None if assertion.holds_on(case) else case
