import random
import re
import signal
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest
import z3
from support import NAMED, OBJECTIVES, by_the_solver, every_input, hints_of, listing_of, quick_then_slow, with_schedule

import crandall
from crandall.backends.qasm.texts import contract_of
from crandall.compiler.formulas.scheduling.outline import Outline
from crandall.compiler.formulas.scheduling.sequential import SequentialScheduler
from crandall.compiler.formulas.synthesis.words import synthesise
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.operations import Lookup, Slice, Sum
from crandall.compiler.ir.program import Program
from crandall.compiler.verification.proof.forms import Forms
from crandall.compiler.verification.proof.solver import is_satisfiable
from crandall.compiler.verification.simulation.amplitudes import find_fault
from crandall.compiler.verification.simulation.listing import Instruction, UnsupportedError
from crandall.samples import bundled

WHOLE_ALGORITHMS = ("ntt.crd", "point_add_complete.crd", "ecdlp_tuned.crd", "lwe_oracle.crd")
WHOLE_ALGORITHMS += tuple(name for name in bundled() if name.startswith("shor_"))
PROVED = "proved: the gates are right for every input and every measurement outcome"


@pytest.mark.parametrize("optimize", OBJECTIVES)
@pytest.mark.parametrize("name", quick_then_slow(NAMED, 4))
def test_every_named_modulus(name, optimize):
    keep_garbage = (NAMED.index(name) + OBJECTIVES.index(optimize)) % 2 == 1
    compiled = crandall.compile("reduce.crd", q=name, optimize=optimize, keep_garbage=keep_garbage)
    assert str(compiled.verify(prove=True)) == PROVED


@pytest.mark.parametrize("level", quick_then_slow([2, 1, 0], 1))
@pytest.mark.parametrize(
    "name",
    sorted(
        bundled().keys()
        - {"solinas_p256.crd", "point_add.crd", "ecdlp.crd", "modexp.crd", "order.crd", *WHOLE_ALGORITHMS}
    ),
)
def test_every_sample(name, level):
    assert str(crandall.compile(name, q="2^32-99", level=level).verify(prove=True)) == PROVED


@pytest.mark.parametrize(
    ("name", "q", "options"),
    [
        ("solinas_p256.crd", None, {"level": 1}),
        ("reduce.crd", 2**24 + 1, {"level": 0}),
        ("reduce.crd", "secp256k1", {"unitary": True, "inverse": True, "keep_garbage": True}),
        *(("modmul.crd", "2^64-59", {"optimize": objective}) for objective in OBJECTIVES),
    ],
)
@pytest.mark.slow
def test_larger_programs(name, q, options):
    assert str(crandall.compile(name, q=q, **options).verify(prove=True)) == PROVED


def test_forms_agree_with_truth_tables():
    rng, forms = random.Random(0), Forms()
    pool = [(1, 0xFFFF), *((forms.new_input(), table) for table in (0xAAAA, 0xCCCC, 0xF0F0, 0xFF00))]
    for _ in range(3000):
        (f, x), (g, y) = rng.choice(pool), rng.choice(pool[-8:])
        pool.append((f ^ g, x ^ y) if rng.random() < 0.6 else (forms.conjoin(f, g), x & y))
    assert len(set(pool)) == len({form for form, _ in pool})


def mutant(listing, rng):
    gates, index = list(listing.instructions), rng.randrange(len(listing.instructions) - 1)
    spare = [qubit for qubit in range(len(listing.qubits)) if qubit not in gates[index].qubits]
    match rng.choice(["drop", "add", "swap", "retarget", "dagger", "lose cz"]):
        case "drop":
            del gates[index]
        case "add":
            name, arity = rng.choice(
                [("x", 1), ("z", 1), ("s", 1), ("t", 1), ("h", 1), ("cx", 2), ("cz", 2), ("ccx", 3)]
            )
            gates.insert(index, Instruction(name, tuple(rng.sample(range(len(listing.qubits)), arity))))
        case "swap":
            gates[index : index + 2] = gates[index + 1], gates[index]
        case "retarget":
            qubits = list(gates[index].qubits)
            qubits[rng.randrange(len(qubits))] = rng.choice(spare)
            gates[index] = gates[index]._replace(qubits=tuple(qubits))
        case "dagger":
            index = rng.choice([i for i, gate in enumerate(gates) if gate.name in ("t", "tdg")])
            gates[index] = gates[index]._replace(name="tdg" if gates[index].name == "t" else "t")
        case "lose cz":
            del gates[rng.choice([i for i, gate in enumerate(gates) if gate.name == "cz"] or [index])]
    return replace(listing, instructions=gates)


@pytest.mark.parametrize("seed", quick_then_slow(range(6), 1))
def test_no_mutant_is_falsely_proved_or_refuted(seed):
    """500 each, against a state-vector simulation of all inputs at once."""
    rng, bound, options = random.Random(seed), 29, [{"optimize": goal} for goal in OBJECTIVES]
    options += [{"keep_garbage": True}, {"unitary": True}]
    compiled = crandall.reduction(5, bits=5, below=bound, **options[seed])
    compilation, listing, verdicts = compiled._compilation, listing_of(compiled.qasm()), Counter()
    for _ in range(500):
        changed = mutant(listing, rng)
        verdict = by_the_solver(compilation, changed).verdict
        try:
            is_wrong = find_fault(changed, contract_of(compilation), every_input(a=bound), lambda index: None)
            assert verdict in ("undecided", "refuted" if is_wrong else "proved")
        except UnsupportedError:  # thousands of terms: the mutant has wrecked the state
            assert verdict != "proved"
        verdicts[verdict] += 1
    assert verdicts["proved"] > 40
    assert verdicts["refuted"] > 300
    assert verdicts["undecided"] < 15


def planted(compiled, effect):
    """The circuit, then a gate that acts only if 200 input bits have one pattern."""
    pattern = random.Random(1).getrandbits(200)
    flips = [f"x a[{i}];" for i in range(200) if not pattern >> i & 1]
    ladder = ["ccx a[0], a[1], extra[0];"] + [f"ccx extra[{i - 2}], a[{i}], extra[{i - 1}];" for i in range(2, 200)]
    lines = ["qubit[199] extra;", *flips, *ladder, effect, *reversed(ladder), *flips]
    return compiled.qasm() + "\n".join(lines), pattern


@pytest.mark.parametrize("effect", ["cx extra[198], r[77];", "z extra[198];", "cx extra[198], work[0];"])
@pytest.mark.slow
def test_a_fault_on_one_input_in_two_to_the_200_is_found(effect, tmp_path):
    compiled = crandall.compile("reduce.crd", q="secp256k1")
    text, pattern = planted(compiled, effect)
    (tmp_path / "planted.qasm").write_text(text)
    assert compiled.verify(qasm=tmp_path / "planted.qasm").verdict == "tested"
    result = compiled.verify(qasm=tmp_path / "planted.qasm", prove=True)
    assert result.verdict == "refuted"
    assert result.counterexample["a"] % 2**200 == pattern


def test_an_edit_that_is_harmless_only_under_the_promise_is_proved():
    edit = "ccx a[31], a[30], r[0];\n"
    for below, verdict in ((3 << 30, "proved"), ((3 << 30) + 1, "refuted")):
        compiled = crandall.reduction(65533, below=below)
        assert by_the_solver(compiled._compilation, listing_of(compiled.qasm() + edit)).verdict == verdict


def test_out_of_time_is_undecided_and_names_the_step(crc):
    outcome = crc("verify reduce.crd --prove --timeout 0")
    assert outcome.status == 3
    assert re.match(r"undecided: .* the step `", outcome.out)


def test_ctrl_c_stops_the_solver():
    """Thirteen pigeons in twelve holes keep it busy until it is stopped."""
    solver = z3.SolverFor("QF_FD")
    pigeons = [[z3.Bool(f"p{pigeon}_{hole}") for hole in range(12)] for pigeon in range(13)]
    solver.add(*map(z3.Or, pigeons))
    for hole in zip(*pigeons, strict=True):
        solver.add(*(z3.Not(z3.And(pair)) for pair in combinations(hole, 2)))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            is_satisfiable(solver, lambda: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, handler)


def faulty(node):
    match node.operation:
        case Sum(weights, offset):
            return replace(node, operation=Sum(weights, offset + 1))
        case Lookup(table):
            return replace(node, operation=Lookup((table[0] ^ 1, *table[1:])))
        case Slice(start, stop) if node.width > 1:
            return replace(
                node, range=Interval(node.range.low >> 1, node.range.high >> 1), operation=Slice(start, stop)
            )
    return None


@pytest.mark.parametrize("q", quick_then_slow(["2^32-5", "1000000007"], 1))
def test_a_fault_of_the_optimiser_is_not_taken_on_trust(q):
    """Gates that follow a wrong word-level program exactly, with its own hints."""
    good = crandall.compile("reduce.crd", q=q, optimize="t-count")._compilation
    victims = [node for node in hints_of(good)[0].nodes if faulty(node)]
    assert len(victims) > 10
    for victim in victims:
        images = {}
        for node in hints_of(good)[0].nodes:
            operands = tuple(images[operand] for operand in node.operands)
            images[node] = replace(faulty(node) if node is victim else node, operands=operands)
        wrong = Program(images[port] for port in hints_of(good)[0].ports)
        netlist = synthesise(wrong, "ripple", recode=True)
        schedule = next(SequentialScheduler(Outline(wrong, netlist, good.options)).schedules())
        bad = with_schedule(good, schedule)
        assert crandall.Compiled(bad).verify(prove=True).verdict != "proved"


def test_a_fault_of_the_synthesis_is_not_taken_on_trust():
    """Gates that follow a wrong netlist exactly."""
    for index in range(4):
        good = crandall.compile("reduce.crd", q="2^32-5", optimize="t-count")._compilation
        hints_of(good)[1].steps[index].addends[1] ^= {0}
        schedule = next(SequentialScheduler(Outline(hints_of(good)[0], hints_of(good)[1], good.options)).schedules())
        bad = with_schedule(good, schedule)
        assert crandall.Compiled(bad).verify(prove=True).verdict == "refuted"
