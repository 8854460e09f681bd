"""Methods for time series, from the theses of González (2004) and Salish (2016). Each takes data in time order."""

from pypstr.timeseries.asymmetry import asymmetric_ar, shock_asymmetry
from pypstr.timeseries.constancy import var_constancy
from pypstr.timeseries.curves import functional_backtest, functional_forecast
from pypstr.timeseries.results import AsymmetricAR, FunctionalForecast, SurgeModel
from pypstr.timeseries.surge import surge_linearity, surge_model, surge_random_walk, surge_stopbreak

__all__ = [
    "AsymmetricAR",
    "FunctionalForecast",
    "SurgeModel",
    "asymmetric_ar",
    "functional_backtest",
    "functional_forecast",
    "shock_asymmetry",
    "surge_linearity",
    "surge_model",
    "surge_random_walk",
    "surge_stopbreak",
    "var_constancy",
]
