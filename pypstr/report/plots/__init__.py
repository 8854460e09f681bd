"""The plots. Importing this package imports matplotlib, so the rest of pypstr does it only on use."""

from pypstr.report.plots.gallery import figures_for

__all__ = ["figures_for"]
