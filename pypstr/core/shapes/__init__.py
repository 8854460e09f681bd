"""Transition functions: one shape a file."""
