"""What all schedules of a netlist have in common."""

from crandall.compiler.formulas.synthesis.netlist import Conjunction, Netlist, NetlistStep, Ripple, only_wire
from crandall.compiler.ir.program import Program
from crandall.compiler.options import Options


def ands_of(step: NetlistStep) -> int:
    return step.ands_below(len(step)) if isinstance(step, Ripple) else int(isinstance(step, Conjunction))


class Outline:
    def __init__(self, program: Program, netlist: Netlist, options: Options) -> None:
        self.program = program
        self.netlist = netlist
        self.options = options
        self.clean = not options.keep_garbage
        self.delivered = {wire for bits in netlist.outputs.values() for bit in bits for wire in bit}
        self.output_places: dict[int, tuple[str, int]] = {}
        """The wires that an output bit equals or negates, each with the first such output and bit."""
        for name, bits in netlist.outputs.items():
            for index, bit in enumerate(bits):
                if wire := only_wire(bit):
                    self.output_places.setdefault(wire, (name, index))

        self.steps: list[NetlistStep] = []
        """The steps that some output depends on."""
        self.lasting: set[NetlistStep] = set()
        """In a clean circuit, the steps that write straight into the output registers, and are not undone."""
        read: set[int] = set()
        for step in reversed(netlist.steps):
            writes = step.writes()
            if read.isdisjoint(writes):
                if self.delivered.isdisjoint(writes):
                    continue
                if self.clean and all(wire in self.output_places for wire in writes):
                    self.lasting.add(step)
            self.steps.append(step)
            read.update(step.reads())
        self.steps.reverse()

        self.ands = sum(map(ands_of, self.steps))
        self.has_helper = options.gates == "clifford+t" and self.ands > 0
        outputs = sum(map(len, netlist.outputs.values()))
        self.copied_outputs = 0 if self.clean else outputs - len(self.output_places)
        """Work qubits that are taken at the very end."""
        self.fixed_qubits = sum(map(len, netlist.inputs.values())) + self.has_helper + (outputs if self.clean else 0)

    @property
    def fewest_ands(self) -> int:
        """What the whole circuit pays if it keeps every AND until the end."""
        lasting = sum(map(ands_of, self.lasting))
        return lasting + self.charged(self.ands - lasting)

    @property
    def depth(self) -> int:
        """The longest chain of ANDs, in a netlist with no ripple adder."""
        return max(map(self.netlist.depth.__getitem__, self.delivered), default=0)

    def held(self, live: int) -> int:
        """The qubits in use at the end of a circuit with garbage, whose steps leave so many work qubits alive."""
        return self.fixed_qubits - self.has_helper + live + self.copied_outputs

    def charged(self, ands: int, erasures: int = 0) -> int:
        """The ANDs that the whole circuit pays for these, in steps that are not lasting."""
        if self.clean:  # the mirror image turns each erasure into an AND, and each AND into one
            ands = erasures = ands + erasures
        return ands + erasures if self.options.unitary else ands
