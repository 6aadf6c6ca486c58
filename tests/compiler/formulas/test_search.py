"""Objective and budget only choose among the same candidates, so each objective wins on its own measure."""

import random

import pytest
from support import OBJECTIVES, module_of

from crandall.backends.estimates.census import Census
from crandall.compiler.circuit.gates import AND, CX, ERASE, PackedGates, X
from crandall.compiler.compilation import Compiler
from crandall.compiler.options import Options

MEASURES = {
    "balanced": lambda cost: cost.and_count * cost.qubits,
    "t-count": lambda cost: cost.and_count,
    "t-depth": lambda cost: cost.t_depth,
    "qubits": lambda cost: cost.qubits,
}


def search_of(text, level=2):
    return Compiler(module_of(text), Options(level=level))


def counted(search, objective, budget=None):
    return Census(search.compile(objective, budget)).total


def is_no_worse(objective, cost, rival):
    """The default may spend 5% more qubits on depth."""
    return MEASURES[objective](cost) <= MEASURES[objective](rival) * (1.05 if objective == "balanced" else 1)


def random_reduction(seed):
    rng = random.Random(seed)
    q = rng.randrange(3, 2 << rng.randint(2, 9))
    bits = rng.randint(q.bit_length(), 2 * q.bit_length())
    return bits, rng.randrange(2 ** (bits - 1), 2**bits), f"{rng.choice([1, rng.randrange(1, q)])} * a mod {q}"


@pytest.mark.parametrize(
    ("bits", "bound", "expression"),
    [(32, 10**9, "a mod 3"), (6, 50, "47 * a mod 52"), (8, 209, "3 * a mod 15"), *map(random_reduction, range(6))],
)
def test_each_objective_is_best_on_its_own_measure(bits, bound, expression):
    text = f"input a: uint[{bits}]; output r = {expression}"
    search = search_of(text)
    best = {objective: counted(search, objective) for objective in OBJECTIVES}
    lower_levels = [search_of(text, level) for level in (0, 1)]
    rivals = [*best.values(), *(counted(other, objective) for other in lower_levels for objective in OBJECTIVES)]
    promised = search_of(f"input a: uint[{bits}] < {bound}; output r = {expression}")
    least = best["qubits"].qubits
    budgets = [least, least + 1, least + 4, least * 3 // 2 + 4, 10**6]
    for objective in OBJECTIVES:
        within = [counted(search, objective, budget) for budget in budgets]
        assert all(cost.qubits <= budget for cost, budget in zip(within, budgets, strict=True))
        assert all(map(is_no_worse, [objective] * len(budgets), within[1:], within))
        assert is_no_worse(objective, counted(promised, objective), best[objective])
        rivals += within
    for objective in OBJECTIVES:
        assert [rival for rival in rivals if not is_no_worse(objective, best[objective], rival)] == []


def test_an_answer_does_not_depend_on_earlier_questions():
    text = "input a: uint[7]; input b: uint[7]; output r = (a * b mod 101 + 9 * b) mod 83"
    questions = [(objective, budget) for objective in OBJECTIVES for budget in (None, 70)]
    forwards, backwards = search_of(text), search_of(text)
    answers = [counted(forwards, *question) for question in questions]
    assert answers == [counted(backwards, *question) for question in reversed(questions)][::-1]


@pytest.mark.parametrize("qubits", [4, 100_000])
def test_packed_gates_come_back_as_they_went_in(qubits):
    rng = random.Random(qubits)
    arities = {X: 1, CX: 2, AND: 4, ERASE: 4}
    gates = [(kind, *rng.sample(range(qubits), arities[kind])) for kind in rng.choices(list(arities), k=200)]
    packed = PackedGates.of(gates)
    assert list(packed) == gates
    opposites = {X: X, CX: CX, AND: ERASE, ERASE: AND}
    assert list(packed.mirrored()) == [(opposites[kind], *operands) for kind, *operands in reversed(gates)]
    assert packed.qubits() == {qubit for gate in gates for qubit in gate[1:]}
    assert list(packed.mirrored().measured()) == [gate[3] for gate in reversed(gates) if gate[0] == AND]
