"""One update or swap as a step, which leaves its registers in place."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial

from crandall.compiler.arithmetic.approximate import forms
from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft, Either, Value, join, operand_of
from crandall.compiler.arithmetic.steps import Choice, Planning, Prospect, Routine, Step, Wires
from crandall.compiler.arithmetic.updates import powers
from crandall.compiler.arithmetic.updates.accumulation import Summation, summations
from crandall.compiler.arithmetic.updates.addition import complement_modulo, reflect
from crandall.compiler.arithmetic.updates.products import divide_by_odd, multiply_by_odd
from crandall.compiler.arithmetic.updates.scaling import scale
from crandall.compiler.arithmetic.updates.values import with_value
from crandall.compiler.ir.operations import Power
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.state import contract_of
from crandall.compiler.semantics.statements import Swap, Update, modulus_of
from crandall.compiler.semantics.word import Word, apply, constant, select, variable


def swapping(statement: Swap) -> Routine:
    draft = Draft(statement.origin.step, contract_of([statement]))
    first, second = statement.first.name, statement.second.name
    if statement.control is None:
        return draft.finish({first: draft[second], second: draft[first]}, in_place=True)
    draft.swap(draft[statement.control.name], draft[first], draft[second])
    return draft.finish()


def reflecting(update: Update) -> Step:
    """`x = k - x`. Under a control, k = -1 needs no comparison."""
    draft = Draft(update.origin.step, contract_of([update]))
    q, mirror = modulus_of(update.target), update.value.value or 0
    target = draft[update.target.name]
    if update.control is None:
        draft.call(forms.reflect(q, mirror, update.error), {"x": target})
    elif mirror == q - 1:
        draft.call(complement_modulo(q), {"x": target, "c": draft[update.control.name]})
    else:
        draft.call(reflect(q, mirror, is_controlled=True), {"x": target, CONTROL.name: draft[update.control.name]})
    return draft.finish(in_place=True)


def by_an_operand(update: Update) -> Step:
    """An update by the value of an expression. A control masks that value, since 0 changes nothing."""
    title = update.origin.step
    contract = contract_of([update])
    control = update.control

    def use(draft: Draft, bits: Wires) -> None:
        with _masked(draft, control, bits) as operand:
            _apply(draft, update, operand)

    if update.value.value is None:
        return _or_term_by_term(with_value(title, contract, update.value, use, in_place=True), update)
    draft = Draft(title, contract)
    if number := update.value.value:
        _apply(draft, update, Either(draft[control.name], 0, number) if control else number)
    return draft.finish(in_place=True)


def _or_term_by_term(whole: Step, update: Update) -> Step:
    is_just_a_register = is_plain(update.value) and update.control is None
    if update.kind not in ("add", "subtract") or is_just_a_register:
        return whole
    amount = update.value if update.kind == "add" else -update.value
    sums = summations(amount, modulus_of(update.target), update.control)
    if not sums:
        return whole

    @cache
    def term_by_term(way: Summation) -> Routine:
        draft = Draft(whole.name, whole.contract, "add term by term")
        way.add_to(draft, draft[update.target.name])
        return draft.finish(in_place=True)

    def ways(planner: Planning, budget: int) -> Iterator[Step | Prospect]:
        goal = planner.goal
        if not sums[0].outclasses_a_formula(goal, budget, whole.held_qubits):
            yield whole
        for way in sums:
            if way.suits(goal) or goal.objective == "t-count":
                yield Prospect(way.least_ands, partial(term_by_term, way))

    return Choice(whole.name, whole.contract, ways)


@contextmanager
def _masked(draft: Draft, control: Word | None, bits: Wires) -> Iterator[Wires]:
    if control is None:
        yield bits
        return
    masking = draft.mask(draft[control.name], bits)
    yield masking.wires["masked"]
    draft.undo(masking)


def _apply(draft: Draft, update: Update, value: Value) -> None:
    target = draft[update.target.name]
    q = modulus_of(update.target)
    if update.kind == "xor":
        draft.xor(target, value)
    elif update.kind in ("multiply", "divide") and q.bit_count() == 1:
        assert not isinstance(value, int | Either)
        if half := value[1:]:
            by_odd = multiply_by_odd if update.kind == "multiply" else divide_by_odd
            draft.call(by_odd(len(target), len(half)), {"x": target, "y": half})
    elif update.kind in ("multiply", "divide"):
        assert not isinstance(value, int | Either)
        padding = draft.take(len(target) - len(value))
        step = forms.multiply(q, update.error) if update.kind == "multiply" else forms.divide(q, update.error)
        draft.call(step, {"x": join(value, padding), "y": target})
        draft.release(padding)
    elif q.bit_count() == 1:
        (draft.add if update.kind == "add" else draft.subtract)(target, value)
    else:
        operand, port = operand_of(value, q)
        amount = select(update.control, 0, update.value) if update.control else update.value
        ghosts = {} if update.kind == "add" else {"x": (update.target - amount) % q}
        step = forms.add_modulo(q, operand, update.error)
        draft.call(step, {"x": target, **port}, undo=update.kind == "subtract", ghosts=ghosts)


def scaling(update: Update) -> Step:
    """`x *= k`. Under a control x is moved aside or, on fewer qubits, the control helps to choose the factor."""
    aside = _scaling(update, joins_the_factor=False)
    if update.control is None or update.control in update.value.variables():
        return aside
    wraps = modulus_of(update.target).bit_count() == 1  # then the product is in place, and a copy would double it
    joining = cache(partial(_scaling, update, joins_the_factor=True))
    joined = Prospect(update.target.width**2 / (32 if wraps else 16), joining)

    def ways(planner: Planning, budget: int) -> list[Step | Prospect]:
        return [aside, joined] if wraps or planner.goal.borrows else [aside]

    return Choice(aside.name, aside.contract, ways)


def _scaling(update: Update, *, joins_the_factor: bool) -> Step:
    title = update.origin.step
    contract = contract_of([update])
    factor = update.factor
    q = modulus_of(update.target)

    @contextmanager
    def ports(draft: Draft) -> Iterator[dict[str, Wires]]:
        control = draft[update.control.name] if update.control else None
        with powers.moved_aside(draft, draft[update.target.name], None if joins_the_factor else control) as target:
            yield {"x": target} | ({CONTROL.name: control} if control and joins_the_factor else {})

    def by(factor: Word) -> Step:
        return scale(select(CONTROL, 1, factor) if joins_the_factor else factor, q, update.error)

    if factor.value is not None:
        draft = Draft(title, contract)
        k = factor.value % q
        wires = {"x": draft[update.target.name]}
        wires |= {CONTROL.name: draft[update.control.name]} if update.control else {}
        if k != 1:
            is_moved_aside = update.control and not joins_the_factor
            draft.call(powers.scale_if(k, q, update.error) if is_moved_aside else by(constant(k)), wires)
        return draft.finish(in_place=True)

    (selector,) = factor.operands
    lowest = min(selector.range.low, 0)

    def use(draft: Draft, bits: Wires) -> None:
        with ports(draft) as wires:
            if not isinstance(factor.operation, Power):
                draft.call(by(apply(factor.operation, variable("e", selector.range.high + 1))), {**wires, "e": bits})
                return
            base = factor.operation.base % q
            draft.call(powers.scale_by_power(base, q, len(bits), update.error, joins_the_factor), {**wires, "e": bits})
            if pow(base, lowest, q) != 1:  # an exponent that may be negative is held less its lower bound
                draft.call(by(constant(pow(base, lowest, q))), wires)

    return with_value(title, contract, selector - lowest, use, in_place=True)
