"""The LM test, the hypotheses that it is applied to, and the bootstraps."""
