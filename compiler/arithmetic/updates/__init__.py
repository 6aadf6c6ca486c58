"""Each kind of statement, rewritten as a routine. None of them writes a gate."""
