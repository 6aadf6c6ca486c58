"""The ways to write a formula's values: by its own circuit, by windows, term by term, or by pebbling."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from crandall.compiler.arithmetic.computing import Formula
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.steps import Choice, Goal, Planning, Prospect, Routine, Step
from crandall.compiler.arithmetic.updates import windows
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.arithmetic.updates.pebbling import pebbled
from crandall.compiler.formulas.prediction import as_a_multiple, is_dense, predicted_ands
from crandall.compiler.ir.operations import Mod, Modular, Product, Quotient, Select, Slice
from crandall.compiler.semantics.chains import is_a_long_chain
from crandall.compiler.semantics.word import constant

if TYPE_CHECKING:
    from crandall.compiler.arithmetic.updates.accumulation import Summation

_FEWEST_CELLS_BESIDE_A_REDUCTION = 600  # with fewer, a formula is cheaper than rows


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
    likeliest = next(iter(_sums_for(formula, goal)), ())
    may_keep_garbage = goal.borrows and own is not formula
    is_outclassed = not may_keep_garbage and any(
        way.outclasses_a_formula(goal, budget, formula.held_qubits) for way in likeliest
    )
    if not is_outclassed and (not may_lose or budget >= sum(predicted_ands(formula.program, 0).values())):
        yield own
    yield from routines_for(formula, goal)
    yield from readings_for(formula, goal)
    may_pebble = pebbles and is_a_long_chain(formula.values)
    if may_pebble and (goal.objective == "qubits" or planner.ands_of(own, budget) is None):
        yield Prospect(0, partial(pebbled, formula))


def routines_for(formula: Formula, goal: Goal) -> Iterator[Prospect]:
    """The routines that sum the values in their own registers, and hold little else."""
    multiple = as_a_multiple(formula.program)
    suits_windows = multiple and (multiple[0] != 1 or is_dense(formula.program)) and not goal.counts_layers
    if multiple and (goal.borrows or suits_windows):
        factor, bound, q = multiple
        for way in windows.prospects(constant(factor), q, bound, long_division, goal):
            yield way._replace(make=partial(_as_a_product, formula, way.make))
    else:
        for sums in _sums_for(formula, goal):
            yield Prospect(sum(way.least_ands for way in sums), partial(_term_by_term, formula, sums))
        if (parts := _with_its_low_bits(formula)) and all(_sums_for(part, goal) for part in parts):
            whole, low = (partial(_term_by_term, part, _sums_for(part, goal)[0]) for part in parts)
            yield Prospect(0, lambda: _dropping_low_bits(formula, whole(), low()))


def readings_for(formula: Formula, goal: Goal) -> list[Prospect]:
    """The routines that write the formula's array reads, comparisons or quotients first."""
    has_some = any(isinstance(node.operation, Select | Quotient) for node in formula.program.nodes)
    if not has_some and not goal.wants_few_qubits:
        return []
    from crandall.compiler.arithmetic.updates.readings import reading_first  # a plain reduction starts sooner without

    return list(reading_first(formula, goal, in_any_way))


@lru_cache(maxsize=256)
def _as_a_product(formula: Formula, make: Callable[[], Step]) -> Routine:
    draft = Draft(formula.name, formula.contract)
    product = make()
    x = draft["a0"][: product.contract.takes["x"]]  # a bound may leave the register's top bits clear
    return draft.finish({"r0": draft.call(product, {"x": x}).wires["product"]})


@lru_cache(maxsize=64)
def _with_its_low_bits(formula: Formula) -> list[Formula]:
    """For the upper bits of a sum of products: formulas for those together with the lower ones, and for the lower."""
    value, *others = formula.values
    width = formula.contract.gives["r0"]
    if value.operation == Slice(0, width):
        (value,) = value.operands
    if others or not isinstance(cut := value.operation, Slice) or not cut.start:
        return []
    parts = [Formula((value.operands[0][:stop],)) for stop in (cut.start + width, cut.start)]
    has_those_widths = [part.contract.gives["r0"] for part in parts] == [cut.start + width, cut.start]
    reaches_the_top = cut.stop is None or cut.stop >= cut.start + width
    return parts if has_those_widths and reaches_the_top else []


@lru_cache(maxsize=64)
def _dropping_low_bits(formula: Formula, whole: Step, low: Step) -> Routine:
    """The low bits of a product are uncomputed by a triangle of its rows, which is at most half of them."""
    draft = Draft(formula.name, formula.contract, "uncompute only the low bits")
    inputs = {port: draft[port] for port in whole.contract.before}
    bits = draft.call(whole, inputs).wires["r0"]
    cut = low.contract.gives["r0"]
    draft.call(low, {**inputs, "r0": bits[:cut]}, undo=True)
    return draft.finish({"r0": bits[cut:]})


@lru_cache(maxsize=64)
def _summations_of(formula: Formula) -> list[list[Summation]]:
    """The ways to sum each value modulo the number that its register wraps at, or none unless all values have some."""
    from crandall.compiler.arithmetic.updates.accumulation import summations  # a plain reduction starts sooner without

    found = []
    for index, value in enumerate(formula.values):
        width = formula.contract.gives[f"r{index}"]
        q = value.operation.modulus if isinstance(value.operation, Mod) else 1 << width
        found.append(summations(value, q, is_new=True) if (q - 1).bit_length() == width else [])
    return found if all(found) else []


def _sums_for(formula: Formula, goal: Goal) -> list[tuple[Summation, ...]]:
    """Each way to sum all the values that suits the goal. The values take their first ways together, and so on."""
    operations = [node.operation for node in formula.program.nodes]
    products = (node for node in formula.program.nodes if isinstance(node.operation, Product))
    cells = sum(node.operands[0].width * node.operands[1].width for node in products)
    is_a_reduction = cells < _FEWEST_CELLS_BESIDE_A_REDUCTION and any(isinstance(step, Modular) for step in operations)
    found = _summations_of(formula) if goal.borrows or not is_a_reduction else []
    ranks = range(max(map(len, found), default=0))
    sums = [tuple(ways[min(rank, len(ways) - 1)] for ways in found) for rank in ranks]
    return [ways for ways in sums if any(way.suits(goal) for way in ways)]


@lru_cache(maxsize=64)
def _term_by_term(formula: Formula, sums: tuple[Summation, ...]) -> Routine:
    draft = Draft(formula.name, formula.contract, "add term by term")
    ports = [f"r{index}" for index in range(len(sums))]
    widths = formula.contract.gives
    return draft.finish({port: way.add_to(draft, widths[port]) for port, way in zip(ports, sums, strict=True)})
