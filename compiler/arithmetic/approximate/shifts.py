"""Shifting and resizing the odd numbers of the approximate GCD, and the residues of its replay.

An odd number 2h + 1 is stored as its half h, plus a bias of 2^(width - 1). Complementing the bits then negates it.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache

from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.kernels import controlled
from crandall.compiler.arithmetic.kernels.tape import Tape
from crandall.compiler.arithmetic.plans import Plan
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Goal, Routine, Wires
from crandall.compiler.circuit.tree import Places
from crandall.compiler.numbers import ones
from crandall.compiler.semantics.contract import Contract, changing, in_range
from crandall.compiler.semantics.word import Word, select, signed_variable, variable
from crandall.grammar.records import record

MOST_ZEROS = 3
SHIFT = ("by_one", "by_two")
ANY_SHIFT = {port: variable(port, 2) for port in SHIFT}
_AXES = (0, 1, 3)


def by_zeros(case: Callable[[int], Word | int], shift: Iterable[Word] = ANY_SHIFT.values()) -> Word:
    """Picks the case for the number of zeros that the two bits of the shift spell."""
    by_one, by_two = shift
    return select(by_two, select(by_one, case(0), case(1)), select(by_one, case(2), case(3)))


def any_half(name: str, q: int) -> Word:
    return signed_variable(name, q)


def biased(half: Word, width: int) -> Word:
    return half + (1 << width - 1)


def fits(half: Word, width: int) -> tuple[Word, Word]:
    return in_range(variable("stored", 1 << width), biased(half, width))


def signed(half: Word, minus: Word) -> Word:
    """Gives the half of a number, or of its negative where `minus` is set."""
    return select(minus, half, -1 - half)


@record
class Rotate(Primitive):
    """Moves the bits of x down by `by_one + 2 * by_two` places, and the lowest ones to the top. 1.5 ANDs a bit.

    Two reflections make a rotation by the distance of their axes, and a reflection takes one swap for two bits. Any two
    of the axes 0, 1 and 3, or none, give the four amounts.
    """

    width: int
    switches = SHIFT

    @property
    def name(self) -> str:
        return f"rotate x by 0 to 3 places on {self.width} bits"

    @cached_property
    def contract(self) -> Contract:
        x = variable("x", 1 << self.width)

        def by(places: int) -> Word:
            return x[places:] + x[:places] * (1 << self.width - places) if places else x

        return changing([x, *ANY_SHIFT.values()], {"x": by_zeros(by)})

    def lay_out(self, budget: int, goal: Goal) -> Plan | None:
        swaps = [len(self._pairs(axis)) for axis in _AXES]
        per_lane = 2 + goal.has_helpers
        most_lanes = max((budget - self._port_qubits + 1) // per_lane, 1)
        lanes = min(most_lanes, max(swaps)) if goal.counts_layers else 1

        def write(tape: Tape, places: Places) -> None:
            self._reflect_thrice(tape, places, lanes, goal.has_helpers)

        depth = sum(-(-count // lanes) for count in swaps)
        return self._leaf(budget, goal, write, work=lanes * per_lane - 1, ands=sum(swaps), layers=depth)

    def _pairs(self, axis: int) -> list[tuple[int, int]]:
        mirrors = ((place, (-axis - place) % self.width) for place in range(self.width))
        return [(place, mirror) for place, mirror in mirrors if place < mirror]

    def _reflect_thrice(self, tape: Tape, places: Places, lanes: int, has_helpers: bool) -> None:
        x, (by_one,), (by_two,) = places["x"], places["by_one"], places["by_two"]

        def reflect(control: int, axis: int) -> None:
            left, right = ([x[pair[side]] for pair in self._pairs(axis)] for side in (0, 1))
            controlled.swap(tape, control, left, right, lanes, has_helpers)
            tape.release(*range(self._port_qubits, tape.size))  # the swap leaves its work qubits at 0

        reflect(by_one, _AXES[0])
        tape.cx(by_two, by_one)
        reflect(by_one, _AXES[1])
        tape.cx(by_two, by_one)
        reflect(by_two, _AXES[2])


def drop_zeros(draft: Draft, wires: Wires, shift: Mapping[str, Wires], half: Word) -> Wires:
    """Turns 2^zeros (2 half + 1) into the half, both with a bias. 1.5 ANDs a bit."""
    return draft.call(_drop_zeros(len(wires) - 1), {"x": wires, **shift}, ghosts={"half": half}).wires["half"]


@lru_cache(maxsize=1 << 12)
def _drop_zeros(width: int) -> Routine:
    half = signed_variable("half", (1 << width - 1) + 1)
    number = by_zeros(lambda zeros: (2 * half + 1) * (1 << zeros))
    before = {"x": biased(number, width + 1), **ANY_SHIFT}
    after = {"half": biased(half, width), **ANY_SHIFT}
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
    filled = x + select(is_positive, by_zeros(ones), 0)
    plain = changing([x, is_positive, *ANY_SHIFT.values()], {"x": filled})
    has_zeros = by_zeros(lambda zeros: x[:zeros].equals(0) if zeros else 1)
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
    """Stores a half on fewer bits, which it must fit."""
    if width == len(wires):
        return wires
    call = draft.call(_narrow(len(wires), width), {"wide": wires}, ghosts={"narrow": biased(half, width)})
    return call.wires["narrow"]


def widen(draft: Draft, wires: Wires, width: int) -> Wires:
    return draft.call(_narrow(width, len(wires)), {"narrow": wires}, undo=True).wires["wide"]


@lru_cache(maxsize=1 << 12)
def _narrow(width: int, next_width: int) -> Routine:
    stored = variable("narrow", 1 << next_width)
    before = {"wide": stored + ((1 << width - 1) - (1 << next_width - 1))}
    contract = Contract(before, {"narrow": stored}, widths={"wide": width, "narrow": next_width})
    draft = Draft(f"narrow {width} bits to {next_width}", contract)
    kept, spare, is_positive = draft["wide"][: next_width - 1], draft["wide"][next_width - 1 : -1], draft["wide"][-1:]
    draft.complement(spare, is_positive)
    draft.release(spare, ones(len(spare)))
    return draft.finish({"narrow": join(kept, is_positive)})
