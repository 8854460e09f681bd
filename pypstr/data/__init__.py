"""Files and frames in, one validated panel out."""
