"""The last steps of a reduction: the final sum, and one conditional subtraction merged into it."""

from collections.abc import Iterator
from typing import NamedTuple

from crandall.compiler.analysis.builder import Builder, claiming
from crandall.compiler.formulas.reduction.partial import PartialReduction
from crandall.compiler.ir.interval import Interval
from crandall.compiler.ir.node import Node, WeightedNode
from crandall.compiler.ir.operations import Slice, Sum
from crandall.compiler.numbers import ones, trailing_zeros


def corrected(build: Builder, lowered: Node, modulus: int, original: Node | None = None) -> Node:
    """`x - q` if that is not negative, else x, given `lowered = x - q`.

    Given x as well, it picks between the two in one layer; otherwise it adds q back.
    """
    if not lowered.range.signed:
        return lowered
    if original:
        return build.select(build.sign(lowered), lowered, original)
    return build.sum([(1, lowered), (-modulus, build.slice(lowered, lowered.width))])


class Ending(NamedTuple):
    """A draft whose value is the residue or, if `corrects`, may be q less. All of it is paid for."""

    draft: PartialReduction
    depth: int
    corrects: bool
    plain: PartialReduction | None = None
    """An equal draft whose range is easier to see."""

    def method(self) -> str:
        return ", ".join(self.draft.story + ("subtract conditionally",) * self.corrects) or "no correction needed"

    def residue(self) -> Node:
        draft, q = self.draft, self.draft.modulus
        build = Builder(draft.build.origin)
        total = build.sum(draft.terms, draft.offset)
        if self.plain:
            total = claiming(total, build.sum(self.plain.terms, self.plain.offset))
        if not self.corrects:
            return total
        if isinstance(total.operation, Slice):  # the analysis would part a slice from its own sign bit
            total = build.make(Sum((1,), 0), total)
        return corrected(build, total, q, build.sum(draft.terms, draft.offset + q) if draft.timed else None)


def endings(start: PartialReduction, reach: Interval) -> list[Ending]:
    """The ways to end a draft that ranges over `reach`: none, unless that spans at most one multiple of q."""
    turns = reach.high // start.modulus
    if reach.low // start.modulus < turns - 1:
        return []
    corrects = reach.low // start.modulus < turns
    plain = start.then()
    plain.offset -= turns * start.modulus
    plain.ands += corrects * (start.n - 1)
    paid = plain.then()
    ways = [Ending(paid, paid.pay_for_sum(paid.terms, paid.offset, start.n + corrects) + corrects, corrects)]
    if corrects and not start.timed:
        for draft in _with_small_terms_hidden(plain):
            ways.append(Ending(draft, draft.pay_for_sum(draft.terms, draft.offset, draft.n + 1), corrects, plain))
    return ways


def _with_small_terms_hidden(plain: PartialReduction) -> Iterator[PartialReduction]:
    """The same sum, with its small terms slipped into the gaps beneath the shifted rows.

    A small term on top of r long rows can raise the carries by one all the way up, and then costs as much as
    another row. But `8x - x` has room for more carry than `7x` can make. So add up the low ends of all rows with
    the small terms first: what that passes upwards fits the room.
    """
    n = plain.n
    small = [(weight, node) for weight, node in plain.terms if abs(weight) << node.width < 1 << n // 2]
    long = [term for term in plain.terms if term not in small and trailing_zeros(term[0]) < n // 4]
    cut = sum((abs(weight) * node.range.high for weight, node in small), abs(plain.c)).bit_length()
    if not small or 2 * cut + 4 > n or not any(weight < 0 for weight, _ in long):
        return
    draft = plain.then("add the small terms first")
    low_ends: list[WeightedNode] = [(weight, draft.field(node, 0, cut)) for weight, node in long]
    draft.terms = [(weight << cut, draft.field(node, cut)) for weight, node in long]
    draft.terms += [term for term in plain.terms if term not in small and term not in long]
    draft.offset -= plain.offset & ones(cut)
    low = draft.add([*small, *low_ends], plain.offset & ones(cut))
    draft.terms.append((1, draft.field(low, 0, cut)))
    passed = draft.field(low, cut)
    if passed.range.signed or passed.width < 2:
        return
    direct = draft.then()
    direct.terms = [*draft.terms, (1 << cut, passed)]
    yield direct
    # In binary, all bits together can stand for more than `passed` ever is. A lighter top bit takes less room.
    top, weight = draft.field(passed, passed.width - 1), passed.range.high - ones(passed.width - 1)
    draft.terms = [*draft.terms, (weight << cut, top), (1 << cut, draft.add([(1, passed), (-weight, top)]))]
    yield draft
