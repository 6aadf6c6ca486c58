"""From a program to the best circuit for it: one search offers candidates, and objective and budget choose."""

from collections.abc import Hashable, Iterator
from functools import cache, partial

from crandall.compiler.analysis.congruence import Algebra
from crandall.compiler.formulas.passes.karatsuba import most_splits
from crandall.compiler.formulas.prediction import least_cost_of_products, predicted_ands
from crandall.compiler.formulas.recipes import Recipe, Recipes, Shortcuts, Stages, Start
from crandall.compiler.formulas.scheduling.cost import Cost, Schedule, Subtree, best_first
from crandall.compiler.formulas.scheduling.layered import layered_offer
from crandall.compiler.formulas.scheduling.outline import Outline
from crandall.compiler.formulas.scheduling.sequential import sequential_offer
from crandall.compiler.formulas.synthesis.netlist import Netlist
from crandall.compiler.formulas.synthesis.words import Adders, synthesise
from crandall.compiler.ir.node import Origin
from crandall.compiler.ir.operations import Product
from crandall.compiler.ir.program import Program
from crandall.compiler.options import Objective, Options
from crandall.compiler.progress import progress
from crandall.grammar.errors import ProgramError
from crandall.grammar.limits import DEFAULT_MAX_ANDS
from crandall.grammar.records import record

_QUICK_TO_COUNT = 500_000  # up to here the limit on ANDs waits for the exact count
# A formula is held in memory whole, so it may take only a share of that limit. Layers take the most for each AND.
_SHARE_IN_MEMORY = 0.25
_SHARE_IN_LAYERS = 0.1
_PERCENT_FOR_DEPTH = 5
_LEFT_BY_SHARING = 0.85  # parallel adders share equal ANDs, which ripple adders cannot
_FREE = Cost(qubits=0, ands=0, depth=0)


@record
class Candidate:
    stages: Stages
    schedule: Schedule

    @property
    def netlist(self) -> Netlist:
        return self.schedule.outline.netlist

    @property
    def cost(self) -> Cost:
        return self.schedule.cost


class Search:
    """The circuits on offer for one program. The objective and the budget in `options` are ignored.

    Offers form a tree: recipes, their lowered programs, the netlists of those, and their schedules. A branch is worked
    out only if it may win, and then only once.
    """

    def __init__(self, program: Program, options: Options, algebra: Algebra, shortcuts: Shortcuts) -> None:
        self.options = options
        self.in_series = shortcuts.in_series
        progress("optimising")
        self._recipes = Recipes(program, options.level, algebra, shortcuts)
        self._subtrees: dict[Recipe, Subtree] = {}
        self._lowered: dict[Hashable, _Lowered] = {}
        self.stages_of: dict[Outline, Stages] = {}

    @property
    def replaced(self) -> list[Origin]:
        """The places of the steps that `simplified` has as a `mod`."""
        return self._recipes.starts[0].stages.replaced

    @property
    def simplified(self) -> Program:
        """The program after the passes that leave no choice. Its recognised reductions are plain `mod`s."""
        return self._recipes.starts[0].stages.last

    def best(self, objective: Objective, max_qubits: int | None, *, wants_few_qubits: bool = False) -> Candidate | None:
        """The best circuit, or None if nothing fits."""
        self._refuse_if_huge(objective, max_qubits)
        schedule = self._best_schedule(objective, max_qubits, wants_few_qubits)
        return Candidate(self.stages_of[schedule.outline], schedule) if schedule else None

    def _best_schedule(self, objective: Objective, max_qubits: int | None, wants_few_qubits: bool) -> Schedule | None:
        recipes = self._recipes.recipes(objective, has_budget=max_qubits is not None, wants_few_qubits=wants_few_qubits)
        offers = list(map(self._offer, recipes))

        def fits(cost: Cost) -> bool:
            return max_qubits is None or cost.qubits <= max_qubits

        best = next(best_first(offers, lambda cost: cost.rank(objective), fits), None)
        if best is None and not self.in_series:  # a goal that was left out may have a circuit that fits
            smallest = self._best_schedule("qubits", None, wants_few_qubits=False)
            return smallest if smallest and fits(smallest.cost) else None
        if best is None or objective in ("t-depth", "qubits") or self.in_series:
            return best

        # These two may spend a few more qubits, where that cuts the depth by at least a quarter of that share.
        limit = best.cost._replace(qubits=best.cost.qubits * (100 + _PERCENT_FOR_DEPTH) // 100)
        shallower = best_first(
            offers,
            rank=lambda cost: (cost.depth**4 * cost.qubits, cost.ands, cost.qubits),
            wanted=lambda cost: fits(cost) and cost.is_within(limit),
        )
        return next(shallower, best)

    def _refuse_if_huge(self, objective: Objective, max_qubits: int | None) -> None:
        start = self._recipes.starts[0]
        if not start.is_large:
            return
        program = start.stages.last
        splits = most_splits(program) if start.level and objective == "t-count" and not max_qubits else 0
        by_node = predicted_ands(program, splits)
        dearest = max(by_node, key=by_node.__getitem__).origin.span
        ands = sum(by_node.values())
        undone_for_free = self.options.keep_garbage or objective in ("t-count", "t-depth")
        in_all = ands if undone_for_free else 2 * ands
        if in_all > max(_QUICK_TO_COUNT, self.options.max_ands):
            message = f"this circuit would take about {in_all:,} Toffolis, over the limit of {self.options.max_ands:,}"
            raise ProgramError(message, dearest, hint="raise the limit with --max-ands")
        share = _SHARE_IN_MEMORY
        if objective == "t-depth":
            share = _SHARE_IN_LAYERS
            ands += sum(3 * own // 2 for node, own in by_node.items() if not isinstance(node.operation, Product))
        if ands > (most := int(share * max(self.options.max_ands, DEFAULT_MAX_ANDS))):
            message = (
                f"computing this once would take about {ands:,} Toffolis, over the limit of {most:,} for {objective}"
            )
            raise ProgramError(message, dearest, hint="that limit spares the memory; a higher --max-ands raises it too")

    def _offer(self, recipe: Recipe) -> Subtree:
        if recipe not in self._subtrees:
            start = recipe.start
            bound = _FREE if start.is_small else least_cost_of_products(start.stages.last, recipe.splits)
            self._subtrees[recipe] = Subtree(bound, partial(self._netlists_of, recipe))
        return self._subtrees[recipe]

    def _netlists_of(self, recipe: Recipe) -> Iterator[Subtree]:
        for rank, stages in enumerate(self._recipes.lowered(recipe)):
            key = _shape_of(stages.last), recipe.start.level > 0, recipe.start.is_small
            if key not in self._lowered:
                self._lowered[key] = _Lowered(self, stages, recipe.start)
            yield from self._lowered[key].offers(["ripple"] if self.in_series else _adder_styles(recipe, rank))


class _Lowered:
    """A program with no `mod` left, and its netlists."""

    def __init__(self, search: Search, stages: Stages, start: Start) -> None:
        self.search = search
        self.stages = stages
        self.start = start
        self._outline = cache(self._synthesised)
        self._offer = cache(self._schedules)

    def offers(self, styles: list[Adders]) -> Iterator[Subtree]:
        """The first kind of adder is built at once, and bounds the others."""
        first, *others = styles
        yield self._offer(first)
        for adders in others:
            yield Subtree(self._bound(adders, first), partial(map, self._offer, [adders]))

    def _bound(self, adders: Adders, first: Adders) -> Cost:
        """Parallel adders keep every AND, and have more of them than ripple adders. Prefix adders are shallowest."""
        outline = self._outline(first)
        if first == "prefix":
            return _FREE._replace(depth=outline.depth + 1)
        may_share = self.start.is_small and "blocks" not in adders
        ands = int(_LEFT_BY_SHARING * outline.ands) if may_share else outline.ands + 1
        inputs = sum(port.width for port in self.stages.last.inputs)
        return Cost(qubits=inputs + ands, ands=ands, depth=0)

    def _synthesised(self, adders: Adders) -> Outline:
        progress("building adders")
        netlist = synthesise(self.stages.last, adders, recode=self.start.level > 0)
        return Outline(self.stages.last, netlist, self.search.options)

    def _schedules(self, adders: Adders) -> Subtree:
        outline = self._outline(adders)
        self.search.stages_of[outline] = self.stages
        if adders == "ripple":
            return sequential_offer(outline, pipelines=not self.search.in_series)
        return layered_offer(outline, frugal="blocks" in adders)


def _adder_styles(recipe: Recipe, rank: int) -> list[Adders]:
    """`rank` is that of the derivation. Runners-up try only the adders that their goal has in mind."""
    start = recipe.start
    is_shallow = recipe.goal == "depth"
    is_leading = rank == 0 and recipe.goal in ("ands", "depth") and not start.is_large
    styles: list[Adders] = []
    if start.is_tiny or not is_shallow:
        styles.append("ripple")
    if is_shallow or is_leading:
        styles.append("prefix" if start.level else "tree")
    if is_leading and start.level:
        styles += ["blocks", "upper blocks"]
    return styles


def _shape_of(program: Program) -> Hashable:
    """A key that is equal for programs that give the same gates."""
    position = {node: index for index, node in enumerate(program.nodes)}
    return tuple((node.operation, node.range, *map(position.__getitem__, node.operands)) for node in program.nodes)
