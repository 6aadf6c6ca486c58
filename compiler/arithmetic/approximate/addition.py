"""`x += y`, `x *= 2` and `x *= -1` modulo q, with comparisons of the leading bits only and carries cut short.

Every chance here is counted. It holds if x is uniform, whatever the other operand is. A margin is about log2(1/error)
bits, and a correction by q takes n ANDs, or about a margin for each cluster of its signed digits.
"""

from crandall.compiler.arithmetic.approximate.carries import add_constant, adding_to_a_field, fields_for
from crandall.compiler.arithmetic.approximate.conditions import assume, most_failures, share_of
from crandall.compiler.arithmetic.draft import Draft, Either, Value, join
from crandall.compiler.arithmetic.operands import Operand
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word

_FEWEST_BITS_SKIPPED = 4  # with fewer, the exact forms are as cheap


def add_modulo(title: str, contract: Contract, q: int, operand: Operand, error: float) -> Routine | None:
    """x += y (mod q). n ANDs, two margins and a correction; without the correction for a constant."""
    cut = _skipped_bits(q, error / 3)
    if cut < _FEWEST_BITS_SKIPPED:
        return None
    draft = Draft(title, contract, "approximate")
    constants = [value - q if 2 * value > q else value for value in operand.constants]
    if not max(map(abs, constants or [operand.bound - 1])) >> cut:
        _add_a_short_operand(draft, contract.before["x"], q, operand, constants, error * 2 / 3)
    elif len(constants) == 1:
        _add_a_constant(draft, contract.before["x"], q, operand.constants[0], cut)
    else:
        _add_and_reduce(draft, contract.before["x"], q, operand, cut, error / 3)
    return draft.finish()


def double(title: str, contract: Contract, q: int, error: float) -> Routine | None:
    """x *= 2 (mod q), for an odd q. A margin and a correction."""
    cut = _skipped_bits(q, error / 2)
    if cut < _FEWEST_BITS_SKIPPED:
        return None
    draft = Draft(title, contract, "approximate")
    total = join(draft.take(1), draft["x"])
    wraps = _reduce(draft, total, 2 * contract.before["x"], q, cut, error / 2)
    draft.xor(wraps, total[:1])
    draft.release(wraps)
    return draft.finish({"x": total[:-1]})


def negate(title: str, contract: Contract, q: int, error: float) -> Routine | None:
    """x = -x (mod q), as q - x. A correction."""
    if not most_failures(error / 2, q):
        return None
    draft = Draft(title, contract, "approximate")
    x, target = contract.before["x"], draft["x"]
    assume(draft, "x is not 0", x >= 1, chance=share_of(1, q))
    draft.complement(target)
    add_constant(draft, target, fields_for(q + 1 - (1 << len(target)), len(target), error / 2, q=q))
    return draft.finish()


def _skipped_bits(q: int, error: float) -> int:
    """Counts the low bits that a comparison may leave out."""
    return most_failures(error, q).bit_length() - 1


def _add_and_reduce(draft: Draft, x: Word, q: int, operand: Operand, cut: int, error: float) -> None:
    target = draft["x"]
    total = join(target, draft.take(1))
    draft.add(total, _addend(draft, operand, 0))
    wraps = _reduce(draft, total, x + operand.word, q, cut, error)
    # A sum that has wrapped lies q - x below the addend.
    assume(draft, f"x is at least 2^{cut} below the modulus", x + (1 << cut) <= q, chance=share_of(1 << cut, q))
    draft.xor_if_less(wraps, target[cut:], _addend(draft, operand, cut))
    draft.release(wraps)


def _addend(draft: Draft, operand: Operand, cut: int) -> Value:
    if operand.constants:
        return Either(draft["y"], *(value >> cut for value in operand.constants))
    return draft["y"][cut:]


def _reduce(draft: Draft, wires: Wires, total: Word, q: int, cut: int, error: float) -> Wires:
    """Takes q from a total that has reached it, and releases the top wire. Returns a flag that says if it had."""
    leading = q + (1 << cut - 1) >> cut
    _assume_the_same_side(draft, total, q, leading << cut, q)
    wraps = draft.take(1, 1)
    draft.xor_if_less(wraps, wires[cut:], leading)
    add_constant(draft, wires, fields_for(-q, len(wires), error, q=q), wraps)
    draft.release(wires[-1:])
    return wraps


def _add_a_constant(draft: Draft, x: Word, q: int, addend: int, cut: int) -> None:
    target = draft["x"]
    _assume_the_same_side(draft, x, q - addend, q - addend >> cut << cut, q)
    stays = draft.take(1)
    draft.xor_if_less(stays, target[cut:], q - addend >> cut)
    draft.add(target, Either(stays, addend - q, addend))
    _assume_the_same_side(draft, (x + addend) % q, addend, addend >> cut << cut, q)
    draft.xor_if_less(stays, target[cut:], addend >> cut)
    draft.release(stays, 1)


def _assume_the_same_side(draft: Draft, value: Word, bound: int, rounded: int, q: int) -> None:
    agree = (value < bound).equals(value < rounded)
    assume(draft, "the leading bits decide a comparison", agree, chance=share_of(abs(bound - rounded), q))


def _add_a_short_operand(draft: Draft, x: Word, q: int, operand: Operand, constants: list[int], error: float) -> None:
    """The sum hardly ever wraps, so this takes the operand's bits and a margin."""
    least, most = min([0, *constants]), max([0, *constants] if constants else [operand.bound - 1])
    change = Operand(constants=tuple(constants)).word if constants else operand.word
    wrapping = share_of(max(most, -least), q)
    assume(draft, "the sum does not wrap", x + change >= 0, x + change < q, chance=wrapping)
    (field,) = fields_for(1, x.width, error, q=q, spread=most - least)
    adding = adding_to_a_field(x.width, field, change)
    if len(constants) == 2:
        adding.add(field.of(adding["x"]), Either(adding["y"], *constants))
    else:
        adding.add(field.of(adding["x"]), constants[0] if constants else adding["y"])
    step = adding.finish()
    draft.call(step, {port: draft[port] for port in step.contract.before})
