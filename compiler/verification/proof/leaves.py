"""The gates of one step meet its contract."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, product
from operator import and_
from typing import NamedTuple

from crandall.compiler.arithmetic.carrying import Carrying
from crandall.compiler.arithmetic.choosing import Multiplex
from crandall.compiler.arithmetic.computing import GARBAGE, Built
from crandall.compiler.arithmetic.lookups import LookUp
from crandall.compiler.arithmetic.operands import Entry
from crandall.compiler.arithmetic.plans import Leaf, Plan
from crandall.compiler.arithmetic.primitives import Primitive
from crandall.compiler.arithmetic.steps import Step
from crandall.compiler.arithmetic.updates.entries import AddEntries
from crandall.compiler.circuit.tree import Places
from crandall.compiler.ir.operations import Input, Select
from crandall.compiler.numbers import ones
from crandall.compiler.semantics.word import Word, evaluator
from crandall.compiler.verification.proof.blasting import bits_of
from crandall.compiler.verification.proof.claims import check_claims
from crandall.compiler.verification.proof.diagrams import Diagrams, deep_recursion
from crandall.compiler.verification.proof.forms import ONE, Forms, UnprovedError
from crandall.compiler.verification.proof.reference import Reference
from crandall.compiler.verification.simulation.listing import Listing
from crandall.compiler.verification.simulation.simulator import Simulator

Bits = Mapping[str, list[int]]
"""The value of each bit of each port, as a function of the contract's variables."""


class _Claim(NamedTuple):
    before: Bits
    after: Bits
    one: int
    conjoin: Callable[[int, int], int]
    borrowed: Sequence[int] = ()
    """The values of the borrowed qubits, before and after."""


def prove_leaf(
    leaf: Plan, directions: set[bool], read: Callable[[Plan, bool], Listing], tick: Callable[[], None]
) -> None:
    """Shows that the gates from `read` meet a leaf's contract, or raises `UnprovedError` or `UnsupportedError`."""
    step = leaf.step
    with deep_recursion(leaf.qubits):
        if isinstance(step, Built):
            claims = [_claim_of_a_formula(step, tick)]
            directions = directions | {False} if step.keeps_garbage else directions
        elif isinstance(step, LookUp):
            claims = [_claim_of_a_table(step)]
        elif isinstance(step, Multiplex):
            claims = [_claim_of_a_choice(step, tick)]
        else:
            claims = [_claim_of_a_primitive(leaf, case) for case in _cases_of(step)]
        listings = {undo: read(leaf, undo) for undo in sorted(directions)}
        for claim in claims:
            _check(leaf, claim, listings, tick)


def _check(leaf: Plan, claim: _Claim, listings: Mapping[bool, Listing], tick: Callable[[], None]) -> None:
    step = leaf.step
    inputs, outputs = leaf.places
    if len(claim.borrowed) != leaf.borrowed:
        raise UnprovedError("nothing is claimed of its borrowed qubits")
    start = [*_state(leaf, inputs, claim.before), *claim.borrowed]
    end = [*_state(leaf, outputs, claim.after), *claim.borrowed]
    for undo, listing in listings.items():
        machine = Simulator(listing, (end if undo else start).copy(), claim.one, claim.conjoin)
        machine.run(lambda index: tick())
        if not undo and isinstance(step, Built):
            for qubit in outputs.get(GARBAGE, ()):
                end[qubit] = machine.values[qubit]
        if machine.obligations:
            raise UnprovedError(f"it is not ruled out that {machine.obligations[0].fault}")
        if machine.values != (start if undo else end):
            raise UnprovedError("its gates are not shown to give its result")


def _state(leaf: Plan, places: Places, bits: Bits) -> list[int]:
    qubits = [qubit for port in places.values() for qubit in port]
    if places.keys() != bits.keys() or len(set(qubits)) < len(qubits) or max(qubits, default=-1) >= leaf.own_qubits:
        raise UnprovedError("its ports are not those of its contract")
    state = [0] * leaf.own_qubits
    for port, values in bits.items():
        if any(values[len(places[port]) :]):
            raise UnprovedError(f"its port `{port}` has too few qubits")
        for qubit, value in zip(places[port], values, strict=False):
            state[qubit] = value
    return state


def _inputs(variables: list[Word], forms: Forms) -> dict[Word, list[int]]:
    """A free variable for each bit, so the gates must be right past a register's bound too."""
    if any(type(variable.operation) is not Input for variable in variables):
        raise UnprovedError("its contract has a signed variable")
    return {variable: [forms.new_input() for _ in range(variable.width)] for variable in variables}


def _cases_of(step: Step) -> list[dict[Word, list[int]]]:
    """Every setting of the bits of the step's switches. Without any, that is one case."""
    names = step.switches if isinstance(step, Primitive) else ()
    switches = [variable for variable in step.contract.variables if variable.name in names]
    settings = [map(list, product((0, ONE), repeat=switch.width)) for switch in switches]
    return [dict(zip(switches, setting, strict=True)) for setting in product(*settings)]


def _claim_of_a_primitive(leaf: Plan, case: Mapping[Word, list[int]]) -> _Claim:
    contract = leaf.step.contract
    order = leaf.order() if isinstance(leaf, Leaf) and leaf.order else None
    forms = Diagrams() if order else Forms()
    inputs = {**case, **_entry_by_cases(leaf.step, forms)}
    unknown = [variable for variable in contract.variables if variable not in inputs]
    borrowed = range(leaf.own_qubits, leaf.qubits)
    if order:  # any order is sound, as each qubit gets a variable of its own
        ports = {variable: leaf.places[0][variable.name] for variable in unknown}
        bits = {qubit: forms.new_input() for qubit in dict.fromkeys(chain(order, *ports.values(), borrowed))}
        inputs |= {variable: [bits[qubit] for qubit in qubits] for variable, qubits in ports.items()}
    else:
        bits = {qubit: forms.new_input() for qubit in borrowed}
        inputs |= _inputs(unknown, forms)
    sides = []
    for words, places in zip((contract.before, contract.after), leaf.places, strict=True):
        if any(not word.range.within(0, ones(len(places[port]))) for port, word in words.items()):
            raise UnprovedError("a value of its contract does not fit its port")
        sides.append({port: bits_of(word, len(places[port]), inputs, forms) for port, word in words.items()})
    return _Claim(sides[0], sides[1], ONE, forms.conjoin, [bits[qubit] for qubit in borrowed])


def _claim_of_a_formula(step: Built, tick: Callable[[], None]) -> _Claim:
    forms = Forms()
    before = {word.name: bits for word, bits in _inputs(list(step.contract.before.values()), forms).items()}
    source, lowered = step.formula.program, step.candidate.stages.programs["reduce"]
    check_claims(source, lowered)
    reference = Reference(forms, before, step.candidate.netlist)
    reference.check(lowered, lambda node: tick())
    after = {name: reference.bits(lowered.outputs[name], 0, output.width) for name, output in source.outputs.items()}
    others = {port: before.get(port, []) for port in step.contract.after if port not in after}
    return _Claim(before, after | others, ONE, forms.conjoin)


def _claim_of_a_table(step: LookUp) -> _Claim:
    """The claim of a look-up, with each entry worked out anew from the contract."""
    contract = step.contract
    planes, cases = _tabulated([*contract.before.values(), *contract.after.values()], contract.variables)
    before, after = ({port: planes[word] for port, word in side.items()} for side in (contract.before, contract.after))
    return _Claim(before, after, ones(cases), and_)


def _claim_of_a_choice(step: Multiplex, tick: Callable[[], None]) -> _Claim:
    """The result is that of the first case of the flags, XORed with its difference from that of the case at hand."""
    contract, forms = step.contract, Forms()
    count = 1 << len(step.flags)
    forms.new_cases(count)
    inputs = _inputs([word for word in contract.variables if word not in step.flags], forms)
    if not contract.after["chosen"].range.within(0, ones(step.width)):
        raise UnprovedError("a value of its contract does not fit its port")
    cases_of: defaultdict[tuple[int, ...], int] = defaultdict(int)
    for case in range(count):
        tick()
        word = contract.after["chosen"]
        while isinstance(word.operation, Select):
            word = word.operands[1 + (case >> step.flags.index(word.operands[0]) & 1)]
        cases_of[tuple(bits_of(word, step.width, inputs, forms))] |= 1 << case
    first, *others = cases_of
    chosen = list(first)
    for bits in others:
        is_here = forms.by_cases(cases_of[bits])
        chosen = [own ^ forms.conjoin(is_here, x ^ y) for own, x, y in zip(chosen, first, bits, strict=True)]
    for place, flag in enumerate(step.flags):
        inputs[flag] = [forms.by_cases(sum(1 << case for case in range(count) if case >> place & 1))]
    before = {port: inputs[word] for port, word in contract.before.items()}
    kept = {port: inputs[word] for port, word in contract.after.items() if port != "chosen"}
    return _Claim(before, {**kept, "chosen": chosen}, ONE, forms.conjoin)


def _entry_by_cases(step: Step, forms: Forms) -> dict[Word, list[int]]:
    """The bits of the tables' entries that a step reads, if any, and of their index."""
    if isinstance(step, AddEntries):
        entries, index = [*step.entries], [step.index]
    elif isinstance(step, Carrying) and isinstance(step.operand, Entry):
        entries, index = [step.operand.word], step.operand.variables
    else:
        return {}
    planes, cases = _tabulated([*entries, *index], index)
    forms.new_cases(cases)
    return {word: list(map(forms.by_cases, bits)) for word, bits in planes.items()}


def _tabulated(words: list[Word], variables: list[Word]) -> tuple[dict[Word, list[int]], int]:
    """Each bit of each word, as an integer with one bit for each value of the variables; and how many those are."""
    values = product(*(range(variable.range.high + 1) for variable in variables))
    rows = list(map(evaluator(words), (dict(zip(variables, case, strict=True)) for case in values)))
    return dict(zip(words, map(_bit_planes, zip(*rows, strict=True)), strict=True)), len(rows)


def _bit_planes(values: tuple[int, ...]) -> list[int]:
    if min(values) < 0:
        raise UnprovedError("its table has a negative entry")
    width = max(max(values).bit_length(), 1)
    digits = "".join(f"{value:0{width}b}" for value in values)
    return [int(digits[width - 1 - place :: width], 2) for place in range(width)]
