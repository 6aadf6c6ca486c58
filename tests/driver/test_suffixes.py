"""No file gets a format other than the one that its suffix names."""

from pathlib import Path

import pytest

import crandall


@pytest.mark.parametrize(
    "command",
    [
        "compile reduce.crd -o figure.svg",
        "compile reduce.crd -o report.JSON",
        "compile reduce.crd -o mine.crd",
        "compile reduce.crd --format qasm2 -o circuit.kmx",
        "compile reduce.crd --format kickmix -o circuit.qasm",
        "ir reduce.crd -o graph.png",
        "ir reduce.crd --format json -o graph.svg",
        "tradeoff reduce.crd -o table.pdf",
        "tradeoff reduce.crd --json -o table.csv",
    ],
)
def test_a_suffix_of_another_format_is_refused(crc, command):
    outcome = crc(command)
    assert (outcome.status, "but the format to write is" in outcome.err) == (2, True)
    assert not list(Path().iterdir())


def test_a_suffix_that_names_no_format_takes_any(crc):
    assert crc("compile reduce.crd --q 13 -o circuit.txt").status == 0
    assert Path("circuit.txt").read_text() == crandall.compile("reduce.crd", q=13).qasm()
