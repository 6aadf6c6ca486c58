"""What a circuit costs, in gates and on a surface code."""
