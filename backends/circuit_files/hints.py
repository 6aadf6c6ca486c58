"""Suggesting why a circuit is refuted: it may be right for its ports in another order, or with garbage."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

from crandall.backends.circuit_files.ports import PortFinder
from crandall.compiler.circuit.tree import Places, Port

_MOST_PORTS_TO_EXCHANGE = 6


def hint_for(
    ports: Mapping[str, Port], places: Places, clean: bool, finder: PortFinder, passes: Callable[[Places, bool], bool]
) -> str | None:
    """The least change under which the circuit passes. `passes` takes the places and `clean`."""
    changes = list(_changes(ports, places))
    for is_clean in [True, False] if clean else [False]:
        garbage = ["garbage allowed"] * (is_clean != clean)
        for words, moved in [([], {})] * bool(garbage) + [([words], moved) for words, moved in changes]:
            if passes({**places, **moved}, is_clean):
                flags = [f"--port '{name}={finder.spelled(qubits)}'" for name, qubits in moved.items()]
                flags += ["--keep-garbage"] * bool(garbage)
                return f"help: it passes a test with {' and '.join(words + garbage)}: try {' '.join(flags)}"
    return None


def _changes(ports: Mapping[str, Port], places: Places) -> Iterator[tuple[str, Places]]:
    """Each change in words, and the ports that it moves."""
    mirrored = {}
    for name, port in ports.items():
        width = len(places[name]) // (port.length or 1)
        elements = (places[name][start : start + width] for start in range(0, len(places[name]), width))
        if width > 1:
            mirrored[name] = [qubit for element in elements for qubit in reversed(element)]
    if len(mirrored) > 1:
        yield "the bits of each port reversed", mirrored
    if len(ports) <= _MOST_PORTS_TO_EXCHANGE:
        for name, qubits in mirrored.items():
            yield f"the bits of `{name}` reversed", {name: qubits}
        for one, other in combinations(ports, 2):
            if len(places[one]) == len(places[other]):
                yield f"`{one}` and `{other}` exchanged", {one: places[other], other: places[one]}
