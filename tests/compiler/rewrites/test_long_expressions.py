"""A long expression is right, is proved, and costs no more than the statements that an expert would write."""

import random

import pytest

import crandall
from crandall.compiler.rewrites import long_expressions

HEAD = "param q\ninput a: mod q\ninput b: mod q\ninput c: uint[1]\ninput e: uint[3]\n"


@pytest.fixture
def always_apart(monkeypatch):
    """Small programs are taken apart as large ones are, and the pieces must win."""
    monkeypatch.setattr(long_expressions, "_NARROWEST_FACTOR", 2)
    monkeypatch.setattr(long_expressions, "_MOST_CELLS_IN_ONE_FORMULA", -1)


def random_expression(rng, depth):
    """Text that Python and the language read alike."""
    if depth == 0:
        return rng.choice(["a", "b", "(a + 3)", "(b - a)", "(3**e % q)"])
    left, right = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    forms = [
        "({0} * {1})",
        "({0} * {1} % q)",
        "({0}**3 % q)",
        "(2*{0} - {1})",
        "({0} * {1} + {0})",
        "({0} if c else {1})",
    ]
    return rng.choice(forms).format(left, right)


STATEMENTS = [
    ("output r = {} % q", lambda r, value, c, q: value % q),
    ("inout r: mod q\nr += {}", lambda r, value, c, q: (r + value) % q),
    ("inout r: mod q\nif c {{ r -= {} }}", lambda r, value, c, q: (r - c * value) % q),
    ("inout r: mod q\nif {} % q == 1 {{ r += 1 }}", lambda r, value, c, q: (r + (value % q == 1)) % q),
    ("output r = ({} % q) < 2", lambda r, value, c, q: int(value % q < 2)),
]


@pytest.mark.parametrize("seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 40))])
def test_random_expressions_match_python_and_are_proved(seed, always_apart):
    rng = random.Random(seed)
    q = rng.choice([7, 13, 15, 16, 21])
    expression = random_expression(rng, 3)
    statement, expected = STATEMENTS[seed % len(STATEMENTS)]
    compiled = crandall.compile(HEAD + statement.format(expression), q=q)
    assert compiled.verify(prove=True).verdict == "proved"
    for _ in range(4):
        inputs = {"a": rng.randrange(q), "b": rng.randrange(q), "c": rng.randrange(2), "e": rng.randrange(8)}
        start = {"r": rng.randrange(q)} if "inout" in statement else {}
        value = eval(expression, {"q": q, **inputs})
        assert compiled.run(**inputs, **start)["r"] == expected(start.get("r"), value, inputs["c"], q)


def cost(text, q, **options):
    resources = crandall.compile("param q\n" + text, q=q, **options).resources
    return resources.and_count, resources.qubits


@pytest.mark.slow
def test_a_sum_of_powers_costs_what_its_terms_do():
    head = "inout y: mod q\ninput x[3]: mod q\n"
    plain = cost(head + "y += 2*x[0]^7 + x[1]^7 + x[2]^7", "2^32-5")
    expert = cost(head + "y += 2*x[0]^7\ny += x[1]^7\ny += x[2]^7", "2^32-5")
    assert plain[0] * plain[1] <= expert[0] * expert[1]


@pytest.mark.parametrize("factors", ["7^a * 11^b", "3 * 7^a * 11^b"])
def test_a_product_of_powers_costs_what_its_updates_do(factors):
    head = "input a: uint[12]\ninput b: uint[12]\n"
    updates = "".join(f"r *= {factor}\n" for factor in factors.split(" * "))
    plain = cost(head + f"output r = ({factors}) mod q", "2^40-87", optimize="t-count", max_qubits=200)
    expert = cost(head + "output r: mod q = 1\n" + updates, "2^40-87", optimize="t-count", max_qubits=200)
    assert plain[0] <= expert[0]


def rounds_of_poseidon(rounds):
    lines, state = ["input x[3]: mod q"], ["x[0]", "x[1]", "x[2]"]
    for r in range(rounds):
        lines += [f"let s{r}{i} = ({state[i]} + {1000 * r + i + 1})^5 mod q" for i in range(3)]
        lines += [f"let m{r}{i} = (s{r}0 + s{r}1 + s{r}2 + s{r}{i}) mod q" for i in range(3)]
        state = [f"m{r}{i}" for i in range(3)]
    return "\n".join(lines + [f"output y{i} = {name}" for i, name in enumerate(state)])


@pytest.mark.slow
def test_rounds_of_a_hash_hold_one_register_for_each_power_and_are_proved():
    q = 2**24 - 3
    two, three = (crandall.compile("param q\n" + rounds_of_poseidon(rounds), q=q) for rounds in (2, 3))
    assert three.resources.qubits < 9 * 24 + 6 * 24 + 16 * 24
    assert three.resources.and_count < 1.7 * two.resources.and_count
    assert three.verify(prove=True).verdict == "proved"
    state = [q - 1, 0, 12345]
    results = three.run(x=state)
    for r in range(3):
        powers = [pow(value + 1000 * r + i + 1, 5, q) for i, value in enumerate(state)]
        state = [(sum(powers) + power) % q for power in powers]
    assert list(results.values()) == state


@pytest.mark.parametrize(("expression", "most"), [("(a - b)^2", 800), ("a*b if a < b else 0", 1_300)])
def test_a_factor_or_a_condition_in_a_register_lets_the_product_be_summed_in_place(expression, most):
    ands, qubits = cost(f"input a: uint[32]\ninput b: uint[32]\noutput r = {expression}", 2)
    assert ands <= most
    assert qubits <= 7 * 32


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a * inverse(b, q) mod q", lambda a, b, inverse: [a * inverse(b)]),
        ("(3 * inverse(a*b*b + 1, q) + a) mod q", lambda a, b, inverse: [3 * inverse(a * b * b + 1) + a]),
        (
            "[(a*b + b) * inverse(1 + a*b, q) mod q, a*a * inverse(1 - a*b, q) mod q]",
            lambda a, b, inverse: [(a * b + b) * inverse(1 + a * b), a * a * inverse(1 - a * b)],
        ),
    ],
)
def test_a_quotient_is_divided_in_place_and_is_0_for_a_divisor_of_0(text, expected, always_apart):
    q, text = 7, text if text.startswith("[") else f"[{text}]"
    length = len(expected(0, 0, int))
    compiled = crandall.compile(f"param q; input a: mod q; input b: mod q; output r[{length}]: mod q = {text}", q=q)
    assert compiled.verify(prove=True).verdict == "proved"
    inputs = [{"a": a, "b": b} for a in range(q) for b in range(q)]
    wanted = [[value % q for value in expected(**case, inverse=lambda x: x**5)] for case in inputs]
    assert [result["r"] for result in compiled.run_many(inputs)] == wanted


def test_a_quotient_takes_one_division_and_is_proved():
    head = "param q; input a: mod q; input b: mod q\n"
    plain = crandall.compile(head + "output r = a * inverse(b*b + a, q) mod q", q="2^18-5")
    expert = crandall.compile(head + "output r: mod q = a; r /= b*b + a", q="2^18-5")
    volumes = [compiled.resources.and_count * compiled.resources.qubits for compiled in (plain, expert)]
    assert volumes[0] <= volumes[1]
    assert plain.verify(prove=True).verdict == "proved"
