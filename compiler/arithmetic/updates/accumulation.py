"""`x += E (mod q)` term by term, so that no register has to hold E."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from math import gcd, inf
from typing import NamedTuple

from crandall.compiler.arithmetic.carrying import CONTROL
from crandall.compiler.arithmetic.draft import Draft, plain_bits
from crandall.compiler.arithmetic.monomials import Monomials, monomials_of
from crandall.compiler.arithmetic.operands import Entry, Index, Operand
from crandall.compiler.arithmetic.steps import Goal, Step, Wires
from crandall.compiler.arithmetic.updates import linear, modular_products, windows
from crandall.compiler.arithmetic.updates.addition import add_modulo, least_ands_to_add, subtracting
from crandall.compiler.arithmetic.updates.entries import add_entry
from crandall.compiler.arithmetic.updates.products import SumOfProducts, add_products, on_a_masked_copy, write_products
from crandall.compiler.arithmetic.updates.rows import MOST_DIGITS_IN_ROWS
from crandall.compiler.arithmetic.updates.scaling import scale
from crandall.compiler.formulas.prediction import is_hard_to_fold
from crandall.compiler.ir.operations import Lookup, Table
from crandall.compiler.numbers import signed_weight, trailing_zeros
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.word import Word, apply, constant, select, substitute, variable, variables_of
from crandall.grammar.limits import DEFAULT_MAX_ANDS
from crandall.grammar.records import entity

_FEW_ENTRIES = 4
_ANDS_FOR_EACH_SCALED_BIT = 3
_NARROWEST_FOR_BANDS = 20
_MOST_CELLS_IN_BANDS = 1_200_000  # each of their rows is a step of its own, where halves share a few
_OUTWEIGHS_REDUCTIONS = 800
_SLOW_TO_SEARCH = 3_500
_QUBITS_OF_A_FORMULA = 2.25  # times those of its ports


class Term(NamedTuple):
    make: Callable[[], Step]
    """Gives a step that adds the term to its port `x`."""
    ports: Mapping[str, Word]
    """The registers or slices on its other ports."""
    least_ands: float
    creates: bool = False
    """Whether the step writes the term to a new port `x` instead."""


@entity
class Summation:
    """One way to sum a value."""

    terms: Sequence[Term]
    rivals_a_formula: bool
    """Whether it may have fewer ANDs × qubits. Otherwise it only serves to fit a budget."""

    @property
    def least_ands(self) -> float:
        return sum(term.least_ands for term in self.terms)

    def suits(self, goal: Goal) -> bool:
        """Whether it is worth planning. A formula is always shallower."""
        return goal.borrows or (self.rivals_a_formula and not goal.counts_layers)

    def outclasses_a_formula(self, goal: Goal, budget: int, port_qubits: int) -> bool:
        """Whether the slow search of a large formula can be spared. It has fewer ANDs only on many more qubits."""
        is_large = _SLOW_TO_SEARCH <= self.least_ands <= DEFAULT_MAX_ANDS  # a larger formula refuses at once
        if not self.rivals_a_formula or not is_large or goal.counts_layers:
            return False
        return goal.objective != "t-count" or budget < _QUBITS_OF_A_FORMULA * port_qubits

    def add_to(self, draft: Draft, target: Wires | int) -> Wires:
        """Adds the terms, which read the draft's own ports. A number is the width of a new register."""
        for term in self.terms:
            registers = {word: draft[word.name] for word in variables_of(term.ports.values())}
            wires = {port: plain_bits(part, registers) or () for port, part in term.ports.items()}
            if not term.creates:
                wires["x"] = draft.take(target) if isinstance(target, int) else target
            target = draft.call(term.make(), wires).wires["x"]
        return draft.take(target) if isinstance(target, int) else target


@lru_cache(maxsize=256)
def summations(value: Word, q: int, control: Word | None = None, *, is_new: bool = False) -> list[Summation]:
    """The ways to add a sum of multiples of registers, their products, and entries of small tables.

    With `is_new` the target is yet to be written. The likeliest way comes first.
    """
    monomials = monomials_of(value, q)
    if monomials is None or control in value.variables():
        return []
    has_products = any(len(factors) > 1 for factors in monomials) or bool(_multiples_in(monomials, q, control))
    found: list[Summation] = []
    for terms, rest in _products_together(monomials, q, control, is_new) if has_products else [([], monomials)]:
        others = [_term(factors, weight, q, control, has_products) for factors, weight in rest.items()]
        if None not in others:
            terms += filter(None, others)
            if q.bit_count() == 1:
                found.append(Summation(terms, has_products or len(terms) == 1))
            else:
                follows_bands = any(way.terms[0].creates for way in found)
                found.append(Summation(terms, not follows_bands and _outweighs_its_reductions(terms, monomials, q)))
    return found


def _multiples_in(monomials: Monomials, q: int, control: Word | None) -> list[tuple[Word, ...]]:
    """The multiples of registers that are summed as products are: those of several rows, or all of a long sum."""
    if control or q.bit_count() > 1:
        return []
    linear: list[tuple[Word, ...]] = [factors for factors in monomials if len(factors) == 1 and is_plain(factors[0])]
    return linear if len(linear) > 2 else [factors for factors in linear if signed_weight(monomials[factors]) > 1]


def _outweighs_its_reductions(terms: list[Term], monomials: Monomials, q: int) -> bool:
    """Each modular addition reduces anew, which only large products outweigh. For a dense q, only bands do."""
    is_large = sum(term.least_ands for term in terms) >= _OUTWEIGHS_REDUCTIONS
    return is_large and _multiplies_residues(monomials, q) and (terms[0].creates or not is_hard_to_fold(q))


def _multiplies_residues(monomials: Monomials, q: int) -> bool:
    """Whether there are products, and none has a factor so wide that a formula would gain by reducing it first."""
    widths = [factors[-1].width for factors in monomials if len(factors) > 1]
    return 0 < 4 * max(widths, default=0) <= 5 * q.bit_length() + 16


def _products_together(
    monomials: Monomials, q: int, control: Word | None, is_new: bool
) -> Iterator[tuple[list[Term], Monomials]]:
    """Ways to sum all the products as one set of rows, each with the monomials that are left."""
    n = (q - 1).bit_length()
    is_a_power_of_two = q.bit_count() == 1
    products = {factors: weight for factors, weight in monomials.items() if len(factors) > 1}
    common = _common_factor(products, q) if products else 1
    multiples = _multiples_in(monomials, q, control)
    together = {
        factors: weight // common
        for factors, weight in monomials.items()
        if all(map(is_plain, factors)) and weight % common == 0 and not (control and _is_a_square(factors))
        if not factors or signed_weight(weight // common) <= MOST_DIGITS_IN_ROWS or factors in multiples
    }
    rest = {factors: weight for factors, weight in monomials.items() if factors not in together}
    if products and all(len(factors) < 2 for factors in together):
        yield [], monomials
        return
    total, ports = _on_ports(together, control)
    cells = total.cells(n if is_a_power_of_two else None)
    scaling = [Term(partial(scale, constant(common % q), q), {}, 0)] * (common > 1)
    through_a_register = Term(partial(modular_products.add_through_a_register, total, q, common), ports, 2 * cells)
    if is_a_power_of_two and is_new:
        yield [Term(partial(write_products, total, n), ports, cells, creates=True), *scaling], rest
    elif is_a_power_of_two:
        unscaling = [Term(partial(scale, constant(pow(common, -1, q)), q), {}, 0)] * (common > 1)
        yield [*unscaling, Term(partial(add_products, total, n), ports, cells), *scaling], rest
        if total.word.range.width < n and common == 1:  # then rows in the target would run far past their ends
            yield [through_a_register], rest
    else:
        has_bands = q % 2 and q > len(together) << _NARROWEST_FOR_BANDS and _multiplies_residues(together, q)
        if is_new and has_bands and cells <= _MOST_CELLS_IN_BANDS * len(products):
            by_bands = Term(partial(modular_products.write_residue, total, q), ports, 5 * cells // 4, creates=True)
            yield [by_bands, *scaling], rest
        if sum(len(factors) > 1 for factors in together) > 1:
            yield [through_a_register], rest
    if not is_a_power_of_two or not products:
        yield [], monomials


def _common_factor(products: Monomials, q: int) -> int:
    """An odd factor of all the weights, if it is cheaper to multiply their sum by it than to repeat their rows."""
    common = gcd(*products.values())
    common >>= trailing_zeros(common)
    cells = sum(factors[-1].width * factors[-2].width for factors in products) // 2
    is_worth_it = (signed_weight(common) - 1) * cells > _ANDS_FOR_EACH_SCALED_BIT * q.bit_length()
    is_dense = signed_weight(common) > MOST_DIGITS_IN_ROWS
    return common if (is_worth_it or is_dense) and gcd(common, q) == 1 else 1


def _is_a_square(factors: tuple[Word, ...]) -> bool:
    return len(factors) == 2 and factors[0] is factors[1] and factors[0].width > 1


def _on_ports(monomials: Monomials, control: Word | None) -> tuple[SumOfProducts, dict[str, Word]]:
    """The polynomial, times the control, on ports that are named by position. Also the register on each port."""
    monomials = {(control, *factors) if control else factors: weight for factors, weight in monomials.items()}
    registers = variables_of(factor for factors in monomials for factor in factors)
    ports = {register: variable(f"y{index}", register.range.high + 1) for index, register in enumerate(registers)}
    terms = tuple((tuple(substitute(factors, ports)), weight) for factors, weight in monomials.items())
    return SumOfProducts(terms), {port.name: register for register, port in ports.items()}


def _term(factors: tuple[Word, ...], weight: int, q: int, control: Word | None, beside_products: bool) -> Term | None:
    controls = {CONTROL.name: control} if control else {}
    n = (q - 1).bit_length()
    match factors:
        case ():
            operand = Operand(constants=(0, weight % q) if control else (weight % q,))
            return Term(partial(add_modulo, q, operand), {"y": control} if control else {}, 0)
        case (y,) if is_plain(y) and q.bit_count() == 1 and signed_weight(weight) > 1 and y.width > 2:
            return _in_rows(factors, weight, n, control)
        case (y,) if is_plain(y):
            bound = y.range.high + 1
            is_direct = abs(weight) == 1 and bound <= q and n > 1
            least = least_ands_to_add(q, reads_a_register=True)
            if q.bit_count() > 1 and (beside_products or 1 < signed_weight(weight) <= MOST_DIGITS_IN_ROWS):
                make = partial(linear.add_linear, q, bound, weight, 0, bool(control))
                return Term(make, {"y": y, **controls}, least)
            if not is_direct:
                factor = select(CONTROL, 0, weight) if control else constant(weight)
                least = min(windows.least_ands_to_add_multiple(factor, q, bound).values())
            return Term(partial(linear.add_multiple, q, bound, weight, bool(control)), {"y": y, **controls}, least)
        case (entry,) if isinstance(entry.operation, Lookup | Table) and is_plain(selector := entry.operands[0]):
            return _entry_term(entry.operation, selector, weight, q, control)
        case (y, z) if q.bit_count() == 1 and control and y is z:
            return _in_rows(factors, weight, n, control)
        case (y, z) if q.bit_count() > 1 and (y is z or y.variables() != z.variables()):
            y, z = sorted(factors, key=lambda part: (part.range.high < q, part.width))
            z_bound = None if y is z else z.range.high + 1
            make = partial(modular_products.add_product, q, weight, y.range.high + 1, z_bound, bool(control))
            least = y.width * z.width // (2 if y is z else 1) + least_ands_to_add(q)
            return Term(make, {"y": y, **({"z": z} if z_bound else {}), **controls}, least)
    return None


def _entry_term(table: Lookup | Table, selector: Word, weight: int, q: int, control: Word | None) -> Term | None:
    """The adder reads the entry as parities. A modular addition reads it twice, which suits only a small table."""
    n = (q - 1).bit_length()
    index = variable("index", selector.range.high + 1)
    wraps = q.bit_count() == 1
    if not 0 < index.range.high < min(_size_of(table), inf if wraps else max(n, _FEW_ENTRIES)):
        return None
    is_subtracted = wraps and weight < 0  # so that a short entry stays short
    amount = (-weight if is_subtracted else weight) * apply(table, index)
    word = select(CONTROL, 0, amount % q) if control else amount % q
    entry = Entry(word, Index((CONTROL, index) if control else (index,)))

    def make() -> Step:
        if not wraps:
            return add_modulo(q, entry)
        adding = add_entry(n, word.width, entry)
        return subtracting(adding, q) if is_subtracted else adding

    ports = {"index": selector} | ({CONTROL.name: control} if control else {})
    return Term(make, ports, 0 if wraps else least_ands_to_add(q))


def _in_rows(factors: tuple[Word, ...], weight: int, n: int, control: Word | None) -> Term:
    """The term for a multiple of one register or of its square, modulo 2^n. A control masks the register."""
    total = SumOfProducts((((variable("y", factors[0].range.high + 1),) * len(factors), weight),))
    if control is None:
        return Term(partial(add_products, total, n), {"y": factors[0]}, total.cells(n))
    ports = {"y": factors[0], CONTROL.name: control}
    return Term(lambda: on_a_masked_copy(add_products(total, n), "y"), ports, total.cells(n))


def _size_of(table: Lookup | Table) -> int:
    return len(table.table) if isinstance(table, Lookup) else table.size
