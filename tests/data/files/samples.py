"""A small clean panel, and ways to write it."""

import numpy as np
import pandas as pd

from pypstr.data.files import read_panel

CODES = ["DE", "NA", "FR", "US", "JP"]


def clean_panel(years=6):
    generator = np.random.default_rng(0)
    rows = len(CODES) * years
    return pd.DataFrame(
        {
            "country": np.repeat(CODES, years),
            "year": np.tile(np.arange(1801, 1801 + years), len(CODES)),
            "y": generator.normal(size=rows).round(5),
            "gdp": generator.uniform(500, 3e6, rows).round(2),
            "people": generator.integers(1, 900, rows) * 1001,
        }
    )


def read_text(folder, text, encoded_as="utf-8", **options):
    path = folder / "panel.csv"
    path.write_bytes(text.encode(encoded_as))
    return read_panel(path, **options)


def notes(frame):
    return " ".join(frame.attrs["notes"])
