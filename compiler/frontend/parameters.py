"""Values given to a program from outside, written as people write a modulus."""

import re

from crandall.compiler.frontend.expressions import Evaluator
from crandall.grammar.errors import ProgramError, UsageError
from crandall.grammar.limits import MAX_CONSTANT_BITS
from crandall.grammar.parser import parse_expression
from crandall.grammar.source import read_source

_PASTED = (
    (r"^[\s$]*(\w+\s*=)?|[\s$]+$", ""),
    ("//", "/"),  # a value has no comments, so this is Python's division
    (r"\\cdot|\\times", "*"),
    (r"(?i)^\s*p-(256|384|521)$", r"p\1"),
)


def parse_constant(name: str, written: int | str) -> int:
    """The value of `2^16-3`, `0xFFFD`, `q = 2^{16} − 3`, `2¹⁶−3`, `secp256k1` and the like."""
    if isinstance(written, str):
        for pattern, replacement in _PASTED:
            written = re.sub(pattern, replacement, written)
        try:
            expression = parse_expression(read_source(written, f"<{name}>"))
            return Evaluator({}, name).constant(expression, f"`{name}`")
        except ProgramError as error:
            raise UsageError(f"bad value for `{name}`: {error.message}", error.span, hint=error.hint) from None
    if isinstance(written, bool) or not hasattr(written, "__index__"):
        raise UsageError(f"`{name}` must be an integer or a string such as '2^16-3', not {type(written).__name__}")
    if int(written).bit_length() > MAX_CONSTANT_BITS:
        raise UsageError(f"`{name}` exceeds the limit of {MAX_CONSTANT_BITS:,} bits")
    return int(written)
