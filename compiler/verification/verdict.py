"""What checking a circuit found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from time import monotonic
from typing import Literal

from crandall.compiler.progress import progress
from crandall.grammar.errors import Span

DEFAULT_TIMEOUT = 900.0
"""The seconds that a proof may take."""


@dataclass(frozen=True)
class Verification:
    """The result of `verify`, true if the verdict is `proved`, `conditional` or `tested`.

    `proved` covers all inputs and measurement outcomes. `tested` covers the inputs that `message` describes.
    `conditional` covers the inputs that meet the program's assumptions, and the conditions of its approximate steps.
    `refuted` comes with a `counterexample` that the simulator has confirmed. `undecided` names where a proof stopped.
    """

    verdict: Literal["proved", "conditional", "tested", "refuted", "undecided"]
    message: str
    counterexample: dict[str, int] | None = None
    is_out_of_time: bool = False
    trusted: tuple[str, ...] = ()
    """The facts of number theory that a proof relies on."""
    measured: tuple[int, int] | None = None
    """How many uniform inputs an approximate circuit got wrong, and how many were tried."""

    def noting(self, *notes: str) -> "Verification":
        return replace(self, message="\n  ".join([self.message, *notes]))

    def assuming(self, assumptions: Sequence[Span]) -> "Verification":
        """The same result, for a program with these assumptions."""
        if not self or not assumptions:
            return self
        verdict = "conditional" if self.verdict == "proved" else self.verdict
        result = replace(self, verdict=verdict, message=f"where the assumptions hold, {self.message}")
        return result.noting(*(f"assumed, on {span.place}: {span.brief(100)}" for span in assumptions))

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "conditional", "tested")

    def __str__(self) -> str:
        return f"{self.verdict}: {self.message}"


class OutOfTimeError(Exception):
    pass


class Deadline:
    """The time that a proof has, and the place that it has come to."""

    def __init__(self, seconds: float) -> None:
        self.place = "its start"
        self._seconds = seconds
        self._end = monotonic() + seconds

    def reach(self, place: str) -> None:
        self.place = place
        progress(f"proving: {place}")
        self.tick()

    def tick(self) -> None:
        if monotonic() > self._end:
            raise OutOfTimeError

    def share(self, fraction: float) -> "Deadline":
        """A deadline for one attempt, which ends no later than this one."""
        return Deadline(min(self._seconds * fraction, self._end - monotonic()))

    def missed(self, place: str | None = None) -> Verification:
        message = f"no verdict within {self._seconds:g} s; the proof stopped at {place or self.place}"
        return Verification("undecided", message, is_out_of_time=True)


def proved(trusted: Iterable[str] = (), *, has_conditions: bool = False) -> Verification:
    facts = tuple(trusted)
    inputs = "every input that meets the steps' conditions," if has_conditions else "every input"
    claim = f"the gates are right for {inputs} and every measurement outcome"
    result = Verification("conditional" if has_conditions else "proved", claim, trusted=facts)
    return result.noting(*(f"trusted: {fact}" for fact in facts))
