import pytest
from support import assert_computes, every_input, module_of

import crandall
from crandall.compiler.frontend.typed.parameters import parse_constant


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2^3^2", 512),
        ("2**3**2", 512),
        ("-2^2 + 5", 1),
        ("7 - 2 - 1", 4),
        ("1 << 2 + 1", 8),
        ("64 >> 4-1", 8),
        ("-7 / 2 + 10", 6),
        ("-7 mod 5", 3),
        ("2 * 7 % 4", 2),
        ("1 + 7 % 4", 4),
        ("0xFF_ff + 0b1_01 + 1_000 + 007", 66547),
        ("bits(255) + bits(256) + bits(0)", 17),
        ("inverse(3, 7)", 5),
        ("0b110100[2:5] + 13[1:]", 11),
        ("fold(100, 13) + cond_sub(20, 13) + mul_const(2, 3)", 35),
        ("(1 +\n 2)", 3),
        ("100 // 7", 14),
        ("3^(2^200) mod 1000", pow(3, 2**200, 1000)),
    ],
)
def test_constants(text, value):
    assert parse_constant("k", text) == value


@pytest.mark.parametrize(
    "written", ["2^16-3", "2**16 - 3", "65533", "0xFFFD", "q = 2^{16} − 3", "2¹⁶−3", "$2 \\cdot 2^{15} - 3$", 65533]
)
def test_a_modulus_is_read_as_people_write_it(written):
    assert parse_constant("q", written) == 65533


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SECP256K1", 0xFFFFFFFF_FFFFFFFF_FFFFFFFF_FFFFFFFF_FFFFFFFF_FFFFFFFF_FFFFFFFE_FFFFFC2F),
        ("P-256", 0xFFFFFFFF_00000001_00000000_00000000_00000000_FFFFFFFF_FFFFFFFF_FFFFFFFF),
        ("Goldilocks", 0xFFFFFFFF_00000001),
        ("kyber", 3329),
        ("dilithium", 2**23 - 2**13 + 1),
    ],
)
def test_named_moduli(name, value):
    assert parse_constant("q", name) == value


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize(
    ("expression", "function"),
    [
        ("fold(a, 5)", lambda a, b: a % 8 + 3 * (a // 8)),
        ("cond_sub(a, 20)", lambda a, b: a - 20 if a >= 20 else a),
        ("cond_sub(a, 7, below = 7)", lambda a, b: a % 7),
        ("mul_const(a, 45) + 3 * b", lambda a, b: 45 * a + 3 * b),
        ("a[1:4] + a[:2] + a[4:]", lambda a, b: a // 2 % 8 + a % 4 + a // 16),
        ("(a >> 2) + (b << 3) + (a >> 99)", lambda a, b: a // 4 + 8 * b),
        ("(b - a) mod 11", lambda a, b: (b - a) % 11),
        ("(b - a)[1:4]", lambda a, b: (b - a) // 2 % 8),
        ("((b - a) >> 2) + 16", lambda a, b: (b - a) // 4 + 16),
        ("a - a mod 6", lambda a, b: a - a % 6),
        ("a * b", lambda a, b: a * b),
        ("a * b[:1]", lambda a, b: a * (b % 2)),
        ("(a - 40)^2", lambda a, b: (a - 40) ** 2),
        ("((a - 9) * (3 - b) - b) mod 23", lambda a, b: ((a - 9) * (3 - b) - b) % 23),
        ("(a^5 - 3*b + a^0) mod 13", lambda a, b: (a**5 - 3 * b + 1) % 13),
        ("a^1001 mod 61 + (b - 3)^6 mod 16 + a^0 mod 1", lambda a, b: pow(a, 1001, 61) + (b - 3) ** 6 % 16),
        ("a * a - a", lambda a, b: a * a - a),
        ("(a[:4] - (3 * b)[:4])[:4]", lambda a, b: (a - 3 * b) % 16),
        ("a", lambda a, b: a),
        ("5", lambda a, b: 5),
        ("a - a", lambda a, b: 0),
    ],
)
def test_expressions(expression, function, level):
    compiled = crandall.compile(f"input a: uint[6]; input b: uint[3] < 7; output r = {expression}", level=level)
    assert_computes(compiled, every_input(a=64, b=7), function)


@pytest.mark.parametrize("keep_garbage", [False, True])
def test_outputs_that_share_bits_each_get_qubits_of_their_own(keep_garbage):
    text = "input a: uint[4]; output r = a + 1; output s = r; output t = 31 - r; output u = a"
    compiled = crandall.compile(text, keep_garbage=keep_garbage)
    outputs = [qubit for port in compiled.ports.values() if port.direction == "out" for qubit in port.qubits]
    assert len(set(outputs)) == len(outputs)
    wanted = lambda a: {"r": a + 1, "s": a + 1, "t": 30 - a, "u": a}  # noqa: E731
    assert_computes(compiled, every_input(a=16), wanted, clean=not keep_garbage)


def test_parameters_override_defaults_and_feed_later_ones():
    module = module_of("param k = 2; param m = k + 1; output r = k * m", k="2^3")
    assert module.parameters == {"k": 8, "m": 9}
    assert module.program.run({}) == {"r": 72}


def test_below_repeats_only_as_often_as_needed():
    def folds(q):
        graph = crandall.compile("reduce.crd", q=q).ir("source")
        return sum(node["operation"] == "fold" for node in graph.nodes.values())

    assert (folds("2^61-1"), folds("2^16-3"), folds(3329)) == (2, 2, 6)
