"""From a module to its circuit, and all that the compiler found on the way."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from crandall.compiler.analysis.assertions import Assertion, Verdict, check
from crandall.compiler.analysis.congruence import Algebra, residue
from crandall.compiler.arithmetic.computing import GARBAGE, FormulaPlan
from crandall.compiler.arithmetic.plans import Plan, in_a_row
from crandall.compiler.arithmetic.steps import Step
from crandall.compiler.circuit.arithmetic import Arithmetic
from crandall.compiler.circuit.tree import Circuit, Part, Places, Port, runs_of
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.typed.lists import Written
from crandall.compiler.ir.node import Origin
from crandall.compiler.options import Budget, Objective, Options
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.objectives import PlanSearch
from crandall.compiler.planning.outputs import outputs_of
from crandall.compiler.planning.size import Size
from crandall.compiler.progress import progress
from crandall.compiler.semantics.procedure import Procedure, procedure_of
from crandall.compiler.semantics.statements import Define, Statement
from crandall.grammar.errors import ProgramError, Source, SourceLine, UsageError
from crandall.grammar.records import entity

if TYPE_CHECKING:
    from crandall.compiler.error_budget.account import Allowance, Approximation


@entity
class Compilation:
    module: Module
    options: Options
    verdicts: list[Verdict]
    plan: Plan
    compiler: Compiler
    approximation: Approximation | None
    """The account of the error, if one is allowed."""
    is_arithmetic_alone: bool = False
    """Whether its circuit leaves out the program's `uniform` and `measure`."""

    @property
    def planned_error(self) -> float:
        return self.approximation.planned if self.approximation else 0

    @cached_property
    def circuit(self) -> Circuit:
        procedure = self.module.procedure
        registers = procedure.registers
        widths = {name: register.variable.width for name, register in registers.items()}
        measured = [measure.register for measure in procedure.measurements]
        streamed = {name: widths.pop(name) for name in measured if name not in self.plan.step.contract.after}
        places: Places = in_a_row(widths) | in_a_row(streamed if self.is_arithmetic_alone else {}, self.plan.qubits)
        if self.options.keep_garbage:  # then an output may lie anywhere
            starts, ends = self.plan.ends(False)
            places = {**starts, **ends}
        ports = {}
        for name, elements in procedure.ports.items():
            if elements[0].variable.name not in places:
                continue
            qubits = tuple(qubit for element in elements for qubit in places[element.variable.name])
            length = None if name in registers else len(elements)
            ports[name] = Port(elements[0].direction, qubits, length, elements[0].declared.signed)
        if self.is_arithmetic_alone:
            return Arithmetic(self.plan, ports, self.options.gate_set)
        garbage = tuple(places.get(GARBAGE, ()))
        return Circuit(self.plan, ports, self.options.gate_set, self.options.inverse, garbage, procedure.events)

    @cached_property
    def size(self) -> Size:
        return Size(self.plan, self.options)

    @property
    def strategies(self) -> dict[SourceLine, str]:
        """How the optimiser chose to compute each line, where it chose."""
        methods: dict[SourceLine, dict[str, None]] = {}
        for origin, method in self.plan.methods:
            assert origin
            for sharer in origin.sharers:
                methods.setdefault(sharer.span.place, {})[method] = None
        return {line: "; ".join(methods[line]) for line in sorted(methods)}

    @cached_property
    def replaced(self) -> list[int]:
        """The program's own lines whose steps `-O2` gave up for a reduction of its own."""

        @cache
        def origins_in(part: Part) -> set[Origin | None]:
            """None stands for the statement that uses the part."""
            if isinstance(part, FormulaPlan):
                return {origin if part.has_lines else None for origin in part.step.candidate.stages.replaced}
            found = ((origin, use.origin) for use in part.uses for origin in origins_in(use.part))
            return {x if x and not (x.caller or x.span).source.is_imported else outer for x, outer in found}

        outputs = None if isinstance(self.plan, FormulaPlan) else self.compiler.outputs
        origins = outputs.replaced if outputs else origins_in(self.plan)
        return sorted(
            {(sharer.caller or sharer.span).line for origin in origins if origin for sharer in origin.sharers}
        )

    @cached_property
    def reduces_by(self) -> int | None:
        """The modulus, if the program is proved to be the paper's problem: `a mod q` for a 2n-bit a."""
        program = self.module.procedure.formula
        if not program or len(program.inputs) != 1 or len(program.outputs) != 1:
            return None
        ((port, value),) = program.inputs.items()
        (result,) = program.outputs.values()
        algebra = Algebra()
        given = self.module.parameters.get("q")  # a reduction may be written without `mod`, `fold` or `cond_sub`
        for q in [*program.moduli(), *([given] if isinstance(given, int) and given > 1 else [])]:
            fits = port.width == 2 * q.bit_length() and result.range.within(0, q - 1)
            if fits and not residue(algebra.difference(result, value), q):
                return q
        return None

    def as_one_formula(self) -> FormulaPlan | None:
        """The circuit of the source's own formula, if it has one. That may be the plan, or take a search."""
        if isinstance(self.plan, FormulaPlan):
            return self.plan
        built = self.compiler.outputs and self.compiler.outputs.built(self.options.optimize)
        return built.plan if built else None

    def stage(self, name: str) -> Procedure:
        """The program after the pass of this name. At `schedule` it has the statements or nodes that have costs."""
        procedure = self.module.procedure
        formula = self.plan if name == "schedule" else self.as_one_formula()
        if isinstance(formula, FormulaPlan):
            passes = formula.step.candidate.stages.programs
            return procedure_of(passes.get(name) or passes["reduce"])
        if name == "source" or (procedure.formula and name != "schedule"):
            return procedure
        statements = self.compiler.statements
        planned = [replace(line, formula=None) if isinstance(line, Define) else line for line in statements]
        return replace(procedure, statements=tuple(planned))

    def arithmetic(self) -> Compilation:
        """The compilation in which uniform registers are inputs, and nothing is measured."""
        return replace(self, is_arithmetic_alone=True) if self.module.procedure.events else self

    def whole(self) -> Compilation:
        """The compilation with its `uniform` and `measure` again."""
        return replace(self, is_arithmetic_alone=False) if self.is_arithmetic_alone else self

    def inverse(self) -> Compilation:
        refuse_an_experiment(self.module, "there is no inverse circuit")
        return replace(self, options=replace(self.options, inverse=not self.options.inverse))

    def unitary(self) -> Compilation:
        """A circuit with the same ports and the same garbage, and no measurement."""
        if self.options.unitary:
            return self
        options = replace(self.options, unitary=True)
        runs = [*runs_of(self.plan, False, placed=False), *runs_of(self.plan, True, placed=False)]
        if any(part.holds_outcomes(undo) for part, undo in runs):
            return compile_module(self.module, options)  # no gates mirror such measurements
        return replace(self, options=options)

    @property
    def identity(self) -> Hashable:
        """A key that is equal for compilations that have the same circuit."""
        texts = tuple(file.text for file in self.module.source.with_imports)
        return texts, *self.module.parameters.items(), self.options

    def __reduce__(self) -> tuple[object, ...]:
        # Plans are built lazily from closures. The compiler is deterministic, so its input stands for its result.
        return _compiled_again, (self.module.source, self.module.arguments, self.options)


def refuse_an_experiment(module: Module, consequence: str, hint: str | None = None) -> None:
    """Refuses a program with `uniform` or `measure`, where only arithmetic will do."""
    if events := module.procedure.measurements or module.procedure.events:
        hint = hint or "for the arithmetic alone, write `input` or `inout` for `uniform`, and leave `measure` out"
        message = f"this program has `{events[0].keywords}`, so {consequence}"
        raise UsageError(message, events[0].origin.span, hint=hint)


def compile_module(module: Module, options: Options) -> Compilation:
    return Compiler(module, options).compile(options.optimize, options.max_qubits)


def _compiled_again(source: Source, arguments: Mapping[str, Written], options: Options) -> Compilation:
    return compile_module(elaborate(source, arguments), options)


class Compiler:
    """Compiles one module for any objective and budget. The searches for them share their work."""

    def __init__(self, module: Module, options: Options) -> None:
        if options.inverse or options.keep_garbage:
            refuse_an_experiment(module, f"{'--inverse' if options.inverse else '--keep-garbage'} does not apply")
        progress("checking assertions")
        algebra = Algebra()
        self.verdicts = [check_assertion(assertion, algebra) for assertion in module.assertions]
        self.outputs = outputs_of(module.procedure, options, algebra)
        self.allows_garbage = options.keep_garbage
        """Whether the caller does. A program with updates gets a clean circuit all the same."""
        self._module = module
        self._options = options if self.outputs else replace(options, keep_garbage=False)
        self._circuits = FormulaCircuits(self._options)

    def compile(self, objective: Objective, max_qubits: Budget) -> Compilation:
        if max_qubits == "least":
            objective, max_qubits = "t-count", self.least_qubits
        plan = self._search().best(objective, max_qubits)
        if plan is None:
            message = f"no circuit fits in {max_qubits} qubits; the least that works is {self.least_qubits}"
            fewer = "try --gates toffoli, which may save two qubits, or " * (self._options.gates == "clifford+t")
            raise ProgramError(message, hint=f"{fewer}use --max-qubits {self.least_qubits}")
        options = replace(self._options, optimize=objective, max_qubits=max_qubits)
        return Compilation(self._module, options, self.verdicts, plan, self, self._account(plan))

    @cached_property
    def least_qubits(self) -> int:
        return self._search().narrowest().qubits

    def with_its_plainest_budget(self, compilation: Compilation) -> Compilation:
        """The compilation with its own qubits as its budget, where that is quickly seen to give the same circuit."""
        if compilation.options.max_qubits and not compilation.plan.least_stride:
            tight = self.compile(compilation.options.optimize, compilation.plan.qubits)
            return tight if tight.plan is compilation.plan else compilation
        return compilation

    @cached_property
    def statements(self) -> Sequence[Statement]:
        """The program's statements, once they are rewritten."""
        return self._rewrite(self._allowance.statements if self._options.error else self._module.procedure.statements)

    def _search(self) -> PlanSearch:
        return PlanSearch(self._program, self._circuits)

    @cached_property
    def _program(self) -> Step:
        if self.outputs:
            return self.outputs.step
        from crandall.compiler.planning.lowering import routine_of  # a plain reduction starts sooner without
        from crandall.compiler.planning.streaming import streamed

        procedure = self._module.procedure
        routine = routine_of(procedure, self.statements, self._rewrite, self._options.level)
        return routine if self._options.unitary else streamed(routine, procedure)

    @cached_property
    def _allowance(self) -> Allowance:
        from crandall.compiler.error_budget.shares import shared_out  # an exact circuit starts sooner without

        return shared_out(self._module.procedure, self._options.error * self._share_of_inputs)

    def _account(self, plan: Plan) -> Approximation | None:
        if not self._options.error:
            return None
        from crandall.compiler.error_budget.account import account_of

        account = account_of(plan, self._options.error, self._allowance)
        share = self._share_of_inputs or 1
        return replace(account, planned=account.planned / share, modelled=account.modelled / share)

    @property
    def _share_of_inputs(self) -> float:
        """The share that meets the assumptions, at least. All inputs that go wrong may be among those."""
        procedure = self._module.procedure
        return procedure.assumption_sample.least_share if procedure.assumptions else 1

    def _rewrite(self, statements: Sequence[Statement]) -> Sequence[Statement]:
        from crandall.compiler.rewrites.rewriting import rewritten  # imported late, for a quick start

        return rewritten(statements) if self._options.level else statements


def check_assertion(assertion: Assertion, algebra: Algebra) -> Verdict:
    return check(assertion, algebra, _last_resort)


def _last_resort(assertion: Assertion) -> tuple[bool, dict[str, int] | None]:
    from crandall.compiler.verification.proof.reasoning import decide_assertion  # which few programs need

    return decide_assertion(assertion)
