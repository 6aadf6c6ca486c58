"""A report says when `-O2` has replaced a program's own steps."""

import json

import pytest

import crandall

IN_AN_UPDATE = """inout x: mod 3329; input a: uint[24]
x += 1
x += cond_sub(a - ((a * (2^24 / 3329)) >> 24) * 3329, 3329, below = 3329)"""


@pytest.mark.parametrize(
    ("source", "options", "lines"),
    [
        ("barrett.crd", {}, [7, 8, 9]),
        ("barrett.crd", {"max_qubits": "least"}, [7, 8, 9]),
        ("barrett.crd", {"level": 1}, []),
        ("montgomery.crd", {}, [9]),
        ("plantard.crd", {}, []),
        ("input a: uint[24]; output r = a mod 3329", {}, []),
        ("ntt_butterfly.crd", {}, []),
        (IN_AN_UPDATE, {}, [3]),
    ],
)
def test_the_lines(source, options, lines):
    compiled = crandall.compile(source, **options)
    assert json.loads(compiled.report("json"))["replaced"] == lines
    for report in (compiled.report(), compiled.report(details=True)):
        assert ("-O1 keeps them" in report.splitlines()[1]) == bool(lines)
