"""Companion tests of a fitted model."""
