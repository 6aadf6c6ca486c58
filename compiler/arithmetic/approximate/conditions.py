"""The step that states what an approximate form takes for granted, and how often that fails."""

from fractions import Fraction
from functools import cached_property

from crandall.compiler.arithmetic.draft import Draft
from crandall.compiler.arithmetic.theorems import Theorem
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.word import Word
from crandall.grammar.records import record


@record
class Condition(Theorem):
    """A step with no gates. The steps after it are right for the inputs that meet it.

    It reads the values that an exact circuit would hold. A circuit goes wrong only after a first condition has failed,
    and until then it holds those values. So the chances add up to a bound, whichever way the circuit runs.
    """

    title: str
    claims: tuple[Word, ...]
    chance: float
    """An upper bound on the probability that a claim fails, if the operands of the whole update are uniform."""
    is_modelled: bool = False
    """Whether the chance rests on a model, and not on counting."""
    facts = ()

    @property
    def name(self) -> str:
        return f"condition: {self.title}"

    @cached_property
    def contract(self) -> Contract:
        return Contract({}, {}, ensures=self.claims)


def assume(draft: Draft, title: str, *claims: Word, chance: float, is_modelled: bool = False) -> None:
    """The claims are about the variables of the draft's contract. Those that cannot fail are left to the prover."""
    if chance:
        condition = Condition(title, claims, chance, is_modelled)
        draft.call(condition, {}, ghosts={word.name: word for word in condition.contract.variables})


def share_of(count: int, total: int) -> float:
    """The ratio is 0 only if the count is, however large the total."""
    return max(count / total, 2.0**-1000) if count else 0.0


def most_failures(error: float, total: int) -> int:
    """Counts the values that may fail, out of `total`."""
    return int(Fraction(error) * total)
