"""Compiling the circuits that `crc compare` sets beside each other, and beside the paper's formulas."""

import multiprocessing
import os
import signal
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, get_args

from crandall.backends.circuit_files.counting import count_gates
from crandall.backends.circuit_files.loading import CircuitFile
from crandall.backends.estimates import paper
from crandall.backends.estimates.census import Census
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.models import demand_of, workload_of
from crandall.backends.files import load_source
from crandall.backends.reports.circuits import left_out
from crandall.backends.reports.comparison import Comparison, Row, Size
from crandall.backends.reports.sweeps import Sweep
from crandall.compiler.analysis.assertions import doubts_on
from crandall.compiler.compilation import compile_module
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.frontend.typed.lists import Written
from crandall.compiler.frontend.typed.parameters import parse_constant, read_constant, read_modulus
from crandall.compiler.numbers import as_a_parameter, brief, ones
from crandall.compiler.options import Objective, Options
from crandall.compiler.progress import progress, reporting_to
from crandall.grammar import syntax
from crandall.grammar.errors import CrandallError, ProgramError, Source, UsageError, did_you_mean, printable
from crandall.grammar.parser import parse_program
from crandall.samples import bundled

_AS_IN_THE_PAPER = Options(level=0, keep_garbage=True)
_OURS = "crc"


class Entrant(NamedTuple):
    """A program to compile at one size, or a circuit to count."""

    design: str
    source: Source | CircuitFile
    arguments: Mapping[str, Written]
    options: Options
    size: Size


class _Result(NamedTuple):
    entrant: Entrant
    row: Row
    inputs_reduced: int = 0
    """How many values of a it takes, if it is proved to compute `a mod q` for a 2n-bit a."""
    doubts: Sequence[str] = ()


def compare_all(
    sources: Sequence[Source | CircuitFile],
    arguments: Mapping[str, Written],
    sweep: Sweep,
    options: Options,
    hardware: Hardware,
) -> Comparison:
    if sweep.bits and "q" in arguments:
        raise UsageError("give either --n or --q")
    if "q" in arguments:
        read_modulus(parse_constant("q", arguments["q"]))
    if sources:
        return _compare_programs(sources, arguments, sweep, options, hardware)
    if options != Options(level=1) or arguments.keys() - {"q"} or sweep.parameters != ["q"] * bool(sweep.bits):
        message = "without a FILE, the paper's designs are compared as the paper has them, for --q or --n"
        raise UsageError(message, hint="for other flags, name the programs: crc compare barrett.crd crandall1.crd")
    return _compare_the_paper(arguments, sweep, hardware)


def _compare_programs(
    sources: Sequence[Source | CircuitFile],
    arguments: Mapping[str, Written],
    sweep: Sweep,
    options: Options,
    hardware: Hardware,
) -> Comparison:
    """A program gets only the parameters that it declares. But `--n` needs a q, since the row would mislead without."""
    declared = [_parameters_of(source) for source in sources]
    _check_parameters(arguments, sweep, set().union(*declared))
    entrants = []
    for size, swept in sweep.points():
        for design, source, own in zip(_names_of(sources), sources, declared, strict=True):
            taken = own | {"q"} if sweep.bits else own
            values = {name: value for name, value in {**arguments, **swept}.items() if name in taken}
            entrants.append(Entrant(design, source, values, options, size))
    counted = _count_all(entrants, hardware)
    groups = [counted[start : start + len(sources)] for start in range(0, len(counted), len(sources))]

    reductions = [entry.entrant for group in groups for entry in _one_reduction_for_each_modulus(group)]
    ours = _count_all(
        [entrant._replace(design=_OURS, options=replace(options, level=2)) for entrant in reductions], hardware
    )
    rows = []
    for group in groups:
        rows += [entry.row for entry in group]
        for best in (entry.row for entry in ours if entry.row.size == group[0].row.size):
            rows += [best, *_formula_rows(best.n or 0, best.q, best.size, hardware)]

    notes = [f"The row {_OURS} is the best reduction that -O2 finds."] if ours else []
    others = dict.fromkeys(entry.row.design for entry in counted if not entry.inputs_reduced and not entry.row.error)
    if ours and others:
        notes.append(f"It and the formulas give a mod q for a 2n-bit a, which is not proved of {', '.join(others)}.")
    given = {name: printable(str(value))[:80] for name, value in arguments.items()}
    if len(moduli := {row.q for row in rows}) == 1 and (q := moduli.pop()):
        given.setdefault("q", brief(q))
    title = [*(f"{name} = {value}" for name, value in given.items()), f"compiled with {options.flags()}"]
    doubts = {doubt.partition("\n")[2] or doubt: doubt for entry in counted for doubt in entry.doubts}
    return Comparison(title=", ".join(title), rows=rows, notes=notes, doubts=list(doubts.values()))


def _compare_the_paper(arguments: Mapping[str, Written], sweep: Sweep, hardware: Hardware) -> Comparison:
    """The paper's designs as formulas and as circuits, and our circuits under each objective."""
    if not arguments:
        rows = _rows_for_sizes(sweep.bits or range(4, 21), hardware)
        title = "Reducing 2n bits modulo q = 2^n - c; circuits at the dearest of three hard admissible c"
        return Comparison(title=title, rows=rows, is_the_papers=True)
    modulus = read_constant("q", arguments["q"])
    title = f"q = {modulus}, n = {modulus.value.bit_length()}"
    return Comparison(title=title, rows=_rows_for_modulus(modulus.value, hardware), is_the_papers=True)


def _parameters_of(source: Source | CircuitFile) -> set[str]:
    if isinstance(source, CircuitFile):
        return set()
    return {statement.target.name for statement in parse_program(source) if isinstance(statement, syntax.Param)}


def _check_parameters(arguments: Mapping[str, Written], sweep: Sweep, declared: set[str]) -> None:
    if sweep.bits and "q" not in declared:
        hint = "to sweep another parameter, write --sweep NAME=LIST"
        raise UsageError("--n sets q, but none of the programs has that parameter", hint=hint)
    for name in [*arguments, *sweep.parameters]:
        if name not in declared:
            hint = did_you_mean(name, declared) or f"declare it with `param {printable(name)}`"
            raise UsageError(f"none of the programs has a parameter `{printable(name)}`", hint=hint)
        if name in arguments and name in sweep.parameters:
            raise UsageError(f"`{name}` is swept, so it takes no value besides")


def _names_of(sources: Sequence[Source | CircuitFile]) -> list[str]:
    """A file's stem, or its path where stems are alike, or its place in the list where those are too."""
    stems = Counter([_OURS, *(Path(source.name).stem for source in sources)])
    names = [Path(source.name).stem if stems[Path(source.name).stem] == 1 else source.name for source in sources]
    return [printable(name if names.count(name) == 1 else f"{name} {place}") for place, name in enumerate(names, 1)]


def _one_reduction_for_each_modulus(group: Iterable[_Result]) -> Iterable[_Result]:
    """The one that takes the most inputs, so that no promise on them flatters our row."""
    chosen: dict[int | None, _Result] = {}
    for entry in sorted(group, key=lambda entry: -entry.inputs_reduced):
        if entry.inputs_reduced:
            chosen.setdefault(entry.row.q, entry)
    return chosen.values()


def _rows_for_sizes(sizes: Sequence[int], hardware: Hardware) -> list[Row]:
    """Each circuit stands at whichever of the hardest admissible constants costs it most."""
    if min(sizes) < 4:
        raise UsageError(f"the paper's designs start at n = 4, not {min(sizes)}")
    entrants = [
        Entrant(design, source, {"q": (1 << n) - c}, options, {"n": n})
        for n in sizes
        for design, source, options in _circuits(paper.DESIGNS, contracts=(False,))
        for c in _hardest(paper.largest_c(design if design in paper.CORRECTIONS else "crandall-1", n), n)
    ]
    rows = []
    for n, of_one_size in groupby(_count_all(entrants, hardware), key=lambda entry: entry.row.size["n"]):
        rows += _formula_rows(n, None, {"n": n}, hardware)
        rows += [max(entries, key=_cost).row for _, entries in groupby(of_one_size, lambda entry: entry.row.design)]
    return rows


def _cost(entry: _Result) -> float:
    return (entry.row.t_depth if entry.entrant.options.optimize == "t-depth" else entry.row.t_count) or 0


def _rows_for_modulus(q: int, hardware: Hardware) -> list[Row]:
    circuits = _circuits([design for design in paper.DESIGNS if paper.applies(design, q)], contracts=(False, True))
    entrants = [Entrant(design, source, {"q": q}, options, {}) for design, source, options in circuits]
    return _formula_rows(q.bit_length(), q, {}, hardware) + [entry.row for entry in _count_all(entrants, hardware)]


def _formula_rows(n: int, q: int | None, size: Size, hardware: Hardware) -> list[Row]:
    loads = {design: paper.formula(design, n) for design in paper.DESIGNS if q is None or paper.applies(design, q)}
    row = Row(kind="formula", design="", contract="garbage", n=n, q=q, size=size)
    return [replace(row, design=design).with_figures(load, load.demand, hardware) for design, load in loads.items()]


def _circuits(designs: Iterable[str], contracts: tuple[bool, ...]) -> Iterator[tuple[str, Source, Options]]:
    for design in designs:
        sample = design.replace("crandall-", "crandall").replace("-", "_")
        yield design, load_source(bundled()[f"{sample}.crd"]), _AS_IN_THE_PAPER
    reduction = load_source(bundled()["reduce.crd"])
    for keep_garbage in contracts:
        for objective in get_args(Objective):
            yield f"optimize {objective}", reduction, Options(optimize=objective, keep_garbage=keep_garbage)


def _hardest(top: int, n: int) -> list[int]:
    """The largest c; the one with most ones, which is the paper's worst case; and the one with most signed digits."""
    alternating = max(c for bits in range(1, n) if (c := (2 << bits) // 3 | 1) <= top)
    return sorted({top, ones(n // 2), alternating})


def _count_all(entrants: Sequence[Entrant], hardware: Hardware) -> list[_Result]:
    """Compiles them on all cores. The last ones start first, as a sweep tends to end with its largest."""
    if len(entrants) < 2:
        return [_count(entrant, hardware) for entrant in entrants]
    # A forked worker starts at once, and does not run the user's script again.
    context = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")
    workers = min(os.cpu_count() or 1, len(entrants))
    other_processes = multiprocessing.active_children()
    pool = ProcessPoolExecutor(workers, context, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL))
    try:
        futures = [pool.submit(_count_quietly, entrant, hardware) for entrant in reversed(entrants)]
        progress(f"compiled 0 of {len(futures)}")
        for done, _ in enumerate(as_completed(futures), 1):
            progress(f"compiled {done} of {len(futures)}")
        return [future.result() for future in reversed(futures)]
    except BrokenExecutor:
        raise ProgramError(
            "a compiling process was stopped, perhaps for lack of memory", hint="try smaller sizes"
        ) from None
    except (KeyboardInterrupt, SystemExit):
        for worker in set(multiprocessing.active_children()).difference(other_processes):
            worker.kill()  # or the pool would wait for what it is compiling
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _count_quietly(entrant: Entrant, hardware: Hardware) -> _Result:
    with reporting_to(lambda stage: None):  # a worker has a copy of its parent's listener
        return _count(entrant, hardware)


def _count(entrant: Entrant, hardware: Hardware) -> _Result:
    if isinstance(entrant.source, CircuitFile):
        return _count_circuit(entrant, entrant.source, hardware)
    row = Row(kind="measured", design=entrant.design, contract=entrant.options.contract, size=entrant.size)
    try:
        if "q" in entrant.arguments:
            row = _with_modulus(row, parse_constant("q", entrant.arguments["q"]))
        module = elaborate(entrant.source, entrant.arguments)
        row = replace(row, parameters={name: as_a_parameter(value) for name, value in module.parameters.items()})
        if isinstance(q := module.parameters.get("q"), int):
            row = _with_modulus(row, q)
        compilation = compile_module(module, entrant.options)
        census = Census(compilation, is_quick=True)
        row = row.with_figures(workload_of(census), demand_of(census), hardware)
    except CrandallError as error:
        place = f"{error.path}:{error.line}: " if error.line else ""
        hint = f" ({error.hint})" if error.hint else ""
        return _Result(entrant, replace(row, error=printable(place + error.message + hint)))
    contract = compilation.options.contract + ", approximate" * bool(compilation.planned_error)
    row = replace(row, contract=contract, t_depth_is_bound=census.total.t_depth_is_bound)
    doubts = [*module.warnings, *doubts_on(compilation.verdicts)]
    if compilation.options.inverse or not compilation.reduces_by:
        return _Result(entrant, row, doubts=doubts)
    return _Result(entrant, _with_modulus(row, compilation.reduces_by), module.procedure.inputs[0].bound, doubts)


def _count_circuit(entrant: Entrant, file: CircuitFile, hardware: Hardware) -> _Result:
    """Nothing is known of what the circuit computes, or of its garbage."""
    counted = count_gates(file)
    row = Row(kind="measured", design=entrant.design, contract="not checked", size=entrant.size)
    row = replace(row.with_figures(counted.workload, counted.demand, hardware), and_count=counted.resources.and_count)
    return _Result(entrant, row, doubts=[f"{file.name}: {note}" for note in left_out(counted.resources)])


def _with_modulus(row: Row, q: int) -> Row:
    return replace(row, q=q, n=q.bit_length(), c=(1 << q.bit_length()) - q)
