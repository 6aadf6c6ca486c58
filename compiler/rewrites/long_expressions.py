"""A statement with nested products, as the short statements that an expert would write.

A *monomial* is a product with the products that only it reads, such as (x + k)^7. Each gets a register, or goes
straight into the target if only the final sum reads it. Its factors are in registers meanwhile, so that monomials of
one shape share their circuit. A statement with just one monomial is taken apart into single products.
A factor g^e or 1/x is applied in place, so that it is neither held nor uncomputed.
"""

from collections import defaultdict
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import starmap
from math import lcm
from typing import NamedTuple

from crandall.compiler.ir.operations import Inverse, Lookup, Mod, MulConst, Power, Product, Select, Slice, Sum, Table
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.residues import linear_terms, reduced, reduces_modulo
from crandall.compiler.semantics.statements import Define, Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, constant, parts_of, variable, weighted_sum

_NARROWEST_FACTOR = 12  # below this, a reduction costs more than a product
_WIDEST_CHEAP_FACTOR = 16  # a wider power or inverse outweighs all else
_LONG = 100_000  # products times their cells; from here one formula is slow to search, and holds too many qubits
_PRODUCTS_WORTH_PEBBLING = 8
_MOST_CELLS_IN_ONE_FORMULA = 1_000_000


class Pieces(NamedTuple):
    statements: list[Statement]
    qubits_if_whole: int
    """For a long expression, what its products take in one formula, which can win only with so many. Otherwise 0."""
    is_sure: bool
    """Whether the statement as written cannot win at all."""


def in_pieces(statement: Statement) -> Pieces | None:
    """Statements that mean the same, unless this one is short already."""
    if not isinstance(statement, Define | Update):
        return None
    if isinstance(statement, Define):
        statement = replace(statement, values=tuple(starmap(_as_a_residue, statement.values)))
    values = list(statement.changes().values()) if isinstance(statement, Define) else [statement.value]
    parts = parts_of(values)
    products = list(filter(_is_a_product, parts))
    dear = [word.width for word in parts if isinstance(word.operation, Power | Inverse)]
    read = [*_flags_of_products(parts), *(factor for product in products for factor in product.operands)]
    if not dear and all(map(_is_a_register, read)):
        return None
    splitter = _Splitter(statement, values)
    statements = splitter.statements()
    if len(statements) == 1 or not splitter.stays_in_range():
        return None
    cells = sum(product.operands[0].width * product.operands[1].width for product in products)
    is_a_chain = len(splitter.monomials) == 1 and len(products) >= _PRODUCTS_WORTH_PEBBLING
    is_long = len(products) * cells >= _LONG and not is_a_chain
    spares_a_factor = any(map(splitter.in_place_factor, splitter.monomials)) and max(dear) > _WIDEST_CHEAP_FACTOR
    is_sure = spares_a_factor or cells > _MOST_CELLS_IN_ONE_FORMULA
    return Pieces(statements, is_long * sum(2 * product.width for product in products), is_sure)


def _as_a_residue(register: Word, value: Word) -> tuple[Word, Word]:
    """A typed output may be bounded only by its width. If its value is a residue, terms are added modulo the same q."""
    residue = value.operands[0] if value.operation == Slice(0, register.width) else value
    if isinstance(residue.operation, Mod) and (residue.operation.modulus - 1).bit_length() == register.width:
        return variable(register.name, residue.operation.modulus), residue
    return register, value


def _is_a_product(word: Word) -> bool:
    if not isinstance(word.operation, Product):
        return False
    is_dear = any(isinstance(factor.operation, Power | Inverse) for factor in word.operands)
    return is_dear or min(factor.width for factor in word.operands) >= _NARROWEST_FACTOR


class _Splitter:
    def __init__(self, statement: Define | Update, values: list[Word]) -> None:
        self._statement = statement
        self._values = values
        self._parts = parts_of(values)
        self._users: defaultdict[Word, list[Word]] = defaultdict(list)
        for word in self._parts:
            for operand in word.operands:
                self._users[operand].append(word)
        self._sums = _sums_in(statement)
        self._moduli = self._moduli_that_matter()
        self.monomials = self._monomials()
        self._written: list[Statement] = []
        self._held: list[Statement] = []
        """The statements that wrote the registers that are held. Run backwards, they erase them."""
        self._images: dict[Word, Word] = {}
        """The register that stands for each part that is held."""

    def statements(self) -> list[Statement]:
        terms = {target: linear_terms(value, modulus_of(target)) for target, value in self._sums.items()}
        direct = {target: found for target in terms if (found := self._direct_terms(target, terms[target]))}
        with self._erasing_afterwards():
            for monomial in self.monomials:
                if any(monomial in found for found in direct.values()):
                    continue
                if len(self.monomials) == 1 and not self.in_place_factor(monomial):
                    self._hold_factors(monomial)
                else:
                    self._hold_monomial(monomial)
            for flag in _flags_of_products(self._parts):
                self._hold(flag)
            for target in direct:
                self._add_up(target, direct[target], terms[target])
            if len(direct) < len(self._values):
                self._written.append(self._on_the_registers(direct))
        return self._written

    def _direct_terms(self, target: Word, terms: dict[Word, int]) -> list[Word]:
        """The monomials that only this target's sum reads, so that they need no register."""
        others = [value for name, value in self._statement.changes().items() if name is not target]
        inner = [operand for term in terms for operand in term.operands]
        read_again = set(parts_of([*others, *inner]))
        lone = [word for word in terms if word not in read_again]
        # Only an empty register can be scaled in place, so only the first term of a definition may be.
        scaled = list(filter(self.in_place_factor, lone))[: isinstance(self._statement, Define)]
        return scaled + [word for word in lone if word in self.monomials and not self.in_place_factor(word)]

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

    def in_place_factor(self, monomial: Word) -> Word | None:
        """A factor g^e or 1/x that nothing else reads. It can scale the product of the other factors in place."""
        q = self._moduli.get(monomial)
        factors = [monomial]
        for word in factors:
            if isinstance(word.operation, Power | Inverse) and word.operation.modulus == q:
                return word
            if isinstance(word.operation, Product | MulConst) or (q and reduces_modulo(word) == q):
                factors += [factor for factor in reversed(word.operands) if len(self._users[factor]) == 1]
        return None

    def _moduli_that_matter(self) -> dict[Word, int]:
        """For each part, the q such that only its residue modulo q is read. That is 0 where its value is."""
        moduli = dict.fromkeys(self._parts, 1)
        moduli |= dict.fromkeys(self._values, 0)
        if isinstance(self._statement, Update) and self._sums:
            moduli[self._statement.value] = modulus_of(self._statement.target)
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
            elif owner and self.in_place_factor(owner) and isinstance(word.operation, Sum | Mod):
                last_of[word] = owner  # what is scaled is a statement of its own, which is taken apart in turn
        members: defaultdict[Word, list[Word]] = defaultdict(list)
        for word in filter(_is_a_product, self._parts):
            members[last_of[word]].append(word)
        return {last: members[last] for last in self._parts if last in members}

    def _add_up(self, target: Word, direct: list[Word], terms: dict[Word, int]) -> None:
        statement = self._statement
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
            self._written.append(replace(addition, value=reduced(self._now(rest), q)))

    def _write(self, definition: Define, target: Word, weight: int, monomial: Word) -> None:
        origin = definition.origin
        is_bare = weight == 1 and isinstance(monomial.operation, Power | Inverse)
        factor = None if is_bare else self.in_place_factor(monomial)
        others = monomial.substituted({factor: constant(1)}) if factor else monomial
        value = reduced(weight * self._now(others), modulus_of(target))
        if factor is None or isinstance(factor.operation, Power):
            self._written.append(Define(origin, ((target, value),), definition.is_lasting))
            self._written += [Update(origin, "scale", target, self._now(factor), None)] if factor else []
            return
        # The inverse of 0 is 0, but a division by 0 changes nothing. So the numerator is added only for other divisors.
        self._hold(factor.operands[0])
        divisor = self._now(factor.operands[0])
        flag = variable("divisor is not 0", 2)
        test = Define(origin, ((flag, divisor >= 1),), is_lasting=False)
        empty = Define(origin, ((target, constant(0)),), definition.is_lasting)
        self._written += [empty, test, Update(origin, "add", target, value, flag), test.inverse()]
        self._written.append(Update(origin, "divide", target, divisor, None))

    def _on_the_registers(self, done: Container[Word]) -> Statement:
        """What is left of the statement. Without what went before, a value's range may look wider than it is."""
        statement = self._statement
        if isinstance(statement, Update):
            return replace(statement, value=reduced(self._now(statement.value), modulus_of(statement.target)))
        left = [(name, self._now(value)) for name, value in statement.values if name not in done]
        values = tuple((name, reduced(value, 1 << name.width)) for name, value in left)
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
        products = [] if self.in_place_factor(monomial) else self.monomials[monomial]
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
        """The statement that puts what matters of the part in a register, and the part in terms of that register."""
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


def _sums_in(statement: Define | Update) -> dict[Word, Word]:
    """The registers whose values can be added up term by term, each with its value."""
    if isinstance(statement, Update):
        return {statement.target: statement.value} if statement.kind in ("add", "subtract") else {}
    moduli = {register: modulus_of(register) for register in statement.creates}
    return {
        x: value for x, value in statement.values if moduli[x] == reduces_modulo(value) or moduli[x].bit_count() == 1
    }


def _is_a_reduced_product(word: Word) -> bool:
    return bool(reduces_modulo(word)) and _is_a_product(word.operands[0])
