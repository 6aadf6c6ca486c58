"""What leaves the compiler: OpenQASM, graphs, estimates and reports."""
