"""Sharing the allowed error among the updates that can use it. Each gets a share in proportion to what it can save."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from crandall.compiler.arithmetic.approximate import division
from crandall.compiler.error_budget.account import Allowance
from crandall.compiler.semantics.blocks import Block, Repeat
from crandall.compiler.semantics.nesting import innermost, sum_over_runs
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.statements import Statement, Update, modulus_of
from crandall.compiler.semantics.undoing import undone_by
from crandall.compiler.semantics.word import Word, apply
from crandall.grammar.errors import SourceLine

_CONDITIONS_FOR_EACH_BIT = 6  # of a quantum factor, where an addition has one
_HEADROOM = 0.6  # a measured step is built for this much of its share, so that a small sample can bound it
_ROUNDING = 1 - 1e-9


def shared_out(procedure: Procedure, error: float) -> Allowance:
    """Updates with uniform operands get a share. Other products and divisions get one if they pass a measurement."""
    by_argument = _weighed(procedure, set())
    not_uniform = [update for update in _products(by_argument) if not update.error]
    if allowance := not_uniform and _by_a_sample(procedure, error, not_uniform):
        return allowance
    return Allowance(_scaled(by_argument, error, headroom=1), None, _lines(not_uniform))


def _by_a_sample(procedure: Procedure, error: float, not_uniform: list[Update]) -> Allowance | None:
    """All products are measured together. While they fail too often, the worst are made exact."""
    from crandall.compiler.error_budget.failure_rates import Sampler  # which imports NumPy

    sampler = Sampler({procedure.registers[port.name].variable: port.bound for port in procedure.inputs})
    candidates = set(not_uniform)
    while candidates:
        statements = _scaled(_weighed(procedure, candidates), error, _HEADROOM)
        products = [update for update in _products(statements) if update.error]
        forms = {x: division.multiply(modulus_of(x.target), x.error, cuts_everywhere=True) for x in products}
        steps = {update: step for update, step in forms.items() if step}
        culprits = forms.keys() - steps.keys()
        if candidates.isdisjoint(map(_without_error, culprits)):
            share = _total_error(statements, steps.__contains__) / _HEADROOM
            measurement, culprits = sampler.trial(statements, steps, share)
            if measurement:
                return Allowance(statements, measurement, _lines([x for x in not_uniform if x not in candidates]))
        candidates -= candidates.intersection(map(_without_error, culprits)) or set(candidates)
    return None


def _weighed(procedure: Procedure, measured: set[Update]) -> Sequence[Statement]:
    """Gives each update that may be approximate its weight, in the place of its error."""
    uniformity = Uniformity(map(apply, procedure.inputs))

    def weigh(body: Sequence[Statement]) -> tuple[Statement, ...]:
        weighed: list[Statement] = []
        undoes = undone_by(body)
        for at, statement in enumerate(body):
            if isinstance(statement, Repeat):
                uniformity.settle(statement)
            own = statement
            if isinstance(statement, Block):
                own = replace(statement, body=weigh(statement.body))
            else:
                if isinstance(statement, Update) and (statement in measured or uniformity.covers(statement)):
                    own = replace(statement, error=_weight(statement))
                uniformity.follow(statement)
            if at in undoes:  # it runs the same gates backwards
                own = replace(weighed[undoes[at]].inverse(), origin=statement.origin)
            weighed.append(own)
        return tuple(weighed)

    return weigh(procedure.statements)


def _weight(update: Update) -> int:
    """Roughly counts the update's conditions. A factor under a control gets none, as it or its target is often 0."""
    if modulus_of(update.target).bit_count() == 1:
        return 0
    if update.kind in ("add", "subtract"):
        return 1
    if update.control:
        return 0
    if _is_a_product(update):
        return _CONDITIONS_FOR_EACH_BIT * update.target.width
    return 1 + sum(selector.width for selector in update.value.variables())


def _is_a_product(update: Update) -> bool:
    return update.kind in ("multiply", "divide")


def _products(statements: Sequence[Statement]) -> list[Update]:
    """Lists the products and divisions that have an approximate form."""
    updates = (statement for statement in innermost(statements) if isinstance(statement, Update))
    return [update for update in updates if _is_a_product(update) and _weight(update)]


def _without_error(update: Update) -> Update:
    return replace(update, error=0)


def _lines(updates: list[Update]) -> tuple[SourceLine, ...]:
    return tuple(sorted({update.origin.span.place for update in updates}))


def _total_error(statements: Sequence[Statement], counts: Callable[[Update], bool]) -> float:
    return sum_over_runs(statements, lambda x: x.error if isinstance(x, Update) and counts(x) else 0)


def _scaled(weighed: Sequence[Statement], error: float, headroom: float) -> tuple[Statement, ...]:
    """Replaces the weights by shares of the error."""
    unit = _ROUNDING * error / (_total_error(weighed, lambda update: True) or 1)

    def scaled(statement: Statement) -> Statement:
        if isinstance(statement, Block):
            return replace(statement, body=tuple(map(scaled, statement.body)))
        if isinstance(statement, Update):
            return replace(statement, error=statement.error * unit * (headroom if _is_a_product(statement) else 1))
        return statement

    return tuple(map(scaled, weighed))


class Uniformity:
    """Follows which registers are sure to be uniform and independent, if the program's inputs are.

    An update permutes the values of its target. So uniform registers stay uniform, unless the target is changed by way
    of an output, a local or a flag whose own value depends on that target.
    """

    def __init__(self, inputs: Iterable[Word]) -> None:
        self._uniform = set(inputs)
        self._sources: dict[Word, frozenset[Word]] = {}
        """For each other register, the uniform ones on whose present values it may depend."""

    def covers(self, update: Update) -> bool:
        """Tells whether its target is uniform, whatever its operand is. A quantum factor must be uniform too."""
        if update.kind in ("multiply", "divide"):
            is_uniform = update.value in self._uniform and modulus_of(update.value) == modulus_of(update.target)
            if not is_uniform:
                return False
        return self._only_permutes({update.target}, update.needs)

    def follow(self, statement: Statement) -> None:
        """Takes account of a statement that is no block."""
        written = set(statement.changes())
        reach = frozenset(statement.needs).union(*(self._sources.get(read, ()) for read in statement.needs))
        if not self._only_permutes(written, statement.needs):
            self._uniform -= written
        for register, sources in self._sources.items():
            if not sources.isdisjoint(written):
                self._sources[register] = sources | reach
        for register in written - self._uniform:
            self._sources[register] = reach | self._sources.get(register, frozenset())
        for register in statement.gives_up:
            self._sources.pop(register, None)

    def settle(self, loop: Repeat) -> None:
        """Keeps only what holds at the start of every round."""
        while True:
            before = set(self._uniform), dict(self._sources)
            for statement in innermost(loop.body):
                self.follow(statement)
            if before == (self._uniform, self._sources):
                return

    def _only_permutes(self, written: set[Word], needs: Sequence[Word]) -> bool:
        return written <= self._uniform and all(written.isdisjoint(self._sources.get(read, ())) for read in needs)
