"""Products of registers, summed in rows: as integers, modulo a power of two, and modulo any q."""

import random
from math import prod

import pytest
from support import assert_computes, quick_then_slow

import crandall
from crandall.compiler.arithmetic.updates import accumulation, modular_products, products, rows
from crandall.compiler.semantics.streams import Window

SECP256K1 = 2**256 - 2**32 - 977
BN254 = 21888242871839275222246405745257275088548364400416034343698204186575808495617


def compiled_within(source, budget=None, **options):
    return crandall.compile(source, **{"optimize": "t-count", "gates": "toffoli", "max_qubits": budget} | options)


def cases_for(ranges, count=60, seed=0):
    """Random values, and many at the ends of the ranges, where the carries run furthest."""
    rng = random.Random(seed)

    def value(values):
        ends = [values.start, values.stop - 1, 0, rng.randrange(values.start, values.stop)]
        return rng.choice(ends) if rng.random() < 0.5 else ends[-1]

    return [{name: value(values) for name, values in ranges.items()} for _ in range(count)]


@pytest.fixture
def without_formulas(monkeypatch):
    """At the sizes of quick tests a formula would often win, and halves would not be on offer."""
    monkeypatch.setattr(accumulation.Summation, "outclasses_a_formula", lambda *_: True)
    monkeypatch.setattr(accumulation.Summation, "suits", lambda *_: True)
    monkeypatch.setattr(modular_products, "_NARROWEST_TO_HALVE", 2)


@pytest.mark.parametrize("n", [5, 32])
@pytest.mark.parametrize(
    ("statement", "function", "qubits", "ands"),
    [
        ("output r = a*b", lambda a, b: a * b, lambda n: 5 * n + 2, lambda n: n * n + 3 * n),
        ("output r = a*a", lambda a: a * a, lambda n: 3 * n + 5, lambda n: n * (n + 5) // 2),
        ("u += a*b", lambda a, b, u: u + a * b, lambda n: 4 * n, lambda n: n * (n + 3) // 2),
        ("u -= a*a", lambda a, u: u - a * a, lambda n: 3 * n + 1, lambda n: n * (n + 7) // 4),
        ("u *= 2*a + 1", lambda a, u: u * (2 * a + 1), lambda n: 3 * n + 2, lambda n: n * (n + 1) // 2),
    ],
)
def test_products_of_integers_take_the_stated_toffolis(n, statement, function, qubits, ands):
    names = function.__code__.co_varnames
    ports = "".join(f"{'inout' if name == 'u' else 'input'} {name}: uint[{n}]\n" for name in names)
    compiled = compiled_within(ports + statement, qubits(n))
    assert compiled.resources.and_count <= ands(n)
    cases = cases_for(dict.fromkeys(names, range(2**n)))
    assert_computes(compiled, cases, lambda **case: {"u": function(**case) % 2**n} if "u" in case else function(**case))
    assert compiled.verify(prove=True).verdict == "proved"


def test_the_default_objective_sums_a_product_in_its_own_qubits():
    resources = crandall.compile("input a: int[32]\ninput b: int[32]\noutput r: int[64] = a*b").resources
    assert resources.and_count * resources.qubits <= (32**2 + 4 * 32) * (5 * 32 + 4)


def test_a_short_factor_needs_few_carries():
    resources = compiled_within("input a: uint[100]\ninput b: uint[10]\noutput r = a*b", 2 * 110 + 12).resources
    assert resources.and_count <= 100 * 10 + 100 + 2 * 10


def test_a_condition_costs_a_product_one_toffoli_a_row():
    ports = "input a: uint[24]\ninput b: uint[24]\ninput c: uint[1]\ninout u: uint[24]\n"
    plain, controlled = (compiled_within(ports + body, 100) for body in ("u += a*b", "if c { u += a*b }"))
    assert controlled.resources.and_count == plain.resources.and_count + 24


@pytest.mark.parametrize(("kind", "values"), [("uint", range(2**16)), ("int", range(-(2**15), 2**15))])
def test_the_upper_half_of_a_product_uncomputes_only_a_triangle(kind, values):
    compiled = compiled_within(f"input a: {kind}[16]\ninput b: {kind}[16]\noutput r: {kind}[16] = a*b >> 16", 88)
    assert compiled.resources.and_count <= 3 * 16**2 // 2 + 6 * 16
    assert_computes(compiled, cases_for({"a": values, "b": values}), lambda a, b: a * b >> 16)
    assert compiled.verify(prove=True).verdict == "proved"


def random_program(rng):
    """A sum of products, the ranges of its ports, and its meaning."""
    q = rng.choice([2**5, 2**11, 2**19, 251, 8191, 2**16 - 15, 40961, 3 * 5**6, 1000, None])
    widest = (q or 128).bit_length()
    kinds = {}
    for name in "abd":
        n = rng.choice([1, 2, 3, widest - 1, widest, widest + 2])
        bound = rng.randrange(2, 2**n + 1)
        options = [(f"uint[{n}]", range(2**n)), (f"uint[{n}] < {bound}", range(bound))]
        kinds[name] = rng.choice(options + [(f"int[{n}]", range(-(2 ** (n - 1)), 2 ** (n - 1)))] * (n > 1))
    kinds["c"] = ("uint[1]", range(2))
    terms = [
        (rng.choice([1, 1, 1, -1, 2, 3, -4, 45, 341]), rng.choice(["ab", "aa", "bd", "dd", "abc", "a", "d", ""]))
        for _ in range(rng.randrange(3))
    ]
    terms.append((rng.choice([1, 1, -1, 2, 3, 43]), rng.choice(["ab", "aa"])))
    text = " + ".join("*".join([f"({weight})", *factors]) for weight, factors in terms)
    source = "".join(f"input {name}: {kind}\n" for name, (kind, _) in kinds.items())
    ranges = {name: values for name, (_, values) in kinds.items()}

    def total(case):
        return sum(weight * prod(case[name] for name in factors) for weight, factors in terms)

    if q is None:
        return source + f"output r: int[32] = {text}", ranges, lambda **case: total(case)
    if rng.random() < 0.5:
        return source + f"output r = ({text}) mod {q}", ranges, lambda **case: total(case) % q
    is_controlled = rng.random() < 0.5
    source += f"inout x: mod {q}\n" + (f"if c {{ x += {text} }}" if is_controlled else f"x += {text}")

    def updated(x, **case):
        return {"x": (x + total(case) * (case["c"] or not is_controlled)) % q}

    return source, ranges | {"x": range(q)}, updated


@pytest.mark.usefixtures("without_formulas")
@pytest.mark.parametrize("seed", quick_then_slow(range(50), 8))
def test_random_sums_of_products_are_right_and_proved(seed):
    rng = random.Random(seed)
    source, ranges, function = random_program(rng)
    options = rng.choice([{}, {"unitary": True}, {"gates": "clifford+t"}, {"optimize": "balanced"}])
    compiled = compiled_within(source, "least" if seed % 10 == 9 else None, **options)
    assert_computes(compiled, cases_for(ranges), function)
    assert compiled.verify(prove=True).verdict == "proved"
    assert compiled.inverse().verify()


def modular(q, statement):
    ports = [f"{'inout' if name == 'x' else 'input'} {name}: mod {q}" for name in "abx" if name in statement]
    return "\n".join([*ports, statement.replace("Q", str(q))])


@pytest.mark.usefixtures("without_formulas")
@pytest.mark.parametrize("q", quick_then_slow([2**32 + 15, 2**61 - 1, 2**64 - 59, 2**64 - 2**32 + 1, 3**40 + 2], 1))
@pytest.mark.parametrize(
    ("statement", "function", "strategy"),
    [
        ("output r = a*b mod Q", lambda a, b: {"r": a * b}, "uncompute only the corners"),
        ("output r = a^2 mod Q", lambda a: {"r": a * a}, "uncompute only the corners"),
        ("x -= a*b", lambda a, b, x: {"x": x - a * b}, "sum rows in place"),
    ],
)
def test_modular_products_are_right_and_proved(q, statement, function, strategy):
    compiled = compiled_within(modular(q, statement), optimize="balanced")
    assert strategy in compiled.report(details=True)
    cases = cases_for(dict.fromkeys(function.__code__.co_varnames, range(q)))
    assert_computes(compiled, cases, lambda **case: {name: value % q for name, value in function(**case).items()})
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("q", "statement", "qubits", "ands"),
    [
        (SECP256K1, "output r = a*b mod Q", 1280, 95_000),
        (SECP256K1, "output r = a^2 mod Q", 1030, 52_000),
        (SECP256K1, "x += a*b", 1310, 120_000),
        (SECP256K1, "x += a^2", 1050, 70_000),
        (BN254, "output r = a*b mod Q", 1280, 125_000),
        (2**255 - 19, "x += a^2", 1045, 70_000),
    ],
)
def test_modular_products_at_full_size(q, statement, qubits, ands):
    assert compiled_within(modular(q, statement), qubits).resources.and_count <= ands


@pytest.mark.parametrize("fault", ["another slice", "another flag", "the other sign"])
def test_a_wrong_row_is_not_proved(fault, monkeypatch, request):
    """Every step is right, and the rows only read their factors. One call reads the wrong bits."""
    add_row = rows._add_row

    def add_wrongly(draft, total, row):
        if row.column == 4 and row.flags:
            register, bits = row.addend
            row = {
                "another slice": row._replace(addend=Window(register, range(1, bits.stop + 1))),
                "another flag": row._replace(flags=(Window(row.flags[0].register, range(1)),)),
                "the other sign": row._replace(if_clear=row.if_set, if_set=row.if_clear),
            }[fault]
        add_row(draft, total, row)

    monkeypatch.setattr(rows, "_add_row", add_wrongly)
    products.add_products.cache_clear()
    request.addfinalizer(products.add_products.cache_clear)
    compiled = compiled_within("input a: uint[9]\ninput b: uint[9]\ninout u: uint[9]\nu += a*b", 36)
    assert compiled.verify(prove=True).verdict == "refuted"
