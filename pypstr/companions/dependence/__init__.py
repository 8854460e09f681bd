"""Tests of independence across individuals."""
