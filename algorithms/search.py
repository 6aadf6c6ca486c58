"""Compiling the designs on offer, and choosing among them by the cost until the answer is found."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import inf

from crandall.algorithms.additions import by_additions
from crandall.algorithms.design import Design, Request
from crandall.algorithms.factoring import OrderFinding
from crandall.algorithms.logarithms import CurveLogarithm
from crandall.algorithms.problem import ModularProblem, Problem
from crandall.algorithms.residues import ScaledCensus, by_residues
from crandall.algorithms.short_logarithms import RsaFactoring
from crandall.backends.estimates.census import Census
from crandall.backends.estimates.demand import failure_by
from crandall.backends.estimates.machine import volume
from crandall.backends.estimates.machines import Machines, machines
from crandall.backends.estimates.models import demand_of
from crandall.compiler.compilation import Compilation, compile_module
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.primes import small_factor
from crandall.compiler.progress import progress
from crandall.grammar.errors import ProgramError, UsageError
from crandall.grammar.records import entity

_NARROWEST_FOR_RESIDUES = 256  # below, their tables and sums outweigh the register that they save
_SURELY_NARROWER_BY_RESIDUES = 512
_AS_PROMISED = 1.3
_FEWEST_BITS_TO_NARROW = 16  # from here, the compiler's own windows would make too many states to simulate


@entity
class CompiledDesign:
    design: Design
    compilation: Compilation
    request: Request

    @cached_property
    def census(self) -> Census:
        """The gate counts of one whole run."""
        if self.design.rounds and not self.design.is_whole:
            return ScaledCensus(self.compilation, self.design.rounds)
        return Census(self.compilation, is_quick=True)

    @cached_property
    def machines(self) -> Machines:
        return machines(demand_of(self.census), self.request.hardware)

    @property
    def run_failure(self) -> float:
        """The chance that a run fails by the circuit's error, or on the machine if there is a figure for one."""
        best = self.machines.best
        return best.failure_probability if best and best.failure_probability else failure_by(self.census.own_error)

    @property
    def runs(self) -> float:
        success = (1 - self.design.failure) * (1 - self.run_failure)
        return self.design.problem.runs / success if success else inf

    @property
    def expected_toffolis(self) -> float:
        return self.runs * self.census.total.and_count

    @property
    def expected_runtime_s(self) -> float | None:
        best = self.machines.best
        return best.runtime_s * self.runs if best and best.runtime_s else None

    @property
    def rank(self) -> tuple[float, float]:
        """The cost by the objective, and then qubits × Toffolis to break a tie."""
        total, best = self.census.total, self.machines.best
        first = {
            None: self.runs * volume(best) if best else inf,
            "balanced": total.qubits * self.expected_toffolis,
            "t-count": self.expected_toffolis,
            "t-depth": self.runs * total.t_depth,
            "qubits": total.qubits,
        }
        return first[self.request.objective], total.qubits * self.expected_toffolis


def best_design(problem: Problem, request: Request) -> CompiledDesign:
    """If none compiles, the error is that of the last method, which takes the fewest qubits."""
    outcomes = [_best_that_fits(designs, request) for designs in _methods(problem, request)]
    fitting = [outcome for outcome in outcomes if isinstance(outcome, CompiledDesign)]
    if not fitting and isinstance(outcomes[-1], ProgramError):
        raise outcomes[-1]
    return _best_of(fitting)


def _best_that_fits(designs: Iterable[Design], request: Request) -> CompiledDesign | ProgramError:
    """Stops at the first that is about as cheap as it promised. One that barely fits its qubits may be far dearer."""
    fitting = []
    for design in designs:
        try:
            compilation = compile_module(elaborate(design.source, design.parameters), design.options)
        except ProgramError as error:
            refusal = error
            continue
        fitting.append(CompiledDesign(design, compilation, request))
        if not design.rounds or fitting[-1].census.total.and_count <= _AS_PROMISED * design.rough_toffolis:
            break
    return _best_of(fitting) if fitting else refusal


def _best_of(designs: list[CompiledDesign]) -> CompiledDesign:
    progress("counting gates")
    return designs[0] if len(designs) == 1 else min(designs, key=lambda design: design.rank)


def _methods(problem: Problem, request: Request) -> Iterator[Iterable[Design]]:
    method = request.method
    if isinstance(problem, CurveLogarithm):
        if method:
            raise UsageError("--method does not apply to a curve, where the size of the group decides")
        yield [by_additions(problem, request)]
        return
    assert isinstance(problem, ModularProblem)
    if isinstance(problem, OrderFinding):
        method = method or "windows"
        if method == "residues":
            problem = _as_an_rsa_key(problem)
    n = problem.modulus.bit_length()
    windows_cannot_fit = request.objective == "qubits" or (request.budget or inf) < 2 * n
    if method == "windows" or (method is None and not (n >= _SURELY_NARROWER_BY_RESIDUES and windows_cannot_fit)):
        yield [_by_windows(problem, request)]
    if method == "residues" or (method is None and n >= _NARROWEST_FOR_RESIDUES):
        yield by_residues(problem, request)


def _as_an_rsa_key(problem: OrderFinding) -> RsaFactoring:
    key = RsaFactoring(problem.modulus, problem.base)
    if factor := key.refuting_factor:
        message = f"the residue method needs two primes of equal length, and this number has the factor {factor:,}"
        raise UsageError(message, hint="leave --method out")
    return key


def _by_windows(problem: ModularProblem, request: Request) -> Design:
    """The power gets a register of its own, and the compiler searches the windows of `g^e`."""
    notes = []
    registers, parameters = problem.registers, {"q": problem.modulus, "g": problem.base}
    if isinstance(problem, OrderFinding):
        sample, algorithm = "order.crd", "order finding"
        if problem.size_bits >= _SURELY_NARROWER_BY_RESIDUES and not small_factor(problem.modulus):
            notes.append("If the number is an RSA modulus, --method residues takes fewer qubits.")
    elif isinstance(problem, RsaFactoring):
        sample, algorithm = "shor_rsa.crd", "a short logarithm"
        parameters |= {"m": registers["b"], "h": problem.bases["b"]}
    else:
        sample, algorithm = "shor_logarithm.crd", "a logarithm"
        parameters |= {"h": problem.bases["b"], "a_bits": registers["a"], "b_bits": registers["b"]}
        if _FEWEST_BITS_TO_NARROW <= problem.size_bits <= problem.most_bits_to_run:
            parameters["w"] = 2
    return Design(
        problem=problem,
        method="windows",
        sample=sample,
        parameters=parameters,
        options=request.options,
        summary=f"{algorithm}, on {sum(registers.values()):,} bits of exponent",
        notes=notes,
    )
