"""What holds of a word for all inputs: its range and its congruences."""
