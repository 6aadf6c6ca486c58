"""Finding a program's ports among the qubits of a circuit."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import index

from crandall.backends.qasm.header import in_ascii
from crandall.backends.qasm.layout import register_name
from crandall.compiler.circuit.tree import Places, Port
from crandall.compiler.verification.simulation.listing import Listing
from crandall.grammar.errors import ProgramError, UsageError, did_you_mean, printable

_TERM = re.compile(r"\s*(?P<register>[^\[\]]+?)\s*(?:\[(?P<items>[^\[\]]*)\])?\s*")
_INDEX = re.compile(r"-?\d{1,9}")
_SLICE = re.compile(r"(-?\d{1,9})?:(-?\d{1,9})?(?::(-?[1-9]\d{0,8})?)?")
_SPELLINGS = "write q, q[3], q[1,4,7], q[0:8] or q[7::-1], and join several with +"
_MOST_SHOWN = 8


class PortFinder:
    """Only the names of the listing's qubits and registers matter here. `q` is all qubits, unless it is a register."""

    def __init__(self, listing: Listing, ports: Mapping[str, Port]) -> None:
        self._qubits = listing.qubits
        self._registers = listing.registers
        self._ports = ports
        self.notes: list[str] = []
        """Where the ports were taken to be, if neither the caller nor a register's name says so."""

    def places(self, given: Mapping[str, object], elsewhere: Mapping[str, list[str]], *, clean: bool) -> Places:
        """A port is where it is `given`, else on its own register, else `elsewhere`, else on the next register."""
        for name in given.keys() - self._ports.keys():
            hint = did_you_mean(str(name), self._ports) or f"its ports are: {', '.join(self._ports)}"
            raise UsageError(f"the program has no port `{printable(str(name))[:60]}`", hint=hint)
        if not self._qubits:
            raise ProgramError("the circuit has no qubits")
        positions = {qubit: position for position, qubit in enumerate(self._qubits)}
        places: dict[str, Sequence[int]] = {}
        for name in self._ports:
            spellings = (name, in_ascii(name), register_name(name, set(self._ports)))
            own = [spelled for spelled in spellings if spelled in self._registers]
            if name in given:
                places[name] = self._read(name, given[name])
            elif own:
                places[name] = self._registers[own[0]]
            elif name in elsewhere and positions.keys() >= set(elsewhere[name]):
                places[name] = self._noted(name, [positions[qubit] for qubit in elsewhere[name]])
        taken = {qubit for qubits in places.values() for qubit in qubits}
        free = (qubits for qubits in self._registers.values() if taken.isdisjoint(qubits))
        for name, port in self._ports.items():
            if name not in places:
                if len(qubits := next(free, ())) != len(port.qubits):
                    message = f"no register of the circuit has the name or the place of `{name}`"
                    raise ProgramError(message, notes=[self._inventory()], hint=self._how_to_place(name, places))
                places[name] = self._noted(name, qubits)
        self._require_a_fit(places, given, clean)
        return places

    def spelled(self, qubits: Sequence[int]) -> str:
        """These qubits as `--port` takes them."""
        slots = {qubit: ("q", qubit) for qubit in qubits}
        for register, members in reversed(self._registers.items()):
            slots |= {qubit: (register, place) for place, qubit in enumerate(members)}
        terms = []
        for register, run in groupby(map(slots.__getitem__, qubits), key=lambda slot: slot[0]):
            indices, whole = [place for _, place in run], list(range(len(self._named(register))))
            items = "" if indices == whole else "[::-1]" if indices == whole[::-1] else f"[{_as_items(indices)}]"
            terms.append(register + items)
        return "+".join(terms)

    def _noted(self, name: str, qubits: Sequence[int]) -> Sequence[int]:
        self.notes.append(f"note: the port `{name}` is taken to be {printable(self.spelled(qubits))}")
        return qubits

    def _read(self, name: str, given: object) -> list[int]:
        if isinstance(given, str):
            return [qubit for term in given.split("+") for qubit in self._term(name, term)]
        try:
            qubits: list[int] = list(map(index, given))  # type: ignore[call-overload]
        except TypeError:
            raise UsageError(f"the port `{name}` must be a list of qubits, or text such as 'q[0:8]'") from None
        for qubit in qubits:
            if not 0 <= qubit < len(self._qubits):
                raise UsageError(f"the port `{name}` names qubit {qubit}, but the circuit has {len(self._qubits)}")
        return qubits

    def _term(self, name: str, term: str) -> Sequence[int]:
        if not (found := _TERM.fullmatch(term)):
            raise UsageError(f"`{printable(term)[:60]}` names no qubits for the port `{name}`", hint=_SPELLINGS)
        register = self._named(found["register"])
        if found["items"] is None:
            return register
        qubits: list[int] = []
        for item in found["items"].replace(" ", "").split(","):
            if cut := _SLICE.fullmatch(item):
                start, stop, step = (int(part) if part else None for part in cut.groups())
                qubits += register[start:stop:step]
            elif not _INDEX.fullmatch(item):
                raise UsageError(f"`{printable(item)[:60]}` is no index for the port `{name}`", hint=_SPELLINGS)
            elif -len(register) <= int(item) < len(register):
                qubits.append(register[int(item)])
            else:
                raise UsageError(
                    f"the register {printable(found['register'])} has no qubit {item}: it has {len(register)}"
                )
        return qubits

    def _named(self, register: str) -> Sequence[int]:
        if register in self._registers:
            return self._registers[register]
        if register != "q":
            raise UsageError(f"the circuit has no register `{printable(register)[:60]}`", notes=[self._inventory()])
        return range(len(self._qubits))

    def _require_a_fit(self, places: Places, given: Mapping[str, object], clean: bool) -> None:
        owners: dict[int, str] = {}
        for name, port in self._ports.items():
            qubits, error = places[name], UsageError if given else ProgramError
            # Another compiler may know a narrower or a wider range for a plain output. The check covers every bit.
            is_plain = port.direction == "out" and not port.length and not port.signed
            may_differ = is_plain and (name not in given or len(qubits) > len(port.qubits))
            if len(qubits) != len(port.qubits) and not may_differ:
                message = f"`{name}` has {len(qubits)} qubits in the circuit, but {len(port.qubits)} in the program"
                raise error(message, notes=[self._inventory()], hint=self._how_to_place(name, places))
            rivals = owners if clean or port.direction != "out" else {}  # with garbage, it may lie on an input
            for qubit in qubits:
                if other := rivals.get(qubit):
                    may_overlap = other != name and "out" in (port.direction, self._ports[other].direction)
                    hint = "an output may lie on an input only with --keep-garbage" if may_overlap else None
                    raise error(f"{self._qubits[qubit]} is given to `{other}`, and again to `{name}`", hint=hint)
                rivals[qubit] = name

    def _inventory(self) -> str:
        registers = self._registers or {"q": self._named("q")}
        shown = [f"{printable(name)[:40]}[{len(qubits)}]" for name, qubits in registers.items()]
        return f"note: the circuit has {', '.join(shown[:_MOST_SHOWN])}" + ", ..." * (len(shown) > _MOST_SHOWN)

    def _how_to_place(self, name: str, places: Places) -> str:
        """Suggests the port's register and one more where that fits, as for an adder's last carry."""
        width, own = len(self._ports[name].qubits), places.get(name, ())
        taken = {qubit for qubits in places.values() for qubit in qubits}
        free = [qubits for qubits in self._registers.values() if taken.isdisjoint(qubits)]
        fitting = ([*own, *more] for more in free if len(own) + len(more) == width)
        example = next(fitting, range(min(width, len(self._qubits))))
        return f"say where it lies, lowest bit first, as in --port '{name}={printable(self.spelled(example))}'"


def _as_items(indices: list[int]) -> str:
    """One slice where that is shorter."""
    step = indices[1] - indices[0] if len(indices) > 3 else 0
    if not step or indices != list(range(indices[0], indices[-1] + step, step)):
        return ",".join(map(str, indices))
    stop = indices[-1] + (1 if step > 0 else -1)
    return f"{indices[0]}:{stop if stop >= 0 else ''}" + f":{step}" * (step != 1)
