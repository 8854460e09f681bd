"""From a model and a call's options to arrays, for the methods that search over a variable and simulate p-values."""

import numpy as np
import pandas as pd

from pypstr import arguments
from pypstr.companions.common.dynamics import NullSample
from pypstr.companions.common.table import Row, as_frame
from pypstr.core.linalg.arrays import stack
from pypstr.core.linalg.basis import in_span, orthonormalise
from pypstr.data.identification import check_transition_variable
from pypstr.data.own_lags import has_past
from pypstr.data.terms.names import spelt_as
from pypstr.errors import PSTRError
from pypstr.rcompat.stream import seed_of_call as seed_of_call
from pypstr.results import Results
from pypstr.steps.form import candidate

_MOST_DRAWS = 100_000


def checked_draws(draws: object, least: int = 1) -> int:
    why = "that many already fix a p-value of 0.05 to within 0.002"
    return arguments.whole(draws, "draws", "the number of simulated samples", least, _MOST_DRAWS, why)


def variable_of(results: Results, tvar: object) -> str:
    """A candidate or a regressor by name, a candidate by position, or by default the fitted or only candidate."""
    panel = results.panel
    tvar = spelt_as(tvar, panel.tvars + panel.indep + panel.indep_k)
    if isinstance(tvar, str) and tvar in panel.indep + panel.indep_k:
        check_transition_variable(panel.column(tvar), tvar)
        return tvar
    if tvar is not None:
        return candidate(panel, tvar, "tvar")
    fitted = {transition.variable for transition in results.fit.transitions} if results.fit else set()
    names = [name for name in panel.tvars if name in fitted] or panel.tvars
    if len(names) > 1:
        raise PSTRError(f"Say which variable is meant: tvar can be {arguments.quoted(names)}.")
    return names[0]


def sample_of(results: Results, variable: str | None = None, *, intercept: bool = False) -> NullSample:
    """The model's data, with q the named variable or else t/T. With `intercept`, a constant switches too."""
    panel = results.panel
    ones = np.ones((1, panel.layout.rows))
    k = stack([ones, panel.k]) if intercept else panel.k
    q = panel.layout.trend if variable is None else panel.column(variable)
    # Under the direct effect no answer may depend on a regressor's origin. With a constant in K, none does.
    slopes_only = panel.direct is not None and not in_span(ones, orthonormalise(k))[0]
    return NullSample(panel.layout, panel.y, panel.x, k, q, slopes_only, has_past(panel, variable))


def seeded_frame(rows: dict[str, Row], **record: object) -> pd.DataFrame:
    """The result table, with what repeats it in `.attrs`."""
    frame = as_frame(rows)
    frame.attrs.update(record)
    return frame
