"""A fitted threshold model, and how it prints."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pypstr.core.linalg.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFit:
    """What `threshold_model` returns. Regime 1 is q ≤ thresholds[0], and the last regime is q > thresholds[−1].

    `params` has each regime's own coefficients, as `x_regime1`, `x_regime2`, not differences between regimes. `cov` is
    robust: `clustered` by individual, or else White's. `intervals` and `likelihood_ratios` count thresholds from 1.
    """

    tvar: str
    thresholds: Floats
    intervals: pd.DataFrame
    level: float
    likelihood_ratios: pd.DataFrame
    params: pd.Series
    cov: pd.DataFrame
    ssr: float
    regime_sizes: Ints
    tests: pd.DataFrame
    clustered: bool
    bootstrap: str
    draws: int
    seed: int | None
    warnings: tuple[str, ...]

    @property
    def nobs(self) -> int:
        return int(self.regime_sizes.sum())

    @property
    def std_errors(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution."""
        return 2 * special.ndtr(-(self.params / self.std_errors).abs())

    def __repr__(self) -> str:
        coefficients = pd.DataFrame({"estimate": self.params, "std_error": self.std_errors, "pvalue": self.pvalues})
        errors = "clustered by individual" if self.clustered else "robust to heteroskedasticity"
        drawn = f"{self.bootstrap} bootstrap, {self.draws} draws, seed={self.seed}" if self.draws else "draws=0"
        tables = {
            f"Thresholds, with {100 * self.level:g}% likelihood-ratio intervals": self.intervals,
            f"Number of thresholds ({drawn})": self.tests,
            f"Coefficients (standard errors {errors})": coefficients,
        }
        sizes = " + ".join(map(str, self.regime_sizes))
        parts = [f"Threshold model in {self.tvar}: {sizes} rows, sum of squares {self.ssr:.7g}"]
        parts += [f"{title}\n{table.to_string(float_format='{:.6g}'.format)}" for title, table in tables.items()]
        return "\n\n".join([*parts, *(f"Warning: {message}" for message in self.warnings)])
