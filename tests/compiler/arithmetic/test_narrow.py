"""Whole programs on the fewest qubits."""

import json
import random
from math import gcd, log2

import pytest
from support import assert_computes, error_of, listing_of, quick_then_slow

import crandall

KINDS = {
    "x": "inout x: mod q",
    "y": "input y: mod q",
    "z": "input z: mod q",
    "c": "input c: uint[1]",
    "e": "input e: uint[3]",
}
TABLE = [3, 1, 4, 1, 5, 9, 2, 6]


def program(statement, names):
    return "\n".join([f"param q; param k; table t = {TABLE}", *map(KINDS.get, names), statement])


def a_unit(q):
    return next(k for k in range(q * 5 // 7, 2 * q) if gcd(k, q) == 1)


def cases_for(names, q, count=48):
    rng = random.Random(q)
    bounds = {name: {"c": 2, "e": 8}.get(name, q) for name in names}
    return [
        {name: rng.choice([0, top - 1, rng.randrange(top), rng.randrange(top)]) for name, top in bounds.items()}
        for _ in range(count)
    ]


# Each with its registers, the new x, and the qubits that it may take beside n for each wide register.
UPDATES = [
    ("x += k", "x", lambda k, x: x + k, 2),
    ("x += y", "xy", lambda k, x, y: x + y, 1),
    ("if c { x -= y }", "xyc", lambda k, x, y, c: x - c * y, 4),
    ("x += y * z", "xyz", lambda k, x, y, z: x + y * z, 4),
    ("if c { x -= y * z }", "xyzc", lambda k, x, y, z, c: x - c * y * z, 5),
    ("x += k*y - z + 5", "xyz", lambda k, x, y, z: x + k * y - z + 5, 1),
    ("if c { x += k*y + t[e[:2]] }", "xyce", lambda k, x, y, c, e: x + c * (k * y + TABLE[e % 4]), 12),
    ("for i in 0..3 { x += y; x *= -1 }", "xy", lambda k, x, y: -x - y, 1),
]
PRODUCTS = [
    ("if c { x *= k }", "xc", lambda k, x, c: x * k**c, 3),
    ("x *= k^e", "xe", lambda k, x, e: x * k**e, 5),
    ("if c { x /= k^e }", "xce", lambda k, x, c, e: x * k ** (-c * e), 12),
]


def check(statement, names, function, q, most, **options):
    k = a_unit(q)
    compiled = crandall.compile(program(statement, names), {"q": q, "k": k}, max_qubits="least", **options)
    assert compiled.resources.qubits <= most + 2 * (options.get("gates") != "toffoli")
    assert_computes(compiled, cases_for(names, q), lambda **v: {"x": function(Residue(k, q), **v) % q})
    assert compiled.verify(prove=True).verdict == "proved"
    return compiled


class Residue(int):
    def __new__(cls, k, q):
        residue = super().__new__(cls, k)
        residue.q = q
        return residue

    def __pow__(self, exponent):
        return pow(int(self), exponent, self.q)


SETTINGS = [
    (45, {"gates": "toffoli"}),
    (44, {"unitary": True}),
    (32, {"gates": "toffoli", "unitary": True}),
    (3233, {}),
    (1000, {"gates": "toffoli"}),
    (3, {"gates": "toffoli"}),
    (6, {}),
]


@pytest.mark.parametrize("setting", quick_then_slow(SETTINGS, 2), ids=str)
@pytest.mark.parametrize("update", UPDATES, ids=lambda update: update[0])
def test_additions(update, setting):
    (statement, names, function, beside), (q, options) = update, setting
    check(
        statement, names, function, q, sum(name in "xyz" for name in names) * (q - 1).bit_length() + beside, **options
    )


@pytest.mark.parametrize("setting", quick_then_slow(SETTINGS, 1), ids=str)
@pytest.mark.parametrize("update", PRODUCTS, ids=lambda update: update[0])
def test_products(update, setting):
    (statement, names, function, beside), (q, options) = update, setting
    check(statement, names, function, q, 2 * (q - 1).bit_length() + beside, **options)


@pytest.mark.parametrize("q", [45, 64])
def test_a_square(q):
    check("x += y * y", "xy", lambda k, x, y: x + y * y, q, 2 * 6 + 4, gates="toffoli")


@pytest.mark.parametrize(
    ("statement", "names", "qubits", "toffolis"),
    [
        ("u += k", "u", 67, 246),
        ("u += k", "uw", 130, 184),
        ("u += w", "uw", 128, 125),
        ("x += k", "x", 69, 745),
        ("x += y", "xy", 132, 626),
        ("x += y * z", "xyz", 200, 91_028),
        ("if c { x *= k }", "xc", 136, 72_832),
    ],
)
def test_counts_at_64_bits(statement, names, qubits, toffolis):
    kinds = KINDS | {"u": "inout u: uint[64]", "w": "input w: uint[64]"}
    text = "\n".join(["const q = 2^64 - 59; const k = 3^40", *map(kinds.get, names), statement])
    cost = crandall.compile(text, optimize="t-count", max_qubits=qubits, gates="toffoli").resources
    assert cost.qubits <= qubits
    assert cost.and_count == toffolis


@pytest.mark.parametrize("unitary", [False, True])
def test_the_textbooks_19_qubits(unitary):
    cost = check(*PRODUCTS[0][:3], 143, 19, gates="toffoli", unitary=unitary).resources
    assert cost.and_count <= 8 * 8 * (40 * log2(8) + 20)


@pytest.mark.parametrize("keep_garbage", [False, True])
@pytest.mark.parametrize("q", quick_then_slow([61, 100, 2**16 - 3], 2))
def test_a_reduction(q, keep_garbage):
    n = q.bit_length()
    compiled = crandall.compile("reduce.crd", q=q, max_qubits="least", gates="toffoli", keep_garbage=keep_garbage)
    assert compiled.resources.qubits <= (2 * n + 2 if keep_garbage else 3 * n + 1)
    assert_computes(
        compiled, [{"a": a * 2654435761 % 4**n} for a in range(99)], lambda a: a % q, clean=not keep_garbage
    )
    for direction in (compiled, compiled.inverse()):
        assert direction.verify().verdict in ("proved", "tested")
        assert direction.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize("source", ["modmul.crd", "modadd.crd", "modsquare.crd"])
def test_formulas_are_written_term_by_term(source):
    compiled = crandall.compile(source, q=251, max_qubits="least", gates="toffoli")
    assert compiled.resources.qubits <= sum(len(port.qubits) for port in compiled.ports.values()) + 5
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    ("text", "params"),
    [
        (program("if c { x *= k }", "xc"), {"q": 1009, "k": 611}),
        (program("x += k", "xy"), {"q": 2**20 - 3, "k": 3**12}),
        ("reduce.crd", {"q": 1009}),
    ],
)
def test_a_larger_budget_is_never_dearer(text, params):
    least = crandall.compile(text, params, max_qubits="least").resources.qubits
    assert f"the least that works is {least}" in str(error_of(text, params, max_qubits=least - 1))
    budgets = [*range(least, least + 7), least + 10, least + 20, 2 * least, None]
    costs = [crandall.compile(text, params, optimize="t-count", max_qubits=budget).resources for budget in budgets]
    assert all(cost.qubits <= budget for cost, budget in zip(costs[:-1], budgets, strict=False))
    assert [cost.and_count for cost in costs] == sorted((cost.and_count for cost in costs), reverse=True)


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "braket", "qasm3-nested"])
@pytest.mark.parametrize("inverse", [False, True])
def test_a_file_that_vents_is_verified_and_its_repairs_are_needed(format, inverse, tmp_path):
    text = "inout u: uint[10]; input w: uint[9]; u += 421"
    compiled = crandall.compile(text, optimize="t-count", max_qubits=21, gates="toffoli", inverse=inverse)
    lines = compiled.qasm(format).splitlines(keepends=True)
    repair = next(place for place, line in enumerate(lines) if ") z " in line)
    for kept, verdict in ((lines, "proved"), (lines[:repair] + lines[repair + 1 :], "refuted")):
        (tmp_path / "c.qasm").write_text("".join(kept))
        assert compiled.verify(prove=True, qasm=tmp_path / "c.qasm").verdict == verdict


def test_a_borrowed_input_is_not_in_cold_storage():
    text = "inout u: uint[64]; input w: uint[64]; u += 3^40"
    compiled = crandall.compile(text, optimize="t-count", max_qubits=130, gates="toffoli")
    assert any(63 < qubit < 128 for gate in listing_of(compiled.qasm()).instructions for qubit in gate.qubits)
    assert compiled.estimate().machines.cultivation.hot_qubits == 130


def test_the_narrowest_circuit_is_counted_where_it_cannot_be_written(crc, tmp_path):
    (tmp_path / "p.crd").write_text(program("if c { x *= k }", "xc"))
    flags = "p.crd --q 3^323+2 -D k=3^300 --max-qubits least --gates toffoli"
    refusal = crc(f"compile {flags}")
    assert refusal.status == 1
    assert "over the limit of 5,000,000" in refusal.err
    assert "crc estimate" in refusal.err
    resources = json.loads(crc(f"estimate {flags} --json").out)["resources"]
    assert resources["qubits"] == 2 * 512 + 3
    assert f"{resources['and_count']:,}" in refusal.err


@pytest.mark.parametrize("budget", ["most", "0", "-3", "1.5"])
def test_a_budget_that_is_no_number(budget, crc):
    outcome = crc("compile", "reduce.crd", f"--max-qubits={budget}")
    assert outcome.status == 2
    assert "least" in outcome.err


def test_the_trade_off_reaches_down_to_the_least():
    points = crandall.tradeoff("reduce.crd", q=251, gates="toffoli")
    assert points[0].qubits == 25
    assert crandall.compile("reduce.crd", q=251, **points[0].options).resources.and_count == points[0].and_count


@pytest.mark.parametrize("keep_garbage", [False, True])
@pytest.mark.parametrize(
    ("kind", "bound", "k"), [("uint[13] < 349", 349, 1), ("uint[13] < 349", 349, 5), ("mod 13", 13, 27)]
)
def test_a_reduction_of_a_register_that_is_wider_than_its_values_or_needs_none(kind, bound, k, keep_garbage):
    text = f"input a: {kind}; output r = {k} * a mod 13"
    compiled = crandall.compile(text, max_qubits="least", gates="toffoli", keep_garbage=keep_garbage)
    assert_computes(compiled, [{"a": a} for a in range(bound)], lambda a: k * a % 13, clean=not keep_garbage)
    assert compiled.verify(prove=True).verdict == "proved"


def test_the_qubits_objective_takes_a_narrow_form_that_lowers_toffolis_times_qubits():
    cost = crandall.compile("input a: uint[15]; output r = 133 * a mod 391", optimize="qubits").resources
    assert (cost.qubits, cost.and_count) == (35, 180)


def test_the_least_budget_that_an_error_names_is_the_least_that_works():
    source = "inout y: mod 24; input a: uint[1]; input b: uint[1]; if a > b { y *= (-1)^a }"
    least = crandall.compile(source, level=1, max_qubits="least").resources.qubits
    with pytest.raises(crandall.ProgramError, match=f"the least that works is {least}"):
        crandall.compile(source, level=1, max_qubits=least - 1)
    assert least <= 20
