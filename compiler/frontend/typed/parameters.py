"""Values given to a program from outside, written as people write a modulus."""

import re
from collections.abc import Mapping
from typing import SupportsIndex

from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.typed import pasted
from crandall.compiler.frontend.typed.moduli import NAMED_MODULI, name_meant_by, prime_named
from crandall.compiler.numbers import brief
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, Span, UsageError, printable
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.parser import parse_expression
from crandall.grammar.records import record
from crandall.grammar.source import read_source
from crandall.grammar.tokens import TYPOGRAPHY

_FLATTENED_POWER = re.compile(r"\b([23])([1-9]\d{0,3})\b")
_GUESSED_BITS = range(8, 4097)
_LEAST_BITS = 32  # a shorter number may be a count that happens to lie near the modulus
_MOST_LEADING_ZEROS = 12


@record
class Constant:
    value: int
    name: str | None = None
    """The name of a prime as written, if the value was given by one."""

    def __str__(self) -> str:
        return f"{brief(self.value)} ({self.name})" if self.name else brief(self.value)


def parse_constant(name: str, written: object) -> int:
    """The value of `2^16-3`, `0xFFFD`, `q = 2^{16} − 3`, `65,533`, `Kyber-768` and the like."""
    return read_constant(name, written).value


def read_constant(name: str, written: object) -> Constant:
    if isinstance(written, str):
        try:
            return _read_text(name, read_source(written, f"<{name}>").text)
        except ProgramError as error:
            message = f"bad value for `{name}`: {error.message}"
            raise UsageError(message, error.span, hint=_hint(error, written)) from None
    if isinstance(written, bool) or not isinstance(written, SupportsIndex) or getattr(written, "shape", None):
        raise UsageError(f"`{name}` must be an integer or a string such as '2^16-3', not {type(written).__name__}")
    if int(written).bit_length() > MAX_CONSTANT_BITS:
        raise UsageError(f"`{name}` exceeds the limit of {MAX_CONSTANT_BITS:,} bits")
    return Constant(int(written))


def read_modulus(written: int | str) -> Constant:
    modulus = read_constant("q", written)
    if modulus.value < 2:
        raise UsageError(f"the modulus must be at least 2, but q is {brief(modulus.value)}")
    return modulus


def _read_text(name: str, written: str) -> Constant:
    lines = pasted.unwrapped(written.translate(TYPOGRAPHY))
    text = pasted.on_one_line(lines)
    if prime := prime_named(text):
        return Constant(prime, text)
    try:
        value = _evaluate(name, text)
    except ProgramError:
        # Only now, so that no expression changes its value: `inverse(12,289)` has two arguments.
        text = pasted.rewritten(lines, name)
        if prime := prime_named(text):
            return Constant(prime, text)
        value = _evaluate(name, text)
    if advice := _lost_superscripts(name, text, "−" in written) or _misread_name(text, lines):
        message = f"bad value for `{name}`: it is unclear whether `{printable(text)[:60]}` is arithmetic"
        raise UsageError(message, hint=advice)
    return Constant(value)


def _evaluate(name: str, text: str) -> int:
    source = Source(f"<{name}>", text)
    depth = 0
    for mark in re.finditer(r"[()\[\]{};]", text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == ";" and depth <= 0:
            raise ProgramError("only a comment may follow `;`", Span(source, mark.start(), mark.end(), 1))
    evaluator = Evaluator({}, name)
    value = evaluator.constant(parse_expression(source), f"`{name}`")
    evaluator.findings.loops.require_forward()
    return value


def rsa_bits(written: object) -> int | None:
    """The size that a name such as `RSA-2048` stands for."""
    found = re.fullmatch(r"(?i)\s*rsa[-_ ]?([0-9]{1,9})\s*", written) if isinstance(written, str) else None
    return int(found[1]) if found else None


def _hint(error: ProgramError, written: str) -> str | None:
    if bits := rsa_bits(written):
        return f"an RSA key's size is no modulus; for the cost of breaking one, try: crc shor rsa-{bits}"
    if not error.span or not error.message.startswith("unknown name"):
        return error.hint
    meant = name_meant_by(error.span.text)
    return f"did you mean `{meant}`?" if meant else "`crc moduli` lists the names; give any other prime as a number"


def _misread_name(text: str, as_written: str) -> str | None:
    """Advice where a prime's name takes part in arithmetic that may not be meant."""
    for word, minus, number in re.findall(r"\b([A-Za-z]\w*+)(\s*+-\s*+)(\d{1,9})\b", as_written):
        if word.lower() in NAMED_MODULI:
            if prime_named(f"{word}{number}"):
                return f"for the prime of that name, write {word}{number}; to subtract, write ({word}) - {number}"
            if minus == "-" and int(number) > 2:
                return f"for the prime itself, write {word}; to subtract, put spaces around the minus"
    if re.search(r"//\s*+[A-Za-z]\w*+(?!\()", text):
        return "start a comment with `#`, or divide with `/`"
    return None


def _lost_superscripts(name: str, text: str, is_typeset: bool) -> str | None:
    """Copied from a PDF, 2²⁵⁵ − 19 arrives as 2255 − 19. That is likely if the powers give a prime."""
    found = re.fullmatch(r"([\d *+-]{1,200}?) ?([+-]) ?(\d{1,20})", text)
    if not found or re.search(r"\*\*|^(256|2048)\b", text):
        return None
    head = re.sub(r" ?([+-]) ?", r" \1 ", found[1])
    last = f" {found[2]} {found[3]}"
    guesses = [
        _FLATTENED_POWER.sub(r"\1^\2", head) + last,
        _FLATTENED_POWER.sub(r"\1^\2", head + last),
        _FLATTENED_POWER.sub(r"\1^\2", head, count=1) + last,
    ]
    values = {}
    for guess in guesses:
        if re.match(r"(\d+ ?\* ?)*2\^", guess):
            try:
                values[guess] = _evaluate(name, guess)
            except ProgramError:
                continue
    plausible = [guess for guess, value in values.items() if value > 0 and value.bit_length() in _GUESSED_BITS]
    likely = [guess for guess in plausible if pow(5, values[guess] - 1, values[guess]) == 1]
    if is_typeset:
        likely += plausible
    return f"if a superscript was lost, write {likely[0]}; otherwise write ({text})" if likely else None


def refuse_defaults_of_another_modulus(
    defaults: Mapping[str, syntax.Expression | None], given: Mapping[str, object]
) -> None:
    """A long number that is as wide as the default q is one of its residues, such as a coordinate of a point."""
    if "q" not in given or not (default_q := defaults["q"]):
        return
    try:
        q = Evaluator({}, "q").constant(default_q, "a `param`")
    except ProgramError:  # it reads other parameters
        return
    kept = {name: x for name, x in defaults.items() if isinstance(x, syntax.Number) and name not in given}
    least = max(q >> _MOST_LEADING_ZEROS, 1 << _LEAST_BITS)
    residues = [name for name in kept if least <= kept[name].value < q]
    if residues and given["q"] != q:
        listed = " and ".join(f"`{name}`" for name in residues)
        message = f"q has changed, but not {listed}, whose default belongs to q = {default_q.span.brief(30)}"
        hint = "give " + " ".join(f"-D {name}=..." for name in residues) + " for this q"
        if beside := list(kept)[: list(kept).index(residues[0])]:
            hint += ", and " + " ".join(f"-D {name}=..." for name in beside) + " if that differs too"
        raise UsageError(message, kept[residues[0]].span, hint=hint)
