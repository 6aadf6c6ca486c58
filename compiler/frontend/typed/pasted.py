"""Numbers as papers, standards and tools print them are rewritten in the language's own notation."""

import re

from crandall.compiler.frontend.typed.moduli import SPELLINGS
from crandall.grammar.errors import ProgramError, Source, Span

_SUPERSCRIPT = "[⁰¹²³⁴⁵⁶⁷⁸⁹]"
_WRAPPING = (
    (r"\r\n?", "\n"),
    (r"\\\n", "\n"),  # as bc continues a line
    (r"/\*[^*]*\*/|#.*", " "),
    (r";\s*+//.*", ";"),
    (r"^[\s$;]*+(\w++\s*+=|[A-Za-z]{3,}+:(?=\s++[0-9A-Fa-f]{2}:))?[\s;]*+", ""),
    (r"\\cdot|\\times", "*"),
    (r"\\left|\\right", ""),
    (r"\\[,; ]", " "),
    (r"\{,\}", ","),
)
_COMMENT = re.compile(r"//(?=\s*+[^\W\d]++(?!\w*\()).*")
_THOUSANDS = re.compile(r"(?<![\w^.,'])[1-9]\d{0,2}([,' ])\d{3}(\1\d{3})*+(?![\w^]|[,']\d)", re.ASCII)
_POWER_THEN_POWER = re.compile(rf"(\}}|{_SUPERSCRIPT}++|\^\d++(?= )) ?(?=\(|\d++(\^|{_SUPERSCRIPT}))")
_HYPHENATED = "|".join(sorted((name for name in SPELLINGS if "-" in name), key=len, reverse=True))
_LEAST_BARE_HEX_DIGITS = 8


def unwrapped(text: str) -> str:
    """The value alone, without a label, comments, LaTeX or a final semicolon. It may still have several lines."""
    for pattern, replacement in _WRAPPING:
        text = re.sub(pattern, replacement, text)
    return _stripped(text)


def on_one_line(text: str) -> str:
    return " ".join(text.split())


def rewritten(text: str, name: str) -> str:
    """A second reading, for text that is not an expression as it stands."""
    text = on_one_line(_stripped(_COMMENT.sub("", text)))
    if literal := _joined_digits(text, Span(Source(f"<{name}>", text), 0, len(text), 1)):
        return literal
    text = re.sub(rf"(?i)\b({_HYPHENATED})\b", lambda found: found[0].replace("-", "_"), text)
    text = _POWER_THEN_POWER.sub(r"\1*", re.sub(r" ?\^ ?", "^", text))
    return _THOUSANDS.sub(lambda found: found[0].replace(found[1], ""), text)


def _stripped(text: str) -> str:
    end = len(text)
    while end and (text[end - 1].isspace() or text[end - 1] in "$;"):
        end -= 1
    return text[:end].lstrip()


def _joined_digits(text: str, span: Span) -> str | None:
    """Returns one literal, if the text is nothing but groups of digits."""
    if re.fullmatch(r"(?i)[0-9a-f]{2}(: ?[0-9a-f]{2})+:?", text):
        return "0x" + re.sub("[: ]", "", text)
    if re.fullmatch(r"(?i)0b[01 ]+", text) or re.fullmatch(r"(?i)0x[0-9a-f ]+", text):
        return text.replace(" ", "")
    if re.fullmatch(r"(?i)0x[0-9a-f]+( 0x[0-9a-f]+)+", text):
        words = [word[2:] for word in text.split()]
        return "0x" + "".join(words) if _are_regular(words) else None
    if not re.fullmatch(r"(?i)[0-9a-f ]+", text) or _THOUSANDS.fullmatch(text):
        return None
    groups = text.split()
    digits = "".join(groups)
    if digits.isdigit():
        if len(groups) == 1 or _is_wrapped_decimal(groups):
            return digits
        hint = "which is it? Put 0x in front for hex, or take the spaces out for decimal; a product needs `*`"
        raise ProgramError("these digits could be decimal or hex", span, hint=hint)
    if re.fullmatch(r"(?i)\d+e\d+", text):
        hint = "which is it? Put 0x in front for hex, or write a power of ten as 10^9"
        raise ProgramError("this could be decimal with an exponent, or hex", span, hint=hint)
    is_mistyped = re.fullmatch(r"(?i)\d*+[a-f]\d*+|0b[\d ]*+", text)  # decimal or binary, but for a slip
    if len(digits) >= _LEAST_BARE_HEX_DIGITS and _are_regular(groups) and not is_mistyped:
        return f"0x{digits}"
    hint = "if it is hex, put 0x in front; a product needs `*`"
    raise ProgramError("this is not a number or a name", span, hint=hint)


def _are_regular(groups: list[str]) -> bool:
    """Whether groups of digits look like one number, cut into words or into lines."""
    lengths = list(map(len, groups))
    is_words = len(set(lengths[1:])) <= 1 and lengths[0] <= lengths[-1]
    return is_words or min(lengths[:-1]) >= 16


def _is_wrapped_decimal(lines: list[str]) -> bool:
    """Long lines that use every decimal digit and no letter are not hex."""
    digits = "".join(lines)
    return len(digits) >= 40 and len(set(digits)) == 10 and min(map(len, lines[:-1])) > 16
