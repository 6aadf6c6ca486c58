"""The statements that act: assertions, updates, and the branches, loops and calls around them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from crandall.compiler.analysis.assertions import Assertion
from crandall.compiler.frontend.expressions.definitions import inside, limit_depth, scope_of_a_call
from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.expressions.scope import (
    BitField,
    Element,
    Function,
    ImportedName,
    Meaning,
    Place,
    Scope,
    Variable,
)
from crandall.compiler.frontend.statements import indexing
from crandall.compiler.frontend.statements.context import Context
from crandall.compiler.frontend.statements.declarations import Declarer
from crandall.compiler.frontend.statements.history import Checkpoint
from crandall.compiler.frontend.statements.keeping import BlockStatement
from crandall.compiler.frontend.statements.targets import Targets, called_function
from crandall.compiler.frontend.statements.update_checks import (
    are_the_same,
    checked_swap,
    checked_update,
    in_single_factors,
    origin_of,
)
from crandall.compiler.ir.node import NOWHERE, Origin
from crandall.compiler.semantics.bit_fields import mask_of, on_fields
from crandall.compiler.semantics.blocks import FunctionCall, Repeat
from crandall.compiler.semantics.nesting import innermost
from crandall.compiler.semantics.statements import Assume, Define, Statement, Swap, Update
from crandall.compiler.semantics.streams import Window
from crandall.compiler.semantics.word import Word, constant, select, variable, word_for
from crandall.grammar import syntax
from crandall.grammar.errors import ProgramError, Source, Span, printable
from crandall.grammar.limits import MAX_BLOCK_NESTING, MAX_CONSTANT_BITS, MAX_STATEMENTS

_STATEMENTS_BEFORE_COUNTING = 5_000


def limit_nesting(depth: int, span: Span) -> None:
    if depth > MAX_BLOCK_NESTING:
        message = f"blocks nest deeper than the limit of {MAX_BLOCK_NESTING}"
        raise ProgramError(message, span, hint="join conditions with `and`, or use a table")


class Elaborator:
    """Runs statements in their order. To refuse a long loop early, it can run ahead and only count them."""

    def __init__(self, context: Context, declarer: Declarer) -> None:
        self._context = context
        self._declarer = declarer
        self._targets = Targets(context)
        self._control: Word | None = None
        self._executed = 0
        self._only_counts = False
        self._is_counted = False
        """Whether the rest of an open loop is known to be within the limit."""
        self._is_a_second_round = False
        self._exports: dict[Source, dict[str, Meaning]] = {}

    def execute(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.UpdateStatement() | syntax.SwapStatement() if self._only_counts:
                pass
            case syntax.Assert() | syntax.AssumeStatement() if self._only_counts:
                pass
            case syntax.Import():
                self._import(statement)
            case syntax.AssumeStatement():
                self._assume(statement)
            case syntax.UpdateStatement():
                self._update(statement)
            case syntax.SwapStatement():
                self._swap(statement)
            case syntax.Assert():
                self._assert(statement)
            case syntax.Warn(span=span, text=text):
                self._context.warnings.append(f"{printable(text)}\n{span.excerpt()[0]}")
            case syntax.MeasureStatement():
                self._declarer.experiment.measure(statement, self._context.scope)
            case syntax.Branch() | syntax.Loop() | syntax.CallStatement():
                self._nested(statement)
                return
            case _:
                self._declarer.declare(statement)
        self._executed += 1

    def _import(self, statement: syntax.Import) -> None:
        context, name = self._context, statement.target
        context.scope.define(name, ImportedName())
        source = statement.span.source.imports[statement.path]
        if source not in self._exports:
            outer, context.scope = context.scope, Scope()
            for line in context.files.blocks[source]:
                self.execute(line)
            names = context.scope.items()
            self._exports[source] = {own: x for own, x in names if "." not in own and not isinstance(x, ImportedName)}
            context.scope = outer
        for own, meaning in self._exports[source].items():
            context.scope.define(replace(name, name=f"{name.name}.{own}"), meaning)

    def _update(self, statement: syntax.UpdateStatement) -> None:
        target = self._targets.updated(statement.target)
        evaluator = self._context.evaluator(target.name)
        for part in in_single_factors(statement, target, evaluator):
            self._update_once(part, target, evaluator)

    def _update_once(self, statement: syntax.UpdateStatement, target: Place, evaluator: Evaluator) -> None:
        context = self._context
        update = checked_update(statement, target, evaluator, self._control)
        if isinstance(target, Element):
            self._emit_indexed(indexing.updating(target, update), target.candidates, statement.span)
            return
        if isinstance(target, BitField):
            self._emit_on_bits(update, {update.target: target}, statement.span)
            return
        content = context.contents.after(update)
        context.emit(update)
        context.updates.note(target, statement.span)
        if content:
            context.contents.note(target, content, evaluator.findings.reads)

    def _swap(self, statement: syntax.SwapStatement) -> None:
        first, second = self._targets.updated(statement.first), self._targets.updated(statement.second)
        swap = checked_swap(statement, first, second, self._control)
        if are_the_same(first, second):  # two indices may turn out to be equal
            return
        if isinstance(first, BitField) or isinstance(second, BitField):
            self._emit_on_bits(swap, {swap.first: first, swap.second: second}, statement.span)
        else:
            changed = first.candidates + second.candidates
            self._emit_indexed(indexing.swapping(first, second, swap), changed, statement.span)

    def _emit_on_bits(self, statement: Update | Swap, places: dict[Word, Place], span: Span) -> None:
        windows = {field: Window(x.variable.register, x.bits) for field, x in places.items() if isinstance(x, BitField)}
        if all(window.bits for window in windows.values()):
            self._context.emit(on_fields(statement, windows))
        for place in places.values():
            mask = mask_of(place.bits) if isinstance(place, BitField) else -1
            self._context.updates.note(place.candidates[0], span, mask)

    def _emit_indexed(self, statements: list[Statement], changed: Sequence[Variable], span: Span) -> None:
        """An element that has just been put back from the front stays there."""
        context = self._context
        if len(statements) > 1 and context.statements[-1:] == statements[:1] and context.history.ends_in_a_statement():
            context.retract()
            statements = statements[1:]
        for statement in statements:
            context.emit(statement)
        for register in changed:
            context.updates.note(register, span)
        self._executed += max(len(changed) - 2, 0)

    def _assert(self, statement: syntax.Assert) -> None:
        # An assertion builds no register, so its values may be as wide as a constant.
        evaluator = self._context.evaluator("assert", widest=MAX_CONSTANT_BITS)
        if not statement.right.span.text:
            evaluator.condition(statement.left)
        assertion = Assertion(statement, evaluator.node(statement.left), evaluator.node(statement.right))
        history = self._context.history
        history.checkpoints.append(Checkpoint(assertion, len(history.statements), self._control))

    def _assume(self, statement: syntax.AssumeStatement) -> None:
        context = self._context
        evaluator = context.evaluator("assume", widest=MAX_CONSTANT_BITS)
        evaluator.condition(statement.condition)
        evaluator.findings.require_fresh()
        condition = evaluator.node(statement.condition)
        context.emit(Assume(Origin(statement.condition.span, "assume"), word_for(condition), self._control))
        context.contents.assume(condition, evaluator.findings.reads)
        context.has_assumptions = True

    def _nested(self, statement: BlockStatement) -> None:
        blocks = self._context.blocks
        blocks.append(statement)
        limit_nesting(len(blocks), statement.span)
        match statement:
            case syntax.Branch():
                self._branch(statement)
            case syntax.Loop():
                self._loop(statement)
            case syntax.CallStatement():
                self._call(statement)
        blocks.pop()

    def _branch(self, branch: syntax.Branch) -> None:
        context = self._context
        evaluator = context.evaluator("if")
        condition = evaluator.condition(branch.condition)
        if isinstance(condition, int):
            self._block(branch.if_true if condition else branch.if_false)
            return
        evaluator.findings.require_fresh()
        outer, guards = self._control, context.guards
        word = word_for(condition)
        before = context.updates.counts.copy()
        with self._targets.under(branch, word) as depth:
            flag = variable(f"if {depth}", 2)
            with self._controlled(origin_of(branch.span), flag, select(outer, 0, word) if outer else word):
                context.guards = guards.where(condition, 1)
                with context.contents.forgetting():
                    self._block(branch.if_true)
                # Where the second block runs the first has not, so its updates make nothing stale there.
                in_first_block = context.updates.counts - before
                context.updates.counts = before
                if branch.if_false:
                    else_flag = variable(f"else {depth}", 2)
                    with self._controlled(Origin(branch.span, "else"), else_flag, (outer or 1) - flag):
                        context.guards = guards.where(condition, 0)
                        with context.contents.forgetting():
                            self._block(branch.if_false)
                context.updates.counts += in_first_block
        context.guards = guards

    @contextmanager
    def _controlled(self, origin: Origin, flag: Word, value: Word) -> Iterator[None]:
        context, outer = self._context, self._control
        definition = Define(origin, ((flag, value if value.range.within(0, 1) else value[0]),), is_lasting=False)
        context.emit(definition)
        self._control = flag
        moment = context.history.moment()
        yield
        self._control = outer
        if context.history.moment() == moment:  # nothing needs the flag
            context.retract()
        else:
            context.emit(definition.inverse())

    def _loop(self, loop: syntax.Loop) -> None:
        context = self._context
        evaluator = context.evaluator("for")
        rounds = range(evaluator.constant(loop.start, "a loop's start"), evaluator.constant(loop.stop, "a loop's end"))
        context.loops.note(loop.span, rounds)
        context.scope.require_unused(loop.counter)
        self._limit(rounds.stop - rounds.start)
        if len(rounds) > 1 and not loop.reads_its_counter and not self._only_counts:
            rounds = rounds[self._repeat(loop, len(rounds)) :]
        self._unroll(loop, rounds)

    def _unroll(self, loop: syntax.Loop, rounds: range) -> None:
        was_counted = self._is_counted
        for done, counter in enumerate(rounds, 1):
            executed = self._executed
            self._block(loop.body, (loop.counter, counter))
            if self._only_counts and (not loop.has_blocks or not loop.reads_its_counter):
                self._executed += (self._executed - executed) * (len(rounds) - 1)
                break
            self._limit(self._executed)
            if self._executed > _STATEMENTS_BEFORE_COUNTING and not self._is_counted:
                self._is_counted = True
                self._count_ahead(loop, rounds[done:])
        self._limit(self._executed)
        self._is_counted = was_counted

    def _count_ahead(self, loop: syntax.Loop, rounds: range) -> None:
        """Counts the statements of the rounds to come. That runs under a false condition, where every value fits."""
        context, executed, guards = self._context, self._executed, self._context.guards
        self._only_counts, context.guards = True, guards.where(constant(0).node, 1)
        self._without_history(lambda: self._unroll(loop, rounds))
        self._only_counts, self._executed, context.guards = False, executed, guards

    def _repeat(self, loop: syntax.Loop, times: int) -> int:
        """Gives the rounds that are done. All become one statement, unless each must be checked on its own values."""
        context, executed = self._context, self._executed
        moment, uses = context.history.moment(), context.contents.uses
        with context.gathering() as body, context.contents.forgetting():
            self._block(loop.body)
        asserts = len(context.history.checkpoints) > moment.checkpoints
        assumes = context.has_assumptions and any(isinstance(statement, Assume) for statement in innermost(body))
        if asserts or assumes or Repeat(NOWHERE, tuple(body), times).leftovers:
            context.statements += body
            return 1
        context.history.go_back_to(moment)
        executed_in_all = executed + times * (self._executed - executed)
        self._limit(executed_in_all)
        if not self._is_a_second_round or context.contents.uses > uses:
            # It finds any `let` that the first has made stale, and relies on no content that the first has changed.
            was_second, self._is_a_second_round, self._executed = self._is_a_second_round, True, executed
            second = self._without_history(lambda: self._block(loop.body))
            body = second if context.contents.uses > uses else body
            self._is_a_second_round = was_second
        self._executed = executed_in_all
        if body:
            context.emit(Repeat(origin_of(loop.span), tuple(body), times))
        return times

    def _call(self, invocation: syntax.CallStatement) -> None:
        context, call = self._context, invocation.call
        function = called_function(call, context.scope)
        limit_depth(sum(isinstance(block, syntax.CallStatement) for block in context.blocks), call.span)
        evaluator = context.evaluator(call.function.name)
        arguments = [evaluator.meaning(argument.value) for argument in call.arguments]
        evaluator.findings.require_fresh()
        outer, context.scope = context.scope, scope_of_a_call(function, call, arguments)
        executed = self._executed
        with self._targets.within(call, arguments), inside(call):
            body = self._backwards(function) if invocation.undo else self._forwards(function)
        context.scope = outer
        self._executed = max(self._executed, executed + 1)
        self._limit(self._executed)
        statement = FunctionCall(origin_of(invocation.span), tuple(body), call.function.name)
        if body and invocation.undo:
            context.emit(statement.inverse())
        elif body:
            context.statements.append(statement)  # the history has its statements already

    def _forwards(self, function: Function) -> list[Statement]:
        with self._context.gathering() as body:
            self._block(function.definition.body)
        return body

    def _backwards(self, function: Function) -> list[Statement]:
        """Returns the statements that an `undo` reverses. They may rely only on contents that they do not change."""
        contents, executed = self._context.contents, self._executed
        uses = contents.uses
        body = self._without_history(lambda: self._block(function.definition.body))
        if contents.uses == uses:
            return body
        self._executed = executed
        return self._without_history(lambda: self._block(function.definition.body))

    def _without_history(self, run: Callable[[], None]) -> list[Statement]:
        """The statements of a run that leaves no trace in the history."""
        context = self._context
        moment = context.history.moment()
        with context.gathering() as body, context.contents.forgetting():
            run()
        context.history.go_back_to(moment)
        return body

    def _block(self, block: syntax.Block, counter: tuple[syntax.Name, int] | None = None) -> None:
        """Runs a block, whose names and local registers end with it."""
        context = self._context
        names, registers = context.scope.own_names, len(context.locals)
        if counter:
            context.scope.define(*counter)
        for statement in block:
            self.execute(statement)
        context.scope.keep_only(names)
        context.release_locals(registers)

    def _limit(self, count: int) -> None:
        if count > MAX_STATEMENTS:
            outermost = next(block for block in self._context.blocks if not isinstance(block, syntax.Branch))
            message = f"the program unrolls to more than the limit of {MAX_STATEMENTS:,} statements"
            raise ProgramError(message, outermost.span, hint="compile fewer rounds, and repeat that circuit")
