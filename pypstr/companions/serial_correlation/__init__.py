"""Tests of serial correlation in the errors."""
