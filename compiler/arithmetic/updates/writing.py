"""The ways to write a formula's values: by its own circuit, by windows, term by term, or by pebbling."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

from crandall.compiler.arithmetic.computing import Formula
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.steps import Choice, Goal, Planning, Prospect, Routine, Step
from crandall.compiler.arithmetic.updates import accumulation, windows
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.arithmetic.updates.pebbling import pebbled
from crandall.compiler.formulas.prediction import as_a_multiple, is_dense, predicted_ands
from crandall.compiler.ir.operations import Mod
from crandall.compiler.semantics.chains import is_a_long_chain
from crandall.compiler.semantics.word import constant


@lru_cache(maxsize=64)
def in_any_way(formula: Formula) -> Step:
    return Choice(formula.name, formula.contract, partial(ways_to_write, formula, formula))


def ways_to_write(
    formula: Formula, own: Step, planner: Planning, budget: int, *, pebbles: bool = True
) -> Iterator[Step | Prospect]:
    """`own` stands for the formula's own circuit. The other ways are prospects."""
    goal = planner.goal
    # A dense formula either keeps a qubit for each AND, or pays for its adders twice. Windows pay for them once.
    may_lose = goal.objective == "balanced" and is_dense(formula.program)
    if not may_lose or budget >= sum(predicted_ands(formula.program, 0).values()):
        yield own
    yield from routines_for(formula, goal)
    may_pebble = pebbles and is_a_long_chain(formula.values)
    if may_pebble and (goal.objective == "qubits" or planner.ands_of(own, budget) is None):
        yield Prospect(0, partial(pebbled, formula))


def routines_for(formula: Formula, goal: Goal) -> Iterator[Prospect]:
    """The routines that sum the values in their own registers, and hold little else."""
    multiple = as_a_multiple(formula.program)
    if multiple and (goal.borrows or (is_dense(formula.program) and not goal.counts_layers)):
        factor, bound, q = multiple
        for least, make in windows.prospects(constant(factor), q, bound, long_division, goal):
            yield Prospect(least, partial(_as_a_product, formula, make))
    elif goal.borrows and (terms := _terms_of(formula)):
        yield Prospect(sum(term.least_ands for own in terms for term in own), partial(_term_by_term, formula))


@lru_cache(maxsize=256)
def _as_a_product(formula: Formula, make: Callable[[], Step]) -> Routine:
    draft = Draft(formula.name, formula.contract)
    product = make()
    x = draft["a0"][: product.contract.takes["x"]]  # a bound may leave the register's top bits clear
    return draft.finish({"r0": draft.call(product, {"x": x}).wires["product"]})


@lru_cache(maxsize=64)
def _terms_of(formula: Formula) -> list[list[accumulation.Term]] | None:
    """The terms of each value, modulo the number that its register wraps at."""
    found = []
    for index, value in enumerate(formula.values):
        width = formula.contract.gives[f"r{index}"]
        q = value.operation.modulus if isinstance(value.operation, Mod) else 1 << width
        terms = accumulation.terms_of(value, q, None) if (q - 1).bit_length() == width else None
        if terms is None:
            return None
        found.append(terms)
    return found


@lru_cache(maxsize=64)
def _term_by_term(formula: Formula) -> Routine:
    draft = Draft(formula.name, formula.contract, "add term by term")
    results = {}
    for index, terms in enumerate(_terms_of(formula) or ()):
        results[f"r{index}"] = draft.take(formula.contract.gives[f"r{index}"])
        accumulation.accumulate(draft, results[f"r{index}"], terms)
    return draft.finish(results)
