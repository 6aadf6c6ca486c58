"""The IR as text and as pictures."""
