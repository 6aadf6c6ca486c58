"""`x *= k` for a short odd k, with no table.

Write kx, and erase x by exact division. A long division then reduces kx, and its quotient is erased from the
remainder, which it determines modulo k. For k = 3 that takes about 7n ANDs, or 4n for a power of two.
"""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.steps import Routine
from crandall.compiler.arithmetic.updates.long_division import long_division
from crandall.compiler.numbers import brief
from crandall.compiler.semantics.contract import changing
from crandall.compiler.semantics.word import variable


@lru_cache(maxsize=256)
def scale_by_a_short_factor(k: int, q: int) -> Routine:
    x = variable("x", q)
    draft = Draft(f"x *= {k} mod {brief(q)}", changing([x], {"x": k * x % q}), "multiply, and divide exactly")
    digits = (k - 1).bit_length()
    product = draft.compute([k * x], {x: draft["x"]}).wires["r0"]
    multiple = variable("product", k * (q - 1) + 1)
    draft.compute([multiple // k], {multiple: product}, erasing=draft["x"])
    padded = join(product, draft.take(x.width + digits - len(product)))
    if q.bit_count() == 1:
        remainder, quotient = padded[: x.width], padded[x.width :]
    else:
        division = draft.call(long_division(q, digits), {"x": padded}, ghosts={"x": k * x})
        remainder, quotient = division.wires["remainder"], division.wires["quotient"]
    draft.compute([x * (-pow(q, -1, k) % k) % k], {x: remainder}, erasing=quotient)
    return draft.finish({"x": remainder})
