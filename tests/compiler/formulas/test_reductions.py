"""One suite for every strategy, objective and level."""

import itertools
import random

import pytest
from support import (
    NAMED,
    OBJECTIVES,
    assert_computes,
    every_input,
    module_of,
    near_multiples,
    quick_then_slow,
    with_schedule,
)

import crandall
from crandall.compiler.compilation import compile_module
from crandall.compiler.formulas.passes.reduce import reductions
from crandall.compiler.formulas.scheduling.cost import best_first
from crandall.compiler.formulas.scheduling.layered import layered_offer
from crandall.compiler.formulas.scheduling.outline import Outline
from crandall.compiler.formulas.scheduling.sequential import sequential_offer
from crandall.compiler.formulas.synthesis.words import synthesise
from crandall.compiler.frontend.typed.moduli import NAMED_MODULI
from crandall.compiler.options import Options


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.slow
def test_every_modulus_up_to_128_on_every_input(level):
    """Each modulus meets three of the objectives."""
    for q in range(2, 129):
        optimize = OBJECTIVES[(q // 2 + level) % 4]
        compiled = crandall.compile("reduce.crd", q=q, optimize=optimize, level=level, keep_garbage=q % 3 == 0)
        assert compiled.verify().message.startswith(f"simulated all {4 ** q.bit_length():,} inputs"), q
        if q < 32:
            cases = every_input(a=4 ** q.bit_length())
            assert_computes(compiled, cases, lambda a, q=q: a % q, clean=q % 3 != 0)


WAYS = [*((goal, 2) for goal in OBJECTIVES), ("t-depth", 1), ("qubits", 0)]


@pytest.mark.parametrize(
    ("name", "optimize", "level"), [(name, *way) for index, name in enumerate(NAMED) for way in WAYS[index % 3 :: 3]]
)
@pytest.mark.slow
def test_named_moduli_on_rare_carries(name, optimize, level):
    q = NAMED_MODULI[name]
    # These two are far from a power of two, so folding them as written takes very many ANDs.
    source = {"bn254": "barrett.crd", "p256": "solinas_p256.crd"}.get(name, "reduce.crd") if level < 2 else "reduce.crd"
    compiled = crandall.compile(
        source, q=q, optimize=optimize, level=level, gates="toffoli" if level < 2 else "clifford+t"
    )
    assert_computes(compiled, near_multiples(q, 2 * q.bit_length(), 200), lambda a: a % q)


@pytest.mark.parametrize("q", [3 * 2**30 + 1, 5 * 2**27 - 1, 27 * 2**40 - 1, 83 * 2**44 + 1, 7 * 2**26 - 1])
def test_moduli_with_a_short_factor(q):
    rng = random.Random(q)
    bits = rng.choice([2, 3]) * q.bit_length()
    offset = rng.choice([0, 2 ** (bits - 1)])
    text = f"input a: uint[{bits}]; output r = (a - {offset}) mod {q}"
    compiled = crandall.compile(text, optimize="t-count", keep_garbage=q % 4 == 1)
    assert "divide by the short factor" in " ".join(compiled.report(details=True).split())
    assert_computes(compiled, near_multiples(q, bits, 100), lambda a: (a - offset) % q, clean=q % 4 != 1)
    assert compiled.verify(prove=True).message.startswith("the gates are right")


@pytest.mark.parametrize(
    ("keep_garbage", "inverse", "gates", "unitary"),
    list(itertools.product([False, True], [False, True], ["clifford+t", "toffoli"], [False, True])),
)
@pytest.mark.parametrize("optimize", OBJECTIVES)
@pytest.mark.slow
def test_every_combination_of_flags(optimize, keep_garbage, inverse, gates, unitary):
    flags = {"keep_garbage": keep_garbage, "inverse": inverse, "gates": gates, "unitary": unitary}
    compiled = crandall.compile("reduce.crd", q=43, optimize=optimize, **flags)
    assert compiled.verify().verdict == "proved"
    assert compiled.ports == compiled.inverse().ports
    words = {line.split()[0] for line in compiled.qasm().splitlines()}
    assert words.isdisjoint({"reset", "if", "bit[1]"}) or not unitary
    assert words.isdisjoint({"t", "tdg"} if gates == "toffoli" else {"ccx"})


@pytest.mark.parametrize(("q", "bits"), [(3, 200), (13, 3), (1, 5), (3329, 13), (2**32 - 5, 300), (6 * 2**20, 64)])
@pytest.mark.parametrize("optimize", quick_then_slow(OBJECTIVES, 2))
def test_any_input_width(q, bits, optimize):
    cases = near_multiples(q, bits, 100) if bits > 8 else every_input(a=1 << bits)
    assert_computes(crandall.reduction(q, bits=bits, optimize=optimize), cases, lambda a: a % q)


STRATEGIES = {
    2**24 - 189: ("share partial sums", "guard bit"),
    2**24 - 7: ("small terms first",),
    2**24 + 43: ("fold 26 bits",),
    8380417: ("chunks", "words at once"),
    1_000_000_007: ("windows", "one at a time", "leading bits"),
}
ADDERS = {
    "ands": ("ripple",),
    "space": ("ripple",),
    "depth": ("prefix",),
    "volume": ("tree", "blocks", "upper blocks"),
}


def schedules_of(program, adders, options):
    outline = Outline(program, synthesise(program, adders, recode=True), options)
    offer = (
        sequential_offer(outline, pipelines=True)
        if adders == "ripple"
        else layered_offer(outline, frugal=adders != "prefix")
    )
    return list(best_first([offer], tuple, lambda cost: True))


@pytest.mark.parametrize("q", STRATEGIES)
@pytest.mark.slow
def test_runners_up_are_right_too_and_cost_what_was_predicted(q):
    """Other derivations and schedules than the winner."""
    module = module_of(f"input a: uint[{2 * q.bit_length()}]; output r = a mod {q}")
    cases = near_multiples(q, 2 * q.bit_length(), 60)
    stories = ""
    reducers = {}
    for goal, styles in ADDERS.items():
        for rank, program in enumerate(reductions(module.program, goal, 12, reducers, is_greedy=False)):
            stories += " ".join(node.method or "" for node in program.nodes)
            if rank not in (0, 1, 2 + q % 5):
                continue
            options = Options(keep_garbage=rank % 2 == 1, unitary=rank > 1)
            winner = compile_module(module, options)
            schedules = schedules_of(program, styles[(q + rank) % len(styles)], options)
            for schedule in random.Random(rank).sample(schedules, min(2, len(schedules))):
                compiled = crandall.Compiled(with_schedule(winner, schedule))
                assert_computes(compiled, cases, lambda a: a % q, clean=not options.keep_garbage)
                left = schedule.build()
                assert not options.keep_garbage or schedule.held == len(left.garbage) + len(left.outputs["r"])
                counted = compiled.resources
                assert (counted.qubits, counted.and_count) == schedule.cost[:2]
                assert counted.t_depth == schedule.cost.depth or (
                    options.unitary and counted.t_depth < schedule.cost.depth
                )
    assert [words for words in STRATEGIES[q] if words not in stories] == []
