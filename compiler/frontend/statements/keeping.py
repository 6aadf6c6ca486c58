"""The hint for a value that must outlast an update of what it reads."""

from collections.abc import Sequence

from crandall.compiler.ir.interval import Interval
from crandall.grammar import syntax

BlockStatement = syntax.Branch | syntax.Loop | syntax.CallStatement


def way_to_keep(value: syntax.Expression, reach: Interval, stem: str, blocks: Sequence[BlockStatement]) -> str:
    """An output cannot stand in the `blocks` around the value, and each of their rounds needs one of its own."""
    name, code = value.span.unused_name(stem), value.span.code
    kind = f"{'int' if reach.signed else 'uint'}[{max(reach.width, 1)}]"
    if not blocks:
        return f"keep it in a register: put `output {name}: {kind} = {code}` before it, and read `{name}` instead"
    loops = [block for block in blocks if isinstance(block, syntax.Loop)]
    if any(isinstance(block, syntax.CallStatement) for block in blocks):
        return f"keep it in a register: pass in an output of type {kind}, another for each call, and XOR it into that"
    if not _have_fixed_bounds(loops, blocks[0]):
        return f"keep it in a register: declare an output array of {kind}, an element for each round, and XOR it in"
    length, index = "", ""
    for loop in loops:
        start = loop.start.span.code
        rounds = _factor(loop.stop.span.code if start == "0" else f"{_factor(loop.stop.span.code)} - {_factor(start)}")
        done = loop.counter.name if start == "0" else f"{loop.counter.name} - {_factor(start)}"
        length = f"{length} * {rounds}" if length else rounds
        index = f"{_factor(index)} * {rounds} + {done}" if index else done
    declared, place = (f"{name}[{length}]", f"{name}[{index}]") if loops else (name, name)
    declaration = f"put `output {declared}: {kind}` before line {blocks[0].span.line}"
    return f"keep it in a register: {declaration}, put `{place} xor= {code}` before it, and read `{place}` instead"


def _have_fixed_bounds(loops: Sequence[syntax.Loop], outermost: BlockStatement) -> bool:
    inner = list(syntax.all_statements([outermost]))
    defined = {statement.target.name for statement in inner if isinstance(statement, syntax.Declaration)}
    defined |= {loop.counter.name for loop in loops}
    return all(defined.isdisjoint(syntax.names_in(loop.start, loop.stop)) for loop in loops)


def _factor(code: str) -> str:
    return code if code.isidentifier() or code.isdigit() else f"({code})"
