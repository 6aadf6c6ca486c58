"""Asking a SAT solver for an input on which a form is 1."""

from collections.abc import Callable
from functools import reduce

from pysat.solvers import Solver

from crandall.compiler.numbers import set_bits
from crandall.compiler.proof.forms import Forms

_CONFLICTS_PER_TICK = 5000


class Oracle:
    """Variable k of the forms is the solver's variable k + 1. `tick` is called often, and may raise to give up."""

    def __init__(self, forms: Forms, tick: Callable[[], None]) -> None:
        self.forms, self.tick = forms, tick
        self.solver = Solver(name="glucose4", bootstrap_with=[[1]])
        self.encoded = 1  # a mask of the variables whose definitions the solver has
        self.xors: dict[tuple[int, int], int] = {}
        self.last_variable = len(forms.definitions)

    def witness(self, *forms: int) -> int | None:
        """A mask of the variables that are 1, on some input where all `forms` are 1. None if there is none."""
        pending = reduce(int.__or__, forms) & ~self.encoded
        while pending:
            self.tick()
            variable = pending.bit_length() - 1
            self.encoded |= 1 << variable
            if definition := self.forms.definitions[variable]:
                both, (left, right) = variable + 1, map(self._literal, definition)
                self.solver.append_formula([[-both, left], [-both, right], [both, -left, -right]])
                pending |= definition[0] | definition[1]
            pending &= ~self.encoded
        assumptions, answer = list(map(self._literal, forms)), None
        while answer is None:
            self.tick()
            self.solver.conf_budget(_CONFLICTS_PER_TICK)
            answer = self.solver.solve_limited(assumptions)
        if not answer:
            return None
        return sum(1 << literal - 1 for literal in self.solver.get_model() if literal > 0) & self.encoded

    def _literal(self, form: int) -> int:
        literals = [variable + 1 for variable in set_bits(form & ~1)]
        return (reduce(self._xor, literals) if literals else -1) * (-1 if form & 1 else 1)

    def _xor(self, x: int, y: int) -> int:
        if (x, y) not in self.xors:
            z = self.last_variable = self.xors[x, y] = self.last_variable + 1
            self.solver.append_formula([[-x, -y, -z], [x, y, -z], [x, -y, z], [-x, y, z]])
        return self.xors[x, y]
