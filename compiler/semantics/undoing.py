"""Which statement of a block undoes which."""

from collections.abc import Sequence

from crandall.compiler.semantics.state import State
from crandall.compiler.semantics.statements import Define, Erase, Statement


def undone_by(body: Sequence[Statement]) -> dict[int, int]:
    """Maps the position of each statement that finds just what its inverse left to the position of that inverse."""
    changing = {statement for statement in body if not statement.creates and not statement.gives_up}
    if len(body) < 2 or not any(statement.inverse() in changing for statement in changing):
        return {}
    state = State()
    return {at: first for at, statement in enumerate(body) if (first := state.execute(statement)) is not None}


def erased_by(body: Sequence[Statement]) -> dict[int, int]:
    """Maps the position of each erasure to that of its definition."""
    definitions: dict[Define, int] = {}
    pairs = {}
    for at, statement in enumerate(body):
        if isinstance(statement, Define):
            definitions[statement] = at
        elif isinstance(statement, Erase):
            pairs[at] = definitions[statement.definition]
    return pairs
