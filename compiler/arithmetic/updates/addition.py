"""`x += y`, `x = k - x` and `x *= 2`, modulo q."""

from functools import cache, lru_cache

from crandall.compiler.arithmetic.carrying import CONTROL, Add
from crandall.compiler.arithmetic.draft import Draft, Either, Value, join
from crandall.compiler.arithmetic.operands import Entry, Index, Operand
from crandall.compiler.arithmetic.shallow import out_of_place
from crandall.compiler.arithmetic.steps import Choice, Routine, Step
from crandall.compiler.numbers import brief, trailing_zeros
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import constant, select, variable


@lru_cache(maxsize=4096)
def add_modulo(q: int, operand: Operand | Entry, is_controlled: bool = False, shift: int = 0) -> Routine:
    """x += y (mod q). 4n ANDs, or 3n for a constant; Vedral, Barenco and Ekert's steps. A power of two takes n.

    Only a register can be added under the port `control`, for n more, or with a `shift` that leaves it below q.
    """
    x = variable("x", q)
    amount = select(CONTROL, 0, operand.word) if is_controlled else operand.word
    contract = changing([x, *operand.variables, *[CONTROL] * is_controlled], {"x": (x + amount * (1 << shift)) % q})
    shifted = f"{operand} << {shift}" if shift else operand
    draft = Draft(f"{'if control: ' * is_controlled}x += {shifted} mod {brief(q)}", contract)
    target = draft["x"]
    control = draft[CONTROL.name] if is_controlled else None
    is_a_register = isinstance(operand, Operand) and not operand.constants
    addend = draft["y"] if is_a_register else _constant(draft, operand, 0, len(target))
    if q.bit_count() == 1:
        draft.add(target, addend, control=control)
        return draft.finish()
    sign = draft.take(1)
    widened = join(target, sign)
    if is_a_register:
        draft.add(widened[shift:], addend, control=control)
        draft.subtract(widened, q)
    else:
        draft.add(widened, _constant(draft, operand, -q, len(widened)))
    draft.add(target, Either(sign, 0, q))
    # The result is below the addend just where the sum was not negative.
    draft.xor_if_less(sign, target[shift:], addend, control=control)
    draft.release(sign, 1)
    return draft.finish()


def least_ands_to_add(q: int, *, reads_a_register: bool = False) -> int:
    """Of `add_modulo`. An even q spares a few."""
    n = (q - 1).bit_length()
    return n - 1 if q.bit_count() == 1 else (3 + reads_a_register) * n - 2 * trailing_zeros(q) - 4


def _constant(draft: Draft, operand: Operand | Entry, shift: int, width: int) -> Value | Entry:
    if isinstance(operand, Entry):
        return Entry((operand.word + shift)[:width], operand.index) if shift else operand
    shifted = [constant + shift for constant in operand.constants]
    return Either(draft["y"], *shifted) if len(shifted) == 2 else shifted[0]


@lru_cache(maxsize=4096)
def add_in_any_way(q: int, operand: Operand) -> Step:
    """For few layers, the sum is one formula and the erasure of the old value another."""
    in_place = add_modulo(q, operand)
    x = in_place.contract.before["x"]
    shallow = cache(lambda: out_of_place(in_place, (x + operand.word) % q, (x - operand.word) % q))
    return Choice(
        in_place.name,
        in_place.contract,
        lambda planner, budget: [in_place, shallow()] if planner.goal.counts_layers else [in_place],
    )


@lru_cache(maxsize=256)
def reflect(q: int, k: int, *, is_controlled: bool = False) -> Routine:
    """x = k - x (mod q), also under the port `control`. 3n ANDs, or n for a power of two and for k = -1."""
    x = variable("x", q)
    title = f"x = {brief(k)} - x mod {brief(q)}" if k else f"x *= -1 mod {brief(q)}"
    result = select(CONTROL, x, (k - x) % q) if is_controlled else (k - x) % q
    draft = Draft("if control: " * is_controlled + title, changing([x, *[CONTROL] * is_controlled], {"x": result}))
    target, control = draft["x"], draft[CONTROL.name] if is_controlled else None
    if q.bit_count() == 1 or k == q - 1:
        draft.complement(target, control)
        draft.add(target, Either(control, 0, k + 1) if control else k + 1)
        return draft.finish()
    does_not_wrap = draft.take(1)
    draft.xor_if_less(does_not_wrap, target, k + 1)
    draft.complement(target, control)
    if control:
        flag = variable("does_not_wrap", 2)
        addend = Entry(select(CONTROL, 0, select(flag, (q + k + 1) % (1 << x.width), k + 1)), Index((flag, CONTROL)))
        draft.call(Add(x.width, addend), {"x": target, flag.name: does_not_wrap, CONTROL.name: control})
    else:
        draft.add(target, Either(does_not_wrap, q + k + 1, k + 1))
    draft.xor_if_less(does_not_wrap, target, k + 1)
    draft.release(does_not_wrap)
    return draft.finish()


@lru_cache(maxsize=256)
def complement_modulo(q: int) -> Routine:
    """x = q - 1 - x where c is 1. n ANDs, or none for a power of two."""
    x, c = variable("x", q), variable("c", 2)
    draft = Draft(f"if c: x = -1 - x mod {brief(q)}", changing([x, c], {"x": select(c, x, (q - 1 - x) % q)}))
    draft.complement(draft["x"], draft["c"])
    if q.bit_count() > 1:
        draft.add(draft["x"], Either(draft["c"], 0, q))
    return draft.finish()


@lru_cache(maxsize=256)
def double(q: int) -> Routine:
    """x *= 2 (mod q), for an odd q. 2n ANDs."""
    x = variable("x", q)
    draft = Draft(f"x *= 2 mod {brief(q)}", changing([x], {"x": 2 * x % q}))
    widened = join(draft.take(1), draft["x"])
    result, sign = widened[:-1], widened[-1:]
    draft.subtract(widened, q)
    draft.add(result, Either(sign, 0, q))
    draft.xor(sign, result[:1])  # the result is odd just where q stayed subtracted
    draft.release(sign, 1)
    return draft.finish({"x": result})


@lru_cache(maxsize=256)
def subtracting(addition: Step, q: int) -> Routine:
    """x -= E (mod q), as a step that adds E to its port `x`, backwards."""
    x = addition.contract.before["x"]
    difference = (x - addition.contract.after["x"].substituted({x: constant(0)})) % q
    contract = changing(addition.contract.before.values(), {"x": difference})
    draft = Draft(f"undo {addition.name}", contract)
    draft.call(addition, {port: draft[port] for port in contract.before}, undo=True, ghosts={"x": difference})
    return draft.finish()
