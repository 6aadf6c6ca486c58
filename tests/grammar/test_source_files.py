"""A program saved in any common way gives the same bytes of QASM."""

import codecs

import pytest
from support import error_of

import crandall

CLEAN = "# café\nparam q = 2^8 - 5\ninput a: uint[16]\noutput r = (3 * a) mod q\n"

SAVED_AS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 little-endian": codecs.BOM_UTF16_LE + CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-8 that looks like windows-1252": CLEAN.replace("é", "e").replace(" * ", "×").encode(),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.replace("*", "×").replace(" - ", "\xa0–\xa0").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "typographic": CLEAN.replace("-", "−").replace("*", "×").replace("^8", "⁸").encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "semicolons": CLEAN.replace("\n", " ;;\n").encode(),
    "slashes": CLEAN.replace("#", "//").replace("5\n", "5; // five\n").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_same_circuit(way, tmp_path):
    path = tmp_path / "моя программа 1.crd"
    path.write_bytes(SAVED_AS[way])
    assert crandall.compile(path).qasm() == crandall.compile(CLEAN).qasm()


@pytest.mark.parametrize("content", [b"\x81\x8d\xff", b"\x89PNG\r\n\x1a\n\x81"])
def test_a_file_that_cannot_be_decoded_says_so(content, tmp_path):
    (tmp_path / "bad.crd").write_bytes(content)
    assert "UTF-16" in error_of(tmp_path / "bad.crd").message
