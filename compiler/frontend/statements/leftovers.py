"""The error for a local register that is not proved to end at 0."""

from crandall.compiler.analysis.assertions import failing_input, for_inputs, value_at
from crandall.compiler.numbers import decimal
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.scratch import is_always_zero, suspect_for
from crandall.compiler.semantics.statements import Leftover
from crandall.grammar.errors import ProgramError

_WAY_OUT = (
    "fill it in a function, and clear it with `undo` of the same call, with nothing that it touches changed between"
)


def require_clean_locals(procedure: Procedure) -> None:
    if not any(statement.leftovers for statement in procedure.statements):
        return
    for leftover in procedure.end.leftovers:
        if not is_always_zero(leftover.value):
            raise _error(leftover)


def _error(leftover: Leftover) -> ProgramError:
    span = leftover.release.origin.span
    node = leftover.value.node
    failure, _ = failing_input(node, lambda value: value == 0)
    if failure is None and (suspect := suspect_for(leftover.value)) and value_at(node, suspect):
        failure = suspect
    if failure is None:
        notes = ["no input that was tried shows otherwise, but testing is not enough"]
        return ProgramError(f"it is undecided whether `{span.brief()}` ends at 0", span, notes=notes, hint=_WAY_OUT)
    notes = [f"{for_inputs([node], failure)}it is left with {decimal(value_at(node, failure))}"]
    return ProgramError(f"the local `{span.brief()}` does not always end at 0", span, notes=notes, hint=_WAY_OUT)
