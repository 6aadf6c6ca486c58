"""Running emitted gates, and testing them against the program."""
