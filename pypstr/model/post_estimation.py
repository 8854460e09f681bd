"""What people do with a fit, under the names that statsmodels and linearmodels use."""

from copy import deepcopy
from typing import Any

import pandas as pd

from pypstr import arguments
from pypstr.core.linalg.arrays import ratio
from pypstr.errors import PSTRError
from pypstr.model.base import HasResults
from pypstr.model.r_fields import labelled
from pypstr.model.shared_docs import sharing
from pypstr.parallel import one_blas_thread
from pypstr.post import coefficients, inference, prediction, regimes, wald
from pypstr.post.goodness import from_likelihood, goodness
from pypstr.post.long_run import long_run
from pypstr.post.time_effects import time_effects
from pypstr.results import Transition
from pypstr.steps.testing import resampling


class PostEstimation(HasResults):
    @property
    def transitions(self) -> list[Transition]:
        """`.variable`, `.gamma`, `.c`, `.shape` and `.regressor` of each transition; empty for a linear fit."""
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
        """Standard errors, of the kind that `vcov` names: by default clustered by individual."""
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
        """Two-sided p-values of the slopes. γ and c have NaN: homogeneity is tested by `LinTest`."""
        fit = self._results.require_fit("pvalues")
        return labelled(fit, inference.parameter_pvalues(fit))

    @property
    def resids(self) -> pd.Series:
        """The residuals, indexed by (entity, time)."""
        fit = self._results.require_fit("resids")
        return pd.Series(fit.residuals, self._results.panel.index(), name="residual", copy=True)

    @property
    def fitted_values(self) -> pd.Series:
        """y less `resids`, so with the fixed effects, indexed by (entity, time)."""
        self._results.require_fit("fitted_values")
        return prediction.predict(self._results, None).rename("fitted_values")

    def cov_params(self) -> pd.DataFrame:
        """The covariance of `params`, of the kind that `vcov` names.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each parameter. They are NaN for one that has no standard error.

        Examples
        --------
        >>> import pypstr
        >>> data = pypstr.simulation.panel("baseline", N=100, T=10, seed=1)
        >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
        >>> m.cov_params().shape
        (6, 6)
        """
        fit = self._results.require_fit("cov_params")
        return pd.DataFrame(fit.cov, list(fit.labels), list(fit.labels), copy=True)

    def tidy(self, level: float = 0.95, *, alpha: float | None = None) -> pd.DataFrame:
        """The estimates as one table, with pyfixest's column names.

        Parameters
        ----------
        level : float
            The confidence level of the intervals.
        alpha : float, optional
            One minus the level, in its place.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter: `Estimate`, `Std. Error`, `t value`, `Pr(>|t|)`, `2.5%` and `97.5%`. γ and c have
            no t-ratio or p-value.

        Examples
        --------
        >>> import pypstr
        >>> data = pypstr.simulation.panel("baseline", N=100, T=10, seed=1)
        >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
        >>> list(m.tidy().index)
        ['x1_0', 'x2_0', 'x1_1', 'x2_1', 'gamma', 'c_1']
        """
        return inference.tidy(self._results.require_fit("tidy"), inference.confidence_level(level, alpha))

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
        return from_likelihood(self._results, "llf")

    @property
    def aic(self) -> float:
        """−2·llf + 2k, where k counts the slopes, γ, c and the fixed effects."""
        return from_likelihood(self._results, "aic")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, −2·llf + k·log n, with k as in `aic`."""
        return from_likelihood(self._results, "bic")

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's information criterion, −2·llf + 2k·log log n, with k as in `aic`."""
        return from_likelihood(self._results, "hqic")

    @sharing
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
        """Confidence intervals of the parameters.

        Parameters
        ----------
        level : float
            The confidence level.
        alpha : float, optional
            One minus the level, in its place.
        method : {"wald", "profile", "bootstrap"}
            "wald" is the estimate plus and minus a multiple of its standard error, and NaN where there is none.
            "profile" is the range over all fits that the data do not reject, with c inside the range searched; it need
            not be symmetric or finite, and suits γ best. "bootstrap" refits wild cluster draws; on an irregular fit
            it spans the other two as well.
        {draws}

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with columns `lower` and `upper`.

        {example}
        >>> m.EstPSTR(iq="q").conf_int(method="profile").shape
        (6, 2)
        """
        fit, level = self._results.require_fit("conf_int"), inference.confidence_level(level, alpha)
        method = arguments.choices(method, "method", ("wald", "profile", "bootstrap"))[-1]
        if method == "wald":
            return inference.wald_intervals(fit, level)
        if method == "profile":
            with one_blas_thread():
                return inference.profile_intervals(self._results, level)
        with (
            one_blas_thread(),
            resampling(iB, seed, parallel, cpus, client, self._results.conventions.limited_to_r) as draws,
        ):
            return inference.bootstrap_intervals(self._results, level, draws)

    @sharing
    def wald_test(self, restriction: Any = None, value: Any = None, *, formula: Any = None) -> wald.WaldTest:
        """Test linear restrictions R·params = value. It is no test of homogeneity: use `LinTest` for that.

        Parameters
        ----------
        restriction : str, list of str or matrix, optional
            As text, such as "x1_1 = x2_1", or as the matrix R. By default, that all slopes are zero.
        value : list of numbers, optional
            The right-hand side for a matrix; zeros by default.
        formula : str or list of str, optional
            linearmodels' name for a restriction given as text.

        Returns
        -------
        WaldTest
            With `statistic`, `df` and `pvalue`. Where intervals use t quantiles, `pvalue` is that of statistic/df in
            F(`df`, `df_denom`).

        {example}
        >>> m.EstPSTR().wald_test("x1 = x2").df
        1
        """
        if restriction is not None and formula is not None:
            raise PSTRError("Give either restriction or formula, not both.")
        fit = self._results.require_fit("wald_test")
        return wald.wald_test(fit, restriction if formula is None else formula, value)

    def coefficients(self, at: Any = None, by: str | None = None) -> pd.DataFrame:
        """Each regressor's coefficient, β₀ + β₁g. The standard errors include the uncertainty in γ and c.

        Parameters
        ----------
        at : number, str, list or dict, optional
            Values of the transition variable, or its percentiles as in `"90%"`: a row for each, indexed by the value.
            For several transition variables give a dict, as in `{"q": ["10%", "90%"], "q2": 1.5}`. There is then a row
            for each combination, and a variable left out is held at its median. Time is `"t/T"`.
        by : {"entity", "time"}, optional
            The mean over each individual's rows, or each period's, with the standard error of that mean.

        Returns
        -------
        pandas.DataFrame
            Columns `x` and `x_se` for each regressor. With neither argument, a row for each (entity, time).

        Examples
        --------
        >>> import pypstr
        >>> data = pypstr.simulation.panel("baseline", N=100, T=10, seed=1)
        >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
        >>> m.coefficients(at=["10%", 3.5, "90%"]).shape
        (3, 4)
        """
        return coefficients.coefficients(self._results, at, by)

    def long_run(self, at: Any = None) -> pd.DataFrame:
        """The effect of a lasting change in each regressor, once the lags of y have played out and with q held fixed.

        It is the sum of the coefficients of the regressor and its lags, over one less the sum of those of the lags of
        y. Near a unit root the ratio is unreliable, and a warning says so; where y would not settle it is NaN.

        Parameters
        ----------
        at : number, str, list or dict, optional
            Values or percentiles of the transition variable, as in `coefficients`.

        Returns
        -------
        pandas.DataFrame
            Columns `x` and `x_se` for each regressor but the lags. Without `at`, a row for each (entity, time).

        Examples
        --------
        >>> import pypstr
        >>> data = pypstr.simulation.panel("baseline", N=40, T=20, seed=1)
        >>> m = pypstr.PSTR.from_formula(
        ...     "y ~ lag(y) + x1 + x2 | x1 + x2", data, "q", entity="unit", time="year", dynamic="half-panel"
        ... )
        >>> list(m.EstPSTR(iq="q").long_run(at=["10%", "90%"]))
        ['x1', 'x1_se', 'x2', 'x2_se']
        """
        return long_run(self._results, at)

    def marginal_effects(self, at: Any = None, by: str | None = None) -> pd.DataFrame:
        """∂y/∂x. For a transition variable it includes the effect through g, which `at` takes at the regressors' means.

        Parameters
        ----------
        at : number, str, list or dict, optional
            Values of the transition variable, or its percentiles as in `"90%"`: a row for each, indexed by the value.
            For several transition variables give a dict, as in `{"q": ["10%", "90%"], "q2": 1.5}`. There is then a row
            for each combination, and a variable left out is held at its median. Time is `"t/T"`.
        by : {"entity", "time"}, optional
            The mean over each individual's rows, or each period's, with the standard error of that mean.

        Returns
        -------
        pandas.DataFrame
            Columns `x` and `x_se` for each regressor and each q. By default a row for each (entity, time).

        Examples
        --------
        >>> import pypstr
        >>> data = pypstr.simulation.panel("baseline", N=100, T=10, seed=1)
        >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
        >>> list(m.marginal_effects(by="time").columns)
        ['x1', 'x1_se', 'x2', 'x2_se', 'q', 'q_se']
        """
        return coefficients.marginal_effects(self._results, at, by)

    @sharing
    def predict(self, data: Any = None) -> pd.Series:
        """Fitted values, with the fixed effects.

        Parameters
        ----------
        data : DataFrame, optional
            Rows with the model's columns. By default the rows that were fitted.

        Returns
        -------
        Series
            A value for each row. It is NaN, with a warning, where a variable is missing or the effect of the individual
            or the period was not estimated.

        {example}
        >>> higher = m.EstPSTR(iq="q").predict(data.assign(q=data["q"] + 1))
        """
        return prediction.predict(self._results, data)

    @sharing
    def regimes(self, transition: int | str = 1) -> pd.DataFrame:
        """How the individuals are spread over the regimes in each period, as in the paper's Table 10.

        Parameters
        ----------
        transition : int or str
            Which transition: its number from 1, its variable, or its regressor after `common=False`.

        Returns
        -------
        DataFrame
            A row for each period: `percent_upper`, the per cent of individuals with g > 0.5, and the `mean`, `median`,
            `q25`, `q75` and `mean_abs_change` of g.

        {example}
        >>> upper = m.EstPSTR(iq="q").regimes()["percent_upper"]
        """
        return regimes.regimes(self._results, transition)

    def time_effects(self) -> pd.DataFrame:
        """The time effects, relative to the first period. The model must have `time_effects=True`.

        Returns
        -------
        pandas.DataFrame
            A row for each period, with columns `estimate` and `se`. What the rows do not identify is NaN.

        Examples
        --------
        >>> import pypstr
        >>> data = pypstr.simulation.panel("baseline", N=40, T=10, seed=1)
        >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year", time_effects=True)
        >>> m.EstPSTR().time_effects().shape
        (10, 2)
        """
        return time_effects(self._results)
