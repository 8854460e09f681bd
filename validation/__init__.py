"""Long checks of the statistics, run by hand as `python -m validation.NAME`."""
