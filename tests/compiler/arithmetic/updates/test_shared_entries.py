"""Additions of entries that share one index, and of an entry times a register."""

import json
from random import Random

import pytest

import crandall
from crandall.compiler.arithmetic.operands import Index

PROGRAM = """
param count = 5
param size = 128
inout sums[count]: uint[22]
input digit: mod size
def entry(i, d) = (7^(d + 200*i + 100) mod 1000000007) % 2^(18 - i)
for i in 0..count {
    table own[d < size] = entry(i, d)
    sums[i] += own[digit]
}
"""


def toffolis_of(circuit):
    return json.loads(circuit.report("json"))["resources"]["and_count"]


@pytest.mark.parametrize(
    ("size", "options", "toffolis"),
    [
        (128, {}, 128 - 8 + 5 * 21),
        (100, {"gates": "toffoli"}, 100 - 8 + 5 * 21),
        (128, {"max_qubits": 260}, 128 - 8 + 5 * 22),
        (64, {"unitary": True}, 2 * (64 - 7 + 5 * 21)),
    ],
)
def test_the_adders_share_the_products_of_the_index(size, options, toffolis):
    circuit = crandall.compile(PROGRAM, {"size": size}, optimize="t-count", **options)
    assert toffolis_of(circuit) == toffolis
    assert circuit.verify(prove=True).verdict == "proved"
    rng = Random(size)
    for digit in (0, size - 1, rng.randrange(size)):
        sums = [2**22 - 1, *(rng.getrandbits(22) for _ in range(4))]
        entries = [pow(7, digit + 200 * i + 100, 1000000007) % 2 ** (18 - i) for i in range(5)]
        expected = [(old + entry) % 2**22 for old, entry in zip(sums, entries, strict=True)]
        assert circuit.run(sums=sums, digit=digit)["sums"] == expected


def test_a_wrong_entry_is_not_proved(monkeypatch):
    entries = Index.entries
    monkeypatch.setattr(Index, "entries", lambda index, word: [*entries(index, word)[:-1], 0])
    assert crandall.compile(PROGRAM, {"size": 96}, optimize="t-count").verify(prove=True).verdict == "refuted"


def test_an_entry_times_a_register_takes_no_qubits_for_the_product():
    source = """
    inout total: uint[37]
    input factor: uint[10]
    input digit: uint[9]
    table t[d < 2^9] = (7^(d + 100) mod (2^61 - 1)) % 2^37
    total += factor * t[digit]
    """
    circuit = crandall.compile(source, max_qubits=105)
    assert circuit.verify(prove=True).verdict == "proved"
    expected = (2**37 - 1 + 1023 * pow(7, 611, 2**61 - 1)) % 2**37
    assert circuit.run(total=2**37 - 1, factor=1023, digit=511)["total"] == expected
