"""Where to cut a long formula, so that few bits are alive at each cut."""

from functools import lru_cache
from itertools import accumulate

from crandall.compiler.ir.operations import Input, Lookup, Select, Slice
from crandall.compiler.semantics.word import Word, parts_of, substitute, variable

_FEWEST_LINKS = 3
_MOST_LINKS = 32

Cut = tuple[Word, ...]
"""The values that are alive there, other than the inputs."""


def is_a_long_chain(values: tuple[Word, ...]) -> bool:
    return bool(cuts_of(values))


def registers_for(cut: Cut) -> tuple[list[Word], dict[Word, Word]]:
    """A register for each value of a cut, and each value in terms of its register."""
    floors = [min(value.range.low, 0) for value in cut]
    registers = [variable(f"s{i}", value.range.high - floors[i] + 1) for i, value in enumerate(cut)]
    return registers, {value: register + floor for value, register, floor in zip(cut, registers, floors, strict=True)}


@lru_cache(maxsize=64)
def cuts_of(values: tuple[Word, ...]) -> list[Cut]:
    """Returns the cuts, if there are enough to gain from."""
    order = [word for word in parts_of(values) if word.operands]
    last_use = {operand: index for index, word in enumerate(order) for operand in word.operands}
    last_use |= dict.fromkeys(values, len(order))
    changes = [0] * (len(order) + 1)
    for index, word in enumerate(order):
        if not _is_free(word):
            changes[index] += word.width
            changes[last_use[word]] -= word.width
    alive = list(accumulate(changes))
    places = [i for i in range(1, len(order) - 1) if alive[i - 1] > alive[i] < alive[i + 1] and alive[i]]
    if len(places) + 1 < _FEWEST_LINKS:
        return []
    links = min(len(places) + 1, _MOST_LINKS)
    places = [places[(len(places) + 1) * link // links - 1] for link in range(1, links)]
    costly = [(index, word) for index, word in enumerate(order) if not _is_free(word)]
    cuts = [tuple(word for index, word in costly if index <= place < last_use[word]) for place in places]
    return cuts if all(_stays_well_formed(values, cut) for cut in cuts) else []


def _is_free(word: Word) -> bool:
    return isinstance(word.operation, Slice) and isinstance(word.operands[0].operation, Input)


def _stays_well_formed(values: tuple[Word, ...], cut: Cut) -> bool:
    """Whether each flag and index is still seen to be in range, when only the ranges of the cut are known."""
    guarded = [word.operands[0] for word in parts_of(values) if isinstance(word.operation, Select | Lookup)]
    images = substitute(guarded, registers_for(cut)[1])
    return all(image.range.within(*word.range) for word, image in zip(guarded, images, strict=True))
