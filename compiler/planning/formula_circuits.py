"""The circuits of the formulas in a routine, shared by all of its planners."""

from dataclasses import replace

from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.arithmetic.computing import Built, Formula
from crandall.compiler.arithmetic.steps import UNLIMITED, Goal
from crandall.compiler.formulas.pipeline import Search
from crandall.compiler.formulas.recipes import Shortcuts, is_large
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.options import Options

_MOST_THOROUGH_SEARCHES = 6
_MOST_WIDE_SEARCHES = 16


class FormulaCircuits:
    def __init__(self, options: Options) -> None:
        self.options = options
        self._searches: dict[tuple[Formula, bool, Shortcuts], Search] = {}
        self._built: dict[tuple[Search, Cost], Built] = {}
        self._arrivals: dict[tuple[Formula, bool], int] = {}

    def start_over(self) -> None:
        """Forget the order in which formulas came, so that the next plan is what a new search would give."""
        self._arrivals.clear()

    def built(self, formula: Formula, goal: Goal, budget: int, *, keep_garbage: bool) -> Built | None:
        if budget < sum(port.width for port in formula.program.inputs):
            return None
        arrival = self._arrivals.setdefault((formula, keep_garbage), len(self._arrivals))
        counts_qubits = goal.objective in ("balanced", "qubits")
        is_brief = arrival >= _MOST_THOROUGH_SEARCHES or (counts_qubits and is_large(formula.program))
        in_series = is_brief and not goal.counts_layers
        shortcuts = Shortcuts(is_brief, in_series and arrival >= _MOST_WIDE_SEARCHES, in_series)
        if (formula, keep_garbage, shortcuts) not in self._searches:
            # A unitary circuit's ANDs are just those of doing and undoing, and a step's garbage will be undone.
            unitary = self.options.unitary or keep_garbage
            options = replace(self.options, keep_garbage=keep_garbage, unitary=unitary)
            self._searches[formula, keep_garbage, shortcuts] = Search(formula.program, options, Algebra(), shortcuts)
        search = self._searches[formula, keep_garbage, shortcuts]
        objective = "t-count" if goal.objective == "balanced" else goal.objective
        best = search.best(
            objective, None if budget > UNLIMITED // 2 else budget, wants_few_qubits=goal.wants_few_qubits
        )
        return self._built.setdefault((search, best.cost), Built(formula, best, keep_garbage)) if best else None
