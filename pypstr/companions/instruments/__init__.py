"""Tests of the instruments of a model."""
