"""`x += t[i]`, modulo a power of two."""

from dataclasses import replace
from functools import cache, lru_cache
from math import isqrt

from crandall.compiler.arithmetic.carrying import Add
from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.operands import Entry
from crandall.compiler.arithmetic.steps import Choice, Planning, Prospect, Routine, Step


@lru_cache(maxsize=256)
def add_entry(width: int, entry_width: int, entry: Entry) -> Step:
    """The adder reads the entry as parities of the index, or from a register that a look-up has filled."""
    entry = replace(entry, width=entry_width)
    direct = Add(width, entry)
    looking_up = cache(lambda: _through_a_register(direct, entry))

    def ways(planner: Planning, budget: int) -> list[Step | Prospect]:
        if planner.goal.counts_layers:
            return [looking_up()]
        return [direct, Prospect(entry.ands(width) + isqrt(entry.index.size) + width - 2, looking_up)]

    return Choice(direct.name, direct.contract, ways)


def _through_a_register(direct: Add, entry: Entry) -> Routine:
    draft = Draft(direct.name, direct.contract)
    index = {word.name: draft[word.name] for word in entry.variables}
    looking_up = draft.call(LookUp(entry.word, entry.index.variables, entry.width), index)
    draft.add(draft["x"], looking_up.wires["entry"])
    draft.undo(looking_up)
    return draft.finish()
