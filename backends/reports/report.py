"""What a report says: as tables for people, and as JSON for scripts."""

from collections.abc import Iterable
from dataclasses import asdict
from functools import cached_property
from itertools import islice
from typing import Any

from crandall.backends.estimates import paper
from crandall.backends.estimates.census import Census
from crandall.backends.estimates.counts import Resources
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.models import Estimate, demand_of, estimate, workload_of
from crandall.backends.qasm.dialects import DIALECTS
from crandall.backends.qasm.experiment import EventSpeller
from crandall.backends.qasm.header import PORT_KEYWORDS, contract_in_words, experiment_in_words, shape_in_words
from crandall.backends.qasm.layout import Layout
from crandall.backends.reports.approximation import approximation_json, approximation_tables
from crandall.backends.reports.models import CONTRACTS, estimate_tables
from crandall.backends.reports.tables import TextTable, count, plural
from crandall.backends.version import VERSION
from crandall.compiler.circuit.events import Measure
from crandall.compiler.circuit.streams import Holding
from crandall.compiler.circuit.tree import Port
from crandall.compiler.compilation import Compilation
from crandall.compiler.numbers import as_a_parameter, exact, in_short
from crandall.compiler.verification.verdict import Verification
from crandall.grammar.errors import Span
from crandall.grammar.records import record

COLUMNS = ("qubits", "Toffolis", "T-count", "T-depth", "CNOTs", "measurements")
_MOST_LINES = 30
_MOST_NAMED = 8
_MORE = "--details gives the cost of each line, how it was compiled, and the models in full."


@record
class Report:
    compilation: Compilation
    census: Census
    hardware: Hardware
    proof: Verification | None = None
    """The proof of these very gates, if there is one."""
    measured: tuple[int, int] | None = None
    """The wrong and the tried inputs of a run of these gates, if they are approximate."""
    circuit_format: str = "qasm3"

    @cached_property
    def result_bits(self) -> dict[str, list[str]]:
        circuit = self.compilation.circuit
        return EventSpeller(circuit, Layout(circuit), DIALECTS.get(self.circuit_format, DIALECTS["qasm3"])).bits

    @property
    def _exponent_qubits(self) -> int:
        return sum(self.census.held_qubits[name] for name in self.census.procedure.exponents)

    @cached_property
    def estimate(self) -> Estimate:
        return estimate(workload_of(self.census), demand_of(self.census), self.hardware)

    def document(self) -> dict[str, Any]:
        compilation = self.compilation
        ports = Layout(compilation.circuit).ports
        return {
            "version": VERSION,
            "source": compilation.module.source.name,
            "parameters": {name: as_a_parameter(value) for name, value in compilation.module.parameters.items()},
            "parameter_names": compilation.module.parameter_names,
            "options": asdict(compilation.options),
            "contract": compilation.options.contract,
            "strategy": "; ".join(compilation.strategies.values()) or "as written",
            "replaced": compilation.replaced,
            "ports": {name: _port_as_json(port) for name, port in ports.items()},
            "results": {
                measure.register: self._result_as_json(measure) for measure in compilation.circuit.measurements
            },
            "resources": asdict(self.census.total),
            "lines": [
                {**line.json_keys, "runs": self.census.lines[line].runs, **asdict(cost)}
                for line, cost in self.census.by_line.items()
            ],
            "functions": [
                {"name": name, "calls": calls, **asdict(cost)}
                for name, (calls, cost) in self.census.by_function.items()
            ],
            "exponent_qubits": self._exponent_qubits,
            "assertions": [
                {
                    **verdict.span.place.json_keys,
                    "text": verdict.span.text,
                    "status": verdict.status,
                    "method": verdict.method,
                }
                for verdict in compilation.verdicts
            ],
            "assumptions": [
                {**span.place.json_keys, "text": span.text, "held": held, "tried": tried}
                for span, held, tried in self._assumptions
            ],
            "proof": {"verdict": self.proof.verdict, "message": self.proof.message} if self.proof else None,
            "approximation": approximation_json(compilation.approximation, self.measured),
            **asdict(self.estimate),
        }

    def _result_as_json(self, measure: Measure) -> dict[str, Any]:
        holding = self.census.holdings.get(measure.register)
        streamed = holding and holding._asdict()
        return {"bits": self.result_bits[measure.register], "fourier": measure.is_fourier, "streamed": streamed}

    def tables(self, *, details: bool) -> list[TextTable]:
        counts = [self.summary(), self.resources(), *self._beside_the_paper()] if details else self.overview()
        return [
            *counts,
            *approximation_tables(self.compilation.approximation, self.measured),
            *estimate_tables(workload_of(self.census), self.estimate, details=details),
            *self.assertions(),
            *self._proof_of_the_gates(),
        ]

    def overview(self) -> list[TextTable]:
        """What was compiled, and its counts."""
        compilation, circuit = self.compilation, self.compilation.circuit
        ports = [
            f"{PORT_KEYWORDS[port.direction]} {name} ({plural(len(port.qubits), 'qubit')})"
            for name, port in circuit.ports.items()
        ]
        lists = {
            "registers": ports,
            "measured": [f"{each.register} ({plural(each.width, 'bit')})" for each in circuit.measurements],
        }
        rows = self._replacement()
        rows += [(f"param {name}", self._parameter(name, 256)) for name in compilation.module.parameters]
        rows += [(label, _the_first_of(items)) for label, items in lists.items() if items]
        summary = TextTable(compilation.module.source.name, (), [*rows, *self._terms(), *self._holdings()], labels=2)

        title = self._title_of_the_counts()
        sides = [(f"this circuit ({CONTRACTS[compilation.options.contract]})", *figures(self.census.total))]
        if formula := self._formula_row():
            title += ", beside the paper (Lee et al.)"
            sides.append((*formula, "-", "-"))
        return [summary, TextTable(title, ("", *COLUMNS), sides, [*self._caveats([self.census.total]), _MORE])]

    def summary(self) -> TextTable:
        compilation, layout = self.compilation, Layout(self.compilation.circuit)
        rows = self._replacement()
        rows += [(f"param {name}", self._parameter(name, 512)) for name in compilation.module.parameters]
        rows += self._terms()
        for name, port in compilation.circuit.ports.items():
            where = layout.describe(port.qubits)
            label = f"{PORT_KEYWORDS[port.direction]} {name}"
            parts = [where if len(where) <= 80 else "see the QASM header", shape_in_words(port)]
            rows.append((label, ": ".join(filter(None, parts))))
        rows += islice(experiment_in_words(compilation.circuit, self.result_bits), _MOST_LINES)
        rows += self._holdings()
        strategies = [(f"strategy, {line}", method) for line, method in compilation.strategies.items()]
        rows += strategies[:_MOST_LINES] or [("strategy", "as written")]
        return TextTable(compilation.module.source.name, (), rows, labels=2)

    def _replacement(self) -> list[tuple[str, str]]:
        if not (replaced := self.compilation.replaced):
            return []
        lines = f"line{'s' * (len(replaced) > 1)} {_the_first_of(list(map(str, replaced)))}"
        return [("replaced", f"the steps of {lines}, by crc's own reduction; -O1 keeps them")]

    def _parameter(self, name: str, most_bits: int) -> str:
        module = self.compilation.module
        value = module.parameters[name]
        shown = exact(value) if isinstance(value, int) and value.bit_length() <= most_bits else in_short(value)
        return f"{shown} ({module.parameter_names[name]})" if name in module.parameter_names else shown

    def _terms(self) -> list[tuple[str, str]]:
        return [("flags", self.compilation.options.flags()), ("contract", contract_in_words(self.compilation))]

    def _holdings(self) -> list[tuple[str, str]]:
        streamed = self.compilation.circuit.streamed
        return [
            (f"qubits of {name}", _holding_in_words(holding, streamed[name].width))
            for name, holding in self.census.holdings.items()
        ]

    def resources(self) -> TextTable:
        by_line, total, notes = self.census.by_line, self.census.total, []
        shown = sorted(sorted(by_line, key=lambda line: -by_line[line].and_count)[:_MOST_LINES])
        costs = {}
        for line in shown:
            share = self.census.lines[line]
            runs = f" ({share.runs:,} runs)" if share.runs > 1 else ""
            costs[f"{line}: {share.label}{runs}"] = by_line[line]
        for name, (calls, cost) in islice(self.census.by_function.items(), _MOST_LINES):
            costs[f"function {name}, in all ({plural(calls, 'call')})"] = cost
        costs["total"] = total
        if len(shown) < len(by_line):
            notes.append(f"These are the {len(shown)} costliest of {len(by_line):,} lines; the JSON report has all.")
        if (exponents := self._exponent_qubits) and not self.census.holdings:
            notes.append(f"{exponents:,} of the qubits hold exponents, and {total.qubits - exponents:,} all else.")
        rows = [(label, *figures(cost)) for label, cost in costs.items()]
        return TextTable(self._title_of_the_counts(), ("", *COLUMNS), rows, notes + self._caveats(costs.values()))

    def _title_of_the_counts(self) -> str:
        return f"Resources, counted on {'each distinct step' if self.census.total.t_depth_is_bound else 'the circuit'}"

    def _caveats(self, shown: Iterable[Resources]) -> list[str]:
        total, notes = self.census.total, []
        if total.rotations:
            rotations = plural(total.rotations, "rotation")
            notes.append(f"The Fourier transform adds {rotations}, which the T-count leaves out.")
        if any(cost.t_depth_is_bound and cost.t_depth for cost in shown):
            notes.append(
                "<= marks an upper bound: it adds up the depths of successive steps, which may in fact overlap."
            )
        if total.cnot_count is None:
            notes.append("The CNOTs depend on the entries of the tables, which were not worked out.")
        if self.compilation.options.gates == "toffoli":
            notes.append("The circuit has ccx gates and no T gates. Each ccx is counted as 4 T gates in one layer.")
        return notes

    def _formula_row(self) -> tuple[str, ...]:
        """A label and the first four `COLUMNS`, or nothing if the paper has no design for this job."""
        if not (rival := paper.design_for(self.compilation)):
            return ()
        design, bound = rival
        label = f"the paper's formula for {design} (with garbage)"
        return label, *map(count, (bound.qubits, bound.and_count, bound.t_count, bound.t_depth))

    def _beside_the_paper(self) -> list[TextTable]:
        if not (formula := self._formula_row()):
            return []
        label = f"this circuit, counted ({CONTRACTS[self.compilation.options.contract]})"
        ours = (label, *figures(self.census.total)[:4])
        return [TextTable("Beside the paper (Lee et al.)", ("", *COLUMNS[:4]), [ours, formula])]

    def assertions(self) -> list[TextTable]:
        verdicts = self.compilation.verdicts
        rows = [(str(v.span.place), v.span.brief(), f"{v.status} {v.method}") for v in verdicts]
        assumed = [
            (str(span.place), span.brief(), f"held on {held:,} of {tried:,} uniformly sampled inputs")
            for span, held, tried in self._assumptions
        ]
        titled = {"Assumptions, without which the circuit is not promised": assumed, "Assertions": rows}
        return [TextTable(title, (), own, labels=3) for title, own in titled.items() if own]

    @property
    def _assumptions(self) -> list[tuple[Span, int, int]]:
        """Each assumption, with the sampled inputs that it held on and was tried on."""
        procedure = self.compilation.module.procedure
        samples = ((assumption.span, procedure.assumption_sample) for assumption in procedure.assumptions)
        return [(span, sample.held[at], sample.tried) for at, (span, sample) in enumerate(samples)]

    def _proof_of_the_gates(self) -> list[TextTable]:
        if not self.proof:
            return []
        claim, *notes = map(str.strip, self.proof.message.splitlines())
        return [TextTable("Proof", (), [(self.proof.verdict, claim)], notes, labels=2)]


def _the_first_of(items: list[str]) -> str:
    others = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + f", and {others:,} more" * (others > 0)


def _holding_in_words(holding: Holding, width: int) -> str:
    if holding.qubits == width > 1:
        return f"line {holding.line} holds all {width:,}; to stream them, read each window once, from the highest down"
    where = f", held by line {holding.line}" if holding.line else ""
    return f"at most {holding.qubits:,} at a time for its {plural(width, 'bit')}{where}"


def _port_as_json(port: Port) -> dict[str, Any]:
    described: dict[str, Any] = {"direction": port.direction, "qubits": list(port.qubits)}
    if port.length:
        described["length"] = port.length
    if port.signed:
        described["signed"] = True
    return described


def figures(resources: Resources) -> list[str]:
    """The cell for each of the `COLUMNS`."""
    depth = "<= " * (resources.t_depth_is_bound and resources.t_depth > 0) + count(resources.t_depth)
    counts = map(count, (resources.qubits, resources.and_count, resources.t_count))
    return [*counts, depth, count(resources.cnot_count), count(resources.measurements)]
