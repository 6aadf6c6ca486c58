"""What must be proved while compiling: that outputs fit, that locals end at 0, and that assumptions can hold."""

from crandall.compiler.analysis.assertions import failing_input, for_inputs, value_at
from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions.guards import Guards
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node
from crandall.compiler.numbers import brief, decimal
from crandall.compiler.semantics.assumptions import is_zero_given
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.scratch import is_always_zero, suspect_for
from crandall.compiler.semantics.statements import Leftover
from crandall.compiler.semantics.word import select, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError

_WAY_OUT = (
    "fill it in a function, and clear it with `undo` of the same call, with nothing that it touches changed between"
)


def non_negative(node: Node, statement: syntax.Binding, guards: Guards) -> Node:
    """Returns the same value, with a range that shows that it is never negative."""
    if not node.range.signed:
        return node
    name, span = statement.target.span.brief(), statement.value.span
    highest = max(node.range.high, 0)
    fits, failure = _lies_within(node, Interval(0, highest), guards)
    if fits:
        return Builder(node.origin).slice(node, 0, highest.bit_length())
    if failure is None:
        hint = f"if you know that it never is, drop its sign: `({span.code})[:{highest.bit_length()}]`"
        raise ProgramError(f"the output `{name}` cannot be proved never to be negative", span, hint=hint)
    hint = "reduce it with `mod`, which binds tighter than + and -: (x - y) mod (2^n - c)"
    hint += f"; or give it a sign: `output {name}: int[{node.width}] = {span.code}`"
    raise ProgramError(f"the output `{name}` can be negative", span, notes=[failure], hint=hint)


def bits_that_fit(node: Node, allowed: Interval, statement: syntax.RegisterDeclaration, guards: Guards) -> Node:
    """The bits of the value, for an output of a stated type."""
    assert statement.value
    fits, failure = _lies_within(node, allowed, guards)
    if fits:
        return Builder(node.origin).slice(node, 0, allowed.width)
    verb = "does not" if failure else "cannot be proved to"
    held = f"{brief(allowed.low)} to {brief(allowed.high)}"
    message = f"this value {verb} fit `{statement.type.in_words()}`, which holds {held}"
    note = failure or f"it can reach from {brief(node.range.low)} to {brief(node.range.high)}, at the most"
    wider = f"{'int' if node.range.signed else 'uint'}[{node.width}]"
    raise ProgramError(message, statement.value.span, notes=[note], hint=f"reduce it with `mod`, or declare `{wider}`")


def _lies_within(node: Node, allowed: Interval, guards: Guards) -> tuple[bool, str | None]:
    """Returns whether the value is proved to be in range and, if an input refutes that, the input in words."""
    if node.range.within(*allowed) or guards.range_to_fit(node, *allowed).within(*allowed):
        return True, None
    if guards.outcomes:
        node = guards.masked(word_for(node)).node
    failure, exhaustive = failing_input(node, lambda value: (value >= allowed.low) & (value <= allowed.high))
    if failure is None:
        return exhaustive, None
    return False, f"{for_inputs([node], failure)}it is {decimal(value_at(node, failure))}"


def require_clean_locals(procedure: Procedure) -> None:
    if not any(statement.leftovers for statement in procedure.statements):
        return
    for release, value in procedure.end.leftovers:
        if not (is_zero_given(value, procedure.assumptions) if procedure.assumptions else is_always_zero(value)):
            raise _dirty_local(Leftover(release, select(procedure.promise, 0, value)))


def require_possible_assumptions(procedure: Procedure) -> None:
    """Raises an error if no input can meet them all."""
    sample = procedure.assumption_sample
    if sample.all_held or not (sample.is_exhaustive or is_always_zero(procedure.promise)):
        return
    hint = "check its condition; the circuit would be promised for no input"
    for assumption, held in zip(procedure.assumptions, sample.held, strict=True):
        if not held and (sample.is_exhaustive or is_always_zero(assumption.holds)):
            raise ProgramError("this assumption never holds", assumption.span, hint=hint)
    raise ProgramError("this assumption never holds together with the others", assumption.span, hint=hint)


def _dirty_local(leftover: Leftover) -> ProgramError:
    span = leftover.release.origin.span
    node = leftover.value.node
    failure, _ = failing_input(node, lambda value: value == 0)
    if failure is None and (suspect := suspect_for(leftover.value)) and value_at(node, suspect):
        failure = suspect
    if failure is None:
        notes = ["no input that was tried shows otherwise, but testing is not enough"]
        hint = f"{_WAY_OUT}; or promise it, with `assume {span.brief()} == 0` after its last update"
        return ProgramError(f"it is undecided whether `{span.brief()}` ends at 0", span, notes=notes, hint=hint)
    notes = [f"{for_inputs([node], failure)}it is left with {decimal(value_at(node, failure))}"]
    return ProgramError(f"the local `{span.brief()}` does not always end at 0", span, notes=notes, hint=_WAY_OUT)
