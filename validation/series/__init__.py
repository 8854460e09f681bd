"""The parts of `python -m validation.time_series`."""
