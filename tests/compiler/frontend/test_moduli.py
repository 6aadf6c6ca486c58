"""Moduli by name, and as people paste them."""

import json
import random
import re
import shutil
import subprocess

import ecdsa.curves
import pytest
from ecdsa.numbertheory import is_prime

import crandall
from crandall.compiler.frontend.typed.moduli import PRIMES, SPELLINGS
from crandall.compiler.frontend.typed.parameters import Constant, parse_constant, read_constant

SECP256K1 = 2**256 - 2**32 - 977
IN_WORDS = "FFFFFFFF FFFFFFFF FFFFFFFF FFFFFFFF FFFFFFFF\r\n    FFFFFFFF FFFFFFFE FFFFFC2F"


def named(name):
    return parse_constant("q", name)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("2^255\n- 19", 2**255 - 19),
        ("2^255 // the power\n - 19 # and the rest", 2**255 - 19),
        ("q = 2^255 - 19; // note", 2**255 - 19),
        ("3329 // the modulus of Kyber", 3329),
        ("3329; /* note */", 3329),
        (IN_WORDS, SECP256K1),
        (f"p = 0x{IN_WORDS}", SECP256K1),
        (f"0x {IN_WORDS.lower()}", SECP256K1),
        (f"{SECP256K1:X}", SECP256K1),
        ("0xFFFFFFFF 0x00000001", 2**64 - 2**32 + 1),
        ("0x80000000 00000001", 2**63 + 1),
        ("01FF FFFFFFFF FFFFFFFF", 2**73 - 1),
        ("Prime:\n    00:ff:ff:\n    ff:fb", 2**32 - 5),
        ("ff:\n ff:ff:fb", 2**32 - 5),
        (f"{str(SECP256K1)[:50]}\\\n{str(SECP256K1)[50:]}", SECP256K1),
        ("12,289", 12289),
        ("12{,}289", 12289),
        ("8 380 417", 8380417),
        ("8\u202f380\u202f417 - 1", 8380416),
        ("2^{372}3^{239}-1", 2**372 * 3**239 - 1),
        ("2³⁷²3²³⁹ − 1", 2**372 * 3**239 - 1),
        ("2^372 3^239 - 1", 2**372 * 3**239 - 1),
        ("2 * ML-KEM-768", 6658),
        ("inverse(12,289)", 265),
        ("100 // 7", 14),
        ("kyber-1", 3328),
        ("p256 - 3", 2**256 - 2**224 + 2**192 + 2**96 - 4),
        ("256-5", 251),
        ("250+1", 251),
        ("2255", 2255),
        (";(1 +; 2);", 3),
    ],
)
def test_pasted_numbers(written, value):
    assert read_constant("q", written) == Constant(value)


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("2255 − 19", "2^255 - 19"),
        ("2255-19", "2^255 - 19"),
        ("2 255 − 19", "2^255 - 19"),
        ("2256 − 232 − 977", "2^256 - 2^32 - 977"),
        ("2256-2224+2192+296-1", "2^256 - 2^224 + 2^192 + 2^96 - 1"),
        ("5·2248 − 1", "5*2^248 - 1"),
        ("Kyber - 768", "Kyber768"),
        ("2*Dilithium-3", "Dilithium3"),
        ("Goldilocks-64", "write Goldilocks;"),
        ("12289 // Kyber", "start a comment"),
    ],
)
def test_doubtful_arithmetic_is_an_error(written, advice):
    with pytest.raises(crandall.UsageError, match="unclear") as caught:
        read_constant("q", written)
    assert advice in caught.value.hint


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("80000000 00000001", "decimal or hex"),
        ("12 34", "decimal or hex"),
        ("1e9", "or hex"),
        ("8380417a", "0x in front"),
        ("0b10101012", "0x in front"),
        ("D01", "0x in front"),
        ("12289 bad", "0x in front"),
        ("0xFFFFFFFF, 0x00000001", "expected"),
        ("12,28", "expected"),
        ("2^16 123", "needs `*`"),
        ("2^{32}977", "needs `*`"),
        ("13; 14", "only a comment"),
        ("100 // 0", "division by zero"),
        ("", "expected a value"),
        ("kybr", "did you mean `kyber`"),
        ("sepc256k1", "did you mean `secp256k1`"),
    ],
)
def test_what_is_unclear_is_refused(written, words):
    with pytest.raises(crandall.UsageError, match=re.escape(words)):
        parse_constant("q", written)


@pytest.mark.parametrize(
    "name",
    ["secq256k1", "sect233k1", "P-512", "BLS12-377", "bn256", "Curve41417", "brainpoolP320r1", "MamaBear", "Saber"],
)
def test_no_prime_is_suggested_for_the_name_of_another(name):
    with pytest.raises(crandall.UsageError) as caught:
        parse_constant("q", name)
    assert "crc moduli" in caught.value.hint


def test_no_text_gives_a_traceback():
    rng = random.Random(0)
    pieces = [*"2 13 255 FF 0x ; // # ^ { } ( ) - − , : $ = ² \\ kyber P e /* */ *".split(), " ", "\n", "\r"]  # noqa: SIM905
    values = 0
    for _ in range(4000):
        try:
            values += isinstance(named("".join(rng.choices(pieces, k=rng.randint(1, 6)))), int)
        except crandall.UsageError as error:
            assert "`q`" in error.message
    assert values > 100


def test_every_spelling_gives_its_prime():
    assert all(is_prime(prime.value) for prime in PRIMES)
    for name, value in SPELLINGS.items():
        for joint in ("-", "_", "", " ", "–"):
            assert named(name.upper().replace("-", joint)) == value
    program = "input a: uint[1]; output r = a + ml_kem_768 + Dilithium2"
    assert crandall.compile(program).run(a=0) == {"r": 3329 + 8380417}


def test_curves_against_the_ecdsa_package():
    curves = [curve for curve in ecdsa.curves.curves if not re.match("BRAINPOOLP(160|192|224|320)", curve.name)]
    assert len(curves) >= 18
    for curve in curves:
        assert named(curve.name) == named(curve.openssl_name or curve.name) == curve.curve.p()
    assert named("secp256r1") == named("P-256") == ecdsa.curves.NIST256p.curve.p()
    assert named("Curve448") == ecdsa.curves.Ed448.curve.p()


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
@pytest.mark.parametrize("name", ["SM2", "secp128r2", "secp160k1", "secp160r2", "secp192k1", "secp224k1"])
def test_curves_against_what_openssl_prints(name):
    command = ["openssl", "ecparam", "-name", name, "-param_enc", "explicit", "-text", "-noout"]
    printed = subprocess.run(command, capture_output=True, text=True)
    if printed.returncode:
        pytest.skip("this OpenSSL leaves the curve out")
    assert named(re.search(r"Prime:.*?(?=A:)", printed.stdout, re.DOTALL)[0]) == named(name)


def test_other_primes_against_their_definitions():
    u = 4965661367192848881
    assert named("BN254") == 36 * u**4 + 36 * u**3 + 24 * u**2 + 6 * u + 1
    assert named("BN254-r") == named("BN254") - 6 * u**2
    assert named("BLS12-381-r") == 52435875175126190479447740508185965837690552500527637822603658699938581184513
    assert str(named("BLS12-381")) == (
        "4002409555221667393417789825735904156556882819939007885332"
        "058136124031650490837864442687629129015664037894272559787"
    )
    for field, order in (("Pallas", "Vesta"), ("Vesta", "Pallas")):  # each counts the points of the other's curve
        curve = ecdsa.ellipticcurve.CurveFp(named(field), 0, 5)
        assert ecdsa.ellipticcurve.Point(curve, named(field) - 1, 2) * named(order) == ecdsa.ellipticcurve.INFINITY
    assert named("Pallas") < named("Vesta")
    assert (named("BabyBear"), named("KoalaBear"), named("M31")) == (2013265921, 0x7F000001, 0x7FFFFFFF)
    assert named("Kyber-768") == named("ML-KEM-768") == 13 * 2**8 + 1
    assert named("Dilithium-3") == named("Dilithium2") == named("ML-DSA-65") == 2**23 - 2**13 + 1
    assert named("Falcon-512") == 12 * 1024 + 1


def test_the_command_lists_names_and_the_report_shows_them(crc):
    listed = crc("moduli").out
    assert all(name in listed for name in SPELLINGS)
    assert "3329 (Kyber-768)" in crc("estimate modadd.crd --q Kyber-768").out
    assert "13 (" not in crc("estimate modadd.crd --q 13").out
    report = json.loads(crandall.reduction("Falcon-512").report("json"))
    assert (report["parameters"]["q"], report["parameter_names"]) == ("12289", {"q": "Falcon-512"})


def test_a_doubtful_value_is_refused_by_every_way(crc):
    for command in ("estimate modadd.crd --q 216−3", "ir modadd.crd -D q=216−3", "compare --q 216−3"):
        outcome = crc(command)
        assert (outcome.status, outcome.err.count("2^16 - 3")) == (2, 1)
    with pytest.raises(crandall.UsageError, match=r"2\^16 - 3"):
        crandall.reduction("216−3")
    assert read_constant("q", "(216 - 3)").value == 213
