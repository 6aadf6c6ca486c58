"""`crc shor` and `crandall.shor`."""

import json
from random import Random

import pytest
from qiskit import qasm2, qasm3
from qiskit_aer import AerSimulator

import crandall
from crandall.algorithms.targets import Question, read_target
from crandall.compiler.circuit.gates import CZ_IF, ERASE, MEASURE, GateBlock, PackedGates
from crandall.compiler.verification.sampling import branching

GX = "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798"
TOY_CURVE = "--curve 13,0,7 --generator 7,5 --point 7,8 --optimize t-count"


def report_of(crc, arguments):
    outcome = crc(f"shor {arguments} --json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize(
    ("target", "answer"),
    [
        ("3233", "3233 = 53 * 61"),
        ("15", "15 = 3 * 5"),
        pytest.param("3^2*5*7", "315 = 3 * 3 * 5 * 7", marks=pytest.mark.slow),
        ("225 --optimize t-count", "225 = 3 * 3 * 5 * 5"),
    ],
)
def test_a_number_is_factored(crc, tmp_path, target, answer):
    outcome = crc(f"shor {target} --run")
    assert (outcome.status, outcome.out.splitlines()[0]) == (0, answer)
    assert "random bits that would" in outcome.out
    assert list(tmp_path.iterdir()) == []


def test_a_small_stand_in_is_factored_by_a_short_logarithm(crc):
    report = report_of(crc, "rsa-12 --run")
    p, q = map(int, report["shor"]["factors"])
    assert p * q == int(report["parameters"]["q"]) and p > 32
    assert report["shor"]["bases"] == {"a": report["parameters"]["g"], "b": report["parameters"]["h"]}


def test_the_report_is_that_of_the_program_with_one_more_key(crc):
    report = report_of(crc, "21 --base 2 --gates toffoli --p-phys 1e-4 -o order.crd")
    plain = json.loads(crc("estimate order.crd --gates toffoli --p-phys 1e-4 --json").out)
    shor = report.pop("shor")
    assert report == plain
    assert (shor["method"], shor["bases"]) == ("windows", {"e": "2"})
    assert {shor[key] for key in ("deviation", "rounds", "rounds_built", "factors", "solved_share")} == {None}
    assert shor["expected_toffolis"] == shor["runs"] * report["resources"]["and_count"]
    assert shor["expected_runtime_s"] == shor["runs"] * report["machines"]["distillation"]["runtime_s"]


def test_the_seed_fixes_the_base_and_the_file(crc):
    first, again, other = (crc(f"shor 21 -o - {seed}") for seed in ("", "--seed 0", "--seed 2"))
    assert first.out == again.out != other.out
    assert first.out.startswith("OPENQASM") and "logical qubits" in first.err


def test_the_answer_comes_from_the_gates(monkeypatch):
    """Without their phase repairs, the measurements that uncompute reveal the exponent, and the peaks go."""

    def without_repairs(part, undo):
        gates = [gate for block in part.blocks(undo) for gate in block.gates if gate[0] != CZ_IF]
        return [GateBlock(PackedGates.of([(MEASURE, *[gate[3]] * 4) if gate[0] == ERASE else gate for gate in gates]))]

    algorithm = crandall.shor(143, base=2, optimize="t-count", gates="toffoli")
    assert algorithm.run(200).solved_share > 0.15
    monkeypatch.setattr(branching, "_blocks_of", without_repairs)
    assert algorithm.run(200).solved_share < 0.03


@pytest.mark.parametrize(
    ("flags", "load"), [("", qasm3.load), ("--format qasm2", qasm2.load), ("--unitary", qasm3.load)]
)
def test_noisy_counts_from_aer(crc, tmp_path, flags, load):
    flags = f"15 --base 7 --optimize qubits --gates toffoli {flags}"
    assert crc(f"shor {flags} -o shor.qasm").status == 0
    simulator = AerSimulator(method="matrix_product_state", seed_simulator=1)
    counts = simulator.run(load("shor.qasm"), shots=40).result().get_counts()
    rng, example = Random(1), next(iter(counts))
    noise = {"".join(digit if digit == " " else rng.choice("01") for digit in example): 1 for _ in range(40)}
    (tmp_path / "counts.json").write_text(json.dumps(noise | counts))
    shor = report_of(crc, f"{flags} --samples counts.json")["shor"]
    assert shor["factors"] == ["3", "5"]
    assert 0.12 < shor["solved_share"] < 0.4 and shor["chance_share"] == 2 / 256


@pytest.mark.slow
def test_the_samples_of_crc_run(crc, tmp_path):
    crc(f"shor {TOY_CURVE} -o key.crd")
    (tmp_path / "shots.json").write_text(crc("run key.crd --optimize t-count --shots 30 --seed 1 --json").out)
    assert crc(f"shor {TOY_CURVE} --samples shots.json").out.startswith("k = 6, for k * (7, 5) = (7, 8)")


def test_every_form_of_counts():
    algorithm = crandall.shor(15, base=7)
    erasures = algorithm.circuit.to_qiskit().num_clbits - 8
    assert erasures > 0
    keys = ["01000000", "01000000" + " 1" * erasures, "01000000" + "0" * erasures, hex(64 << erasures)]
    assert [algorithm.solve({key: 3}).factors for key in keys] == [[3, 5]] * 4
    assert algorithm.solve([{"e": 64}, {"e": 0}]).solved_share == 0.5
    assert "15 = 3 * 5" in algorithm.report()


def test_no_answer_is_status_3(crc, tmp_path):
    (tmp_path / "s.json").write_text('{"samples": [{"e": 0}, {"e": 12345}]}')
    outcome = crc("shor 3233 --samples s.json --json")
    assert (outcome.status, json.loads(outcome.out)["shor"]["factors"]) == (3, None)
    assert crc("shor 3233 --samples s.json").out.startswith("No sample gives the answer")


def test_an_answer_that_chance_explains_is_withheld(crc, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps([{"e": e} for e in range(256)]))
    outcome = crc("shor 15 --base 7 --samples s.json")
    assert (outcome.status, outcome.out.splitlines()[0]) == (3, "Chance explains these samples")
    assert "3 * 5" not in outcome.out
    shor = json.loads(crc("shor 15 --base 7 --samples s.json --json").out)["shor"]
    assert (shor["factors"], shor["explanation"], shor["solved_share"]) == (None, None, 2 / 256)
    assert shor["p_value"] == pytest.approx(0.595, abs=0.01)


def test_too_few_samples_give_the_answer_and_say_so():
    algorithm = crandall.shor(15, base=7)
    assert algorithm.solve([{"e": 64}]).p_value == pytest.approx(2 / 256, rel=0.01)
    assert "too few to tell the circuit from noise" in algorithm.report()


@pytest.mark.parametrize(
    ("dialect", "results"),
    [
        pytest.param("qasm3", ["01000000 00001", "11000000 00000"], id="Qiskit's memory"),
        pytest.param("qasm3", {"0x40": 1, "0xc0": 1}, id="hex of one register"),
        pytest.param("qasm3", {64: 1, 192: 1}, id="integers"),
        pytest.param("qasm3", [["00001", "00000010"], ["00000", "00000011"]], id="QDK's shots"),
        pytest.param("qasm3", {"('00001', '00000010')": 1, "('00000', '00000011')": 1}, id="QDK's counts"),
        pytest.param("braket", {"000000101": 1, "000000110": 1}, id="Braket's counts"),
    ],
)
def test_results_as_other_tools_write_them(dialect, results):
    solution = crandall.shor(15, base=7, gates="toffoli").solve(results, circuit_format=dialect)
    assert (solution.factors, solution.solved_share) == ([3, 5], 1)


def test_shots_from_qdk():
    from qdk import openqasm

    algorithm = crandall.shor(15, base=7, gates="toffoli")
    assert algorithm.solve(openqasm.run(algorithm.circuit.qasm(), shots=60)).solved_share > 0.2


def test_counts_of_one_register_in_two_are_called_so():
    with pytest.raises(crandall.UsageError, match="only one of a and b"):
        crandall.shor("rsa-8").solve({"0x2f": 4, "0x3": 1})


def test_a_plain_number_gets_order_finding(crc):
    report = report_of(crc, "3*(2^521-1)")["shor"]
    assert (report["method"], list(report["bases"])) == ("windows", ["e"])


def test_a_challenge_name_is_told_from_a_size():
    assert read_target(Question("RSA-250-bit")).problem.size_bits == 250
    assert read_target(Question("rsa-829")).problem.size_bits == 829


@pytest.mark.parametrize(
    ("target", "sentence"),
    [("2", "2 is prime"), ("3234", "2 * 1617 is even"), ("2^127-1", "is prime"), ("343", "343 = 7^3 is a prime power")],
)
def test_no_circuit_is_needed(crc, tmp_path, target, sentence):
    outcome = crc(f"shor {target} --run -o x.qasm")
    assert (outcome.status, outcome.out.count("\n"), list(tmp_path.iterdir())) == (0, 1, [])
    assert sentence in outcome.out
    assert sentence in report_of(crc, target)["shor"]["message"]
    with pytest.raises(crandall.UsageError, match="no circuit is needed"):
        crandall.shor(target)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "give either a number"),
        ("1", "must be from 2"),
        ("secp256k2", "did you mean `secp256k1`"),
        ("RSA-250", "write rsa-829 for that size, or rsa-250-bit"),
        ("rsa-100", "write rsa-330-bit for that size"),
        (f"02{GX}", "looks like a public key"),
        (f"0x04{GX}{GX}", "looks like a public key"),
        (GX, "looks like a public key"),
        ("Goldilocks", "names a prime, but no curve"),
        ("15 --method residues", "has the factor 3"),
        ("105 --method residues", "has the factor 3"),
        ("3*(2^521-1) --method residues", "has the factor 3"),
        ("65521*251 --method residues", "has the factor 251"),
        ("secp256k1 --point 05" + GX, "encodes no point"),
        ("Ed25519 --point 02" + GX, "RFC 8032"),
        ("Ed25519 --point 0,1", "is no public key"),
        ("X25519 --point 02" + "00" * 31, "encodes no point"),
        ("X25519 --point " + "00" * 32, "no multiple of the generator"),
        ("ffdhe1024", "no group ffdhe1024"),
        ("ffdhe2048 --run", "too large to simulate"),
        ("ffdhe2048 --skip 3", "does not apply to a short exponent"),
        ("ffdhe2048 --exponent-bits 0", "exponent-bits"),
        ("rsa-64 --exponent-bits 9", "--exponent-bits does not apply to factoring"),
        ("--prime 23 --point 8", "needs --generator"),
        ("--prime 21 --generator 5 --point 8", "odd prime"),
        ("--prime 23 --generator 24 --point 8", "must not be 0 or 1"),
        ("--prime 23 --generator 2 --point 5", "no power of the generator"),
        ("--prime 23 --generator 5 --point 0", "no power of the generator"),
        ("--prime 23 --generator 5 --point 8 --order 11", "not the order"),
        ("15 --prime 23", "give either"),
        ("server.pem", "cannot read server.pem"),
        ("rsa-7", "from 8 to 8,192"),
        ("2^24+1 --run", "25 bits is too large to simulate"),
        ("rsa-8192 --run", "too large to simulate"),
        ("P-521 --run", "too large to simulate"),
        ("15 --base 6", "shares a factor"),
        ("15 --base 15", "from 2 to 14"),
        ("15 --point 1,2", "does not apply to factoring"),
        ("15 --shots 3", "need --run"),
        ("15 --run --samples s.json", "either --run or --samples"),
        ("15 --samples missing.json", "cannot read"),
        ("15 --format kickmix", "arithmetic alone"),
        ("15 --report r.txt", "must end in"),
        ("15 -o figure.svg", ".svg"),
        ("15 --inverse", "No such option"),
        ("secp256k1 --method residues", "--method does not apply to a curve"),
        ("secp256k1 --point 1,2", "is not on the curve"),
        ("secp256k1 --skip 200", "from 0 to 128"),
        ("--curve 43,0,7 --point 21,25", "needs --generator"),
        ("--curve 43,0,7 --generator 34,3 --point 2125", "is written X,Y"),
        ("--curve 43,7 --generator 34,3 --point 21,25", "is written Q,A,B"),
        ("--curve 45,0,7 --generator 34,3 --point 21,25", "odd prime"),
        ("--curve 43,-3,2 --generator 1,0 --point 1,0", "singular"),
        ("--curve 43,0,7 --generator 34,4 --point 21,25", "the generator (34, 4) is not on the curve"),
        ("--curve 43,0,7 --generator 34,3 --point 21,26", "the point (21, 26) is not on the curve"),
        ("--curve 43,0,7 --generator 34,3 --point 21,25 --order 30", "not the order"),
        ("--curve 5,0,1 --generator 0,1 --point 2,2", "no multiple of the generator"),
        ("--curve 2^31-1,0,1 --generator 2,3 --point 2,3", "--order"),
    ],
)
def test_bad_arguments(crc, arguments, words):
    outcome = crc(f"shor {arguments}")
    assert (outcome.status, words in outcome.err, outcome.out) == (2, True, "")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{", "is not JSON"),
        ("7", "must be like"),
        ("{}", "no samples"),
        ('{"0101": 3}', "no result of this circuit"),
        ('{"64": 3}', "no string of bits"),
        ('["01000000", "0100000"]', "differ in length"),
        ('{"01000000": 0.5}', "whole number"),
        ('{"samples": [{"e": 256}]}', "of 8 bits"),
        ('{"samples": [{"a": 1}]}', "must give `e`"),
    ],
)
def test_bad_samples_leave_the_files_alone(crc, tmp_path, content, words):
    (tmp_path / "s.json").write_text(content)
    outcome = crc("shor 15 --samples s.json -o shor.qasm")
    assert (outcome.status, words in outcome.err, (tmp_path / "shor.qasm").exists()) == (2, True, False)


def test_a_budget_that_is_too_small_names_the_least(crc):
    outcome = crc("shor 21 --max-qubits 5")
    least = int(outcome.err.split()[-1])
    assert outcome.status == 1
    assert report_of(crc, f"21 --max-qubits {least}")["resources"]["qubits"] == least


def test_a_key_size_given_as_a_modulus_points_here(crc):
    assert "crc shor rsa-2048" in crc("estimate modexp.crd --q RSA-2048").err


def test_the_api_checks_its_options():
    for options, words in [({"sead": 1}, "no option `sead`"), ({"method": "x"}, "one of"), ({"seed": "1"}, "whole")]:
        with pytest.raises(crandall.UsageError, match=words):
            crandall.shor(15, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "qubits", "toffolis"),
    [
        ("secp256k1 --error 0.01 --max-qubits 1420", 1420, 30e6),
        ("secp256k1 --error 0.01 --max-qubits 1330", 1330, 36e6),
        ("P-521 --error 0", 3400, 4.7e8),
        ("rsa-2048 --method windows", 8230, 2.05e9),
    ],
)
def test_the_cost_of_real_keys(crc, arguments, qubits, toffolis):
    resources = report_of(crc, arguments)["resources"]
    assert resources["qubits"] <= qubits
    assert resources["and_count"] <= toffolis


@pytest.mark.parametrize(
    ("number", "base", "said", "owes_to_the_search"),
    [
        (15, 7, "order of the base, 4, and gcd(7^2 - 1, N) = 3.", False),
        (143, 100, "order of the base, 3, and gcd(100^1 - 1, N) = 11.", False),
        (143, 142, "order of the base, 2, which alone gives no factor.", True),
        (105, 2, "order of the base, 12, and gcd(2^6 - 1, N) = 21. The other factors", True),
    ],
)
def test_the_report_says_what_the_order_alone_gives(number, base, said, owes_to_the_search):
    algorithm = crandall.shor(number, base=base)
    explanation = algorithm.run().explanation
    assert said in explanation
    assert ("classical search" in explanation) == owes_to_the_search
    assert explanation in " ".join(algorithm.report().split())
