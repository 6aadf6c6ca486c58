"""From a number, `rsa-2048` or a curve, as a user gives them, to the problem to solve."""

import re
from collections.abc import Iterable, Sequence
from math import gcd
from random import Random
from typing import NamedTuple

from crandall.algorithms.curves import Group, curve_of, group_of
from crandall.algorithms.factoring import OrderFinding
from crandall.algorithms.logarithms import CurveLogarithm
from crandall.algorithms.named_curves import group_named, named_curves
from crandall.algorithms.number_theory import root_of
from crandall.algorithms.problem import Problem
from crandall.algorithms.short_logarithms import ShortLogarithm, stand_in_modulus
from crandall.compiler.frontend.typed.parameters import parse_constant, read_constant, rsa_bits
from crandall.compiler.numbers import brief, decimal, trailing_zeros
from crandall.compiler.primes import is_prime
from crandall.grammar.errors import UsageError, did_you_mean, printable
from crandall.grammar.limits import DEFAULT_MAX_STATES, MAX_REGISTER_BITS

Numbers = str | Sequence[int | str]
"""Several numbers, as in `34,3` or (34, 3)."""

_WIDEST = MAX_REGISTER_BITS // 2
_NARROWEST_RSA = 8
_USUAL_SKIP = 52
_NARROWEST_TO_SKIP = 128

# The bits of the RSA Factoring Challenge's numbers that are named by their decimal digits.
_CHALLENGE_BITS = {
    100: 330, 110: 364, 120: 397, 129: 426, 130: 430, 140: 463, 150: 496, 155: 512, 160: 530, 170: 563, 180: 596,
    190: 629, 200: 663, 210: 696, 220: 729, 230: 762, 232: 768, 240: 795, 250: 829, 260: 862, 270: 895, 280: 928,
    290: 962, 300: 995, 309: 1024, 310: 1028, 320: 1061, 330: 1094, 340: 1128, 350: 1161, 360: 1194, 370: 1227,
    380: 1261, 390: 1294, 400: 1327, 410: 1360, 420: 1393, 430: 1427, 440: 1460, 450: 1493, 460: 1526, 470: 1559,
    480: 1593, 490: 1626, 500: 1659, 617: 2048,
}  # fmt: skip
_COORDINATE_BYTES = (14, 16, 20, 24, 28, 32, 40, 48, 64, 66)
_RAW_KEY_BYTES = (32, 56, 57)


class NoCircuitNeededError(UsageError):
    """The number is even, a prime, or a prime's power."""

    def __init__(self, message: str, factors: Sequence[int] | None = None, *, hint: str | None = None) -> None:
        super().__init__(message, hint=hint)
        self.factors = factors


class Target(NamedTuple):
    problem: Problem
    title: str
    notes: Sequence[str] = ()


class Question(NamedTuple):
    """The target and the flags that describe it, as the user gave them."""

    target: int | str | None = None
    curve: Numbers | None = None
    generator: Numbers | None = None
    point: Numbers | None = None
    order: int | str | None = None
    skip: int | None = None
    base: int | str | None = None
    seed: int = 0
    max_states: int | None = None
    """It is set if the circuit is to be simulated, so that one too large for that is refused at once."""


def require_runnable(kind: type[Problem], bits: int, max_states: int | None) -> None:
    """A larger limit on the states admits as many more bits."""
    if max_states and bits > (most := kind.most_bits_to_run + (max_states // DEFAULT_MAX_STATES // 2).bit_length()):
        message = f"a case of {bits:,} bits is too large to simulate; the limit is {most} bits"
        raise UsageError(message, hint="without --run, crc shor gives its cost, and -o writes its circuit")


def read_target(question: Question) -> Target:
    if not isinstance(question.seed, int) or question.seed < 0:
        raise UsageError(f"seed must be a whole number from 0 up, not {question.seed!r}")
    rng = Random(question.seed)
    if (question.target is None) == (question.curve is None):
        raise UsageError("give either a number, rsa-BITS, a curve's name, or --curve", hint="try: crc shor 3233 --run")
    if question.curve is not None:
        _refuse(question, ["base"], "a curve")
        if question.generator is None or question.point is None:
            raise UsageError("--curve needs --generator X,Y and --point X,Y")
        curve = curve_of(*_numbers("curve", question.curve, "Q,A,B"))
        order = None if question.order is None else parse_constant("order", question.order)
        x, y = _numbers("generator", question.generator, "X,Y")
        return _on_a_curve(str(curve), group_of(curve, x, y, order), question, rng)
    if isinstance(question.target, str) and (named := group_named(question.target.strip())):
        _refuse(question, ["base", "generator", "order"], "a named curve")
        return _on_a_curve(*named, question, rng)
    _refuse(question, ["generator", "point", "order", "skip"], "factoring")
    if (bits := _rsa_size(question.target)) is None:
        return _of_a_number(question, rng)
    if not _NARROWEST_RSA <= bits <= _WIDEST:
        raise UsageError(f"rsa-BITS takes from {_NARROWEST_RSA} to {_WIDEST:,} bits, not {bits:,}")
    require_runnable(ShortLogarithm, bits, question.max_states)
    number = stand_in_modulus(bits, rng)
    problem = ShortLogarithm(number, _base(number, question.base, rng))
    return Target(problem, f"RSA-{bits}", ["The modulus is a stand-in of this size, drawn from the seed."])


def _rsa_size(target: int | str | None) -> int | None:
    """The bits that `rsa-2048` or `rsa-250-bit` stands for."""
    name, units = re.subn(r"(?i)[-_ ]?bits?\s*$", "", target) if isinstance(target, str) else ("", 0)
    size = rsa_bits(name)
    if size in _CHALLENGE_BITS and not units:
        bits = _CHALLENGE_BITS[size]
        its_size = f"rsa-{bits}-bit" if bits in _CHALLENGE_BITS else f"rsa-{bits}"
        message = f"RSA-{size} is a challenge number of {size} decimal digits, which is {bits:,} bits"
        raise UsageError(message, hint=f"write {its_size} for that size, or rsa-{size}-bit for {size} bits")
    return size


def _refuse_a_public_key(text: str) -> None:
    """A point in hex would otherwise be factored."""
    digits = re.sub(r"[\s:]", "", text).lower()
    is_marked, digits = digits.startswith("0x"), digits.removeprefix("0x")
    if not re.fullmatch("([0-9a-f]{2})+", digits):
        return
    size = len(digits) // 2
    coordinates = {"02": 1, "03": 1, "04": 2}.get(digits[:2], 0)
    is_sec1 = any(size == 1 + coordinates * width for width in _COORDINATE_BYTES if coordinates)
    if is_sec1 or (size in _RAW_KEY_BYTES and not is_marked and not digits.isdecimal()):
        hint = f"name its curve, as in: crc shor secp256k1 --point KEY; to factor it, write 0x{digits.lstrip('0')[:8]}…"
        raise UsageError("this looks like a public key on a curve, and not a number to factor", hint=hint)


def _of_a_number(question: Question, rng: Random) -> Target:
    if isinstance(question.target, str):
        _refuse_a_public_key(question.target)
    try:
        constant = read_constant("N", question.target)
    except UsageError:
        if isinstance(question.target, str) and question.target[:1].isalpha():
            known = ["rsa-2048", *named_curves()]
            advice = did_you_mean(question.target, known) or "give a number, rsa-BITS, or a curve's name such as P-256"
            raise UsageError(
                f"`{printable(question.target)[:60]}` is no number and no known curve", hint=advice
            ) from None
        raise
    if constant.name:
        message = f"`{constant.name}` names a prime, but no curve or group that crc shor knows"
        raise UsageError(message, hint="for a logarithm on a curve over it, give --curve, --generator and --point")
    number, shown = constant.value, decimal(constant.value) if constant.value < 10**60 else str(constant)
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
    problem = OrderFinding(number, _base(number, question.base, rng))
    return Target(problem, f"N = {shown}")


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


def _on_a_curve(title: str, group: Group, question: Question, rng: Random) -> Target:
    bits = group.order.bit_length()
    require_runnable(CurveLogarithm, bits, question.max_states)
    skip = _USUAL_SKIP * (bits >= _NARROWEST_TO_SKIP) if question.skip is None else question.skip
    if not isinstance(skip, int) or not 0 <= skip <= bits // 2:
        raise UsageError(f"skip must be from 0 to {bits // 2}, half the bits of the generator's order, not {skip!r}")
    if question.point is not None:
        return Target(CurveLogarithm(group, group.member(*_numbers("point", question.point, "X,Y")), skip), title)
    point = group.curve.times(rng.randrange(1, group.order), group.generator)
    assert point
    return Target(CurveLogarithm(group, point, skip), title, ["The public key is a stand-in, drawn from the seed."])


def _numbers(name: str, written: Numbers, form: str) -> list[int]:
    entries = written.strip().removeprefix("(").removesuffix(")").split(",") if isinstance(written, str) else written
    if not isinstance(entries, Sequence) or len(entries) != len(form.split(",")):
        raise UsageError(f"--{name} is written {form}, not `{printable(str(written))[:60]}`")
    return [parse_constant(name, entry) for entry in entries]


def _refuse(question: Question, names: Iterable[str], kind: str) -> None:
    for name in names:
        if getattr(question, name) is not None:
            raise UsageError(f"--{name} does not apply to {kind}")
