"""Adders and comparators of few layers, made of formulas."""

from __future__ import annotations

from collections.abc import Iterator

from crandall.compiler.arithmetic.carrying import Add, Carrying, Compare
from crandall.compiler.arithmetic.computing import Formula
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.operands import Entry
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Planning, Routine, Step
from crandall.compiler.semantics.word import Word, variable

_NARROWEST = 8  # below this, a ripple has no more layers


def shallow_forms(step: Primitive, planner: Planning, budget: int) -> Iterator[Routine]:
    if isinstance(step, Carrying) and (step.is_controlled or isinstance(step.operand, Entry)):
        return
    if isinstance(step, Add) and step.width >= _NARROWEST:
        yield _add(step)
    elif isinstance(step, Compare) and step.width >= _NARROWEST // 2:
        yield from _compare(step, planner, budget)


def _add(step: Add) -> Routine:
    x = variable("x", 1 << step.width)
    change = -step.operand.word if step.subtracts else step.operand.word + int(step.carry)
    return out_of_place(step, (x + change)[: step.width], (x - change)[: step.width])


def out_of_place(step: Step, total_of_x: Word, difference: Word) -> Routine:
    """Write the sum elsewhere, and erase the old value as the difference. Both are in terms of the port `x`."""
    draft = Draft(step.name, step.contract, "prefix adders")
    x = step.contract.before["x"]
    wires = {word: draft[word.name] for word in total_of_x.variables()}
    total = draft.compute([total_of_x], wires).wires["r0"]
    draft.compute([difference], {**wires, x: total}, erasing=draft["x"])
    return draft.finish({"x": total})


def _compare(step: Compare, planner: Planning, budget: int) -> Iterator[Routine]:
    formula, inputs = Formula.of([variable("x", 1 << step.width) < step.operand.word])
    spectators = sum(step.contract.takes.values()) - sum(formula.contract.takes.values())
    if built := planner.with_garbage(formula, budget - spectators):
        draft = Draft(step.name, step.contract, "prefix adders")
        comparing = draft.call(built, {port: draft[word.name] for port, word in inputs.items()})
        draft.xor(draft["flag"], comparing.wires["r0"])
        draft.undo(comparing)
        yield draft.finish()
