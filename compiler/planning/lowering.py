"""From statements to a routine. Each distinct statement becomes one step."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from crandall.compiler.arithmetic.draft import Draft, plain_bits
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.steps import Call, Choice, Planning, Routine, Step, Wires
from crandall.compiler.arithmetic.updates.entries import AddEntries
from crandall.compiler.arithmetic.updates.single import by_an_operand, reflecting, scaling, swapping
from crandall.compiler.arithmetic.updates.values import with_value, writing
from crandall.compiler.rewrites.long_expressions import Pieces, in_pieces
from crandall.compiler.semantics.bit_fields import OnFields
from crandall.compiler.semantics.blocks import Block, FunctionCall, Held, LookedUp, Repeat, Rewritten
from crandall.compiler.semantics.cases import is_plain
from crandall.compiler.semantics.contract import Contract
from crandall.compiler.semantics.procedure import Procedure
from crandall.compiler.semantics.state import contract_of
from crandall.compiler.semantics.statements import Allocate, Define, Erase, Release, Statement, Swap, Update, modulus_of
from crandall.compiler.semantics.streams import Window, numbered_ports
from crandall.compiler.semantics.undoing import erased_by, undone_by
from crandall.compiler.semantics.word import Word, substitute, variable

_MOST_QUICK_STATEMENTS = 512

Registers = dict[str, Wires]
Rewriter = Callable[[Sequence[Statement]], Sequence[Statement]]


def routine_of(procedure: Procedure, statements: Sequence[Statement], rewrite: Rewriter, level: int) -> Routine:
    """`statements` are the procedure's, once they are rewritten."""
    return _Lowering(rewrite, level).block("the program", procedure.contract, statements)


def routine_of_pieces(title: str, contract: Contract, pieces: Pieces) -> Routine:
    return _Lowering(tuple, level=1).apart(title, contract, pieces)


class _Lowering:
    def __init__(self, rewrite: Rewriter, level: int) -> None:
        self._rewrite = rewrite
        self._level = level
        self._steps: dict[tuple[Statement, object], Step] = {}

    def block(self, title: str, contract: Contract, body: Sequence[Statement], method: str | None = None) -> Routine:
        draft = Draft(title, contract, method)
        return draft.finish(self._run(draft, {port: draft[port] for port in contract.before}, body))

    def _run(self, draft: Draft, wires: Registers, body: Sequence[Statement], *, has_lines: bool = True) -> Registers:
        undoes = undone_by(body) | erased_by(body)
        plain_flags = _plain_flags(body)
        calls: dict[int, tuple[Call, dict[str, Window]]] = {}
        """For each statement, with what is on each port."""
        for index, statement in enumerate(body):
            if index in plain_flags:
                flag, bit = plain_flags[index]
                if wires.pop(flag.name, None) is None:
                    wires[flag.name] = plain_bits(bit, {word: wires[word.name] for word in bit.variables()}) or ()
                continue
            undone = undoes.get(index)
            if undone is None:
                step, ports = self._shared_step(statement)
            else:
                earlier, ports = calls[undone]
            bound = {
                port: wires[register.name][bits.start : bits.stop]
                for port, (register, bits) in ports.items()
                if register.name in wires
            }
            origin = statement.origin if has_lines else None
            if isinstance(statement, Erase):  # other bits of the registers that it reads may have changed since
                call = draft.call(earlier.step, bound, undo=True, origin=origin)
            elif undone is not None:
                call = draft.undo(earlier, origin, bound)
            else:
                times = statement.times if isinstance(statement, Repeat) else 1
                is_a_release = isinstance(statement, Release)
                call = draft.call(step, bound, undo=is_a_release, origin=origin, times=times)
            calls[index] = call, ports
            wires |= {register.name: call.wires[port] for port, (register, _) in ports.items() if port not in bound}
            for register in statement.gives_up:
                del wires[register.name]
        return wires

    def _shared_step(self, statement: Statement) -> tuple[Step, dict[str, Window]]:
        """Statements that differ only in their registers share one. Also gives what is on each of its ports."""
        registers = [*statement.needs, *statement.creates]
        if _is_long(statement):  # renaming it would take longer than sharing could save
            return self._step(statement), {register.name: Window.of(register) for register in registers}
        names, ports = numbered_ports(statement)
        general = statement.renamed(names)
        place = tuple(inner.origin.span for inner in statement.body) if isinstance(statement, Block) else None
        key = general, place or statement.origin.step
        if key not in self._steps:
            self._steps[key] = self._step(general)
        return self._steps[key], ports

    def _step(self, statement: Statement) -> Step:
        pieces = in_pieces(statement) if self._level else None
        if pieces is None:
            return self._as_written(statement)
        title, contract = statement.origin.step, contract_of([statement])
        as_written = cache(partial(self._as_written, statement))
        return whole_or_apart(as_written, self.apart(title, contract, pieces), pieces)

    def apart(self, title: str, contract: Contract, pieces: Pieces) -> Routine:
        draft = Draft(title, contract, "one product at a time")
        ports = {port: draft[port] for port in contract.before}
        return draft.finish(self._run(draft, ports, pieces.statements, has_lines=False), in_place=True)

    def _as_written(self, statement: Statement) -> Step:
        match statement:
            case FunctionCall(function=function):
                return replace(self.block(function, statement.once, self._rewrite(statement.body)), function=function)
            case Repeat():
                return self.block(statement.origin.step, statement.once, self._rewrite(statement.body))
            case Rewritten():
                return self._either_form(statement)
            case Held(body=(Define() as definition, *inner, _)):
                holding = cache(partial(self._holding, statement, definition, inner))
                pieces = in_pieces(definition)
                if pieces is None:
                    return holding()
                without_garbage = self.block(statement.origin.step, statement.once, statement.body)
                return whole_or_apart(holding, without_garbage, pieces)
            case Define():
                return writing(contract_of([statement]), statement.is_lasting, statement.origin.step)
            case Allocate(registers=registers) | Release(registers=registers):
                return writing(contract_of([Allocate(statement.origin, registers)]), False, statement.origin.step)
            case OnFields():
                return self._on_fields(statement)
            case Swap():
                return swapping(statement)
            case Update(kind="scale" | "unscale"):
                return scaling(statement)
            case Update(kind="reflect"):
                return reflecting(statement)
            case Update():
                return by_an_operand(statement)
        raise TypeError(statement)

    def _on_fields(self, statement: OnFields) -> Routine:
        draft = Draft(statement.origin.step, contract_of([statement]))
        wires = {register.name: draft[register.name] for register in statement.needs}
        wires |= {field.name: wires[whole.name][bits.start : bits.stop] for field, (whole, bits) in statement.fields}
        self._run(draft, wires, self._rewrite([statement.inner]))
        return draft.finish(in_place=True)

    def _either_form(self, rewrite: Rewritten) -> Step:
        title, contract = rewrite.origin.step, rewrite.once
        as_written = cache(lambda: self.block(title, contract, rewrite.body))
        replacement = self.block(title, contract, rewrite.replacement, rewrite.method)

        def ways(planner: Planning, budget: int) -> list[Step]:
            if rewrite.only_saves_qubits and not planner.goal.wants_few_qubits:
                return [as_written()]
            if rewrite.is_sure or (_is_long(rewrite) and _is_outclassed(rewrite, replacement, planner, budget)):
                return [replacement]
            return [as_written(), replacement]

        return Choice(title, contract, ways)

    def _holding(self, held: Held, definition: Define, inner: Sequence[Statement]) -> Step:
        """A value stays with its garbage. For the entries of a table, the index stays instead."""
        names = [register.name for register in definition.creates]
        values = list(definition.changes().values())

        def run(draft: Draft, *held_wires: Wires) -> None:
            ports = {port: draft[port] for port in held.once.before}
            self._run(draft, ports | dict(zip(names, held_wires, strict=True)), inner)

        if not isinstance(held, LookedUp):
            return with_value(held.origin.step, held.once, values[0], run, in_place=True)
        index = variable("index", held.index.range.high + 1)
        first, *others = substitute(values, {held.index: index})

        def look_up_and_run(draft: Draft, bits: Wires) -> None:
            call = draft.call(LookUp(first, (index,), first.width, beside=tuple(others)), {"index": bits})
            run(draft, *(call.wires[port] for port in call.step.contract.after if port != "index"))
            draft.undo(call)

        title = held.origin.step
        in_registers = with_value(title, held.once, held.index, look_up_and_run, in_place=True)
        entries = (first, *others)
        targets = _added_to(inner, definition.creates, entries)
        if not targets:
            return in_registers

        def add_as_parities(draft: Draft, bits: Wires) -> None:
            adding = AddEntries(targets[0].width, index, entries, max(entry.width for entry in entries))
            draft.call(adding, {"index": bits} | {f"x{at}": draft[target.name] for at, target in enumerate(targets)})

        as_parities = with_value(title, held.once, held.index, add_as_parities, in_place=True)
        return Choice(title, held.once, lambda planner, budget: [as_parities, in_registers])


def _added_to(body: Sequence[Statement], registers: Sequence[Word], entries: Sequence[Word]) -> list[Word]:
    """The targets, if the body only adds each of several held entries to a `uint` of its own, all of one width."""
    updates = [update for update in body if isinstance(update, Update)]
    if len(registers) < 2 or len(updates) < len(body) or [update.value for update in updates] != list(registers):
        return []
    if any(update.kind != "add" or update.control for update in updates):
        return []
    targets = [update.target for update in updates]
    width = targets[0].width
    are_alike = all(modulus_of(target) == 1 << width for target in targets) and len(set(targets)) == len(targets)
    return targets if are_alike and all(entry.width <= width for entry in entries) and width > 1 else []


def whole_or_apart(whole: Callable[[], Step], apart: Step, pieces: Pieces) -> Step:
    """A long expression is planned whole only where qubits are ample, or where pebbling may save the last ones."""

    def ways(planner: Planning, budget: int) -> list[Step]:
        goal = planner.goal
        has_the_qubits = goal.objective in ("t-count", "t-depth") and budget >= pieces.qubits_if_whole
        needs_pebbling = goal.borrows and (goal.objective == "qubits" or planner.ands_of(apart, budget) is None)
        may_win = not pieces.qubits_if_whole or has_the_qubits or needs_pebbling
        return [whole(), apart] if may_win and not pieces.is_sure else [apart]

    return Choice(apart.name, apart.contract, ways)


def _plain_flags(body: Sequence[Statement]) -> dict[int, tuple[Word, Word]]:
    """The flag and the bit at both ends of each `if` on a bit that its block does not use. That needs no copy."""
    found = {}
    for stop, start in erased_by(body).items():
        definition = body[start]
        assert isinstance(definition, Define)
        (flag, bit), *others = definition.values
        if others or flag.width > 1 or not is_plain(bit) or bit.range != (0, 1):
            continue
        if all(set(definition.needs).isdisjoint(statement.needs) for statement in body[start + 1 : stop]):
            found[start] = found[stop] = flag, bit
    return found


def _is_long(statement: Statement) -> bool:
    return isinstance(statement, Rewritten) and len(statement.body) > _MOST_QUICK_STATEMENTS


def _is_outclassed(rewrite: Rewritten, replacement: Step, planner: Planning, budget: int) -> bool:
    """Whether the statements as written need not be planned. Each addition or factor takes about an AND a bit."""
    goal = planner.goal
    ands = planner.ands_of(replacement, budget)
    if goal.wants_few_qubits and (goal.objective == "qubits" or ands is None):
        return False
    updates = (update for update in rewrite.body if isinstance(update, Update) and update.kind != "xor")
    return ands is None or ands < sum(update.target.width - 1 for update in updates)
