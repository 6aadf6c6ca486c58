"""Writing and reading OpenQASM."""
