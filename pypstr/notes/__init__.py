"""The catalogue of warnings, a file for each topic. `kind` has what they share."""
