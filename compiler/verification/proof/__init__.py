"""Proving emitted gates right for all inputs."""
