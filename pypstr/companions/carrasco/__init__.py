"""Carrasco's (2004) tests against a break or a threshold."""
