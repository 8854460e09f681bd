"""Panel smooth transition regression (González, Teräsvirta, van Dijk and Yang 2017)."""

from pypstr._version import __version__
from pypstr.data.datasets import load_hansen99, load_sunspot
from pypstr.data.files import read_panel
from pypstr.errors import PSTRError, PSTRWarning
from pypstr.functions import (
    EstPSTR,
    EvalTest,
    LinTest,
    NewPSTR,
    WCB_HETest,
    WCB_LinTest,
    WCB_TVTest,
    plot_coefficients,
    plot_regimes,
    plot_response,
    plot_target,
    plot_time_effects,
    plot_transition,
    version,
)
from pypstr.model import PSTR
from pypstr.model.display import table
from pypstr.rcompat.stream import set_seed

__all__ = [
    "PSTR",
    "EstPSTR",
    "EvalTest",
    "LinTest",
    "NewPSTR",
    "PSTRError",
    "PSTRWarning",
    "WCB_HETest",
    "WCB_LinTest",
    "WCB_TVTest",
    "__version__",
    "load_hansen99",
    "load_sunspot",
    "plot_coefficients",
    "plot_regimes",
    "plot_response",
    "plot_target",
    "plot_time_effects",
    "plot_transition",
    "read_panel",
    "set_seed",
    "table",
    "version",
]
