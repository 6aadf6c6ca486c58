"""The error for parameters whose defaults were chosen for another modulus than the one that is given."""

from collections.abc import Mapping

from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, UsageError

_LEAST_BITS = 32  # a shorter number may be a count that happens to lie near the modulus
_MOST_LEADING_ZEROS = 12


def refuse_defaults_of_another_modulus(
    defaults: Mapping[str, syntax.Expression | None], given: Mapping[str, object]
) -> None:
    """A long number that is as wide as the default q is one of its residues, such as a coordinate of a point."""
    if "q" not in given or not (default_q := defaults["q"]):
        return
    try:
        q = Evaluator({}, "q").constant(default_q, "a `param`")
    except ProgramError:  # it reads other parameters
        return
    kept = {name: x for name, x in defaults.items() if isinstance(x, syntax.Number) and name not in given}
    least = max(q >> _MOST_LEADING_ZEROS, 1 << _LEAST_BITS)
    residues = [name for name in kept if least <= kept[name].value < q]
    if residues and given["q"] != q:
        listed = " and ".join(f"`{name}`" for name in residues)
        message = f"q has changed, but not {listed}, whose default belongs to q = {default_q.span.brief(30)}"
        hint = "give " + " ".join(f"-D {name}=..." for name in residues) + " for this q"
        if beside := list(kept)[: list(kept).index(residues[0])]:
            hint += ", and " + " ".join(f"-D {name}=..." for name in beside) + " if that differs too"
        raise UsageError(message, kept[residues[0]].span, hint=hint)
