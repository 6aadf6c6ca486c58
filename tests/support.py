"""Helpers that several test files share."""

import itertools
import operator
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

import crandall
from crandall.backends.qasm.reader import read_qasm
from crandall.backends.qasm.texts import FlatText, contract_of
from crandall.compiler.formulas.pipeline import Candidate
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.verification.proof.forms import Forms
from crandall.compiler.verification.proof.prove import FileProver, ProvedCircuit
from crandall.compiler.verification.simulation.listing import UnsupportedError
from crandall.compiler.verification.simulation.simulator import Simulator
from crandall.compiler.verification.simulation.testing import confirm
from crandall.compiler.verification.verdict import Deadline
from crandall.grammar.source import read_source
from crandall.samples import bundled

ROOT = Path(__file__).parent.parent
OBJECTIVES = ("balanced", "t-count", "t-depth", "qubits")
NAMED = ("kyber", "dilithium", "goldilocks", "poly1305", "curve25519", "secp256k1", "p256", "p384", "p521", "bn254")


def module_of(text, **params):
    return elaborate(read_source(text, "test.crd"), params)


def without_assertions(sample):
    """A sample's text, for a curve so small that the sample refuses it."""
    return re.sub(r"(?m)^assert .*", "", bundled()[sample].read_text())


def listing_of(qasm):
    return read_qasm(qasm.splitlines(), "test.qasm")


def every_input(**bounds):
    return [dict(zip(bounds, values, strict=True)) for values in itertools.product(*map(range, bounds.values()))]


def near_multiples(q, bits, count=300):
    """Values of `a` whose residues lie at the edges of q, and whose quotients are long runs of equal bits."""
    rng, top = random.Random(q), (1 << bits) - 1
    values = [0, top, q - 1, q]
    while len(values) < count:
        start, length = rng.randrange(bits), rng.randrange(bits)
        pattern = rng.choice([top, 0, rng.getrandbits(bits)]) ^ ((1 << length) - 1 << start) & top
        residue = rng.choice([0, 1, -1, -q % (1 << q.bit_length()), 1 << rng.randrange(q.bit_length())])
        values.append((pattern - pattern % q + residue % q) % (top + 1))
    return [{"a": value} for value in values]


def bits_of(port, value):
    width = len(port.qubits) // (port.length or 1)
    values = value if port.length else [value]
    assert all(-(1 << width - 1) <= x < 1 << width - 1 if port.signed else 0 <= x < 1 << width for x in values)
    return sum(x % (1 << width) << width * index for index, x in enumerate(values))


def untouched(listing, ports):
    touched = {qubit for instruction in listing.instructions for qubit in instruction.qubits}
    return set(range(len(listing.qubits))).difference(touched, *(port.qubits for port in ports.values()))


def assert_computes(compiled, cases, function, *, clean=True, format="qasm3", text=None):
    """The emitted gates give Python's own result for each case, with no phase and, if `clean`, no garbage."""
    listing, ports = listing_of(text or compiled.qasm(format)), compiled.ports
    start = [0] * len(listing.qubits)
    for name in cases[0]:
        for index, qubit in enumerate(ports[name].qubits):
            start[qubit] = sum(
                (bits_of(ports[name], case[name]) >> index & 1) << lane for lane, case in enumerate(cases)
            )
    machine = Simulator(listing, start.copy(), (1 << len(cases)) - 1, operator.and_)
    machine.run()
    assert machine.obligations == []
    names = [instruction.name for instruction in listing.instructions]
    counted = (len(listing.qubits), (names.count("t") + names.count("tdg")) // 4 + names.count("ccx"))
    assert text or (compiled.resources.qubits, compiled.resources.and_count) == counted
    if not text and (unused := untouched(listing, ports)):  # it shares its qubits with its inverse
        assert unused.isdisjoint(untouched(listing_of(compiled.inverse().qasm(format)), ports))

    outputs = {name: port.qubits for name, port in ports.items() if port.direction != "in"}
    for lane, case in enumerate(cases):
        wanted = function(**case)
        got = {
            name: sum((machine.values[qubit] >> lane & 1) << index for index, qubit in enumerate(qubits))
            for name, qubits in outputs.items()
        }
        wanted = wanted if isinstance(wanted, dict) else {"r": wanted}
        assert got == {name: bits_of(ports[name], value) for name, value in wanted.items()}, case
    if clean:
        others = set(range(len(start))).difference(*outputs.values())
        assert [machine.values[qubit] for qubit in others] == [start[qubit] for qubit in others]


def error_of(source, params=None, **options):
    try:
        crandall.compile(source, params, **options)
    except crandall.CrandallError as error:
        return error
    raise AssertionError("the program compiled")


def quick_then_slow(values, quick):
    """Parameters for a test, of which only the first few run in `make test`."""
    return [pytest.param(value, marks=[pytest.mark.slow] * (index >= quick)) for index, value in enumerate(values)]


def by_the_solver(compilation, listing):
    """A proof with no simulation first, so that Z3 has to find each fault."""
    prover = FileProver(listing, contract_of(compilation), Forms(), deadline := Deadline(60))
    try:
        return prover.discharge(prover.beside(ProvedCircuit(*FlatText().whole(compilation), ())), deadline)
    except UnsupportedError as reason:
        return confirm(listing, contract_of(compilation), [], str(reason), prover.at_instruction)


def hints_of(compilation):
    """The lowered program and the netlist of a formula."""
    candidate = compilation.plan.step.candidate
    return candidate.stages.last, candidate.netlist


def with_schedule(compilation, schedule):
    """The compilation of a formula, with other gates."""
    built = compilation.plan.step
    candidate = Candidate(built.candidate.stages.then("reduce", schedule.outline.program), schedule)
    return replace(compilation, plan=replace(built, candidate=candidate).plan)
