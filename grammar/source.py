"""Decoding a program as editors save it."""

import codecs

from crandall.grammar.errors import ProgramError, Source, printable
from crandall.grammar.limits import MAX_SOURCE_BYTES

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_source(content: bytes | str, name: str) -> Source:
    """The text of a program, with every kind of line ending turned into a line feed."""
    if len(content) > MAX_SOURCE_BYTES:
        raise ProgramError(f"{printable(name)} is larger than the limit of 1 MB for a source file")
    text = content if isinstance(content, str) else decode(content, name)
    return Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def decode(content: bytes, name: str) -> str:
    hint = "save the file as UTF-8"
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            try:
                return content.decode(encoding)
            except UnicodeDecodeError as error:
                message = f"{printable(name)} is not valid {encoding.upper()} at byte {error.start}"
                raise ProgramError(message, hint=hint) from None
    if b"\0" in content:
        raise ProgramError(f"{printable(name)} is binary, or UTF-16 without a byte-order mark", hint=hint)
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
