import pytest
from support import assert_computes, every_input, without_assertions

import crandall
from crandall.compiler.arithmetic.theorems import Pair, walk_widths
from crandall.compiler.primes import is_prime
from crandall.compiler.semantics.word import evaluator, signed_variable, variable

HEAD = "param q; input x: mod q; inout y: mod q; "
ODD_PRIMES = [q for q in range(3, 1 << 9, 2) if all(q % factor for factor in range(3, q))]


def quotient(y, x, q):
    return y * pow(x or 1, -1, q) % q


@pytest.mark.parametrize("q", [q for q in ODD_PRIMES if q < 1 << 7])
def test_every_input(q):
    n = q.bit_length()
    compiled = crandall.compile(HEAD + "y /= x", q=q, optimize="t-count", gates="toffoli", max_qubits=7 * n + 32)
    assert compiled.resources.and_count <= 16 * n * n + 32 * n
    assert_computes(compiled, every_input(x=q, y=q), lambda x, y: {"y": quotient(y, x, q)})


@pytest.mark.parametrize("options", [{"optimize": "qubits"}, {"optimize": "t-depth"}, {"unitary": True}])
@pytest.mark.slow
def test_a_product_is_right_and_proved_but_for_what_the_verdict_names(options):
    compiled = crandall.compile(HEAD + "y *= x", q=67, **options)
    assert_computes(compiled, every_input(x=67, y=67), lambda x, y: {"y": y * (x or 1) % 67})
    verdict, *trusted = compiled.verify(prove=True).message.splitlines()
    assert verdict.startswith("the gates are right")
    assert ["prime" in trusted[0], "GCD" in trusted[1]] == [True, True]


@pytest.mark.parametrize("q", [127, 131])
def test_every_input_with_a_packed_transcript(q):
    compiled = crandall.compile(HEAD + "y /= x", q=q, optimize="qubits", gates="toffoli")
    assert "compressed transcript" in compiled.report(details=True)
    assert_computes(compiled, every_input(x=q, y=q), lambda x, y: {"y": quotient(y, x, q)})


def test_the_slowest_inputs_at_64_bits():
    q = 2**64 - 59
    compiled = crandall.compile(HEAD + "y /= x", q=q, optimize="t-count", gates="toffoli")
    assert (compiled.resources.and_count, compiled.resources.qubits) == (64293, 447)
    near_powers = [sign * k * 2**i % q for i in range(64) for k in (1, 3) for sign in (1, -1)]
    cases = [{"x": x, "y": (x * x + 5) % q} for x in (0, *near_powers, *(q >> i for i in range(1, 64)))]
    assert_computes(compiled, cases, lambda x, y: {"y": quotient(y, x, q)})


@pytest.mark.slow
def test_the_inverse_of_any_value():
    compiled = crandall.compile("input a: uint[8]; output r = inverse(a - 9, 101); output s = (a^-2 + 1) mod 7")
    assert_computes(compiled, every_input(a=256), lambda a: {"r": pow(a - 9, 99, 101), "s": (a**4 + 1) % 7})
    assert compiled.verify(prove=True).message.startswith("the gates are right")


def test_the_theorem_on_the_walk_holds_for_small_primes():
    pair = Pair(variable("large", 1 << 12), signed_variable("small", 1 << 12))
    advance = evaluator(pair.next())
    for q in (*ODD_PRIMES[:30], 251, 257):
        widths, any_x = walk_widths(q), variable("x", q)
        start = evaluator(Pair.first(any_x, q))
        for x in range(1, q):
            state = start({any_x: x})
            for width in widths[1:]:
                state = advance(dict(zip(pair, state, strict=True)))
                assert abs(state[1]) < state[0] < 1 << width - 1
            assert state == [1, 0]


def test_primes_are_told_from_composites():
    assert [q for q in range(3, 1 << 9) if is_prime(q)] == ODD_PRIMES
    strong_pseudoprime_to_the_first_13_primes = 3317044064679887385961981
    assert not any(map(is_prime, [561, strong_pseudoprime_to_the_first_13_primes, (2**61 - 1) * (2**89 - 1)]))
    assert all(map(is_prime, [2**127 - 1, 2**255 - 19]))


def test_the_point_addition_is_the_chord_rule_on_all_inputs():
    def chord(x, y, q=43, px=2, py=12):
        slope = quotient(y - py, (x - px) % q, q)
        x = (slope**2 - x - px) % q
        return {"x": x, "y": (slope * ((px - x) % q or 1) - py) % q}

    compiled = crandall.compile("point_add.crd", {"px": 2, "py": 12}, q=43)
    assert_computes(compiled, every_input(x=43, y=43), chord)
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.slow
def test_the_discrete_logarithm_is_proved_on_a_toy_curve():
    compiled = crandall.compile(
        without_assertions("ecdlp.crd"), {"gx": 2, "gy": 12, "px": 7, "py": 7, "m": 3, "start": 5}, q=43
    )
    assert compiled.verify(prove=True).message.startswith("the gates are right")


def test_the_xor_oracle_marks_the_small_residues():
    twin = lambda a, flag: {"flag": flag ^ (min(1729 * a % 3329, -1729 * a % 3329) <= 2)}  # noqa: E731
    assert_computes(crandall.compile("small_residue.crd"), every_input(a=3329, flag=2), twin)
