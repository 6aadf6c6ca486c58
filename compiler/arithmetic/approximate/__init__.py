"""Cheaper forms of the modular updates, which are right only under stated conditions on their operands."""
