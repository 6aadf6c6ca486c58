"""Updates: checking that each loses no information, and bringing it to a standard form."""

from dataclasses import replace
from functools import lru_cache, partial
from math import gcd

from crandall.compiler.analysis.builder import Builder
from crandall.compiler.frontend.expressions import operators
from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.expressions.notation import Modulus
from crandall.compiler.frontend.expressions.operators import Value
from crandall.compiler.frontend.expressions.scope import BitField, Element, Place, Variable
from crandall.compiler.frontend.statements.targets import overlaps
from crandall.compiler.ir.node import Node, Origin
from crandall.compiler.ir.operations import Lookup, Power, Select
from crandall.compiler.numbers import brief
from crandall.compiler.primes import is_prime
from crandall.compiler.semantics.bit_fields import bits_read, field_for, mask_of
from crandall.compiler.semantics.cases import count_cases, deciding_parts
from crandall.compiler.semantics.factors import is_classical_choice
from crandall.compiler.semantics.residues import is_odd, reduced
from crandall.compiler.semantics.scratch import is_always_zero
from crandall.compiler.semantics.statements import Kind, Swap, Update, modulus_of
from crandall.compiler.semantics.word import Word, apply, constant, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Span

_LONGEST_LABEL = 40
_FEW_FACTORS = 32
_WAYS_OUT = {
    "+=": "to scale it, write `{0} *= k`; otherwise add into another register",
    "-=": "to scale it, write `{0} *= k`; otherwise subtract from another register",
    "xor=": "write the result to another register",
}


def checked_update(
    statement: syntax.UpdateStatement, place: Place, evaluator: Evaluator, control: Word | None
) -> Update:
    """Checks that an update can be undone. With a quantum index, its target is the first element in reach."""
    target = _register_for(place, 0)
    modulus = modulus_of(target.register)
    if statement.operator == "xor=":
        operand = _bits_to_flip(statement, target, evaluator)
    else:
        operand = evaluator.value_modulo(statement.value, _modulus_of(target))
    evaluator.findings.require_fresh()
    _require_a_coprime_base(statement, modulus, evaluator)
    _require_independent_indices(statement.span, place)
    value = constant(operand) if isinstance(operand, int) else _independent_value(statement, word_for(operand), place)
    kind: Kind
    if statement.operator == "xor=":
        _require_fit(statement, target, value)
        kind = "xor"
    elif statement.operator in ("+=", "-=") or modulus == 1:
        kind = "subtract" if statement.operator == "-=" else "add"
        value = _constant_or_residue(value, modulus)
    elif factor := _classical_factor(statement, value, modulus):
        kind = "scale" if statement.operator == "*=" else "unscale"
        value = factor
    else:
        _require_an_inverse(statement, modulus, evaluator)
        kind = "multiply" if statement.operator == "*=" else "divide"
        value = _constant_or_residue(value, modulus)
    return Update(origin_of(statement.span), kind, target.register, value, control)


def in_single_factors(
    statement: syntax.UpdateStatement, place: Place, evaluator: Evaluator
) -> list[syntax.UpdateStatement]:
    """Splits `x *= g^a * h^b`, since each factor alone has a known inverse. Any other update stays whole."""
    factors: list[syntax.Expression] = []
    rest = statement.value
    while statement.operator in ("*=", "/=") and isinstance(rest, syntax.Binary) and rest.operator == "*":
        factors, rest = [rest.right, *factors], rest.left
    if not factors:
        return [statement]
    modulus = _modulus_of(_register_for(place, 0))
    whole = evaluator.value_modulo(statement.value, modulus)
    if isinstance(whole, int):
        return [statement]
    takes_quantum_factors = modulus.value.bit_count() == 1 or is_prime(modulus.value)
    if (
        takes_quantum_factors and count_cases(deciding_parts(word_for(whole))) <= _FEW_FACTORS
    ):  # then one choice among them is cheaper
        return [statement]
    updates = [replace(statement, value=factor) for factor in (rest, *factors)]
    try:
        words = (word_for(evaluator.node(update.value)) for update in updates)
        are_classical = all(map(partial(_classical_factor, modulus=modulus.value), updates, words))
    except ProgramError:
        are_classical = False
    return updates if are_classical else [statement]


def checked_swap(statement: syntax.SwapStatement, first: Place, second: Place, control: Word | None) -> Swap:
    """Checks that a swap can be undone. With a quantum index, it swaps the first element in reach."""
    if are_the_same(first, second) and statement.first.span.text == statement.second.span.text:
        raise ProgramError(f"`{first.name}` is swapped with itself", statement.span, hint="name two registers")
    left, right = _register_for(first, 0), _register_for(second, 1)
    if left.value.range != right.value.range:
        shown = [_type_in_words(place) for place in (first, second)]
        message = f"`{first.name}` is `{shown[0]}` and `{second.name}` is `{shown[1]}`, so they cannot be swapped"
        raise ProgramError(message, statement.span, hint="give both registers the same type")
    if {type(first), type(second)} == {BitField, Element}:
        message = "some bits of a register cannot be swapped with the element at a quantum index"
        raise ProgramError(message, statement.span, hint="swap the element with a `local` before and after")
    masks = {first.variable.register: mask_of(first.bits)} if isinstance(first, BitField) else {}
    if overlaps(masks, second.candidates[0], second) and not are_the_same(first, second):
        message = f"`{first.name}` and `{second.name}` overlap, so they cannot be swapped"
        raise ProgramError(message, statement.span, hint="swap slices that share no bit")
    _require_independent_indices(statement.span, first, second)
    return Swap(origin_of(statement.span), left.register, right.register, control)


def are_the_same(first: Place, second: Place) -> bool:
    if isinstance(first, BitField) and isinstance(second, BitField):
        return (first.variable, first.bits) == (second.variable, second.bits)
    return first is second


def _register_for(place: Place, number: int) -> Variable:
    if not isinstance(place, BitField):
        return place.candidates[0]
    field = field_for(place.bits, number)
    return replace(place.variable, name=place.name, register=field, value=field.node)


def _modulus_of(target: Variable) -> Modulus:
    assert target.type
    return Modulus(modulus_of(target.register), is_spelled=target.type.keyword == "mod")


def _type_in_words(place: Place) -> str:
    kind = place.candidates[0].type
    assert kind
    return f"uint[{len(place.bits)}]" if isinstance(place, BitField) else kind.in_words()


def origin_of(span: Span) -> Origin:
    return Origin(span, _label(span))


@lru_cache(maxsize=1024)  # a loop asks in each round
def _label(span: Span) -> str:
    return span.brief(_LONGEST_LABEL)


def _bits_to_flip(statement: syntax.UpdateStatement, target: Variable, evaluator: Evaluator) -> Value:
    assert target.type
    if target.type.keyword == "mod":
        message = f"`xor=` could take `{target.name}` past its modulus"
        raise ProgramError(message, statement.span, hint="use `+=`, or declare the register as `uint[W]`")
    value = evaluator.fitted(statement.value, *target.value.range)
    if target.type.keyword == "int" and evaluator.node(statement.value).range.within(*target.value.range):
        return Builder(target.value.origin).slice(evaluator.node(statement.value), 0, target.register.width)
    return value


def _independent_value(statement: syntax.UpdateStatement, value: Word, place: Place) -> Word:
    if read := _first_read(value, place):
        what = {Variable: "itself", BitField: "in those bits", Element: "too, which may be the same element"}[
            type(place)
        ]
        message = f"this update of `{place.name}` reads `{read.name}` {what}, so it could not be undone"
        hint = _WAYS_OUT.get(statement.operator, "write the product to an `output`").format(statement.target.span.code)
        raise ProgramError(message, statement.value.span, hint=hint)
    return constant(value.range.low) if value.range.is_point else value


def _require_independent_indices(span: Span, *places: Place) -> None:
    for element in places:
        if isinstance(element, Element) and (read := _first_read(word_for(element.index), *places)):
            message = f"the index of `{element.name}` reads `{read.name}`, which this may change"
            hint = "copy the index to an `output` first"
            raise ProgramError(message, span, notes=["afterwards the element could not be found again"], hint=hint)


def _first_read(value: Word, *places: Place) -> Variable | None:
    masks = bits_read(value)
    return next((x for place in places for x in place.candidates if overlaps(masks, x, place)), None)


def _require_an_inverse(statement: syntax.UpdateStatement, modulus: int, evaluator: Evaluator) -> None:
    """Raises an error unless a quantum factor has an inverse."""
    span = statement.value.span
    if modulus.bit_count() > 1:
        hint = "a constant, a table's entry or `g^e` will do, and so will a product of those, if coprime to the modulus"
        operators.require_odd_prime(modulus, "a quantum factor", span, hint)
        return
    factor, guards = word_for(evaluator.node(statement.value)), evaluator.guards_of(statement.value)
    assert guards
    is_even = guards.masked(1 - factor[0])
    if not (is_odd(factor) or is_always_zero(is_even) or is_always_zero(*guards.recall([is_even]))):
        message = f"a quantum factor must be odd to have an inverse modulo {brief(modulus)}, and this may be even"
        hint = f"set its lowest bit, as in `2*(({span.code}) >> 1) + 1`, or write the product to an `output`"
        raise ProgramError(message, span, hint=hint)


def _constant_or_residue(value: Word, modulus: int) -> Word:
    if value.value is not None or modulus == 1:
        return constant((value.value or 0) % modulus)
    return reduced(value, modulus)


def _require_fit(statement: syntax.UpdateStatement, target: Variable, value: Word) -> None:
    width = target.register.width
    if not value.range.within(0, modulus_of(target.register) - 1):
        worst = brief(value.range.low if value.range.signed else value.range.high)
        message = f"this value may be {worst}, which does not fit the {width} bits of `{target.name}`"
        hint = f"cut it short: `({statement.value.span.code})[:{width}]`"
        raise ProgramError(message, statement.value.span, hint=hint)


def _require_a_coprime_base(statement: syntax.UpdateStatement, modulus: int, evaluator: Evaluator) -> None:
    """Checks the g of `x *= g^e`, which the value no longer shows."""
    match statement.value:
        case syntax.Binary(operator="^", left=base, right=exponent) if statement.operator in ("*=", "/="):
            number = evaluator.value(base)
            if isinstance(number, int) and isinstance(evaluator.value(exponent), Node):
                _require_coprime(statement, "the base", number, modulus)


def _classical_factor(statement: syntax.UpdateStatement, value: Word, modulus: int) -> Word | None:
    """The value, if all that it can be is known to have an inverse. A constant or a table's entry has to."""
    if isinstance(value.operation, Select) and None not in (choices := [word.value for word in value.operands[1:]]):
        value = apply(Lookup(tuple(choice or 0 for choice in choices)), value.operands[0])
    if not is_classical_choice(value, modulus):
        return None
    if value.value is not None:
        _require_coprime(statement, "the factor", value.value, modulus)
    elif not isinstance(value.operation, Power):
        first, last = value.operands[0].range
        for index in range(first, len(value.operation.table) if isinstance(value.operation, Lookup) else last + 1):
            entry = value.operation.evaluate(index)
            if isinstance(statement.value, syntax.IndexExpression):
                _require_coprime(statement, f"at index {index}, the entry", entry, modulus)
            elif gcd(entry, modulus) > 1:
                return None
    return value


def _require_coprime(statement: syntax.UpdateStatement, what: str, number: int, modulus: int) -> None:
    if (shared := gcd(number, modulus)) > 1:
        reason = f"they share the factor {brief(shared)}"
        message = f"{what} {brief(number)} has no inverse modulo {brief(modulus)}: {reason}"
        hint = "choose a factor that is coprime to the modulus, or write the product to an `output`"
        notes = [f"different values of `{statement.target.span.brief()}` would give the same result"]
        raise ProgramError(message, statement.value.span, notes=notes, hint=hint)
