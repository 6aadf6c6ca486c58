"""Each update against Python's integers, and its cost against its bound."""

import random
from math import gcd

import pytest
from support import OBJECTIVES, assert_computes, every_input, quick_then_slow

import crandall

DECLARATIONS = {"x": "inout x: mod q", "y": "input y: mod q", "z": "input z: mod q", "c": "input c: uint[1]"}

# The registers that each reads, its result, and for n bits its most ANDs and the qubits that those take.
UPDATES = {
    "x += y": ("y", lambda k, x, y: x + y, lambda n: (4 * n, 3 * n + 4)),
    "x -= y": ("y", lambda k, x, y: x - y, lambda n: (4 * n, 3 * n + 4)),
    "if c { x += y }": ("cy", lambda k, x, c, y: x + c * y, lambda n: (5 * n + 2, 4 * n + 6)),
    "x += k": ("", lambda k, x: x + k, lambda n: (3 * n, 2 * n + 4)),
    "if c { x -= k }": ("c", lambda k, x, c: x - c * k, lambda n: (3 * n + 3, 2 * n + 6)),
    "x *= -1": ("", lambda k, x: -x, lambda n: (3 * n, 2 * n + 4)),
    "x *= 2": ("", lambda k, x: 2 * x, lambda n: (2 * n + 1, 2 * n + 4)),
    "if c { x *= k }": ("c", lambda k, x, c: x * k**c, lambda n: (0.7 * n * n + 32 * n, 6 * n + 40)),
    "x += y * z": ("yz", lambda k, x, y, z: x + y * z, lambda n: (2 * n * n + 30 * n, 7 * n + 24)),
}


def compiled_and_twin(update, q, **options):
    reads, function, _ = UPDATES[update]
    k = next(k for k in range(3**160 % q if q > 2**200 else q * 5 // 7, 2 * q) if gcd(k, q) == 1)
    text = "\n".join(["param q", f"const k = {k}", *(DECLARATIONS[name] for name in "x" + reads), update])
    bounds = {name: 2 if name == "c" else q for name in "x" + reads}
    return crandall.compile(text, q=q, **options), bounds, lambda **values: {"x": function(k, **values) % q}


def within_its_bound(update, q):
    ands, qubits = UPDATES[update][2](q.bit_length())
    compiled, bounds, twin = compiled_and_twin(update, q, optimize="t-count", gates="toffoli", max_qubits=qubits)
    assert compiled.resources.and_count <= ands
    return compiled, bounds, twin


def edge_cases(bounds, count=200):
    """Values at the ends of the range and beside powers of two, whose sums often lie beside the modulus."""
    rng = random.Random(0)

    def value(bound):
        near = rng.choice([0, 1 << rng.randrange(bound.bit_length()), rng.randrange(bound)])
        return (rng.choice([1, -1]) * near + rng.randint(-1, 1)) % bound

    cases = [{name: value(bound) for name, bound in bounds.items()} for _ in range(count)]
    for case in cases[::3]:
        if "y" in case:
            case["y"] = (rng.choice([1, -1]) * case["x"] + rng.randint(-1, 1)) % bounds["y"]
    return cases


@pytest.mark.parametrize("update", UPDATES)
def test_every_input_for_every_small_modulus(update):
    for q in range(2, 19):
        if update != "x *= 2" or q % 2:
            compiled, bounds, twin = within_its_bound(update, q)
            assert_computes(compiled, every_input(**bounds), twin)


@pytest.mark.parametrize("optimize", quick_then_slow(OBJECTIVES, 2))
@pytest.mark.parametrize("update", UPDATES)
def test_each_objective_is_right_and_proved(update, optimize):
    compiled, bounds, twin = compiled_and_twin(update, 40961, optimize=optimize, unitary=optimize == "qubits")
    assert_computes(compiled, edge_cases(bounds), twin)
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(
    ("update", "ands"),
    [
        ("x += y", 1022),
        ("x -= y", 1022),
        ("if c { x += y }", 1278),
        ("x += k", 764),
        ("if c { x -= k }", 767),
        ("x *= -1", 765),
        ("x *= 2", 510),
        pytest.param("if c { x *= k }", 32892, marks=pytest.mark.slow),
    ],
)
def test_at_256_bits(update, ands):
    compiled, bounds, twin = within_its_bound(update, 2**256 - 2**32 - 977)
    assert compiled.resources.and_count == ands
    assert_computes(compiled, edge_cases(bounds), twin)
    assert compiled.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(("qubits", "ands"), [(3 * 64, 63), (2 * 64 + 3, 124)])
def test_plain_addition(qubits, ands):
    text = "inout x: uint[64]; input y: uint[64]; x += y"
    compiled = crandall.compile(text, optimize="t-count", gates="toffoli", max_qubits=qubits)
    assert compiled.resources.and_count == ands
    assert_computes(compiled, edge_cases({"x": 2**64, "y": 2**64}), lambda x, y: {"x": (x + y) % 2**64})


@pytest.mark.parametrize("update", ["x += y", "x += 45", "x -= y[:3]", "f xor= x < y", "if f { x += 96 }"])
def test_every_budget_gives_a_right_adder_and_a_larger_one_no_dearer(update):
    text = f"inout x: uint[8]; input y: uint[8]; inout f: uint[1]; {update}"
    least = crandall.compile(text, max_qubits="least").resources.qubits
    results = [crandall.compile(text, optimize="t-count", max_qubits=least + spare) for spare in range(10)]
    assert {compiled.verify().verdict for compiled in results} == {"proved"}
    ands = [compiled.resources.and_count for compiled in results]
    assert ands == sorted(ands, reverse=True)
    with pytest.raises(crandall.ProgramError, match=f"the least that works is {least}"):
        crandall.compile(text, max_qubits=least - 1)


@pytest.mark.parametrize("k", [1, -1, 2, -2, 4, "2^-1", "-2^-3", 3, 1000])
@pytest.mark.parametrize("operator", ["*=", "/="])
def test_scaling_by_a_constant(operator, k):
    factor = pow({"2^-1": 129, "-2^-3": 32}.get(k, k), 1 if operator == "*=" else -1, 257)
    compiled = crandall.compile(f"inout x: mod 257; x {operator} {k}")
    assert_computes(compiled, every_input(x=257), lambda x: {"x": x * factor % 257})
    assert compiled.verify(prove=True).verdict == "proved"


def test_a_choice_takes_one_and_a_bit():
    text = "input a: uint[32]; input b: uint[32]; input c: uint[1]; output r = a if c else b"
    assert crandall.compile(text, optimize="t-count").resources.and_count == 32


def test_a_sequence_takes_the_qubits_of_its_widest_step():
    head = "inout x: mod 65521; inout y: mod 65521\n"
    once, often = (crandall.compile(head + "x += y * y; y -= x\n" * count, optimize="t-count") for count in (1, 9))
    assert often.resources.qubits == once.resources.qubits
    assert often.resources.and_count == 9 * once.resources.and_count


def test_a_loop_too_long_to_write_is_counted_and_proved():
    text = "param q = secp256k1\ninout x: mod q\ninput y: mod q\nfor i in 0..100000 {\nx += y\nx *= 2\n}"
    compiled = crandall.compile(text, gates="toffoli", optimize="t-count")
    assert (compiled.resources.and_count, compiled.resources.t_depth_is_bound) == (100_000 * (1022 + 510), True)
    assert "line 5: x += y (100,000 runs)" in compiled.report(details=True)
    assert compiled.verify(prove=True).verdict == "proved"
    with pytest.raises(crandall.ProgramError, match="crc estimate"):
        compiled.qasm()


@pytest.mark.slow
def test_a_long_power_gives_up_values_on_the_way():
    text = "input a: uint[12]; output r = a^255 mod 4093"
    pebbled, product = (crandall.compile(t, optimize="qubits") for t in (text, text.replace("255", "3")))
    assert pebbled.resources.qubits <= product.resources.qubits + 4 * 12
    assert "recompute values" in pebbled.report(details=True)
    assert_computes(pebbled, edge_cases({"a": 4096}), lambda a: pow(a, 255, 4093))
    assert pebbled.verify(prove=True).verdict == "proved"


@pytest.mark.slow
def test_a_chain_of_lets_takes_qubits_by_the_logarithm_of_its_length():
    def chain(length):
        lets = "".join(f"let v{i + 1} = (v{i} * v{i} - b) mod 61\n" for i in range(length))
        return crandall.compile(f"input v0: uint[6]; input b: uint[6]\n{lets}output r = v{length}", optimize="qubits")

    def twin(v0, b):
        for _ in range(16):
            v0 = (v0 * v0 - b) % 61
        return v0

    longer = chain(16)
    assert longer.resources.qubits <= chain(8).resources.qubits + 6
    assert_computes(longer, edge_cases({"v0": 64, "b": 64}), twin)


@pytest.mark.parametrize(
    "body",
    [
        "for i in 0..999 { y += x * z; x *= 2; swap x, y }",
        "for i in 0..99 { for j in 0..99 { y *= 2; y -= z + x }; x += y }",
        "def f(a, b) { for i in 0..999 { b *= 2; a += b } }; f(x, y); x += z; f(y, x); undo f(x, y)",
    ],
)
def test_a_loop_is_proved_whatever_its_registers_are_called(body):
    compiled = crandall.compile(f"param q = 4093; input z: mod q; inout x: mod q; inout y: mod q; {body}")
    assert compiled.verify(prove=True).verdict == "proved"
