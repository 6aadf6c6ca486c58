"""The curves that people know by name, each with its standard generator. The constants are python-ecdsa's."""

import re
from functools import cache

from crandall.algorithms.curves import Curve, Group
from crandall.compiler.frontend.typed.moduli import SPELLINGS


@cache
def named_curves() -> dict[str, Group]:
    """Each curve under each of its names, of which the first is the usual one."""
    import ecdsa  # slow to import

    groups: dict[str, Group] = {}
    for known in ecdsa.curves.curves:
        if known.openssl_name:  # the others are Edwards curves
            q, bits = int(known.curve.p()), known.curve.p().bit_length()
            curve = Curve(q, int(known.curve.a()) % q, int(known.curve.b()))
            group = Group(curve, (int(known.generator.x()), int(known.generator.y())), int(known.order))
            is_nist = known.name.startswith("NIST")
            nist_names = [f"P-{bits}", f"NIST-P-{bits}", f"secp{bits}r1", known.name] if is_nist else []
            groups |= dict.fromkeys([*nist_names, known.openssl_name], group)
    groups["K-256"] = groups["secp256k1"]
    curve25519 = _montgomery(SPELLINGS["Curve25519"], 486662, u=9, order=int(ecdsa.Ed25519.order))
    return groups | dict.fromkeys(["Curve25519", "X25519"], curve25519)


def group_named(text: str) -> tuple[str, Group] | None:
    """The curve of that name, with its usual name. Case, hyphens and spaces do not matter."""
    if not text.strip()[:1].isalpha():
        return None
    curves = named_curves()
    group = next((group for name, group in curves.items() if _plain(name) == _plain(text)), None)
    return next(((name, own) for name, own in curves.items() if own is group), None)


def _plain(name: str) -> str:
    return re.sub("[-_ ]", "", name).lower()


def _montgomery(q: int, coefficient: int, u: int, order: int) -> Group:
    """The curve v^2 = u^3 + coefficient * u^2 + u, moved to x = u + coefficient/3."""
    from ecdsa.numbertheory import square_root_mod_prime

    shift = coefficient * pow(3, -1, q) % q
    root = int(square_root_mod_prime((u**3 + coefficient * u * u + u) % q, q))
    curve = Curve(q, (1 - coefficient * shift) % q, (2 * shift**3 - shift) % q, shift)
    return Group(curve, (u + shift, min(root, q - root)), order)
