"""Wrong steps, wrong joins and wrong tables, none of which may be called proved."""

import random
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest
from support import listing_of

import crandall
from crandall.backends.qasm.texts import FlatText, contract_of
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.circuit.gates import AND, CX, ERASE, GateBlock, PackedGates, X
from crandall.compiler.planning.placement import Composite
from crandall.compiler.verification.proof.routines import prove_steps
from crandall.compiler.verification.simulation.testing import check_on_inputs
from crandall.compiler.verification.verdict import Deadline

PROGRAMS = {
    "sums": "inout x: mod 11; inout y: mod 11; input c: uint[1]\nif c { x -= y } else { swap x, y }; y += x*x; x *= -2",
    "loop": "inout x: mod 7; input y: mod 7; for i in 0..3 { x += y; x *= 2 }",
    "power": "inout x: mod 21; input e: uint[3]; x *= 2^e",
    "table": "table t[i < 40] = i*i mod 8; input a: uint[6] < 40; inout u: uint[3]; u xor= t[a]",
    "division": "input x: mod 3; inout y: mod 3; y /= x",
}
NAMES = [pytest.param(name, marks=[pytest.mark.slow] * (name == "division")) for name in PROGRAMS]


def plans_of(plan, found):
    if plan not in found:
        found.append(plan)
        for placed in plan.placed if isinstance(plan, Composite) else ():
            plans_of(placed.part, found)
    return found


def proof_of(compilation):
    """With no simulation to fall back on."""
    return prove_steps(
        compilation.circuit, compilation.module.procedure.contract, partial(FlatText().step, compilation), Deadline(60)
    )


def is_right(compiled):
    """By running the whole file on all inputs."""
    listing = listing_of(compiled.qasm())
    return check_on_inputs(listing, contract_of(compiled._compilation), lambda index: None).verdict == "proved"


def tally(compiled, verdicts):
    try:
        proved = proof_of(compiled._compilation).verdict == "proved"
    except crandall.ProgramError:  # a CZ has lost its measurement, and the text does not load
        proved = False
    assert not proved or is_right(compiled)
    verdicts[proved] += 1


def with_a_wrong_join(calls, qubits, rng):
    calls, index = list(calls), rng.randrange(len(calls))
    placed = calls[index]
    places = list(placed.qubits)
    match rng.choice(["drop", "repeat", "reverse", "reorder", "cross", "move"]):
        case "drop":
            del calls[index]
        case "repeat":
            calls[index] = replace(placed, times=placed.times + 1)
        case "reverse":
            calls[index] = replace(placed, undo=not placed.undo)
        case "reorder":
            calls.insert(max(index - 1, 0), calls.pop(index))
        case "cross" if len(places) > 1:
            first, second = rng.sample(range(len(places)), 2)
            places[first], places[second] = places[second], places[first]
            calls[index] = replace(placed, qubits=places)
        case "move" if 0 < len(places) < qubits:
            places[rng.randrange(len(places))] = rng.choice(sorted(set(range(qubits)) - set(places)))
            calls[index] = replace(placed, qubits=places)
    return calls


@pytest.mark.parametrize("name", NAMES)
def test_a_wrong_join_between_right_steps_is_not_proved(name):
    rng, verdicts = random.Random(name), Counter()
    compiled = crandall.compile(PROGRAMS[name], optimize="t-count", gates="toffoli")
    routines = [plan for plan in plans_of(compiled._compilation.plan, []) if isinstance(plan, Composite)]
    for _ in range(25):
        routine = rng.choice([routine for routine in routines if routine.placed])
        calls = routine.placed
        original = calls.copy()
        calls[:] = with_a_wrong_join(original, routine.qubits, rng)
        tally(compiled, verdicts)
        calls[:] = original
    assert verdicts[False] >= 12
    assert proof_of(compiled._compilation).verdict == "proved"


def with_a_wrong_gate(gates, qubits, rng):
    gates = list(gates)
    index = rng.randrange(len(gates))
    match rng.choice(["drop", "drop", "flip", "flip", "entangle", "reorder", "mirror"]):
        case "drop":
            del gates[index]
        case "flip":
            gates.insert(index, (X, rng.randrange(qubits)))
        case "entangle" if qubits > 1:
            gates.insert(index, (CX, *rng.sample(range(qubits), 2)))
        case "reorder":
            gates.insert(max(index - 1, 0), gates.pop(index))
        case "mirror" if gates[index][0] in (AND, ERASE):
            gates[index] = (AND + ERASE - gates[index][0], *gates[index][1:])
    return gates


@pytest.mark.parametrize("name", NAMES)
def test_a_wrong_gate_in_a_step_is_not_proved(name):
    rng, verdicts = random.Random(name), Counter()
    compiled = crandall.compile(PROGRAMS[name], optimize="t-count")
    visits = [visit for visit in compiled._compilation.circuit.visits() if list(visit.part.blocks(visit.undo))]
    for _ in range(20):
        leaf, direction, *_ = rng.choice(visits)
        original = leaf.blocks
        gates = [gate for block in original(direction) for gate in block.gates]
        wrong = [GateBlock(PackedGates.of(with_a_wrong_gate(gates, leaf.qubits, rng)))]
        leaf.blocks = lambda undo, gates={direction: wrong}, original=original: gates.get(undo) or original(undo)
        tally(compiled, verdicts)
        leaf.blocks = original
    assert verdicts[False] >= 8


@pytest.mark.parametrize("undo", [False, True])
@pytest.mark.slow
def test_one_wrong_bit_in_the_last_table_is_not_proved(undo, monkeypatch):
    compiled = crandall.compile("modexp.crd", {"m": 40}, q=3233, gates="toffoli")
    leaves = [visit.part for visit in compiled._compilation.circuit.visits() if visit.undo == undo]
    victim = [leaf for leaf in leaves if isinstance(leaf.step, LookUp)][-1]
    entries, original = LookUp.entries, victim.blocks

    def gates(direction):
        with monkeypatch.context() as patch:
            if direction == undo:
                patch.setattr(
                    LookUp, "entries", lambda step: [*entries(step)[:-2], entries(step)[-2] ^ 1, entries(step)[-1]]
                )
            return list(original(direction))

    victim.blocks = gates
    assert "constants" in proof_of(compiled._compilation).message
    assert compiled.verify(prove=True).verdict == "refuted"


def test_the_routine_of_another_program_is_not_proved():
    right, other = (crandall.compile(f"inout x: mod 65521; x += {k}")._compilation for k in (5, 6))
    crossed = replace(right, plan=other.plan)
    assert proof_of(crossed).verdict == "undecided"
    assert crandall.Compiled(crossed).verify(prove=True).verdict == "refuted"


def rare_fault(effect):
    """Gates that act only if 48 bits of y have one pattern."""
    flips = [f"x y_[{i}];" for i in range(0, 48, 5)]
    ladder = ["ccx y_[0], y_[1], extra[0];"] + [f"ccx extra[{i - 2}], y_[{i}], extra[{i - 1}];" for i in range(2, 48)]
    return "\n".join(["qubit[47] extra;", *flips, *ladder, effect, *reversed(ladder), *flips, ""])


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize(
    ("edit", "verdict"),
    [
        ("", "proved"),
        ("// a comment\n", "proved"),
        ("x work[0];\nx work[0];\n", "proved"),
        (rare_fault("z extra[46];"), "refuted"),
        (rare_fault("cx extra[46], x_[7];"), "refuted"),
        (rare_fault("cx extra[46], work[3];"), "refuted"),
    ],
    ids=["none", "comment", "harmless", "phase", "result", "work"],
)
def test_a_stored_file_with_updates(edit, verdict, inverse, tmp_path):
    compiled = crandall.compile("param q = 2^61-1; inout x: mod q; input y: mod q; x += y; x *= 2", inverse=inverse)
    (path := tmp_path / "edited.qasm").write_text(compiled.qasm() + edit)
    assert compiled.verify(qasm=path).verdict == "tested"
    assert compiled.verify(qasm=path, prove=True, timeout=60).verdict == verdict


def test_out_of_time_names_the_step():
    result = crandall.compile(PROGRAMS["loop"]).verify(prove=True, timeout=0)
    assert (result.verdict, "the step" in result.message) == ("undecided", True)
