"""Circuits that come from outside, whoever wrote them: reading, checking and counting them."""
