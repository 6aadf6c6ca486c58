"""A statement with nested products, as the short statements that an expert would write.

A *monomial* is a product with the products that only it reads, such as (x + k)^7. Each gets a register, or goes
straight into the target if only the final sum reads it. Its factors are in registers meanwhile, so that monomials of
one shape share their circuit. A statement with just one monomial is taken apart into single products.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import lcm
from typing import NamedTuple

from crandall.compiler.ir.operations import Lookup, MulConst, Power, Product, Select, Sum, Table
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.residues import linear_terms, reduces_modulo
from crandall.compiler.semantics.statements import Define, Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, constant, parts_of, variable, weighted_sum

_NARROWEST_FACTOR = 12  # below this, a reduction costs more than a product
_WIDEST_CHEAP_POWER = 16
# From these sizes on, one formula is slow to search, and holds too many qubits to win under a budget.
_PRODUCTS_OF_A_LONG_EXPRESSION = 8
_CELLS_OF_A_LONG_EXPRESSION = 8_000
_MOST_CELLS_IN_ONE_FORMULA = 1_000_000


class Pieces(NamedTuple):
    statements: list[Statement]
    is_long: bool
    """Whether the statement as written can win only where qubits are free."""
    is_sure: bool
    """Whether it cannot win at all."""


def in_pieces(statement: Statement) -> Pieces | None:
    """Statements that mean the same, unless this one is short already."""
    if not isinstance(statement, Define | Update):
        return None
    values = list(statement.changes().values()) if isinstance(statement, Define) else [statement.value]
    parts = parts_of(values)
    products = list(filter(_is_a_product, parts))
    powers = [word for word in parts if isinstance(word.operation, Power)]
    read = [*_flags_of_products(parts), *(factor for product in products for factor in product.operands)]
    if not powers and all(map(_is_a_register, read)):
        return None
    splitter = _Splitter(statement, values)
    statements = splitter.statements()
    if len(statements) == 1 or not splitter.stays_in_range():
        return None
    cells = sum(product.operands[0].width * product.operands[1].width for product in products)
    is_long = len(products) >= _PRODUCTS_OF_A_LONG_EXPRESSION and cells >= _CELLS_OF_A_LONG_EXPRESSION
    spares_a_power = (
        any(map(splitter.power_in, splitter.monomials)) and max(x.width for x in powers) > _WIDEST_CHEAP_POWER
    )
    is_sure = spares_a_power or (is_long and cells > _MOST_CELLS_IN_ONE_FORMULA)
    return Pieces(statements, is_long and len(splitter.monomials) > 1, is_sure)


def _is_a_product(word: Word) -> bool:
    if not isinstance(word.operation, Product):
        return False
    has_a_power = any(isinstance(factor.operation, Power) for factor in word.operands)
    return has_a_power or min(factor.width for factor in word.operands) >= _NARROWEST_FACTOR


class _Splitter:
    def __init__(self, statement: Define | Update, values: list[Word]) -> None:
        self._statement = statement
        self._values = values
        self._parts = parts_of(values)
        self._users: defaultdict[Word, list[Word]] = defaultdict(list)
        for word in self._parts:
            for operand in word.operands:
                self._users[operand].append(word)
        self._target = _target_of_a_sum(statement)
        self._moduli = self._moduli_that_matter()
        self.monomials = self._monomials()
        self._written: list[Statement] = []
        self._held: list[Statement] = []
        """The statements that wrote the registers that are held. Run backwards, they erase them."""
        self._images: dict[Word, Word] = {}
        """The register that stands for each part that is held."""

    def statements(self) -> list[Statement]:
        terms = linear_terms(self._values[0], modulus_of(self._target)) if self._target else {}
        read_again = set(parts_of(operand for term in terms for operand in term.operands))
        lone = [word for word in terms if word not in read_again]
        # Only an empty register can be scaled in place, so only the first term of a definition may have a power.
        direct = list(filter(self.power_in, lone))[: isinstance(self._statement, Define)]
        direct += [word for word in lone if word in self.monomials and not self.power_in(word)]
        with self._erasing_afterwards():
            for monomial in self.monomials:
                if monomial in direct:
                    continue
                if len(self.monomials) == 1 and not self.power_in(monomial):
                    self._hold_factors(monomial)
                else:
                    self._hold_monomial(monomial)
            for flag in _flags_of_products(self._parts):
                self._hold(flag)
            if direct:
                self._add_up(direct, terms)
            else:
                self._written.append(self._on_the_registers())
        return self._written

    def stays_in_range(self) -> bool:
        """Whether each flag and index is seen to be in range, when only the ranges of the registers are known."""
        values = [value for line in self._written if isinstance(line, Define) for value in line.changes().values()]
        values += [line.value for line in self._written if isinstance(line, Update)]
        for word in parts_of(values):
            match word.operation:
                case Select() if not word.operands[0].range.within(0, 1):
                    return False
                case Lookup(table) if not word.operands[0].range.within(0, len(table) - 1):
                    return False
                case Table(size=size) if not word.operands[0].range.within(0, size - 1):
                    return False
        return True

    def power_in(self, monomial: Word) -> Word | None:
        """A factor g^e that nothing else reads. It can scale the product of the other factors in place."""
        q = self._moduli.get(monomial)
        factors = [monomial]
        for word in factors:
            if isinstance(word.operation, Power) and word.operation.modulus == q:
                return word
            if isinstance(word.operation, Product | MulConst) or (q and reduces_modulo(word) == q):
                factors += [factor for factor in reversed(word.operands) if len(self._users[factor]) == 1]
        return None

    def _moduli_that_matter(self) -> dict[Word, int]:
        """For each part, the q such that only its residue modulo q is read. That is 0 where its value is."""
        moduli = dict.fromkeys(self._parts, 1)
        moduli |= dict.fromkeys(self._values, modulus_of(self._target) if self._target else 0)
        for word in reversed(self._parts):
            is_in_a_ring = isinstance(word.operation, Sum | MulConst | Product)
            passed = moduli[word] if is_in_a_ring else reduces_modulo(word)
            for operand in word.operands:
                moduli[operand] = lcm(moduli[operand], passed)
        return moduli

    def _monomials(self) -> dict[Word, list[Word]]:
        """The last product of each monomial with all of its products, operands first."""
        last_of: dict[Word, Word] = {}
        for word in reversed(self._parts):
            readers = {last_of.get(user) for user in self._users[word]}
            owner = readers.pop() if len(readers) == 1 and word not in self._values else None
            if _is_a_product(word):
                last_of[word] = owner or word
            elif owner and (_is_a_reduced_product(word) or isinstance(word.operation, MulConst)):
                last_of[word] = owner
        members: defaultdict[Word, list[Word]] = defaultdict(list)
        for word in filter(_is_a_product, self._parts):
            members[last_of[word]].append(word)
        return {last: members[last] for last in self._parts if last in members}

    def _add_up(self, direct: list[Word], terms: dict[Word, int]) -> None:
        statement, target = self._statement, self._target
        assert target
        q = modulus_of(target)
        rest = weighted_sum((weight, word) for word, weight in terms.items() if word not in direct)
        addition = statement if isinstance(statement, Update) else Update(statement.origin, "add", target, rest, None)
        addition = replace(addition, error=addition.error / (len(direct) + 1))
        for monomial in direct:
            with self._erasing_afterwards():
                self._hold_factors(monomial)
                if isinstance(statement, Define) and monomial is direct[0]:
                    self._write(statement, target, terms[monomial], monomial)
                else:
                    self._written.append(replace(addition, value=terms[monomial] * self._now(monomial) % q))
        if rest.value != 0:
            self._written.append(replace(addition, value=_reduced(self._now(rest), q)))

    def _write(self, definition: Define, target: Word, weight: int, monomial: Word) -> None:
        is_just_a_power = weight == 1 and isinstance(monomial.operation, Power)
        power = None if is_just_a_power else self.power_in(monomial)
        first = monomial.substituted({power: constant(1)}) if power else monomial
        value = _reduced(weight * self._now(first), modulus_of(target))
        self._written.append(Define(definition.origin, ((target, value),), definition.is_lasting))
        if power:
            self._written.append(Update(definition.origin, "scale", target, self._now(power), None))

    def _on_the_registers(self) -> Statement:
        """The statement itself. Without what went before, a value's range may look wider than it is."""
        statement = self._statement
        if isinstance(statement, Update):
            return replace(statement, value=_reduced(self._now(statement.value), modulus_of(statement.target)))
        values = tuple((name, _reduced(self._now(value), 1 << name.width)) for name, value in statement.values)
        return Define(statement.origin, values, statement.is_lasting)

    def _hold_monomial(self, monomial: Word) -> None:
        start = len(self._written)
        with self._erasing_afterwards():
            self._hold_factors(monomial)
            definition, image = self._definition(monomial)
            self._written.append(definition)
        self._held += self._written[start:]
        self._note(monomial, image)

    def _hold_factors(self, monomial: Word) -> None:
        """The factors of the only monomial include its inner products."""
        products = [] if self.power_in(monomial) else self.monomials[monomial]
        for factor in (factor for product in products for factor in product.operands):
            inner = factor.operands[0] if _is_a_reduced_product(factor) else factor
            is_inner = inner in products
            if not is_inner or len(self.monomials) == 1:
                self._hold(inner if is_inner else factor)

    def _hold(self, part: Word) -> None:
        if not _is_a_register(self._now(part)):
            definition, image = self._definition(part)
            self._written.append(definition)
            self._held.append(definition)
            self._note(part, image)

    @contextmanager
    def _erasing_afterwards(self) -> Iterator[None]:
        held, images = len(self._held), self._images.copy()
        yield
        while len(self._held) > held:
            self._written.append(self._held.pop().inverse())
        self._images = images

    def _definition(self, part: Word) -> tuple[Define, Word]:
        """Of a register that holds as much of the part as matters; and the part in terms of that register."""
        value, q = self._now(part), self._moduli[part]
        is_reduced = q and not value.range.within(0, q - 1)
        floor = 0 if is_reduced else min(value.range.low, 0)
        register = variable(f"part {len(self._written)}", q if is_reduced else value.range.high - floor + 1)
        held = value % q if is_reduced else value - floor
        return Define(self._statement.origin, ((register, held),), is_lasting=False), register + floor

    def _note(self, part: Word, image: Word) -> None:
        self._images[part] = image
        for user in filter(_is_a_reduced_product, self._users[part]):
            if image.range.within(0, reduces_modulo(user) - 1):
                self._images[user] = image

    def _now(self, word: Word) -> Word:
        return word.substituted(self._images)


def _is_a_register(word: Word) -> bool:
    """Whether it is some bits of a register, or the signed value that a register stands for."""
    is_a_sum_of_bits = isinstance(word.operation, Sum) and all(map(is_plain, word.operands))
    return is_plain(word) or (is_a_sum_of_bits and word.range.signed and len(word.variables()) == 1)


def _flags_of_products(parts: list[Word]) -> list[Word]:
    """The conditions that choose a product."""
    choices = [word.operands for word in parts if isinstance(word.operation, Select)]
    return [flag for flag, *values in choices if any(_is_a_product(x) or _is_a_reduced_product(x) for x in values)]


def _target_of_a_sum(statement: Define | Update) -> Word | None:
    """The register that the terms of the statement's value can be added to one by one, if there is one."""
    if isinstance(statement, Update):
        return statement.target if statement.kind in ("add", "subtract") else None
    (register, value), *others = statement.values
    q = modulus_of(register)
    return register if not others and (q == reduces_modulo(value) or q.bit_count() == 1) else None


def _is_a_reduced_product(word: Word) -> bool:
    return bool(reduces_modulo(word)) and _is_a_product(word.operands[0])


def _reduced(value: Word, q: int) -> Word:
    return value if value.range.within(0, q - 1) else value % q
