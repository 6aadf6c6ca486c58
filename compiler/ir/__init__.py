"""The word-level intermediate representation."""
