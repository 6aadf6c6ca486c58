"""Sharing the allowed error among the updates that can use it. Each gets a share in proportion to what it can save."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from crandall.compiler.arithmetic.approximate import division
from crandall.compiler.error_budget.account import Allowance
from crandall.compiler.error_budget.uniformity import Uniformity
from crandall.compiler.semantics.blocks import Block, Repeat
from crandall.compiler.semantics.nesting import innermost, sum_over_runs
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.statements import Statement, Update, modulus_of
from crandall.compiler.semantics.undoing import undone_by
from crandall.compiler.semantics.word import apply

_SITES_FOR_EACH_BIT = 6  # of a quantum factor, where an addition has one
_HEADROOM = 0.75  # a measured step is built for this much of its share, so that a small sample can vouch for it
_ROUNDING = 1 - 1e-9


def shared_out(procedure: Procedure, error: float) -> Allowance:
    """Updates with uniform operands get a share. Other products and divisions get one if a sample vouches for them."""
    by_argument = _weighed(procedure, set())
    doubtful = [update for update in _products(by_argument) if not update.error]
    if allowance := doubtful and _by_a_sample(procedure, error, doubtful):
        return allowance
    return Allowance(_scaled(by_argument, error, headroom=1), None, _lines(doubtful))


def _by_a_sample(procedure: Procedure, error: float, doubtful: list[Update]) -> Allowance | None:
    """All products are measured together. While they fail too often, the worst are made exact."""
    from crandall.compiler.error_budget.failure_rates import Sampler  # which imports NumPy

    sampler = Sampler({procedure.registers[port.name].variable: port.bound for port in procedure.inputs})
    hopeful = set(doubtful)
    while hopeful:
        statements = _scaled(_weighed(procedure, hopeful), error, _HEADROOM)
        products = [update for update in _products(statements) if update.error]
        forms = {x: division.multiply(modulus_of(x.target), x.error, cuts_everywhere=True) for x in products}
        steps = {update: step for update, step in forms.items() if step}
        culprits = forms.keys() - steps.keys()
        if hopeful.isdisjoint(map(_without_error, culprits)):
            share = _total_error(statements, steps.__contains__) / _HEADROOM
            measurement, culprits = sampler.trial(statements, steps, share)
            if measurement:
                return Allowance(statements, measurement, _lines([x for x in doubtful if x not in hopeful]))
        hopeful -= hopeful.intersection(map(_without_error, culprits)) or set(hopeful)
    return None


def _weighed(procedure: Procedure, vouched: set[Update]) -> Sequence[Statement]:
    """Each error is a weight as yet."""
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
                if isinstance(statement, Update) and (statement in vouched or uniformity.covers(statement)):
                    own = replace(statement, error=_weight(statement))
                uniformity.follow(statement)
            if at in undoes:  # it runs the same gates backwards
                own = replace(weighed[undoes[at]].inverse(), origin=statement.origin)
            weighed.append(own)
        return tuple(weighed)

    return weigh(procedure.statements)


def _weight(update: Update) -> int:
    """Under a control, a factor or a target is 0 half of the time."""
    if modulus_of(update.target).bit_count() == 1:
        return 0
    if update.kind in ("add", "subtract"):
        return 1
    if update.control:
        return 0
    if _is_a_product(update):
        return _SITES_FOR_EACH_BIT * update.target.width
    return 1 + sum(selector.width for selector in update.value.variables())


def _is_a_product(update: Update) -> bool:
    return update.kind in ("multiply", "divide")


def _products(statements: Sequence[Statement]) -> list[Update]:
    """Those that have an approximate form."""
    updates = (statement for statement in innermost(statements) if isinstance(statement, Update))
    return [update for update in updates if _is_a_product(update) and _weight(update)]


def _without_error(update: Update) -> Update:
    return replace(update, error=0)


def _lines(updates: list[Update]) -> tuple[int, ...]:
    return tuple(sorted({update.origin.span.line for update in updates}))


def _total_error(statements: Sequence[Statement], counts: Callable[[Update], bool]) -> float:
    return sum_over_runs(statements, lambda x: x.error if isinstance(x, Update) and counts(x) else 0)


def _scaled(weighed: Sequence[Statement], error: float, headroom: float) -> tuple[Statement, ...]:
    """With shares of the error in place of the weights."""
    unit = _ROUNDING * error / (_total_error(weighed, lambda update: True) or 1)

    def scaled(statement: Statement) -> Statement:
        if isinstance(statement, Block):
            return replace(statement, body=tuple(map(scaled, statement.body)))
        if isinstance(statement, Update):
            return replace(statement, error=statement.error * unit * (headroom if _is_a_product(statement) else 1))
        return statement

    return tuple(map(scaled, weighed))
