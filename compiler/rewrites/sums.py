"""Additions to one register are one addition, and so are the branches and loops that they stand in.

Where one branch adds what the other subtracts, complementing before and after turns the one into the other.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Opaque, Product, Select
from crandall.compiler.rewrites.offer import LOOKAHEAD, Offer, TouchedRegisters, origin_of
from crandall.compiler.semantics.blocks import Repeat
from crandall.compiler.semantics.residues import reduced
from crandall.compiler.semantics.statements import Define, Erase, Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, constant, parts_of, select, variable, weighted_sum

# A sum becomes one formula, which must stay quick to search.
_MOST_QUANTUM_TERMS = 256
_MOST_BITS_OF_PRODUCTS = 512

_Term = tuple[int, Word, Word | None]
"""A weight, a value, and the condition under which it is added."""


def merge_additions(statements: Sequence[Statement], start: int) -> Offer | None:
    taken, terms = _longest_run(statements, start)
    has_a_loop = any(isinstance(statements[index], Repeat) for index in taken)
    if not has_a_loop and all(len(own) == 1 for own in terms.values()):
        return None
    origin = origin_of([statements[index] for index in taken])
    replacement = [statement for target, own in terms.items() for statement in _added(origin, target, own)]
    are_constants = all(x.value is not None and not control for own in terms.values() for _, x, control in own)
    turns = any(isinstance(statement, Define) for statement in replacement)
    return Offer(taken, "subtract by complementing" if turns else "merge the additions", replacement, are_constants)


def _longest_run(statements: Sequence[Statement], start: int) -> tuple[list[int], dict[Word, list[_Term]]]:
    """Gives the positions of the additions that can merge, with no `if` left open, and each target's terms."""
    run = _Run()
    footprint = TouchedRegisters()
    taken: list[int] = []
    closed = (0, 0)
    for index in range(start, len(statements)):
        statement = statements[index]
        if run.takes(statement, is_first=not closed[0]):
            taken.append(index)
            footprint.add(statement)
            closed = closed if run.flags else (len(taken), len(run.terms))
        elif run.flags or not taken or index - taken[-1] > LOOKAHEAD or not footprint.commutes_with(statement):
            break
    terms: dict[Word, list[_Term]] = {}
    for target, term in run.terms[: closed[1]]:
        terms.setdefault(target, []).append(term)
    return taken[: closed[0]], terms


class _Run:
    def __init__(self) -> None:
        self.terms: list[tuple[Word, _Term]] = []
        self.flags: dict[Word, Word] = {}
        """The condition of each open branch, by its flag."""
        self._targets: set[Word] = set()
        self._read: set[Word] = set()
        self._quantum_terms = 0
        self._bits_of_products = 0

    def takes(self, statement: Statement, *, is_first: bool, times: int = 1) -> bool:
        """The first statement, with all that it controls, settles the targets."""
        match statement:
            case Update(kind="add" | "subtract", target=target) if is_first or target in self._targets:
                self._targets.add(target)
                control = statement.control and statement.control.substituted(self.flags)
                self.terms.append((target, (times if statement.kind == "add" else -times, statement.value, control)))
                self._quantum_terms += statement.value.value is None or control is not None
                return self._may_read(statement.value) and self._may_read(control or constant(0))
            case Define(is_lasting=False, values=((flag, condition),)):
                self.flags[flag] = condition.substituted(self.flags)
                return self._may_read(self.flags[flag])
            case Erase(definition=definition):
                return self.flags.pop(definition.creates[0], None) is not None
            case Repeat(body=body):
                return all(self.takes(inner, is_first=is_first, times=times * statement.times) for inner in body)
        return False

    def _may_read(self, value: Word) -> bool:
        self._read.update(value.variables())
        costly = (word for word in parts_of([value]) if isinstance(word.operation, Product | Opaque))
        self._bits_of_products += sum(word.width for word in costly)
        is_small = self._quantum_terms <= _MOST_QUANTUM_TERMS and self._bits_of_products <= _MOST_BITS_OF_PRODUCTS
        return is_small and self._read.isdisjoint(self._targets)


def _added(origin: Origin, target: Word, terms: list[_Term]) -> Iterator[Statement]:
    modulus = modulus_of(target)
    if turned := _opposite_branches(terms):
        subtracts, value = turned
        flag = variable("subtracts", 2)
        definition = Define(origin, ((flag, subtracts),), is_lasting=False)
        complement = Update(origin, "reflect", target, constant(modulus - 1), flag)
        addition = Update(origin, "add", target, value, None)
        yield from (definition, complement, addition, complement, definition.inverse())
        return
    subtracts_all = all(weight < 0 for weight, _, _ in terms)
    sign = -1 if subtracts_all else 1
    total = _sum_by_branches([(sign * weight, x, control) for weight, x, control in terms])
    if total.value != 0:
        yield Update(origin, "subtract" if subtracts_all else "add", target, reduced(total, modulus), None)


def _sum_by_branches(terms: list[_Term]) -> Word:
    """Only one branch of an `if` runs, so the sum chooses between the two, from the innermost `if` outwards."""
    branches: dict[Word | None, list[tuple[int, Word]]] = {None: []}
    for weight, x, control in terms:
        branches.setdefault(control, []).append((weight, x))
    for otherwise in reversed(list(branches)):
        while otherwise in branches and (fork := _fork_before(otherwise)) and fork.taken in branches:
            choice = select(fork.condition, *(weighted_sum(branches.pop(flag)) for flag in (otherwise, fork.taken)))
            branches.setdefault(fork.outer, []).append((1, choice))
            otherwise = fork.outer
    plain = branches.pop(None)
    return weighted_sum(plain + [(w, select(flag, 0, x)) for flag, own in branches.items() if flag for w, x in own])


class _Fork(NamedTuple):
    outer: Word | None
    """The control of the whole `if`."""
    taken: Word
    """The control of its first branch."""
    condition: Word


def _fork_before(otherwise: Word | None) -> _Fork | None:
    """Finds the `if` whose `else` has this control. A negated flag counts as one."""
    if otherwise is None or not otherwise.operands:
        return None
    first = otherwise.operands[0]
    if otherwise is 1 - first or otherwise is select(first, 1, 0):
        return _Fork(None, first, first)
    match first.operands:
        case [outer, Word(operation=Select(), operands=[_, _, condition]) as taken]:
            if taken is select(outer, 0, condition) and otherwise is (outer - taken)[0]:
                return _Fork(outer, taken, condition)
    return None


def _opposite_branches(terms: list[_Term]) -> tuple[Word, Word] | None:
    """If one branch adds what the other subtracts, gives the flag of the subtraction, and the value."""
    match terms:
        case [(1 | -1 as weight, value, Word() as control), (other_weight, other, Word() as otherwise)]:
            if other is value and other_weight == -weight and otherwise is 1 - control and value.value is None:
                return otherwise if weight == 1 else control, value
    return None
