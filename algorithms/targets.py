"""From a key file, a number, a standard's name or a group, as a user gives them, to the problem to solve."""

import os
import re
from collections.abc import Sequence
from math import gcd
from pathlib import Path
from random import Random
from typing import NamedTuple

from crandall.algorithms.curves import Curve, Group, bytes_in_hex, curve_of, group_of, is_an_encoded_point
from crandall.algorithms.factoring import OrderFinding
from crandall.algorithms.key_files import KEY_TEXT, CurveKey, PrimeKey, RsaKey, read_key
from crandall.algorithms.logarithms import CurveLogarithm, PrimeLogarithm
from crandall.algorithms.number_theory import (
    is_fully_factored,
    order_modulo,
    random_modulus,
    random_safe_prime,
    root_of,
)
from crandall.algorithms.problem import Problem
from crandall.algorithms.short_logarithms import RsaFactoring, ShortExponent
from crandall.algorithms.standards import (
    CHALLENGE_BITS,
    FFDHE_OFFSETS,
    ffdhe_prime,
    group_named,
    named_curves,
    usual_exponent_bits,
)
from crandall.backends.files import reporting
from crandall.compiler.frontend.typed.parameters import parse_constant, read_constant
from crandall.compiler.numbers import brief, decimal, trailing_zeros
from crandall.compiler.options import require_count
from crandall.compiler.primes import is_prime
from crandall.grammar.errors import UsageError, did_you_mean, printable
from crandall.grammar.limits import DEFAULT_MAX_STATES, MAX_REGISTER_BITS, MAX_SOURCE_BYTES

Numbers = int | str | Sequence[int | str]
"""One number or several, as in `34,3` or (34, 3)."""

_WIDEST = MAX_REGISTER_BITS // 2
_NARROWEST_STAND_IN = 8
_SHORTEST_BARE_KEY = 28  # bytes
_USUAL_SKIP = 52
_NARROWEST_TO_SKIP = 128
_SIZED_NAME = re.compile(r"(?i)\s*(?P<kind>rsa|dh|ffdhe)[-_ ]?(?P<size>[0-9]{1,9})(?P<unit>[-_ ]?bits?)?\s*")
_LIKE_A_PATH = re.compile(r"^[~./]|\.[A-Za-z]\w*$|^[A-Za-z_][\w-]*[/\\][A-Za-z_.]")
_STAND_IN_KEY = "The public key is a stand-in, drawn from the seed."


class NoCircuitNeededError(UsageError):
    """The number is even, a prime or a prime's power, or the logarithm is 0."""

    def __init__(
        self, message: str, factors: Sequence[int] | None = None, *, key: int | None = None, hint: str | None = None
    ) -> None:
        super().__init__(message, hint=hint)
        self.factors = factors
        self.key = key


class Target(NamedTuple):
    problem: Problem
    title: str
    notes: Sequence[str] = ()


class Question(NamedTuple):
    """The target and the flags that describe it, as the user gave them."""

    target: int | str | bytes | os.PathLike[str] | None = None
    curve: Numbers | None = None
    prime: int | str | None = None
    generator: Numbers | None = None
    point: Numbers | None = None
    order: int | str | None = None
    exponent_bits: int | None = None
    skip: int | None = None
    base: int | str | None = None
    seed: int = 0
    max_states: int | None = None
    """It is set if the circuit is to be simulated, so that one too large for that is refused at once."""

    def allow(self, kind: str, *flags: str) -> None:
        """Refuses any other flag that describes a target."""
        for flag in ("generator", "point", "order", "exponent_bits", "skip", "base"):
            if flag not in flags and getattr(self, flag) is not None:
                raise UsageError(f"--{flag.replace('_', '-')} does not apply to {kind}")


def require_runnable(kind: type[Problem], bits: int, max_states: int | None) -> None:
    """A larger limit on the states admits as many more bits."""
    if max_states and bits > (most := kind.most_bits_to_run + (max_states // DEFAULT_MAX_STATES // 2).bit_length()):
        message = f"a case of {bits:,} bits is too large to simulate; the limit is {most} bits"
        raise UsageError(message, hint="without --run, crc shor gives its cost, and -o writes its circuit")


def read_target(question: Question) -> Target:
    if not isinstance(question.seed, int) or question.seed < 0:
        raise UsageError(f"seed must be a whole number from 0 up, not {question.seed!r}")
    target, rng = question.target, Random(question.seed)
    if sum(given is not None for given in (target, question.curve, question.prime)) != 1:
        message = "give either a number, a key file, a name such as rsa-2048 or P-256, --curve, or --prime"
        raise UsageError(message, hint="try: crc shor 3233 --run")
    if question.curve is not None:
        return _of_a_given_curve(question.curve, question, rng)
    if question.prime is not None:
        return _of_a_given_prime(question.prime, question, rng)
    if isinstance(target, str) and KEY_TEXT.search(target):
        target = target.encode(errors="replace")
    if isinstance(target, bytes):
        return _of_a_key(target, "the given text", question, rng)
    if isinstance(target, str) and (named := group_named(target)):
        question.allow("a named curve", "point", "skip")
        return _on_a_curve(*named, question, rng)
    if isinstance(target, str) and (sized := _SIZED_NAME.fullmatch(target)):
        return _of_a_size(sized["kind"].lower(), int(sized["size"]), bool(sized["unit"]), question, rng)
    if isinstance(target, os.PathLike) or (isinstance(target, str) and _names_a_file(target)):
        with reporting("read", Path(target)), open(target, "rb") as file:
            content = file.read(MAX_SOURCE_BYTES)
        return _of_a_key(content, printable(os.fspath(target)), question, rng)
    number = _read_number(target)
    question.allow("factoring", "base")
    return _of_a_number(number, question, rng)


def _names_a_file(text: str) -> bool:
    return not text.isdecimal() and (os.path.exists(text) or bool(_LIKE_A_PATH.search(text)))


def _of_a_key(content: bytes, name: str, question: Question, rng: Random) -> Target:
    match read_key(content, name):
        case RsaKey(modulus):
            question.allow("an RSA key", "base")
            target = _of_a_number(modulus, question, rng)
            assert isinstance(target.problem, OrderFinding)
            problem = RsaFactoring(modulus, target.problem.base)
            title = f"the RSA key of {modulus.bit_length():,} bits in {name}"
            if factor := problem.refuting_factor:
                return Target(target.problem, title, [f"This key is broken already: it has the factor {factor:,}."])
            return Target(problem, title)
        case CurveKey(curve, point):
            question.allow("a key on a curve", "skip")
            if not (named := group_named(curve)):
                raise UsageError(f"{name} holds a key on {curve}, which is no prime curve that crc knows")
            return _on_a_curve(f"the {named[0]} key in {name}", named[1], question._replace(point=point), rng)
        case PrimeKey(scheme, prime, generator, order, element):
            question.allow(f"a {scheme} key", "skip", "exponent_bits")
            _require_prime(prime)
            title = f"the {scheme} {'key' if element else 'group'} of {prime.bit_length():,} bits in {name}"
            question = question._replace(point=element, order=order)
            if scheme != "DSA" and is_prime(prime // 2):
                question = _with_a_short_exponent(question, prime)
            return _modulo_a_prime(title, prime, generator, question, rng)


def _of_a_size(kind: str, bits: int, has_unit: bool, question: Question, rng: Random) -> Target:
    """A name such as `rsa-2048`, `dh-1024` or `ffdhe3072`."""
    if kind == "rsa" and bits in CHALLENGE_BITS and not has_unit:
        its_bits = CHALLENGE_BITS[bits]
        its_size = f"rsa-{its_bits}-bit" if its_bits in CHALLENGE_BITS else f"rsa-{its_bits}"
        message = f"RSA-{bits} is a challenge number of {bits} decimal digits, which is {its_bits:,} bits"
        raise UsageError(message, hint=f"write {its_size} for that size, or rsa-{bits}-bit for {bits} bits")
    if kind == "ffdhe" and bits not in FFDHE_OFFSETS:
        hint = f"its sizes are {', '.join(map(str, FFDHE_OFFSETS))}; for another, write dh-BITS"
        raise UsageError(f"RFC 7919 has no group ffdhe{bits}", hint=hint)
    if not _NARROWEST_STAND_IN <= bits <= _WIDEST:
        raise UsageError(f"{kind}-BITS takes from {_NARROWEST_STAND_IN} to {_WIDEST:,} bits, not {bits:,}")
    require_runnable(RsaFactoring, bits, question.max_states)
    if kind == "rsa":
        question.allow("factoring", "base")
        modulus = random_modulus(bits, rng)
        problem = RsaFactoring(modulus, _base(modulus, question.base, rng))
        return Target(problem, f"RSA-{bits}", ["The modulus is a stand-in of this size, drawn from the seed."])
    if kind == "ffdhe":
        question.allow("a named group", "point", "skip", "exponent_bits")
    else:
        question.allow("a stand-in prime", "skip", "exponent_bits")
    prime = ffdhe_prime(bits) if bits in FFDHE_OFFSETS else random_safe_prime(bits, rng)
    question = _with_a_short_exponent(question, prime)
    if kind == "ffdhe":
        return _modulo_a_prime(f"ffdhe{bits}", prime, 2, question, rng)
    target = _modulo_a_prime(f"Diffie-Hellman of {bits:,} bits", prime, 4, question, rng)
    return target._replace(notes=["The prime and the public key are stand-ins of this size."])


def _read_number(written: object) -> int:
    if isinstance(written, str) and is_an_encoded_point(written):
        hint = "name its curve, as in: crc shor secp256k1 --point KEY; to factor it, write 0x and no leading zero"
        raise UsageError("this looks like a public key on a curve, and not a number to factor", hint=hint)
    try:
        constant = read_constant("N", written)
    except UsageError:
        if not isinstance(written, str) or not written[:1].isalpha():
            raise
        hint = did_you_mean(written, ["rsa-2048", "ffdhe2048", *named_curves()]) or "`crc shor --help` lists them"
        raise UsageError(f"`{printable(written)[:60]}` is no number, file or known name", hint=hint) from None
    if constant.name:
        message = f"`{constant.name}` names a prime, but no curve or group that crc shor knows"
        raise UsageError(message, hint="for a logarithm over it, give --curve or --prime, --generator and --point")
    return constant.value


def _of_a_number(number: int, question: Question, rng: Random) -> Target:
    shown = decimal(number) if number < 10**60 else brief(number)
    if not 2 <= number < 1 << _WIDEST:
        raise UsageError(f"the number to factor must be from 2 to 2^{_WIDEST}, not {brief(number)}")
    roots = root_of(number)
    if len(roots) == 1 and is_prime(number):
        raise NoCircuitNeededError(f"{shown} is prime, so no circuit is needed.", roots)
    if len(roots) > 1 and is_prime(roots[0]):
        power = f"{brief(roots[0])}^{len(roots)}"
        raise NoCircuitNeededError(f"{shown} = {power} is a prime power, so no circuit is needed.", roots)
    if number % 2 == 0:
        odd = number >> trailing_zeros(number)
        hint = None if is_prime(root_of(odd)[0]) else f"its odd part does need one: give crc shor {brief(odd)}"
        raise NoCircuitNeededError(f"{shown} = 2 * {brief(number // 2)} is even, so no circuit is needed.", hint=hint)
    require_runnable(OrderFinding, number.bit_length(), question.max_states)
    return Target(OrderFinding(number, _base(number, question.base, rng)), f"N = {shown}")


def _base(number: int, written: int | str | None, rng: Random) -> int:
    """A base that shares a factor with the number would give it away, and is drawn again."""
    if written is None:
        base = 0
        while gcd(base, number) > 1:
            base = rng.randrange(2, number - 1)
        return base
    base = parse_constant("base", written)
    if not 2 <= base < number:
        raise UsageError(f"the base must be from 2 to {brief(number - 1)}, not {brief(base)}")
    if gcd(base, number) > 1:
        message = f"the base {brief(base)} shares a factor with {brief(number)}, so it has no order"
        raise UsageError(message, hint="give another, or leave --base out")
    return base


def _of_a_given_curve(written: Numbers, question: Question, rng: Random) -> Target:
    question.allow("a curve", "generator", "point", "order", "skip")
    if question.generator is None or question.point is None:
        raise UsageError("--curve needs --generator X,Y and --point X,Y")
    curve = curve_of(*_numbers("curve", written, "Q,A,B"))
    order = None if question.order is None else parse_constant("order", question.order)
    x, y = _coordinates("generator", question.generator, curve)
    return _on_a_curve(str(curve), group_of(curve, x, y, order), question, rng)


def _on_a_curve(title: str, group: Group, question: Question, rng: Random) -> Target:
    require_runnable(CurveLogarithm, group.order.bit_length(), question.max_states)
    skip = _skip(question.skip, group.order)
    if question.point is not None:
        point = group.member(*_coordinates("point", question.point, group.curve))
        return Target(CurveLogarithm(group, point, skip), title)
    stand_in = group.curve.times(rng.randrange(1, group.order), group.generator)
    assert stand_in
    return Target(CurveLogarithm(group, stand_in, skip), title, [_STAND_IN_KEY])


def _of_a_given_prime(written: int | str, question: Question, rng: Random) -> Target:
    question.allow("a logarithm modulo a prime", "generator", "point", "order", "skip", "exponent_bits")
    if question.generator is None or question.point is None:
        raise UsageError("--prime needs --generator G and --point H")
    prime = parse_constant("prime", written)
    _require_prime(prime)
    generator = parse_constant("generator", question.generator)
    return _modulo_a_prime(f"a logarithm modulo {brief(prime)}", prime, generator, question, rng)


def _modulo_a_prime(title: str, prime: int, generator: int, question: Question, rng: Random) -> Target:
    generator %= prime
    if generator < 2:
        raise UsageError(f"the generator must not be 0 or 1 modulo {brief(prime)}")
    multiple = prime - 1 if question.order is None else parse_constant("order", question.order)
    order, notes = order_modulo(prime, generator, multiple), []
    require_runnable(PrimeLogarithm, order.bit_length(), question.max_states)
    bits = (
        order.bit_length() if question.exponent_bits is None else require_count("exponent-bits", question.exponent_bits)
    )
    if question.point is None:
        point = pow(generator, rng.randrange(1, min(order, 1 << min(bits, _WIDEST))), prime)
        notes.append(_STAND_IN_KEY)
    else:
        point = parse_constant("point", question.point) % prime
    if point == 1:
        raise NoCircuitNeededError("The point is 1, so k = 0, and no circuit is needed.", key=0)
    if pow(point, order, prime) != 1:
        message = f"the point {brief(point)} is no power of the generator {brief(generator)}"
        raise UsageError(message, hint=f"the generator's order is {brief(order)}; try one of a larger order")
    if 2 * bits <= order.bit_length():  # so that the registers of a short logarithm do not wrap around the group
        question._replace(generator=None, point=None, order=None).allow("a short exponent", "exponent_bits")
        return Target(ShortExponent(prime, generator, point, bits), title, notes)
    if question.order is None and not is_fully_factored(order):
        notes.append("The generator's order is taken to have every large factor of P - 1. If not, give --order.")
    return Target(PrimeLogarithm(prime, generator, point, order, _skip(question.skip, order)), title, notes)


def _with_a_short_exponent(question: Question, prime: int) -> Question:
    if question.exponent_bits is not None:
        return question
    return question._replace(exponent_bits=usual_exponent_bits(prime.bit_length()))


def _require_prime(number: int) -> None:
    if number.bit_length() > _WIDEST:
        raise UsageError(f"the prime may have up to {_WIDEST:,} bits, not {number.bit_length():,}")
    if number < 3 or not is_prime(number):
        raise UsageError(f"a logarithm needs an odd prime P, and {brief(number)} is none")


def _skip(given: int | None, order: int) -> int:
    bits = order.bit_length()
    skip = _USUAL_SKIP * (bits >= _NARROWEST_TO_SKIP) if given is None else given
    if not isinstance(skip, int) or not 0 <= skip <= bits // 2:
        raise UsageError(f"skip must be from 0 to {bits // 2}, half the bits of the generator's order, not {skip!r}")
    return skip


def _coordinates(name: str, written: Numbers, curve: Curve) -> Sequence[int]:
    """A pair of numbers, or the curve's own encoding in hex."""
    encoding = bytes_in_hex(written) if isinstance(written, str) else None
    if encoding and (encoding[0] in (2, 3, 4) or len(encoding) >= _SHORTEST_BARE_KEY):  # so that `21 25` is not hex
        return curve.decoded(name, encoding)
    return _numbers(name, written, "X,Y")


def _numbers(name: str, written: Numbers, form: str) -> list[int]:
    entries = re.sub(r"(?s)^\s*[(\[](.*)[)\]]\s*$", r"\1", written).split(",") if isinstance(written, str) else written
    if not isinstance(entries, Sequence) or len(entries) != len(form.split(",")):
        raise UsageError(f"--{name} is written {form}, not `{printable(str(written))[:60]}`")
    return [parse_constant(name, entry) for entry in entries]
