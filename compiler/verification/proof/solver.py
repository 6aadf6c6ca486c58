"""Asking Z3 for an input on which some forms are 1."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import z3

from crandall.compiler.numbers import set_bits
from crandall.compiler.verification.proof.forms import Forms, UnprovedError

_SECONDS_PER_TICK = 0.05
_COMMANDS_PER_TICK = 4096


def is_satisfiable(solver: z3.Solver, tick: Callable[[], None], *assumptions: z3.BoolRef) -> bool:
    """Z3's answer. It works in a second thread, so that Ctrl-C, or an exception from `tick`, stops it at once."""
    solver.set(ctrl_c=False)
    with ThreadPoolExecutor(max_workers=1) as worker:
        answer = worker.submit(solver.check, *assumptions)
        try:
            while not wait([answer], _SECONDS_PER_TICK).done:
                tick()
        finally:
            while not answer.done():  # an interrupt is lost if it comes before the search has begun
                solver.ctx.interrupt()
                wait([answer], _SECONDS_PER_TICK)
    if answer.result() == z3.unknown:
        raise UnprovedError(f"Z3 gave up: {solver.reason_unknown()}")
    return bool(answer.result() == z3.sat)


class SatSolver:
    """Finds inputs on which forms are 1. `tick` is called often, and may raise to give up."""

    def __init__(self, forms: Forms, tick: Callable[[], None]) -> None:
        self.forms = forms
        self.tick = tick
        self.solver = z3.SolverFor("QF_FD", ctx=z3.Context())
        # Z3 parses text many times faster than its Python classes build terms.
        self.commands: list[str] = []
        self.declared: set[int] = set()
        self.undefined: list[int] = []
        self.xors: dict[tuple[str, str], str] = {}
        self.questions = 0

    def example(self, forms: Sequence[int], numbers: Sequence[Sequence[int]]) -> list[int] | None:
        """The values of numbers, given as their variables, on some input where all the forms are 1."""
        self.questions += 1
        question = f"q{self.questions}"
        self._define(question, f"(and {' '.join(map(self._term, forms))})")
        while self.undefined:
            self._define_variable(self.undefined.pop())
            if len(self.commands) > _COMMANDS_PER_TICK:
                self._send()
        self._send()
        is_possible = is_satisfiable(self.solver, self.tick, z3.Bool(question, self.solver.ctx))
        return list(map(self._number, numbers)) if is_possible else None

    def _number(self, input_bits: Sequence[int]) -> int:
        """The value of an input, lowest bit first, in the last case that was found possible."""
        model = self.solver.model()
        value = 0
        for position, form in enumerate(input_bits):
            (variable,) = set_bits(form)
            if z3.is_true(model.eval(z3.Bool(f"v{variable}", self.solver.ctx), model_completion=True)):
                value |= 1 << position
        return value

    def _term(self, form: int) -> str:
        term = "false"
        for variable in set_bits(form):
            name = self._name(variable)
            term = name if term == "false" else self._xor(term, name)
        return term

    def _name(self, variable: int) -> str:
        if variable == 0:
            return "true"
        if variable not in self.declared:
            self.declared.add(variable)
            self.undefined.append(variable)
            self.commands.append(f"(declare-const v{variable} Bool)")
        return f"v{variable}"

    def _xor(self, left: str, right: str) -> str:
        if "true" in (left, right):
            return f"(not {right if left == 'true' else left})"
        if (left, right) not in self.xors:
            self.xors[left, right] = f"x{len(self.xors)}"
            self._define(self.xors[left, right], f"(xor {left} {right})")
        return self.xors[left, right]

    def _define_variable(self, variable: int) -> None:
        if factors := self.forms.factors(variable):
            left, right = map(self._term, factors)
            self.commands.append(f"(assert (= v{variable} (and {left} {right})))")

    def _define(self, name: str, term: str) -> None:
        self.commands.append(f"(declare-const {name} Bool) (assert (= {name} {term}))")

    def _send(self) -> None:
        self.tick()
        self.solver.from_string("\n".join(self.commands))
        self.commands.clear()
