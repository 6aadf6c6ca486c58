"""Array reads, comparisons and quotients that go straight into their register."""

import operator
import random
from dataclasses import replace

import pytest
from support import assert_computes, every_input, listing_of, quick_then_slow

import crandall
from crandall.backends.qasm.writer import step_text
from crandall.compiler.arithmetic.choosing import Multiplex
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.gates import GateSet, PackedGates
from crandall.compiler.semantics.word import select, variable
from crandall.compiler.verification.proof.forms import UnprovedError
from crandall.compiler.verification.proof.leaves import prove_leaf

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
VALUES = {"uint[3]": range(8), "uint[2]": range(4), "int[3]": range(-4, 4), "int[2]": range(-2, 2), "mod 6": range(6)}


def arrays(kind, count, indices):
    rng = random.Random(count)
    return [{"i": i, "f": [rng.choice(VALUES[kind]) for _ in range(count)]} for i in indices for _ in range(6)]


@pytest.mark.parametrize("kind", ["uint[3]", "int[3]", "mod 6"])
@pytest.mark.parametrize(
    "options", quick_then_slow([{"gates": "toffoli"}, {}, {"unitary": True}, {"gates": "toffoli", "unitary": True}], 2)
)
def test_a_read_needs_few_qubits_beside_its_array(kind, options):
    text = f"input i: uint[4] < 11; input f[11]: {kind}; output r: {kind} = f[i]"
    compiled = crandall.compile(text, max_qubits=4 + 12 * 3 + 5, **options)
    assert_computes(compiled, arrays(kind, 11, range(11)), lambda i, f: f[i])
    assert compiled.verify(prove=True).verdict == compiled.inverse().verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    ("kind", "statement", "result"),
    [
        ("uint[3]", "output r = f[(i + 3) mod 13]", lambda i, f: f[(i + 3) % 13]),
        ("uint[3]", "output r = f[f[2]]", lambda i, f: f[f[2]]),
        ("int[3]", "output r: int[6] = f[i] - f[15 - i]", lambda i, f: f[i] - f[15 - i]),
        ("mod 6", "output r: mod 6; r -= f[i]", lambda i, f: -f[i] % 6),
        ("int[3]", "output r: uint[2]; if f[i] < -1 { r += 3 }", lambda i, f: 3 * (f[i] < -1)),
    ],
)
def test_a_read_in_a_larger_expression(kind, statement, result):
    compiled = crandall.compile(f"input i: uint[4]; input f[16]: {kind}; {statement}", max_qubits=76, gates="toffoli")
    assert_computes(compiled, arrays(kind, 16, range(16)), result)
    assert compiled.verify(prove=True).verdict == "proved"


def test_the_default_objective_visits_each_element_and_measures_to_undo_that():
    compiled = crandall.compile("input i: uint[6]; input f[64]: uint[16]; output r = f[i]", gates="toffoli")
    assert (compiled.resources.and_count, compiled.resources.qubits) == (63 * 16 + 62, 1051)
    assert compiled.inverse().resources.and_count == 62


@pytest.mark.parametrize("undo", [False, True])
def test_a_read_that_lacks_a_gate_is_not_proved(undo):
    low, high = variable("low", 2), variable("high", 2)
    a, b, c = (variable(name, 4) for name in "abc")
    leaf = Multiplex(select(high, select(low, a, b), c), 2).lay_out(100, Goal("t-count", False, False))

    def prove(gates):
        mutant = replace(leaf, write=lambda undo: [block._replace(gates=PackedGates.of(gates))])
        mutant.is_look_up = True
        text = "".join(step_text(mutant, undo, GateSet(True, False)))
        prove_leaf(mutant, {undo}, lambda *run: listing_of(text), lambda: 0)

    (block,) = leaf.blocks(undo)
    gates = list(block.gates)
    prove(gates)
    for place in range(2 * undo, len(gates)):  # without its measurement, a file has no bit for the outcome
        with pytest.raises(UnprovedError):
            prove(gates[:place] + gates[place + 1 :])


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize(
    "kinds",
    quick_then_slow([("uint[2]", "uint[3]"), ("int[3]", "uint[3]"), ("int[3]", "int[2]"), ("mod 6", "int[3]")], 2),
)
def test_comparisons_of_registers_on_the_fewest_qubits(kinds, relation):
    left, right = kinds
    text = f"input a: {left}; input b: {right}; output r = a {relation} b"
    compiled = crandall.compile(text, max_qubits="least", gates="toffoli")
    assert_computes(
        compiled,
        [{"a": a, "b": b} for a in VALUES[left] for b in VALUES[right]],
        lambda a, b: RELATIONS[relation](a, b),
    )
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize(("kind", "bound"), [("uint[9]", 300), ("int[9]", -77), ("int[9]", 255)])
def test_comparisons_with_a_constant_on_the_fewest_qubits(kind, relation, bound):
    compiled = crandall.compile(
        f"input a: {kind}; output r = {bound} {relation} a", max_qubits="least", gates="toffoli"
    )
    cases = [{"a": a - 256 * (kind == "int[9]")} for a in range(512)]
    assert compiled.resources.qubits <= 9 + 1 + 1
    assert_computes(compiled, cases, lambda a: RELATIONS[relation](bound, a))


@pytest.mark.parametrize("kind", ["uint", "int"])
def test_a_comparison_needs_no_ancilla(kind):
    text = f"input a: {kind}[64]; input b: {kind}[64]; output r = a < b"
    cost = crandall.compile(text, max_qubits="least", gates="toffoli").resources
    assert (cost.and_count, cost.qubits) == (127, 129)


@pytest.mark.parametrize(("divisor", "budget"), [(10, 21), (37, 20)])
def test_a_quotient_by_dividing_in_place(divisor, budget):
    compiled = crandall.compile(f"input a: uint[10]; output r = a // {divisor}", max_qubits=budget, gates="toffoli")
    assert_computes(compiled, every_input(a=1024), lambda a: a // divisor)
    assert compiled.verify(prove=True).verdict == "proved"
