"""Five rounds of the GCD's transcript in eight bits, since 3^5 < 2^8. Packing takes 10 ANDs, and unpacking 12.

No round has `flip` without `large`. So two rounds have nine outcomes: eight that fit three bits, and a rare one that
sets a flag. Where the flag is set, those three bits are idle, and can take the place of others. What they leave behind
is a mark, a 0 and then ones, which occurs nowhere else and so erases the flag.
"""

from functools import lru_cache

from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.primitives import Mask
from crandall.compiler.arithmetic.steps import Routine, Wires
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word, constant, select, variable

ROUNDS = 5

_LARGE = [variable(f"large{index}", 2) for index in range(ROUNDS)]
_FLIP = [variable(f"flip{index}", 2) for index in range(ROUNDS)]


@lru_cache(maxsize=1)
def pack_rounds() -> Routine:
    """Turns the ports `large0` to `large4` and `flip0` to `flip4` into the port `code`."""
    before = {bit.name: bit for bit in (*_LARGE, *_FLIP)}
    given = tuple(flip <= large for large, flip in zip(_LARGE, _FLIP, strict=True))
    draft = Draft("pack five rounds", Contract(before, {"code": _code()}, given, widths={"code": 8}))
    first, is_rare = _pack_two(draft, 0)
    third = join(draft["large2"], draft["flip2"])
    draft.swap(is_rare, first[:2], third)
    _erase(draft, is_rare, third)

    last, is_rare = _pack_two(draft, 3)
    marked = join(third, first[2:])
    draft.swap(is_rare, last, marked)
    draft.xor(marked[2:], is_rare)
    _erase(draft, is_rare, marked)
    return draft.finish({"code": join(first[:2], marked, last)})


def _pack_two(draft: Draft, at: int) -> tuple[Wires, Wires]:
    """Gives the three bits and the flag, for this round and the next."""
    large, flip, next_large, next_flip = (draft[f"{port}{at + step}"] for step in (0, 1) for port in ("large", "flip"))
    is_marked = draft.mask(next_flip, large).wires["masked"]
    draft.xor(next_flip, is_marked)
    draft.swap(is_marked, next_large, flip)
    draft.xor(large, is_marked)
    _erase(draft, is_marked, join(large, flip))
    return join(large, next_large, flip), next_flip


def _erase(draft: Draft, flag: Wires, bits: Wires) -> None:
    """Releases a flag that is set just where two or three bits hold their mark."""
    draft.complement(bits[:1])
    both = draft.mask(bits[:1], bits[1:2]) if len(bits) == 3 else None
    draft.call(Mask(1), {"c": both.wires["masked"] if both else bits[:1], "x": bits[-1:], "masked": flag}, undo=True)
    if both:
        draft.undo(both)
    draft.complement(bits[:1])


def _code() -> Word:
    first, first_is_rare = _code_of_two(0)
    last, last_is_rare = _code_of_two(3)
    third = _number(_LARGE[2], _FLIP[2])
    marked = select(first_is_rare, third, _number(0, 1)) + 4 * first[2]
    rest = select(last_is_rare, marked + 8 * last, _number(0, 1, 1) + 8 * marked)
    return select(first_is_rare, first[:2], third) + 4 * rest


def _code_of_two(at: int) -> tuple[Word, Word]:
    large, flip, next_large, next_flip = _LARGE[at], _FLIP[at], _LARGE[at + 1], _FLIP[at + 1]
    with_a_flip = select(large, _number(0, 1, 0), _number(0, flip, 1))
    return select(next_flip, _number(large, next_large, flip), with_a_flip), select(large, next_flip, 0)


def _number(*bits: Word | int) -> Word:
    return sum((bit * 2**place for place, bit in enumerate(bits)), constant(0))
