"""Compiling with approximate steps, and counting how often their gates go wrong in kickmix."""

import random
import sys
from contextlib import contextmanager
from math import exp, lgamma, log
from unittest.mock import patch

import kickmix
import numpy as np

import crandall
from crandall.compiler.arithmetic.approximate import forms
from crandall.compiler.arithmetic.steps import UNLIMITED
from crandall.compiler.options import Options
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.planner import Planner

HEAD = "param q; inout x: mod q; inout y: mod q; input c: uint[1]\n"
SECP256K1 = 2**256 - 2**32 - 977
P256 = 2**256 - 2**224 + 2**192 + 2**96 - 1
BRAINPOOL = 0xA9FB57DBA1EEA9BC3E660A909D838D726E3BF623D52620282013481D1F6E5377


def compile_approximately(source, error, **options):
    return crandall.compile(source, **{"optimize": "t-count", "gates": "toffoli", "error": error, **options})


@contextmanager
def altered(module, name, value):
    """Steps are cached, so those built before or meanwhile are forgotten."""
    with patch.object(module, name, value):
        _forget_steps()
        try:
            yield
        finally:
            _forget_steps()


def without_conditions(module):
    return altered(module, "assume", lambda *arguments, **chance: None)


def _forget_steps():
    for name, module in list(sys.modules.items()):
        if name.startswith(forms.__package__):
            for function in vars(module).values():
                if hasattr(function, "cache_clear"):
                    function.cache_clear()


def price(step):
    """The ANDs of a step's cheapest form."""
    circuits = FormulaCircuits(Options(optimize="t-count", gates="toffoli"))
    return Planner("t-count", circuits).plan(step, UNLIMITED).doing.ands


def is_proved_under_its_conditions(compiled):
    return compiled.verify(prove=True).verdict == "conditional"


def planned_error(compiled):
    return compiled._compilation.planned_error


def compile_a_point_addition(q, error, max_qubits):
    """The chord rule needs no particular curve, so any constants will do for the point."""
    point = {"px": q * 5 // 7, "py": q * 3 // 11}
    return compile_approximately("point_add.crd", error, params=point, q=q, max_qubits=max_qubits)


def adding_the_point(q):
    px, py = q * 5 // 7, q * 3 // 11

    def function(x, y):
        slope = (y - py) * pow((x - px) % q or 1, -1, q)
        run = (x + 2 * px - slope**2) % q
        return {"x": (px - run) % q, "y": (slope * (run or 1) - py) % q}

    return function


def random_cases(q, count, names="xyc"):
    rng = random.Random(q)
    return [{name: rng.randrange(2 if name == "c" else q) for name in names} for _ in range(count)]


def failures(compiled, cases, function, repeats=1):
    """The cases that end with a wrong value, a phase or a dirty qubit. `function` gives the registers that change.

    A lost phase shows in only half of the runs, so each case can be run several times.
    """
    circuit = kickmix.Circuit(compiled.qasm("kickmix"))
    simulator = kickmix.Simulator(batch_size=len(cases))
    simulator.use_same_registers_as(circuit)
    widths = {name: len(qubits) for name, qubits in circuit.register_data.items()}
    ends = [case | function(**case) for case in cases]
    before, after = (
        {name: _bit_planes([case[name] for case in side], width) for name, width in widths.items()}
        for side in (cases, ends)
    )
    is_wrong = np.zeros(len(cases), bool)
    for _ in range(repeats):
        simulator.clear_for_shot()
        for name, planes in before.items():
            simulator.write_across_shots(name, planes)
        simulator.do(circuit)
        for name, planes in after.items():
            is_wrong |= (simulator.read_across_shots(name) != planes).any(axis=0)
        for qubit in range(sum(widths.values()), circuit.num_qubits):
            is_wrong |= simulator.read_across_shots(kickmix.q(qubit))
        is_wrong |= simulator.read_phase_flipped_across_shots()
    return [case for case, wrong in zip(cases, is_wrong, strict=True) if wrong]


def _bit_planes(values, width):
    size = -(-width // 8)
    rows = np.frombuffer(b"".join(value.to_bytes(size, "little") for value in values), np.uint8).reshape(-1, size)
    return np.ascontiguousarray(np.unpackbits(rows, axis=1, bitorder="little")[:, :width].T.astype(bool))


def is_explained_by_chance(wrong, tried, chance):
    """Whether so many failures or more come up once in a thousand samples, by Poisson's law."""
    mean = tried * chance
    return wrong <= mean or (mean > 0 and sum(_poisson(mean, wrong + extra) for extra in range(1000)) > 1e-3)


def _poisson(mean, count):
    return exp(count * log(mean) - mean - lgamma(count + 1))
