"""Long chains of values on few qubits: Bennett's pebble game.

A formula is cut where few bits are alive. To get from one cut to another, go to the middle, go on to the end, and
erase the middle by going there backwards. A chain of m links then holds log2(m) values, and takes m^1.58 links' time.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise

from crandall.compiler.arithmetic.computing import Formula
from crandall.compiler.arithmetic.draft import Draft, join
from crandall.compiler.arithmetic.steps import Choice, Goal, Routine, Step
from crandall.compiler.semantics.chains import cuts_of, is_a_long_chain, registers_for
from crandall.compiler.semantics.contract import Contract, changing
from crandall.compiler.semantics.word import substitute, variables_of

_MOST_LINKS_IN_ONE_FORMULA = 2
_LINKS_OF_A_SHORT_CHAIN = 4


def is_worth_trying(formula: Formula, goal: Goal) -> bool:
    """Each link takes a search. In a short chain it saves about as many qubits as it costs ANDs."""
    links = len(cuts_of(formula.values)) + 1
    return is_a_long_chain(formula.values) and (goal.wants_few_qubits or links > _LINKS_OF_A_SHORT_CHAIN)


@lru_cache(maxsize=64)
def pebbled(formula: Formula) -> Step:
    """With the formula's own contract, for one that `is_a_long_chain`."""
    cuts = [(), *cuts_of(formula.values), formula.values]
    last = len(cuts) - 1
    inputs = variables_of(formula.values)

    def contract(start: int, stop: int) -> Contract:
        """Reads the inputs and the ports `s0`, `s1`, ... of one cut, and writes those of a later one as `r0`, ..."""
        registers, images = registers_for(cuts[start])
        raised = [value if stop == last else value - min(value.range.low, 0) for value in cuts[stop]]
        widths = {f"r{index}": max(value.range.width, 1) for index, value in enumerate(raised)}
        return changing([*inputs, *registers], dict(zip(widths, substitute(raised, images), strict=True)), widths)

    def through(stops: Sequence[int]) -> Routine:
        title = "go on, and uncompute the values in between"
        draft = Draft(title, contract(stops[0], stops[-1]), "recompute values to save qubits")
        shared = {word.name: draft[word.name] for word in inputs}
        state = {f"s{index}": draft[f"s{index}"] for index in range(len(cuts[stops[0]]))}
        calls = []
        for start, stop in pairwise(stops):
            calls.append(draft.call(advance(start, stop), shared | state))
            state = {f"s{index}": calls[-1].wires[f"r{index}"] for index in range(len(cuts[stop]))}
        for call in reversed(calls[:-1]):
            draft.undo(call)
        return draft.finish({port: wires for port, wires in calls[-1].wires.items() if port.startswith("r")})

    @cache
    def advance(start: int, stop: int) -> Step:
        ways: list[Step] = []
        if stop - start <= _MOST_LINKS_IN_ONE_FORMULA:
            ways.append(_in_one_formula(contract(start, stop)))
        if stop - start >= 2:
            ways.append(through([start, (start + stop) // 2, stop]))
        if stop - start >= 3:
            ways.append(through(range(start, stop + 1)))
        return Choice("a stretch of a chain", ways[0].contract, lambda planner, budget: ways)

    return advance(0, last)


def _in_one_formula(contract: Contract) -> Routine:
    draft = Draft("a link of a chain", contract)
    ports = [port for port in contract.after if port not in contract.before]
    # Without what went before, a value's range may look wider than it is.
    values = [(contract.after[port], contract.gives[port]) for port in ports]
    fitted = [x if x.range.within(0, (1 << width) - 1) else x[:width] for x, width in values]
    wires = draft.compute(fitted, {word: draft[word.name] for word in variables_of(fitted)}).wires
    padded = {port: join(wires[port], draft.take(contract.gives[port] - len(wires[port]))) for port in ports}
    return draft.finish(padded)
