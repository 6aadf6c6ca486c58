"""Gate counts are deterministic, so they are held here. Those of the largest circuits are held in `test_docs.py`."""

import pytest
from support import OBJECTIVES, listing_of

import crandall
from crandall.backends.estimates import paper
from crandall.compiler.frontend.typed.parameters import parse_constant

# The ANDs of `t-count`, the T-depth of `t-depth`, and the qubits of `qubits`: all clean.
BEST = {
    "2^10-31": (29, 7, 38),
    "3329": (64, 10, 48),
    "2^16-3": (55, 9, 58),
    "8380417": (104, 11, 84),
    "2^64-2^32+1": (191, 10, 207),
    "2^255-19": (1049, 13, 797),
    "secp256k1": (1811, 19, 805),
    "2^256+297": (1327, 15, 805),
    "p256": (1769, 16, 825),
}


def cost(q, source="reduce.crd", **options):
    return crandall.compile(source, q=q, **options).resources


def sizes(q):
    q = parse_constant("q", q)
    return q.bit_length(), ((1 << q.bit_length()) - q).bit_length()


@pytest.mark.parametrize("q", BEST)
def test_each_objective(q):
    fewest = cost(q, optimize="t-count")
    assert (fewest.and_count, cost(q, optimize="t-depth").t_depth, cost(q, optimize="qubits").qubits) == BEST[q]
    assert fewest.t_count == 4 * fewest.and_count
    assert fewest.cnot_count <= 32 * fewest.and_count


@pytest.mark.parametrize("q", ["2^4-3", "2^12-5", "12289", "2^61-1", "2^256-189", "2^512-569", "2^224-2^96+1", "3^40"])
def test_the_bound_on_space(q):
    n, m = sizes(q)
    assert cost(q, optimize="qubits").qubits <= 4 * n + 2 * m + 8
    assert cost(q, optimize="qubits", keep_garbage=True).qubits <= 3 * n + 2 * m + 8


@pytest.mark.parametrize(
    ("n", "c", "keep_garbage"),
    [
        (16, 3, False),
        *((n, c, True) for n, c in [(4, 3), (10, 21), (10, 31), (16, 171), (20, 683), (256, 2**32 + 977)]),
    ],
)
def test_the_default_is_below_table_one_in_everything(n, c, keep_garbage):
    ours, bound = cost(2**n - c, keep_garbage=keep_garbage), paper.formula("crandall-1", n)
    assert (ours.qubits < bound.qubits, ours.t_count < bound.t_count, ours.t_depth < bound.t_depth) == (True,) * 3


@pytest.mark.parametrize(
    ("source", "q", "optimize", "budget", "expected"),
    [
        ("reduce.crd", "2^16-3", "balanced", None, (89, 55, 40)),
        ("reduce.crd", "2^16-3", "t-depth", 180, (178, 129, 12)),
        ("reduce.crd", "secp256k1", "t-depth", 2500, (2440, 1926, 528)),
        ("reduce.crd", "secp256k1", "t-depth", 4000, (3991, 2945, 31)),
        ("reduce.crd", "5*2^248-1", "t-count", None, (1778, 1267, 866)),
        ("modsquare.crd", "2^127-1", "t-count", 1000, (647, 12367, 12300)),
    ],
)
def test_between_the_extremes(source, q, optimize, budget, expected):
    counted = cost(q, source, optimize=optimize, max_qubits=budget)
    assert (counted.qubits, counted.and_count, counted.t_depth) == expected


@pytest.mark.parametrize("optimize", OBJECTIVES)
def test_too_small_a_budget_names_the_least_that_works(optimize):
    with pytest.raises(crandall.ProgramError, match="the least that works is 51"):
        cost("2^16-3", optimize=optimize, max_qubits=50)


@pytest.mark.parametrize("q", ["2^16-3", "8380417", "2^64-2^32+1"])
def test_products_and_sums(q):
    n, limit = sizes(q)[0], 1.5 * BEST[q][0]
    limit += n * n + 4 * n + 3
    garbage, clean = cost(q, "modmul.crd", keep_garbage=True), cost(q, "modmul.crd")
    assert (garbage.and_count <= limit, garbage.qubits <= 7 * n + 16) == (True, True)
    assert (clean.and_count <= 2 * limit, clean.qubits <= 8 * n + 16) == (True, True)
    assert cost(q, "modsquare.crd").and_count <= 2 * limit - 0.8 * n * n
    assert cost(q, "modadd.crd", optimize="t-count").and_count <= 3 * n - 1


def test_wide_tables_share_their_cnots():
    fewest = cost("bn254", optimize="t-count")
    assert fewest.cnot_count <= 32 * fewest.and_count


def test_no_gate_is_followed_by_its_own_inverse():
    for optimize in OBJECTIVES:
        latest = {}
        for gate in listing_of(crandall.reduction(3329, optimize=optimize, gates="toffoli").qasm()).instructions:
            before = [latest.get(qubit) for qubit in gate.qubits]
            assert gate.name not in ("x", "cx") or not all(
                other and other is before[0] and other[0] == gate for other in before
            )
            latest |= dict.fromkeys(gate.qubits, (gate,))
