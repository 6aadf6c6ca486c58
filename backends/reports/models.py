"""What the models say: of a circuit, of one of the paper's formulas, or of counts from elsewhere."""

from dataclasses import asdict, replace

from crandall.backends.estimates import paper
from crandall.backends.estimates.demand import Demand
from crandall.backends.estimates.hardware import DECODER_RATES, Hardware
from crandall.backends.estimates.machines import machines
from crandall.backends.estimates.models import Estimate, estimate
from crandall.backends.estimates.surface_code import SurfaceCode, Workload, surface_code
from crandall.backends.reports.machines import in_words, machine_table, short_table
from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import LOG10_LONGEST_TIME, TextTable, count, duration, in_its_unit, power_of_ten
from crandall.backends.version import VERSION
from crandall.compiler.numbers import brief

CONTRACTS = {"clean": "clean", "garbage": "with garbage"}

_NONE_IDLE = "No qubit is taken to be idle. With --hot-qubits, the idle ones may lie in denser storage."


def formula_sheet(design: str, n: int, hardware: Hardware, *, details: bool) -> Sheet:
    load = paper.formula(design, n)
    result = estimate(load, load.demand, hardware)
    rows = [("qubits", count(load.qubits)), ("T-count", count(load.t_count)), ("T-depth", count(load.t_depth))]
    if design in paper.CORRECTIONS:
        rows.append(("largest c", brief(paper.largest_c(design, n))))
    table = TextTable(f"The paper's formula for {design}, n = {n} (with garbage)", (), rows)
    counts = {"qubits": load.qubits, "and_count": load.t_depth, "t_count": load.t_count, "t_depth": load.t_depth}
    document = {
        "version": VERSION,
        "source": "the paper's formula",
        "design": design,
        "n": n,
        "contract": "garbage",
        "resources": {**counts, "cnot_count": None, "measurements": None},
        **asdict(result),
    }
    return Sheet([table, *estimate_tables(load, result, details=details)], document)


def counts_sheet(demand: Demand, hardware: Hardware, *, details: bool) -> Sheet:
    found = machines(demand, hardware)
    rows = [("qubits", count(demand.qubits)), ("Toffolis", count(demand.toffolis))]
    notes = [] if demand.cold_qubits else [_NONE_IDLE]
    document = {
        "version": VERSION,
        "source": "the given counts",
        "resources": {"qubits": demand.qubits, "and_count": demand.toffolis},
        "hardware": asdict(hardware),
        "machines": asdict(found),
    }
    costs = machine_table(found) if details else short_table(found, hardware)
    return Sheet([TextTable("The given counts", (), rows, notes, labels=2), costs], document)


def estimate_tables(load: Workload, result: Estimate, *, details: bool) -> list[TextTable]:
    hardware = result.hardware
    others = [name for name in DECODER_RATES if name != hardware.decoder and not hardware.decoder_rate]
    models = [result.surface_code, *(surface_code(load, replace(hardware, decoder=name)) for name in others)]  # type: ignore[arg-type]
    if details:
        return [machine_table(result.machines), _decoder_table(models, hardware)]
    return [_with_the_papers_model(short_table(result.machines, hardware), models)]


def _with_the_papers_model(table: TextTable, models: list[SurfaceCode]) -> TextTable:
    """The first model, which has the chosen decoder, gets a row."""
    chosen = models[0]
    is_endless = chosen.backlog_growth > 1 and (chosen.log10_runtime_s or 0) >= LOG10_LONGEST_TIME
    time = "cannot keep up" if is_endless else duration(chosen.log10_runtime_s)
    row = (f"the paper's, {chosen.decoder} decoder", "-", time, "-", count(chosen.code_distance))
    note = "The paper's model leaves out the magic state factories."
    if chosen.log10_runtime_s is None:
        note = "There is no T gate, and the paper's model charges only for T layers."
    elif slow := [model.decoder for model in models if model.backlog_growth > 1]:
        note += f" Its {' and '.join(slow)} decoder cannot keep up."
    return replace(table, rows=[row, *table.rows], notes=[note, *table.notes])


def _decoder_table(models: list[SurfaceCode], hardware: Hardware) -> TextTable:
    rows = [
        ("allowed logical error rate", *(f"{model.allowed_logical_error_rate:.3g}" for model in models)),
        ("code distance", *(count(model.code_distance) for model in models)),
        ("factory time", *(in_its_unit(model.factory_time_s) for model in models)),
        ("initial backlog, bits", *(count(model.initial_backlog) for model in models)),
        ("final backlog, bits", *(power_of_ten(model.log10_final_backlog) for model in models)),
        ("cumulative backlog, bits", *(power_of_ten(model.log10_cumulative_backlog) for model in models)),
        ("run time", *(duration(model.log10_runtime_s) for model in models)),
    ]
    named = (note.replace("The decoder", f"The {model.decoder} decoder") for model in models for note in model.notes)
    notes = list(dict.fromkeys(named))
    notes.append("This model assumes that a magic state is always at hand, which flatters shallow, wide circuits.")
    title = f"Surface code, the paper's model ({in_words(hardware)})"
    return TextTable(title, ("decoder", *(model.decoder for model in models)), rows, notes)
