"""Dropping gates that undo each other."""

from dataclasses import replace

from crandall.compiler.scheduling.circuit import AND, Circuit, Gate


def cancel_inverses(circuit: Circuit) -> Circuit:
    """Without each pair of equal X or CX gates between which nothing touches their qubits."""
    gates: list[Gate] = [()]
    latest = [0] * circuit.qubits  # where in `gates` each qubit was last touched
    earlier: list[tuple[int, int]] = [(0, 0)]  # for each gate, `latest` of its first and last qubit before it
    ends = [1]
    for block in circuit.blocks:
        for gate in block.gates:
            first, last = gate[1], gate[-1]
            position = latest[last]
            if gates[position] == gate and position == latest[first] and gate[0] < AND:
                gates[position] = ()
                latest[first], latest[last] = earlier[position]
                continue
            earlier.append((latest[first], position))
            latest[first] = latest[last] = position = len(gates)
            if gate[0] >= AND:
                latest[gate[2]] = latest[gate[3]] = position
            gates.append(gate)
        ends.append(len(gates))
    blocks = [
        replace(block, gates=kept)
        for block, start, stop in zip(circuit.blocks, ends, ends[1:], strict=False)
        if (kept := list(filter(None, gates[start:stop])))
    ]
    return replace(circuit, blocks=blocks)
