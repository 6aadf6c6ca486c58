"""Which qubits may lie in cold storage: those of inputs that are only read a window at a time, as exponents are."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from crandall.compiler.ir.operations import Power, Slice
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.word import Word, parts_of
from crandall.grammar.limits import MAX_TABLE_ENTRIES

_WIDEST_WINDOW = MAX_TABLE_ENTRIES.bit_length()  # the index of the largest table, and a sign


def cold_qubits(procedure: Procedure, held: Mapping[str, int]) -> int:
    """`held` has the most qubits that each register takes. Those of one that is streamed serve other steps too."""
    widths = {name: sum(register.variable.width for register in port) for name, port in procedure.ports.items()}
    port_of = {
        register.variable: name
        for name, port in procedure.ports.items()
        for register in port
        if register.direction == "in"
        and widths[name] > _WIDEST_WINDOW
        and held[register.variable.name] == register.variable.width
    }
    cold = set(port_of.values())
    for statement in innermost(procedure.statements):
        if not any(port_of.get(register) in cold for register in statement.needs):
            continue
        windows: defaultdict[str, set[tuple[Word, int]]] = defaultdict(set)
        for register, bits in _reads(statement.changes().values()):
            if register in port_of:
                windows[port_of[register]].update((register, bit) for bit in bits)
        cold -= {name for name, window in windows.items() if len(window) > _WIDEST_WINDOW}
    return sum(widths[name] for name in cold)


def _reads(values: Collection[Word]) -> Iterator[tuple[Word, range]]:
    """The words that these values need at once, each with its bits. A power takes its exponent in windows."""
    users = [word for word in parts_of(values) if not isinstance(word.operation, Power | Slice)]
    for word in {*values, *(operand for user in users for operand in user.operands)}:
        if isinstance(word.operation, Slice):
            yield word.operands[0], range(word.operation.start, word.operation.start + word.width)
        elif not word.operands:
            yield word, range(word.width)
