"""Asking Z3 whether a fact about words follows from others, in linear integer arithmetic.

A product of two wide words, an XOR of two, and an opaque operation are unknown functions with known ranges. That can
only lose proofs.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal

import z3

from crandall.compiler.ir.operations import (
    CondSub,
    Fold,
    Input,
    Lookup,
    Mod,
    MulConst,
    Product,
    Quotient,
    Select,
    Slice,
    Sum,
    Xor,
)
from crandall.compiler.numbers import decimal, trailing_zeros
from crandall.compiler.semantics.word import Equal, IsNegative, Word, parts_of, variables_of
from crandall.compiler.verification.proof.forms import UnprovedError
from crandall.compiler.verification.proof.solver import is_satisfiable


class Integers:
    """Z3 on integers. `effort` limits its steps, so that no answer depends on the machine. 0 is no limit."""

    def __init__(self, tick: Callable[[], None], effort: int) -> None:
        self._tick = tick
        self._effort = effort
        self._context = z3.Context()  # which takes longer to make than most questions do to answer

    def decide(self, goal: Word, facts: Sequence[Word]) -> tuple[bool, dict[str, int] | None]:
        """Whether `goal` is 1 wherever all `facts` are, and any values of the variables that may refute that."""
        script = _Script()
        for word in parts_of([*facts, goal]):
            script.define(word)
        script.commands += [f"(assert (= {script.names[fact]} 1))" for fact in facts]
        script.commands.append(f"(assert (not (= {script.names[goal]} 1)))")
        solver = z3.SimpleSolver(ctx=self._context)
        solver.set(rlimit=self._effort, relevancy=0)  # tracking relevancy doubles the time on our choices
        solver.from_string("\n".join(script.commands))
        try:
            if not is_satisfiable(solver, self._tick):
                return True, None
        except UnprovedError:
            return False, None
        model = solver.model()
        unknowns = {word.name: z3.Int(script.names[word], self._context) for word in variables_of([goal])}
        digits = {name: model.eval(unknown, model_completion=True).as_string() for name, unknown in unknowns.items()}
        return False, {name: int(Decimal(text)) for name, text in digits.items()}


def _number(value: int) -> str:
    return decimal(value) if value >= 0 else f"(- {decimal(-value)})"


class _Script:
    def __init__(self) -> None:
        self.commands: list[str] = []
        self.names: dict[Word, str] = {}
        self._floors: dict[tuple[Word, int], str] = {}
        self._functions: dict[object, str] = {}

    def define(self, word: Word) -> None:
        if word.value is not None:
            self.names[word] = _number(word.value)
            return
        term = self._term(word)
        name = self.names[word] = f"w{len(self.names)}"
        if term is None:
            self.commands.append(f"(declare-const {name} Int)")
            self._constrain_unknown(word, name)
        else:
            self.commands.append(f"(define-fun {name} () Int {term})")

    def _term(self, word: Word) -> str | None:
        operands = [self.names[operand] for operand in word.operands]
        factors = word.operands if isinstance(word.operation, Product | Xor) else ()
        are_flags = [factor.range.within(0, 1) for factor in factors]
        match word.operation, operands:
            case Sum(weights, offset), _:
                terms = [f"(* {_number(weight)} {name})" for weight, name in zip(weights, operands, strict=True)]
                return f"(+ {' '.join(terms)} {_number(offset)})"
            case MulConst(factor), [x]:
                return f"(* {_number(factor)} {x})"
            case Slice(start, stop), _:
                return self._bits(word.operands[0], start, stop)
            case Quotient(divisor), _:
                return self._floor(word.operands[0], divisor)
            case Mod(modulus), [x]:
                return f"(- {x} (* {_number(modulus)} {self._floor(word.operands[0], modulus)}))"
            case Fold(modulus) as fold, [x]:
                return f"(- {x} (* {_number(modulus)} {self._floor(word.operands[0], 1 << fold.n)}))"
            case CondSub(modulus), [x]:
                return f"(ite (< {x} {_number(modulus)}) {x} (- {x} {_number(modulus)}))"
            case Select(), [flag, if_clear, if_set]:
                return f"(ite (= {flag} 0) {if_clear} {if_set})"
            case IsNegative(), [x]:
                return f"(ite (< {x} 0) 1 0)"
            case Equal(), [x, y]:
                return f"(ite (= {x} {y}) 1 0)"
            case Xor(), [x, y] if all(are_flags):
                return f"(ite (= {x} {y}) 0 1)"
            case Product(), [x, y] if any(are_flags):
                return f"(ite (= {x} 0) 0 {y})" if are_flags[0] else f"(ite (= {y} 0) 0 {x})"
            case Lookup(table), [x]:
                tests = "".join(f"(ite (= {x} {index}) {_number(entry)} " for index, entry in enumerate(table[:-1]))
                return tests + _number(table[-1]) + ")" * (len(table) - 1)
        return None

    def _constrain_unknown(self, word: Word, name: str) -> None:
        self.commands.append(f"(assert (<= {_number(word.range.low)} {name} {_number(word.range.high)}))")
        if isinstance(word.operation, Input):
            return
        operands = [self.names[operand] for operand in word.operands]
        if word.operation not in self._functions:
            self._functions[word.operation] = f"f{len(self._functions)}"
            self.commands.append(f"(declare-fun {self._functions[word.operation]} ({'Int ' * len(operands)}) Int)")
        self.commands.append(f"(assert (= {name} ({self._functions[word.operation]} {' '.join(operands)})))")
        if isinstance(word.operation, Xor):
            x, y = operands
            self.commands.append(f"(assert (= (= {name} 0) (= {x} {y})))")
            self.commands.append(f"(assert (and (= (= {name} {x}) (= {y} 0)) (= (= {name} {y}) (= {x} 0))))")

    def _bits(self, word: Word, start: int, stop: int | None) -> str:
        if stop is None:
            return self._floor(word, 1 << start)
        if start >= stop:
            return "0"
        return f"(- {self._floor(word, 1 << start)} (* {_number(1 << stop - start)} {self._floor(word, 1 << stop)}))"

    def _floor(self, word: Word, divisor: int) -> str:
        if divisor == 1:
            return self.names[word]
        if isinstance(cut := word.operation, Slice) and divisor.bit_count() == 1:  # bits of bits need no new unknown
            return self._bits(word.operands[0], cut.start + trailing_zeros(divisor), cut.stop)
        low, high = word.range.low // divisor, word.range.high // divisor
        if high - low <= 1:
            return f"(ite (< {self.names[word]} {_number(high * divisor)}) {_number(low)} {_number(high)})"
        if (word, divisor) not in self._floors:
            name = self._floors[word, divisor] = f"k{len(self._floors)}"
            remainder = f"(- {self.names[word]} (* {_number(divisor)} {name}))"
            self.commands.append(f"(declare-const {name} Int) (assert (<= 0 {remainder} {_number(divisor - 1)}))")
            self.commands.append(f"(assert (<= {_number(low)} {name} {_number(high)}))")
        return self._floors[word, divisor]
