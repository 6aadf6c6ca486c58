"""Everything that runs a circuit or proves it right."""
