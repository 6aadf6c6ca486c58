"""Going through statements, and those in their blocks."""

from collections.abc import Callable, Iterable, Iterator

from crandall.compiler.semantics.blocks import Block
from crandall.compiler.semantics.statements import Statement


def written_out(statements: Iterable[Statement], most_rounds: int) -> Iterator[Statement]:
    """Yields the statements, with each call and each loop of up to so many rounds replaced by its body."""
    for statement in statements:
        if isinstance(statement, Block) and statement.times <= most_rounds:
            for _ in range(statement.times):
                yield from written_out(statement.body, most_rounds // statement.times)
        else:
            yield statement


def innermost(statements: Iterable[Statement]) -> Iterator[Statement]:
    """Yields each statement that is no block once, whatever blocks it stands in."""
    for statement in statements:
        yield from innermost(statement.body) if isinstance(statement, Block) else [statement]


def sum_over_runs(statements: Iterable[Statement], weight: Callable[[Statement], float]) -> float:
    """Each innermost statement counts as often as it runs."""
    total = 0.0
    for statement in statements:
        if isinstance(statement, Block):
            total += statement.times * sum_over_runs(statement.body, weight)
        else:
            total += weight(statement)
    return total
