"""R's function spellings: `LinTest(use)` for `use.LinTest()`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from pypstr._version import __version__
from pypstr.model import PSTR, results_of

NewPSTR = PSTR
_PARAMETERS = "Parameters\n----------\n"


def as_function(method: Callable[..., Any]) -> Callable[..., Any]:
    """The method as a function of `use`. Under R1, as in PSTR 1.3.0, a step then works on a copy."""

    @wraps(method)
    def function(use: PSTR, *args: Any, **kwargs: Any) -> Any:
        copies = results_of(use).conventions.functions_copy
        return getattr(use.clone() if copies else use, method.__name__)(*args, **kwargs)

    return _signed(function, method, "use")


def as_plot(method: Callable[..., Any]) -> Callable[..., Any]:
    """R's plots call the model `obj`."""

    @wraps(method)
    def function(obj: PSTR, *args: Any, **kwargs: Any) -> Any:
        results_of(obj)
        return getattr(obj, method.__name__)(*args, **kwargs)

    return _signed(function, method, "obj")


def _signed(function: Callable[..., Any], method: Callable[..., Any], model: str) -> Callable[..., Any]:
    signature = inspect.signature(method)
    first, *rest = signature.parameters.values()
    function.__signature__ = signature.replace(parameters=[first.replace(name=model), *rest])  # type: ignore[attr-defined]
    parameter = f"{model} : PSTR\n    The model, as `NewPSTR` or `PSTR` makes it.\n"
    function.__doc__ = _with_first(inspect.getdoc(method) or "", parameter)
    function.__module__, function.__qualname__ = __name__, method.__name__
    return function


def _with_first(doc: str, parameter: str) -> str:
    if _PARAMETERS in doc:
        return doc.replace(_PARAMETERS, _PARAMETERS + parameter, 1)
    return doc.replace("Returns\n", f"{_PARAMETERS}{parameter}\nReturns\n", 1)


LinTest = as_function(PSTR.LinTest)
WCB_LinTest = as_function(PSTR.WCB_LinTest)
EstPSTR = as_function(PSTR.EstPSTR)
EvalTest = as_function(PSTR.EvalTest)
WCB_TVTest = as_function(PSTR.WCB_TVTest)
WCB_HETest = as_function(PSTR.WCB_HETest)
plot_coefficients = as_plot(PSTR.plot_coefficients)
plot_regimes = as_plot(PSTR.plot_regimes)
plot_response = as_plot(PSTR.plot_response)
plot_target = as_plot(PSTR.plot_target)
plot_time_effects = as_plot(PSTR.plot_time_effects)
plot_transition = as_plot(PSTR.plot_transition)


def version() -> str:
    """The version of pypstr.

    Returns
    -------
    str
        The same as `pypstr.__version__`.

    Examples
    --------
    >>> import pypstr
    >>> pypstr.version() == pypstr.__version__
    True
    """
    return __version__
