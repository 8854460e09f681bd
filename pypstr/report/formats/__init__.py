"""One renderer a file. Each turns blocks into its format and knows nothing of models."""
