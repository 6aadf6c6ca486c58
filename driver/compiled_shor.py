"""Shor's algorithms, as users hold them."""

from collections.abc import Callable
from functools import cached_property
from os import PathLike
from typing import Any, TypedDict, Unpack

from crandall.algorithms.counts import ClassicalBits, declared_bits, readings_of
from crandall.algorithms.design import Request, request_of
from crandall.algorithms.problem import Sample, Solution
from crandall.algorithms.report import Outcome, ShorReport
from crandall.algorithms.search import CompiledDesign, best_design
from crandall.algorithms.targets import Numbers, Question, read_target, require_runnable
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.qasm.dialects import Format
from crandall.backends.qasm.writer import FORMATS
from crandall.compiled import Compiled, ReportFormat, rendered
from crandall.compiler.options import Gates, Objective, require_choice, require_count
from crandall.compiler.progress import reporting_to
from crandall.grammar.errors import ProgramError, UsageError, did_you_mean
from crandall.grammar.limits import DEFAULT_MAX_STATES

_MOST_SHOTS_AT_ONCE = 100
_STATES_AT_ONCE = 1 << 20
_MOST_TRIES = 12


class Choices(TypedDict, total=False):
    """Keyword options. Each does what the flag of that name does for `crc shor`, and `level` is `-O`."""

    curve: Numbers | None
    prime: int | str | None
    generator: Numbers | None
    point: Numbers | None
    order: int | str | None
    exponent_bits: int | None
    skip: int | None
    base: int | str | None
    seed: int
    method: str | None
    optimize: Objective | None
    max_qubits: int | str | None
    error: float | str | None
    level: int
    gates: Gates
    unitary: bool
    max_ands: int
    hardware: Hardware | None


class Shor:
    """The circuit for one number or key, its cost, and its answer. Get one from `crandall.shor`."""

    def __init__(self, question: Question, request: Request) -> None:
        self._target = read_target(question)
        self._seed = question.seed
        self._request = request
        self._solution: Solution | None = None

    @cached_property
    def _compiled(self) -> CompiledDesign:
        return best_design(self._target.problem, self._request)

    @cached_property
    def circuit(self) -> Compiled:
        """The circuit of one run. Where only a sample of the rounds is built, it has just those."""
        return Compiled(self._compiled.compilation, only_to_estimate=True)

    @property
    def program(self) -> str:
        """The source of `circuit`: a bundled sample, with its parameters filled in."""
        return self._compiled.design.program

    def report(self, format: ReportFormat = "text", *, circuit_format: Format = "qasm3", details: bool = False) -> str:
        """The cost, and any answer of `run` or `solve`.

        With `details`, and in all formats but `text`, the whole report of one run follows.
        """
        require_choice("circuit_format", circuit_format, FORMATS)
        return rendered(self._report(circuit_format), format, details)

    def run(
        self,
        shots: int | None = None,
        *,
        max_states: int = DEFAULT_MAX_STATES,
        progress: Callable[[str], None] | None = None,
    ) -> Solution:
        """Simulate the gates, and work the answer out. Without `shots`, a few are taken at a time until it is found."""
        problem = self._target.problem
        require_runnable(type(problem), problem.size_bits, max_states)
        self.require_whole()
        at_once = min(max(_STATES_AT_ONCE >> problem.size_bits, 1), _MOST_SHOTS_AT_ONCE)
        samples: list[Sample] = []
        for attempt in range(_MOST_TRIES if shots is None else 1):
            count = at_once if shots is None else require_count("shots", shots)
            samples += self.circuit.sample(count, self._seed + attempt, max_states=max_states, progress=progress)
            if solution := self.solve(samples):
                break
        return solution

    def solve(self, samples: Any, *, circuit_format: Format = "qasm3") -> Solution:
        """Work the answer out from results of `circuit`: its `sample`, or counts or shots from elsewhere."""
        self.require_whole()
        problem = self._compiled.design.problem
        readings = readings_of(samples, problem.registers, lambda: self._classical_bits(circuit_format))
        self._solution = problem.solve(readings)
        return self._solution

    def require_whole(self) -> None:
        """Raises an error if `circuit` has only a sample of the rounds."""
        design = self._compiled.design
        if design.rounds and not design.is_whole:
            message = f"this circuit has {design.rounds.in_all:,} rounds, and only {design.rounds.built} are built"
            raise ProgramError(message, hint="the residue method is built whole up to 64 bits; try --method windows")

    def _classical_bits(self, circuit_format: Format) -> ClassicalBits:
        declared = declared_bits(self.circuit.stream(circuit_format))
        return ClassicalBits(declared, self._report(circuit_format).result_bits)

    def _report(self, circuit_format: Format) -> ShorReport:
        compilation, census = self._compiled.compilation, self._compiled.census
        outcome = Outcome(self._target, self._compiled, self._solution)
        return ShorReport(compilation, census, self._request.hardware, circuit_format=circuit_format, outcome=outcome)

    def __repr__(self) -> str:
        cost, method = self._compiled.census.total, self._compiled.design.method
        return f"<Shor for {self._target.title}, by {method}: {cost.qubits} qubits, {cost.and_count} Toffolis a run>"

    def _repr_html_(self) -> str:
        from crandall.backends.reports.html import html_table

        return "".join(map(html_table, self._report("qasm3").tables(details=False)))


def shor(
    target: int | str | bytes | PathLike[str] | None = None,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Choices],
) -> Shor:
    """Shor's algorithm for a key file or its content, a number, a name such as `rsa-2048`, or a `curve` or `prime`.

    >>> shor(15).run().factors
    [3, 5]
    """
    for name in options.keys() - Choices.__annotations__.keys():
        raise UsageError(f"there is no option `{name}`", hint=did_you_mean(name, Choices.__annotations__))
    with reporting_to(progress):
        algorithm = uncompiled({"target": target, **options})
        algorithm.circuit  # noqa: B018 (so that an error shows here)
    return algorithm


def uncompiled(choices: dict[str, Any]) -> Shor:
    question = Question(**{name: choices[name] for name in Question._fields if name in choices})
    return Shor(question, request_of({name: value for name, value in choices.items() if name not in Question._fields}))
