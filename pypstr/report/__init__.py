"""Text, tables, plots and HTML. Reads results and computes no statistic."""
