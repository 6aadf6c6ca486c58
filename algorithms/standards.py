"""The curves, groups and numbers that people know by name."""

import re
from functools import cache

from crandall.algorithms.curves import Curve, EdwardsCurve, Group, MontgomeryCurve
from crandall.compiler.frontend.typed.moduli import SPELLINGS

# The curves that python-ecdsa lacks, each as a, the generator, and its order. The name gives the prime.
_MORE_CURVES = {
    # As OpenSSL 3.0 prints them with `ecparam -param_enc explicit`.
    "secp128r2": (
        0xD6031998D1B3BBFEBF59CC9BBFF9AEE1,
        (0x7B6AA5D85E572983E6FB32A7CDEBC140, 0x27B6916A894D3AEE7106FE805FC34B44),
        0x3FFFFFFF7FFFFFFFBE0024720613B5A3,
    ),
    "secp160k1": (
        0,
        (0x3B4C382CE37AA192A4019E763036F4F5DD4D7EBB, 0x938CF935318FDCED6BC28286531733C3F03C4FEE),
        0x100000000000000000001B8FA16DFAB9ACA16B6B3,
    ),
    "secp160r2": (
        -3,
        (0x52DCB034293A117E1F4FF11B30F7199D3144CE6D, 0xFEAFFEF2E331F296E071FA0DF9982CFEA7D43F2E),
        0x100000000000000000000351EE786A818F3A1A16B,
    ),
    "secp192k1": (
        0,
        (0xDB4FF10EC057E9AE26B07D0280B7F4341DA5D1B1EAE06C7D, 0x9B2F2F6D9C5628A7844163D015BE86344082AA88D95E2F9D),
        0xFFFFFFFFFFFFFFFFFFFFFFFE26F2FC170F69466A74DEFD8D,
    ),
    "secp224k1": (
        0,
        (
            0xA1455B334DF099DF30FC28A169A467E9E47075A90F7E650EB6B7A45C,
            0x7E089FED7FBA344282CAFBD6F7E319F7C0B0BD59E2CA4BDB556D61A5,
        ),
        0x10000000000000000000000000001DCE8D2EC6184CAF0A971769FB1F7,
    ),
    "SM2": (
        -3,
        (
            0x32C4AE2C1F1981195F9904466A39C9948FE30BBFF2660BE1715A4589334C74C7,
            0xBC3736A2F4F6779C59BDCEE36B692153D0A9877CC62A474002DF32E52139F0A0,
        ),
        0xFFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFF7203DF6B21C6052B53BBF40939D54123,
    ),
    # The groups G1 of the pairings.
    "BN254": (0, (1, 2), SPELLINGS["BN254-r"]),
    "BLS12-381": (
        0,
        (
            0x17F1D3A73197D7942695638C4FA9AC0FC3688C4F9774B905A14E3A3F171BAC586C55E83FF97A1AEFFB3AF00ADB22C6BB,
            0x08B3F481E3AAA0F1A09E30ED741D8AE4FCF5E095D5D00AF600DB18CB2C04B3EDD03CC744A2888AE40CAA232946C5E7E1,
        ),
        SPELLINGS["BLS12-381-r"],
    ),
}
_OTHER_NAMES = {
    "secp256k1": ("K-256",),
    "Ed25519": ("edwards25519",),
    "Ed448": ("edwards448", "Ed448-Goldilocks"),
    "Curve25519": ("X25519",),
    "Curve448": ("X448",),
    "SM2": ("sm2p256v1", "curveSM2"),
    "BN254": ("alt-bn128", "bn128"),
}

FFDHE_OFFSETS = {2048: 560316, 3072: 2625351, 4096: 5736041, 6144: 15705020, 8192: 10965728}
"""For each size of RFC 7919, the least offset that makes its prime a safe one."""

# Twice the security level of a safe prime of so many bits, as in Ekerå's estimates.
_EXPONENT_BITS = {1024: 160, 2048: 224, 3072: 256, 4096: 304, 6144: 352, 8192: 400}

CHALLENGE_BITS = {
    100: 330, 110: 364, 120: 397, 129: 426, 130: 430, 140: 463, 150: 496, 155: 512, 160: 530, 170: 563, 180: 596,
    190: 629, 200: 663, 210: 696, 220: 729, 230: 762, 232: 768, 240: 795, 250: 829, 260: 862, 270: 895, 280: 928,
    290: 962, 300: 995, 309: 1024, 310: 1028, 320: 1061, 330: 1094, 340: 1128, 350: 1161, 360: 1194, 370: 1227,
    380: 1261, 390: 1294, 400: 1327, 410: 1360, 420: 1393, 430: 1427, 440: 1460, 450: 1493, 460: 1526, 470: 1559,
    480: 1593, 490: 1626, 500: 1659, 617: 2048,
}  # fmt: skip
"""The bits of the RSA Factoring Challenge's numbers that are named by their decimal digits."""


@cache
def named_curves() -> dict[str, Group]:
    """Each curve under each of its names, of which the first is the usual one."""
    import ecdsa  # slow to import

    groups: dict[str, Group] = {}
    for known in ecdsa.curves.curves:
        q, x, y = int(known.curve.p()), int(known.generator.x()), int(known.generator.y())
        if isinstance(known.curve, ecdsa.ellipticcurve.CurveEdTw):
            curve: Curve = EdwardsCurve.of(q, int(known.curve.a()), int(known.curve.d()))
        else:
            curve = Curve(q, int(known.curve.a()) % q, int(known.curve.b()))
        names = [known.openssl_name or known.name]
        if known.name.startswith("NIST"):
            bits = q.bit_length()
            names = [f"P-{bits}", f"NIST-P-{bits}", f"secp{bits}r1", known.name, *names]
        groups |= dict.fromkeys(names, Group(curve, curve.point("generator", x, y), int(known.order)))
    for name, (a, (x, y), order) in _MORE_CURVES.items():
        q = SPELLINGS[name]
        groups[name] = Group(Curve(q, a % q, (y * y - x**3 - a * x) % q), (x, y), order)
    for name, coefficient, u, twin in (("Curve25519", 486662, 9, "Ed25519"), ("Curve448", 156326, 5, "Ed448")):
        montgomery = MontgomeryCurve.of(SPELLINGS[name], coefficient)
        groups[name] = Group(montgomery, montgomery.point("generator", *montgomery.above(u)), groups[twin].order)
    return groups | {other: groups[name] for name, others in _OTHER_NAMES.items() for other in others}


def group_named(text: str) -> tuple[str, Group] | None:
    """The curve of that name, with its usual name. Case, hyphens and spaces do not matter."""
    if not text.strip()[:1].isalpha():
        return None
    curves = named_curves()
    group = next((group for name, group in curves.items() if _plain(name) == _plain(text)), None)
    return next(((name, own) for name, own in curves.items() if own is group), None)


def ffdhe_prime(bits: int) -> int:
    """RFC 7919's prime: 64 ones at each end, and between them the digits of e."""
    import gmpy2  # slow to import

    with gmpy2.context(precision=bits):
        digits = int(gmpy2.floor(gmpy2.exp(1) * 2 ** (bits - 130)))
    return (1 << bits) - (1 << bits - 64) + (digits + FFDHE_OFFSETS[bits] << 64) - 1


def usual_exponent_bits(prime_bits: int) -> int:
    """The length of a short Diffie-Hellman secret. For a toy prime it is just under half the prime's."""
    usual = _EXPONENT_BITS[min(size for size in _EXPONENT_BITS if size >= prime_bits)]
    return min(usual, prime_bits // 2 - 1)


def _plain(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).lower()
