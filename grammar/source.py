"""Decoding a program as editors save it."""

from crandall.grammar.errors import ProgramError, Source, printable
from crandall.grammar.limits import MAX_SOURCE_BYTES

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def read_source(content: bytes | str, name: str) -> Source:
    """Returns the text of a program, with every kind of line ending turned into a line feed."""
    if len(content) > MAX_SOURCE_BYTES:
        raise ProgramError(f"{printable(name)} is larger than the limit of 1 MB for a source file")
    if isinstance(content, bytes):
        content = decoded(content, name)
    return Source(name, content.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def decoded(content: bytes, name: str) -> str:
    from charset_normalizer import from_bytes  # which a program given as text does without

    matches = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1, preemptive_behaviour=False)
    # It ranks them as prose, where the UTF-8 of `a×b` looks more like Windows-1252.
    best = max(matches, key=lambda match: match.encoding == "utf_8" and match.multi_byte_usage > 0, default=None)
    if best is None:
        message = f"{printable(name)} is not text in UTF-8, UTF-16 or Windows-1252"
        raise ProgramError(message, hint="save the file as UTF-8")
    return str(best).removeprefix("\ufeff")
