"""Rewrites from valid IR to valid IR."""
