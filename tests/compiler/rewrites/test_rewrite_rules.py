"""Each rule where it applies, and where it nearly does."""

import pytest
from rewrite_support import Program, Q, report_of

TABLES = "table s[j < 16] = 3^(j + 20) mod q; table t[j < 16] = 5^(j + 20) mod q\n"
CHAIN = " else ".join(f"if c == {k} {{ x += 3^{14 + k} }}" for k in range(6))

# The method, the registers, the statements, their meaning, and the ANDs with the rule and at level 0.
REWRITTEN = [
    ("choose among constants", "xc", "x *= 1 + c[0]", lambda x, c: x * (1 + c % 2), 16, 451),
    ("choose among constants", "xc", "x /= 1 + c[0]", lambda x, c: x * pow(1 + c % 2, -1, Q), 16, 451),
    ("choose among constants", "xc", "x *= c[:2]", lambda x, c: x * (c % 4 or 1), 82, 451),
    (
        "drop the bits of the exponent that change nothing",
        "xcw",
        "x *= (-1)^(c*w)",
        lambda x, c, w: x * (-1) ** (c * w),
        17,
        63,
    ),
    ("take the factor bit by bit", "xc", "table f = [1, 2, 4, 8]; x *= f[c[:2]]", lambda x, c: x << c % 4, 42, 82),
    ("negate and add in one step", "x", "x *= -1; x += 77", lambda x: 77 - x, 15, 26),
    ("combine the constants", "x", "x *= 2; x += 5; x *= 2; x -= 1", lambda x: 4 * x + 9, 33, 45),
    ("combine the constants", "xy", "x *= 4; y += 1; x /= 2", lambda x, y: (2 * x, y + 1), 23, 43),
    ("merge the additions", "xzv", "x += z; x -= v; x += z", lambda x, z, v: x + 2 * z - v, 40, 66),
    ("merge the additions", "xyz", "x += 3; y += z; x += 4", lambda x, y, z: (x + 7, y + z), 36, 49),
    ("merge the additions", "uw", "for k in 0..8 { u += w[k] }", lambda u, w: u + w.bit_count(), 14, 56),
    ("merge the additions", "uw", "for k in 0..100 { u += w }", lambda u, w: u + 100 * w, 7, 700),
    ("merge the additions", "xc", CHAIN, lambda x, c: x + 3 ** (14 + c) * (c < 6), 36, 129),
    (
        "merge the additions",
        "xczv",
        "if c[0] { x += z } else { x -= v }",
        lambda x, c, z, v: x + z if c % 2 else x - v,
        39,
        56,
    ),
    (
        "subtract by complementing",
        "ucw",
        "if c[0] { u += w } else { u -= w }",
        lambda u, c, w: u + w if c % 2 else u - w,
        7,
        30,
    ),
    (
        "subtract by complementing",
        "xcz",
        "if c[0] { x -= z } else { x += z }",
        lambda x, c, z: x - z if c % 2 else x + z,
        32,
        56,
    ),
    ("merge the additions", "xcz", "if c[0] { x += z } else { x += 2*z }", lambda x, c, z: x + (2 - c % 2) * z, 36, 64),
    (
        "merge the additions",
        "xczv",
        "if c == 0 { x += z } else if c == 1 { x += v } else { x += 5 }",
        lambda x, c, z, v: x + (z, v, 5)[min(c, 2)],
        39,
        85,
    ),
    (
        "precompute the arithmetic in the table",
        "xc",
        TABLES + "x += s[c]*t[c] + 1",
        lambda x, c: x + 15 ** (c + 20) + 1,
        33,
        119,
    ),
    ("compute the condition once", "uw", "if w == 0 { u xor= 1 }", lambda u, w: u ^ (w == 0), 7, 13),
    (
        "merge the look-ups",
        "xyc",
        TABLES + "x -= s[c]; y -= t[c]",
        lambda x, y, c: (x - 3 ** (c + 20), y - 5 ** (c + 20)),
        59,
        66,
    ),
    (
        "compute the shared value once",
        "xyzv",
        "let p = z*v mod q; x += p; y -= p",
        lambda x, y, z, v: (x + z * v, y - z * v),
        118,
        192,
    ),
]

NEAR_MISSES = {
    "a factor with too many values": ("xw", "x *= 1 + w[:6]", lambda x, w: x * ((1 + w % 64) % Q or 1)),
    "factors that are no product over the bits": (
        "xc",
        "table f = [1, 2, 4, 9]; x *= f[c[:2]]",
        lambda x, c: x * (1, 2, 4, 9)[c % 4],
    ),
    "a base of large order": ("xw", "x *= 2^w[:5]", lambda x, w: x << w % 32),
    "a read between factor and addend": ("xy", "x *= -1; y += x; x += 77", lambda x, y: (77 - x, y - x)),
    "a condition on the addend alone": ("xc", "x *= -1; if c[0] { x += 77 }", lambda x, c: 77 * (c % 2) - x),
    "a read between additions": ("xy", "x += 3; y += x; x += 4", lambda x, y: (x + 7, y + x + 3)),
    "an addend that changes": ("xy", "x += y; y += 1; x += y", lambda x, y: (x + 2 * y + 1, y + 1)),
    "an xor between additions": ("uw", "u += 3; u xor= w; u += 4", lambda u, w: (u + 3 ^ w) + 4),
    "a swap between additions": ("xy", "x += 3; swap x, y; x += 4", lambda x, y: (y + 4, x + 3)),
    "a condition whose register the block reads": (
        "uw",
        "if w == 5 { u xor= w }",
        lambda u, w: u ^ 5 * (w == 5),
    ),
    "an index that changes": (
        "xye",
        TABLES + "x -= s[e]; e += 1; y -= t[e]",
        lambda x, y, e: (x - 3 ** (e + 20), y - 5 ** ((e + 1) % 16 + 20), e + 1),
    ),
    "tables on different indices": (
        "xyce",
        TABLES + "x -= s[c]; y -= t[e]",
        lambda x, y, c, e: (x - 3 ** (c + 20), y - 5 ** (e + 20), e),
    ),
    "a product whose factor changes": (
        "uecx",
        "u xor= e*c; e += 1; x += e*c",
        lambda u, e, c, x: (u ^ e * c, e + 1, x + (e + 1) % 16 * c),
    ),
}


@pytest.mark.parametrize(
    ("method", "names", "body", "function", "ands", "plain_ands"), REWRITTEN, ids=[row[2][-40:] for row in REWRITTEN]
)
def test_a_rule_saves_gates_but_not_at_level_0(method, names, body, function, ands, plain_ands):
    program = Program(names, body)
    assert program.offers() == [method]
    compiled, plain = program.check(function), program.compile(level=0)
    assert (compiled.resources.and_count, plain.resources.and_count) == (ands, plain_ands)
    assert method in report_of(compiled)["strategy"]
    assert method not in report_of(plain)["strategy"]


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_no_rule_applies_to(name):
    names, body, function = NEAR_MISSES[name]
    program = Program(names, body)
    assert program.offers() == []
    program.check(function)


@pytest.mark.parametrize("body", ["x += z; x -= z", "x *= 7; x /= 7", "x += 60; x += 1"])
def test_neighbours_that_cancel_take_no_gates(body):
    assert Program("xz", body).check(lambda x, z: x).resources.and_count == 0


def rounds(count, q):
    """Of a Feistel cipher, with a constant of its own in each."""
    body = f"for k in 0..{count} {{ x += (y + 3^(k + 20))^2; swap x, y }}"
    return Program("xy", body, q=q)


@pytest.mark.parametrize(("count", "q", "loads"), [(8, 2**61 - 1, 8), (7, 2**61 - 1, 0), (8, 2**31 - 1, 0)])
def test_constants_are_loaded_only_for_many_wide_formulas(count, q, loads):
    assert rounds(count, q).offers() == ["load constants into ancillas"] * loads


@pytest.mark.slow
def test_rounds_with_loaded_constants():
    def cipher(x, y):
        for k in range(8):
            x, y = y, (x + (y + 3 ** (k + 20)) ** 2) % (2**61 - 1)
        return x, y

    assert "load constants into ancillas" in report_of(rounds(8, 2**61 - 1).check(cipher, count=20))["strategy"]


SECP256K1 = 2**256 - 2**32 - 977
WIDE_TABLES = "table s[j < 4096] = 3^(j + 200) mod q; table t[j < 4096] = 5^(j + 200) mod q\n"
WIDE_CHAIN = " else ".join(f"if i[:8] == {k} {{ x += 3^{140 + k} }}" for k in range(16))
AT_256_BITS = [
    ("xi", "x *= 1 + i[0]", lambda x, i: x * (1 + i % 2), 800),
    ("xi", "x *= (-1)^i", lambda x, i: x * (-1) ** i, 1100),
    ("xi", "x *= 2^i[:2]", lambda x, i: x << i % 4, 2300),
    ("x", "x *= 3", lambda x: 3 * x, 2600),
    ("u", "u *= 3", lambda u: 3 * u, 1300),
    ("x", "x *= -1; x += 3^150", lambda x: 3**150 - x, 780),
    ("xyzv", "x += y; x += z; x += v", lambda x, y, z, v: (x + y + z + v, y), 2050),
    ("uw", "for k in 0..64 { u += w[k] }", lambda u, w: u + (w % 2**64).bit_count(), 330),
    ("uiw", "if i[0] { u += w } else { u -= w }", lambda u, i, w: u + w if i % 2 else u - w, 260),
    ("xiz", "if i[0] { x += z } else { x -= z }", lambda x, i, z: x + z if i % 2 else x - z, 1540),
    ("uw", "if w == 0 { u xor= 1 }", lambda u, w: u ^ (w == 0), 256),
    ("xi", WIDE_CHAIN, lambda x, i: x + 3 ** (140 + i % 256) * (i % 256 < 16), 1400),
    ("xyi", WIDE_TABLES + "x -= s[i]; y -= t[i]", None, 6400),
    ("xyzv", "let p = z*v mod q; x += p; y -= p", None, 42_000),
]


@pytest.mark.slow
@pytest.mark.parametrize(("names", "body", "function", "most"), AT_256_BITS, ids=[row[1][-40:] for row in AT_256_BITS])
def test_the_cost_at_256_bits(names, body, function, most):
    """The two largest are only counted."""
    program = Program(names, body, q=SECP256K1, width=256)
    compiled = program.check(function, count=40) if function else program.compile()
    assert compiled.resources.and_count <= most


@pytest.mark.parametrize(("bits", "ands"), [(4, 33), (8, 104)])
def test_additions_from_one_table_cost_as_one(bits, ands):
    table = f"table t[j < 2^{bits}] = 7^(j + 50) mod q; let k = i[:{bits}]\n"
    twice = Program("xi", table + "x += t[k]; x += 2*t[k]").check(lambda x, i: x + 3 * 7 ** (i % 2**bits + 50))
    assert twice.resources.and_count == Program("xi", table + "x += t[k]").compile().resources.and_count == ands
    assert twice.verify(prove=True).verdict == "proved"


@pytest.mark.parametrize(("sign", "update"), [(1, "x += {}"), (-1, "if c[0] {{ x -= {} }}")])
def test_an_entry_is_added_apart_from_a_product_where_room_is_short(sign, update):
    q = 2**32 - 5
    table = "table t[j < 64] = 7^(j + 50) mod q\n"
    program = Program("xzci", table + update.format("3*t[i[:6]] - z^2 + 5"), q=q)

    def meaning(x, z, c, i):
        return x + sign * (3 * 7 ** (i % 64 + 50) - z * z + 5) * (sign > 0 or c % 2)

    compiled = program.check(meaning, max_qubits=200)
    assert "add the table entry separately" in compiled.report(details=True)
    assert "runs)" not in compiled.report(details=True)
    assert compiled.verify(prove=True).verdict == "proved"
    assert "add the table entry separately" not in program.compile().report(details=True)


@pytest.mark.parametrize("value", ["t[c] * z", "t[c] + z", "t[c[:2] * c[2:]] + z"])
def test_an_entry_stays_in_a_sum_that_it_does_not_share_with_a_product(value):
    program = Program("xzc", f"table t[j < 16] = 7^(j + 50) mod q; x += {value}", q=2**32 - 5)
    assert "add the table entry separately" not in program.offers()
