"""A product whose operands are not known to be uniform is approximate only if its gates are seen to work on them."""

import json
import random
from math import comb

import numpy as np
import pytest
from approximate_support import compile_approximately, failures
from support import quick_then_slow

from crandall.compiler.arithmetic.approximate import division
from crandall.compiler.error_budget.failure_rates import Operands, goes_wrong
from crandall.compiler.verification.simulation.binomial import upper_bound

Q = 2**40 - 87
HEAD = f"const q = {Q}; input x: mod q; input a: mod q; input c: uint[3]; output y: mod q; output z: mod q\n"
SHORT_AT_TIMES = "if c == 0 { y += a >> 24 } else { y += a }\n"


def figures(body, error=0.05, **options):
    compiled = compile_approximately(HEAD + body, error, **options)
    return compiled, json.loads(compiled.report("json"))["approximation"]


def test_operands_that_suit_the_step_are_measured_even_if_the_circuit_cannot_be_written():
    compiled, report = figures("y += a\ny *= x\ny += 1\ny /= x + 1 mod q", max_ands=20_000)
    measured = report["measured"]
    assert compiled.resources.and_count > 20_000
    assert (measured["of"], measured["confidence"], measured["tried"]) == ("steps", 0.99, report["sampled_runs"])
    assert 0 < measured["wrong"] / measured["tried"] < measured["bound"] <= report["planned"] <= 0.05
    assert "99% confidence" in " ".join(compiled.report().split())


def test_only_the_product_that_its_operands_break_stays_exact():
    compiled, report = figures(SHORT_AT_TIMES + "z += a\ny *= x\nz *= x")
    assert report["exact_lines"] == [4]
    wrong, tried = compiled.verify().measured
    assert 0 < wrong / tried <= report["planned"]


@pytest.mark.parametrize("body", ["y *= x", "y += a >> 20\ny *= x"])
def test_operands_that_are_zero_or_short_get_the_exact_step(body):
    assert figures(body)[1]["planned"] == 0


def test_no_sample_vouches_for_an_error_that_it_could_not_show():
    _, report = figures("y += a\ny *= x", error=1e-4)
    assert (report["planned"], report["measured"], report["exact_lines"]) == (0, None, [3])


def test_a_product_that_stays_exact_is_named_with_its_file(tmp_path):
    (tmp_path / "scaling.crd").write_text("def scale(y, x) {\n    y *= x\n}\n")
    (tmp_path / "main.crd").write_text('import "scaling.crd"\n' + HEAD + "scaling.scale(y, x)")
    compiled = compile_approximately(tmp_path / "main.crd", 1e-4)
    report = json.loads(compiled.report("json"))["approximation"]
    assert (report["exact_lines"], report["exact_files"]) == ([2], [str(tmp_path / "scaling.crd")])
    assert "their share: line 2 of" in " ".join(compiled.report().split())


@pytest.mark.slow
def test_a_target_that_is_short_in_one_run_of_eight_at_128_bits():
    program = HEAD.replace(str(Q), "2^128 - 159") + SHORT_AT_TIMES + "y *= x"
    assert compile_approximately(program, 0.01)._compilation.planned_error == 0


@pytest.mark.parametrize("update", ["y *= x", "y /= x"])
@pytest.mark.parametrize("qubits", quick_then_slow([None, 290], 1))
def test_the_measured_failures_cover_those_of_any_layout_in_an_outside_simulator(update, qubits):
    rng = random.Random(0)
    triples = [(x, y, x * y % Q) for x, y in ((rng.randrange(1, Q), rng.randrange(Q) >> i % 16) for i in range(2000))]
    seen = goes_wrong(division.multiply(Q, 0.1), Operands(*np.array(triples, object).T))
    ends = {(x, y): z for x, y, z in triples} if "*" in update else {(x, z): y for x, y, z in triples}
    cases = [{"x": x, "y": y} for x, y in ends]
    compiled = compile_approximately(f"input x: mod {Q}; inout y: mod {Q}; {update}", 0.1, max_qubits=qubits)
    wrong = failures(compiled, cases, lambda x, y: {"y": ends[x, y]}, repeats=4)
    assert all(seen[cases.index(case)] for case in wrong)
    assert 0.8 * seen.sum() < len(wrong) < 1000


@pytest.mark.parametrize(("wrong", "tried"), [(0, 10), (3, 1301), (40, 65536), (900, 1000)])
def test_the_bound_is_clopper_and_pearsons(wrong, tried):
    p = upper_bound(wrong, tried, 0.005)
    assert sum(comb(tried, k) * p**k * (1 - p) ** (tried - k) for k in range(wrong + 1)) == pytest.approx(0.005)
