"""From a module to its circuit, and all that the compiler found on the way."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

from crandall.compiler.analysis.assertions import Assertion, Verdict, check
from crandall.compiler.analysis.congruence import Algebra, residue
from crandall.compiler.arithmetic.computing import GARBAGE, Built, Formula, FormulaPlan
from crandall.compiler.arithmetic.plans import Plan, in_a_row
from crandall.compiler.arithmetic.steps import Goal, Routine
from crandall.compiler.circuit.arithmetic import Arithmetic
from crandall.compiler.circuit.tree import Circuit, Places, Port
from crandall.compiler.formulas.pipeline import Search, limit_ands
from crandall.compiler.formulas.prediction import as_a_multiple, is_dense
from crandall.compiler.formulas.recipes import Shortcuts
from crandall.compiler.formulas.scheduling.cost import Cost
from crandall.compiler.frontend.elaborate import elaborate
from crandall.compiler.frontend.module import Module
from crandall.compiler.frontend.typed.lists import Written
from crandall.compiler.ir.node import ancestry
from crandall.compiler.ir.operations import Opaque
from crandall.compiler.options import Budget, Objective, Options
from crandall.compiler.planning.formula_circuits import FormulaCircuits
from crandall.compiler.planning.objectives import RoutineSearch, cost_of
from crandall.compiler.planning.size import Size
from crandall.compiler.progress import progress
from crandall.compiler.semantics.chains import is_a_long_chain
from crandall.compiler.semantics.procedure import Procedure, procedure_of
from crandall.compiler.semantics.statements import Define, Statement
from crandall.compiler.semantics.word import words_of
from crandall.grammar.errors import ProgramError, Source, UsageError
from crandall.grammar.records import entity

if TYPE_CHECKING:
    from crandall.compiler.error_budget.account import Allowance, Approximation


@entity
class Compilation:
    module: Module
    options: Options
    verdicts: list[Verdict]
    plan: Plan
    as_one_formula: Callable[[], FormulaPlan | None]
    """If the program is one. That may be the plan, or take a search."""
    statements: Sequence[Statement]
    """Once they are rewritten."""
    approximation: Approximation | None
    """If an error is allowed."""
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
    def strategies(self) -> dict[int, str]:
        """How the optimiser chose to compute each line, where it chose."""
        methods: dict[int, dict[str, None]] = {}
        for origin, method in self.plan.methods:
            assert origin
            for sharer in origin.sharers:
                methods.setdefault(sharer.span.line, {})[method] = None
        return {line: "; ".join(methods[line]) for line in sorted(methods)}

    @cached_property
    def reduces_by(self) -> int | None:
        """The modulus, if the program is proved to be the paper's problem: `a mod q` for a 2n-bit a."""
        program = self.module.procedure.formula
        if not program or len(program.inputs) != 1 or len(program.outputs) != 1:
            return None
        ((port, value),) = program.inputs.items()
        (result,) = program.outputs.values()
        algebra = Algebra()
        for q in program.moduli():
            fits = port.width == 2 * q.bit_length() and result.range.within(0, q - 1)
            if fits and not residue(algebra.difference(result, value), q):
                return q
        return None

    def stage(self, name: str) -> Procedure:
        """The program after the pass of this name. At `schedule` it has the statements or nodes that have costs."""
        procedure = self.module.procedure
        if (name != "schedule" or not self.plan.uses) and (whole := self.as_one_formula()):
            passes = whole.step.candidate.stages.programs
            return procedure_of(passes.get(name) or passes["reduce"])
        if name == "source" or (procedure.formula and name != "schedule"):
            return procedure
        statements = [replace(line, formula=None) if isinstance(line, Define) else line for line in self.statements]
        return replace(procedure, statements=tuple(statements))

    def arithmetic(self) -> Compilation:
        """Uniform registers are inputs, and nothing is measured."""
        return replace(self, is_arithmetic_alone=True) if self.module.procedure.events else self

    def whole(self) -> Compilation:
        """With its `uniform` and `measure` again."""
        return replace(self, is_arithmetic_alone=False) if self.is_arithmetic_alone else self

    def inverse(self) -> Compilation:
        refuse_an_experiment(self.module, "there is no inverse circuit")
        return replace(self, options=replace(self.options, inverse=not self.options.inverse))

    def unitary(self) -> Compilation:
        """With the same ports and the same garbage, and no measurement."""
        options = replace(self.options, unitary=True)
        if self.options.unitary or not self.plan.uses:
            return replace(self, options=options)
        return compile_module(self.module, options)  # no gates mirror the measurements that undo a look-up

    @property
    def identity(self) -> Hashable:
        """Equal for compilations that have the same circuit."""
        return self.module.source.text, *self.module.parameters.items(), self.options

    def __reduce__(self) -> tuple[object, ...]:
        # Plans are built lazily from closures. The compiler is deterministic, so its input stands for its result.
        return _compiled_again, (self.module.source, self.module.arguments, self.options)


def refuse_an_experiment(module: Module, consequence: str, hint: str | None = None) -> None:
    """For what only arithmetic can have."""
    if events := module.procedure.measurements or module.procedure.events:
        hint = hint or "for the arithmetic alone, write `input` or `inout` for `uniform`, and leave `measure` out"
        message = f"this program has `{events[0].keywords}`, so {consequence}"
        raise UsageError(message, events[0].origin.span, hint=hint)


def compile_module(module: Module, options: Options) -> Compilation:
    return compiler_for(module, options).compile(options.optimize, options.max_qubits)


def compiler_for(module: Module, options: Options) -> Compiler:
    if options.inverse or options.keep_garbage:
        refuse_an_experiment(module, f"{'--inverse' if options.inverse else '--keep-garbage'} does not apply")
    formula = module.procedure.formula
    if formula and not any(isinstance(node.operation, Opaque) for node in ancestry(formula.ports)):
        return _FormulaCompiler(module, options)
    return Compiler(module, replace(options, keep_garbage=False))


def _compiled_again(source: Source, arguments: Mapping[str, Written], options: Options) -> Compilation:
    return compile_module(elaborate(source, arguments), options)


class Compiler:
    """Compiles one module for any objective and budget. The searches for them share their work."""

    least_stride = 0.05
    """The share by which budgets should differ, as each is planned anew."""

    def __init__(self, module: Module, options: Options) -> None:
        progress("checking assertions")
        self._module = module
        self._options = options
        self._algebra = Algebra()
        self.verdicts = [check_assertion(assertion, self._algebra) for assertion in module.assertions]

    def compile(self, objective: Objective, max_qubits: Budget) -> Compilation:
        if max_qubits == "least":
            objective, max_qubits = "t-count", self.least_qubits
        plan = self._best(objective, max_qubits)
        if plan is None:
            message = f"no circuit fits in {max_qubits} qubits; the least that works is {self.least_qubits}"
            fewer = "try --gates toffoli, which may save two qubits, or " * (self._options.gates == "clifford+t")
            raise ProgramError(message, hint=f"{fewer}use --max-qubits {self.least_qubits}")
        options = replace(self._options, optimize=objective, max_qubits=max_qubits)
        whole = partial(self._whole, plan, objective)
        return Compilation(self._module, options, self.verdicts, plan, whole, self._statements, self._account(plan))

    @cached_property
    def least_qubits(self) -> int:
        return RoutineSearch(self._routine, self._circuits).least_qubits()

    def with_its_plainest_budget(self, compilation: Compilation) -> Compilation:
        """Its own number of qubits, where that is quickly seen to give the same circuit."""
        if compilation.options.max_qubits and not self.least_stride:
            tight = self.compile(compilation.options.optimize, compilation.plan.qubits)
            return tight if tight.plan is compilation.plan else compilation
        return compilation

    def _best(self, objective: Objective, max_qubits: int | None) -> Plan | None:
        return RoutineSearch(self._routine, self._circuits).best(objective, max_qubits)

    def _whole(self, plan: Plan, objective: Objective) -> FormulaPlan | None:
        return None

    @cached_property
    def _circuits(self) -> FormulaCircuits:
        return FormulaCircuits(self._options)

    @cached_property
    def _routine(self) -> Routine:
        from crandall.compiler.planning.lowering import routine_of  # a plain reduction starts sooner without
        from crandall.compiler.planning.streaming import streamed

        routine = routine_of(self._module.procedure, self._statements, self._rewrite)
        return routine if self._options.unitary else streamed(routine, self._module.procedure)

    @cached_property
    def _statements(self) -> Sequence[Statement]:
        procedure = self._module.procedure
        if procedure.formula:
            return procedure.statements
        return self._rewrite(self._allowance.statements if self._options.error else procedure.statements)

    @cached_property
    def _allowance(self) -> Allowance:
        from crandall.compiler.error_budget.shares import shared_out  # an exact circuit starts sooner without

        return shared_out(self._module.procedure, self._options.error)

    def _account(self, plan: Plan) -> Approximation | None:
        if not self._options.error:
            return None
        from crandall.compiler.error_budget.account import account_of

        return account_of(plan, self._options.error, self._allowance)

    def _rewrite(self, statements: Sequence[Statement]) -> Sequence[Statement]:
        from crandall.compiler.rewrites.rewriting import rewritten  # nor does it need this

        return rewritten(statements) if self._options.level else statements


class _FormulaCompiler(Compiler):
    """Optimises the whole program as one formula. Where qubits count, a routine may beat that."""

    least_stride = 0

    def __init__(self, module: Module, options: Options) -> None:
        super().__init__(module, options)
        self._search = Search(module.procedure.program, options, self._algebra, Shortcuts())
        self._plans: dict[Cost, FormulaPlan] = {}
        self._is_dense = options.level > 0 and not options.keep_garbage and is_dense(self._search.simplified)

    @cached_property
    def least_qubits(self) -> int:
        whole = self._as_one_formula("qubits", None)
        assert whole
        budgets = [search.least_qubits() for search in self._rivals(None)]
        return min([whole.qubits, *(budget for budget in budgets if self._best("t-count", budget))])

    def _best(self, objective: Objective, max_qubits: int | None) -> Plan | None:
        if self._is_dense and objective == "balanced":
            return super()._best(objective, max_qubits) or self._best("t-count", max_qubits)
        whole = self._as_one_formula(objective, max_qubits)
        plans: list[Plan | None] = [whole]
        if objective == "qubits" and (self._is_dense or self._pebbles):
            plans.append(super()._best(objective, max_qubits))
        if objective == "qubits" and whole and self._options.level:  # a narrow form, where it costs no more
            rivals = (search.best("t-count", whole.qubits - 1) for search in self._rivals(whole))
            plans += [rival for rival in rivals if rival and rival.doing.ands <= whole.doing.ands]
        if max_qubits and (objective != "qubits" or not any(plans)):
            plans += [search.best("t-count", max_qubits) for search in self._rivals(whole)]
        best = min(filter(None, plans), key=lambda plan: cost_of(plan).rank(objective), default=None)
        if isinstance(best, FormulaPlan):
            limit_ands(best.doing.ands, self._options)
        return best

    def _as_one_formula(self, objective: Objective, max_qubits: int | None) -> FormulaPlan | None:
        """One search serves all budgets."""
        best = self._search.best(objective, max_qubits)
        if best is None:
            return None
        built = Built(self._module.procedure, best, self._options.keep_garbage)
        return self._plans.setdefault(best.cost, built.plan)

    def _rivals(self, whole: Plan | None) -> Iterator[RoutineSearch]:
        """Those that may have fewer ANDs than the formula, or fit where that does not."""
        from crandall.compiler.arithmetic.updates.writing import dividing_in_place, routines_for

        ands = whole.doing.ands if whole else inf
        goal = Goal("t-count", has_helpers=False, unitary=False, borrows=True)
        if any(least < ands for least, _ in routines_for(self._formula, goal)) or (not whole and self._pebbles):
            yield RoutineSearch(self._routine, self._circuits)
        factor, _, q = as_a_multiple(self._formula.program) or (0, 0, 0)
        procedure = self._module.procedure
        if self._options.keep_garbage and factor == 1 and len(procedure.registers) == 2:
            yield RoutineSearch(dividing_in_place(procedure.contract, q, self._statements[0].origin), self._circuits)

    @cached_property
    def _pebbles(self) -> bool:
        """Whether a plan that gives up values on the way can be written."""
        if self._options.keep_garbage or not is_a_long_chain(self._formula.values):
            return False
        try:
            plan = super()._best("qubits", None)
        except ProgramError:  # its steps are past a limit
            return False
        return plan is not None and Size(plan, self._options).is_writable

    def _whole(self, plan: Plan, objective: Objective) -> FormulaPlan | None:
        return plan if isinstance(plan, FormulaPlan) else self._as_one_formula(objective, None)

    @cached_property
    def _statements(self) -> Sequence[Statement]:
        (definition,) = self._module.procedure.statements
        assert isinstance(definition, Define)
        outputs = self._search.simplified.outputs
        words = words_of(outputs.values())
        values = tuple((register, words[outputs[register.name]]) for register in definition.creates)
        return [replace(definition, values=values)]

    @cached_property
    def _formula(self) -> Formula:
        return Formula.of(self._statements[0].changes().values())[0]

    @cached_property
    def _circuits(self) -> FormulaCircuits:
        return FormulaCircuits(self._options, apart=self._formula)


def check_assertion(assertion: Assertion, algebra: Algebra) -> Verdict:
    return check(assertion, algebra, _last_resort)


def _last_resort(assertion: Assertion) -> tuple[bool, dict[str, int] | None]:
    from crandall.compiler.verification.proof.reasoning import decide_assertion  # which few programs need

    return decide_assertion(assertion)
