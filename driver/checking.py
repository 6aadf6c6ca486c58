"""Running and verifying a circuit. Both work on its text, so what is checked is what other tools will load."""

import re
from collections.abc import Mapping
from dataclasses import replace
from io import StringIO
from itertools import chain
from pathlib import Path
from random import Random
from typing import Any

from crandall.backends.qasm.layout import Layout
from crandall.backends.qasm.reader import read_qasm
from crandall.backends.qasm.writer import qasm_chunks
from crandall.compiler.compilation import Compilation, compile_module
from crandall.compiler.frontend.parameters import parse_constant
from crandall.compiler.numbers import brief, exact
from crandall.compiler.pipeline import Progress
from crandall.compiler.simulation.amplitudes import decode, encode, evolve
from crandall.compiler.simulation.listing import Contract, Listing
from crandall.compiler.simulation.verdict import Verification
from crandall.files import reporting
from crandall.grammar.errors import ProgramError, UsageError, did_you_mean, printable

_FLAGS = re.compile(
    r"^// flags: --optimize (balanced|t-count|t-depth|qubits) -O([012])(?: --max-qubits ([1-9]\d{0,8}))?"
    r" --gates (clifford\+t|toffoli)( --unitary)?( --keep-garbage)?( --inverse)?$",
    re.MULTILINE,
)


def run(compilation: Compilation, written: Mapping[str, int | str]) -> dict[str, int]:
    bounds = {port.name: port.bound for port in compilation.module.program.inputs}
    for name in written.keys() - bounds.keys():
        hint = did_you_mean(name, bounds) or f"its inputs are: {', '.join(bounds)}"
        raise UsageError(f"the program has no input `{printable(name)}`", hint=hint)
    values = {name: parse_constant(name, value) for name, value in written.items()}
    for name, bound in bounds.items():
        if name not in values:
            raise UsageError(f"the input `{name}` has no value", hint=f"give one, as in {name}=123")
        if not 0 <= values[name] < bound:
            raise UsageError(f"the input `{name}` must be from 0 to {brief(bound - 1)}, but is {brief(values[name])}")
    listing = listing_of(compilation)
    contract, rng = contract_of(compilation, listing), Random(0)
    if compilation.options.inverse:
        listing = listing_of(compilation.inverse()).then(listing)
    (final,) = evolve(listing, {encode(contract.inputs, values): 1}, lambda: rng.getrandbits(1), lambda index: None)
    return decode({**contract.inputs, **contract.outputs} if compilation.options.inverse else contract.outputs, final)


def verify(compilation: Compilation, path: Path | None, timeout: float | None, progress: Progress) -> Verification:
    """A `timeout` asks for a proof."""
    progress("reading the gates")
    if not path:
        return _verify(listing_of(compilation), compilation, timeout, progress)
    with reporting("read", path), path.open(encoding="utf-8-sig", errors="replace") as file:
        first_lines = file.readlines(1 << 20)
        header, listing = "".join(first_lines), read_qasm(chain(first_lines, file), str(path))
    result = _verify(listing, _as_in_header(header, compilation, progress), timeout, progress)
    for name, value in compilation.module.parameters.items():
        noted = re.search(rf"^// parameter {re.escape(name)} = (.*)$", header, re.MULTILINE)
        if result.verdict == "refuted" and noted and noted[1] != exact(value):
            note = f"the file was compiled with {name} = {printable(noted[1])[:80]}, not {brief(value)}"
            result = replace(result, message=f"{result.message}\n  note: {note}")
    return result


def _verify(listing: Listing, compilation: Compilation, timeout: float | None, progress: Progress) -> Verification:
    contract = contract_of(compilation, listing)
    if not compilation.options.inverse:
        return _check(listing, contract, compilation, timeout, progress)

    # An inverse is right if it takes whatever a right circuit leaves back to the start.
    forward = listing_of(compilation.inverse())
    if forward.qubits != listing.qubits[: len(forward.qubits)]:
        raise ProgramError("the file does not declare the registers of the circuit that it should undo")
    forward.qubits = listing.qubits
    undone = _check(forward.then(listing), replace(contract, outputs={}, clean=True), compilation, timeout, progress)
    return undone and _check(forward, contract, compilation, timeout, progress)


def listing_of(compilation: Compilation) -> Listing:
    return read_qasm(chain.from_iterable(map(StringIO, qasm_chunks(compilation, "qasm3"))), "<circuit>")


def contract_of(compilation: Compilation, listing: Listing) -> Contract:
    """The ports are found in the file by the names of their qubits."""
    names, positions = Layout(compilation.circuit).names, {name: index for index, name in enumerate(listing.qubits)}
    sides: dict[str, dict[str, list[int]]] = {"in": {}, "out": {}}
    for port_name, port in compilation.circuit.ports.items():
        if missing := [names[qubit] for qubit in port.qubits if names[qubit] not in positions]:
            hint = "check that the parameters are those in the file's header"
            raise ProgramError(f"the file has no qubit {missing[0]}, which `{port_name}` needs", hint=hint)
        sides[port.direction][port_name] = [positions[names[qubit]] for qubit in port.qubits]
    return Contract(compilation.module.program, sides["in"], sides["out"], not compilation.options.keep_garbage)


def _check(
    listing: Listing, contract: Contract, compilation: Compilation, timeout: float | None, progress: Progress
) -> Verification:
    if timeout is None:
        from crandall.compiler.simulation.testing import check_on_inputs

        return check_on_inputs(listing, contract, lambda index: progress(f"simulating: {listing.place(index)}"))
    from crandall.compiler.proof.prove import prove

    return prove(listing, contract, (compilation.lowered, compilation.netlist), timeout, progress)


def _as_in_header(header: str, compilation: Compilation, progress: Progress) -> Compilation:
    """The program compiled as the file says it was, for the ports and hints. The contract stays the caller's."""
    found, asked = _FLAGS.search(header), compilation.options
    if not found:
        return compilation
    optimize, level, max_qubits, gates, unitary, keep_garbage, inverse = found.groups()
    for flag, theirs, ours in (
        ("--keep-garbage", keep_garbage, asked.keep_garbage),
        ("--inverse", inverse, asked.inverse),
    ):
        if bool(theirs) != ours:
            raise UsageError(
                f"the file was compiled {'with' if theirs else 'without'} {flag}", hint="verify it the same way"
            )
    changes: dict[str, Any] = {"optimize": optimize, "level": int(level), "gates": gates, "unitary": bool(unitary)}
    options = replace(asked, **changes, max_qubits=int(max_qubits) if max_qubits else None)
    return compilation if options == asked else compile_module(compilation.module, options, progress)
