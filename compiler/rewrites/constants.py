"""Large formulas that differ only in their constants share one circuit, which reads those from registers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from crandall.compiler.ir.operations import Mod, MulConst, Product, Slice, Sum
from crandall.compiler.rewrites.offer import Offer
from crandall.compiler.semantics.statements import Define, Statement, Update, modulus_of
from crandall.compiler.semantics.word import Word, apply, constant, numbered, parts_of, variable

_FEWEST_VARIANTS = 8
_NARROWEST_PRODUCT = 100


class ConstantLoader:
    def __init__(self, statements: Sequence[Statement]) -> None:
        self._variants: defaultdict[Word, set[tuple[Word, ...]]] = defaultdict(set)
        for statement in statements:
            if lifted := _lifted(statement):
                self._variants[_shape(lifted[0])].add(tuple(lifted[1].values()))

    def __call__(self, statements: Sequence[Statement], start: int) -> Offer | None:
        lifted = _lifted(statements[start])
        if not lifted or len(self._variants[_shape(lifted[0])]) < _FEWEST_VARIANTS:
            return None
        update, constants = lifted
        definition = Define(update.origin, tuple(constants.items()), is_lasting=False)
        return Offer([start], "load constants into ancillas", [definition, update, definition.inverse()], is_sure=True)


def _shape(update: Update) -> Word:
    return update.value.substituted(numbered(update.value.variables()))


def _lifted(update: Statement) -> tuple[Update, dict[Word, Word]] | None:
    """Gives the update with a register in place of each constant addend, and the value of each such register."""
    if not isinstance(update, Update) or update.kind not in ("add", "subtract"):
        return None
    parts = parts_of([update.value])
    if not any(isinstance(part.operation, Product) and part.width >= _NARROWEST_PRODUCT for part in parts):
        return None
    modulus = modulus_of(update.target)
    constants: dict[Word, Word] = {}
    images: dict[Word, Word] = {}
    for part in parts:
        operands = [images[operand] for operand in part.operands]
        if isinstance(total := part.operation, Sum) and operands and 0 < total.offset < modulus:
            register = variable(f"constant {len(constants)}", modulus)
            constants[register] = constant(total.offset)
            images[part] = apply(Sum((*total.weights, 1), 0), *operands, register)
        elif isinstance(part.operation, Sum | Product | MulConst | Mod | Slice) or operands == list(part.operands):
            images[part] = apply(part.operation, *operands)
        else:  # it may rely on the range of its operand
            return None
    value = images[update.value]
    return (replace(update, value=value), constants) if constants and value.range.within(0, modulus - 1) else None
