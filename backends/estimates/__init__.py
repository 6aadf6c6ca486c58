"""What a circuit costs, in gates and on error-corrected machines."""
