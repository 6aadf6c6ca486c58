"""The library of constructions. Each is a step with a contract, and the planner chooses among them."""
