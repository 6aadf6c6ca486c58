"""`x *= 2y + 1` and `x /= 2y + 1`, modulo a power of two."""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.ir.operations import Inverse
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import apply, variable


@lru_cache(maxsize=256)
def multiply_by_odd(n: int, m: int) -> Routine:
    """x *= 2y + 1 (mod 2^n), for a y of m < n bits. At most n² Toffolis.

    Each bit of x adds y to the bits above it. The highest goes first, so each is read before any addition reaches it.
    """
    x, y = variable("x", 1 << n), variable("y", 1 << m)
    draft = Draft(f"x *= 2y + 1 on {n} bits", changing([x, y], {"x": (x * (2 * y + 1))[:n]}))
    for bit in reversed(range(n - 1)):
        above = draft["x"][bit + 1 :]
        masking = draft.mask(draft["x"][bit : bit + 1], draft["y"][: len(above)])
        draft.add(above, masking.wires["masked"])
        draft.undo(masking)
    return draft.finish()


@lru_cache(maxsize=256)
def divide_by_odd(n: int, m: int) -> Routine:
    """The multiplication, backwards."""
    x, y = variable("x", 1 << n), variable("y", 1 << m)
    quotient = (x * apply(Inverse(1 << n), 2 * y + 1))[:n]
    draft = Draft(f"x /= 2y + 1 on {n} bits", changing([x, y], {"x": quotient}))
    draft.call(multiply_by_odd(n, m), {"x": draft["x"], "y": draft["y"]}, undo=True, ghosts={"x": quotient})
    return draft.finish()
