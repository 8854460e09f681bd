"""The plots. Importing this package imports matplotlib, so the rest of pypstr does it only on use."""

from pypstr.report.plots.gallery import coefficient_figures, figures_for

__all__ = ["coefficient_figures", "figures_for"]
