import csv
import json
from itertools import permutations
from pathlib import Path

import pytest

import crandall


def figures(cost):
    return cost.qubits, cost.and_count, cost.t_depth


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("input a: uint[10]; output r = a mod 29", {}),
        ("input a: uint[3]; input b: uint[3]; output r = a * b", {"gates": "toffoli", "keep_garbage": True}),
        ("inout x: mod 13; input y: mod 13; x += y", {}),
    ],
)
@pytest.mark.slow
def test_no_point_beats_another_and_their_options_give_them(source, options):
    points = crandall.tradeoff(source, **options)
    assert len(points) > 1
    for one, other in permutations(map(figures, points), 2):
        assert any(ours > theirs for ours, theirs in zip(one, other, strict=True))
    for point in points[:: len(points) // 4 + 1]:
        assert figures(crandall.compile(source, **point.options).resources) == figures(point)
    assert points[0].qubits == crandall.compile(source, max_qubits="least", **options).resources.qubits
    cheapest = min(points, key=lambda point: point.machines.best.physical_qubits * point.machines.best.runtime_s)
    assert [point for point in points if point.is_cheapest] == [cheapest]


def test_the_command(crc):
    assert crc("tradeoff reduce.crd --q 61 --max-qubits 40 -o points.csv --plot points.svg").status == 0
    rows = list(csv.DictReader(Path("points.csv").read_text().splitlines()))
    assert max(int(row["qubits"]) for row in rows) <= 40
    assert "formula for crandall-1" in Path("points.svg").read_text()
    report = json.loads(crc(f"estimate reduce.crd --q 61 --json {rows[1]['flags']}").out)
    assert report["resources"]["and_count"] == int(rows[1]["and_count"])
    assert report["physical"]["physical_qubits"] == int(rows[1]["physical_qubits"])
    document = json.loads(crc("tradeoff reduce.crd --q 61 --max-qubits 40 --format json").out)
    assert [row["flags"] for row in document["rows"]] == [row["flags"] for row in rows]
    assert (document["contract"], document["paper"]["contract"]) == ("clean", "garbage")


def test_the_star_is_on_the_row_that_the_table_shows_to_be_cheapest(crc):
    rows = [line.split() for line in crc("tradeoff reduce.crd --q 29").out.splitlines() if "--optimize" in line]
    costs = {row[0] == "*": [] for row in rows}
    for row in rows:
        costs[row[0] == "*"].append(float(row[row.index("for") + 4].replace(",", "")))
    assert len(costs[True]) == 1
    assert costs[True][0] <= min(costs[False])


def test_no_row_has_a_star_where_no_machine_has_a_figure(crc):
    rows = json.loads(crc("tradeoff reduce.crd --q 5 --p-phys 0.009 --json --plot points.svg").out)["rows"]
    assert {(row["is_cheapest"], row["physical_qubits"]) for row in rows} == {(False, None)}


def test_a_program_with_no_and(crc):
    Path("copy.crd").write_text("input a: uint[2]\noutput r = a")
    assert "(*) The least" in crc("tradeoff copy.crd --plot copy.png").out


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--plot points.txt", 2, "must end in .png"),
        ("--optimize qubits", 2, "No such option"),
        ("--max-qubits 3 -o points.csv", 1, "the least that works"),
    ],
)
def test_bad_input(crc, flags, status, message):
    outcome = crc(f"tradeoff reduce.crd --q 13 {flags}")
    assert (outcome.status, message in outcome.err) == (status, True)
    assert list(Path().iterdir()) == []


def test_an_objective_does_not_apply():
    with pytest.raises(crandall.UsageError, match="every objective"):
        crandall.tradeoff("reduce.crd", optimize="qubits")
