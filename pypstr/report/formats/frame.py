"""A journal table as a DataFrame of the texts that it prints."""

import pandas as pd

from pypstr.report.blocks import Exhibit, plain
from pypstr.report.formats.grid import headings


def render(exhibit: Exhibit) -> pd.DataFrame:
    """A standard error's row has an empty label. Named models are the first level of the columns."""
    rows = [list(map(plain, row)) for part in exhibit.table.parts for row in part]
    levels = [level[1:] for level in headings(exhibit.table)]
    columns = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    frame = pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], columns)
    frame.attrs.update(caption=exhibit.caption, notes=list(exhibit.notes))
    return frame
