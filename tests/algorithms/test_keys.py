"""Keys as people hold them. Each is generated here, so that the test knows its secret."""

import json
from datetime import datetime
from hashlib import sha512, shake_256

import ecdsa
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import dh, dsa, ec, ed448, ed25519, rsa, x448, x25519
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat

import crandall
from crandall.algorithms.standards import ffdhe_prime, group_named
from crandall.algorithms.targets import Question, read_target

pytestmark = pytest.mark.filterwarnings("ignore::cryptography.utils.CryptographyDeprecationWarning")

RSA = rsa.generate_private_key(65537, 1024)
P256 = ec.derive_private_key(3**100, ec.SECP256R1())


def problem_of(target, **flags):
    return read_target(Question(target, **flags)).problem


def public(key, encoding=Encoding.PEM, form=PublicFormat.SubjectPublicKeyInfo):
    return key.public_key().public_bytes(encoding, form)


def private(key, encoding=Encoding.PEM, form=PrivateFormat.PKCS8, encryption=None):
    return key.private_bytes(encoding, form, encryption or NoEncryption())


def certificate(key, encoding=Encoding.PEM):
    name = x509.Name.from_rfc4514_string("CN=test")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, datetime(2020, 1, 1), datetime(2021, 1, 1))
    return builder.sign(P256, hashes.SHA256()).public_bytes(encoding)


def ssh_line(key):
    return public(key, Encoding.OpenSSH, PublicFormat.OpenSSH)


FORMS = {
    "public PEM": public,
    "public DER": lambda key: public(key, Encoding.DER),
    "private PEM": private,
    "private DER": lambda key: private(key, Encoding.DER),
    "traditional": lambda key: private(key, form=PrivateFormat.TraditionalOpenSSL),
    "certificate": certificate,
    "certificate in DER": lambda key: certificate(key, Encoding.DER),
    "chain after text": lambda key: b"subject=CN = test\n" + certificate(key) + certificate(P256),
    "UTF-16 with CRLF": lambda key: certificate(key).decode().replace("\n", "\r\n").encode("utf-16"),
    "indented": lambda key: public(key).replace(b"\n", b"\n    "),
    "OpenSSH": lambda key: ssh_line(key) + b" a comment\n",
    "authorized_keys": lambda key: b"# keys\nno-pty " + ssh_line(key),
    "OpenSSH private": lambda key: private(key, form=PrivateFormat.OpenSSH),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_key(form):
    assert problem_of(FORMS[form](RSA)).modulus == RSA.public_key().public_numbers().n
    problem = problem_of(FORMS[form](P256))
    assert problem.point == problem.group.curve.times(3**100, problem.group.generator)


def clamped(secret, bits, cofactor):
    return int.from_bytes(secret, "little") % 2**bits // cofactor * cofactor | 2 ** (bits - 1)


SEED = bytes(range(57))


@pytest.mark.parametrize(
    ("name", "key", "secret"),
    [
        (
            "Ed25519",
            ed25519.Ed25519PrivateKey.from_private_bytes(SEED[:32]),
            clamped(sha512(SEED[:32]).digest(), 255, 8),
        ),
        ("Ed448", ed448.Ed448PrivateKey.from_private_bytes(SEED), clamped(shake_256(SEED).digest(57), 448, 4)),
        ("X25519", x25519.X25519PrivateKey.from_private_bytes(SEED[:32]), clamped(SEED[:32], 255, 8)),
        ("X448", x448.X448PrivateKey.from_private_bytes(SEED[:56]), clamped(SEED[:56], 448, 4)),
    ],
)
def test_the_logarithm_of_an_encoded_point_is_the_secret(name, key, secret):
    problem = problem_of(public(key))
    assert problem == problem_of(name, point=key.public_key().public_bytes_raw().hex())
    signs = (1, -1) if name.startswith("X") else (1,)
    assert problem.point in [problem.group.curve.times(sign * secret, problem.group.generator) for sign in signs]


def test_an_edwards_curve_takes_its_own_coordinates():
    point, (_, group) = ecdsa.Ed25519.generator * 77, group_named("Ed25519")
    assert problem_of("Ed25519", point=(int(point.x()), int(point.y()))).point == group.curve.times(77, group.generator)


@pytest.mark.parametrize("secret", [5, 6])
def test_every_spelling_of_a_point(secret):
    key = ecdsa.SigningKey.from_secret_exponent(secret, ecdsa.SECP256k1).verifying_key
    x, y = int(key.pubkey.point.x()), int(key.pubkey.point.y())
    short, long = key.to_string("compressed"), key.to_string("uncompressed")
    for text in (short.hex(), f"0x{long.hex().upper()}", long.hex(":"), f"({x}, {y})", f"[{x:#x}, {y:#x}]", f"{x},{y}"):
        assert problem_of("secp256k1", point=text).point == (x, y)


def test_a_dsa_key_is_a_logarithm_in_its_subgroup():
    key = dsa.generate_private_key(1024)
    numbers = key.private_numbers()
    for content in (public(key), ssh_line(key)):
        problem = problem_of(content)
        assert problem.order == numbers.public_numbers.parameter_numbers.q
        assert pow(problem.base, numbers.x, problem.modulus) == problem.point


def test_a_diffie_hellman_key_has_a_short_exponent():
    prime = ffdhe_prime(2048)
    group = dh.DHParameterNumbers(prime, 2)
    key = dh.DHPublicNumbers(pow(2, 3**100, prime), group).public_key()
    problem = problem_of(key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo))
    assert problem == problem_of("ffdhe2048", point=pow(2, 3**100, prime))
    parameters = group.parameters().parameter_bytes(Encoding.PEM, serialization.ParameterFormat.PKCS3)
    assert problem_of(parameters) == problem_of("ffdhe2048")


def test_a_key_with_a_small_factor_gets_order_finding():
    key = rsa.RSAPublicNumbers(65537, 3 * (2**521 - 1)).public_key()
    target = read_target(Question(key.public_bytes(Encoding.PEM, PublicFormat.PKCS1)))
    assert (list(target.problem.registers), "the factor 3" in target.notes[0]) == (["e"], True)


def test_the_report_names_the_key_and_tells_no_secret(crc, tmp_path):
    (tmp_path / "server.key").write_bytes(private(RSA))
    outcome = crc("shor server.key --method windows --optimize t-count --json")
    assert json.loads(outcome.out)["shor"]["target"] == "the RSA key of 1,024 bits in server.key"
    numbers = RSA.private_numbers()
    for secret in (numbers.p, numbers.q, numbers.d):
        assert str(secret) not in outcome.out and f"{secret:x}" not in outcome.out.lower()
    assert outcome.err == ""


LOCK = serialization.BestAvailableEncryption(b"password")
SLH_DSA = bytes.fromhex("3030300b0609608648016503040314032100") + bytes(32)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        pytest.param(b"", "holds no key", id="empty"),
        pytest.param(b"a letter\n", "holds no key", id="text"),
        pytest.param(bytes(range(256)), "holds no key", id="binary"),
        pytest.param(private(RSA)[:400], "or a damaged one", id="cut short"),
        pytest.param(private(P256, encryption=LOCK), "is encrypted", id="encrypted PEM"),
        pytest.param(private(P256, Encoding.DER, encryption=LOCK), "is encrypted", id="encrypted DER"),
        pytest.param(SLH_DSA, "post-quantum", id="SLH-DSA"),
    ],
)
def test_a_file_without_a_key_to_break_gets_a_sentence(crc, tmp_path, content, words):
    (tmp_path / "key.pem").write_bytes(content)
    outcome = crc("shor key.pem")
    assert (outcome.status, words in outcome.err, outcome.out) == (2, True, "")
    assert "MII" not in outcome.err


def test_a_lattice_key_is_called_post_quantum(tmp_path):
    mldsa = pytest.importorskip("cryptography.hazmat.primitives.asymmetric.mldsa")
    (tmp_path / "key").write_bytes(public(mldsa.MLDSA44PrivateKey.generate()))
    with pytest.raises(crandall.UsageError, match="post-quantum"):
        crandall.shor(tmp_path / "key")


def test_the_key_file_is_not_overwritten(crc, tmp_path):
    (tmp_path / "key").write_bytes(public(RSA))
    assert "named twice" in crc("shor key -o key").err
    assert (tmp_path / "key").read_bytes() == public(RSA)
