"""Additions and comparisons on few clean qubits, and on borrowed ones."""

import random
from dataclasses import replace

import pytest
from support import listing_of

from crandall.backends.qasm.writer import step_text
from crandall.compiler.arithmetic.carrying import Add, Compare
from crandall.compiler.arithmetic.operands import Entry, Index, Operand
from crandall.compiler.arithmetic.steps import Goal
from crandall.compiler.circuit.gates import AND, CX, ERASE, TOFFOLI, Z_IF, GateSet, PackedGates
from crandall.compiler.semantics.word import evaluator, variable
from crandall.compiler.verification.proof.forms import UnprovedError
from crandall.compiler.verification.proof.leaves import prove_leaf
from crandall.compiler.verification.simulation.following import BasisStates

GATE_SETS = [GateSet(has_toffolis, unitary) for has_toffolis in (True, False) for unitary in (False, True)]


def operands(width, rng):
    top = 1 << width
    index = variable("index", rng.choice([2, 3, 4, 7, 45]))
    return [
        Operand(constants=(rng.randrange(top),)),
        Operand(constants=(rng.randrange(top), rng.randrange(top))),
        Operand(bound=top),
        Operand(bound=max(top >> 2, 2)),
        Entry((index * rng.randrange(top) + rng.randrange(top)) % top, Index((index,))),
    ]


def leaves_of(step, gate_set):
    """One for each way in which it is laid out."""
    ports = sum(step.contract.takes.values())
    found = {}
    for idle in (0, step.width // 2, step.width):
        goal = Goal("t-count", not gate_set.has_toffolis, gate_set.unitary, borrows=True, idle=idle)
        for budget in [*range(ports, ports + 10), ports + 50]:
            if leaf := step.lay_out(budget, goal):
                assert leaf.own_qubits <= budget
                assert leaf.borrowed <= idle
                found[leaf.qubits, leaf.borrowed, leaf.doing.ands] = leaf
    return found.values()


def prove(leaf, gate_set):
    prove_leaf(leaf, {False, True}, lambda part, undo: listing_of("".join(step_text(part, undo, gate_set))), lambda: 0)


def assert_meets_its_contract(leaf, rng):
    contract = leaf.step.contract
    places = {**leaf.places[0], "borrowed": range(leaf.own_qubits, leaf.qubits)}
    for _ in range(6):
        values = {word: rng.choice([word.range.high, rng.randint(*word.range)]) for word in contract.variables}
        before = {word.name: value for word, value in values.items()} | {"borrowed": rng.getrandbits(leaf.borrowed)}
        state = BasisStates(leaf.qubits, places, [before])
        state.run(leaf.blocks(False), range(leaf.qubits))
        assert state.values(places)[0] == before | dict(
            zip(contract.after, evaluator(contract.after.values())(values), strict=True)
        )
        assert not state.unclean(places)


@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 9])
@pytest.mark.parametrize("gate_set", GATE_SETS, ids=str)
def test_every_layout_is_right_and_costs_its_price(width, gate_set):
    rng = random.Random(width)
    steps = [Add(width, Operand(bound=1 << width), True), Compare(width, Operand(bound=1 << width), True)]
    for operand in operands(width, rng):
        steps += [Add(width, operand, subtracts=rng.random() < 0.5), Compare(width, operand)]
    paid = (AND, TOFFOLI, ERASE) if gate_set.unitary else (AND, TOFFOLI)
    for step in steps:
        for leaf in leaves_of(step, gate_set):
            assert_meets_its_contract(leaf, rng)
            prove(leaf, gate_set)
            for part, undo in ((leaf, False), (leaf, True), (leaf.blank, False)):
                counted = sum(block.gates.kinds.count(kind) for block in part.blocks(undo) for kind in paid)
                assert counted == leaf.price(undo=undo).ands, step.name


@pytest.mark.parametrize(("clean", "idle"), [(0, 6), (1, 0), (2, 6), (3, 0)])
def test_no_gate_can_be_left_out(clean, idle):
    gate_set = GATE_SETS[0]
    step = Add(6, Operand(constants=(0b101101, 0b010111)))
    leaf = step.lay_out(7 + clean, Goal("t-count", False, False, borrows=True, idle=idle))
    prove(leaf, gate_set)
    (block,) = leaf.blocks(False)
    gates = list(block.gates)
    assert any(gate[0] == Z_IF for gate in gates) == (clean >= 2)
    for place in (
        place for place, gate in enumerate(gates) if gate[0] in (TOFFOLI, Z_IF) or (gate[0] == CX and place % 5 == 0)
    ):
        wrong = block._replace(gates=PackedGates.of(gates[:place] + gates[place + 1 :]))
        mutant = replace(leaf, write=lambda undo, wrong=wrong: [wrong])
        mutant.borrowed = leaf.borrowed
        with pytest.raises(UnprovedError):
            prove_leaf(
                mutant, {False}, lambda part, undo: listing_of("".join(step_text(part, undo, gate_set))), lambda: 0
            )
