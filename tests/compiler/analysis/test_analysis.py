import random
import re

import pytest
from support import error_of, module_of

import crandall
from crandall.compiler.analysis.assertions import check
from crandall.compiler.analysis.congruence import Algebra
from crandall.samples import bundled

BY_ANALYSIS = "by range and congruence analysis"
OWN_DEFINITIONS = {  # no other form to assert
    *("ecdlp.crd", "ecdlp_tuned.crd", "point_add.crd", "point_add_complete.crd"),
    *("lwe_oracle.crd", "modexp.crd", "ntt.crd", "order.crd", "small_residue.crd"),
    *(name for name in bundled() if name.startswith("shor_")),
}
ASSERTING = sorted(bundled().keys() - OWN_DEFINITIONS)
SOME_MODULI = {"crandall1.crd", "crandall2.crd", "solinas_p256.crd", "ntt_butterfly.crd", "montgomery_signed.crd"}
ANY_MODULUS = sorted({*ASSERTING} - SOME_MODULI)


def methods(text, **params):
    return [check(assertion, Algebra()).method for assertion in module_of(text, **params).assertions]


@pytest.mark.parametrize("name", ASSERTING)
def test_every_sample_asserts_something_and_it_is_proved(name):
    assert set(methods(bundled()[name].read_text())) == {BY_ANALYSIS}


@pytest.mark.parametrize("name", ANY_MODULUS)
def test_samples_are_proved_for_any_modulus(name):
    moduli = [*range(2, 70), 3329, 2**64, 2**64 + 1, 2**255 - 19, 3**160]
    for q in moduli:
        if q % 2 or name not in ("montgomery.crd", "plantard.crd"):
            assert set(methods(bundled()[name].read_text(), q=q)) == {BY_ANALYSIS}, q


@pytest.mark.parametrize("seed", range(20))
def test_sums_of_slices_of_one_word_get_their_exact_range(seed):
    rng = random.Random(seed)
    low, size = rng.randint(-200, 200), rng.randint(130, 400)
    cuts = [sorted(rng.sample(range(8), 2)) for _ in range(3)]
    terms = " + ".join(f"{rng.randint(-9, 9)} * x[{i}:{j}]" for i, j in cuts)
    module = module_of(f"input a: uint[9] < {size}; let x = a + {low}; let y = {terms} - x; output r = y + 9999")
    values = [module.program.run({"a": a})["r"] for a in range(size)]
    assert tuple(module.program.outputs["r"].range) == (min(values), max(values))


@pytest.mark.parametrize("q", [3329, 2**16 - 3, 2**256 - 2**32 - 977])
def test_one_fold_too_few_is_refused_with_an_input_that_fails(q):
    text = "param q; input a: uint[2*bits(q)]\noutput r = cond_sub(fold(a, q), q)\nassert r == a mod q"
    error = error_of(text, {"q": q})
    a, r = map(int, re.search(r"for a = (\d+), r is (\d+)", str(error)).groups())
    n = q.bit_length()
    assert (error.line, error.message) == (3, "r is not always a mod q")
    assert r == a % 2**n + (2**n - q) * (a >> n) - q != a % q


def test_the_refusal_says_how_far_the_value_reaches_and_the_way_out():
    text = str(error_of("crandall1.crd", q=3329))
    assert "for a = 16777215, r is 588288 and a mod q is 2384" in text
    assert "c = 767, n = 12. Write fold(a, q, below = 2*q)" in text


def test_a_c_barely_too_large_is_refuted_at_256_bits():
    assert "is not always" in error_of("crandall1.crd", q=2**256 - 2**128 - 2).message


@pytest.mark.parametrize(
    "claim", ["a < 256", "a <= 255", "a[:4] + 16 * a[4:] == a", "a mod 7 <= a", "256 > a", "3 >= 3"]
)
def test_true_claims(claim):
    assert methods(f"input a: uint[8]; output r = a; assert {claim}") == [BY_ANALYSIS]


@pytest.mark.parametrize("claim", ["a < 255", "a <= 254", "a[:4] == a", "a > 0", "a mod 7 == a mod 14", "1 == 2"])
def test_false_claims(claim):
    assert "is not always" in error_of(f"input a: uint[8]; output r = a; assert {claim}").message


def test_a_claim_beyond_the_analysis_is_proved_only_if_all_inputs_were_tried():
    text = "param w; input a: uint[w]; output r = a; assert (a * a) mod 4 < 2"
    assert methods(text, w=8) == ["by evaluating all 256 inputs"]
    (warning,) = crandall.compile(text, {"w": 64}).warnings
    assert "not proved; it held on 4,096 inputs" in warning


@pytest.mark.parametrize(("name", "most"), [("barrett", 2), ("barrett_folding", 4), ("barrett_folding_optimized", 1)])
def test_barrett_corrections_are_counted_tightly(name, most):
    def corrections(q):
        program = module_of(bundled()[f"{name}.crd"].read_text(), q=q).program
        return sum(type(node.operation).__name__ == "CondSub" for node in program.nodes)

    assert 1 <= max(corrections(q) for n in (4, 6, 8) for q in range(2 ** (n - 1), 2**n)) <= most


TEXTBOOK_BARRETT = """
const q = kyber; const n = bits(q)
input a: uint[2*n]
let t = ((a >> n-1) * (2^(2*n) / q)) >> n+1
let d = (a[:n+2] - (t * q mod 2^(n+2)))[:n+2]
output r = cond_sub(%s, q)
assert r == a mod q
"""


def test_barrett_with_its_truncated_subtraction():
    assert methods(TEXTBOOK_BARRETT % "cond_sub(d, q)") == [BY_ANALYSIS]
    assert "below = q" in error_of(TEXTBOOK_BARRETT % "d").hint
