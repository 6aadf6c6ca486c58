"""Quotients by q, from the leading bits alone."""

from typing import NamedTuple

from crandall.compiler.arithmetic.approximate.conditions import assume, most_failures, share_of
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.numbers import trailing_zeros
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, variable

_MOST_DIGITS = 12
_STRIDE = 4  # one more bit of q can happen to make its division cheaper, but hardly four


class Rounded(NamedTuple):
    """q to its leading bits, from the column `cut` up."""

    q: int
    cut: int

    @property
    def leading(self) -> int:
        return self.q + (1 << self.cut - 1) >> self.cut

    @property
    def distance(self) -> int:
        return abs(self.q - (self.leading << self.cut))

    def quotient(self, value: Word) -> Word:
        """Divides a value's leading bits by those of q, and rounds down."""
        zeros = trailing_zeros(self.leading)
        odd = self.leading >> zeros
        return value[zeros:] // odd if odd > 1 else value[zeros:]


def long_division(title: str, contract: Contract, q: int, error: float) -> Routine | None:
    """Guesses the whole quotient, looks up its multiple of q, and subtracts that.

    For d digits that takes n + 2^d ANDs and d margins, in place of (d + 1) n.
    """
    x, digits = contract.before["x"], contract.gives["quotient"]
    allowed = most_failures(error, q)
    roundings = (Rounded(q, cut) for cut in range(q.bit_length() - 1, 0, -_STRIDE))
    rounded = next((rounded for rounded in roundings if rounded.distance << digits <= allowed), None)
    if rounded is None or not 2 <= digits <= _MOST_DIGITS:
        return None
    draft = Draft(title, contract, "approximate")
    # The guess is the quotient by the rounded modulus, whose multiples drift from those of q to one side.
    drift = rounded.distance << digits
    is_clear = x % q >= drift if rounded.leading << rounded.cut > q else x % q < q - drift
    assume(draft, "the leading bits give the quotient", is_clear, chance=share_of(drift, q))

    bits = draft["x"]
    leading = variable("leading", 1 << len(bits) - rounded.cut)
    quotient = draft.compute([rounded.quotient(leading)[:digits]], {leading: bits[rounded.cut :]}).wires["r0"]
    index = variable("index", 1 << digits)
    looking_up = draft.call(LookUp(index * q, (index,), len(bits)), {"index": quotient})
    draft.subtract(bits, looking_up.wires["entry"])
    draft.undo(looking_up)
    draft.release(bits[-digits:])
    return draft.finish({"remainder": bits[:-digits], "quotient": quotient})
