"""Numbers such as -999 that stand for a missing value in many data sets."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

_CODES = (99, 999, 9999, 99999, 999999, 999.9, 999.99, 9999.9, 9999.99)
# A code is suspect if it is this many times as large as any other value.
_FAR = 5


def suspect_codes(frame: pd.DataFrame, keys: Collection[str | None]) -> Iterator[str]:
    """A note for each code, with the columns in which it stands far from the rest. No value is changed."""
    found: dict[float, list[str]] = {}
    numbers = frame.select_dtypes("number", exclude=["timedelta", "complex"])
    for name, values in zip(numbers.columns, numbers.to_numpy(float, na_value=np.nan).T, strict=True):
        sizes = np.where(np.isfinite(values), np.abs(values), 0)
        if name in keys or (largest := sizes.max(initial=0)) not in _CODES:
            continue
        if 0 < _FAR * sizes[sizes < largest].max(initial=0) < largest:
            found.setdefault(float(values[sizes.argmax()]), []).append(name)
    for code, names in found.items():
        yield (
            f"{code:g} lies far from the other values in {', '.join(map(repr, names[:6]))}, and was read as a number. "
            f"If it marks a missing value, give missing={code:g} (--missing={code:g})."
        )
