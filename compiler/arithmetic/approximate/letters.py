"""What a tick of the walk records, and the steps that both the walk and its replay take under that record.

An odd number 2h + 1 is held by its half h, raised by 2^(width - 1). Complementing the bits then negates the number.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.rotation import Rotate
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.numbers import ones
from crandall.compiler.semantics.contract import Contract, changing, in_range
from crandall.compiler.semantics.word import Word, select, signed_variable, variable

STEPS = 3
MOST_ZEROS = 3
MINUSES = tuple(f"minus{step}" for step in range(STEPS))
SHIFT = Rotate.switches
PORTS = (*MINUSES, *SHIFT)


class Letter(NamedTuple):
    """A tick takes (a, b) to (b, c), with a ± b ± 2b ± 4b = 2^(3 + zeros) c. These five bits say which."""

    minus0: Word
    minus1: Word
    minus2: Word
    by_one: Word
    by_two: Word

    @property
    def minuses(self) -> tuple[Word, ...]:
        return self[:STEPS]

    def by_zeros(self, case: Callable[[int], Word | int]) -> Word:
        return by_zeros(self.by_one, self.by_two, case)


ANY_LETTER = Letter(*(variable(port, 2) for port in PORTS))


def by_zeros(by_one: Word, by_two: Word, case: Callable[[int], Word | int]) -> Word:
    return select(by_two, select(by_one, case(0), case(1)), select(by_one, case(2), case(3)))


def any_half(name: str, q: int) -> Word:
    return signed_variable(name, q)


def raised(half: Word, width: int) -> Word:
    return half + (1 << width - 1)


def fits(half: Word, width: int) -> tuple[Word, Word]:
    return in_range(variable("held", 1 << width), raised(half, width))


def signed(half: Word, minus: Word) -> Word:
    """The half of a number, or of its negative."""
    return select(minus, half, -1 - half)


def drop_zeros(draft: Draft, wires: Wires, shift: Mapping[str, Wires], half: Word) -> Wires:
    """From 2^zeros (2 half + 1), raised like a half, to the half. 1.5 ANDs a bit."""
    return draft.call(_drop_zeros(len(wires) - 1), {"x": wires, **shift}, ghosts={"half": half}).wires["half"]


@lru_cache(maxsize=1 << 12)
def _drop_zeros(width: int) -> Routine:
    half = signed_variable("half", (1 << width - 1) + 1)
    shift = {port: variable(port, 2) for port in SHIFT}
    number = ANY_LETTER.by_zeros(lambda zeros: (2 * half + 1) * (1 << zeros))
    before = {"x": raised(number, width + 1), **shift}
    after = {"half": raised(half, width), **shift}
    contract = Contract(before, after, fits(number, width + 1), widths={"x": width + 1, "half": width})
    draft = Draft(f"drop up to {MOST_ZEROS} zeros on {width} bits", contract)
    rest, is_positive = draft["x"][:-1], draft["x"][-1:]
    controls = {port: draft[port] for port in SHIFT}
    draft.call(_extend_the_sign(), {"x": rest[:MOST_ZEROS], "is_positive": is_positive, **controls})
    draft.call(Rotate(width), {"x": rest, **controls})
    draft.release(rest[:1], 1)
    return draft.finish({"half": join(rest[1:], is_positive)})


@lru_cache(maxsize=1)
def _extend_the_sign() -> Routine:
    """The zeros are about to become the leading bits, which are ones in a negative number. 3 ANDs."""
    x, is_positive = variable("x", 1 << MOST_ZEROS), variable("is_positive", 2)
    filled = x + select(is_positive, ANY_LETTER.by_zeros(ones), 0)
    plain = changing([x, is_positive, ANY_LETTER.by_one, ANY_LETTER.by_two], {"x": filled})
    has_zeros = ANY_LETTER.by_zeros(lambda zeros: x[:zeros].equals(0) if zeros else 1)
    draft = Draft("extend the sign", Contract(plain.before, plain.after, (has_zeros,)))
    draft.complement(draft["is_positive"])
    shift = draft.mask(draft["is_positive"], join(*map(draft.__getitem__, SHIFT)))
    one, two = shift.wires["masked"][:1], shift.wires["masked"][1:]
    three = draft.mask(one, two)
    for place, flags in enumerate(([one, two, three.wires["masked"]], [two], [three.wires["masked"]])):
        for flag in flags:
            draft.xor(draft["x"][place : place + 1], flag)
    draft.undo(three)
    draft.undo(shift)
    draft.complement(draft["is_positive"])
    return draft.finish()


def narrow(draft: Draft, wires: Wires, width: int, half: Word) -> Wires:
    """Holds a half on fewer bits, which it must fit."""
    if width == len(wires):
        return wires
    call = draft.call(_narrow(len(wires), width), {"wide": wires}, ghosts={"narrow": raised(half, width)})
    return call.wires["narrow"]


def widen(draft: Draft, wires: Wires, width: int) -> Wires:
    return draft.call(_narrow(width, len(wires)), {"narrow": wires}, undo=True).wires["wide"]


@lru_cache(maxsize=1 << 12)
def _narrow(width: int, next_width: int) -> Routine:
    held = variable("narrow", 1 << next_width)
    before = {"wide": held + ((1 << width - 1) - (1 << next_width - 1))}
    contract = Contract(before, {"narrow": held}, widths={"wide": width, "narrow": next_width})
    draft = Draft(f"narrow {width} bits to {next_width}", contract)
    kept, spare, is_positive = draft["wide"][: next_width - 1], draft["wide"][next_width - 1 : -1], draft["wide"][-1:]
    draft.complement(spare, is_positive)
    draft.release(spare, ones(len(spare)))
    return draft.finish({"narrow": join(kept, is_positive)})
