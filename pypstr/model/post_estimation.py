"""What people do with a fit, under the names that statsmodels and linearmodels use."""

from copy import deepcopy
from typing import Any

import pandas as pd

from pypstr import arguments
from pypstr.core.linalg.arrays import ratio
from pypstr.errors import PSTRError
from pypstr.model.base import HasResults
from pypstr.model.r_fields import labelled
from pypstr.parallel import one_blas_thread
from pypstr.post import coefficients, inference, prediction, regimes
from pypstr.post.goodness import goodness
from pypstr.results import Transition
from pypstr.steps.testing import resampling


class PostEstimation(HasResults):
    @property
    def transitions(self) -> list[Transition]:
        """`.variable`, `.gamma` and `.c` of each transition; empty for a linear fit."""
        return deepcopy(list(self._results.require_fit("transitions").transitions))

    @property
    def warnings(self) -> list[str]:
        """The warnings that hold for the present results."""
        return self._results.notes()

    @property
    def nobs(self) -> int:
        """The number of rows kept."""
        return self._results.panel.layout.rows

    @property
    def params(self) -> pd.Series:
        """The slopes, then γ and c."""
        fit = self._results.require_fit("params")
        return labelled(fit, fit.values)

    @property
    def std_errors(self) -> pd.Series:
        """Standard errors, clustered by individual."""
        fit = self._results.require_fit("std_errors")
        return labelled(fit, fit.errors)

    @property
    def tstats(self) -> pd.Series:
        """Estimates over their standard errors."""
        fit = self._results.require_fit("tstats")
        return labelled(fit, ratio(fit.values, fit.errors)).where(fit.errors > 0)

    bse, tvalues = std_errors, tstats

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided normal p-values. That of γ is no test of homogeneity: use `LinTest`."""
        fit = self._results.require_fit("pvalues")
        return labelled(fit, inference.pvalues(fit.values, fit.errors))

    @property
    def gradient_norm(self) -> float:
        """The gradient of log(sum of squares) in δ and c/sd(q), without the parameters that a limit holds."""
        search = self._results.require_fit("gradient_norm").search
        return search.gradient_norm if search else 0.0

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return self._results.require_fit("ssr").ssr

    @property
    def rsquared_within(self) -> float:
        """The share explained of what the fixed effects leave of y."""
        return goodness(self._results.require_fit("rsquared_within")).rsquared_within

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood."""
        return goodness(self._results.require_fit("llf")).llf

    @property
    def aic(self) -> float:
        """−2·llf + 2k, where k counts the slopes, γ, c and the fixed effects."""
        return goodness(self._results.require_fit("aic")).aic

    @property
    def bic(self) -> float:
        """−2·llf + k·log n."""
        return goodness(self._results.require_fit("bic")).bic

    @property
    def hqic(self) -> float:
        """−2·llf + 2k·log log n."""
        return goodness(self._results.require_fit("hqic")).hqic

    def conf_int(
        self,
        level: float = 0.95,
        *,
        alpha: float | None = None,
        method: str = "wald",
        iB: int = 999,
        seed: int | None = None,
        parallel: bool = False,
        cpus: int = 2,
        client: Any = None,
    ) -> pd.DataFrame:
        """Columns `lower` and `upper`. `method="bootstrap"` refits wild cluster draws, and suits γ and c better."""
        fit, level = self._results.require_fit("conf_int"), inference.confidence_level(level, alpha)
        if arguments.choices(method, "method", ("wald", "bootstrap")) == ["wald"]:
            return inference.wald_intervals(fit, level)
        with one_blas_thread(), resampling(iB, seed, parallel, cpus, client) as draws:
            return inference.bootstrap_intervals(fit, level, draws)

    def wald_test(self, restriction: Any = None, value: Any = None, *, formula: Any = None) -> inference.WaldTest:
        """Test R·params = value, given as a matrix or as text such as "x1_1 = x2_1"; by default, all slopes zero."""
        if restriction is not None and formula is not None:
            raise PSTRError("Give either restriction or formula, not both.")
        fit = self._results.require_fit("wald_test")
        return inference.wald_test(fit, restriction if formula is None else formula, value)

    def coefficients(self) -> pd.DataFrame:
        """β₀ + β₁g on each row, as columns `x` and `x_se`. The errors include the uncertainty in γ and c."""
        return coefficients.coefficients(self._results)

    def marginal_effects(self) -> pd.DataFrame:
        """∂y/∂x on each row, with errors. For a transition variable it includes the effect through g."""
        return coefficients.marginal_effects(self._results)

    def predict(self, data: Any = None) -> pd.Series:
        """Fitted values, fixed effects included: of the rows kept, or of each row of `data`."""
        return prediction.predict(self._results, data)

    def regimes(self, transition: int = 1) -> pd.DataFrame:
        """The paper's Table 10: the share of individuals with g > 0.5, and the spread and change of g, by period."""
        return regimes.regimes(self._results, transition)

    def time_effects(self) -> pd.DataFrame:
        """The time effects, relative to the first period, as columns `estimate` and `se`."""
        return prediction.time_effects(self._results)
