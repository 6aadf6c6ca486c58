"""From statements to steps, the choice among their forms, and their places on qubits."""
