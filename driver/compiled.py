"""The result of a compilation, as users hold it."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from crandall.backends.estimates.census import Census
from crandall.backends.estimates.counts import Resources
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.models import Estimate
from crandall.backends.files import require_suffix, write_files
from crandall.backends.optional_imports import import_extra
from crandall.backends.qasm.dialects import Format
from crandall.backends.qasm.layout import Layout
from crandall.backends.qasm.nested import definition
from crandall.backends.qasm.writer import FORMATS, circuit_text
from crandall.backends.reports.report import Report
from crandall.backends.reports.sheets import as_json
from crandall.backends.reports.tables import as_markdown, as_text
from crandall.compiler.analysis.assertions import doubts_on
from crandall.compiler.circuit.tree import Port
from crandall.compiler.compilation import Compilation, refuse_an_experiment
from crandall.compiler.formulas.recipes import STAGES
from crandall.compiler.frontend.typed.lists import Written
from crandall.compiler.options import require_choice, require_count, require_type
from crandall.compiler.progress import reporting_to
from crandall.compiler.verification.running import input_bits, run, sample
from crandall.compiler.verification.verdict import DEFAULT_TIMEOUT, Verification
from crandall.grammar.errors import UsageError
from crandall.grammar.limits import DEFAULT_MAX_STATES

if TYPE_CHECKING:
    import networkx as nx
    from qiskit import QuantumCircuit

    from crandall.backends.graphs.diagram import Diagram

ReportFormat = Literal["text", "json", "md", "html"]


class Compiled:
    """A circuit. Get one from `crandall.compile` or `crandall.reduction`."""

    def __init__(self, compilation: Compilation, *, only_to_estimate: bool = False) -> None:
        self._compilation = compilation
        self._only_to_estimate = only_to_estimate
        self._proof: Verification | None = None
        self._measured: tuple[int, int] | None = None

    def __getstate__(self) -> dict[str, object]:
        """The counts travel with it, so that a sweep's results are not compiled again only to be read."""
        state = {"resources": self.resources, **vars(self)}
        state.pop("_census", None)
        if compilation := state.pop("_compilation", None):
            state["_pickled"] = pickle.dumps(compilation)
        return state

    @cached_property
    def _compilation(self) -> Compilation:
        compilation: Compilation = pickle.loads(vars(self)["_pickled"])
        return compilation

    @cached_property
    def _census(self) -> Census:
        return Census(self._compilation, is_quick=self._only_to_estimate)

    @property
    def ports(self) -> dict[str, Port]:
        """Each input and output, with its positions among all qubits, least significant bit first."""
        return Layout(self._compilation.circuit).ports

    @cached_property
    def resources(self) -> Resources:
        return self._census.total

    @property
    def warnings(self) -> list[str]:
        """Doubts about the source, such as an assertion that was tested but not proved."""
        return [*self._compilation.module.warnings, *doubts_on(self._compilation.verdicts)]

    def qasm(self, format: Format = "qasm3") -> str:
        return "".join(self.stream(format))

    def stream(self, format: Format = "qasm3") -> Iterator[str]:
        """The QASM in pieces, for circuits too large to hold as one string."""
        return circuit_text(self._compilation, format)

    def write(self, path: str | os.PathLike[str], format: Format = "qasm3") -> None:
        """Stream the QASM into a file. If that fails, an older file stays as it was."""
        chunks = self.stream(format)
        require_suffix(path, format)
        write_files({Path(path): chunks})

    def definition(self, name: str) -> str:
        """OpenQASM 3 `def`s, to paste into a file of your own.

        The one called `name` takes a qubit array for each port, in order, and then one for the ancillas, if any.
        """
        return definition(self._compilation, name)

    def estimate(self, hardware: Hardware | None = None) -> Estimate:
        """The cost on a surface code, by the paper's model, with one layout of factories, and on the best machines."""
        return self._report(hardware).estimate

    def report(
        self,
        format: ReportFormat = "text",
        hardware: Hardware | None = None,
        *,
        circuit_format: Format = "qasm3",
        details: bool = False,
    ) -> str:
        """The `text` is short, unless `details` asks for all that the other formats have.

        The classical bits of results are spelled as in a file of the `circuit_format`.
        """
        require_choice("circuit_format", circuit_format, FORMATS)
        return rendered(replace(self._report(hardware), circuit_format=circuit_format), format, details)

    def ir(self, stage: str = "schedule") -> nx.DiGraph[str]:
        """The IR as written (`source`), after the pass of that name, or with its costs (`schedule`)."""
        from crandall.backends.graphs.describe import described_graph

        require_choice("stage", stage, (*STAGES, "schedule"))
        return described_graph(self._compilation.stage(stage), stage, self._census if stage == "schedule" else None)

    def draw(self, path: str | os.PathLike[str] | None = None, expand: int | Literal["all"] = 0) -> Diagram:
        """A diagram with a wire for each register and a box for each statement. Needs the `draw` extra.

        Each level of `expand` opens the boxes, and "all" shows the gates. A `path` gets the diagram in the format
        of its suffix: .svg, .png, .pdf, .tex, or text.
        """
        for module in ("qiskit", "matplotlib", "pylatexenc"):
            import_extra(module, "draw", "drawing")
        from crandall.backends.graphs.boxes import sketch_of
        from crandall.backends.graphs.diagram import Diagram

        depth = expand if expand == "all" else require_count("expand", expand, ', or "all"', least=0)
        diagram = Diagram(sketch_of(self._compilation, self._census, depth))
        if target := _path("path", path):
            diagram.write(target)
        return diagram

    def inverse(self) -> Compiled:
        """The circuit that undoes this one, on the same qubits."""
        return Compiled(self._compilation.inverse(), only_to_estimate=self._only_to_estimate)

    def run(self, /, **inputs: Written) -> dict[str, Any]:
        """Simulate the emitted gates on one input.

        Uniform registers are inputs here, and nothing is measured.
        An inverse circuit runs after the circuit that it undoes, and gives the restored inputs too.
        An approximate circuit gives a `RuntimeWarning` if this input is one that goes wrong.
        """
        return run(self._compilation, [inputs])[0]

    def run_many(self, inputs: Iterable[Mapping[str, Written]]) -> list[dict[str, Any]]:
        """What `run` gives for each of these inputs, in one pass over the gates."""
        require_type("inputs", inputs, Iterable, "a list of dicts")
        cases = list(inputs)
        for case in cases:
            require_type("each of the inputs", case, Mapping, "a mapping from names to values")
        return run(self._compilation, cases)

    def trace(self, /, **inputs: Written) -> list[dict[str, Any]]:
        """The `line`, `name` and `value` of each `let`, update and assertion in turn, by the program's meaning."""
        from crandall.compiler.frontend.trace import trace

        module = self._compilation.module
        return trace(module, input_bits(module.procedure, inputs))

    def sample(
        self,
        /,
        shots: int,
        seed: int | None = None,
        *,
        max_states: int = DEFAULT_MAX_STATES,
        progress: Callable[[str], None] | None = None,
        inputs: Mapping[str, Written] | None = None,
        **values: Written,
    ) -> list[dict[str, int]]:
        """Simulate the emitted gates with amplitudes, and give the measured registers of each shot.

        The same `seed` gives the same shots. It refuses to follow more than `max_states` basis states at once.
        Each `input` and `inout` takes a value by keyword, or in `inputs` if its name is that of another argument.
        """
        require_type("inputs", inputs, Mapping | None, "a mapping from names to values")
        with reporting_to(progress):
            return sample(self._compilation, {**(inputs or {}), **values}, shots, seed, max_states)

    def verify(
        self,
        *,
        prove: bool = False,
        qasm: str | os.PathLike[str] | QuantumCircuit | None = None,
        ports: Mapping[str, str | Iterable[int]] | None = None,
        forward: str | os.PathLike[str] | QuantumCircuit | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        progress: Callable[[str], None] | None = None,
    ) -> Verification:
        """Check the emitted gates against the program, or those of `qasm`: a path, or a `QuantumCircuit`.

        `ports` says where that has each port, as its qubits from the lowest bit or as `--port` spells them.
        With `prove` the check covers all inputs at any size, and gives up after `timeout` seconds.
        An inverse circuit is checked against the circuit `forward`, if that is given.
        Once the emitted gates are proved, the report says so.
        """
        from crandall.backends.circuit_files.checking import verify  # which imports NumPy
        from crandall.backends.circuit_files.loading import CircuitFile

        require_type("timeout", timeout, int | float, "a number of seconds")
        require_type("ports", ports, Mapping | None, "a mapping from names to qubits")
        file = None if qasm is None else CircuitFile(qasm, "qasm")
        undone = None if forward is None else CircuitFile(forward, "forward")
        seconds = timeout if prove else None
        with reporting_to(progress):
            result = verify(self._compilation, file, undone, ports or {}, seconds)
        result = result.assuming([assumption.span for assumption in self._compilation.module.procedure.assumptions])
        if not file and not undone:
            self._measured = result.measured or self._measured
            if result.verdict in ("proved", "conditional"):
                self._proof = result
        return result

    def to_qiskit(self) -> Any:
        """A `qiskit.QuantumCircuit`, with the registers of the QASM. Needs the `qiskit` extra."""
        import_extra("qiskit.qasm2", "qiskit", "to_qiskit()")
        from crandall.backends.adapters.to_qiskit import as_circuit

        return as_circuit(self._compilation)

    def to_gate(self) -> Any:
        """The unitary form as one `qiskit.circuit.Gate`, to append, control or invert. Needs the `qiskit` extra.

        `ports` are positions among its qubits. The others are ancillas, which must start at 0. With updates,
        powers or division, their number may differ from that in `resources`, unless this circuit is `unitary`.
        """
        refuse_an_experiment(self._compilation.module, "it is no gate", "to_qiskit() gives the whole experiment")
        import_extra("qiskit", "qiskit", "to_gate()")
        from crandall.backends.adapters.to_qiskit import as_gate

        return as_gate(self._compilation)

    def to_qualtran(self) -> Any:
        """A `qualtran.Bloq` with this circuit's ports, classical action and counts. Needs the `qualtran` extra."""
        refuse_an_experiment(self._compilation.module, "it is no bloq")
        import_extra("qualtran", "qualtran", "to_qualtran()")
        from crandall.backends.adapters.to_qualtran import CompiledBloq

        return CompiledBloq(self._compilation)

    def _report(self, hardware: Hardware | None) -> Report:
        require_type("hardware", hardware, Hardware | None, "a crandall.Hardware")
        return Report(self._compilation, self._census, hardware or Hardware(), self._proof, self._measured)

    def __repr__(self) -> str:
        cost, contract = self.resources, self._compilation.options.contract
        if self._compilation.planned_error:
            contract += ", approximate"
        name = self._compilation.module.source.name
        return f"<Compiled {name!r}: {cost.qubits} qubits, T-count {cost.t_count}, T-depth {cost.t_depth}, {contract}>"

    def _repr_html_(self) -> str:
        from crandall.backends.reports.html import html_table

        return "".join(map(html_table, self._report(None).tables(details=False)))


def rendered(report: Report, format: ReportFormat, details: bool) -> str:
    require_choice("format", format, ("text", "json", "md", "html"))
    require_type("details", details, bool, "True or False")
    if format == "html":
        from crandall.backends.reports.html import as_html

        return as_html(report)
    if format == "json":
        return as_json(report.document())
    if format == "md":
        return as_markdown(report.tables(details=True))
    return as_text(report.tables(details=details))


def _path(name: str, given: str | os.PathLike[str] | None) -> Path | None:
    require_type(name, given, str | os.PathLike | None, "a path")
    if "\n" in str(given):
        raise UsageError(f"{name} is the path of a file, not its text")
    return None if given is None else Path(given)
