"""What a step does to its ports."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import field
from functools import cached_property

from crandall.compiler.semantics.word import Word, substitute, variables_of
from crandall.grammar.records import record


@record
class Contract:
    """For all values of the variables that meet `given`, the ports go from `before` to `after` with no phase.

    A port that is only in `after` is made of qubits at 0, and one that is only in `before` is left at 0. So the
    contract of the step's inverse is this one, read backwards.
    """

    before: Mapping[str, Word]
    after: Mapping[str, Word]
    given: tuple[Word, ...] = ()
    ensures: tuple[Word, ...] = ()
    """Facts that follow from `given`, for the caller to use."""
    widths: Mapping[str, int] = field(default_factory=dict)
    """The qubits of each port that does not simply start as a variable."""

    def __hash__(self) -> int:
        return hash((*self.before.values(), *self.after.values()))

    @cached_property
    def takes(self) -> dict[str, int]:
        """The ports at the start, each with its width."""
        return {port: self.widths.get(port) or word.width for port, word in self.before.items()}

    @cached_property
    def gives(self) -> dict[str, int]:
        """The ports at the end, each with its width."""
        return {port: self.widths.get(port) or self.takes[port] for port in self.after}

    @cached_property
    def variables(self) -> list[Word]:
        return variables_of([*self.before.values(), *self.after.values(), *self.given, *self.ensures])

    def without(self, ports: Collection[str], images: Mapping[Word, Word] | None = None) -> Contract:
        """Drops the qubits of ports that the step only reads. Their variables stay, or give way to the `images`."""
        if not ports:
            return self

        def side(words: Mapping[str, Word]) -> Deferred:
            others = dict.fromkeys(port for port in words if port not in ports)
            return Deferred(others, lambda: substitute(map(words.__getitem__, others), images or {}))

        given, ensures = (tuple(substitute(facts, images or {})) for facts in (self.given, self.ensures))
        widths = {port: width for port, width in self.widths.items() if port not in ports}
        return Contract(side(self.before), side(self.after), given, ensures, widths)


class Deferred(Mapping[str, Word]):
    """Ports whose words are worked out when one of them is first asked for."""

    def __init__(self, ports: Collection[str], words: Callable[[], list[Word]]) -> None:
        self._ports = ports
        self._find_words = words

    @cached_property
    def _words(self) -> dict[str, Word]:
        return dict(zip(self._ports, self._find_words(), strict=True))

    def __getitem__(self, port: str) -> Word:
        return self._words[port]

    def __contains__(self, port: object) -> bool:
        return port in self._ports

    def __iter__(self) -> Iterator[str]:
        return iter(self._ports)

    def __len__(self) -> int:
        return len(self._ports)


def changing(variables: Iterable[Word], to: Mapping[str, Word], widths: Mapping[str, int] | None = None) -> Contract:
    """The usual contract: each port starts as the variable of its name, and those in `to` end as given there."""
    before = {variable.name: variable for variable in variables}
    return Contract(before, {**before, **to}, widths=widths or {})


def in_range(variable: Word, value: Word) -> tuple[Word, Word]:
    """The two facts that let `value` stand for `variable`."""
    return value >= variable.range.low, value <= variable.range.high
