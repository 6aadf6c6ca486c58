"""Look-ups at about the square root of their size, in each form that a budget can call for."""

import random
from dataclasses import replace

import pytest
from support import assert_computes, every_input, listing_of

import crandall
from crandall.backends.estimates.timeline import layers_alone
from crandall.backends.qasm.writer import step_text
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.gates import AND, CX, ERASE, GateSet, PackedGates
from crandall.compiler.ir.operations import Lookup
from crandall.compiler.semantics.word import apply, variable
from crandall.compiler.verification.proof.forms import UnprovedError
from crandall.compiler.verification.proof.leaves import prove_leaf


def look_up(size, width):
    rng, index = random.Random(size), variable("index", size)
    return LookUp(apply(Lookup(tuple(rng.getrandbits(width) for _ in range(size))), index), (index,), width)


def prove(leaf, gate_set, directions=(False, True)):
    prove_leaf(leaf, set(directions), lambda *run: listing_of("".join(step_text(*run, gate_set))), lambda: 0)


def table(bits, modulus):
    return f"input i: uint[{bits}]; table t[j < 2^{bits}] = (3^j mod 1000003) mod {modulus}; output r = t[i]"


@pytest.mark.parametrize(("size", "width"), [(2, 3), (3, 1), (8, 2), (21, 1), (64, 3), (100, 2), (129, 1)])
@pytest.mark.parametrize("gate_set", [GateSet(True, False), GateSet(False, False), GateSet(False, True)], ids=str)
def test_every_form_is_right_and_costs_its_price(size, width, gate_set):
    step = look_up(size, width)
    leaves = {}
    for objective in ("t-count", "t-depth", "qubits"):
        for budget in [*range(width, width + 40), 60, 90, 1000]:
            if leaf := step.lay_out(budget, Goal(objective, not gate_set.has_toffolis, gate_set.unitary)):
                assert leaf.qubits <= budget
                leaves[leaf.blank] = leaf
    paid = (AND, ERASE) if gate_set.unitary else (AND,)
    for leaf in leaves.values():
        prove(leaf, gate_set)
        for part, undo in ((leaf, False), (leaf, True), (leaf.blank, False)):
            price = leaf.price(undo=undo)
            assert sum(block.gates.kinds.count(kind) for block in part.blocks(undo) for kind in paid) == price.ands
            assert layers_alone(part, undo, gate_set.unitary) <= price.depth


@pytest.mark.parametrize("budget", [22, 100])
def test_a_look_up_that_lacks_a_gate_is_not_proved(budget):
    leaf = look_up(128, 2).lay_out(budget, Goal("t-count", False, False))
    assert leaf.doing.ands < 80
    (block,) = leaf.blocks(False)
    gates = list(block.gates)
    results = leaf.places[1]["entry"]
    for place in [place for place, gate in enumerate(gates) if gate[0] == CX and gate[2] in results][::3]:
        wrong = block._replace(gates=PackedGates.of(gates[:place] + gates[place + 1 :]))
        with pytest.raises(UnprovedError):
            prove(replace(leaf, write=lambda undo, wrong=wrong: [wrong]), GateSet(True, False), [False])


@pytest.mark.parametrize(("bits", "budget", "ands"), [(8, None, 62), (10, None, 132), (10, 64, 192), (14, None, 545)])
def test_the_toffolis_of_a_table_of_bytes(bits, budget, ands):
    compiled = crandall.compile(table(bits, 256), optimize="t-count", max_qubits=budget, gates="toffoli")
    assert compiled.resources.and_count == ands
    assert_computes(compiled, every_input(i=1 << bits)[::7], lambda i: pow(3, i, 1000003) % 256)


def test_a_shallow_look_up():
    compiled = crandall.compile(table(10, 256), optimize="t-depth")
    assert compiled.resources.t_depth == 4
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(("symbol", "sign"), [("+=", 1), ("-=", -1)])
def test_an_adder_reads_a_large_table_with_no_register_to_erase(symbol, sign):
    text = table(10, 256).replace("output r = t[i]", f"inout u: uint[20]; u {symbol} t[i]")
    compiled = crandall.compile(text, optimize="t-count", gates="toffoli")
    assert compiled.resources.and_count == 132 + 19
    cases = [{"i": i, "u": i * 77_777 % 2**20} for i in range(1024)]
    assert_computes(compiled, cases, lambda i, u: {"u": (u + sign * (pow(3, i, 1000003) % 256)) % 2**20})
    assert compiled.verify(prove=True).verdict == "proved"
