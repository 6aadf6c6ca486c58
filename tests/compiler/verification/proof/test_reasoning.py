"""The prover for words, against trying every value."""

import itertools
import random
from collections import Counter

import pytest

from crandall.compiler.ir.operations import Lookup, Power
from crandall.compiler.semantics.word import apply, evaluator, select, signed_variable, variable
from crandall.compiler.verification.proof.reasoning import Reasoner

VARIABLES = {variable("x", 7): range(7), signed_variable("s", 4): range(-3, 4), variable("c", 2): range(2)}


def random_word(rng, depth):
    if not depth:
        return rng.choice(list(VARIABLES))
    a, b, k = random_word(rng, depth - 1), random_word(rng, rng.randrange(depth)), rng.choice([2, 3, 4, 7, 14])
    flag = rng.choice([a[0], a < b, a.equals(b), variable("c", 2)])
    return rng.choice(
        [
            *(a + b, a - b + k, a * b, k * a, a % k, a // k, a[1:], a[1:3], a ^ b, flag, select(flag, a, b)),
            *(apply(Power(3, 7), a), apply(Power(5, 14), a[1:]), apply(Lookup((4, -1, 9)), a % 3)),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_only_true_facts_are_proved(seed):
    """Words are paired with those that they nearly always equal, as those are the easiest to get wrong."""
    rng, verdicts = random.Random(seed), Counter()
    cases = [dict(zip(VARIABLES, values, strict=True)) for values in itertools.product(*VARIABLES.values())]
    words = list({random_word(rng, rng.randint(1, 3)) % rng.choice([2, 7, 7, 4]): None for _ in range(300)})
    evaluate = evaluator(words)
    tables = dict(zip(words, zip(*map(evaluate, cases), strict=True), strict=True))
    for word in words[:80]:
        others = (other for other in words if other is not word)
        nearest = min(others, key=lambda other: sum(map(int.__ne__, tables[word], tables[other])))
        proved = Reasoner(lambda: None, is_brief=True).proves_equal(word, nearest)
        verdicts[proved, tables[word] == tables[nearest]] += 1
    assert verdicts[True, False] == 0
    assert min(verdicts[True, True], verdicts[False, False]) > 10
