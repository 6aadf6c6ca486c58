"""Prints the tables of docs/shor.md. Takes about five minutes. Words as arguments pick the rows."""

import json
import sys

from run import crc, row

from crandall.backends.reports.tables import in_its_unit

RUNS = {
    "3233": "3233",
    "143 --method residues": "143 --method residues",
    "15942601, which is 3863 · 4127": "15942601",
    "A logarithm modulo 1048573, of 20 bits": "--prime 1048573 --generator 2 --point 123456",
    "A curve of 31 points": "--curve 43,0,7 --generator 34,3 --point 21,25",
    "A curve of 65,171 points": "--curve 65519,19024,26505 --generator 4555,10975 --point 46052,6543",
    "A curve of 65,124 points": "--curve 65519,45602,21475 --generator 29188,17454 --point 10182,45879",
}
COSTS = (
    "rsa-1024",
    "rsa-2048",
    "rsa-2048 --optimize t-count",
    "rsa-2048 --optimize t-count --max-qubits 2919",
    "rsa-2048 --optimize t-count --max-qubits 2200",
    "rsa-2048 --optimize t-count --max-qubits 1360",
    "rsa-2048 --method windows",
    "rsa-4096",
    "ffdhe2048",
    "ffdhe2048 --optimize t-count --max-qubits 600",
    "secp256k1 --error 0.01 --max-qubits 1420",
    "secp256k1 --error 0",
    "P-256",
    "Ed25519",
    "P-384",
)


def timed_report(arguments: str) -> tuple[dict, str]:
    timing = crc(f"shor {arguments} --json", repeats=1)
    return json.loads(timing.output), f"{timing.seconds:.0f} s"


def run_row(label: str) -> str:
    report, time = timed_report(f"{RUNS[label]} --run")
    return row(label, report["shor"]["method"], report["resources"]["qubits"], report["resources"]["and_count"], time)


def cost_row(arguments: str) -> str:
    report, time = timed_report(arguments)
    shor, resources = report["shor"], report["resources"]
    surface_codes = [report["machines"][name] for name in ("distillation", "cultivation")]
    machines = [machine for machine in surface_codes if machine["physical_qubits"]]
    best = min(machines, key=lambda machine: machine["physical_qubits"] * machine["runtime_s"])
    toffolis = map(scientific, (resources["and_count"], shor["expected_toffolis"]))
    physical = f"{best['physical_qubits'] / 1e6:.2f} million"
    runs = f"{shor['runs']:.2f} in {in_its_unit(shor['expected_runtime_s'])}"
    return row(f"`{arguments}`", shor["method"], resources["qubits"], *toffolis, physical, runs, time)


def scientific(number: float) -> str:
    return f"{number:.2e}".replace("+0", "").replace("+", "")


if __name__ == "__main__":
    for cases, row_of in ((RUNS, run_row), (COSTS, cost_row)):
        for case in cases:
            if any(word in case for word in sys.argv[1:] or [""]):
                print(row_of(case), flush=True)
