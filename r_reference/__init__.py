"""pypstr beside the R package PSTR: the cross-check and the benchmark. Not part of the wheel."""
