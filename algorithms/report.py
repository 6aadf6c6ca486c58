"""The report of one run, with what it takes until the answer is found."""

from dataclasses import field
from math import isfinite
from typing import Any

from crandall.algorithms.problem import SIGNIFICANT, ModularProblem, Solution
from crandall.algorithms.search import CompiledDesign
from crandall.algorithms.short_logarithms import ShortLogarithm
from crandall.algorithms.targets import Target
from crandall.backends.reports.approximation import approximation_tables
from crandall.backends.reports.machines import machine_rows
from crandall.backends.reports.report import Report
from crandall.backends.reports.tables import TextTable, count, in_its_unit
from crandall.compiler.numbers import brief, decimal
from crandall.grammar.records import entity

_SCALED = (
    "Only {built} of the {in_all:,} rounds were built, with their true primes, and with one window's tables for all."
    " The counts are scaled up from the costliest round, so they are an estimate and no bound."
)
_TOO_FEW = "These samples are too few to tell the circuit from noise, in which the post-processing could have found it."
_LIKE_NOISE = "A working circuit would solve far more of so many samples. An answer found in noise is not given."
_NO_ANSWER = "Samples from elsewhere must come from the circuit that the same flags, base and seed give."


@entity
class Outcome:
    target: Target
    compiled: CompiledDesign
    solution: Solution | None

    def document(self) -> dict[str, Any]:
        compiled, design, solution = self.compiled, self.compiled.design, self.solution
        problem, rounds = design.problem, design.rounds
        bases = problem.bases.items() if isinstance(problem, ModularProblem) else ()
        factors, key = (solution.factors, solution.key) if solution else (None, None)
        return {
            "target": self.target.title,
            "method": design.method,
            "tradeoff": problem.tradeoff if isinstance(problem, ShortLogarithm) else None,
            "bases": {name: decimal(base) for name, base in bases} or None,
            "deviation": rounds and rounds.deviation,
            "runs": _finite(compiled.runs),
            "expected_toffolis": _finite(compiled.expected_toffolis),
            "expected_runtime_s": _finite(compiled.expected_runtime_s),
            "rounds": rounds and rounds.in_all,
            "rounds_built": rounds and rounds.built,
            "factors": list(map(decimal, factors)) if factors else None,
            "key": None if key is None else decimal(key),
            "samples": None if solution is None else solution.samples,
            "solved_share": None if solution is None else solution.solved_share,
            "chance_share": None if solution is None else solution.chance_share,
            "p_value": None if solution is None else solution.p_value,
            "explanation": None if solution is None else solution.explanation,
            "assumptions": self._assumptions(),
        }

    def tables(self) -> list[TextTable]:
        return [*self._answer(), self._cost()]

    def _answer(self) -> list[TextTable]:
        solution = self.solution
        if solution is None:
            return []
        chance = f"{100 * solution.chance_share:.3g}%" if solution.chance_share else "none of those tried"
        rows = [
            ("samples that give the answer", f"{100 * solution.solved_share:.3g}% of {solution.samples:,}"),
            ("random bits that would", chance),
            ("p-value", f"{solution.p_value:.2g}" if solution.p_value > 1e-12 else "below 1e-12"),
        ]
        if solution:
            title = self.compiled.design.problem.in_words(solution)
            notes = [_TOO_FEW] if solution.p_value > SIGNIFICANT else []
        elif solution.solved_share:
            title, notes = "Chance explains these samples", [_LIKE_NOISE, _NO_ANSWER]
        else:
            title, notes = "No sample gives the answer", [_NO_ANSWER]
        if solution.explanation:
            notes.append(solution.explanation)
        return [TextTable(title, (), rows, notes, labels=2)]

    def _cost(self) -> TextTable:
        compiled, design, total = self.compiled, self.compiled.design, self.compiled.census.total
        rows = [("method", f"{design.method}: {design.summary}")]
        if isinstance(design.problem, ModularProblem):
            rows.append(("base", brief(design.problem.base)))
        toffolis = compiled.expected_toffolis
        in_all = f"{compiled.runs:,.2f} runs, with {toffolis:{',.0f' if toffolis < 1e6 else '.3g'}} Toffolis"
        if _finite(compiled.expected_runtime_s):
            in_all += f" in {in_its_unit(compiled.expected_runtime_s)}"
        rows += [
            ("program", f"{design.sample} {compiled.compilation.options.flags()}"),
            ("logical qubits", count(total.qubits)),
            ("Toffolis per run", count(total.and_count) + " (scaled)" * (not design.is_whole)),
            *machine_rows(compiled.machines),
            ("expected total", in_all),
        ]
        return TextTable(f"Shor's algorithm for {self.target.title}", (), rows, self._assumptions(), labels=2)

    def _assumptions(self) -> list[str]:
        design, compilation, hardware = self.compiled.design, self.compiled.compilation, self.compiled.request.hardware
        notes = [*self.target.notes, *design.problem.assumptions, *design.notes]
        if design.rounds and not design.is_whole:
            notes.append(_SCALED.format(**design.rounds._asdict()))
        if compilation.planned_error:
            notes.append(f"The gates are approximate: up to {design.options.error:.3g} of the inputs may go wrong.")
            notes += [note for table in approximation_tables(compilation.approximation, None) for note in table.notes]
        elif not design.rounds:
            notes.append("The gates are exact, and counted on the compiled circuit.")
        notes.append(
            f"The surface code is modelled, at a physical error rate of {hardware.p_phys:g} and a cycle of"
            f" {in_its_unit(hardware.cycle_time)}. The expected total includes the runs that fail on it."
        )
        return notes


@entity
class ShorReport(Report):
    outcome: Outcome = field(kw_only=True)

    def document(self) -> dict[str, Any]:
        document = super().document()
        if not self.outcome.compiled.design.is_whole:  # megabytes of a sample, from which no circuit follows
            del document["parameters"]["steps"]
        return {**document, "shor": self.outcome.document()}

    def tables(self, *, details: bool) -> list[TextTable]:
        return self.outcome.tables() + (super().tables(details=True) if details else [])


def _finite(figure: float | None) -> float | None:
    return figure if figure is not None and isfinite(figure) else None
