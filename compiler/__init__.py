"""From a syntax tree to a reversible circuit, and the checks on that circuit."""
