"""The public key in a key file or a certificate, as the library `cryptography` reads it.

No message quotes the file or the library, since the file may hold a private key.
"""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from crandall.grammar.errors import ProgramError, UsageError
from crandall.grammar.source import read_source

KEY_TEXT = re.compile(r"-----BEGIN |(?P<ssh>\b(sk|ssh|ecdsa)-[\w@.-]+[ \t]+AAAA\S+)")
"""What marks a key in PEM, or in OpenSSH's one line."""

# NIST's arcs of object identifiers for ML-KEM, and for ML-DSA and SLH-DSA.
_POST_QUANTUM = re.compile(r"2\.16\.840\.1\.101\.3\.4\.(4\.\d+|3\.(1[7-9]|[2-4]\d))")
_POST_QUANTUM_CLASSES = ("MLDSA", "MLKEM", "SLHDSA")


class RsaKey(NamedTuple):
    modulus: int


class CurveKey(NamedTuple):
    curve: str
    point: tuple[int, int] | str
    """Its coordinates, or its encoding in hex."""


class PrimeKey(NamedTuple):
    scheme: str
    prime: int
    generator: int
    order: int | None
    point: int | None
    """A file of parameters has none."""


PublicKey = RsaKey | CurveKey | PrimeKey


def read_key(content: bytes, name: str) -> PublicKey:
    """The first key in the file. Of a chain of certificates, that is the server's own."""
    from cryptography.exceptions import UnsupportedAlgorithm

    with warnings.catch_warnings(action="ignore"):  # the library warns that old kinds of key are deprecated
        for load in _loaders(content, name):
            try:
                loaded = load()
                key = loaded.public_key() if hasattr(loaded, "public_key") else loaded
            except TypeError:  # it asks for a password
                hint = "give its public key or its certificate, which is all that crc needs"
                raise UsageError(f"{name} is encrypted", hint=hint) from None
            except Exception as error:  # damage shows as errors of many classes
                identifier = re.search(r"\b[012](\.\d+){3,}\b", str(error))
                if identifier or isinstance(error, UnsupportedAlgorithm):
                    raise _unsupported(name, identifier[0] if identifier else "") from None
            else:
                return _described(key, name)
    if b"BEGIN SSH2 PUBLIC KEY" in content:
        raise UsageError(f"{name} is in the format of RFC 4716", hint="convert it with: ssh-keygen -i -f FILE")
    if name.lower().endswith((".p12", ".pfx")):
        hint = "take its certificate out with: openssl pkcs12 -nokeys -in FILE -out certificate.pem"
        raise UsageError(f"{name} is an encrypted PKCS #12 archive", hint=hint)
    raise UsageError(f"{name} holds no key or certificate in PEM, DER or OpenSSH's format, or a damaged one")


def _loaders(content: bytes, name: str) -> list[Callable[[], Any]]:
    """One for each thing that the content may be."""
    from cryptography import x509
    from cryptography.hazmat.primitives import serialization

    text = ""
    with suppress(ProgramError):  # it is binary
        text = "\n".join(line.strip() for line in read_source(content, name).text.splitlines()) + "\n"
    found = KEY_TEXT.search(text)
    if not found:
        return [
            partial(x509.load_der_x509_certificate, content),
            partial(x509.load_der_x509_csr, content),
            partial(serialization.load_der_public_key, content),
            partial(serialization.load_der_private_key, content, None, unsafe_skip_rsa_key_validation=True),
            partial(serialization.load_der_parameters, content),
        ]
    if found["ssh"]:
        is_a_certificate = "-cert-" in found["ssh"]
        load = serialization.load_ssh_public_identity if is_a_certificate else serialization.load_ssh_public_key
        return [partial(load, found["ssh"].encode())]
    pem = text[found.start() :].encode()
    return [
        partial(x509.load_pem_x509_certificate, pem),
        partial(x509.load_pem_x509_csr, pem),
        partial(serialization.load_pem_public_key, pem),
        partial(serialization.load_pem_private_key, pem, None, unsafe_skip_rsa_key_validation=True),
        partial(serialization.load_ssh_private_key, pem, None),
        partial(serialization.load_pem_parameters, pem),
    ]


def _described(key: Any, name: str) -> PublicKey:
    from cryptography.hazmat.primitives.asymmetric import dh, dsa, ec, rsa

    if isinstance(key, rsa.RSAPublicKey):
        return RsaKey(key.public_numbers().n)
    if isinstance(key, ec.EllipticCurvePublicKey):
        return CurveKey(key.curve.name, (key.public_numbers().x, key.public_numbers().y))
    if isinstance(key, dsa.DSAPublicKey):
        signing = key.parameters().parameter_numbers()
        return PrimeKey("DSA", signing.p, signing.g, signing.q, key.public_numbers().y)
    if isinstance(key, dh.DHPublicKey):
        group = key.parameters().parameter_numbers()
        return PrimeKey("Diffie-Hellman", group.p, group.g, group.q, key.public_numbers().y)
    if isinstance(key, dh.DHParameters):
        group = key.parameter_numbers()
        return PrimeKey("Diffie-Hellman", group.p, group.g, group.q, None)
    kind = type(key).__name__.removesuffix("PublicKey")
    if kind not in ("Ed25519", "Ed448", "X25519", "X448"):
        raise _unsupported(name, kind)
    return CurveKey(kind, key.public_bytes_raw().hex())


def _unsupported(name: str, kind: str) -> UsageError:
    """The kind of key is the library's name for it, or its object identifier."""
    if _POST_QUANTUM.fullmatch(kind) or kind.startswith(_POST_QUANTUM_CLASSES):
        return UsageError(f"{name} holds a post-quantum key ({kind}), which Shor's algorithm does not break")
    hint = "for a key on a prime curve, give the curve's name, and --point with what `openssl pkey -text_pub` prints"
    return UsageError(f"{name} holds a kind of key that crc cannot read{f' ({kind})' if kind else ''}", hint=hint)
